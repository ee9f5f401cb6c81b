"""One patient's page: who they are, its tabs, and everything that can be done for them."""

import asyncio
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import date
from functools import partial
from typing import Any, NamedTuple, TypeVar

from textual import work
from textual.app import ComposeResult
from textual.binding import Binding
from textual.widget import Widget
from textual.widgets import Tab, Tabs

from app.assessment import record_summary, wording
from app.assessment.devices import device_comparison
from app.assessment.whole_record import patient_record
from app.home import home_use_wording
from app.home.home_use import days_of_use
from app.record import corrections
from app.record.clinic import Clinic
from app.record.patients import keep_patient, set_archived
from app.record.questionnaire_responses import load_response
from app.record.row_types import AlsfrsRow, ChangeRow, DeviceRow, DiagnosisRow, VisitRow
from app.run.process import standby
from app.system.translation import N_, _
from app.tui.base.page import Page
from app.tui.base.table_page import TablePage
from app.tui.entry import record_forms
from app.tui.entry.alsfrs import AlsfrsPage
from app.tui.entry.device_stopwatch import Stopwatch
from app.tui.entry.diagnosis import DiagnosisPicker
from app.tui.entry.needs_form import NeedsForm
from app.tui.entry.questionnaire import QuestionnairePage, offer_questionnaires
from app.tui.entry.withdrawing import offer_to_withdraw
from app.tui.files import merge, reports_and_exports, safekeeping
from app.tui.patient import overview_content, tabs
from app.tui.patient.display_settings_form import DisplayForm
from app.tui.patient.forecast import offer_forecast
from app.tui.patient.overview_tab import Overview
from app.tui.visit.guide import GuidedVisit
from app.tui.visit.run_forms import RunForm, SignalForm
from app.tui.visit.write_offer import write_at_once
from app.tui.widgets.panels import Deck, TabBar
from app.tui.widgets.text_and_table import Plain, Table, literal
from app.tui.widgets.themes import colour
from db.errors import StoreError
from db.tables import Patient
from db.terms import Mode
from paradigms.registry import PARADIGMS, traits_of

_Row = TypeVar("_Row", AlsfrsRow, DeviceRow, DiagnosisRow, VisitRow)


def _with_id(rows: Iterable[_Row], row_id: str) -> _Row | None:
    return next((row for row in rows if row["id"] == row_id), None)


def _history_row(change: ChangeRow) -> tuple[object, ...]:
    when, author, what, *values = corrections.history_row(change)
    private = change["field"] == "intended"  # what a message was meant to say
    who = record_summary.therapist_in(str(author)) or "not named"
    return when, who, what, *(["(private)"] * 2 if private else values)


class _Tab(NamedTuple):
    key: str
    title: str
    pane: type[Widget]


_TABS = {
    "overview-tab": _Tab("1", N_("Overview"), Overview),
    "visits-tab": _Tab("2", N_("Visits"), tabs.Visits),
    "record-tab": _Tab("3", N_("Record"), tabs.Record),
    "models-tab": _Tab("4", N_("Models"), tabs.Models),
    "messages-tab": _Tab("5", N_("Messages"), tabs.Messages),
}


