"""Backing up the whole folder or one patient, and unpacking a backup for use."""

import tempfile
from collections.abc import Collection, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from pathlib import Path

from sqlalchemy import insert, select
from sqlalchemy.exc import SQLAlchemyError

from app.record import file_key
from app.record.backup import backup_archive, backup_damage, recovery_key
from app.record.clinic import Clinic
from app.record.data_folder import DATABASE, files_of, wording_files
from app.record.erasure_tombstones import tombstones_of
from app.record.folder_transaction import scratch_in
from app.record.merge.table_rules import Rows
from app.record.reminder_dates import note_today
from app.system.error_messages import EXPECTED
from app.system.errors import UserError
from app.system.files import flush_path, require_free, require_room, written_whole
from app.system.progress import Progress
from db import cipher
from db.errors import StoreError
from db.patient_rows import TABLES, belongs_to
from db.record import Erasure
from db.store import Store
from db.tables import Patient, Run, StoredModel

_ROWS_AT_ONCE = 5000  # Months at home make more selections than the memory should hold.


def back_up(
    clinic: Clinic,
    path: Path,
    code: str | None = None,
    passphrase: str | None = None,
    overwrite: bool = False,
    progress: Progress = lambda done: None,
) -> list[str]:
    """Safe during a run. An encrypted clinic's backups are always encrypted, by its own passphrase.

    Returns the names of what is damaged, and so left out. Such a backup replaces no file, which may be the good copy.
    """
    require_free(path, overwrite)
    if clinic.folder in path.absolute().parents:
        raise UserError("A backup inside the data folder would be lost with it: choose another place.")
    key = clinic.store.passphrase
    damaged = backup_damage.in_the_database(clinic)
    backup_damage.require_new_name(path, damaged)
    partial = code is not None or bool(damaged)  # A damaged database is read patient by patient.
    patients = _patients(clinic, code) if partial else None
    # The database is copied first, so every file that it names is already there.
    with _snapshot(clinic, patients, path.parent, salvaging=bool(damaged)) as scratch, written_whole(path) as target:
        with Clinic(scratch, key) as copy:
            if faults := copy.store.faults():
                raise UserError(f"The database is damaged ({faults[0]}): restore an earlier backup.")
            file_key.leave_out_of(copy.store)
            with copy.store.reading() as session:
                ids = [*session.scalars(select(Run.id)), *session.scalars(select(StoredModel.id))]
            damaged += backup_damage.missing_patients(copy, patients or {}) if damaged else []
        bad_files = backup_damage.in_the_files(clinic, ids, lambda done: progress(done / 2))
        damaged += bad_files.values()
        backup_damage.require_new_name(path, damaged)
        ids = [row_id for row_id in ids if row_id not in bad_files]
        envelope = recovery_key.envelope_in(clinic.folder) if key else b""

        def packing(done: float) -> None:
            progress((1 + done) / 2)

        files = _files(clinic, scratch, ids, [] if code else wording_files(clinic.folder))
        require_room(path.parent, sum(file.stat().st_size for file in files.values()))
        backup_archive.pack(files, target, partial, packing, key or passphrase, envelope)
    flush_path(path.parent)
    if not partial:
        note_today(clinic.folder, "last-backup")
    return damaged


def _patients(clinic: Clinic, code: str | None) -> dict[str, str]:
    """The codes, by id, of that patient or of all."""
    if code is not None:
        patient = clinic.patient(code)
        return {patient.id: patient.code}
    with clinic.store.reading() as session:
        return {row.id: row.code for row in session.execute(select(Patient.id, Patient.code))}


def back_up_rows(clinic: Clinic, rows: Rows, path: Path, passphrase: str | None, progress: Progress) -> None:
    """Writes the partial backup that a stick carries: these rows, their models' files and their runs' recordings."""
    with scratch_in(clinic.folder) as scratch, written_whole(path) as target:
        with Clinic(scratch, passphrase) as copy, copy.store.writing() as session:
            for table in (table for table in TABLES if rows[table.name]):
                session.execute(insert(table), list(rows[table.name].values()))
        ids = [*rows["models"], *(key for key, run in rows["runs"].items() if run["recorded"])]
        backup_archive.pack(
            _files(clinic, scratch, ids), target, partial=True, progress=progress, passphrase=passphrase
        )


