"""Decides whose a run is, from the moves on record, and puts it there with all that belongs to it.

Moves are never changed, and each names the moves that it supersedes. So laptops that hold the same moves agree, in
whatever order they merged. A run counts for nobody while it is `unplaced`: its patient is not on this laptop, or two
laptops gave it to different patients.
"""

from collections.abc import Sequence

from sqlalchemy import select, update
from sqlalchemy.orm import Session

from app.record.corrections import discard
from db import queries
from db.base import derived_id, utc_now
from db.record import Change, Deletion, OwnText, RunMove
from db.tables import Patient, Run, StoredModel, TrainingRun


def destinations(session: Session, run_id: str) -> list[RunMove]:
    """The moves that nothing supersedes, one for each patient that they name, the latest last."""
    moves = session.scalars(select(RunMove).filter_by(run_id=run_id).order_by(RunMove.created_at, RunMove.id)).all()
    superseded = {move_id for move in moves for move_id in move.supersedes}
    current = [move for move in moves if move.id not in superseded]
    by_patient = {queries.patient_known_as(session, move.to_patient) or move.to_patient: move for move in current}
    return [move for move in current if move in by_patient.values()]


def record_move(session: Session, author: str, run: Run, patient_id: str) -> None:
    """Records that the run goes to that patient, and moves it.

    Each patient concerned gets a row, so that a backup of any of them tells another laptop of the move.
    """
    earlier_moves = sorted(session.scalars(select(RunMove.id).filter_by(run_id=run.id)))
    ends, now = {"from_patient": run.visit.patient_id, "to_patient": patient_id}, utc_now()
    concerned = (*ends.values(), *(move.to_patient for move in destinations(session, run.id)))
    for owner in {patient.id for each in concerned if (patient := queries.patient_known_as(session, each))}:
        session.add(
            RunMove(patient_id=owner, run_id=run.id, created_at=now, author=author, supersedes=earlier_moves, **ends)
        )
    put_in_place(session, [run.id])


def put_in_place(session: Session, run_ids: Sequence[str] | None = None) -> int:
    """Carries out the moves of those runs, or of all. Returns how many runs changed hands."""
    moved = select(RunMove.run_id) if run_ids is None else run_ids
    runs, n_changed_hands = session.scalars(select(Run).where(Run.id.in_(moved))).all(), 0
    for run in runs:
        *rival_moves, move = destinations(session, run.id)
        patient = queries.patient_known_as(session, move.to_patient)
        run.unplaced = patient is None or bool(rival_moves)
        # A disputed run is filed under its latest move, though it counts for nobody until that is settled.
        if patient and patient.id != run.visit.patient_id:
            n_changed_hands += 1
            run.visit = queries.visit_on(session, patient.id, run.visit.day, run.visit.therapist)
            session.execute(update(Change).filter_by(row_id=run.id).values(patient_id=patient.id))
        if patient and not run.unplaced:
            _move_or_discard_words(session, move, patient)
    trained_on_moved = select(TrainingRun.model_id).where(TrainingRun.run_id.in_(moved))
    for model in session.scalars(select(StoredModel).where(StoredModel.id.in_(trained_on_moved))).all():
        # A model goes with its first run. `queries.models_of` leaves it out unless that patient has all of its runs.
        its_runs = select(Run).where(Run.id.in_([link.run_id for link in model.training_runs]))
        if first := session.scalars(its_runs.order_by(Run.started_at, Run.id)).first():
            model.patient_id = first.visit.patient_id
    return n_changed_hands


def _move_or_discard_words(session: Session, move: RunMove, patient: Patient) -> None:
    """What was learned from the run is kept only if its new patient agrees. Its new id is the same on every laptop."""
    texts = select(OwnText).filter_by(run_id=move.run_id).where(OwnText.patient_id != patient.id)
    for text in session.scalars(texts).all():
        new_id = derived_id(text.id, move.to_patient)
        if patient.learn_words == "yes" and not (session.get(OwnText, new_id) or session.get(Deletion, new_id)):
            session.add(
                OwnText(id=new_id, patient_id=patient.id, run_id=text.run_id, brought=False, sentences=text.sentences)
            )
        discard(session, text.patient_id, [text])