class PatientPage(Page[None]):
    BINDINGS = [
        Binding("enter", "follow", "Take the next step", show=False),
        Binding("v", "visit", "Visit"),
        Binding("w", "write", "Write a message"),
        Binding("j", "ask", "Ask a question"),
        Binding("r", "report", "Report"),
        Binding("m", "more", "More"),
        Binding("escape", "back", "Back"),
        Binding("c", "run('calibration')", "Calibrate", show=False),
        Binding("s", "run('copy')", "Copy a sentence", show=False),
        Binding("ctrl+w", "set_up_writing", "Write a message with other settings", show=False),
        Binding("f2", "forecast", "Forecast the speed of writing", show=False),
        Binding("f3", "safety", "Safety: seizures and consent", show=False),
        Binding("f4", "home", "At home: write the stick, and see its use", show=False),
        Binding("e", "edit", "Edit the patient", show=False),
        Binding("p", "phrases", "Phrases and learned words", show=False),
        Binding("y", "needs", "Needs beside YES, NO and HELP", show=False),
        Binding("g", "diagnosis", "Add a diagnosis", show=False),
        Binding("f", "alsfrs", "Add an ALSFRS-R", show=False),
        Binding("ctrl+f", "import_scores", "Import their own sheet of ALSFRS-R scores", show=False),
        Binding("n", "device", "Time the usual device", show=False),
        Binding("q", "questionnaire", "Questionnaires", show=False),
        Binding("t", "trends", "Trend plots", show=False),
        Binding("o", "models", "Models", show=False),
        Binding("k", "signal", "Check the signal", show=False),
        Binding("d", "display", "Display and sound settings", show=False),
        Binding("a", "voice", "Hear and choose a voice", show=False),
        Binding("i", "attach", "Attach a past recording", show=False),
        Binding("u", "export", "Export this patient", show=False),
        Binding("h", "history", "History of corrections", show=False),
        Binding("l", "conflicts", "Settle where laptops disagree", show=False),
        Binding("x", "remove", "Withdraw an entry, or move a run made on the wrong patient", show=False),
        Binding("z", "archive", "Archive or restore the patient", show=False),
        Binding("b", "send", "Save the patient for another laptop", show=False),
        Binding("ctrl+x", "erase", "Erase the patient for good", show=False),
        *(Binding(tab.key, f"tab('{id}')", f"Show the {tab.title.lower()}", show=False) for id, tab in _TABS.items()),
        Binding("tab", "next_tab(1)", show=False, priority=True),
        Binding("shift+tab", "next_tab(-1)", show=False, priority=True),
        Binding("right", "turn(1)", show=False, priority=True),
        Binding("left", "turn(-1)", show=False, priority=True),
        Binding("down", "move(1)", show=False),
        Binding("up", "move(-1)", show=False),
        Binding("pagedown", "scroll_details(1)", show=False),
        Binding("pageup", "scroll_details(-1)", show=False),
    ]
    AUTO_FOCUS = ""

    def __init__(self, clinic: Clinic, code: str) -> None:
        super().__init__(clinic)
        self.code = code
        self._tab = "overview-tab"
        self._moments: dict[str, record_summary.TimelineEntry] = {}

    def body(self) -> ComposeResult:
        yield Plain(id="who", classes="line")
        yield Plain(id="conflicts", classes="warning")
        at_home = Plain(id="at-home", classes="warning")
        at_home.display = False
        yield at_home
        yield TabBar(*(Tab(f"{tab.key} {_(tab.title)}", id=id) for id, tab in _TABS.items()), id="patient-tabs")
        for id, tab in _TABS.items():
            pane = tab.pane().add_class("patient-tab")
            pane.display = id == self._tab
            yield pane

    @property
    def _timeline(self) -> Table:
        return self.query_one("#timeline", Table)

    def on_mount(self) -> None:
        self.app.theme_changed_signal.subscribe(self, lambda _theme: self.on_screen_resume())
        self.call_after_refresh(standby.start_ahead)

    def on_screen_resume(self) -> None:
        if not (self.is_active and self.app.is_running):  # it is closing, perhaps because the patient was erased
            return
        self.record = patient_record(self.clinic, self.code)
        known, self._moments = self._moments, {moment.id: moment for moment in record_summary.timeline(self.record)}
        self.part("heading").show(record_summary.identity(self.record))
        self.part("conflicts").show_or_hide(merge.conflict_warning(self.clinic, self.code))
        self._warn_of_home()
        self.query_one(Overview).show(self.record)
        self._fill()
        if known:
            new = (m.id for m in self._moments.values() if m.id not in known and m.kind != "visit")
            self._timeline.pick(next(new, None))

    @work(group="at-home", exclusive=True)
    async def _warn_of_home(self) -> None:
        """A year at home takes a second to add up, and the page is usable meanwhile."""
        with suppress(StoreError):  # The patient may have been erased by then.
            days = await asyncio.to_thread(days_of_use, self.clinic, self.code)
            for line in self.query("#at-home").results(Plain):  # There is none once the page is closing.
                line.show_or_hide(*home_use_wording.warnings(days))

    def on_resize(self) -> None:
        if hasattr(self, "record"):
            self._fill()

    def _fill(self) -> None:
        """Safety stands first in its line, so that a long diagnosis cannot push it out of sight."""
        alert = f"bold {colour(self.app, 'warning')}"
        safety = (literal(text, alert if urgent else "") for text, urgent in overview_content.safety(self.record))
        self.part("who").update(literal(" · ").join([*safety, *map(literal, overview_content.person(self.record))]))
        self.query_one(tabs.Visits).show(list(self._moments.values()))
        if self._tab == "record-tab":
            self.query_one(tabs.Record).show(self.record, self.clinic.patient(self.code).conclusion)
        elif self._tab == "models-tab":
            self.query_one(tabs.Models).show(self.record)
        elif self._tab == "messages-tab":
            self.query_one(tabs.Messages).show(self.clinic, self.record)

    def on_tabs_tab_activated(self, event: Tabs.TabActivated) -> None:
        self.action_tab(event.tabs.active)

    def action_tab(self, id: str) -> None:
        if id == self._tab:
            return
        self._tab = self.query_one("#patient-tabs", Tabs).active = id
        for each, tab in _TABS.items():
            self.query_one(tab.pane).display = each == id
        self._fill()
        self.set_focus(next((w for w in self.query_one(_TABS[id].pane).query("*") if w.can_focus), None))

    def action_next_tab(self, by: int) -> None:
        ids = list(_TABS)
        self.action_tab(ids[(ids.index(self._tab) + by) % len(ids)])

    def action_turn(self, by: int) -> None:
        if self._tab == "overview-tab" and (deck := self.query_one(Deck)).folded:
            deck.turn(by)
        else:
            self.action_next_tab(by)

    def action_move(self, rows: int) -> None:
        """From the overview, the arrows lead into the timeline."""
        if self._tab == "overview-tab":
            self.action_tab("visits-tab")
            self._timeline.move_cursor(row=max(0, self._timeline.cursor_row + rows))

    def action_scroll_details(self, pages: int) -> None:
        details = self.query_one("#details-panel VerticalScroll")
        details.scroll_relative(y=pages * max(1, details.size.height - 1), animate=False)

    async def action_follow(self) -> None:
        if self._tab == "visits-tab":
            self._open(self._timeline.key)
        else:
            next_step = self.query_one(Overview).step.action
            actions = {"overview-tab": next_step, "record-tab": "edit", "models-tab": "models"}
            await self.run_action(actions.get(self._tab, "write"))

    def on_data_table_row_selected(self, event: Table.RowSelected) -> None:
        self._open(event.row_key.value)

    def action_open_run(self, run_id: str) -> None:
        from app.tui.visit.run_result import RunResult

        self.app.push_screen(RunResult(self.clinic, run_id))

    def _open(self, key: str | None) -> None:
        if (moment := self._moments.get(key or "")) is None:
            return
        if moment.kind == "model":
            self.action_models()
        elif moment.kind == "run":
            self.action_open_run(moment.id)
        elif moment.kind == "response":
            self.app.push_screen(QuestionnairePage(self.clinic, self.code, *load_response(self.clinic, moment.id)))
        elif moment.kind == "alsfrs":
            self.app.push_screen(AlsfrsPage(self.clinic, self.record, _with_id(self.record["alsfrs"], moment.id)))
        elif moment.kind == "visit":
            visit = _with_id(self.record["sessions"], moment.id)
            self.app.push_screen(record_forms.visit_form(self.clinic, self.code, visit))
        else:
            row = _with_id(self.record["diagnoses"], moment.id) or _with_id(self.record["device_trials"], moment.id)
            self.app.push_screen(record_forms.fact_form(self.clinic, self.code, moment.kind, row or {}))

    def action_remove(self) -> None:
        self.action_tab("visits-tab")
        offer_to_withdraw(self, self._moments.get(self._timeline.key or ""))

    def action_edit(self) -> None:
        def edited(patient: Patient) -> None:
            self.code = patient.code

        self.app.push_screen(record_forms.patient_form(self.clinic, self.code, edited))

    def action_archive(self) -> None:
        archived = not self.record["archived"]
        question = "Archive this patient? Nothing is deleted." if archived else "Restore this patient to the list?"
        self.confirm(question, lambda: set_archived(self.clinic, self.code, archived))

    def action_diagnosis(self) -> None:
        self.app.push_screen(DiagnosisPicker(self.clinic, self.code))

    def action_alsfrs(self) -> None:
        self.app.push_screen(AlsfrsPage(self.clinic, self.record, None))

    def action_device(self) -> None:
        copies = (run for run in reversed(self.record["runs"]) if run["mode"] == Mode.COPY)
        copied = (run["intended"] for run in copies if not traits_of(run["paradigm"]).commands)
        self.app.push_screen(Stopwatch(self.clinic, self.code, next(copied, None)))

    def action_questionnaire(self) -> None:
        offer_questionnaires(self, self.code)

    def action_trends(self) -> None:
        from app.tui.patient.trends import Trends

        heading, plots = record_summary.identity(self.record), record_summary.trends(self.record, date.today())
        nothing = "There is no run long enough to judge, and no ALSFRS-R yet."
        self.app.push_screen(Trends(self.clinic, f"{heading} · Trends", plots, nothing))

    def action_home(self) -> None:
        from app.tui.patient.home_use import HomeUsePage

        self.app.push_screen(HomeUsePage(self.clinic, self.code))

    def action_needs(self) -> None:
        self.app.push_screen(NeedsForm(self.clinic, self.code))

    def action_phrases(self) -> None:
        self.app.push_screen(record_forms.phrases_form(self.clinic, self.code))

    def action_models(self) -> None:
        from app.tui.patient.models import ModelsPage

        self.app.push_screen(ModelsPage(self.clinic, self.code))

    def action_conflicts(self) -> None:
        def settled(code: str | None) -> None:
            self.code = code or self.code

        if merge.was_erased_elsewhere(self.clinic, self.code):
            ways: dict[str, Callable[[], Any]] = {
                "Erase them here too": self.action_erase,
                "Keep them": partial(keep_patient, self.clinic, self.code),
            }
            self.offer(f"{self.code} was erased on another laptop. What should happen here?", ways)
        else:
            self.app.push_screen(merge.ConflictsPage(self.clinic, self.code), settled)

    def action_history(self) -> None:
        rows = map(_history_row, reversed(corrections.history(self.clinic, self.code)))
        self.app.push_screen(TablePage(self.clinic, f"{self.code} · Corrections", corrections.HISTORY_COLUMNS, rows))

    def action_safety(self) -> None:
        self.app.push_screen(record_forms.safety_form(self.clinic, self.code))

    def action_forecast(self) -> None:
        offer_forecast(self, self.record)

    def action_run(self, mode: Mode) -> None:
        self.app.push_screen(RunForm(self.clinic, self.code, mode))

    def action_write(self) -> None:
        write_at_once(self, self.code)

    def action_set_up_writing(self) -> None:
        best = device_comparison.leading_run(self.record["runs"])
        self.app.push_screen(RunForm(self.clinic, self.code, Mode.COMMUNICATION, best["paradigm"] if best else None))

    def action_visit(self) -> None:
        report = partial(reports_and_exports.ask_report, in_visit=True)
        self.app.push_screen(GuidedVisit(self.clinic, self.code, self.action_ask, report))

    def action_signal(self) -> None:
        self.app.push_screen(SignalForm(self.clinic, self.code))

    def action_display(self) -> None:
        from app.tui.patient.sounds import SoundsForm

        def show(name: str) -> None:
            form = SoundsForm if traits_of(name).medium == "sound" else DisplayForm
            self.app.push_screen(form(self.clinic, self.code, name))

        self.offer("Display and sound settings for", {wording.plain(name): partial(show, name) for name in PARADIGMS})

    def action_ask(self) -> None:
        from app.tui.patient.questions import QuestionsPage

        self.app.push_screen(QuestionsPage(self.clinic, self.code))

    def action_voice(self) -> None:
        from app.tui.patient.voice import VoicePage

        self.app.push_screen(VoicePage(self.clinic, self.code))

    def action_report(self) -> None:
        reports_and_exports.ask_report(self, self.record)

    def action_export(self) -> None:
        reports_and_exports.ask_export(self, [self.code])

    def action_import_scores(self) -> None:
        from app.tui.files.table_import import ImportForm

        self.app.push_screen(ImportForm(self.clinic, self.code))

    def action_attach(self) -> None:
        reports_and_exports.ask_recording(self, self.code)

    def action_send(self) -> None:
        safekeeping.ask_backup(self, self.code)

    def action_erase(self) -> None:
        safekeeping.ask_erase(self, self.code, self.action_back)