def _files(clinic: Clinic, scratch: Path, ids: Sequence[str], others: Sequence[Path] = ()) -> dict[str, Path]:
    """By their names in the archive: the database in `scratch`, the files of those runs and models, and `others`."""
    places = (files_of(clinic.folder, row_id) for row_id in ids)
    found = [file for place in places for file in (*place["recordings"].glob("*"), place["models"]) if file.is_file()]
    found += others
    return {DATABASE: scratch / DATABASE, **{file.relative_to(clinic.folder).as_posix(): file for file in found}}


@contextmanager
def _snapshot(
    clinic: Clinic, patient_ids: Collection[str] | None, destination: Path, salvaging: bool
) -> Iterator[Path]:
    """A folder with a copy of the database: in the data folder or, if its disk is full, wherever there is room.

    With `patient_ids` it holds only those, and if `salvaging`, only those of them who can still be read.
    """
    passed_over = (StoreError, SQLAlchemyError, ValueError) if salvaging else ()

    def scratch(place: Path | None) -> AbstractContextManager[Path | str]:
        if place == clinic.folder:
            return scratch_in(clinic.folder)
        return tempfile.TemporaryDirectory(prefix=".p300clinic-", dir=place)

    for place in (clinic.folder, None, destination):
        with ExitStack() as made:
            try:
                folder = Path(made.enter_context(scratch(place)))
                require_room(folder, 2 * clinic.store.path.stat().st_size + 2**20)
                if patient_ids is None:
                    with clinic.store.explained():
                        cipher.copy(clinic.store.path, folder / DATABASE, clinic.store.passphrase)
                else:
                    with Clinic(folder, clinic.store.passphrase) as copy:
                        for patient_id in patient_ids:
                            with suppress(*passed_over):
                                _copy_patient(clinic.store, copy.store, patient_id)
            except EXPECTED:
                if place == destination:
                    raise
                continue
            yield folder
            return


def _copy_patient(source: Store, target: Store, patient_id: str) -> None:
    with source.reading() as reading, target.writing() as writing:
        for table in TABLES:
            if (owned := belongs_to(table, [patient_id])) is not None:
                owned_rows = select(table).where(owned).execution_options(yield_per=_ROWS_AT_ONCE)
                for rows in reading.execute(owned_rows).mappings().partitions():
                    writing.execute(insert(table), list(map(dict, rows)))
        stored = select(Erasure.id).where(Erasure.id.in_(tombstones_of(reading, patient_id)))
        writing.add_all(Erasure(id=tombstone) for tombstone in reading.scalars(stored))


@contextmanager
def staged(folder: Path, path: Path, passphrase: str | None) -> Iterator[tuple[Path, bool]]:
    """A backup unpacked beside the data, checked and brought up to date; and whether it is only of some patients."""
    backup_archive.require_backup(path, passphrase)
    with scratch_in(folder) as scratch:
        copies = 2 if backup_archive.is_sealed(path) else 1  # An encrypted one is first decrypted as a whole.
        require_room(scratch, copies * path.stat().st_size + 2**20)
        partial = backup_archive.unpack(
            backup_archive.unsealed(path, scratch / "plain.zip", passphrase), scratch / "data"
        )
        (scratch / "plain.zip").unlink(missing_ok=True)  # A merge needs the room.
        with Clinic(scratch / "data", passphrase) as copy:
            if faults := copy.store.faults() or _unreadable(copy):
                raise UserError(
                    f"The backup's database is damaged ({faults[0]}): use another copy. Nothing was changed."
                )
        yield scratch / "data", partial


def _unreadable(copy: Clinic) -> list[str]:
    try:
        with copy.store.reading() as session:
            for table in TABLES:
                for row in session.execute(select(table)):
                    files_of(copy.folder, row.id)
    except (UserError, StoreError, SQLAlchemyError, ValueError, TypeError):
        return ["it holds rows that this program did not write"]
    return []
