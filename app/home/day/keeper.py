"""The process that starts a day's process again if it dies or hangs, and sounds the alarm meanwhile.

It imports little, so that it is soon ready and has little to go wrong.
"""

import os
import queue
import threading
import time
from contextlib import suppress
from pathlib import Path
from subprocess import Popen

import psutil
from filelock import FileLock, Timeout

from app.audio.alarm import Alarm
from app.home.day import unfinished
from app.home.day.handover import Opening, SignOfLife
from app.run.call_mark import was_calling
from app.system import child_process, fault_log

DAY_LOCK, KEEPER_LOCK = "home", "home-keeper"
_KEEPER, _DAY = "app.home.day.keeper", "app.home.day.process"
_LOOK_S = 0.1
_SILENT_S, _HUNG_S, _HUNG_AT_START_S = 0.7, 20.0, 180.0  # with no sign of life from the day
_FIRST_SIGN_DUE_S = 60.0
_AGAIN_AFTER_S = 2.0  # a day that died before its first sign


def lock(folder: Path, name: str, wait_s: float = 2.0) -> FileLock:
    """Whoever only looks whether it is held takes it for a moment, so its holder has to wait that out."""
    return FileLock(folder / "locks" / name, timeout=wait_s, thread_local=False)


def is_looked_after(folder: Path) -> bool:
    """Whether a day or a keeper is running."""
    try:
        with lock(folder, DAY_LOCK, 0), lock(folder, KEEPER_LOCK, 0):
            return False
    except Timeout:
        return True


def start(opening: Opening, sign: SignOfLife | None = None) -> tuple["Popen[bytes]", child_process.Pipes]:
    """Starts a keeper. With a `sign` it keeps the calling process, and with none it starts a day."""
    process, pipes = child_process.start(_KEEPER)
    pipes.send((opening, sign))
    return process, pipes


def start_if_none(opening: Opening) -> "Popen[bytes] | None":
    """Starts a keeper, and so a day, unless one of the two is running."""
    if is_looked_after(opening.folder):
        return None
    process, pipes = start(opening)
    pipes.close()
    return process


class _Keeper:
    def __init__(self, opening: Opening, sign: SignOfLife) -> None:
        self._opening, self._sign = opening, sign
        self._alarm = Alarm(opening.folder)

    def keep(self, first_day: child_process.Pipes | None) -> None:
        """Returns once a day has ended with the speller off."""
        if first_day:
            self._watch(first_day, self._sign.pid)
        else:
            self._start_and_watch()
        while unfinished.is_on(self._opening.folder):
            self._start_and_watch()
        self._alarm.silence()
        self._alarm.wait_until_silent()

    def _start_and_watch(self) -> None:
        before = self._sign
        process, pipes = child_process.start(_DAY)
        pipes.send((self._opening, before))
        self._watch(pipes, process.pid)
        if status := process.wait():
            fault_log.note(f"The day's process ended with status {status}.")
        if status and self._sign is before:
            time.sleep(_AGAIN_AFTER_S)

    def _watch(self, day: child_process.Pipes, pid: int) -> None:
        """Until that day's process has gone. Silence is counted in looks, as a laptop's sleep is no hang."""
        signs: queue.SimpleQueue[SignOfLife | None] = queue.SimpleQueue()
        threading.Thread(target=_pass_on, args=(day, signs), daemon=True).start()
        silent_s, patience_s = _SILENT_S, _HUNG_AT_START_S
        while True:
            try:
                sign = signs.get(timeout=_LOOK_S)
            except queue.Empty:
                silent_s += _LOOK_S
                if silent_s > _SILENT_S:
                    self._sound_if_due()
                if silent_s > patience_s:
                    with suppress(psutil.Error):
                        psutil.Process(pid).kill()
                continue
            if sign is None:
                self._sound_if_due()
                day.close()
                return
            self._sign, silent_s, patience_s = sign, 0.0, _HUNG_S
            self._alarm.silence()

    def _sound_if_due(self) -> None:
        folder = self._opening.folder
        if unfinished.is_on(folder) and (was_calling(folder) or time.monotonic() >= self._sign.alarm_due_s):
            self._alarm.call("")


def _pass_on(day: child_process.Pipes, signs: "queue.SimpleQueue[SignOfLife | None]") -> None:
    with suppress(EOFError):
        while True:
            signs.put(day.receive())
    signs.put(None)


def main() -> None:
    pipes = child_process.pipes_to_parent()
    opening, sign = pipes.receive()
    with suppress(Timeout), lock(opening.folder, KEEPER_LOCK):
        first = sign or SignOfLife(alarm_due_s=time.monotonic() + _FIRST_SIGN_DUE_S)
        _Keeper(opening, first).keep(pipes if sign else None)
    os._exit(0)


if __name__ == "__main__":
    main()
