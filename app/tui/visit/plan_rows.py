"""The rows of the visit screen: the guide's plan in plain words, with what may be offered beside it and after it."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from datetime import date

from app.assessment import wording
from app.assessment.findings import paradigm_suitability
from app.assessment.guide import visit_guide
from app.assessment.guide.visit_steps import MODES as MODES
from app.assessment.guide.visit_steps import Step, step_for
from app.record.row_types import PatientRecord, RunRow
from db.terms import Outcome
from paradigms.registry import PARADIGMS


@dataclass(frozen=True)
class Item:
    state: str  # done, stopped, skipped, current, to come or optional
    step: Step
    result: str = ""
    run: RunRow | None = None

    @property
    def key(self) -> str:
        """The steps of a race share one, as they are skipped together."""
        if self.run:
            return self.run["id"]
        return "race" if self.step.text else f"{self.step.action} {self.step.paradigm}"

    @property
    def task(self) -> str:
        return self.step.task

    @property
    def title(self) -> str:
        return self.step.heading


def _ran(record: PatientRecord, step: Step, run: RunRow) -> Item:
    verdicts = [m["verdict"] for m in record["models"] if run["id"] in m["training_runs"] and "learned" not in m]
    if run["outcome"] == Outcome.SKIPPED:
        return Item("skipped", replace(step, why=f"Skipped ({run['reason']}). {run['detail']}"), "skipped", run)
    if run["outcome"] != Outcome.COMPLETED:
        result = f"stopped: {run['reason']}" if run["reason"] else run["outcome"]
    elif verdicts:
        result = verdicts[0]
    elif step.action == "ask":
        result = "asked"
    elif run["accuracy"] is not None:
        result = f"{wording.percent(run['accuracy'])} right"
    else:
        result = "no verdict yet" if step.action == "calibration" else "written"
    mark = wording.ORIGIN_MARKS[run["origin"]]
    state = "done" if run["outcome"] == Outcome.COMPLETED else "stopped"
    facts = [f"{result[:1].upper()}{result[1:]}, with {wording.repetitions(run['repetitions'] or 0)}."]
    if run["accuracy"] is not None and step.action != "ask":
        facts.append(f"Accuracy {wording.accuracy(run)}.")
    if mark:
        facts.append(f"{mark}.")
    why = " ".join(facts)
    return Item(state, replace(step, why=why), " · ".join(filter(None, (mark, result))), run)


def _planned(record: PatientRecord) -> Iterator[Item]:
    runs = {run["id"]: run for run in record["runs"]}
    for each in visit_guide.plan(record):
        step = replace(each.step, why=wording.in_plain_words(each.step.why))
        if each.run:
            yield _ran(record, step, runs[each.run])
        elif each.state == "done" and step.action == "signal":
            left_out = next(v["left_out"] for v in record["sessions"] if v["date"] == date.today().isoformat())
            yield Item("done", step, f"without {wording.shortened(left_out, 2)}" if left_out else "checked")
        elif each.state == "done" and step.text:
            yield Item("done", step, "timed")
        elif each.state == "done":
            yield Item("done", step, "seizure history" if record["seizures"] == "yes" else "on record")
        else:
            yield Item("to come", step)


def _closing(record: PatientRecord, finish: Step) -> Iterator[Item]:
    today = date.today().isoformat()
    answered = sum(response["date"] == today for response in record["questionnaires"])
    noted = any(visit["notes"] for visit in record["sessions"] if visit["date"] == today)
    asking = Step("questionnaires", "Ask how it was for them, while it is fresh.", minutes=5, say=finish.say)
    yield Item("done", asking, f"{answered} filled in") if answered else Item("to come", asking)
    noting = Step("notes", "Write down what the figures do not show: alertness, position, comfort.", minutes=2)
    yield Item("done", noting, "written") if noted else Item("to come", noting)
    reporting = Step("report", "Save a PDF for the file. Everything so far is already in the record.")
    reported = any(visit["reported"] for visit in record["sessions"] if visit["date"] == today)
    yield Item("done", reporting, "saved") if reported else Item("to come", reporting)


def agenda(record: PatientRecord, passed: Collection[str] = ()) -> list[Item]:
    """`passed` holds the keys of steps that the therapist went past, which leave nothing in the record."""
    *items, finish = _planned(record)
    resting = visit_guide.next_step(record) != visit_guide.next_step(record, rested=True)
    if resting or not any(item.step.action in MODES for item in items) or record["consent"] == "no":
        items.append(finish)
    for action in ("write", "ask") if record["consent"] != "no" else ():
        if not any(item.step.action == action and item.state == "to come" for item in items):
            items.append(Item("optional", step_for(record, action, "Offer it whenever it is wanted."), "if wanted"))
    first, *closing = _closing(record, finish.step)
    if finish not in items and paradigm_suitability.Obstacle.SEIZURES in {
        paradigm_suitability.obstacle(record, name) for name in PARADIGMS
    }:
        first = replace(first, step=replace(first.step, why=f"{first.step.why} {visit_guide.ONLY_IF_AGREED}"))
    items = [
        replace(item, state="skipped", result="skipped") if item.state == "to come" and item.key in passed else item
        for item in (*items, first, *closing)
    ]
    if visit_guide.is_closed(record):
        return [
            replace(item, state="optional", result="if wanted") if item.state == "to come" else item
            for item in items
            if item.step.action != "finish"
        ]
    now = next((item for item in items if item.state == "to come"), None)
    return [replace(item, state="current") if item is now else item for item in items]
