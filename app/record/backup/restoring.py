"""Putting a backup in the place of all the data."""

from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from sqlalchemy import select

from app.record import file_key, rekeying
from app.record.backup import backup_archive, recovery_key
from app.record.backup.erasure import erase_patient
from app.record.backup.making import staged
from app.record.clinic import Clinic
from app.record.data_folder import DATABASE, FILE_PARTS, exclusive_access, presence_lock, release_lock, wording_files
from app.record.erasure_tombstones import keep_despite_erasure, tombstones_of
from app.record.folder_transaction import CONTENT, FolderTransaction, recovered_folder, scratch_in
from app.system import sealed_files
from app.system.error_messages import EXPECTED
from app.system.errors import UserError
from db import cipher, queries
from db.base import new_id, utc_now
from db.record import Erasure
from db.tables import Patient, RigProfile, Setting


class FolderLockedError(UserError):
    """The present data is encrypted, and there is no passphrase under which the restored data could stay so."""


class PartialError(UserError):
    """The backup is of one patient, so it can only be merged."""


class ErasedError(UserError):
    """The backup holds patients who were erased here, and nobody has said whether they are to come back."""

    def __init__(self, codes: list[str]) -> None:
        self.finding = f"That backup holds {', '.join(codes)}, whom this clinic has erased."
        super().__init__(
            f"{self.finding} Add --erased skip to leave them out, or --erased restore. Nothing was changed."
        )


@dataclass(frozen=True)
class Restored:
    aside: Path | None  # where the earlier data is, if there was any
    notes: list[str]

    def lines(self) -> list[str]:
        earlier = f" The earlier data is in {self.aside}." if self.aside else ""
        return [f"Restored.{earlier}", *self.notes]


def restore(folder: Path, path: Path, passphrase: str | None = None, replace: bool = False) -> Path | None:
    """Returns where the data that was there has been set aside, if there was any."""
    return restore_folder(folder, path, passphrase, replace, passphrase).aside


def restore_folder(
    folder: Path,
    path: Path,
    passphrase: str | None,
    replace: bool,
    folder_passphrase: str | None,
    new_passphrase: str | None = None,
    bring_back: bool | None = None,
) -> Restored:
    """Works where the folder does not open. `new_passphrase` is for one whose own is lost."""
    passphrase = recovery_key.passphrase_of_backup(path, passphrase)
    with ExitStack() as held:
        with recovered_folder(folder):
            held.callback(release_lock, presence := presence_lock(folder))
            exists = (folder / DATABASE).exists()
        for key in dict.fromkeys([folder_passphrase, passphrase]) if exists else ():
            try:
                clinic = Clinic(folder, key)
            except EXPECTED:
                continue
            with clinic:
                held.close()
                return restore_clinic(clinic, path, passphrase, replace, bring_back)

        locked = exists and cipher.looks_enciphered(folder / DATABASE)
        if locked and not (new_passphrase or backup_archive.is_sealed(path)):
            raise FolderLockedError(
                "The present data is encrypted, and must stay so: give its passphrase in P300CLINIC_PASSPHRASE or, "
                "if that is lost, a new one in P300CLINIC_NEW_PASSPHRASE. Nothing was changed."
            )
        occupied = exists or any(folder.glob("recordings/*")) or any(folder.glob("models/*"))
        may_be_encrypted = locked or backup_archive.is_sealed(path)
        sealed_files.use_key(folder, file_key.new_key() if may_be_encrypted else None)  # for what is unpacked
        with staged(folder, path, passphrase) as (incoming, partial), exclusive_access(folder, presence):
            _require_consent(folder, occupied, partial, replace)
            encrypted = cipher.is_encrypted(incoming / DATABASE)
            key = (new_passphrase or passphrase) if locked else passphrase if encrypted else None
            aside, notes = _swap(folder, incoming, passphrase, key, occupied, unsealed=None)
        if key:
            notes.append(f"The data is encrypted with the {'backup’s' if key == passphrase else 'new'} passphrase.")
            notes.append(recovery_key.replace_envelope(folder, aside, path if key == passphrase else None))
        if key and aside and ((exists and not locked) or rekeying.has_plain_files(aside)):
            notes.append(f"{aside} is not encrypted: delete it if nobody needs it.")
        if exists:
            notes.append("The earlier data could not be opened, so any patient erased since this backup is back.")
        return Restored(aside, notes)


