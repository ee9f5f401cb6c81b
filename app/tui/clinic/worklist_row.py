"""What the worklist says of one patient. It reads the whole record, so it is imported after the first paint."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from app.assessment import record_summary, wording
from app.assessment.findings.finding import Finding, finding_for
from app.clinical.diagnoses import USUAL
from app.record.row_types import AlsfrsRow, PatientRecord
from app.tui.base.demo_state import BEING_MADE, BEING_SIMULATED
from app.tui.widgets.gauges import sparkline

_INITIALS = {usual.label: usual.aliases[0].upper() for usual in USUAL if usual.aliases and len(usual.aliases[0]) <= 3}


@dataclass(frozen=True)
class WorklistRow:
    cells: dict[str, tuple[str, ...]]  # by column: its wordings, from the longest
    headline: str
    lines: tuple[tuple[str, str], ...]


def _alsfrs(rows: Sequence[AlsfrsRow]) -> tuple[str, str]:
    """The ALSFRS-R as the table shows it, and as the preview does."""
    if not rows:
        return "–", ""
    totals = [row["total"] for row in rows]
    told = f"{totals[-1]} of 48 on {wording.day(rows[-1]['date'])}"
    if len(rows) == 1:
        return str(totals[-1]), told
    change = totals[-1] - totals[-2]
    mark, how = ("▼", f"down {-change}") if change < 0 else ("▲", f"up {change}") if change else ("=", "unchanged")
    return f"{totals[-1]} {mark}", f"{told}, {how} since {wording.day(rows[-2]['date'])}  {sparkline(totals[-12:], 48)}"


def _results(finding: Finding) -> tuple[str, ...]:
    """The answer for the table, longest wording first. Every wording says so if the results are simulated."""
    answer = finding.answer
    short, _, mark = answer.short.removesuffix(")").partition(" (")
    if answer.exercise is not None or not answer.lead or answer.is_lost:
        return answer.short, f"(sim.) {short}" if mark == "SIMULATED" and answer.exercise is None else short
    wordings = (f"{short}, {wording.way(answer.lead.paradigm).removeprefix('the ')}", short)
    return (*(f"{each} ({mark})" for each in wordings), f"(sim.) {short}") if mark else wordings


def glance_at(record: PatientRecord, interrupted: bool = False, unfinished: bool = False) -> WorklistRow:
    """`unfinished` is for a patient of the demo whose results are being made."""
    finding, (score, scores) = finding_for(record), _alsfrs(record["alsfrs"])
    diagnoses = ", ".join(row["label"] for row in record["diagnoses"])
    visited = max((visit["date"] for visit in record["sessions"]), default="–")
    cells = {
        "Diagnosis": (diagnoses or "–", ", ".join(_INITIALS.get(d["label"], d["label"]) for d in record["diagnoses"])),
        "ALSFRS-R": (score,),
        "Last visit": ("today" if visited == date.today().isoformat() else visited,),
        "Can write?": _results(finding),
        "Next": (finding.next.title, finding.next.brief),
    }
    about = (("ALSFRS-R", scores), ("About", " · ".join(filter(None, (diagnoses, record_summary.birth(record))))))
    if unfinished:
        cells |= {"Last visit": ("",), "Can write?": (BEING_MADE,), "Next": ("",)}
        return WorklistRow(cells, BEING_SIMULATED, tuple(line for line in about if line[1]))
    coming = finding.next.title + (". A run was cut off, and can be resumed." if interrupted else "")
    lines = (("Seen", "".join(finding.seen[:1])), ("Next", coming), *about)
    return WorklistRow(cells, finding.headline, tuple(line for line in lines if line[1]))
