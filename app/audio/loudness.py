"""Keeps the computer loud while an alarm sounds, and then puts back the level that the family had set.

Several processes may sound at once or one after another, and any may be killed. So they share these files in the data
folder's `locks`, all of them empty so that a full disk has room:

- a note for each volume control, whose name holds the family's level. The first alarm writes it, and the last uses it;
- a lock for each alarm that is sounding, which the system lets go of if its process dies;
- a lock by which they take turns at the notes and the controls.
"""

import threading
import time
import uuid
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from app.audio import mixers
from app.audio.mixers import FAILURES, Control, Level

_NOTE, _SOUNDING, _TURN = "alarm-level", "alarm-sounding", "alarm-turn"
_LOOK_S = 0.25
_TURN_S = 0.5  # A process that hangs in its turn holds the others up for no longer.
_PUTTING_BACK_S = 2.0
_RECENT_S = 60.0  # By then another process has taken over from one that was killed.
_ROUNDING = 0.05  # of a loud volume: some controls move in steps


class Loudness:
    """Keeps the computer loud until it is closed. It works on a thread of its own, so it never holds up a beep."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._notes = _Notes(folder)
        self._over = threading.Event()
        self._thread = threading.Thread(target=self._hold, daemon=True)
        self._thread.start()

    @property
    def is_closed(self) -> bool:
        return self._over.is_set()

    def close(self) -> None:
        """The program's own level can be put back only while it has a stream open."""
        self._over.set()
        self._thread.join(_PUTTING_BACK_S)

    def _hold(self) -> None:
        with ExitStack() as sounding:
            sounding.callback(_put_back, self._folder, self._notes)
            with _turn(self._folder), suppress(OSError):
                sounding.enter_context(FileLock(self._folder / "locks" / f"{_SOUNDING}-{uuid.uuid4().hex}"))
            self._turn_up()
            while not self._over.wait(_LOOK_S):
                self._turn_up()

    def _turn_up(self) -> None:
        with _turn(self._folder), suppress(*FAILURES):
            for control in mixers.controls():
                if not control.in_use:
                    continue
                self._notes.keep(control, self._notes.level_of(control) or control.level)
                if control.level != (loud := control.raised(control.level)):
                    with suppress(*FAILURES):
                        control.set(loud)


def put_back(folder: Path) -> None:
    """Puts back what an alarm that was killed has left turned up, unless another is sounding."""
    if any((folder / "locks").glob(f"{_NOTE}_*")):
        _put_back(folder, _Notes(folder))


def _put_back(folder: Path, notes: "_Notes") -> None:
    with _turn(folder), suppress(*FAILURES):
        if _is_sounding(folder):
            return
        # All are read first, as a program's streams share one note.
        for control, own in [(control, notes.level_of(control)) for control in mixers.controls()]:
            with suppress(*FAILURES):
                if own and own != control.level:
                    control.set(own)
                notes.forget(control)


def _is_sounding(folder: Path) -> bool:
    for path in (folder / "locks").glob(f"{_SOUNDING}-*"):
        try:
            with FileLock(path, timeout=0):
                pass
        except Timeout:
            return True
        path.unlink(missing_ok=True)
    return False


@contextmanager
def _turn(folder: Path) -> Iterator[None]:
    """Being heard matters more than the notes, so it goes on without its turn where it cannot have one."""
    with ExitStack() as held:
        with suppress(OSError):
            held.enter_context(FileLock(folder / "locks" / _TURN, timeout=_TURN_S))
        yield


class _Notes:
    """The family's level of each control. A note is named, for example, `alarm-level_5d41402a_muted_30_30`."""

    def __init__(self, folder: Path) -> None:
        self._locks = folder / "locks"
        self._unwritten: dict[str, Level] = {}  # where the disk has no room even for a name

    @staticmethod
    def _stem(control: Control) -> str:
        return f"{_NOTE}_{zlib.crc32(control.name.encode()):08x}"

    def _paths(self, control: Control) -> list[Path]:
        return list(self._locks.glob(f"{self._stem(control)}_*"))

    def level_of(self, control: Control) -> Level | None:
        """None if there is no note, or if it is an old one and the family have set another level since."""
        for path in self._paths(control):
            switch, *volumes = path.name.split("_")[2:]
            noted = Level(tuple(map(int, volumes)), switch == "muted")
            if abs(time.time() - path.stat().st_mtime) < _RECENT_S or _is_as_left(control, noted):
                return noted
        return self._unwritten.get(control.name)

    def keep(self, control: Control, level: Level) -> None:
        """Writes the note, or marks it as recent."""
        name = "_".join([self._stem(control), "muted" if level.muted else "on", *map(str, level.volumes)])
        try:
            (self._locks / name).touch(0o600)
            for outdated in set(self._paths(control)) - {self._locks / name}:
                outdated.unlink()
        except OSError:
            self._unwritten[control.name] = level

    def forget(self, control: Control) -> None:
        for path in self._paths(control):
            path.unlink()


def _is_as_left(control: Control, noted: Level) -> bool:
    """Whether the control still stands where an alarm would have put it."""
    pairs = zip(control.level.volumes, control.raised(noted).volumes, strict=False)
    return not control.level.muted and all(abs(now - left) <= _ROUNDING * control.loud for now, left in pairs)