def restore_clinic(
    clinic: Clinic, path: Path, passphrase: str | None, replace: bool, bring_back: bool | None = None
) -> Restored:
    """All of it happens, or none, and the clinic stays open. An encrypted one keeps its passphrase."""
    folder, old = clinic.folder, clinic.store.passphrase
    passphrase = recovery_key.passphrase_of_backup(path, passphrase) or old
    with staged(folder, path, passphrase) as (incoming, partial), clinic.alone():
        with clinic.store.reading() as session:
            firsts = (
                select(table.id).where(table.id != file_key.ROW_ID).limit(1) for table in (Patient, RigProfile, Setting)
            )
            patients, *others = map(session.scalar, firsts)
        _require_consent(folder, bool(patients), partial, replace)
        told = _carry_erasures(clinic, incoming, passphrase, bring_back)
        key = old or (passphrase if cipher.is_encrypted(incoming / DATABASE) else None)
        clinic.store.close()
        keep = any((patients, *others, *folder.glob("recordings/*"), *folder.glob("models/*")))
        unsealed = rekeying.Place(folder, old, None) if key and keep and not clinic.file_key else None
        aside, notes = _swap(folder, incoming, passphrase, key, keep, unsealed)
        clinic.reopen(key)
    clinic.remembered.clear()
    notes += told
    if key:
        notes.append(
            f"The data is encrypted with {'the same passphrase as before' if old else 'the backup’s passphrase'}."
        )
    if key != old:
        notes.append(recovery_key.replace_envelope(folder, aside, path))
    return Restored(aside, notes)


def _carry_erasures(clinic: Clinic, incoming: Path, passphrase: str | None, bring_back: bool | None) -> list[str]:
    """The restored data remembers every erasure, and holds an erased patient only if that was asked for."""
    with Clinic(incoming, passphrase) as copy:
        with clinic.store.reading() as ours, copy.store.writing() as theirs:
            tombstones = set(ours.scalars(select(Erasure.id)))
            for tombstone in tombstones:
                theirs.merge(Erasure(id=tombstone))
            for patient_id in ours.scalars(select(Patient.id)).all() if tombstones else ():
                tombstones -= tombstones_of(ours, patient_id)  # already brought back
            people = theirs.execute(select(Patient.id, Patient.code)).all() if tombstones else ()
            codes = sorted(code for patient_id, code in people if tombstones & tombstones_of(theirs, patient_id))
        if codes and bring_back is None:
            raise ErasedError(codes)
        for code in codes:
            if bring_back:
                with copy.store.writing() as theirs:
                    keep_despite_erasure(theirs, queries.patient_by_code(theirs, code).id)
            else:
                erase_patient(copy, code)
    return [f"Erased earlier, and {'brought back' if bring_back else 'left out'}: {', '.join(codes)}."] if codes else []


def _require_consent(folder: Path, occupied: bool, partial: bool, replace: bool) -> None:
    if occupied and (partial or not replace):
        remedy = "" if partial else ", or --replace to set the present data aside"
        raise (PartialError if partial else UserError)(
            f"{folder} already holds patients: add --merge to bring these in beside them{remedy}."
        )


def _swap(
    folder: Path, incoming: Path, passphrase: str | None, key: str | None, keep: bool, unsealed: rekeying.Place | None
) -> tuple[Path | None, list[str]]:
    """Puts the unpacked backup in place of the data, encrypted under `key`.

    `unsealed` is the present data, if it is to be encrypted as it is set aside.
    """
    aside = folder / "backups" / f"before-restore-{utc_now():%Y%m%dT%H%M%S}-{new_id()[:4]}"
    with scratch_in(folder) as scratch, cipher.explained():
        change = FolderTransaction(folder, scratch)
        copies, notes = rekeying.copies_to_rekey(folder, [key, passphrase], key) if key else ([], [])
        rekeying.require_room_to_rekey(folder, [*copies, unsealed] if unsealed else copies, key)
        rekeying.rekey(change, copies, key)
        database, files = _under_passphrase(change, incoming, passphrase, key)
        if keep:
            (made := change.spare()).mkdir(0o700)
            if unsealed:
                unsealed.copy_under(key, made)
            change.move(made, aside)
        leaving = CONTENT if keep and not unsealed else ()
        for name in (*CONTENT, "cache"):
            change.move(folder / name, aside / name if name in leaving else change.spare())
        for name in FILE_PARTS:
            change.move(files / name, folder / name)
        for file in wording_files(incoming):
            if not (place := folder / file.relative_to(incoming)).exists():  # What is there may be newer.
                place.parent.mkdir(0o700, exist_ok=True)
                change.move(file, place)
        change.move(database, folder / DATABASE)
        change.commit()
    return aside if keep else None, notes


def _under_passphrase(
    change: FolderTransaction, incoming: Path, passphrase: str | None, new: str | None
) -> tuple[Path, Path]:
    """The unpacked backup's database, and the folder of its files, as they must be under the `new` passphrase."""
    database, files = incoming / DATABASE, incoming
    own = passphrase if cipher.is_encrypted(database) else None
    if own != new:
        cipher.export(incoming / DATABASE, database := change.spare(), own, new)
    unpacked_key = sealed_files.key_for(incoming)
    key = (unpacked_key or file_key.new_key()) if new else None
    file_key.put_key(database, new, key)
    if key != unpacked_key:
        (files := change.spare()).mkdir(0o700)
        rekeying.copy_files(incoming, files, unpacked_key, key)
    return database, files
