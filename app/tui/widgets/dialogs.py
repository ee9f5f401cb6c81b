"""A notice, a yes-or-no question, and a menu."""

from collections.abc import Callable, Mapping
from typing import Any

from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Vertical, VerticalScroll
from textual.screen import ModalScreen
from textual.widgets import OptionList

from app.tui.widgets.buttons import Buttons
from app.tui.widgets.text_and_table import Plain, literal


class Notice(ModalScreen[None]):
    BINDINGS = [Binding("enter,escape", "dismiss", "Close")]

    def __init__(self, text: str) -> None:
        super().__init__()
        self.text = text

    def compose(self) -> ComposeResult:
        with VerticalScroll(classes="dialog"):
            yield Plain(self.text)
            yield Buttons(("Enter: close", "dismiss"))


class Question(ModalScreen[None]):
    BINDINGS = [Binding("y", "yes", "Yes"), Binding("n,escape", "dismiss", "No")]
    BUTTONS = [("Y: yes", "yes"), ("N: no", "dismiss")]

    def __init__(self, text: str, if_yes: Callable[[], Any]) -> None:
        super().__init__()
        self.text, self._if_yes = text, if_yes

    def compose(self) -> ComposeResult:
        with VerticalScroll(classes="dialog"):
            yield Plain(self.text)
            yield Buttons(*self.BUTTONS)

    def action_yes(self) -> None:
        self.dismiss()
        self._if_yes()


class Menu(ModalScreen[None]):
    BINDINGS = [Binding("escape", "dismiss", "Cancel")]

    def __init__(self, text: str, actions: Mapping[str, Callable[[], Any]]) -> None:
        super().__init__()
        self.text, self._actions = text, actions

    def compose(self) -> ComposeResult:
        with Vertical(classes="dialog"):
            yield Plain(self.text)
            yield OptionList(*(literal(label) for label in self._actions), compact=True)
            yield Buttons(("↑↓ Enter: choose", "choose"), ("Esc: cancel", "dismiss"))

    def action_choose(self) -> None:
        self.query_one(OptionList).action_select()

    def on_option_list_option_selected(self, event: OptionList.OptionSelected) -> None:
        self.dismiss()
        list(self._actions.values())[event.option_index]()
