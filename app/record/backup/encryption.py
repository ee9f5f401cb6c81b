"""Putting a passphrase on the data folder and its automatic copies, changing it, or taking it off."""

from app.record import rekeying
from app.record.clinic import Clinic
from app.record.folder_transaction import FolderTransaction, remove_leftovers, scratch_in
from app.record.staged_files import finish_staged_files
from app.system.errors import UserError
from db import cipher

NOT_COVERED = "Reports, exports and earlier backups stay as they are, and so does what the disk holds of deleted files."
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
        finish_staged_files(clinic.folder, clinic.store)
        copies, notes = rekeying.copies_to_rekey(clinic.folder, (old, new), new)
        places = [*copies, rekeying.Place(clinic.folder, old, clinic.file_key)]
        rekeying.require_room_to_rekey(clinic.folder, places, new)
        change = FolderTransaction(clinic.folder, scratch)
        clinic.store.close()
        rekeying.rekey(change, places, new)
        change.commit()
        clinic.reopen(new)
    return notes + remove_leftovers(clinic.folder)
