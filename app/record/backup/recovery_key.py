"""The recovery key: a printed code that stands in for a forgotten passphrase.

The key itself is kept nowhere. The folder and each of its backups hold an envelope, which is the passphrase sealed
under the key. Every new passphrase gets a new key, so that whoever had the old ones is locked out.
"""

from contextlib import suppress
from pathlib import Path

from app.record.backup import backup_archive
from app.record.backup.encryption import set_passphrase
from app.record.clinic import Clinic
from app.record.folder_transaction import scratch_in
from app.system import written_codes
from app.system.files import flush_path, move, require_room, written_whole
from app.system.translation import _
from db.errors import LockedError

_ENVELOPE = "recovery.bin"
_MOST_ENVELOPE_BYTES = 2**16 - 1  # what a backup has room for
_GROUPS = 7  # 140 bits


def change_passphrase(clinic: Clinic, passphrase: str | None) -> tuple[str | None, list[str]]:
    """As `set_passphrase`. Returns the new recovery key, or None for a folder that is now plain, and the notes."""
    if passphrase is None:
        notes = set_passphrase(clinic, None)
        (clinic.folder / _ENVELOPE).unlink(missing_ok=True)
        return None, notes
    require_room(clinic.folder, clinic.store.path.stat().st_size)
    key = written_codes.new_code(_GROUPS)
    with scratch_in(clinic.folder) as scratch:  # It is written first, so that a full disk changes nothing.
        (scratch / _ENVELOPE).touch(0o600)
        (scratch / _ENVELOPE).write_bytes(backup_archive.sealed_text(passphrase, key))
        flush_path(scratch / _ENVELOPE)
        notes = set_passphrase(clinic, passphrase)
        move(scratch / _ENVELOPE, clinic.folder / _ENVELOPE)
    flush_path(clinic.folder)
    return key, notes


def envelope_in(folder: Path) -> bytes:
    """Empty if the folder has no recovery key."""
    try:
        with (folder / _ENVELOPE).open("rb") as file:
            return file.read(_MOST_ENVELOPE_BYTES)
    except OSError:
        return b""


def passphrase_of_folder(folder: Path, typed: str | None) -> str | None:
    """The folder's passphrase if its recovery key was typed, and otherwise what was typed."""
    return _opened(envelope_in(folder), typed)


def passphrase_of_backup(path: Path, typed: str | None) -> str | None:
    """The backup's passphrase if the recovery key of its day was typed, and otherwise what was typed."""
    return _opened(backup_archive.envelope_of(path), typed)


def _opened(envelope: bytes, typed: str | None) -> str | None:
    if key := written_codes.as_written(typed or "", _GROUPS):
        with suppress(LockedError):  # A passphrase may look like a key.
            return backup_archive.unsealed_text(envelope, key)
    return typed


def replace_envelope(folder: Path, aside: Path | None, taken_from: Path | None) -> str:
    """Replaces the envelope after a restore has changed the folder's passphrase.

    `taken_from` is the backup whose passphrase the folder took, or None if it got a new one.
    The old envelope goes with the data that was set aside. Returns a sentence on which key now opens the folder.
    """
    if aside and (folder / _ENVELOPE).exists():
        move(folder / _ENVELOPE, aside / _ENVELOPE)
    (folder / _ENVELOPE).unlink(missing_ok=True)
    if not (taken_from and (envelope := backup_archive.envelope_of(taken_from))):
        return _("It has no recovery key: set the passphrase again to get one (E in the worklist, or encrypt).")
    with written_whole(folder / _ENVELOPE) as scratch:
        scratch.write_bytes(envelope)
    return _("Its recovery key is the one that was in use when the backup was made.")
