"""Talks to server/models/python/run.ts: one JSON request in; progress, parts and one last message out.

A command is a module of this package with a function `run(request)`, which returns what JSON can hold.
"""

from __future__ import annotations

import contextlib
import importlib
import json
import os
import signal
import sys
import threading
import traceback
from typing import Any, BinaryIO

from .errors import MissingModules, Refusal, brief

MARK = "\n@telltale "
PR_SET_PDEATHSIG = 1

_replies: BinaryIO | None = None


def progress(stage: str) -> None:
    _send({"progress": stage})


def send_part(part: Any) -> None:
    """Hands over a piece of the result before the command ends."""
    _send({"part": part})


def serve() -> None:
    requests = _take_streams()
    request = json.loads(requests.readline())
    _ask_to_be_killed_with_parent()
    threading.Thread(target=_end_with_parent, args=(requests.fileno(),), daemon=True).start()
    command, sys.argv = sys.argv[1], sys.argv[:1]
    try:
        _send({"reply": importlib.import_module(f"{__package__}.{command}").run(request)})
    except Refusal as refusal:
        _send({"refusal": {"problem": refusal.problem, "remedy": refusal.remedy, "file": refusal.file}})
    except MissingModules as missing:
        _send({"missing": missing.modules})
    except BaseException as error:
        if isinstance(error, ModuleNotFoundError) and error.name and "." not in error.name:
            _send({"missing": [error.name]})
        else:
            _send({"fault": brief(error), "trace": traceback.format_exc()})
    # Threads that the user's code started must not keep the process alive.
    os._exit(0)


def _take_streams() -> BinaryIO:
    """Keeps both pipes for the helper: what user code prints goes to standard error, and it reads an empty input."""
    global _replies
    requests, _replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    return requests


def _ask_to_be_killed_with_parent() -> None:
    """A long native call that holds the interpreter's lock keeps the watching thread from running."""
    if sys.platform == "linux":
        with contextlib.suppress(ImportError, OSError, AttributeError):
            importlib.import_module("ctypes").CDLL(None).prctl(PR_SET_PDEATHSIG, int(signal.SIGKILL))


def _end_with_parent(pipe: int) -> None:
    """The pipe closes however the parent ends, even when it is killed."""
    while os.read(pipe, 1024):
        pass
    os._exit(1)


def _send(message: dict[str, Any]) -> None:
    if _replies is not None:
        _replies.write(f"{MARK}{json.dumps(message, allow_nan=False)}\n".encode())
        _replies.flush()
