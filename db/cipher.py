"""Database files, plain or encrypted by SQLCipher."""

import shutil
import sqlite3
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from types import ModuleType
from typing import Any

from db.errors import StoreError

_PLAIN_START = b"SQLite format 3\0"
_PAGE_BYTES = 4096
_FULL_BYTES = 2**20


def is_encrypted(path: Path) -> bool:
    """Whether the file lacks SQLite's plain header. A damaged file may lack it too."""
    with path.open("rb") as file:
        return file.read(len(_PLAIN_START)) not in (_PLAIN_START, b"")


def looks_enciphered(path: Path) -> bool:
    """Whether its first page is as random as ciphertext. A file that is only damaged seldom is."""
    with path.open("rb") as file:
        return len(zlib.compress(file.read(_PAGE_BYTES))) > _PAGE_BYTES


def driver(passphrase: str | None) -> ModuleType:
    if passphrase is None:
        return sqlite3
    from sqlcipher3 import dbapi2

    return dbapi2  # type: ignore[no-any-return]


@contextmanager
def explained() -> Iterator[None]:
    """Turns database errors into ones with a cause and remedy, for files that are not yet in use."""
    try:
        yield
    except (sqlite3.DatabaseError, driver("").DatabaseError) as error:
        raise StoreError(
            f"The database cannot be rewritten ({error}): check that the disk has room. Nothing was changed."
        ) from error


def _quoted(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"  # a PRAGMA takes no parameters


def connect(path: Path, passphrase: str | None) -> Any:
    """An empty passphrase opens a plain file with SQLCipher."""
    try:
        return _connect(str(path), passphrase, uri=False)
    except driver(passphrase).OperationalError:
        if sys.platform == "win32" or shutil.disk_usage(path.parent).free > _FULL_BYTES:
            raise
    # Even reading needs room for the log's index, unless this process has the file to itself and keeps that in memory.
    return _connect(f"{path.absolute().as_uri()}?vfs=unix-excl", passphrase, uri=True)


def _connect(name: str, passphrase: str | None, uri: bool) -> Any:
    connection = driver(passphrase).connect(name, timeout=30, isolation_level=None, check_same_thread=False, uri=uri)
    keyed = [] if passphrase is None else ["cipher_log_level=NONE"]
    if passphrase:
        keyed.append(f"key={_quoted(passphrase)}")
    durable = ("synchronous=FULL", "fullfsync=ON")  # macOS needs the second to empty the drive's cache
    try:
        for pragma in (*keyed, "foreign_keys=ON", *durable, "secure_delete=ON", "trusted_schema=OFF"):
            connection.execute(f"PRAGMA {pragma}")
    except BaseException:
        connection.close()
        raise
    return connection


def copy(source: Path, target: Path, passphrase: str | None) -> None:
    """A consistent copy under the same passphrase, safe while others write."""
    target.touch(0o600)
    with closing(connect(source, passphrase)) as original, closing(connect(target, passphrase)) as duplicate:
        original.backup(duplicate)


def export(source: Path, target: Path, old: str | None, new: str | None) -> None:
    """A copy under the new passphrase, or under none."""
    target.touch(0o600)
    with closing(connect(source, old or "")) as connection:
        connection.execute("PRAGMA foreign_keys=OFF")
        connection.execute("ATTACH DATABASE ? AS fresh KEY ?", (str(target), new or ""))
        connection.execute("SELECT sqlcipher_export('fresh')")
        connection.execute("PRAGMA fresh.journal_mode=WAL")
        connection.execute("DETACH DATABASE fresh")


def erase_patient(path: Path, passphrase: str | None, patient_id: str, erase_files: Callable[[str], None]) -> None:
    """Leaves no trace of them in a file of any format version. `erase_files` gets each run's and model's id."""
    with closing(connect(path, passphrase)) as connection:
        owned = "SELECT id FROM runs WHERE session_id IN (SELECT id FROM sessions WHERE patient_id = :id)"
        query = f"{owned} UNION SELECT id FROM models WHERE patient_id = :id"
        for (row_id,) in connection.execute(query, {"id": patient_id}).fetchall():
            erase_files(row_id)
        connection.execute("DELETE FROM patients WHERE id = ?", (patient_id,))
        connection.execute("VACUUM")
        connection.execute("PRAGMA wal_checkpoint(TRUNCATE)")
