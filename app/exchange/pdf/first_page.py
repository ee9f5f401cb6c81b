"""Page one of the report, for a referrer, a funder and the family."""

from app.assessment import record_summary, wording
from app.assessment.devices import comparison_wording, device_comparison
from app.assessment.findings import answer_wording, finding_wording
from app.assessment.findings.finding import Finding
from app.clinical.rates import USABLE_ACCURACY
from app.record.row_types import PatientRecord, known
from app.system.translation import _
from paradigms.registry import main_paradigms, traits_of
from reports import charts
from reports.document import Block, block, facts, heading

_MOST_VISITS = 6
_HOW_IT_WORKS = (
    "A brain-computer interface needs no movement. The person wears a cap that picks up the brain's signals, and a "
    "computer finds which choice they are attending to."
)
_MOST_ON_OWN_LINES = 4  # explanations; more would push the signature off the page


def first_page(record: PatientRecord, finding: Finding, period: str, at_home: list[str]) -> list[Block]:
    """`period` says which dates are reported, if not all. `at_home` is the finding from home, in words."""
    visits = [wording.day_in_words(day) for day in dict.fromkeys(visit["date"] for visit in record["sessions"])]
    covered = f"{len(visits)}, from {visits[0]} to {visits[-1]}" if len(visits) > 1 else "".join(visits) or "none"
    about = {
        "Patient": "; ".join(filter(None, (record_summary.identity(record), record_summary.birth(record)))),
        "Diagnosis": wording.cut_to("; ".join(row["label"] for row in record["diagnoses"]), 200),
        "Visits": f"{covered} ({period})" if period else covered,
    }
    parts = {
        "What was seen": finding_wording.seen(finding),
        "How fast?": finding_wording.how_fast(finding),
        "How sure is this?": [finding_wording.how_sure(finding)],
        "Take care": finding_wording.cautions(finding),
        _("At home"): at_home,
        "What next?": finding_wording.what_next(finding),
    }
    explained = _ways_explained(finding)
    return [
        facts(row for row in about.items() if row[1]),
        heading("Can this person write with a brain-computer interface?"),
        block("answer", answer_wording.headline(finding.answer), more=[]),
        facts((label, "\n".join(sentences)) for label, sentences in parts.items() if sentences),
        *_charts(record, finding),
        block("note", ("\n" if len(explained) <= _MOST_ON_OWN_LINES else " ").join([_HOW_IT_WORKS, *explained])),
    ]


def _ways_explained(finding: Finding) -> list[str]:
    """A line on each way of writing that the page names."""
    tried = [attempt.paradigm for attempt in finding.answer.attempts]
    ruled_out = [name for name in main_paradigms() if name in finding.ruled_out]
    named = dict.fromkeys([*tried, finding.next.step.paradigm, *ruled_out, *finding.untried_spellers])
    explained = [name for name in named if name and traits_of(name).explained]
    return [f"{wording.capitalised(wording.way(name))}: {traits_of(name).explained}." for name in explained]


def _charts(record: PatientRecord, finding: Finding) -> list[Block]:
    """A chart with nothing in it is left out."""
    visits = dict(list(device_comparison.best_by_visit(record).items())[-_MOST_VISITS:])
    accuracy: dict[str, dict[str, float]] = {}
    for day, runs in visits.items():
        for paradigm, run in runs.items():
            name = wording.capitalised(wording.bare_way(paradigm))
            accuracy.setdefault(name, {})[day] = 100 * known(run["accuracy"])
    current = [speed for speed in finding.speeds if not speed.lost]
    speeds = {}
    if any(speed.per_minute for speed in current if not speed.usual):
        for task, title in comparison_wording.TASK_TITLES.items():
            if at_task := [speed for speed in current if speed.task == task]:
                speeds[_(title)] = [(comparison_wording.speed_name(s), s.per_minute, not s.usual) for s in at_task]
    if not accuracy and not speeds:
        return []
    days = {day: wording.day_in_words(day, short=True) for day in visits}
    captions = (
        "Each point is the best test of that visit." if accuracy else "",
        "Dark bars are the brain-computer interface. The time for mending mistakes is allowed for." if speeds else "",
    )
    svg = charts.accuracy_and_speeds(accuracy, days, 100 * USABLE_ACCURACY, speeds)
    return [block("figure", " ".join(filter(None, captions)), svg=svg)]
