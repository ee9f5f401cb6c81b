"""Bringing in a backup, and settling the conflicts that it leaves."""

from functools import partial
from typing import Any

from textual.app import ComposeResult
from textual.binding import Binding

from app.assessment.wording import cut_to
from app.record.clinic import Clinic
from app.record.erasure_tombstones import erased_elsewhere
from app.record.merge.conflicts import Conflict, list_conflicts, option_line, settle
from app.record.merge.from_backup import ErasedPatientError, bring_in
from app.system.progress import Progress
from app.tui.base.background_job import Job
from app.tui.base.background_job_form import JobForm
from app.tui.base.form import YES_NO, Field, Values
from app.tui.base.page import Page
from app.tui.base.save_dialog import typed_path
from app.tui.widgets.dialogs import Menu
from app.tui.widgets.panels import Panel
from app.tui.widgets.text_and_table import Plain, Table
from db import queries


def ask_merge(page: Page[Any]) -> None:
    def merge(values: Values, restore_erased: bool | None, _: Progress) -> str:
        choices = (values["code"].strip() or None, values["same"] == "yes", restore_erased)
        merged = bring_in(page.clinic, typed_path(values["path"]), values["passphrase"] or None, *choices)
        return "\n".join(merged.lines())

    def first_try(values: Values, progress: Progress) -> str | tuple[str, Values]:
        try:
            return merge(values, None, progress)
        except ErasedPatientError as error:
            return error.fact, values

    def then(result: str | tuple[str, Values]) -> None:
        if isinstance(result, str):
            page.tell(result)
            return
        fact, values = result

        def again(restore_erased: bool) -> None:
            page.app.push_screen(Job("Merging…", partial(merge, values, restore_erased), page.tell))

        ways = {"Leave them out, and bring in the rest": partial(again, False), "Bring them back": partial(again, True)}
        page.app.push_screen(Menu(f"{fact} Nothing has been changed yet.", ways))

    fields = [
        Field("path", "Backup file", check=typed_path),
        Field("passphrase", "Its passphrase", secret=True),
        Field("same", "Same person", choices=YES_NO, hint="Join a patient to the one here who has the same code."),
        Field("code", "Or bring them in as", hint="A new code, where theirs is taken by someone else."),
    ]
    intro = "Adds what is new and keeps all that is here. To replace everything instead, press Esc and then W."
    page.app.push_screen(
        JobForm(page.clinic, "Bring in a backup or a patient", fields, "Merging…", first_try, then, intro)
    )


def was_erased_elsewhere(clinic: Clinic, code: str) -> bool:
    with clinic.store.reading() as session:
        return bool(erased_elsewhere(session, queries.patient_by_code(session, code).id))


def conflict_warning(clinic: Clinic, code: str) -> str:
    """For the patient's page. Blank where there is nothing to settle."""
    if was_erased_elsewhere(clinic, code):
        return "This patient was erased on another laptop. Press L to erase or keep them here."
    about = [conflict["what"] for conflict in list_conflicts(clinic, code)]
    more = f" and {len(about) - 1} more" if len(about) > 1 else ""
    return f"Laptops disagree on {about[0]}{more}. L settles it." if about else ""


class ConflictsPage(Page[str]):
    """Closes with the patient's code, which settling may have changed."""

    BINDINGS = [Binding("escape", "back", "Back")]
    AUTO_FOCUS = "Table"

    def __init__(self, clinic: Clinic, code: str) -> None:
        super().__init__(clinic, f"{code} · Where laptops disagree")
        self._code = code
        self._conflicts: dict[str, Conflict] = {}

    def body(self) -> ComposeResult:
        yield Panel("Where the laptops disagree", Table("What (Enter settles)", "In use now", "Other"))
        yield Plain(id="note", classes="muted")

    def on_mount(self) -> None:
        self._show()

    def _show(self) -> None:
        self._conflicts = {conflict["id"]: conflict for conflict in list_conflicts(self.clinic, self._code)}
        width = (self.app.size.width - 12) // 3

        def cells(conflict: Conflict) -> list[str]:
            values = (
                " | ".join(o["text"] for o in conflict["options"] if o["in_use"] == used) for used in (True, False)
            )
            return [cut_to(text, width) for text in (conflict["what"], *values)]

        self.query_one(Table).fill((key, cells(conflict)) for key, conflict in self._conflicts.items())
        note = "Until you choose, the safer value is in use. What you do not keep stays in the history."
        self.part("note").show(note if self._conflicts else "There is nothing to settle.")

    def on_data_table_row_selected(self, event: Table.RowSelected) -> None:
        conflict = self._conflicts[str(event.row_key.value)]
        options = enumerate(conflict["options"], 1)
        ways = {option_line(number, option): partial(self._keep, conflict, number) for number, option in options}
        self.app.push_screen(Menu(f"{conflict['what']}. Which is right?", ways))

    def _keep(self, conflict: Conflict, number: int) -> None:
        with self.explained():
            settle(self.clinic, conflict["id"], number)
            if conflict["field"] == "code":
                self._code = conflict["options"][number - 1]["text"]
        self._show()

    def action_back(self) -> None:
        self.dismiss(self._code)
