"""What a patient's overview says: who they are, what to do next, and the figures behind its charts."""

from dataclasses import dataclass
from datetime import date

from app.assessment import wording
from app.assessment.devices import comparison_wording, device_comparison
from app.assessment.findings import finding_wording
from app.assessment.findings.finding import Finding, NextStep
from app.assessment.guide import visit_guide
from app.assessment.guide.visit_steps import Action
from app.clinical import dates, diagnoses
from app.record.row_types import PatientRecord
from app.system.translation import N_, _
from db.terms import REAL_ORIGINS, Outcome

_SEIZURES = {"no": N_("no seizures"), "yes": N_("! HAS HAD SEIZURES"), "unknown": N_("! seizures not asked")}
_CONSENT = {"yes": N_("consent given"), "no": N_("! CONSENT REFUSED"), "unknown": N_("! consent not asked")}


def safety(record: PatientRecord) -> list[tuple[str, bool]]:
    """The items of the safety line, each with whether it needs attention."""
    return [
        (_(_SEIZURES[record["seizures"]]), record["seizures"] != "no"),
        (_(_CONSENT[record["consent"]]), record["consent"] != "yes"),
    ]


def person(record: PatientRecord) -> list[str]:
    age = [f"age {dates.age(record['born'], date.today())}"] if record["born"] else []
    onsets = (f", {d['onset_site']} onset" if d["onset_site"] else "" for d in record["diagnoses"])
    return [*age, *(d["label"] + onset for d, onset in zip(record["diagnoses"], onsets, strict=True))]


@dataclass(frozen=True)
class Prompt:
    """Something that the page proposes to do."""

    label: str
    action: str  # of the patient's page
    key: str = ""


_SAFETY = Prompt("Ask about seizures and consent", "safety", "F3")


def may_have_als(record: PatientRecord) -> bool:
    rows = record["diagnoses"]
    return not rows or any(row["group"] == "ALS" or diagnoses.mentions_als(row["label"]) for row in rows)


def missing(record: PatientRecord) -> list[Prompt]:
    """The steps that would complete the record, with the safety questions first."""
    wanted = {
        _SAFETY: "unknown" in (record["seizures"], record["consent"]),
        Prompt("Add the diagnosis", "diagnosis", "G"): not record["diagnoses"],
        Prompt("Add an ALSFRS-R", "alsfrs", "F"): not record["alsfrs"] and may_have_als(record),
        Prompt("Time the usual device", "device", "N"): not record["device_trials"],
    }
    return [step for step, lacking in wanted.items() if lacking]


def likely_step(record: PatientRecord, coming: NextStep) -> Prompt:
    """What Enter does: it leads to the finding's next step, unless the record has a gap or a cut-off run to see to."""
    lacking = missing(record)
    if record["consent"] == "no":
        return Prompt("Review the refused consent", "safety")
    if lacking and (_SAFETY in lacking or not record["runs"]):
        return lacking[0]
    if not record["runs"]:
        return Prompt("Start the first visit", "visit")
    if (last := record["runs"][-1])["outcome"] == Outcome.INTERRUPTED:
        return Prompt("Open the cut-off run", f"open_run('{last['id']}')")
    if coming.step.action in (Action.WRITE, Action.ASK):
        return Prompt(finding_wording.next_task(coming), coming.step.action)
    if visit_guide.is_closed(record):
        return Prompt("Save the report", "report")
    return Prompt("Go on with the visit" if visit_guide.todays_runs(record) else "Start a visit", "visit")


def origin_mark(record: PatientRecord) -> str:
    """Blank where the figures are from the patient's own EEG."""
    origins = {run["origin"] for run in device_comparison.evidence_runs(record["runs"]) if run["selections"]}
    return " ".join(sorted(wording.ORIGIN_MARKS[origin] for origin in origins - set(REAL_ORIGINS)))


@dataclass(frozen=True)
class SpeedBar:
    label: str
    per_minute: float
    note: str
    usual: bool = False  # the patient's usual device
    task: str = ""  # the title of its group


def speed_bars(finding: Finding) -> list[SpeedBar]:
    """Speeds at the same task stand together, fastest first. The tasks are in the report's order."""
    titles = comparison_wording.TASK_TITLES
    bars = []
    for speed in sorted(finding.speeds, key=lambda speed: (list(titles).index(speed.task), -speed.per_minute)):
        name = comparison_wording.speed_name(speed)
        note = _("since lost") if speed.lost else wording.day(speed.day)
        bars.append(SpeedBar(name, speed.per_minute, note, speed.usual, _(titles[speed.task])))
    return bars
