"""Backing up the whole folder or one patient, and unpacking a backup for use."""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from pathlib import Path

from sqlalchemy import insert, select
from sqlalchemy.exc import SQLAlchemyError

from app.record import file_key
from app.record.backup import backup_archive
from app.record.clinic import Clinic
from app.record.data_folder import DATABASE, files_of
from app.record.erasure_tombstones import tombstones_of
from app.record.folder_transaction import scratch_in
from app.record.merge.table_rules import Rows
from app.record.reminder_dates import note_today
from app.system.error_messages import EXPECTED
from app.system.errors import UserError
from app.system.files import require_free, require_room, written_whole
from app.system.progress import Progress
from db import cipher
from db.errors import StoreError
from db.patient_rows import TABLES, rows_of
from db.record import Erasure
from db.store import Store
from db.tables import Run, StoredModel


def back_up(
    clinic: Clinic,
    path: Path,
    code: str | None = None,
    passphrase: str | None = None,
    overwrite: bool = False,
    progress: Progress = lambda _: None,
) -> None:
    """Safe during a run. An encrypted clinic's backups are always encrypted, by its own passphrase."""
    require_free(path, overwrite)
    if clinic.folder in path.absolute().parents:
        raise UserError("A backup inside the data folder would be lost with it: choose another place.")
    key = clinic.store.passphrase
    patient_id = None if code is None else clinic.patient(code).id
    # The database is copied first, so every file that it names is already there.
    with _snapshot(clinic, patient_id, path.parent) as scratch, written_whole(path) as target:
        with Clinic(scratch, key) as copy:
            if faults := copy.store.faults():
                raise UserError(f"The database is damaged ({faults[0]}): restore an earlier backup.")
            file_key.leave_out_of(copy.store)
            with copy.store.reading() as session:
                ids = [*session.scalars(select(Run.id)), *session.scalars(select(StoredModel.id))]
        backup_archive.pack(_files(clinic, scratch, ids), target, code is not None, progress, key or passphrase)
    if code is None:
        note_today(clinic.folder, "last-backup")


def back_up_rows(clinic: Clinic, rows: Rows, path: Path, passphrase: str | None, progress: Progress) -> None:
    """A backup of these rows alone, with the files of their models and of the runs that they say are recorded."""
    with scratch_in(clinic.folder) as scratch, written_whole(path) as target:
        with Clinic(scratch, passphrase) as copy, copy.store.writing() as session:
            for table in (table for table in TABLES if rows[table.name]):
                session.execute(insert(table), list(rows[table.name].values()))
        ids = [*rows["models"], *(key for key, run in rows["runs"].items() if run["recorded"])]
        backup_archive.pack(_files(clinic, scratch, ids), target, True, progress, passphrase)


def _files(clinic: Clinic, scratch: Path, ids: Sequence[str]) -> dict[str, Path]:
    """By their names in the archive: the database in `scratch`, and the files of those runs and models."""
    places = (files_of(clinic.folder, row_id) for row_id in ids)
    found = [file for place in places for file in (*place["recordings"].glob("*"), place["models"]) if file.is_file()]
    return {DATABASE: scratch / DATABASE, **{file.relative_to(clinic.folder).as_posix(): file for file in found}}


@contextmanager
def _snapshot(clinic: Clinic, patient_id: str | None, destination: Path) -> Iterator[Path]:
    """A folder with a copy of the database: in the data folder or, if its disk is full, wherever there is room."""

    def scratch(place: Path | None) -> AbstractContextManager[Path | str]:
        if place == clinic.folder:
            return scratch_in(clinic.folder)
        return tempfile.TemporaryDirectory(prefix=".p300clinic-", dir=place)

    for place in (clinic.folder, None, destination):
        with ExitStack() as made:
            try:
                folder = Path(made.enter_context(scratch(place)))
                require_room(folder, 2 * clinic.store.path.stat().st_size + 2**20)
                if patient_id is None:
                    with clinic.store.explained():
                        cipher.copy(clinic.store.path, folder / DATABASE, clinic.store.passphrase)
                else:
                    with Clinic(folder, clinic.store.passphrase) as copy:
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
            if rows := rows_of(reading, table, patient_id):
                writing.execute(insert(table), rows)
        stored = select(Erasure.id).where(Erasure.id.in_(tombstones_of(reading, patient_id)))
        writing.add_all(Erasure(id=tombstone) for tombstone in reading.scalars(stored))


@contextmanager
def staged(folder: Path, path: Path, passphrase: str | None) -> Iterator[tuple[Path, bool]]:
    """A backup unpacked beside the data, checked and brought up to date; and whether it is only of some patients."""
    backup_archive.is_sealed(path)  # names a missing or oversized file before anything is made
    with scratch_in(folder) as scratch:
        require_room(scratch, 2 * path.stat().st_size)
        partial = backup_archive.unpack(
            backup_archive.unsealed(path, scratch / "plain.zip", passphrase), scratch / "data"
        )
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
