"""Starts the next run's process ahead of time, so that its libraries are loaded when the run is asked for."""

import subprocess
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from app.system import child_process

Started = tuple["subprocess.Popen[bytes]", child_process.Pipes]

_MODULE = "app.run.process.main"
_lock = threading.Lock()
_allowed = False
_waiting: list[Started] = []


@contextmanager
def allowed() -> Iterator[None]:
    """Outside this block no process is started ahead, and none is left waiting."""
    global _allowed
    _allowed = True
    try:
        yield
    finally:
        with _lock:
            _allowed = False
            while _waiting:
                _discard(*_waiting.pop())


def start_ahead() -> None:
    """The process opens nothing until it is given a run. Do not call this during one, as loading takes a core."""
    with _lock, suppress(OSError):  # `take` tries again, and its caller reports the cause.
        if _allowed and not _waiting:
            _waiting.append(child_process.start(_MODULE))


def take() -> Started:
    """The process that is waiting, or else a new one."""
    with _lock:
        if _waiting:
            process, pipes = _waiting.pop()
            if process.poll() is None:
                return process, pipes
            _discard(process, pipes)
    return child_process.start(_MODULE)


def _discard(process: "subprocess.Popen[bytes]", pipes: child_process.Pipes) -> None:
    process.kill()
    process.wait()
    pipes.close()
