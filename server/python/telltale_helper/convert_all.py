"""The command that converts a folder's checkpoints in one process, so that their library loads once."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from . import convert
from .errors import Refusal
from .formats import format_of


def run(request: dict[str, Any]) -> list[dict[str, Any]]:
    return [_convert({**request["common"], **job}) for job in request["jobs"]]


def _convert(job: dict[str, Any]) -> dict[str, Any]:
    try:
        kind = format_of(Path(job["file"]))
        reply = convert.run({**job, "format": kind})
        if "needs" in reply:
            raise Refusal("It needs other code than the audited model does.", "Move it out of this folder.")
        return {**reply, "format": kind}
    except Refusal as refusal:
        raise Refusal(refusal.problem, refusal.remedy, job["file"]) from refusal
