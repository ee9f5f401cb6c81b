"""The copies that the app keeps in `backups/`, from before an upgrade or a restore."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path

from app.record.data_folder import DATABASE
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
