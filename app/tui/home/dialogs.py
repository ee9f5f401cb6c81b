"""The carer's one kind of dialog. It uses Enter and Esc, which are the same in every language."""

from collections.abc import Callable
from typing import Any

from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import VerticalScroll
from textual.screen import ModalScreen
from textual.widgets import Input

from app.tui.widgets.buttons import Buttons
from app.tui.widgets.text_and_table import Plain
from app.writing.instructions.phrase_files import Phrases


class Dialog(ModalScreen[None]):
    """With `if_yes` it is a question. That is given what was typed, if the question asks for a `secret`."""

    BINDINGS = [Binding("enter", "yes", priority=True), Binding("escape", "dismiss")]

    def __init__(
        self, words: Phrases, text: str, if_yes: Callable[[str], Any] | None = None, secret: bool = False
    ) -> None:
        super().__init__()
        self._words, self._text, self._if_yes, self._secret = words, text, if_yes, secret

    def compose(self) -> ComposeResult:
        with VerticalScroll(classes="dialog", can_focus=not self._secret):
            yield Plain(self._text)
            if self._secret:
                yield Input(password=True, compact=True)
            if self._if_yes:
                yield Buttons((self._words("key_yes"), "yes"), (self._words("key_no"), "dismiss"))
            else:
                yield Buttons((self._words("key_back"), "dismiss"))

    def action_yes(self) -> None:
        typed = self.query_one(Input).value if self._secret else ""
        self.dismiss()
        if self._if_yes:
            self._if_yes(typed)
