"""Faults that the user can mend. Anything else that is raised is reported as a fault of the helper."""

from __future__ import annotations

import importlib.util


class Refusal(Exception):
    """Becomes an InputError, about `file` or else the file that the command was run for."""

    def __init__(self, problem: str, remedy: str, file: str | None = None) -> None:
        super().__init__(f"{problem} {remedy}")
        self.problem, self.remedy, self.file = problem, remedy, file


class MissingModules(Exception):
    """Telltale answers with the command that installs them."""

    def __init__(self, modules: list[str]) -> None:
        super().__init__(", ".join(modules))
        self.modules = modules


def require(*modules: str) -> None:
    """Names all that are missing at once, so that one install command is enough."""
    missing = [name for name in modules if importlib.util.find_spec(name) is None]
    if missing:
        raise MissingModules(missing)


def brief(error: BaseException) -> str:
    """An exception on one line, short enough for a message."""
    text = " ".join(str(error).split()).rstrip(".")
    return f"{type(error).__name__}: {text[:300]}{'…' if len(text) > 300 else ''}" if text else type(error).__name__
