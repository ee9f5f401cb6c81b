"""Keeps an object in a process of its own, so that its slow methods cannot hold up a run."""

import gc
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
import weakref
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import suppress
from enum import Enum, auto
from typing import Any, TypeVar

from app.system import child_process, fault_log
from app.system.errors import UserError
from app.system.translation import _

Result = TypeVar("Result")

_NICENESS, _AWAITED_NICENESS = 19, 10
_LOOK_S = 0.5  # While an answer is awaited, this often at whether the process has ended.


class Priority(Enum):
    BACKGROUND = auto()
    AWAITED = auto()  # by a person, so it goes before other workers, though still after the run
    AS_THE_RUN = auto()  # for one that computes next to nothing, and must not be late


class WorkerError(UserError):
    """The worker's object raised an error, or its process ended. The message is the cause, as a sentence."""


class WorkerEndedError(WorkerError):
    """Its process ended."""


class Worker:
    """A child process that holds `make(*arguments)`, and ends when this process does. Its start is not waited for.

    If `restart_with` is set, a call that finds the process ended starts another, with those arguments for `make`.
    """

    def __init__(
        self, make: Callable[..., object], *arguments: object, priority: Priority = Priority.BACKGROUND
    ) -> None:
        self.restart_with: tuple[object, ...] | None = None
        self._make, self._priority = make, priority
        self._thread = ThreadPoolExecutor(1, "worker")
        self._calling = threading.Lock()
        self._starting = threading.Lock()
        self._closed = False
        self._start(arguments)

    def _start(self, arguments: tuple[object, ...]) -> None:
        niceness = {Priority.BACKGROUND: _NICENESS, Priority.AWAITED: _AWAITED_NICENESS}.get(self._priority, 0)
        low_priority = self._priority != Priority.AS_THE_RUN
        self.process, self._pipes = child_process.start("app.system.worker_process", low_priority=low_priority)
        self._end = weakref.finalize(self, _end, self.process, self._pipes)
        self._pipes.send(niceness)
        self._pipes.send((self._make, arguments))

    def submit(
        self,
        method: str,
        *arguments: object,
        limit_s: float = threading.TIMEOUT_MAX,
        then: Callable[[Any], Any] = lambda answer: answer,
        otherwise: Callable[[WorkerError], Any] | None = None,
    ) -> Future[Any]:
        """Makes the `call` on the worker's own thread, after those submitted earlier, and returns at once.

        On that thread too, `then` turns the answer into the future's result, and `otherwise` does so with a failure.
        """

        def job() -> Any:
            try:
                answer = self.call(method, *arguments, limit_s=limit_s)
            except WorkerError as error:
                if otherwise is None:
                    raise
                return otherwise(error)
            return then(answer)

        return self._thread.submit(job)

    def call(self, method: str, *arguments: object, limit_s: float = threading.TIMEOUT_MAX) -> Any:
        """Waits for the answer, so it is not for the run's thread. A process that takes over `limit_s` is ended."""
        with self._calling:
            self._restart_if_ended()
            try:
                answer, cause = self._answer_to((method, arguments), limit_s)
            except EOFError:
                how = child_process.how_it_ended(self.process)
                if not self._closed:
                    fault_log.note(f"The worker for {self._make.__qualname__}.{method} {how}.")
                raise WorkerEndedError(_("Its process {how}.").format(how=how)) from None
        if cause:
            raise WorkerError(cause)
        return answer

    def _answer_to(self, request: object, limit_s: float) -> Any:
        """Raises EOFError once the process has ended, even if a program that it left behind still holds its pipes."""
        pipes, due_s = self._pipes, time.monotonic() + limit_s
        answer: Future[Any] = Future()

        def exchange() -> None:
            try:
                pipes.send(request)
                answer.set_result(pipes.receive())
            except Exception as error:  # noqa: BLE001 - it is raised again in the caller's thread
                answer.set_exception(error)

        threading.Thread(target=exchange, daemon=True).start()
        while not answer.done():
            if time.monotonic() >= due_s:
                self.process.kill()
                self.process.wait()
            has_ended = self.process.poll() is not None
            wait([answer], _LOOK_S if has_ended else min(_LOOK_S, due_s - time.monotonic()))
            if has_ended and not answer.done():
                raise EOFError
        return answer.result()

    def _restart_if_ended(self) -> None:
        with self._starting:
            if self.restart_with is None or self._closed or self.process.poll() is None:
                return
            self._end()
            try:
                self._start(self.restart_with)
            except OSError as error:
                raise WorkerError(cause_of(error)) from error

    def close(self) -> None:
        """Ends the process. The call under way fails, and those that have not begun are cancelled."""
        with self._starting:
            self._closed = True
            self._end()
        self._thread.shutdown(cancel_futures=True)


def on_the_spot(work: Callable[[], Result]) -> Future[Result]:
    """What `Worker.submit` would give, for a caller that can wait and so needs no process."""
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(work)


def cause_of(error: BaseException) -> str:
    return str(error) if isinstance(error, UserError) else f"{type(error).__name__}: {error}"


def reported(error: BaseException) -> str:
    """The cause of an error, which is also logged unless the user can mend it."""
    if not isinstance(error, UserError):
        fault_log.log(error)
    return cause_of(error)


def _end(process: "subprocess.Popen[bytes]", pipes: child_process.Pipes) -> None:
    if process.poll() is None:
        _kill_group(process.pid)
    process.kill()
    process.wait()
    pipes.close()


def _kill_group(leader: int) -> None:
    """A worker of the run's priority leads a group, which holds any program that it started. Others lead none."""
    if sys.platform != "win32":
        with suppress(OSError):
            os.killpg(leader, signal.SIGKILL)


def _serve() -> None:
    """The child's side. It answers each request with a pair: the method's result, or else the cause of its failure."""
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
        _kill_group(os.getpid())  # The parent has gone, and a method that hangs must not outlive it.
        os._exit(0)

    threading.Thread(target=receive, daemon=True).start()
    held, why_unmade = None, None
    try:
        make, arguments = pickle.loads(requests.get())
        held = make(*arguments)
    except Exception as error:  # noqa: BLE001 - the parent is told of it in the answer to every call
        why_unmade = reported(error)
    while True:
        request = requests.get()
        try:
            method, arguments = pickle.loads(request)
            pipes.send((None, why_unmade) if why_unmade else (getattr(held, method)(*arguments), None))
        except Exception as error:  # noqa: BLE001 - whatever it is, the parent must hear the cause
            pipes.send((None, reported(error)))


if __name__ == "__main__":
    _serve()
