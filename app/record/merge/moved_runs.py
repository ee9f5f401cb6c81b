"""Merges the runs and models that two laptops keep under different patients, because one of them has moved a run.

Their rows are taken out of the backup's patient, and merged where we have them. The moves of both laptops then decide
where they go.
"""

from collections.abc import Collection

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.record.erasure_tombstones import tombstones_of
from app.record.merge.table_rules import Rows
from app.record.run_placement import destinations
from db import queries
from db.record import Erasure
from db.tables import Run, StoredModel, Visit

# For each table whose rows go wherever a run or model goes, the column that names that run or model.
_FOLLOWS = {
    "runs": "id",
    "run_notes": "run_id",
    "selections": "run_id",
    "questions": "run_id",
    "changes": "row_id",
    "models": "id",
    "training_runs": "model_id",
    "model_choices": "model_id",
}


def take_out(rows: Rows, ids: Collection[object]) -> Rows:
    """Removes those runs and models from `rows`, with all that follows them, and returns what was removed."""
    return {
        table: {key: rows[table].pop(key) for key, row in list(rows[table].items()) if row[column] in ids}
        for table, column in _FOLLOWS.items()
    }


def held_elsewhere(session: Session, ours: Rows, theirs: Rows) -> dict[str, set[str]]:
    """By our patient's id, those of their runs and models that we have, but not among `ours`."""
    runs = select(Visit.patient_id, Run.id).join(Run).where(Run.id.in_(theirs["runs"].keys() - ours["runs"]))
    models = select(StoredModel.patient_id, StoredModel.id)
    models = models.where(StoredModel.id.in_(theirs["models"].keys() - ours["models"]))
    found: dict[str, set[str]] = {}
    for patient_id, row_id in (*session.execute(runs), *session.execute(models)):
        found.setdefault(patient_id, set()).add(row_id)
    return found


def erased_with_their_patient(session: Session, theirs: Rows) -> set[object]:
    """The runs that were moved here to a patient who has since been erased, and the models made from them."""

    def is_erased(patient_id: str) -> bool:
        stored = select(Erasure).where(Erasure.id.in_(tombstones_of(session, patient_id)))
        return not queries.patient_known_as(session, patient_id) and session.scalars(stored).first() is not None

    moved = queries.moved_runs(session) & theirs["runs"].keys()
    runs = {run for run in moved if all(is_erased(move.to_patient) for move in destinations(session, run))}
    models = {str(link["model_id"]) for link in theirs["training_runs"].values() if link["run_id"] in runs}
    return {*(r for r in runs if not session.get(Run, r)), *(m for m in models if not session.get(StoredModel, m))}


def as_if_beside(ours: Rows, strays: Rows) -> Rows:
    """Our patient as the other laptop would have them, if it kept its versions of the `strays` where we keep ours."""
    rows = {table: {key: dict(row) for key, row in found.items()} for table, found in ours.items()}
    take_out(rows, {*strays["runs"], *strays["models"]})
    (patient_id,) = ours["patients"]
    for table, found in strays.items():
        for key, row in found.items():
            place = {"patient_id": patient_id} if "patient_id" in row else {}
            rows[table][key] = row | ({"session_id": ours["runs"][key]["session_id"]} if table == "runs" else place)
    return rows
