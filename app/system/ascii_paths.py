"""Paths for the C libraries that cannot open a name with an accent on Windows.

Such a library is handed the name in UTF-8, and Windows reads it in the system's code page. The two agree only on ASCII.
"""

import ctypes
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from app.system.errors import UserError


def _short_name(path: Path) -> str:
    """Such as C:\\Users\\JOO~1. A drive may keep no short names, and then this is the long one."""
    if sys.platform == "win32":
        short = ctypes.create_unicode_buffer(2**15)
        if ctypes.windll.kernel32.GetShortPathNameW(str(path), short, len(short)):
            return short.value
    return str(path)


def _ascii_name(path: Path) -> str | None:
    """A name by which any library can open an existing file or folder, if it has one."""
    if sys.platform != "win32" or str(path).isascii():
        return str(path)
    short = _short_name(path)
    return short if short.isascii() else None


@contextmanager
def readable_by_c(file: Path) -> Iterator[str]:
    """Yields the file's ASCII name, or else that of a copy which lasts for the block. It is not for private files."""
    if name := _ascii_name(file):
        yield name
        return
    for place in filter(None, (tempfile.gettempdir(), os.environ.get("PUBLIC"))):
        if name := _ascii_name(Path(place)):
            with tempfile.TemporaryDirectory(dir=name, ignore_cleanup_errors=True) as folder:
                yield str(shutil.copyfile(file, Path(folder, "copy")))
            return
    raise UserError(f"{file} cannot be read where it is: install the app in a folder with no accents in its path.")
