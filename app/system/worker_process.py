"""Keeps an object in a process of low priority, so that its slow methods cannot hold up a run."""

import gc
import os
import pickle
import queue
import sys
import threading
import weakref
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from app.system import child_process
from app.system.errors import UserError

_NICENESS, _AWAITED_NICENESS = 19, 10


class WorkerError(UserError):
    """The worker's object raised an error, or its process ended. The message is the cause, as a sentence."""


class Worker:
    """`make(*arguments)` is called in the new process, which ends when this one does. Neither step is waited for.

    One that is `awaited` by a person goes before other workers, though still after the run.
    """

    def __init__(self, make: Callable[..., object], *arguments: object, awaited: bool = False) -> None:
        self.process, self._pipes = child_process.start("app.system.worker_process", low_priority=True)
        self._calling = threading.Lock()
        self.close = weakref.finalize(self, _end, self.process, self._pipes)
        self._pipes.send(_AWAITED_NICENESS if awaited else _NICENESS)
        self._pipes.send((make, arguments))

    def call(self, method: str, *arguments: object, limit_s: float = threading.TIMEOUT_MAX) -> Any:
        """Waits for the answer, so it belongs on a thread other than the run's. `close` ends the wait.

        A worker that has not answered within `limit_s` is ended.
        """
        watchdog = threading.Timer(limit_s, self.process.kill)
        watchdog.daemon = True
        with self._calling:
            watchdog.start()
            self._pipes.send((method, arguments))
            try:
                result, cause = self._pipes.receive()
            except (EOFError, ValueError):  # The second means that the pipes were closed at our end.
                raise WorkerError(f"Its process {child_process.how_it_ended(self.process)}.") from None
            finally:
                watchdog.cancel()
        if cause:
            raise WorkerError(cause)
        return result


def _end(process: Any, pipes: child_process.Pipes) -> None:
    process.kill()
    process.wait()
    pipes.close()


def cause_of(error: BaseException) -> str:
    return str(error) if isinstance(error, UserError) else f"{type(error).__name__}: {error}"


def _serve() -> None:
    pipes = child_process.pipes_to_parent()
    gc.set_threshold(50_000)  # Sweeping the objects that its libraries make would take a fifth of its start.
    niceness = pipes.receive()
    if sys.platform != "win32":
        os.nice(niceness)
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def receive() -> None:
        with suppress(EOFError):
            while True:
                requests.put(pipes.receive_pickled())
        os._exit(0)  # The parent has gone, and a method that hangs must not outlive it.

    threading.Thread(target=receive, daemon=True).start()
    held, unmade = None, None
    try:
        make, arguments = pickle.loads(requests.get())
        held = make(*arguments)
    except Exception as error:  # noqa: BLE001 - the parent is told of it in the answer to every call
        unmade = cause_of(error)
    while True:
        request = requests.get()
        try:
            method, arguments = pickle.loads(request)
            pipes.send((None, unmade) if unmade else (getattr(held, method)(*arguments), None))
        except Exception as error:  # noqa: BLE001 - whatever it is, the parent must hear the cause
            pipes.send((None, cause_of(error)))


if __name__ == "__main__":
    _serve()
