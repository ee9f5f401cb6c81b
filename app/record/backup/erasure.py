"""Erasing a patient from the database, from its automatic copies, and from the files of both."""

from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from app.record.backup.automatic_copies import automatic_copies, key_of
from app.record.clinic import Clinic
from app.record.data_folder import DATABASE, files_of
from app.record.erasure_tombstones import ids_of, tombstones_of
from app.record.folder_transaction import FolderTransaction, remove_leftovers, scratch_in
from app.record.sync_programs import stray_databases, sync_warning
from db import cipher
from db.errors import LockedError
from db.tables import Patient

_OWNERS = (
    "SELECT runs.id, patient_id FROM runs JOIN sessions ON sessions.id = session_id "
    "UNION SELECT id, patient_id FROM models"
)


@dataclass(frozen=True)
class _Holding:
    """What one database holds. It is read by SQL, as a copy keeps the format that it had."""

    place: Path
    key: str | None
    records: set[str]  # the ids of the patient's records
    alike: list[str]  # the codes of records that may or may not be theirs
    owners: dict[str, str]  # run or model: patient


def _holding(place: Path, key: str | None, patient: Patient, ids: set[str], is_copy: bool) -> _Holding:
    with closing(cipher.connect(place / DATABASE, key)) as connection:
        people = connection.execute("SELECT id, code, code_key, name, born FROM patients").fetchall()
        owners = dict(connection.execute(_OWNERS).fetchall())
    records, alike = {row[0] for row in people} & ids, []
    for row_id, code, code_key, name, born in people if is_copy else ():
        same_code = code_key == patient.code_key
        same_name = bool(name) and name.casefold().split() == patient.name.casefold().split()
        # Entered again after a restore, they have another id. But a code alone may have been given to someone else.
        if same_code and same_name and (born == patient.born or not (born and patient.born)):
            records.add(row_id)
        elif (same_code or same_name) and row_id not in ids:
            alike.append(code)
    return _Holding(place, key, records, alike, owners)


def _plan_without(change: FolderTransaction, holding: _Holding, theirs: set[str], tombstones: set[str]) -> None:
    """The tombstones go into the new database, so an erasure that fails tells no other laptop to erase."""
    if holding.records:
        cipher.copy(holding.place / DATABASE, fresh := change.spare(), holding.key)
        with closing(cipher.connect(fresh, holding.key)) as connection:
            for tombstone in tombstones:
                connection.execute("INSERT OR IGNORE INTO erasures (id) VALUES (?)", (tombstone,))
        for record in holding.records:
            cipher.erase_patient(fresh, holding.key, record, lambda _: None)
        change.replace_database(holding.place, fresh)
        change.discard(*(files_of(holding.place, record)["cache"] for record in holding.records))  # their chosen window
    for row_id in sorted(theirs):
        if row_id not in holding.owners or holding.owners[row_id] in holding.records:
            change.discard(*files_of(holding.place, row_id).values())
    change.discard(*holding.place.glob("models/.*.part"), *holding.place.glob("cache/.*.part"))


def _ownerless(holding: _Holding) -> list[str]:
    files = [*holding.place.glob("recordings/*"), *holding.place.glob("models/*.npz")]
    return [
        f"{path} belongs to no record, and may be theirs: delete it if nobody needs it."
        for path in sorted(files)
        if path.stem not in holding.owners and not path.name.startswith(".")
    ]


def erase_patient(clinic: Clinic, code: str) -> list[str]:
    """All of it happens, or none. Returns a sentence for each place in the data folder that may still hold them."""
    patient, folder, key = clinic.patient(code), clinic.folder, clinic.store.passphrase
    notes = []
    with clinic.alone(), scratch_in(folder) as scratch, cipher.explained():
        with clinic.store.reading() as session:
            ids = ids_of(session, patient.id)
        holdings = [_holding(folder, key, patient, ids, is_copy=False)]
        for place in automatic_copies(folder):
            try:
                if (place / DATABASE).exists():
                    holdings.append(_holding(place, key_of(place, [key]), patient, ids, is_copy=True))
                else:
                    holdings.append(_Holding(place, None, set(), [], {}))
            except LockedError as error:
                notes.append(f"{error}, and may still hold them: delete it if nobody needs it.")
        with clinic.store.reading() as session:
            records = {record for holding in holdings for record in holding.records}
            tombstones = {tombstone for record in records for tombstone in tombstones_of(session, record)}
        clinic.store.close()
        theirs = {row_id for held in holdings for row_id, owner in held.owners.items() if owner in held.records}
        change = FolderTransaction(folder, scratch)
        for holding in holdings:
            _plan_without(change, holding, theirs, tombstones if holding.place == folder else set())
        change.commit()
    clinic.remembered.pop(code, None)
    for holding in holdings:
        notes += _ownerless(holding)
        notes += [
            f"{holding.place} holds a record {alike}, made separately, with the same code or name. It may be "
            "someone else's and was kept: delete that folder if nobody needs it."
            for alike in holding.alike
        ]
        if any(holding.owners.get(row_id) not in (None, *holding.records) for row_id in theirs):
            notes.append(
                f"{holding.place} holds a run of theirs from before it was moved to them, under another patient: "
                "delete that folder if nobody needs it."
            )
    notes += [
        f"{path} is an extra copy of the database, and may still hold them: delete it if nobody needs it."
        for path in stray_databases(folder)
    ]
    if sync_warning(folder):
        notes.append("A sync program seems to copy the data folder: delete the earlier versions that it keeps.")
    return notes + remove_leftovers(folder)
