"""The patient report and the one-page visit summary."""

from dataclasses import dataclass
from datetime import date
from functools import partial
from pathlib import Path

from app.assessment import record_summary, wording
from app.assessment.findings import answer_wording, finding_wording
from app.assessment.findings.finding import Finding, finding_for, next_for
from app.assessment.questions import questions_of
from app.assessment.whole_record import patient_record
from app.exchange.pdf import sections
from app.exchange.pdf.first_page import first_page
from app.exchange.pdf.glossary import TERMS
from app.exchange.pdf.home_use import home_section, reported_days
from app.home import home_use_wording
from app.record import deidentification
from app.record.clinic import Clinic
from app.record.merge.conflicts import list_conflicts
from app.record.patients import require_consent
from app.record.row_types import PatientRecord, RunRow
from app.record.visits import note_report, today
from app.system.errors import UserError
from app.system.files import require_free, written_whole
from db.terms import REAL_ORIGINS, Mode, Outcome
from reports.document import Block, Page, block, facts, fits_one_page, heading, render

# The visit summary takes the first that fits: (runs, questionnaires, sentences, characters of one remark)
_ROOM_ON_A_PAGE = ((30, 12, 12, 2000), (14, 6, 5, 250), (10, 4, 4, 110), (8, 4, 3, 40), (4, 2, 3, 40))


@dataclass(frozen=True)
class ReportOptions:
    since: date | None = None
    until: date | None = None
    visit: date | None = None  # the one-page summary of that day
    paper: str = "a4"
    conclusion: str = ""
    deidentify: bool = False
    messages: bool = False

    @property
    def covers_today(self) -> bool:
        return (self.visit or self.since or date.min) <= date.today() <= (self.visit or self.until or date.max)


def _within(record: PatientRecord, since: date | None, until: date | None) -> PatientRecord:
    if since and until and since > until:
        raise UserError(f"The range runs from {since} back to {until}: swap the two dates.")
    low, high = str(since or date.min), str(until or date.max)
    sessions = [visit for visit in record["sessions"] if low <= visit["date"] <= high]
    visits = {visit["id"] for visit in sessions}
    return {
        **record,
        "sessions": sessions,
        "alsfrs": [row for row in record["alsfrs"] if low <= row["date"] <= high],
        "questionnaires": [row for row in record["questionnaires"] if low <= row["date"] <= high],
        "runs": [run for run in record["runs"] if run["session"] in visits],
        # A device's last timing still holds, however long before the range it was.
        "device_trials": [trial for trial in record["device_trials"] if trial["date"] <= high],
    }


def _marks_of(runs: list[RunRow]) -> str:
    return " AND ".join(sorted({wording.ORIGIN_MARKS[r["origin"]] for r in runs if r["origin"] not in REAL_ORIGINS}))


def report_pdf(clinic: Clinic, code: str, options: ReportOptions) -> bytes:
    if options.deidentify and options.messages:
        raise UserError("A de-identified report cannot hold messages: choose one of the two.")
    whole = patient_record(clinic, code)
    record = _within(whole, options.visit or options.since, options.visit or options.until)
    if options.visit and not record["sessions"]:
        raise UserError(f"{code} had no visit on {options.visit}: see their timeline for the dates.")
    coming = next_for(whole)  # What comes next is the same as on the screens, whichever dates are reported.
    record = record if options.messages else deidentification.without_messages(record)
    dated = partial(_as_reported, options, deidentification.first_day(record))
    record = deidentification.deidentified(record) if options.deidentify else record
    finding = finding_for(record, coming)
    marks = _marks_of(record["runs"])
    title = "P300 speller visit" if options.visit else "P300 speller assessment"
    subject = record_summary.identity(record)
    if options.deidentify:
        subject += " · de-identified"
    clinic_name = wording.clinic_name(clinic.settings["clinic"])
    warning = marks and f"CONTAINS {marks} DATA"
    page = Page(title, clinic_name, wording.cut_to(subject, 100), str(date.today()), options.paper, warning)
    blocks = [heading(title if options.visit else "Assessment for writing without movement", 1)]
    if marks:
        blocks.append(
            block("banner", f"Results marked {marks} do not come from this person, and say nothing about them.")
        )
    if conflicts := list_conflicts(clinic, code):
        open_ones = wording.counted(len(conflicts), "point")
        blocks.append(
            block("note", f"Two laptops disagree on {open_ones} of this record, which nobody has settled yet.")
        )
    closing = [
        heading("Therapist's conclusion"),
        block("paragraph", options.conclusion)
        if options.conclusion.strip()
        else block("space", lines=2, rest_of_page=not options.visit),
        block("signature", "" if options.deidentify else clinic.named_therapist),
    ]
    if not options.visit:
        asked = sections.questions_asked(questions_of(clinic, code), record["runs"], options.messages)
        days_at_home = reported_days(clinic, code, dated)
        at_home = home_section(clinic, code, days_at_home, dated, options.messages)
        first = first_page(record, finding, _period(options), home_use_wording.warnings(days_at_home))
        detail = _detail(clinic, record, finding, asked, at_home)
        return render(page, [*blocks, *first, *closing, block("page"), *detail])
    if any(run["mode"] == Mode.QUESTION for run in record["runs"]):
        asked_note = ["Questions were asked: see the full report.", *finding_wording.cautions(finding)]
        closing.insert(0, block("note", " ".join(asked_note)))
    drafts = [[*blocks, *_visit(record, finding, *room), *closing] for room in _ROOM_ON_A_PAGE]
    return render(page, next((draft for draft in drafts if fits_one_page(page, draft)), drafts[-1]))


