"""A file of zeros that holds some of the home laptop's disk, for when another program has filled the rest.

Opening the database needs a little room, and reading the stick needs twice the size of its file.
"""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_LEAST_BYTES = 4 * 2**20
_LEFT_FREE_BYTES = 2**20  # for the messages, and for the settings that the window's libraries save


def _path(folder: Path) -> Path:
    return folder / "cache" / "spare-room"


def _held_bytes(folder: Path) -> int:
    return _path(folder).stat().st_size if _path(folder).is_file() else 0


def _hold(folder: Path, wanted_bytes: int) -> None:
    """Grows the file, as far as the disk allows."""
    with suppress(OSError), _path(folder).open("ab") as file:
        missing = wanted_bytes - _held_bytes(folder)
        available = shutil.disk_usage(folder).free - _LEFT_FREE_BYTES
        file.write(bytes(max(0, min(missing, available))))


def hold_for(folder: Path, stick_file: Path) -> None:
    """Holds enough to read that file again."""
    _hold(folder, _LEAST_BYTES + 2 * stick_file.stat().st_size)


@contextmanager
def lent(folder: Path) -> Iterator[None]:
    """Frees the room for the block, and then takes back what it can."""
    held_bytes = _held_bytes(folder)
    with suppress(OSError):
        _path(folder).unlink()
    try:
        yield
    finally:
        _hold(folder, max(held_bytes, _LEAST_BYTES))
