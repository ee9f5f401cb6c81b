"""Reading text as people's programs save it, and writing files whole or not at all."""

import math
import os
import shutil
import sys
import time
import unicodedata
import uuid
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from platformdirs import user_documents_path

from app.system.errors import UserError
from app.system.translation import _

MAX_TABLE_BYTES = 50 * 2**20
_FAT_NAMES = ("vfat", "msdos", "fat", "fat32")
_FAT_BYTES = 2**32 - 1
_MOVE_WAITS_S = (0.05, 0.1, 0.2, 0.4, 0.8)
# Only whole words tell one code page from another, so a file of single symbols is held to these.
UNICODE_OR_WESTERN = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
_USUAL_ENCODINGS = (
    *UNICODE_OR_WESTERN, "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257",
    "cp932", "cp949", "gb18030", "big5hkscs", "mac-roman", "cp850",
)  # fmt: skip


def require_file(path: Path, most_bytes: int) -> None:
    if not path.is_file():
        raise UserError(f"There is no file {path}: check its name and folder.")
    size = path.stat().st_size
    if size == 0:
        raise UserError(f"{path.name} is empty: copy it again from where it was made.")
    if size > most_bytes:
        raise UserError(f"{path.name} is larger than the limit of {most_bytes / 2**20:,g} MB: split it.")


def require_unpacked_within(path: Path, most_bytes: int) -> None:
    """For a zip, such as a workbook or a Word document."""
    import zipfile

    with zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > most_bytes:
            raise UserError(f"{path.name} unpacks to more than {most_bytes >> 20} MB: split it.")


def encoding_of(raw: bytes, among: Sequence[str]) -> str | None:
    """The likeliest encoding, or None for bytes that are no text."""
    import chardet

    found = chardet.detect(raw, max_bytes=len(raw), include_encodings=among, no_match_encoding=None, compat_names=False)
    return found["encoding"]


def read_text(
    path: Path, encoding: str | None = None, most_bytes: int = MAX_TABLE_BYTES, among: Sequence[str] = _USUAL_ENCODINGS
) -> str:
    """A user's file as text, with composed accents and plain line ends. With no `encoding`, the likeliest is taken."""
    require_file(path, most_bytes)
    raw = path.read_bytes()
    encoding = encoding or encoding_of(raw, among)
    try:
        text = raw.decode(encoding) if encoding else None
    except LookupError as error:
        unknown = _("There is no encoding {encoding!r}: give one such as cp1250, cp1251 or gbk.")
        raise UserError(unknown.format(encoding=encoding)) from error
    except UnicodeError as error:
        unfit = _("{file} is not text in {encoding}: save it as UTF-8.")
        raise UserError(unfit.format(file=path.name, encoding=encoding)) from error
    if text is None or "\0" in text:
        raise UserError(_("{file} is not a text file: check that it is the file you meant.").format(file=path.name))
    text = unicodedata.normalize("NFC", text.lstrip("\ufeff").rstrip("\x1a"))
    return text.replace("\r\n", "\n").replace("\r", "\n")


def documents_folder() -> Path:
    """The user's home folder stands in on a system that has no folder for documents."""
    return user_documents_path() if user_documents_path().is_dir() else Path.home()


def require_free(path: Path, overwrite: bool) -> None:
    if path.exists() and (not overwrite or path.is_dir()):
        remedy = "choose another name" + ("" if path.is_dir() else ", or allow it with --overwrite")
        raise UserError(f"{path} already exists: {remedy}.")
    if not path.parent.is_dir():
        raise UserError(f"There is no folder {path.parent}: create it, or choose another place.")


def require_room(folder: Path, needed_bytes: int) -> None:
    if (free := shutil.disk_usage(folder).free) < needed_bytes:
        needed_mb = math.ceil(needed_bytes / 2**20)
        raise UserError(f"Only {free >> 20} MB is free for {folder}, and {needed_mb} MB is needed: make room.")


def require_format_for(folder: Path, size_bytes: int) -> None:
    """Refuses a file that is too large for the drive's format, before minutes are spent on writing it."""
    import psutil

    drives = [drive for drive in psutil.disk_partitions() if folder.resolve().is_relative_to(drive.mountpoint)]
    own = max(drives, key=lambda drive: len(drive.mountpoint), default=None)
    if own and own.fstype.lower() in _FAT_NAMES and size_bytes > _FAT_BYTES:
        why = _(
            "This takes {size:.1f} GB, and the drive of {folder} is formatted as FAT32, which holds no file over "
            "4 GB: use a drive that is formatted as exFAT or NTFS."
        )
        raise UserError(why.format(size=size_bytes / 2**30, folder=folder))


def move(source: Path, target: Path) -> None:
    """Renames, and on Windows tries again for a moment, as its virus scanner and indexer hold each new file open."""
    for wait_s in _MOVE_WAITS_S if sys.platform == "win32" else ():
        try:
            source.replace(target)
        except PermissionError:
            time.sleep(wait_s)
        else:
            return
    source.replace(target)


def flush(descriptor: int) -> None:
    """Returns once what was written to an open file is on the disk. Empty Python's own buffer first."""
    os.fsync(descriptor)
    if sys.platform == "darwin":  # where fsync leaves the data in the drive's own cache
        import fcntl

        with suppress(OSError):  # network drives cannot
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)


def flush_path(path: Path) -> None:
    """Flushes a file's contents, or a folder's list of names, which is what makes a move or a deletion last."""
    if path.is_file():
        with path.open("r+b") as file:  # Windows flushes only what is open for writing
            flush(file.fileno())
    elif sys.platform != "win32":  # where a folder cannot be opened
        with suppress(OSError), ExitStack() as opened:  # some file systems cannot flush a folder
            opened.callback(os.close, descriptor := os.open(path, os.O_RDONLY))
            flush(descriptor)


@contextmanager
def written_whole(path: Path) -> Iterator[Path]:
    """Yield a scratch path that becomes `path` only once it is complete and on disk."""
    scratch = path.with_name(f".{uuid.uuid4().hex}.part")
    try:
        scratch.touch(0o600)
        yield scratch
        flush_path(scratch)
        move(scratch, path)
    finally:
        scratch.unlink(missing_ok=True)
