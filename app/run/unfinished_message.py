"""The message that a patient was writing when their last run stopped."""

from dataclasses import dataclass

from app.assessment.guide.race import is_dictated
from app.record.clinic import Clinic
from app.record.row_types import PatientRecord, RunRow
from app.run.defaults import origin_of
from app.run.options import RunOptions
from app.run.resuming import options_to_resume
from app.system.errors import UserError
from app.writing.message_draft import drafts
from db.terms import Mode


@dataclass(frozen=True)
class UnfinishedMessage:
    run: RunRow
    options: RunOptions  # It goes on with that run.


def _is_own_message(run: RunRow) -> bool:
    dictated = is_dictated(run)
    return run["mode"] == Mode.COMMUNICATION and bool(run["text"]) and not dictated


def unfinished_message(clinic: Clinic, record: PatientRecord, blank: RunOptions) -> UnfinishedMessage | None:
    """Their last message on the same kind of EEG as a `blank` one, if it has words not yet said and can be resumed."""
    own = (run for run in reversed(record["runs"]) if run["origin"] == origin_of(blank) and _is_own_message(run))
    if not (run := next(own, None)):
        return None
    last_draft = drafts((made["selected"], made["label"]) for made in run["selections"])[-1]
    if not last_draft.text.strip():
        return None
    try:
        return UnfinishedMessage(run, options_to_resume(clinic, run["id"]))
    except UserError:
        return None
