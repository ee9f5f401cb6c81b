"""The questions that the app asks of the database."""

import unicodedata
from collections.abc import Sequence
from datetime import date, datetime
from typing import TypeVar

from sqlalchemy import Select, func, select
from sqlalchemy.orm import Session, lazyload

from db.base import Base
from db.errors import StoreError
from db.record import Alias, Fact, RunMove
from db.tables import Patient, Run, StoredModel, TrainingRun, Visit
from db.terms import Outcome

Row = TypeVar("Row", bound=Base)
FactRow = TypeVar("FactRow", bound=Fact)


def code_key(code: str) -> str:
    return unicodedata.normalize("NFC", code.strip()).casefold()


def find_patient(session: Session, code: str) -> Patient | None:
    return session.scalar(select(Patient).where(Patient.code_key == code_key(code)))


def patient_by_code(session: Session, code: str) -> Patient:
    patient = find_patient(session, code)
    if patient is None:
        raise StoreError(f"There is no patient {code!r}: see `p300clinic patient list`, or add them first.")
    return patient


def patient_known_as(session: Session, patient_id: str) -> Patient | None:
    """The patient who has that id here, or on another laptop."""
    alias = session.get(Alias, patient_id)
    return session.get(Patient, alias.row_id if alias else patient_id)


def patients(session: Session, words: Sequence[str], archived: bool, most: int | None) -> Sequence[Patient]:
    found = select(Patient).where(*(Patient.search_key.contains(word, autoescape=True) for word in words))
    return session.scalars(found.filter_by(archived=archived).order_by(Patient.code_key).limit(most)).all()


def entered_before(session: Session, patient: Patient) -> int:
    return session.scalar(select(func.count()).where(Patient.created_at < patient.created_at)) or 0


def facts_of(session: Session, table: type[FactRow], patient_id: str) -> Sequence[FactRow]:
    return session.scalars(
        select(table).filter_by(patient_id=patient_id, removed=False).order_by(table.created_at)
    ).all()


def find_visit(session: Session, patient_id: str, day: date) -> Visit | None:
    return session.scalars(select(Visit).filter_by(patient_id=patient_id, day=day).order_by(Visit.created_at)).first()


def visits_of(session: Session, patient_id: str) -> Sequence[Visit]:
    return session.scalars(select(Visit).filter_by(patient_id=patient_id).order_by(Visit.day)).all()


def visit_on(session: Session, patient_id: str, day: date, therapist: str) -> Visit:
    """The patient's visit of that day, begun if there is none."""
    visit = find_visit(session, patient_id, day)
    if visit is None:
        session.add(visit := Visit(patient_id=patient_id, day=day, therapist=therapist))
        session.flush()
    return visit


def all_runs(patient_id: str) -> Select[str]:
    """The ids of all the patient's runs."""
    return select(Run.id).where(Run.session_id.in_(select(Visit.id).where(Visit.patient_id == patient_id)))


def counting_runs(patient_id: str) -> Select[str]:
    """The ids of the patient's runs, without those that are withdrawn or may be somebody else's."""
    return all_runs(patient_id).where(~Run.removed, ~Run.unplaced)


def runs_of(session: Session, patient_id: str, counting: bool = True) -> Sequence[Run]:
    """The runs that count for the patient, oldest first. With `counting` false, it is those that do not.

    Runs at home are in neither: see `home_runs`.
    """
    visits = select(Visit.id).where(Visit.patient_id == patient_id)
    own = select(Run).where(Run.session_id.in_(visits), (Run.removed | Run.unplaced).is_(not counting))
    return session.scalars(own.where(Run.home.is_(None)).order_by(Run.started_at)).all()


def home_runs(patient_id: str) -> Select[Run]:
    """A query for the runs that the carer's screen started. Months of them hold many selections, so none is loaded."""
    own = select(Run).where(Run.id.in_(counting_runs(patient_id)), Run.home.is_not(None))
    return own.options(lazyload(Run.selections))


def moved_runs(session: Session, patient_id: str | None = None) -> set[str]:
    """The ids of the runs that were ever moved, from or to that patient or any."""
    return set(session.scalars(select(RunMove.run_id).filter_by(**({"patient_id": patient_id} if patient_id else {}))))


def running(session: Session) -> Sequence[str]:
    return session.scalars(select(Run.id).where(Run.outcome == Outcome.RUNNING)).all()


def interrupted_since(session: Session, since: datetime) -> Sequence[str]:
    runs = select(Visit.patient_id).join(Run).where(Run.outcome == Outcome.INTERRUPTED, Run.started_at > since)
    runs = runs.where(~Run.removed, ~Run.unplaced, Run.home.is_(None))
    return session.scalars(select(Patient.code).where(Patient.id.in_(runs)).limit(5)).all()


def models_of(session: Session, patient_id: str) -> Sequence[StoredModel]:
    """The models whose runs all count for the patient.

    The most recently activated comes first, by clocks that may be wrong. The order does not say which is in use.
    """
    spoilt = StoredModel.training_runs.any(TrainingRun.run_id.not_in(counting_runs(patient_id)))
    query = select(StoredModel).filter_by(patient_id=patient_id).where(~spoilt)
    return session.scalars(query.order_by(StoredModel.activated_at.desc())).all()


def by_id(session: Session, table: type[Row], start: str) -> Row:
    """The one row whose id starts as given."""
    found = session.scalars(select(table).where(table.id.between(start, start + "~")).limit(2)).all()
    if len(found) != 1 or len(start) < 4:
        raise StoreError(
            f"{start!r} does not pick out one of the {table.__tablename__}: copy its id from `p300clinic patient show`."
        )
    return found[0]
