"""The first screen: who is next, whether everything is ready, and what concerns the whole clinic."""

import time
from collections.abc import Iterator
from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING

from rich.console import Group
from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding
from textual.widgets import Input

from app.record.clinic import Clinic
from app.record.clinic_settings import OPTIONS
from app.record.patients import list_patients
from app.record.reminder_dates import day_of, note_today
from app.record.row_types import PatientRow
from app.record.sync_programs import sync_warning
from app.system.error_messages import EXPECTED, explain
from app.tui.base.demo_state import BEING_MADE, being_simulated
from app.tui.base.form import Field, Form
from app.tui.base.page import Page
from app.tui.clinic.readiness_line import Readiness
from app.tui.widgets.buttons import Buttons
from app.tui.widgets.panels import ROOMY, Panel
from app.tui.widgets.text_and_table import Plain, Table, dotted, labelled, literal, one_line

if TYPE_CHECKING:
    from app.tui.clinic.worklist_row import WorklistRow

_MOST_LISTED = 100
_SLICE_S = 0.03  # of reading records, between which keys are heard


def _widths(columns: int, code: int) -> dict[str, int]:
    """On a small terminal the diagnosis and the ALSFRS-R are in the preview alone."""
    if columns < ROOMY[0]:
        fixed = {"Last visit": 10, "Can write?": 19, "Next": 18}
    else:
        more = (columns - ROOMY[0]) // 5
        fixed = {"Diagnosis": 9 + more, "ALSFRS-R": 8, "Last visit": 10, "Can write?": 24 + more, "Next": 18 + more}
    left = columns - 3 - 2 * (len(fixed) + 2) - sum(fixed.values()) - code
    return {"Code": code, "Name": max(4, left), **fixed}


def _cell(wordings: tuple[str, ...], width: int) -> Text:
    texts = [one_line(wording) for wording in wordings]
    text = next((text for text in texts if text.cell_len <= width), texts[-1])
    text.truncate(width, overflow="ellipsis")
    return text


