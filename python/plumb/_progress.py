"""A line on standard error that shows how far a job has come."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from ._engine import OnProgress
from ._errors import InputError
from ._record import Record

Progress = bool | OnProgress | None

_BAR_LENGTH = 20
# Seconds for which a job runs before a line is shown that was not asked for.
_QUIET_TIME = 0.5


class _Line:
    def __init__(self, delay: float) -> None:
        self._started = time.monotonic()
        self._delay = delay
        self._width = 0

    def update(self, event: Record) -> None:
        seconds = time.monotonic() - self._started
        if seconds >= self._delay:
            text = f"{describe(event)}  {seconds:.0f} s"
            self._width = max(self._width, len(text))
            print(f"\r{text:{self._width}}", end="", file=sys.stderr, flush=True)

    def clear(self) -> None:
        if self._width:
            print(f"\r{'':{self._width}}\r", end="", file=sys.stderr, flush=True)


def describe(event: Record) -> str:
    """A bar, the stage's name and a count, as far as the event has them."""
    parts = [event.name] if "name" in event else []
    if "done" in event and "total" in event:
        parts.append(f"{event.done} of {event.total}")
    if "share" in event:
        share = min(1, max(0, event.share))
        bar = ("█" * int(_BAR_LENGTH * share)).ljust(_BAR_LENGTH, "░")
        parts.insert(0, f"{bar} {int(100 * share)}%")
    return "  ".join(parts)


@contextmanager
def reporter(progress: Progress) -> Iterator[OnProgress | None]:
    """By default there is a line only where someone watches: on a terminal or in a notebook."""
    if callable(progress):
        yield progress
    elif progress not in (True, False, None):
        raise InputError(f"progress is True, False or a function (found {progress!r})")
    elif progress or (progress is None and _is_watched()):
        line = _Line(0 if progress else _QUIET_TIME)
        try:
            yield line.update
        finally:
            line.clear()
    else:
        yield None


def _is_watched() -> bool:
    return sys.stderr is not None and ("ipykernel" in sys.modules or sys.stderr.isatty())
