"""What the worklist says of one patient. It reads the whole record, so it is imported after the first paint."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from app.assessment import record_summary, wording
from app.assessment.findings import answer_wording, finding_wording
from app.assessment.findings.finding import finding_for
from app.assessment.findings.referral_answer import ReferralAnswer
from app.clinical.diagnoses import USUAL
from app.record.row_types import AlsfrsRow, PatientRecord
from app.system.translation import _
from app.tui.base.demo_state import BEING_MADE, BEING_SIMULATED
from app.tui.widgets.gauges import sparkline
from app.tui.widgets.text_and_table import dotted
from db.terms import REAL_ORIGINS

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


def _results(answer: ReferralAnswer) -> tuple[str, ...]:
    """The answer for the table, longest wording first. Every wording says so if the results are simulated."""
    word = answer_wording.unmarked(answer)
    if answer.exercise:
        return answer_wording.short(answer), word
    wordings = [word]
    if answer.way and not answer.is_lost:
        wordings.insert(0, f"{word}, {wording.bare_way(answer.way)}")
    if answer.origin in REAL_ORIGINS:
        return tuple(wordings)
    mark = wording.ORIGIN_MARKS[answer.origin]
    return (*(f"{each} ({mark})" for each in wordings), _("(sim.) {answer}").format(answer=word))


def glance_at(record: PatientRecord, interrupted: bool = False, unfinished: bool = False) -> WorklistRow:
    """`unfinished` is for a patient of the demo whose results are being made."""
    finding = finding_for(record)
    score, scores = _alsfrs(record["alsfrs"])
    coming = finding_wording.next_title(finding.next)
    diagnoses = ", ".join(row["label"] for row in record["diagnoses"])
    visited = max((visit["date"] for visit in record["sessions"]), default="–")
    cells = {
        "Diagnosis": (diagnoses or "–", ", ".join(_INITIALS.get(d["label"], d["label"]) for d in record["diagnoses"])),
        "ALSFRS-R": (score,),
        "Last visit": ("today" if visited == date.today().isoformat() else visited,),
        "Can write?": _results(finding.answer),
        "Next": (coming, finding_wording.next_task(finding.next)),
    }
    about = (("ALSFRS-R", scores), ("About", dotted(diagnoses, record_summary.birth(record))))
    if unfinished:
        cells |= {"Last visit": ("",), "Can write?": (BEING_MADE,), "Next": ("",)}
        return WorklistRow(cells, BEING_SIMULATED, tuple(line for line in about if line[1]))
    if interrupted:
        coming = _("{step}. A run was cut off, and can be resumed.").format(step=coming)
    lines = (("Seen", "".join(finding_wording.seen(finding)[:1])), ("Next", coming), *about)
    return WorklistRow(cells, answer_wording.headline(finding.answer), tuple(line for line in lines if line[1]))
