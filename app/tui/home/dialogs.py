"""The carer's one kind of dialog. It uses Enter and Esc, which are the same in every language."""

from collections.abc import Callable
from typing import Any

from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import VerticalScroll
from textual.screen import ModalScreen

from app.tui.widgets.buttons import Buttons
from app.tui.widgets.text_and_table import Plain
from app.writing.instructions.phrase_files import Phrases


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
