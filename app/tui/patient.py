"""One patient's page."""

from textual.app import ComposeResult
from textual.binding import Binding

from app.session import wording
from app.session.clinic import Clinic
from app.session.patients import patient_record
from app.session.reporting import write_report
from app.tui.dialogs import Menu
from app.tui.display import DisplayForm
from app.tui.guide import GuidedVisit
from app.tui.page import Page
from app.tui.run_setup import RunSetup, SignalSetup
from app.tui.saving import ask_where
from app.tui.widgets import Table
from paradigms.registry import PARADIGMS


class PatientPage(Page[None]):
    BINDINGS = [
        Binding("v", "visit", "Visit"),
        Binding("k", "signal", "Signal"),
        Binding("d", "display", "Display"),
        Binding("c", "run('calibration')", "Calibrate"),
        Binding("s", "run('copy')", "Spell"),
        Binding("r", "report", "Report"),
        Binding("escape", "back", "Back"),
    ]

    def __init__(self, clinic: Clinic, code: str) -> None:
        super().__init__(clinic)
        self.code = code

    def body(self) -> ComposeResult:
        yield Table("Started", "Run", "Accuracy", "ITR", "PBR")

    def on_screen_resume(self) -> None:
        record = patient_record(self.clinic, self.code)
        self.part("heading").show(f"{record['code']} · {record['name']}")
        self.query_one(Table).fill(
            (
                r["id"],
                (
                    wording.when(r["started"]),
                    wording.heading(r),
                    wording.accuracy(r),
                    wording.number(r["itr"]),
                    wording.number(r["pbr"]),
                ),
            )
            for r in reversed(record["runs"])
        )

    def on_data_table_row_selected(self, event: Table.RowSelected) -> None:
        from app.tui.result import RunResult

        self.app.push_screen(RunResult(self.clinic, str(event.row_key.value)))

    def action_run(self, mode: str) -> None:
        self.app.push_screen(RunSetup(self.clinic, self.code, mode))

    def action_visit(self) -> None:
        self.app.push_screen(GuidedVisit(self.clinic, self.code))

    def action_signal(self) -> None:
        self.app.push_screen(SignalSetup(self.clinic, self.code))

    def action_display(self) -> None:
        forms = {
            paradigm.title: lambda name=name: self.app.push_screen(DisplayForm(self.clinic, self.code, name))
            for name, paradigm in PARADIGMS.items()
        }
        self.app.push_screen(Menu("Display settings for which paradigm?", forms))

    def action_report(self) -> None:
        ask_where(self, "PDF report", "report.pdf", lambda path, _: write_report(self.clinic, self.code, path, True))
