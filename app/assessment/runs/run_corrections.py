"""Putting right a run that should not count, or that was made on the wrong patient."""

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.assessment import wording
from app.assessment.runs.run_metrics import describe_run
from app.record import vocabulary
from app.record.clinic import Clinic
from app.record.corrections import amend
from app.record.run_placement import record_move
from app.system.errors import UserError
from app.system.translation import _
from db import queries
from db.base import local
from db.tables import Patient, Run
from db.terms import Mode, Outcome


def _ready_to_correct(session: Session, run_id: str) -> Run:
    """The run, which must have ended. Words that an old release learned from it are linked to it, to follow it."""
    run = queries.by_id(session, Run, run_id)
    if run.outcome == Outcome.RUNNING:
        raise UserError("That run is still going on: stop it first.")
    if run.mode == Mode.COMMUNICATION:
        vocabulary.claim_learned(session, run, describe_run(run)["text"])
    return run


def set_withdrawn(clinic: Clinic, run_id: str, withdrawn: bool) -> list[str]:
    """A withdrawn run is kept, but neither it nor what was learned from it counts. Returns what to tell the user."""
    clinic.mark_interrupted()
    with clinic.store.writing() as session:
        run = _ready_to_correct(session, run_id)
        if run.removed == withdrawn:
            raise UserError(f"That run is {'withdrawn already' if withdrawn else 'not withdrawn'}: check its id.")
        patient = session.get_one(Patient, run.visit.patient_id)
        models_before = _model_ids(session, patient)
        amend(session, clinic.therapist, patient.id, run, {"removed": withdrawn})
        if not withdrawn:
            return [f"The run counts for {patient.code} again."]
        told = f"The run is withdrawn, and no longer counts for {patient.code}. It is kept, and can be restored."
        return [told, *_models_lost(session, patient, models_before)]


def move_run(clinic: Clinic, run_id: str, code: str) -> list[str]:
    """Gives the run to another patient's visit of the same day. Returns what to tell the user."""
    clinic.mark_interrupted()
    with clinic.store.writing() as session:
        run, new_owner = _ready_to_correct(session, run_id), queries.patient_by_code(session, code)
        old_owner = session.get_one(Patient, run.visit.patient_id)
        if new_owner is old_owner and not run.unplaced:
            raise UserError(f"That run belongs to {new_owner.code} already: give the code of the patient who made it.")
        old_owners_models, new_owners_models = _model_ids(session, old_owner), _model_ids(session, new_owner)
        record_move(session, clinic.therapist, run, new_owner.id)
        lines = [f"The run has moved from {old_owner.code} to {new_owner.code}."]
        if moved_models := _model_ids(session, new_owner) - new_owners_models:
            lines.append(f"{wording.counted(len(moved_models), 'model')} made from it moved too.")
        lines += _models_lost(session, old_owner, old_owners_models, moved_models)
        if run.model_id and run.model_id not in new_owners_models | moved_models:
            lines.append(
                f"It was read with another person's model, so its errors are not held against {new_owner.code}."
            )
        return lines


def _model_ids(session: Session, patient: Patient) -> set[str]:
    return {model.id for model in queries.models_of(session, patient.id)}


def _models_lost(session: Session, patient: Patient, before: set[str], moved: set[str] | None = None) -> list[str]:
    """Sentences on the models that the patient had `before` and has no longer, and on the runs that used them.

    `moved` are those that went to another patient. All are ids.
    """
    lost, lines = before - _model_ids(session, patient), []
    if set_aside := lost - (moved or set()):
        lines.append(f"{wording.counted(len(set_aside), 'model')} that learned from it will no longer be used.")
    used_lost = select(Run).where(Run.id.in_(queries.counting_runs(patient.id)), Run.model_id.in_(lost))
    used_lost = used_lost.where(Run.home.is_(None))
    if runs := [f"{run_in_words(run)} ({run.id[:8]})" for run in session.scalars(used_lost.order_by(Run.started_at))]:
        lines.append(
            f"{patient.code} still has {wording.counted(len(runs), 'run')} that used a model learned from this run. "
            "Move or withdraw any that somebody else made:\n" + "\n".join(runs)
        )
    return lines


def run_in_words(run: Run) -> str:
    """Enough to find it on the timeline."""
    task = _(wording.TASKS[Mode.QUESTION if run.question else run.mode])
    return f"{local(run.started_at):%Y-%m-%d %H:%M} · {task} · {wording.plain(run.paradigm)}"
