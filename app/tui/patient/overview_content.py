"""What a patient's overview says: who they are, what to do next, and the figures behind its charts."""

from dataclasses import dataclass
from datetime import date

from app.assessment import wording
from app.assessment.devices import device_comparison
from app.assessment.findings.finding import Finding, NextStep
from app.assessment.guide import visit_guide
from app.clinical import dates, diagnoses
from app.record.row_types import PatientRecord
from db.terms import REAL_ORIGINS, Outcome

_SEIZURES = {"no": "no seizures", "yes": "! HAS HAD SEIZURES", "unknown": "! seizures not asked"}
_CONSENT = {"yes": "consent given", "no": "! CONSENT REFUSED", "unknown": "! consent not asked"}


def safety(record: PatientRecord) -> list[str]:
    """The items of the safety line. One that needs attention starts with "!"."""
    return [_SEIZURES[record["seizures"]], _CONSENT[record["consent"]]]


def person(record: PatientRecord) -> list[str]:
    age = [f"age {dates.age(record['born'], date.today())}"] if record["born"] else []
    onsets = (f", {d['onset_site']} onset" if d["onset_site"] else "" for d in record["diagnoses"])
    return [*age, *(d["label"] + onset for d, onset in zip(record["diagnoses"], onsets, strict=True))]


@dataclass(frozen=True)
class Step:
    label: str
    action: str  # of the patient's page
    key: str = ""


_SAFETY = Step("Ask about seizures and consent", "safety", "F3")


def may_have_als(record: PatientRecord) -> bool:
    rows = record["diagnoses"]
    return not rows or any(row["group"] == "ALS" or diagnoses.mentions_als(row["label"]) for row in rows)


def missing(record: PatientRecord) -> list[Step]:
    """The steps that would complete the record, with the safety questions first."""
    wanted = {
        _SAFETY: "unknown" in (record["seizures"], record["consent"]),
        Step("Add the diagnosis", "diagnosis", "G"): not record["diagnoses"],
        Step("Add an ALSFRS-R", "alsfrs", "F"): not record["alsfrs"] and may_have_als(record),
        Step("Time the usual device", "device", "N"): not record["device_trials"],
    }
    return [step for step, lacking in wanted.items() if lacking]


def likely_step(record: PatientRecord, coming: NextStep) -> Step:
    """What Enter does: it leads to the finding's next step, unless the record has a gap or a cut-off run to see to."""
    lacking = missing(record)
    if record["consent"] == "no":
        return Step("Review the refused consent", "safety")
    if lacking and (_SAFETY in lacking or not record["runs"]):
        return lacking[0]
    if not record["runs"]:
        return Step("Start the first visit", "visit")
    if (last := record["runs"][-1])["outcome"] == Outcome.INTERRUPTED:
        return Step("Open the cut-off run", f"open_run('{last['id']}')")
    if coming.step.action in ("write", "ask"):
        return Step(coming.brief, coming.step.action)
    if visit_guide.is_closed(record):
        return Step("Save the report", "report")
    return Step("Go on with the visit" if visit_guide.todays_runs(record) else "Start a visit", "visit")


def origin_mark(record: PatientRecord) -> str:
    """Blank where the figures are from the patient's own EEG."""
    origins = {run["origin"] for run in device_comparison.evidence_runs(record["runs"]) if run["selections"]}
    return " ".join(sorted(wording.ORIGIN_MARKS[origin] for origin in origins - set(REAL_ORIGINS)))


@dataclass(frozen=True)
class Speed:
    label: str
    per_minute: float
    note: str
    usual: bool = False  # the patient's usual device
    task: str = ""  # the title of its group


def speed_bars(finding: Finding) -> list[Speed]:
    """Speeds at the same task stand together, fastest first. The tasks are in the report's order."""
    titles = device_comparison.TASK_TITLES
    tasks = list(titles)
    return [
        Speed(s.name, s.per_minute, "since lost" if s.lost else wording.day(s.day), s.usual, titles[s.task])
        for s in sorted(finding.speeds, key=lambda speed: (tasks.index(speed.task), -speed.per_minute))
    ]
