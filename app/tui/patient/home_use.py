"""The therapist's view of a patient's use of the speller at home."""

from datetime import date

from textual.app import ComposeResult
from textual.binding import Binding

from app.home import home_use_wording
from app.home.disk_space import warning_for_the_clinic
from app.home.home_use import DayOfUse, days_of_use, messages_at_home
from app.record.clinic import Clinic
from app.record.home_plans import shares_messages
from app.tui.base.page import Page
from app.tui.base.table_page import TablePage
from app.tui.files import home_stick
from app.tui.patient.trends import Trends
from app.tui.widgets.panels import Panel
from app.tui.widgets.text_and_table import Plain, Table


class HomeUsePage(Page[None]):
    BINDINGS = [
        Binding("s", "write_stick", "Write the stick"),
        Binding("r", "bring_back", "Bring in the stick"),
        Binding("t", "trends", "Plots"),
        Binding("m", "messages", "Messages"),
        Binding("escape", "back", "Back"),
    ]

    def __init__(self, clinic: Clinic, code: str) -> None:
        super().__init__(clinic, f"{code} · At home")
        self._code, self._days, self._shared = code, list[DayOfUse](), False

    def body(self) -> ComposeResult:
        yield Panel("Use at home", Plain(id="totals"), Plain(id="disk", classes="warning"), id="use-summary")
        yield Panel("Day by day", Table(*home_use_wording.COLUMNS))
        yield Plain(home_use_wording.EXPLAINED, classes="muted")

    def on_screen_resume(self) -> None:
        if not (self.is_active and self.app.is_running):
            return
        self._days = days_of_use(self.clinic, self._code)
        self._shared = shares_messages(self.clinic, self.clinic.patient(self._code))
        how = [] if self._days else ["S writes a stick for the home laptop, and R brings it in when it comes back."]
        self.part("totals").show(*home_use_wording.summary(self._days), *how)
        self.part("disk").show_or_hide(warning_for_the_clinic(self.clinic, self._code, self._days) or "")
        self.query_one(Table).fill((str(n), home_use_wording.row(day)) for n, day in enumerate(reversed(self._days)))
        self.refresh_bindings()

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return {"trends": bool(self._days), "messages": self._shared}.get(action, True)

    def action_write_stick(self) -> None:
        home_stick.ask_write(self, self._code)

    def action_bring_back(self) -> None:
        home_stick.ask_bring_back(self)

    def action_trends(self) -> None:
        mark = " · SIMULATED" if all(day["simulated"] for day in self._days) else ""
        plots = home_use_wording.plots(self._days, date.today())
        self.app.push_screen(Trends(self.clinic, self.heading + mark, plots, ""))

    def action_messages(self) -> None:
        rows = [(each["date"], each["text"]) for each in reversed(messages_at_home(self.clinic, self._code))]
        note = "The patient has agreed to the clinic reading these."
        self.app.push_screen(TablePage(self.clinic, f"{self.heading} · Messages", ("Day", "Message"), rows, note))
