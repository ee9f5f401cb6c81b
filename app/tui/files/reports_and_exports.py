"""Reports, the cohort and exports, and bringing a recording in."""

import re
from functools import partial
from pathlib import Path
from typing import Any

from rich.console import Group
from rich.table import Table as Grid
from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import VerticalScroll

from app.assessment.cohort import cohort, cohort_tables
from app.assessment.result_types import Cohort
from app.clinical.dates import optional_date
from app.clinical.record_fields import CONCLUSION
from app.exchange.export_formats import FORMATS, export
from app.record.clinic import Clinic
from app.record.patients import keep_conclusion, left_out_lines
from app.record.row_types import PatientRecord
from app.record.visits import note_report
from app.system.errors import UserError
from app.system.progress import Progress
from app.system.translation import _
from app.tui.base.background_job_form import JobForm
from app.tui.base.form import YES_NO, Field, Values
from app.tui.base.page import Page
from app.tui.base.save_dialog import ask_where, paper_field, typed_path
from app.tui.entry.record_forms import paradigm_field
from app.tui.widgets.text_and_table import Plain, literal

_MESSAGES = Field("messages", "Include messages", choices=YES_NO, hint="What the patient wrote freely is private.")
_DEIDENTIFY = {"no": "no", "yes": "yes, without your conclusion", "concluded": "yes, but print your conclusion"}
_DEIDENTIFY_HINT = "Leaves out the name, code, dates and free text. Keep those out of your conclusion too."
_MOST_ROWS = 200
_last_date = partial(optional_date, future=True)


def ask_report(page: Page[Any], record: PatientRecord, in_visit: bool = False) -> None:
    """A report that is saved `in_visit` is a step of today's visit, even if nothing else has been done in it."""
    code = record["code"]
    in_name = re.sub(r"[^\w-]+", "_", code).strip("_")

    def write(path: Path, values: Values, _: Progress) -> None:
        from app.exchange.pdf.patient import ReportOptions, write_report

        keep_conclusion(page.clinic, code, values["conclusion"])
        if values["deidentify"] != "no" and f"-{in_name}-report" in path.name:
            raise UserError(f"The file's name would identify the patient: take {in_name} out of “Save as”.")
        conclusion = "" if values["deidentify"] == "yes" else values["conclusion"]
        days = (optional_date(values["since"]), _last_date(values["until"]), optional_date(values["visit"]))
        flags = (values["deidentify"] != "no", values["messages"] == "yes")
        options = ReportOptions(*days, values["paper"], conclusion, *flags)
        write_report(page.clinic, code, path, options, True)
        if in_visit and options.covers_today:
            note_report(page.clinic, page.clinic.patient(code))

    kept = page.clinic.patient(code).conclusion
    visits = {visit["date"]: f"one page on the visit of {visit['date']}" for visit in reversed(record["sessions"])}
    fields = [
        Field("visit", "Report", choices={"": "the full report", **visits}),
        Field("conclusion", CONCLUSION.label, kept, check=CONCLUSION.read, hint=CONCLUSION.hint),
        Field("since", "From date", check=optional_date, hint="A date, as 2025-03-31. Blank for the start."),
        Field("until", "To date", check=_last_date, hint="A date, as 2025-03-31. Blank for today."),
        paper_field(),
        Field("deidentify", "De-identify", choices=_DEIDENTIFY, hint=_DEIDENTIFY_HINT),
        _MESSAGES,
    ]
    ask_where(page, f"{code} · PDF report", f"{in_name}-report.pdf", write, fields)


def ask_export(page: Page[Any], codes: list[str]) -> None:
    def ask(kind: str) -> None:
        def write(path: Path, values: Values, progress: Progress) -> list[str]:
            flags = {name: values.get(name) == "yes" for name in ("messages", "identified")}
            return left_out_lines(export(page.clinic, kind, codes, path, overwrite=True, progress=progress, **flags))

        fields = [_MESSAGES]
        if kind == "bids":
            fields.append(Field("identified", "Keep codes and dates", choices=YES_NO))
        ask_where(page, f"Export {FORMATS[kind]}", "fhir.json" if kind == "fhir" else kind, write, fields)

    actions = {f"{kind.upper()}: {text}": partial(ask, kind) for kind, text in FORMATS.items()}
    page.offer(f"Export {', '.join(codes) or 'every patient'} as", actions)


def ask_recording(page: Page[Any], code: str) -> None:
    def work(values: Values, _progress: Progress) -> str:
        from app.exchange.recording_import import attach_recording

        details = (values["mode"] or None, optional_date(values["day"]), values["text"].strip() or None, values["unit"])
        return attach_recording(page.clinic, code, typed_path(values["path"]), values["paradigm"], *details)

    def show(run_id: str) -> None:
        from app.tui.visit.run_result import RunResult

        page.app.push_screen(RunResult(page.clinic, run_id))

    modes = {"": "a sentence if a model fits, else a calibration", "calibration": "a calibration", "copy": "a sentence"}
    fields = [
        Field(
            "path", "Recording", check=typed_path, hint=_("BCI2000, XDF, EDF, BDF, GDF, BrainVision, EEGLAB or FIF.")
        ),
        paradigm_field("Made with"),
        Field("mode", "Use it as", choices=modes),
        Field("day", "Date", check=optional_date, hint="Blank for the date in the file."),
        Field("text", "Text attended", hint="Only if the file does not say."),
        Field("unit", _("Unit"), choices={"": _("from the file"), "uV": "µV", "mV": "mV", "V": "V", "nV": "nV"}),
    ]
    page.app.push_screen(JobForm(page.clinic, f"{code} · Attach a past recording", fields, "Reading it…", work, show))


def show_cohort(page: Page[Any]) -> None:
    def show(found: Cohort) -> None:
        page.app.push_screen(_Cohort(page.clinic, found))

    page.run_job("Reading every record…", partial(cohort, page.clinic), show)


class _Cohort(Page[None]):
    BINDINGS = [Binding("r", "report", "Save as PDF"), Binding("escape", "back", "Back")]

    def __init__(self, clinic: Clinic, found: Cohort) -> None:
        super().__init__(clinic, f"Cohort · people assessed: {len(found['people'])} {found['mark']}")
        self._found = found

    def body(self) -> ComposeResult:
        with VerticalScroll():
            yield Plain(id="tables", classes="line")

    def on_mount(self) -> None:
        parts: list[Any] = [literal(f"{line}\n") for line in left_out_lines(self._found["left_out"])]
        for title, header, rows in cohort_tables(self._found):
            grid = Grid(*header, box=None, pad_edge=False, padding=(0, 1, 0, 0))
            for row in rows[:_MOST_ROWS]:
                grid.add_row(*map(literal, row))
            more = "The rest is in the PDF." if len(rows) > _MOST_ROWS else ""
            parts += [literal(title, "bold underline"), grid if rows else literal("None."), literal(more)]
        self.part("tables").update(Group(*parts))

    def action_report(self) -> None:
        from app.exchange.pdf.cohort import write_cohort

        def write(path: Path, values: Values, _: Progress) -> None:
            write_cohort(self.clinic, self._found, path, values["paper"], True)

        ask_where(self, "Cohort PDF", "cohort.pdf", write, [paper_field()])
