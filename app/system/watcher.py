"""Watches for a fault from a process of its own, so that asking the system never holds up a flash or a decision."""

import os
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress

from app.system import child_process


class Watcher:
    """`watch(*arguments)` runs in the new process. It yields a sentence on what is wrong, or None, whenever it looks.

    The process ends when this one does. If it ends sooner, the fault is cleared and `take_failure` gives the cause.
    """

    def __init__(self, watch: Callable[..., Iterator[str | None]], *arguments: object) -> None:
        self.process, self._pipes = child_process.start("app.system.watcher")
        self._lock = threading.Lock()
        self._fault: str | None = None
        self._untaken: str | None = None
        self._failure: str | None = None
        self._pipes.send((watch, arguments))
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def _read(self) -> None:
        failure = None
        with suppress(EOFError):
            while not failure:
                fault, failure = self._pipes.receive()
                with self._lock:
                    self._fault, self._untaken = fault, fault or self._untaken
        with self._lock:
            self._fault, self._failure = None, failure or "the process that watches it has ended"

    @property
    def watching(self) -> bool:
        return self._reader.is_alive()

    def take_fault(self) -> str | None:
        """The present fault, or else one that came and went since the last call. It does not wait."""
        with self._lock:
            fault, self._untaken = self._fault or self._untaken, None
        return fault

    def take_failure(self) -> str | None:
        """Why nothing is being watched any more, as a clause. It is given once."""
        with self._lock:
            failure, self._failure = self._failure, None
        return failure

    def close(self) -> None:
        self._pipes.stop_sending()
        try:
            self.process.wait(1.0)
        except subprocess.TimeoutExpired:
            self.process.kill()
            self.process.wait()
        self._reader.join()
        self._pipes.close()


def _end_with_parent(pipes: child_process.Pipes) -> None:
    with suppress(EOFError):
        pipes.receive_pickled()
    if sys.platform != "win32":
        os.killpg(os.getpid(), signal.SIGTERM)  # This process leads a group, which holds any program that it started.
    os._exit(0)


def _serve() -> None:
    pipes = child_process.pipes_to_parent()
    watch, arguments = pipes.receive()
    threading.Thread(target=_end_with_parent, args=(pipes,)).start()
    try:
        before = None
        for fault in watch(*arguments):
            if fault != before:
                pipes.send((before := fault, None))
    except Exception as error:  # noqa: BLE001 - systems refuse in many ways, and the therapist must hear of each
        pipes.send((None, f"{type(error).__name__}: {error}"))


if __name__ == "__main__":
    _serve()
