"""Putting a passphrase on the database and its automatic copies, changing it, or taking it off."""

from app.record.backup.automatic_copies import rekey_copies
from app.record.clinic import Clinic
from app.record.folder_transaction import FolderTransaction, remove_leftovers, scratch_in
from app.system.errors import UserError
from db import cipher

NOT_COVERED = (
    "Recordings and models are not encrypted. They carry no name, but a recording and its flashes reveal what "
    "was spelled: encrypt the laptop's disk as well."
)
_SHORTEST_PASSPHRASE = 8


def checked_passphrase(passphrase: str) -> str:
    if len(passphrase) < _SHORTEST_PASSPHRASE or not passphrase.isprintable():
        raise UserError(
            f"A passphrase needs at least {_SHORTEST_PASSPHRASE} printable characters: choose a longer one."
        )
    return passphrase


def set_passphrase(clinic: Clinic, passphrase: str | None) -> list[str]:
    """With None it decrypts. All of it happens, or none. Returns a sentence for each copy that it could not reach."""
    old, new = clinic.store.passphrase, None if passphrase is None else checked_passphrase(passphrase)
    with clinic.alone(), scratch_in(clinic.folder) as scratch, cipher.explained():
        change = FolderTransaction(clinic.folder, scratch)
        notes = rekey_copies(change, clinic.folder, (old, new), new)
        clinic.store.close()
        cipher.export(clinic.store.path, fresh := change.spare(), old, new)
        change.replace_database(clinic.folder, fresh)
        change.commit()
        clinic.reopen(new)
    return notes + remove_leftovers(clinic.folder)
