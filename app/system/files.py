"""Reading text as people's programs save it, and writing files whole or not at all."""

import codecs
import os
import shutil
import sys
import time
import unicodedata
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from platformdirs import user_documents_path

from app.system import encoding_detection
from app.system.errors import AmbiguousError, UserError

MAX_TABLE_BYTES = 50 * 2**20
_MOVE_WAITS_S = (0.05, 0.1, 0.2, 0.4, 0.8)
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def require_file(path: Path, most_bytes: int) -> None:
    if not path.is_file():
        raise UserError(f"There is no file {path}: check its name and folder.")
    size = path.stat().st_size
    if size == 0:
        raise UserError(f"{path.name} is empty: copy it again from where it was made.")
    if size > most_bytes:
        raise UserError(f"{path.name} is larger than the limit of {most_bytes / 2**20:,g} MB: split it.")


def read_text(path: Path, encoding: str | None = None, most_bytes: int = MAX_TABLE_BYTES, *, flag: str = "") -> str:
    """Decode by the byte-order mark, else by `encoding`, else as UTF-8, else as Windows-1252 if plainly Western.

    Other bytes raise AmbiguousError, whose message names `flag` if the caller's command takes an encoding.
    """
    require_file(path, most_bytes)
    raw = path.read_bytes()
    marked = next((name for mark, name in _MARKS if raw.startswith(mark)), None)
    try:
        text = raw.decode(marked or encoding or _encoding_of(raw, path.name, flag))
    except LookupError as error:
        raise UserError(f"There is no encoding {encoding!r}: give one such as cp1250, cp1251 or gbk.") from error
    except UnicodeError as error:
        raise UserError(f"{path.name} is not text in {encoding or 'a known encoding'}: save it as UTF-8.") from error
    if "\0" in text:
        raise UserError(f"{path.name} is not a text file: check that it is the file you meant.")
    text = unicodedata.normalize("NFC", text.lstrip("\ufeff").rstrip("\x1a"))
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _encoding_of(raw: bytes, name: str, flag: str) -> str:
    even, odd = raw[0:400:2].count(0), raw[1:400:2].count(0)
    if even + odd > len(raw[:400]) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    if b"\0" in raw:
        return "latin-1"  # no text in any code page
    try:
        if not encoding_detection.is_utf8_by_chance(raw.decode("utf-8")):
            return "utf-8"
    except UnicodeDecodeError:
        if encoding_detection.is_plainly_western(raw):
            return "cp1252"
    question = f"{name} does not say which encoding its letters are in. Which of these reads right?"
    if line := encoding_detection.line_that_breaks_utf8(raw):
        question = f"{name} looks like UTF-8 but for line {line}: retype that line, unless one of these reads right."
    remedy = (
        "Give that option, or save the file as UTF-8." if flag else "Open it in that encoding, and save it as UTF-8."
    )
    raise AmbiguousError(question, "encoding", encoding_detection.likely_readings(raw), remedy, flag)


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
        raise UserError(f"Only {free >> 20} MB is free for {folder}, and {needed_bytes >> 20} MB is needed: make room.")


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
