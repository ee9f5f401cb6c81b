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


def _finished_run(session: Session, run_id: str) -> Run:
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
        run = _finished_run(session, run_id)
        if run.removed == withdrawn:
            raise UserError(f"That run is {'withdrawn already' if withdrawn else 'not withdrawn'}: check its id.")
        patient = session.get_one(Patient, run.visit.patient_id)
        before = _model_ids(session, patient)
        amend(session, clinic.therapist, patient.id, run, {"removed": withdrawn})
        if not withdrawn:
            return [f"The run counts for {patient.code} again."]
        told = f"The run is withdrawn, and no longer counts for {patient.code}. It is kept, and can be restored."
        return [told, *_models_lost(session, patient, before)]


def move_run(clinic: Clinic, run_id: str, code: str) -> list[str]:
    """Gives the run to another patient's visit of the same day. Returns what to tell the user."""
    clinic.mark_interrupted()
    with clinic.store.writing() as session:
        run, right = _finished_run(session, run_id), queries.patient_by_code(session, code)
        wrong = session.get_one(Patient, run.visit.patient_id)
        if right is wrong and not run.unplaced:
            raise UserError(f"That run belongs to {right.code} already: give the code of the patient who made it.")
        theirs, own = _model_ids(session, wrong), _model_ids(session, right)
        record_move(session, clinic.therapist, run, right.id)
        lines = [f"The run has moved from {wrong.code} to {right.code}."]
        if came := _model_ids(session, right) - own:
            lines.append(f"{wording.counted(len(came), 'model')} made from it moved too.")
        lines += _models_lost(session, wrong, theirs, came)
        if run.model_id and run.model_id not in own | came:
            lines.append(f"It was read with another person's model, so its errors are not held against {right.code}.")
        return lines


def _model_ids(session: Session, patient: Patient) -> set[str]:
    return {model.id for model in queries.models_of(session, patient.id)}


def _models_lost(session: Session, patient: Patient, before: set[str], moved: set[str] | None = None) -> list[str]:
    lost, lines = before - _model_ids(session, patient), []
    if set_aside := lost - (moved or set()):
        lines.append(f"{wording.counted(len(set_aside), 'model')} that learned from it will no longer be used.")
    read = select(Run).where(Run.id.in_(queries.counting_runs(patient.id)), Run.model_id.in_(lost))
    read = read.where(Run.home.is_(None))
    if runs := [f"{run_in_words(run)} ({run.id[:8]})" for run in session.scalars(read.order_by(Run.started_at))]:
        lines.append(
            f"{patient.code} still has {wording.counted(len(runs), 'run')} that used a model learned from this run. "
            "Move or withdraw any that somebody else made:\n" + "\n".join(runs)
        )
    return lines


def run_in_words(run: Run) -> str:
    """Enough to find it on the timeline."""
    task = _(wording.TASKS[Mode.QUESTION if run.question else run.mode])
    return f"{local(run.started_at):%Y-%m-%d %H:%M} · {task} · {wording.plain(run.paradigm)}"