def _as_reported(options: ReportOptions, first: date, day: str) -> str | None:
    if not str(options.since or date.min) <= day <= str(options.until or date.max):
        return None
    return deidentification.counted_from(first, day) if options.deidentify else day


def _period(options: ReportOptions) -> str:
    if options.deidentify or not (options.since or options.until):
        return ""
    return f"only {options.since or 'the start'} to {options.until or 'today'} is reported"


def _detail(
    clinic: Clinic, record: PatientRecord, finding: Finding, asked: list[Block], at_home: list[Block]
) -> list[Block]:
    notes = [(wording.day(visit["date"]), visit["notes"]) for visit in record["sessions"] if visit["notes"]]
    return [
        heading("For the specialist", 1),
        *sections.speeds(record),
        *sections.grounds(record, finding),
        heading("Diagnoses and screening"),
        facts([*record_summary.facts(record), *notes]),
        *sections.over_time(record),
        *at_home,
        heading("Runs, in the order made"),
        sections.run_table([run for run in record["runs"] if run["mode"] != Mode.QUESTION], record["models"]),
        *sections.paper_context(),
        *sections.evoked_response(clinic, record["runs"]),
        *sections.accuracy_and_errors(record),
        *asked,
        *sections.questionnaires(record["questionnaires"]),
        *sections.quality(record["runs"]),
        heading("Terms"),
        facts(TERMS.items(), small=True),
    ]


def _visit(
    record: PatientRecord, finding: Finding, most_runs: int, most_responses: int, most_sentences: int, longest: int
) -> list[Block]:
    """The blocks of a visit's summary. After a merge there may be several visits on that day, which are joined."""
    visits, runs, responses = record["sessions"], record["runs"], record["questionnaires"]
    therapists = dict.fromkeys(record_summary.therapist_in(visit["therapist"]) for visit in visits)
    tried = dict.fromkeys(run["paradigm"] for run in runs if run["outcome"] != Outcome.SKIPPED)
    about = {
        "Patient": record_summary.identity(record),
        "Visit": ", ".join(filter(None, (wording.day(visits[0]["date"]), *therapists))),
        "Order": ", ".join(map(wording.title, tried)),
        "ALSFRS-R": "".join(map(record_summary.assessment, record["alsfrs"][-1:])),
    }
    rows = [*about.items(), *(("Notes", notes) for notes in dict.fromkeys(visit["notes"] for visit in visits))]
    left_out = max(0, len(runs) - most_runs) + max(0, len(responses) - most_responses)
    grounds = list(answer_wording.grounds(record, finding))[:most_sentences]
    what_next = " ".join(finding_wording.what_next(finding))
    blocks = [
        facts((label, wording.cut_to(" ".join(text.split()), max(250, longest))) for label, text in rows if text),
        block("answer", answer_wording.headline(finding.answer), more=[*grounds, what_next]),
        sections.run_table(runs[-most_runs:], record["models"], longest),
        *(sections.questionnaires(responses[-most_responses:], 2 * longest) if responses else []),
    ]
    if left_out:
        blocks.append(block("note", f"{left_out} earlier entries of this visit are in the full report only."))
    return blocks


def write_report(clinic: Clinic, code: str, path: Path, options: ReportOptions, overwrite: bool = False) -> None:
    require_free(path, overwrite)
    if options.deidentify:  # Such a report is made only to be passed on.
        require_consent(code, clinic.patient(code).consent)
    pdf = report_pdf(clinic, code, options)
    with written_whole(path) as scratch:
        scratch.write_bytes(pdf)
    if options.covers_today and today(clinic, patient := clinic.patient(code)):
        note_report(clinic, patient)
