"""Page one of the report, for a referrer, a funder and the family."""

from app.assessment import record_summary, wording
from app.assessment.devices import device_comparison
from app.assessment.findings import paradigm_suitability, plain_findings
from app.assessment.findings.finding import Finding
from app.clinical.rates import USABLE_ACCURACY
from app.record.row_types import PatientRecord, known
from paradigms.registry import main_paradigms
from reports import charts
from reports.document import Block, block, facts, heading

_MOST_VISITS = 6
_HOW_IT_WORKS = (
    "A brain-computer interface needs no movement. The person wears a cap that picks up the brain's signals, and a "
    "computer finds which choice they are attending to."
)
_MOST_ON_OWN_LINES = 4  # explanations; more would push the signature off the page


def first_page(record: PatientRecord, finding: Finding, period: str) -> list[Block]:
    """`period` says which dates are reported, if not all."""
    visits = [wording.day_in_words(day) for day in dict.fromkeys(visit["date"] for visit in record["sessions"])]
    covered = f"{len(visits)}, from {visits[0]} to {visits[-1]}" if len(visits) > 1 else "".join(visits) or "none"
    about = {
        "Patient": "; ".join(filter(None, (record_summary.identity(record), record_summary.birth(record)))),
        "Diagnosis": wording.cut_to("; ".join(row["label"] for row in record["diagnoses"]), 200),
        "Visits": f"{covered} ({period})" if period else covered,
    }
    parts = {
        "What was seen": finding.seen,
        "How fast?": finding.how_fast,
        "How sure is this?": (finding.how_sure,),
        "Take care": finding.cautions,
        "What next?": finding.what_next,
    }
    named = [each.paradigm for each in finding.answer.attempts] + list(filter(None, [finding.next.step.paradigm]))
    named += [name for name in main_paradigms() if paradigm_suitability.obstacle(record, name)]
    named += plain_findings.untried_spellers(record, finding.answer)
    explained = plain_findings.ways_explained(named)
    return [
        facts(row for row in about.items() if row[1]),
        heading("Can this person write with a brain-computer interface?"),
        block("answer", finding.headline, more=[]),
        facts((label, "\n".join(sentences)) for label, sentences in parts.items() if sentences),
        *_charts(record, finding),
        block("note", ("\n" if len(explained) <= _MOST_ON_OWN_LINES else " ").join([_HOW_IT_WORKS, *explained])),
    ]


def _charts(record: PatientRecord, finding: Finding) -> list[Block]:
    """A chart with nothing in it is left out."""
    visits = dict(list(device_comparison.best_by_visit(record).items())[-_MOST_VISITS:])
    accuracy: dict[str, dict[str, float]] = {}
    for day, runs in visits.items():
        for paradigm, run in runs.items():
            name = wording.capitalised(wording.way(paradigm).removeprefix("the "))
            accuracy.setdefault(name, {})[day] = 100 * known(run["accuracy"])
    current = [speed for speed in finding.speeds if not speed.lost]
    speeds = {}
    if any(speed.per_minute for speed in current if not speed.usual):
        for task, title in device_comparison.TASK_TITLES.items():
            if bars := [(s.name, s.per_minute, not s.usual) for s in current if s.task == task]:
                speeds[title] = bars
    if not accuracy and not speeds:
        return []
    days = {day: wording.day_in_words(day, short=True) for day in visits}
    captions = (
        "Each point is the best test of that visit." if accuracy else "",
        "Dark bars are the brain-computer interface. The time for mending mistakes is allowed for." if speeds else "",
    )
    svg = charts.accuracy_and_speeds(accuracy, days, 100 * USABLE_ACCURACY, speeds)
    return [block("figure", " ".join(filter(None, captions)), svg=svg)]
