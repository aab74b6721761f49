"""The one engine process, which serves every call in turn."""

import atexit
import os
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable
from io import FileIO
from typing import Any, cast

from . import _deno, _frames
from ._errors import EngineError, exception_for
from ._record import Record

OnProgress = Callable[[Record], object]

# Ctrl-C goes to a whole process group, and must not end an engine that is idle or another thread's.
_APART: dict[str, Any]
if sys.platform == "win32":
    _APART = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
else:
    _APART = {"start_new_session": True}


class _Process:
    """A running engine. It ends by itself when its standard input closes."""

    def __init__(self) -> None:
        # A file never fills and blocks the engine, as a pipe that nobody reads would.
        self.log = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
        try:
            # Unbuffered pipes have no lock and no pending bytes for a fork to inherit.
            self.child = subprocess.Popen(
                _deno.command("cli/serve/main.ts"),
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=self.log,
                cwd=_deno.ROOT,
                env={**_deno.environment(), "NO_COLOR": "1"},
                **_APART,
            )
        except OSError as error:
            self.log.close()
            raise EngineError(f"Deno could not be started ({error})") from error
        self.requests = cast(FileIO, self.child.stdin)
        self.replies = cast(FileIO, self.child.stdout)

    def offer(self, frame: list[bytes]) -> None:
        """Sends a request, and waits until the engine has accepted it."""
        try:
            for piece in frame:
                rest = memoryview(piece)
                while rest:
                    rest = rest[self.requests.write(rest) :]
        except OSError:
            raise self._death() from None
        self.receive()

    def receive(self) -> Record:
        return _frames.decode(self._read)

    def stop(self) -> None:
        self.child.kill()
        self.child.wait()
        self.close()

    def close(self) -> None:
        for file in (self.requests, self.replies, self.log):
            file.close()

    def _read(self, length: int) -> bytearray:
        found = bytearray(length)
        rest = memoryview(found)
        while rest:
            count = self.replies.readinto(rest)
            if not count:
                raise self._death()
            rest = rest[count:]
        return found

    def _death(self) -> EngineError:
        status = self.child.wait()
        cause = f"was killed by signal {-status}" if status < 0 else f"ended with status {status}"
        self.log.seek(0)
        last_words = self.log.read().decode(errors="replace")[-2000:]
        return EngineError(
            f"the engine {cause}; the next call starts another\n{last_words}".strip()
        )


class Engine:
    def __init__(self) -> None:
        self._process: _Process | None = None
        self._turn = threading.RLock()
        self._busy = False
        # Held while a process starts, as a fork then would inherit pipes that it cannot find.
        self.starting = threading.Lock()

    def call(self, job: str, on_progress: OnProgress | None = None, **request: Any) -> Any:
        frame = _frames.encode({"job": job, **request})
        with self._turn:
            if self._busy:
                raise EngineError("Plumb cannot be called from its own progress callback")
            try:
                self._busy = True
                process = self._submit(frame)
                while "progress" in (reply := process.receive()):
                    if on_progress:
                        on_progress(reply["progress"])
            except BaseException:
                # Whatever the engine is doing, this stops it at once, and leaves no half frame.
                self._stop()
                raise
            finally:
                self._busy = False
        if "error" in reply:
            raise exception_for(reply["error"])
        return reply["value"]

    def _submit(self, frame: list[bytes]) -> _Process:
        if self._process:
            try:
                self._process.offer(frame)
                return self._process
            except EngineError:
                # It died between two calls, so no work is lost.
                self._stop()
        with self.starting:
            self._process = _Process()
        self._process.offer(frame)
        return self._process

    def _stop(self) -> None:
        process, self._process = self._process, None
        if process:
            process.stop()

    def shut_down(self) -> None:
        """At exit. A daemon thread that is still waiting keeps its pipes."""
        if self._turn.acquire(blocking=False):
            self._stop()
            self._turn.release()
        elif process := self._process:
            process.child.kill()

    def leave_to_parent(self) -> None:
        """After a fork. The child starts its own engine, and must not keep its parent's alive."""
        if self._process:
            self._process.close()
            # This keeps Popen from waiting for, or warning of, a process that is not its own.
            self._process.child.returncode = 0
        self._process, self._turn, self._busy = None, threading.RLock(), False
        self.starting.release()


ENGINE = Engine()
atexit.register(ENGINE.shut_down)
if sys.platform != "win32":
    os.register_at_fork(
        before=ENGINE.starting.acquire,
        after_in_parent=ENGINE.starting.release,
        after_in_child=ENGINE.leave_to_parent,
    )
