"""Starts one of the app's own modules as a child process, and passes objects to it and back over private pipes.

Nothing goes on a command line or into a file, so a message may hold a passphrase or a patient's words. Only this
program is at either end of the pipes, which is why pickle is safe here.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO, Any

from app.system import fault_log

_ONE_THREAD = dict.fromkeys(
    ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
# These exist on Windows alone. A child with no console of ours hears neither Ctrl+C nor the closing of the terminal.
_OWN_CONSOLE = getattr(subprocess, "CREATE_NO_WINDOW", 0)
_LOW_PRIORITY = getattr(subprocess, "BELOW_NORMAL_PRIORITY_CLASS", 0)


class _End:
    """One end of a pipe. A thread that uses it can be stuck for as long as any other program holds the far end."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file, self._lock, self._is_closing = file, threading.RLock(), False

    @contextmanager
    def in_use(self) -> Iterator[IO[bytes]]:
        try:
            with self._lock:
                yield self._file
        finally:
            if self._is_closing:
                self.close()

    def close(self) -> None:
        """It never waits: a thread that is using the pipe closes it when it is done."""
        self._is_closing = True
        if self._lock.acquire(blocking=False):
            with suppress(OSError):
                self._file.close()
            self._lock.release()


class Pipes:
    """One process's ends of the two pipes. Any thread may send, and so may a signal handler; one thread receives."""

    def __init__(self, incoming: IO[bytes], outgoing: IO[bytes]) -> None:
        self._incoming, self._outgoing = _End(incoming), _End(outgoing)

    def send(self, message: object) -> None:
        """A message to a process that has gone is dropped: `receive` is what reports the loss."""
        data = pickle.dumps(message)
        frame = memoryview(len(data).to_bytes(8, "little") + data)
        with self._outgoing.in_use() as outgoing, suppress(OSError, ValueError):
            while frame:
                frame = frame[os.write(outgoing.fileno(), frame) :]

    def receive_pickled(self) -> bytes:
        """Raises EOFError once the other process has gone, or this end has been closed."""
        with self._incoming.in_use() as incoming:
            if incoming.closed:
                raise EOFError
            size = incoming.read(8)
            data = incoming.read(int.from_bytes(size, "little"))
        if len(size) < 8 or len(data) < int.from_bytes(size, "little"):
            raise EOFError
        return data

    def receive(self) -> Any:
        return pickle.loads(self.receive_pickled())

    def stop_sending(self) -> None:
        self._outgoing.close()

    def close(self) -> None:
        self.stop_sending()
        self._incoming.close()


def _interpreter() -> tuple[str, dict[str, str]]:
    """The program to start, and what its environment needs.

    On Windows, a virtual environment's python.exe only starts the real one. Killing it and waiting would return while
    the real one still held its files and ports, so it is passed over, as `multiprocessing` does.
    """
    if sys.platform == "win32" and sys.prefix != sys.base_prefix:
        return getattr(sys, "_base_executable", sys.executable), {"__PYVENV_LAUNCHER__": sys.executable}
    return sys.executable, {}


def start(module: str, *, low_priority: bool = False) -> tuple["subprocess.Popen[bytes]", Pipes]:
    """The child computes on one core.

    One of `low_priority` stays in our session, as Linux compares priorities only within one, and lowers its own.
    """
    python, environment = _interpreter()
    process = subprocess.Popen(
        [python, "-P", "-m", module],  # -P keeps the working folder off the import path.
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | environment | _ONE_THREAD,
        start_new_session=not low_priority,
        creationflags=_OWN_CONSOLE | (_LOW_PRIORITY if low_priority else 0),
    )
    assert process.stdin and process.stdout
    return process, Pipes(process.stdout, process.stdin)


def pipes_to_parent() -> Pipes:
    """For the child to call first. It has its faults logged, and moves the pipes off standard input and output.

    Whatever a library prints then stays out of the messages. And on Windows, loading a library such as numpy's
    blocks for as long as another thread waits on standard input.
    """
    fault_log.log_uncaught()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is the parent's to handle.
    pipes = Pipes(os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb"))
    nowhere = os.open(os.devnull, os.O_RDWR)
    for descriptor in (0, 1):
        os.dup2(nowhere, descriptor)
    return pipes


def how_it_ended(process: "subprocess.Popen[Any]") -> str:
    """Waits for a process whose pipes have closed, and gives a clause such as "was ended by SIGKILL"."""
    status = process.wait()
    with suppress(ValueError):
        return f"was ended by {signal.Signals(-status).name}"
    return f"ended with status {status}"
