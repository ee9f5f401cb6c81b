"""The message that one run at home leaves for the next, however it ended."""

from contextlib import suppress
from dataclasses import replace

from sqlalchemy import select

from app.home.home_use import draft_of
from app.record import vocabulary
from app.record.clinic import Clinic
from app.record.home_plans import shares_messages
from app.record.run_entries import ORDER_OF_ENTRY
from app.run.defaults import origin_of
from app.run.options import RunOptions
from app.run.run_progress import RunProgress
from app.writing.all_day import packed, unpacked
from app.writing.message_draft import WRITING, Draft, drafts
from db import queries
from db.errors import StoreError
from db.record import OwnText
from db.tables import Run
from db.terms import Audience, Origin, Outcome


def with_last_draft(clinic: Clinic, options: RunOptions, awake: bool, heard: RunProgress | None = None) -> RunOptions:
    """The options, beginning with the draft that the last run at home left. If it was killed, its words are learned.

    Unless `awake`, a patient who was resting goes on resting. `heard` is what the day heard of its last run, which
    stands in for a record that a full disk has cut short.
    """
    with suppress(StoreError):
        clinic.mark_interrupted()
    patient = clinic.patient(options.code)
    alike = queries.home_runs(patient.id).where(Run.mode == options.mode, Run.origin == origin_of(options))
    with clinic.store.reading() as session:
        last = session.scalar(alike.order_by(ORDER_OF_ENTRY.desc()).limit(1))
        draft, finished = draft_of(last) if last else (Draft(), ())
        already_learned = last and session.scalar(select(OwnText.id).filter_by(run_id=last.id))
    if last and last.outcome == Outcome.INTERRUPTED and last.origin != Origin.SIMULATED and not already_learned:
        with suppress(StoreError):
            vocabulary.learn(clinic, patient, finished, last.id)

    record_has_it_all = (
        heard and heard.ready and last and last.id == heard.ready.id and len(last.selections) >= len(heard.made)
    )
    if heard and heard.ready and not record_has_it_all:
        first = unpacked(heard.ready.options.begins_with)
        draft = drafts(((each.choice, each.label) for each in heard.made), first)[-1]
        is_private = True  # The record does not say for whom it was written.
    elif last:
        is_private = last.audience == Audience.PATIENT
    else:
        return options
    if awake:
        draft = replace(draft, stage=WRITING)
    if is_private and shares_messages(clinic, patient):
        # A later yes does not work backwards. What was finished stays behind, and what was begun stays private.
        draft = Draft(stage=draft.stage) if not draft.text.strip() else draft
        return replace(options, begins_with=packed(draft), begins_privately=bool(draft.text))
    return replace(options, begins_with=packed(draft))
