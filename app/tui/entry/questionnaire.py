"""Choosing a questionnaire and filling it in."""

from functools import partial
from typing import Any

from textual.app import ComposeResult
from textual.binding import Binding
from textual.widgets import Input

from app.assessment import record_summary
from app.assessment.wording import cut_to
from app.clinical.questionnaires import Instrument
from app.clinical.record_fields import ANSWERED_BY
from app.record import questionnaire_responses
from app.record.clinic import Clinic
from app.record.questionnaire_responses import load_response, open_response, response_to_fill, save_answers
from app.record.row_types import ResponseRow
from app.system.error_messages import EXPECTED, explain
from app.tui.base.form import Field, Form, Values
from app.tui.base.page import Page
from app.tui.base.save_dialog import typed_path
from app.tui.entry.record_forms import fields_for, paradigm_field
from app.tui.widgets.text_and_table import Plain, Table


def offer_questionnaires(page: Page[Any], code: str, paradigm: str = "") -> None:
    clinic, push = page.clinic, page.app.push_screen

    def begin(instrument: Instrument) -> None:
        def open_it(values: Values) -> QuestionnairePage:
            found = response_to_fill(clinic, code, instrument.key, values.get("paradigm"), values["answered_by"])
            return QuestionnairePage(clinic, code, *found)

        fields = fields_for([ANSWERED_BY], {})
        if instrument.per_paradigm:
            fields.append(paradigm_field("About", paradigm))
        push(Form(clinic, instrument.title, fields, open_it, push, instrument.credit))

    def define() -> None:
        def add(values: Values) -> Instrument:
            return questionnaire_responses.add_instrument(clinic, typed_path(values["path"]))

        push(Form(clinic, "Add a questionnaire", [Field("path", "TOML file")], add, begin))

    instruments = questionnaire_responses.instruments(clinic).values()
    actions = {instrument.title: partial(begin, instrument) for instrument in instruments}
    page.offer("Which questionnaire?", {**actions, "Add the clinic's own from a file…": define})


class QuestionnairePage(Page[None]):
    BINDINGS = [
        Binding("enter", "answer", "Save answer / skip", priority=True),
        Binding("down", "step(1)", "Move", key_display="↑↓"),
        Binding("up", "step(-1)", show=False),
        Binding("escape", "cancel", "Close"),
    ]
    AUTO_FOCUS = "Input"

    def __init__(self, clinic: Clinic, code: str, instrument: Instrument, response: ResponseRow) -> None:
        """A response with no id is stored with its first answer."""
        self._code, self._instrument, self._response = code, instrument, response
        super().__init__(clinic, f"{record_summary.response_title(self._response)} · {self._response['answered_by']}")
        answers = self._response["answers"]
        self._at = next((i for i, item in enumerate(self._instrument.items) if answers[item.id] is None), 0)

    def body(self) -> ComposeResult:
        yield Plain(id="state")
        table = Table("Answer", "Question")
        table.can_focus = False
        yield table
        yield Plain(id="question", classes="section")
        yield Plain(id="prompt", classes="line")
        yield Input(compact=True, classes="line")
        yield Plain(id="problem")

    def on_mount(self) -> None:
        self._show()

    @property
    def _stored(self) -> str:
        return self._response["answers"][self._instrument.items[self._at].id] or ""

    @property
    def unsaved(self) -> bool:
        return self.query_one(Input).value.strip() != self._stored

    def _show(self) -> None:
        items, answers, table = self._instrument.items, self._response["answers"], self.query_one(Table)
        table.fill(
            (i.id, (cut_to(answers[i.id] or ("optional" if i.optional else "missing"), 14), i.text)) for i in items
        )
        table.move_cursor(row=self._at)
        self.part("state").show(f"Saved so far: {record_summary.response(self._response)}")
        self.part("question").show(f"{self._at + 1} of {len(items)}. {items[self._at].text}")
        self.part("prompt").show(items[self._at].prompt)
        field = self.query_one(Input)
        field.value = self._stored
        field.select_all()

    def _save(self, item: str, text: str) -> None:
        shown = self._response
        stored = shown["id"]
        who = shown["answered_by"]
        if not stored or who != load_response(self.clinic, stored)[1]["answered_by"]:
            stored = open_response(self.clinic, self._code, shown["instrument"], shown["paradigm"], who)
        save_answers(self.clinic, stored, {item: text})
        self._response = load_response(self.clinic, stored)[1]

    def action_answer(self) -> None:
        self.action_step(1)

    def action_step(self, by: int) -> None:
        item, text = self._instrument.items[self._at], self.query_one(Input).value
        try:
            answer = item.read(text, "The answer") if text.strip() else ""
            if answer or self._stored:
                self._save(item.id, text if answer else "")
        except EXPECTED as error:
            self.part("problem").show_or_hide(explain(error))
            self.query_one(Input).select_all()
            return
        self.part("problem").display = False
        wanted = self._at + by
        self._at = max(0, min(wanted, len(self._instrument.items) - 1))
        self._show()
        if wanted > self._at:
            self.part("question").show("That was the last question, and all is saved. Esc closes; ↑ goes back.")
