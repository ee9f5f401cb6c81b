"""The message that one run at home leaves for the next, however it ended."""

from dataclasses import replace

from sqlalchemy import literal_column, select

from app.home.home_use import draft_of
from app.record import vocabulary
from app.record.clinic import Clinic
from app.record.home_plans import shares_messages
from app.run.defaults import origin_of
from app.run.options import RunOptions
from app.writing.all_day import packed
from app.writing.message_draft import WRITING, Draft
from db import queries
from db.record import OwnText
from db.tables import Run
from db.terms import Audience, Origin, Outcome


def with_last_draft(clinic: Clinic, options: RunOptions, awake: bool) -> RunOptions:
    """Unless `awake`, a patient who was resting goes on resting. The words of a run that was killed are learned now."""
    clinic.mark_interrupted()
    patient = clinic.patient(options.code)
    alike = queries.home_runs(patient.id).where(Run.mode == options.mode, Run.origin == origin_of(options))
    with clinic.store.reading() as session:
        # The order of entry is used, as a laptop whose battery went flat may have lost the time.
        if not (last := session.scalar(alike.order_by(literal_column("runs.rowid").desc()).limit(1))):
            return options
        draft, finished = draft_of(last)
        learned = session.scalar(select(OwnText.id).filter_by(run_id=last.id))
    if last.outcome == Outcome.INTERRUPTED and last.origin != Origin.SIMULATED and not learned:
        vocabulary.learn(clinic, patient, finished, last.id)
    if awake:
        draft = replace(draft, stage=WRITING)
    if last.audience == Audience.PATIENT and shares_messages(clinic, patient):
        # A later yes does not work backwards. What was finished stays behind, and what was begun stays private.
        draft = Draft(stage=draft.stage) if not draft.text.strip() else draft
        return replace(options, begins_with=packed(draft), begins_privately=bool(draft.text))
    return replace(options, begins_with=packed(draft))
