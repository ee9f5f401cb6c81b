"""The random key that seals a data folder's files. It is a setting of the encrypted database, kept nowhere else.

A database has a key exactly when its files are sealed. It is read by SQL, as an automatic copy keeps its old format.
"""

import os
from contextlib import closing
from pathlib import Path

from sqlalchemy import delete

from app.record.data_folder import DATABASE
from app.system import sealed_files
from app.system.translation import _
from db import cipher
from db.base import derived_id
from db.errors import LockedError
from db.store import Store
from db.tables import Setting

SETTING = "file key"
ROW_ID = derived_id(SETTING)


def new_key() -> bytes:
    return os.urandom(sealed_files.KEY_BYTES)


def key_in(database: Path, passphrase: str | None) -> bytes | None:
    if not passphrase:
        return None
    with closing(cipher.connect(database, passphrase)) as connection:
        found = connection.execute("SELECT value FROM settings WHERE id = ?", (ROW_ID,)).fetchone()
    return bytes.fromhex(found[0]) if found else None


def put_key(database: Path, passphrase: str | None, key: bytes | None) -> None:
    """For a database that is about to take its place, together with files under that key."""
    with closing(cipher.connect(database, passphrase)) as connection:
        connection.execute("DELETE FROM settings WHERE id = ?", (ROW_ID,))
        if key:
            connection.execute("INSERT INTO settings (id, name, value) VALUES (?, ?, ?)", (ROW_ID, SETTING, key.hex()))


def leave_out_of(copy: Store) -> None:
    """For a backup, which with its passphrase of that day must not open what is recorded later."""
    with copy.writing() as session:
        session.execute(delete(Setting).filter_by(id=ROW_ID))


def unlock_folder_of(path: Path, passphrase: str | None) -> None:
    """Lets this process read a sealed recording or model where it lies, without opening or changing its data folder."""
    file = path / "header.json" if path.is_dir() else path
    folder = next((place for place in path.absolute().parents if (place / DATABASE).is_file()), None)
    if not (folder and file.is_file() and sealed_files.is_sealed(file)):
        return
    if not passphrase:
        why = _("{file} is in an encrypted data folder: give its passphrase in P300CLINIC_PASSPHRASE.")
        raise LockedError(why.format(file=path.name))
    try:
        sealed_files.use_key(folder, key_in(folder / DATABASE, passphrase))
    except cipher.driver(passphrase).DatabaseError as error:
        raise LockedError(_("That passphrase does not open the database: try again.")) from error
