"""The engine's errors and warnings as Python's."""

import warnings
from collections.abc import Iterable, Mapping


class PlumbError(Exception):
    """Any error of Plumb's."""


class InputError(PlumbError, ValueError):
    """A fault in the data, the model or an option."""


class OutputError(PlumbError, OSError):
    """A result could not be written."""


class DeviceError(PlumbError, RuntimeError):
    """The GPU is missing, or has failed."""


class EngineError(PlumbError, RuntimeError):
    """The engine has a fault, or its process died. The next call starts another."""


class PlumbWarning(UserWarning):
    """What to know before using a result. `code` names its kind, such as "low-ess"."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(code, message)
        self.code = code
        self.message = message

    def __str__(self) -> str:
        return f"[{self.code}] {self.message}"


def exception_for(error: Mapping[str, str]) -> PlumbError:
    for kind in (InputError, OutputError, DeviceError):
        if error["name"] == kind.__name__:
            return kind(error["message"])
    return EngineError(error.get("stack") or error["message"])


def issue_warnings(found: Iterable[Mapping[str, str]], depth: int) -> None:
    """`depth` counts Plumb's own frames above this one, so that the user's line is named."""
    for one in found:
        warnings.warn(PlumbWarning(one["code"], one["message"]), stacklevel=depth + 2)
