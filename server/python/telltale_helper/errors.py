"""Faults that the user can mend. Anything else that is raised is reported as a fault of the helper."""

from __future__ import annotations

import errno
import importlib.util
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager

WITHOUT_CONVERSION = "Export it to ONNX yourself, or audit its saved predictions."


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


class Unsettled(BaseException):
    """Ends a conversion that needs an answer or a permission first. User code that catches Exception lets it pass."""

    def __init__(self, **needs: object) -> None:
        super().__init__()
        self.needs = needs


@contextmanager
def refusing(problem: str, remedy: str) -> Iterator[None]:
    """Puts a failure of the user's file or libraries in words."""
    try:
        yield
    except (Refusal, MissingModules):
        raise
    except (Exception, SystemExit) as error:
        if isinstance(error, ModuleNotFoundError) and error.name and "." not in error.name:
            raise MissingModules([error.name]) from error
        if isinstance(error, OSError) and error.errno == errno.ENOSPC:
            raise Refusal(f"{problem}: the disk is full.", "Free some space and try again.") from error
        raise Refusal(f"{problem} ({brief(error)}).", remedy) from error


def loading() -> AbstractContextManager[None]:
    remedy = "Check that the file is whole, and use the Python and the library versions that saved it."
    return refusing("It could not be loaded", remedy)


def converting() -> AbstractContextManager[None]:
    return refusing("It could not be converted to ONNX", WITHOUT_CONVERSION)
