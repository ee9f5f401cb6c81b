"""Picks a diagnosis by typing part of its name or code."""

from textual.app import ComposeResult
from textual.binding import Binding
from textual.widgets import Input

from app.clinical import diagnoses
from app.record.clinic import Clinic
from app.tui.base.page import Page
from app.tui.entry.record_forms import fact_form
from app.tui.widgets.text_and_table import Table


class DiagnosisPicker(Page[None]):
    BINDINGS = [
        Binding("enter", "pick", "Choose", priority=True),
        Binding("down", "move(1)", "Move", key_display="↑↓"),
        Binding("up", "move(-1)", show=False),
        Binding("escape", "back", "Cancel"),
    ]

    def __init__(self, clinic: Clinic, code: str) -> None:
        super().__init__(clinic, f"{code} · Diagnosis")
        self._code = code

    def body(self) -> ComposeResult:
        yield Input(placeholder="Type part of a name, or an ICD-10 code", compact=True)
        yield Table("ICD-10", "Diagnosis")

    def on_mount(self) -> None:
        self._search("")

    def on_input_changed(self, event: Input.Changed) -> None:
        self._search(event.value.strip())

    def _search(self, text: str) -> None:
        self._found = diagnoses.search(text)
        if text and diagnoses.resolve(text) not in self._found:
            self._found.append(diagnoses.Condition("", text))
        table = self.query_one(Table)
        table.fill((str(index), (c.code or "no code", c.label)) for index, c in enumerate(self._found))
        table.move_cursor(row=0)

    def action_pick(self) -> None:
        condition = self._found[self.query_one(Table).cursor_row]
        chosen = {"label": condition.label, "icd": condition.code}
        self.dismiss()
        self.app.push_screen(fact_form(self.clinic, self._code, "diagnosis", chosen))