class PatientList(Page[None]):
    BINDINGS = [
        Binding("enter", "open", "Open", priority=True),
        Binding("slash", "search", "Search", priority=True),
        Binding("a", "add", "Add a patient"),
        Binding("l", "live_demo", "Demo run"),
        Binding("g", "rigs", "Amplifier"),
        Binding("m", "more", "More"),
        Binding("q", "app.quit", "Quit"),
        Binding("p", "packs", "Language and voice packs", show=False),
        Binding("i", "import", "Import a table", show=False),
        Binding("c", "cohort", "Compare all patients (cohort)", show=False),
        Binding("u", "export", "Export every patient", show=False),
        Binding("z", "archived", "Show archived or current patients", show=False),
        Binding("b", "upkeep('ask_backup')", "Back up everything", show=False),
        Binding("r", "merge", "Bring in a backup or a patient", show=False),
        Binding("w", "upkeep('ask_restore')", "Replace everything by a backup", show=False),
        Binding("k", "upkeep('run_check')", "Check the data", show=False),
        Binding("e", "upkeep('ask_passphrase')", "Encryption", show=False),
        Binding("h", "set_up_home", "Set this laptop up for a patient's home", show=False),
        Binding("s", "settings", "Settings", show=False),
        Binding("f", "first_start", "Go through the first set-up", show=False),
        Binding("t", "rig_test", "Test the rig on yourself", show=False),
        Binding("escape", "end_search", show=False),
        Binding("down", "move(1)", show=False, priority=True),
        Binding("up", "move(-1)", show=False, priority=True),
    ]
    AUTO_FOCUS = "Table"

    def __init__(self, clinic: Clinic, demo: bool) -> None:
        super().__init__(clinic, "P300 Clinic · Patients" + (" · demo: nothing here is kept" if demo else ""))
        self._demo, self._archived = demo, False
        self._patients: dict[str, PatientRow] = {}
        self._widths: dict[str, int] = {}
        self._glances: dict[str, WorklistRow] = {}  # by patient id; shown until they have been read again
        self._fresh: set[str] = set()
        self._interrupted: list[str] = []
        self._amplifier_shown = False

    def body(self) -> ComposeResult:
        yield Readiness(self.clinic)
        yield Plain(id="interrupted", classes="warning")
        with Panel("Worklist", id="worklist"):
            yield Input(placeholder="Press / to search by code or name", compact=True)
            yield Plain(id="status", classes="muted")
            yield Table(opens_on_click=True)
        with Panel("", id="chosen-patient"):
            yield Plain(id="glance")
            find = ("Ctrl+P: find anything", "app.find")
            yield Buttons(("Enter: open", "open"), ("A: add a patient", "add"), find, id="with-patients")
            yield Buttons(("A: add a patient", "add"), ("I: import a table", "import"), find, id="without-patients")

    def on_mount(self) -> None:
        self._reader = self.set_interval(_SLICE_S, self._read_on, pause=True)
        self._painted = self._page_loading = False
        self.call_after_refresh(self.set_timer, 0.2, self._after_first_paint)
        known = self._demo or self.clinic.named_therapist or day_of(self.clinic.folder, "first-start")
        if not known and not any(list_patients(self.clinic, "", archived, 1) for archived in (False, True)):
            note_today(self.clinic.folder, "first-start")
            self.call_later(self.action_first_start, very_first=True)

    def _after_first_paint(self) -> None:
        self._painted = True
        self._reader.resume()

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        if action == "search":  # within the field, a slash is text
            return not isinstance(self.focused, Input)
        return action != "live_demo" or self._demo

    def on_screen_resume(self) -> None:
        self.app.theme = self.clinic.settings["theme"]
        codes = self._interrupted = self.clinic.lately_interrupted()
        notice = f"A run of {', '.join(codes)} was interrupted: open it to resume." if codes else ""
        syncing = "" if self._demo else sync_warning(self.clinic.folder)
        self.part("interrupted").show_or_hide(*filter(None, (notice, syncing, *self.clinic.encryption_warnings)))
        self.query_one(Readiness).show_backup(not self._demo and bool(list_patients(self.clinic, most=1)))
        self._fresh, self._amplifier_shown = set(), False
        self._list()
        if self._painted:
            self._reader.resume()

    def on_resize(self) -> None:
        if _widths(self.app.size.width, self._widths.get("Code", 0)) != self._widths:
            self._list()

    @property
    def chosen(self) -> str | None:
        return self.query_one(Table).key

    def _list(self, cursor: str | None = None) -> None:
        search, table = self.query_one(Input).value, self.query_one(Table)
        patients = list_patients(self.clinic, search, self._archived, _MOST_LISTED + 1)
        self._patients = {patient["code"]: patient for patient in patients[:_MOST_LISTED]}
        self._widths = _widths(self.app.size.width, max([4, *(literal(code).cell_len for code in self._patients)]))
        table.lay_out(self._widths.items(), {code: self._cells(patient) for code, patient in self._patients.items()})
        table.pick(cursor)
        count = f"the first {_MOST_LISTED} are shown: search to find others" if len(patients) > _MOST_LISTED else ""
        self.query_one("#worklist", Panel).entitle("Archived" if self._archived else "Worklist", count)
        status = "Archived patients; Z goes back. " if self._archived else ""
        if not patients:
            status += "Nobody matches." if search or self._archived else "No patients yet: press A to add one."
        self.part("status").show_or_hide(status)
        self._preview()

    def _cells(self, patient: PatientRow) -> list[Text]:
        glance = self._glances.get(patient["id"])
        waiting = {"Can write?": (BEING_MADE,)} if patient["code"] in being_simulated(self.app) else {}
        known = {"Code": (patient["code"],), "Name": (patient["name"],), **(glance.cells if glance else waiting)}
        return [_cell(known.get(name, ("",)), width) for name, width in self._widths.items()]

    def _unread(self) -> Iterator[PatientRow]:
        """The patients in view whose records have yet to be read, the selected one first."""
        table = self.query_one(Table)
        top = int(table.scroll_y)
        for code in (table.key, *list(self._patients)[top : top + table.size.height]):
            if code and self._patients[code]["id"] not in self._fresh:
                yield self._patients[code]

    def _read_on(self) -> None:
        if not self.is_active:
            self._reader.pause()
            return
        if not self._amplifier_shown:
            self._amplifier_shown = True
            self.query_one(Readiness).show_amplifier()
        until_s = time.monotonic() + _SLICE_S
        for patient in self._unread():
            self._read(patient)
            if time.monotonic() > until_s:
                return
        if not self._page_loading:
            # The patient's page takes seconds to load, so that waits until the results in view have been drawn.
            self._page_loading = True
            self.call_after_refresh(self.set_timer, 0.1, partial(import_module, "app.tui.patient.patient_page"))

    def _read(self, patient: PatientRow) -> None:
        from app.assessment.whole_record import patient_record
        from app.tui.clinic.worklist_row import WorklistRow, glance_at

        code = patient["code"]
        try:
            record = patient_record(self.clinic, code)
            glance = glance_at(record, code in self._interrupted, code in being_simulated(self.app))
        except EXPECTED as error:
            glance = WorklistRow({"Next": ("Cannot be read",)}, explain(error), ())
        self._glances[patient["id"]] = glance
        self._fresh.add(patient["id"])
        table = self.query_one(Table)
        for column, cell in zip(table.columns, self._cells(patient), strict=True):
            table.update_cell(code, column, cell)
        if code == self.chosen:
            self._preview()

    def _preview(self) -> None:
        patient = self._patients.get(self.chosen or "")
        self.query_one("#with-patients").display = patient is not None
        self.query_one("#without-patients").display = patient is None
        title = dotted(patient["code"], patient["name"]) if patient else "Can they write?"
        self.query_one("#chosen-patient", Panel).entitle(title, "fictional" if patient and patient["fictional"] else "")
        if patient and (glance := self._glances.get(patient["id"])):
            grid = labelled(((label.ljust(8), text) for label, text in glance.lines), "italic")
            self.part("glance").update(Group(literal(glance.headline, "bold"), grid))
        else:
            self.part("glance").show("" if patient else "The chosen patient's result and next step appear here.")

    def on_data_table_row_highlighted(self) -> None:
        self._preview()

    def on_data_table_row_selected(self, event: Table.RowSelected) -> None:
        self.action_open(event.row_key.value)

    def on_input_changed(self) -> None:
        self._list()

    def action_search(self) -> None:
        self.set_focus(self.query_one(Input))  # at once, for the keys that are already on their way

    def action_end_search(self) -> None:
        self.query_one(Input).value = ""
        self.query_one(Table).focus()

    def action_archived(self) -> None:
        self._archived = not self._archived
        self.on_screen_resume()

    def _open_found(self) -> None:
        self._list()
        if self.chosen:
            self.action_open(self.chosen)

    def action_open(self, code: str | None = None, action: str = "") -> None:
        """The patient's page then performs `action`."""
        from app.tui.patient.patient_page import PatientPage

        if code is None and isinstance(self.focused, Input):
            self.focused.call_later(self.call_later, self._open_found)  # after the letters that it has yet to take
        elif (code := code or self.chosen) and self.is_active:
            self.set_focus(self.query_one(Table))
            self.app.push_screen(page := PatientPage(self.clinic, code), lambda _: self._come_back_to(page.code))
            if action:
                page.perform(action)

    def _come_back_to(self, code: str) -> None:
        """The cursor must be on the patient who was open, or the next run is made on somebody else."""
        if code not in self._patients:
            self.query_one(Input).value = ""
        self._list(code)

    def action_first_start(self, very_first: bool = False) -> None:
        from app.tui.clinic.first_start import begin, propose_encryption

        begin(self)
        if very_first:
            propose_encryption(self)

    def action_add(self) -> None:
        from app.tui.entry.record_forms import patient_form

        self.app.push_screen(patient_form(self.clinic, None, lambda patient: self.action_open(patient.code)))

    def action_import(self) -> None:
        from app.tui.files.table_import import ImportForm

        self.app.push_screen(ImportForm(self.clinic))

    def action_cohort(self) -> None:
        from app.tui.files.reports_and_exports import show_cohort

        show_cohort(self)

    def action_export(self) -> None:
        from app.tui.files.reports_and_exports import ask_export

        ask_export(self, [])

    def action_merge(self) -> None:
        from app.tui.files.merge import ask_merge

        ask_merge(self)

    def action_upkeep(self, task: str) -> None:
        from app.tui.files import safekeeping

        getattr(safekeeping, task)(self)

    def action_set_up_home(self) -> None:
        from app.tui.files.home_stick import ask_set_up

        ask_set_up(self)

    def action_rigs(self) -> None:
        from app.tui.clinic.rigs import RigList

        self.app.push_screen(RigList(self.clinic))

    def action_rig_test(self) -> None:
        from app.tui.clinic.rig_test import offer_test

        offer_test(self)

    def action_packs(self) -> None:
        from app.tui.clinic.packs import PackList

        self.app.push_screen(PackList(self.clinic))

    def action_settings(self) -> None:
        fields = [
            Field(name, option.label, self.clinic.settings[name], {c: c for c in option.choices}, hint=option.hint)
            for name, option in OPTIONS.items()
        ]
        self.app.push_screen(Form(self.clinic, "Settings", fields, self.clinic.change_settings))

    def action_live_demo(self) -> None:
        from app.demo import live_options
        from app.tui.visit.console.live_run import start_run

        if code := self.chosen:
            start_run(self, live_options(code), wait=False)
