"""Every correction keeps the earlier value, who changed it, and when."""

import json
from collections.abc import Collection, Iterable, Mapping
from datetime import date

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.clinical import record_fields
from app.record.clinic import Clinic
from app.record.row_types import ChangeRow
from app.system import languages
from db import queries
from db.base import Base, derived_id, local, utc_now
from db.json_types import BeforeAfter, Json
from db.record import Alias, Change, Deletion, RunMove
from db.tables import Run


def plain(value: Json | date) -> Json:
    return value.isoformat() if isinstance(value, date) else value


def first_version_id(row_id: str, field: str, value: Json) -> str:
    """Stands for a value as it was entered, which has no row in the history until a merge needs one."""
    return derived_id(row_id, field, json.dumps(value, sort_keys=True))


def amend(
    session: Session,
    author: str,
    patient_id: str,
    row: Base,
    values: Mapping[str, Json | date],
    confirmed: Collection[str] = (),
) -> None:
    """Sets the row's fields to `values`, and adds each change to the history with the versions that it replaces.

    The fields in `confirmed` are recorded even if they stay as they are, which settles a conflict.
    """
    now = utc_now()
    for field, after in values.items():
        before = getattr(row, field)
        if before != after or field in confirmed:
            of_row = select(Change.id).filter_by(patient_id=patient_id, row_id=row.id)
            with session.no_autoflush:  # half a correction may not fit the table's constraints
                # A withdrawal replaces every change to the row that this laptop knows of, in any field.
                replaces = list(session.scalars(of_row if field == "removed" else of_row.filter_by(field=field)))
            replaces.append(first_version_id(row.id, field, plain(before)))
            setattr(row, field, after)
            where = {"patient_id": patient_id, "table_name": row.__tablename__, "row_id": row.id, "field": field}
            both: BeforeAfter = {"before": plain(before), "after": plain(after)}
            session.add(Change(author=author, changed_at=now, values=both, replaces=replaces, **where))


def discard(session: Session, patient_id: str, rows: Iterable[Base]) -> None:
    """Deletes rows of which no history is wanted, so that no merge brings them back."""
    for row in list(rows):
        aliases = session.scalars(select(Alias).filter_by(patient_id=patient_id, row_id=row.id)).all()
        for gone in (row, *aliases):
            session.add(Deletion(id=gone.id, patient_id=patient_id))
            session.delete(gone)


def history(clinic: Clinic, code: str) -> list[ChangeRow]:
    """The corrections, and the runs that were moved from or to the patient, oldest first."""
    whose = {"patient_id": clinic.patient(code).id}
    with clinic.store.reading() as session:
        changes = list(session.scalars(select(Change).filter_by(**whose)))
        changes += (_as_change(session, move) for move in session.scalars(select(RunMove).filter_by(**whose)))
    return [
        {
            "when": local(change.changed_at).isoformat(timespec="seconds"),
            "author": change.author,
            "table": change.table_name,
            "row": change.row_id,
            "field": change.field,
            **change.values,
        }
        for change in sorted(changes, key=lambda change: change.changed_at)
    ]


def code_of(session: Session, patient_id: str) -> str:
    patient = queries.patient_known_as(session, patient_id)
    return patient.code if patient else "a patient who is not on this laptop"


def _as_change(session: Session, move: RunMove) -> Change:
    codes = {"before": code_of(session, move.from_patient), "after": code_of(session, move.to_patient)}
    where = {"table_name": Run.__tablename__, "row_id": move.run_id, "field": "patient"}
    return Change(changed_at=move.created_at, author=move.author, values=codes, **where)


HISTORY_COLUMNS = ("When", "Who", "What", "Before", "After")


TABLE_TITLES = {
    "patients": "",
    "sessions": "Visit",
    "answers": "Questionnaire answer",
    "responses": "Questionnaire",
    "runs": "Run",
    "displays": "Display",
    "home_plans": "At home",
    "need_marks": "Need",
    "diagnoses": "Diagnosis",
    "alsfrs": "ALSFRS-R",
    "device_trials": "Usual device",
}
_LABELS = {
    **{
        e.name: e.label
        for e in (*record_fields.PATIENT, *record_fields.DIAGNOSIS, *record_fields.ALSFRS, *record_fields.DEVICE)
    },
    "spm": "Characters a minute",
    "removed": "Withdrawn",
    "intended": "Text meant",
}


def field_label(name: str) -> str:
    return _LABELS.get(name) or name.replace("_", " ").capitalize()


def _shown(field: str, value: object) -> object:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return languages.name_of(str(value)) if field == "language" and value else value


def history_row(change: ChangeRow) -> tuple[object, ...]:
    title = f"Run {change['row'][:8]}" if change["table"] == "runs" else TABLE_TITLES.get(change["table"])
    what = ": ".join(filter(None, (title, field_label(change["field"]))))
    values = (_shown(change["field"], value) for value in (change["before"], change["after"]))
    return change["when"][:16].replace("T", " "), change["author"], what, *values
