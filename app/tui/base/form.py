"""A form made from a list of fields. It checks in place, and never drops typing without asking."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from textual import events
from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Horizontal, VerticalScroll
from textual.widgets import Input

from app.record.clinic import Clinic
from app.system.error_messages import EXPECTED, explain
from app.tui.base.help import actions_of
from app.tui.base.page import Page
from app.tui.widgets.buttons import Buttons
from app.tui.widgets.choice import Choice
from app.tui.widgets.panels import Panel
from app.tui.widgets.text_and_table import Plain

Values = dict[str, str]
YES_NO = {"no": "no", "yes": "yes"}


def yes_no(flag: bool) -> str:
    return "yes" if flag else "no"


@dataclass(frozen=True)
class Field:
    name: str
    label: str
    value: str = ""
    choices: Mapping[str, str] | None = None  # value: label
    check: Callable[[str], object] | None = None  # raises an expected error
    hint: str = ""
    secret: bool = False


class _Row(Horizontal):
    def on_click(self) -> None:
        self.children[-1].focus()


class Form(Page[None]):
    """`submit` may raise an expected error, which keeps the form open. `then` gets what it returned."""

    BINDINGS = [
        Binding("ctrl+s", "submit", "Done", priority=True),
        Binding("enter", "advance", "Next field", priority=True),
        Binding("down", "app.focus_next", show=False, priority=True),
        Binding("up", "app.focus_previous", show=False, priority=True),
        Binding("escape", "cancel", "Cancel"),
    ]

    def __init__(
        self,
        clinic: Clinic,
        heading: str,
        fields: Sequence[Field],
        submit: Callable[[Values], Any],
        then: Callable[[Any], Any] = lambda _: None,
        intro: str = "",
    ) -> None:
        super().__init__(clinic, heading)
        self._fields = {f"field-{field.name}": field for field in fields}
        self._submit, self._then, self._intro = submit, then, intro
        self._initial: Values = {}
        self._hidden: set[str] = set()
        self.holds_unsaved = False  # whether even the values that it opened with would be a loss

    def body(self) -> ComposeResult:
        self._space_out()
        width = max([24, *(len(field.label) for field in self._fields.values())]) + 2
        with Panel(self.heading.rpartition(" · ")[2], classes="form"):
            with VerticalScroll(can_focus=False):
                if self._intro:
                    yield Plain(self._intro, classes="intro")
                for key, field in self._fields.items():
                    with _Row(classes="field"):
                        label = Plain(field.label, classes="label")
                        label.styles.width = width
                        yield label
                        if field.choices:
                            yield Choice(field.choices, field.value, key)
                        else:
                            yield Input(field.value, password=field.secret, id=key, compact=True)
                    yield Plain(id=f"{key}-error", classes="field-error")
            yield Plain(id="hint")
            yield Plain(id="problem")
            own = (b for b in actions_of(self) if b.show and b.action not in ("submit", "advance", "cancel"))
            extra = [(f"{self.app.get_key_display(b).title()}: {b.description}", b.action) for b in own]
            yield Buttons(("Ctrl+S: Done", "submit"), *extra, ("Esc: Cancel", "cancel"))

    def on_mount(self) -> None:
        self._initial = self.values

    def on_resize(self) -> None:
        self._space_out()

    def _space_out(self) -> None:
        other_rows = 14 if self._intro else 8
        self.set_class(self.app.size.height >= 2 * len(self._fields) + other_rows, "airy")

    def _widget(self, key: str) -> Input | Choice:
        widget = self.query_one(f"#{key}")
        assert isinstance(widget, Input | Choice)
        return widget

    @property
    def values(self) -> Values:
        return {field.name: self._widget(key).value for key, field in self._fields.items()}

    def on_descendant_focus(self, event: events.DescendantFocus) -> None:
        if event.widget.id in self._fields:
            self.part("hint").show(self.hint_for(self._fields[event.widget.id]))

    def show_field(self, name: str, shown: bool) -> None:
        """A hidden field keeps its value, and is not checked."""
        key = f"field-{name}"
        self._hidden = self._hidden - {key} if shown else self._hidden | {key}
        self._widget(key).query_ancestor(".field").display = shown
        if not shown:
            self._checks_out(key)

    def hint_for(self, field: Field) -> str:
        return field.hint

    def on_input_blurred(self, event: Input.Blurred) -> None:
        if event.input.id and event.value and self.is_current:
            self._checks_out(event.input.id)

    def _checks_out(self, key: str) -> bool:
        problem, check = "", self._fields[key].check
        try:
            if check and key not in self._hidden:
                check(self._widget(key).value)
        except EXPECTED as error:
            problem = explain(error)
        self.part(f"{key}-error").show_or_hide(problem)
        return not problem

    def action_advance(self) -> None:
        last = [key for key in self._fields if key not in self._hidden][-1]
        if self.focused and self.focused.id == last:
            self.action_submit()
        else:
            self.focus_next()

    def action_submit(self) -> None:
        if wrong := [key for key in self._fields if not self._checks_out(key)]:
            self._widget(wrong[0]).focus()
            return
        try:
            result = self._submit(self.values)
        except EXPECTED as error:
            self.part("problem").show_or_hide(explain(error))
            return
        self.part("problem").display = False
        self.submitted(result)

    def submitted(self, result: Any) -> None:
        self.dismiss()
        self._then(result)

    @property
    def unsaved(self) -> bool:
        return self.holds_unsaved or self.values != self._initial
