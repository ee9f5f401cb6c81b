"""Going on with a run that was cut off or stopped, in the same record and the same recording."""

from dataclasses import fields
from typing import Any, cast

from app.record.clinic import Clinic
from app.run.options import RunOptions
from app.system.errors import UserError
from db import queries
from db.json_types import StoredRequest
from db.tables import Patient, Run
from db.terms import Outcome, Reason

# The text is in the run's own columns, where exports know to hide it. The rest is chosen afresh at each start.
_NOT_KEPT = {
    "code",
    "text",
    "question",
    "resume",
    "leave_out",
    "window",
    "seed",
    "unattended",
    "instructions",
    "practice",
}
_KEPT = tuple(field.name for field in fields(RunOptions) if field.name not in _NOT_KEPT)


def to_keep(options: RunOptions) -> StoredRequest:
    """The options that are stored with a run, so that it can be resumed."""
    return cast(StoredRequest, {name: getattr(options, name) for name in _KEPT})


def can_resume(run: Run) -> bool:
    if run.question or run.removed or run.unplaced:  # A question is asked anew instead.
        return False
    if run.home is not None:  # The carer's screen goes on with its message.
        return False
    return bool(run.request) and run.outcome in (Outcome.INTERRUPTED, Outcome.ABORTED) and run.reason != Reason.ERRORS


def options_to_resume(clinic: Clinic, run_id: str) -> RunOptions:
    """The options that the run was begun with, or a `UserError` that says why it cannot go on."""
    clinic.mark_interrupted()
    run = clinic.run(run_id)
    if run.removed or run.unplaced:
        raise UserError("That run is withdrawn: restore it, or start a new one.")
    if not can_resume(run):
        why = " for errors" if run.reason == Reason.ERRORS else ""
        raise UserError(f"That run is {run.outcome}{why}: start a new one.")
    with clinic.store.reading() as session:
        code = session.get_one(Patient, run.visit.patient_id).code
        models = {model.id for model in queries.models_of(session, run.visit.patient_id)}
    if run.model_id and run.model_id not in models:
        raise UserError(f"That run began with a model that {code} no longer has: start a new one.")
    stored: dict[str, Any] = {**run.request, "aids": run.aids, "repetitions": run.repetitions}
    options = {name: value for name, value in stored.items() if name in _KEPT}
    options |= {name: tuple(value) for name, value in options.items() if isinstance(value, list)}  # JSON has no tuples.
    return RunOptions(code, **options, leave_out=tuple(run.rig["left_out"]), resume=run.id)
