"""The copies that the app keeps in `backups/`, from before an upgrade or a restore."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path

from app.record.data_folder import DATABASE
from app.record.folder_transaction import FolderTransaction
from db import cipher
from db.errors import LockedError


def automatic_copies(folder: Path) -> Iterator[Path]:
    return (place for place in sorted(folder.glob("backups/before-*")) if place.is_dir())


def key_of(place: Path, candidates: Sequence[str | None]) -> str | None:
    """The passphrase that opens the database there, or None if it is plain."""
    path = place / DATABASE
    for key in dict.fromkeys(filter(None, candidates)) if cipher.is_encrypted(path) else [None]:
        try:
            with closing(cipher.connect(path, key)) as connection:
                connection.execute("SELECT id FROM patients LIMIT 0")  # an empty file passes the check below
                if connection.execute("PRAGMA quick_check(1)").fetchone()[0] == "ok":
                    return key
        except cipher.driver(key).DatabaseError:
            continue
    raise LockedError(f"{place} is damaged or has another passphrase")


def rekey_copies(
    change: FolderTransaction, folder: Path, candidates: Sequence[str | None], new: str | None
) -> list[str]:
    """Returns a sentence for each copy that cannot be opened. It stays as it is, as it may be someone's only one."""
    notes = []
    for place in automatic_copies(folder):
        if not (place / DATABASE).exists():
            continue
        try:
            key = key_of(place, candidates)
        except LockedError as error:
            readable = "" if cipher.looks_enciphered(place / DATABASE) else " It is not encrypted."
            notes.append(f"{error}, and was left as it is.{readable} Delete it if nobody needs it.")
            continue
        if key != new:
            cipher.export(place / DATABASE, fresh := change.spare(), key, new)
            change.replace_database(place, fresh)
    return notes
