"""What the visit screen says of each row of the agenda."""

from app.assessment import wording
from app.assessment.guide import step_wording
from app.assessment.guide.visit_guide import todays_visits
from app.assessment.guide.visit_steps import Action, Planned, State, Step
from app.decoding.calibration_verdict import verdict_in_words
from app.record.row_types import PatientRecord, RunRow
from app.record.visits import counts_as_today
from app.system.translation import N_, _
from app.tui.widgets.text_and_table import dotted
from db.terms import Outcome

_DONE = {Action.RACE_DEVICE: N_("timed"), Action.NOTES: N_("written"), Action.REPORT: N_("saved")}


def result(row: Planned, record: PatientRecord) -> str:
    """The last column: how the step went, or how long it will take."""
    if row.state == State.SKIPPED:
        return _("skipped")
    if row.state == State.OPTIONAL:
        return _("if wanted")
    if row.state == State.NO_TIME:
        return _("no time today")
    if row.run:
        return dotted(wording.ORIGIN_MARKS[row.run["origin"]], _of_run(row.step, row.run))
    if row.state != State.DONE:
        return _("{minutes} min").format(minutes=row.step.minutes) if row.step.minutes else ""
    if row.step.action == Action.DETAILS:
        return _("seizure history") if record["seizures"] == "yes" else _("on record")
    if row.step.action == Action.SIGNAL:
        left_out = next(visit["left_out"] for visit in todays_visits(record) if visit["signal_checked"])
        return _("without {channels}").format(channels=wording.shortened(left_out, 2)) if left_out else _("checked")
    if row.step.action == Action.QUESTIONNAIRES:
        return _("{count} filled in").format(
            count=sum(counts_as_today(each["date"]) for each in record["questionnaires"])
        )
    return _(_DONE[row.step.action])


def _of_run(step: Step, run: RunRow) -> str:
    if run["outcome"] != Outcome.COMPLETED:
        return _("stopped: {reason}").format(reason=run["reason"]) if run["reason"] else run["outcome"]
    if step.model:
        return verdict_in_words(step.model["verdict"])
    if step.action == Action.ASK:
        return _("asked")
    if step.action == Action.AIDED and (score := run["message_score"]):
        return _("{right} of {total} right").format(
            right=score["right"], total=max(score["written"], run["intended_length"])
        )
    if run["accuracy"] is not None:
        return _("{share} right").format(share=wording.percent(run["accuracy"]))
    return _("no verdict yet") if step.action == Action.CALIBRATION else _("written")


def explanation(row: Planned) -> str:
    """Why the step is to be taken, or how its run went."""
    run = row.run
    if run is None:
        return step_wording.why(row.step)
    if row.state == State.SKIPPED:
        return _("Skipped ({reason}). {detail}").format_map(run)
    repetitions = wording.repetitions(run["repetitions"] or 0)
    told = [_("{result}, with {repetitions}.").format(result=_of_run(row.step, run), repetitions=repetitions)]
    if run["accuracy"] is not None and row.step.action != Action.ASK:
        told.append(_("Accuracy {accuracy}.").format(accuracy=wording.accuracy(run)))
    if mark := wording.ORIGIN_MARKS[run["origin"]]:
        told.append(f"{mark}.")
    return wording.capitalised(" ".join(told))
