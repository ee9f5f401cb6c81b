"""Who may be shown a patient's own words. Every screen, export, stick and merge asks `may_be_shown`.

A run's audience is stored when it begins. It covers all that reveals the message: the selections, the EEG with its
flashes and offers, the draft, the notes, and the words learned from it. An audience can narrow later, and never widens.
"""

import shutil
from collections.abc import Collection
from contextlib import closing, suppress
from enum import Enum, auto
from pathlib import Path

from sqlalchemy import delete, func, or_, select, update
from sqlalchemy.orm import Session

from app.record.backup.automatic_copies import automatic_copies, key_of
from app.record.clinic import Clinic
from app.record.data_folder import DATABASE, files_of
from db import cipher
from db.errors import LockedError
from db.patient_rows import TABLES
from db.record import OwnText, OwnWord
from db.tables import HomeLaptop, HomePlan, Run, Visit
from db.terms import Audience


class Reader(Enum):
    PATIENT = auto()  # their own screen, their voice, and the prediction of their words
    STAFF = auto()  # whoever uses the app's screens, commands and files; and the clinic's laptops
    HOME_LAPTOP = auto()  # its files, which the family can reach


_READERS = {
    Audience.ANYONE: set(Reader),
    Audience.CLINIC: {Reader.PATIENT, Reader.STAFF},
    Audience.SHARED: set(Reader),
    Audience.PATIENT: {Reader.PATIENT, Reader.HOME_LAPTOP},
}
# The tables whose rows reveal a run's message, each with the column that names the run.
REVEALING = {
    "selections": "run_id",
    "run_notes": "run_id",
    "questions": "run_id",
    "own_texts": "run_id",
    "training_runs": "run_id",
    "changes": "row_id",
}


def may_be_shown(audience: Audience, reader: Reader) -> bool:
    return reader in _READERS[audience]


def hidden_from(*readers: Reader) -> list[Audience]:
    """The audiences that cover none of those readers."""
    return [audience for audience in Audience if not any(may_be_shown(audience, reader) for reader in readers)]


def not_offered_in(audience: Audience) -> list[Audience]:
    """The messages whose words prediction must not offer in a run, as the run's recording keeps every offer.

    A recording made at the clinic stays there, and would outlast a later refusal to share what was written at home.
    """
    return [Audience.SHARED, Audience.PATIENT] if audience == Audience.CLINIC else hidden_from(Reader.HOME_LAPTOP)


def is_the_familys(session: Session, patient_id: str) -> bool:
    """Whether this laptop got the patient from a stick, and so is theirs and not the clinic's."""
    return bool(session.scalar(select(HomeLaptop.is_the_familys).filter_by(patient=patient_id)))


def note_home_laptop(session: Session, patient_id: str, familys: bool = False) -> None:
    """Records that the patient writes at home on this laptop. What was first recorded of it stays."""
    if not session.scalar(select(HomeLaptop.id).filter_by(patient=patient_id)):
        session.add(HomeLaptop(patient=patient_id, is_the_familys=familys))
        session.flush()


def readers_of_this_laptop(session: Session, patient_id: str) -> tuple[Reader, ...]:
    """Whom its files may serve. A clinic's laptop that has been lent for writing at home serves both."""
    familys = session.scalar(select(HomeLaptop.is_the_familys).filter_by(patient=patient_id))
    if familys is None:
        return (Reader.STAFF,)
    return (Reader.HOME_LAPTOP,) if familys else (Reader.HOME_LAPTOP, Reader.STAFF)


def withhold(session: Session, patient_id: str, readers: Collection[Reader]) -> list[str]:
    """Deletes from a database all that reveals the messages which none of the `readers` may be shown.

    First, what was shared under an answer that the patient has since changed becomes theirs alone. A run keeps its
    hours and counts. Returns the ids of the runs concerned, whose files must go too.
    """
    is_own_run = Run.session_id.in_(select(Visit.id).filter_by(patient_id=patient_id))
    plan = session.scalar(select(HomePlan).filter_by(patient_id=patient_id))
    end_sharing = update(Run).where(is_own_run, Run.audience == Audience.SHARED).values(audience=Audience.PATIENT)
    if plan and plan.shares_messages == "yes":
        end_sharing = end_sharing.where(Run.sharing_answer < plan.sharing_answer)
    session.execute(end_sharing)

    is_hidden = is_own_run & Run.audience.in_(hidden_from(*readers))
    for table in (table for table in TABLES if table.name in REVEALING):
        session.execute(delete(table).where(table.c[REVEALING[table.name]].in_(select(Run.id).where(is_hidden))))
    reveals = or_(Run.recorded, func.json_array_length(Run.intended) > 0, Run.request["begins_with"].as_string() != "")
    no_draft = func.json_set(Run.request, "$.begins_with", "")
    session.execute(update(Run).where(is_hidden, reveals).values(recorded=False, intended=[], request=no_draft))
    if Audience.CLINIC in hidden_from(*readers):  # What names no run was learned from a message at the clinic.
        session.execute(delete(OwnText).filter_by(patient_id=patient_id, brought=False, run_id=None))
        session.execute(delete(OwnWord).filter_by(patient_id=patient_id))
    return list(session.scalars(select(Run.id).where(is_hidden)))


def erase_traces(clinic: Clinic, run_ids: Collection[str]) -> None:
    """Once `withhold` is committed, deletes those runs' files, and their rows from the log and the automatic copies."""
    if not run_ids:
        return
    for folder in (clinic.folder, *automatic_copies(clinic.folder)):
        for files in (files_of(folder, run_id) for run_id in run_ids):
            shutil.rmtree(files["recordings"], ignore_errors=True)
            files["cache"].unlink(missing_ok=True)
    for place in automatic_copies(clinic.folder):
        with suppress(LockedError):  # One that does not open here cannot be read here either.
            _withhold_in_copy(place / DATABASE, key_of(place, [clinic.store.passphrase]), run_ids)
    with closing(cipher.connect(clinic.store.path, clinic.store.passphrase)) as connection:
        connection.execute("PRAGMA wal_checkpoint(TRUNCATE)")


def _withhold_in_copy(path: Path, passphrase: str | None, run_ids: Collection[str]) -> None:
    """A copy keeps the tables of the release that made it, so it is changed only as far as it has them."""
    ids = [(run_id,) for run_id in run_ids]
    with closing(cipher.connect(path, passphrase)) as connection:
        connection.execute("BEGIN IMMEDIATE")
        for table, column in REVEALING.items():
            columns = [name for _place, name, *_rest in connection.execute(f"PRAGMA table_info({table})").fetchall()]
            if column in columns:
                connection.executemany(f"DELETE FROM {table} WHERE {column} = ?", ids)
        connection.executemany("UPDATE runs SET recorded = 0, intended = '[]', request = '{}' WHERE id = ?", ids)
        connection.execute("COMMIT")
        connection.execute("PRAGMA wal_checkpoint(TRUNCATE)")
