"""Watches for a fault from a process of its own, so that asking the system never holds up a flash or a decision."""

import threading
from collections.abc import Callable, Iterator

from app.system.translation import _
from app.system.worker_process import Priority, Worker, WorkerEndedError, WorkerError

Watch = Callable[..., Iterator[str | None]]


def _changes(watch: Watch, *arguments: object) -> Iterator[str | None]:
    before = None
    for fault in watch(*arguments):
        if fault != before:
            yield fault
        before = fault


class Watcher:
    """`watch(*arguments)` runs in a worker. It yields a sentence on what is wrong, or None, whenever it looks.

    The process ends when this one does. If it ends sooner, the fault is cleared and `take_failure` gives the cause.
    """

    def __init__(self, watch: Watch, *arguments: object) -> None:
        self._worker = Worker(_changes, watch, *arguments, priority=Priority.AS_THE_RUN)
        self.process = self._worker.process
        self._lock = threading.Lock()
        self._fault: str | None = None
        self._untaken: str | None = None
        self._failure: str | None = None
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def _read(self) -> None:
        try:
            while True:
                fault = self._worker.call("__next__")
                with self._lock:
                    self._fault = fault
                    self._untaken = fault or self._untaken
        except WorkerEndedError:
            failure = _("the process that watches it has ended")
        except WorkerError as error:
            failure = str(error)
        with self._lock:
            self._fault = None
            self._failure = failure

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
        self._worker.close()
        self._reader.join()
