"""The carer's dialogs. They use Enter and Esc, which are the same in every language."""

from collections.abc import Callable, Sequence
from typing import Any

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import VerticalScroll
from textual.screen import ModalScreen
from textual.widgets import OptionList

from app.tui.widgets.buttons import Buttons
from app.tui.widgets.text_and_table import Plain
from app.writing.instructions.phrase_files import Phrases
from app.writing.sending.chosen_window import WindowName


class Dialog(ModalScreen[None]):
    """With `if_yes` it is a question."""

    BINDINGS = [Binding("enter", "yes", priority=True), Binding("escape", "dismiss")]

    def __init__(self, words: Phrases, text: str, if_yes: Callable[[], Any] | None = None) -> None:
        super().__init__()
        self._words, self._text, self._if_yes = words, text, if_yes

    def compose(self) -> ComposeResult:
        with VerticalScroll(classes="dialog"):
            yield Plain(self._text)
            if self._if_yes:
                yield Buttons((self._words("key_yes"), "yes"), (self._words("key_no"), "dismiss"))
            else:
                yield Buttons((self._words("key_back"), "dismiss"))

    def action_yes(self) -> None:
        self.dismiss()
        if self._if_yes:
            self._if_yes()


class WindowList(Dialog):
    """The open windows, of which the carer picks the one for messages."""

    AUTO_FOCUS = "OptionList"

    def __init__(self, words: Phrases, names: Sequence[WindowName], pick: Callable[[WindowName], Any]) -> None:
        super().__init__(words, words("pick_window"))
        self._names, self._pick = names, pick

    def compose(self) -> ComposeResult:
        with VerticalScroll(classes="dialog", can_focus=False):
            yield Plain(self._text)
            yield OptionList(*(Text.assemble(name.title, (f"  {name.program}", "dim")) for name in self._names))
            yield Buttons((self._words("key_pick"), "yes"), (self._words("key_no"), "dismiss"))

    def action_yes(self) -> None:
        highlighted = self.query_one(OptionList).highlighted
        self.dismiss()
        if highlighted is not None:
            self._pick(self._names[highlighted])
