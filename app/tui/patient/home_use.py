"""The therapist's view of a patient's use of the speller at home."""

from datetime import date

from textual.app import ComposeResult
from textual.binding import Binding

from app.home import home_use_wording
from app.home.disk_space import warning_for_the_clinic
from app.home.home_use import DayOfUse, days_of_use, messages_at_home
from app.record.clinic import Clinic
from app.record.home_plans import shares_messages
from app.system.translation import _
from app.tui.base.page import Page
from app.tui.base.table_page import TablePage
from app.tui.files import home_stick
from app.tui.patient.trends import Trends
from app.tui.widgets.panels import Panel, is_roomy
from app.tui.widgets.text_and_table import Plain, Table


class HomeUsePage(Page[None]):
    BINDINGS = [
        Binding("s", "write_stick", "Write the stick"),
        Binding("r", "bring_back", "Bring in the stick"),
        Binding("c", "other_table", "Turn between the days and the calls", show=False),
        Binding("t", "trends", "Plots"),
        Binding("m", "messages", "Messages"),
        Binding("escape", "back", "Back"),
    ]

    def __init__(self, clinic: Clinic, code: str) -> None:
        super().__init__(clinic, f"{code} · At home")
        self._code, self._days, self._shared = code, list[DayOfUse](), False
        self._has_calls = False
        self._calls_in_front = False  # where there is room for one table only

    def body(self) -> ComposeResult:
        yield Panel("Use at home", Plain(id="totals"), Plain(id="warnings", classes="warning"), id="use-summary")
        yield Panel("Day by day", Table(*home_use_wording.COLUMNS, id="days"), id="days-panel")
        yield Panel(_("Calls and alarms"), Table(*home_use_wording.CALL_COLUMNS, id="calls"), id="calls-panel")
        yield Plain(id="explained", classes="muted")

    def on_screen_resume(self) -> None:
        if not (self.is_active and self.app.is_running):
            return
        self._days = days_of_use(self.clinic, self._code)
        self._shared = shares_messages(self.clinic, self.clinic.patient(self._code))
        how = [] if self._days else ["S writes a stick for the home laptop, and R brings it in when it comes back."]
        self.part("totals").show(" ".join([*home_use_wording.summary(self._days), *how]))
        disk = warning_for_the_clinic(self.clinic, self._code, self._days)
        self.part("warnings").show_or_hide(*filter(None, [*home_use_wording.warnings(self._days), disk]))
        latest_first = self._days[::-1]
        call_rows = home_use_wording.call_rows(latest_first)
        self._has_calls = bool(call_rows)
        for name, rows in (("days", list(map(home_use_wording.row, latest_first))), ("calls", call_rows)):
            self.query_one(f"#{name}", Table).fill((str(number), row) for number, row in enumerate(rows))
        self._arrange()

    def on_resize(self) -> None:
        self._arrange()

    def _arrange(self) -> None:
        """A large terminal has both tables, and a small one has one at a time."""
        shows_calls = self._has_calls and (self._calls_in_front or is_roomy(self.app))
        shows_days = is_roomy(self.app) or not shows_calls
        days, calls = self.query_one("#days-panel", Panel), self.query_one("#calls-panel", Panel)
        days.display, calls.display = shows_days, shows_calls
        days.entitle(days.name_on_tab, _("C Calls and alarms") if self._has_calls else "")
        calls.entitle(calls.name_on_tab, _("C Day by day"))
        is_crowded = self._has_calls and not is_roomy(self.app)  # The totals of the calls take the note's lines.
        explained = {home_use_wording.EXPLAINED: not is_crowded, _(home_use_wording.CALLS_EXPLAINED): shows_calls}
        self.part("explained").show_or_hide(*(text for text, is_shown in explained.items() if is_shown))
        self.query_one("#calls" if shows_calls and self._calls_in_front else "#days").focus()
        self.refresh_bindings()

    def action_other_table(self) -> None:
        self._calls_in_front = not self._calls_in_front
        self._arrange()

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return {"trends": bool(self._days), "messages": self._shared, "other_table": self._has_calls}.get(action, True)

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
