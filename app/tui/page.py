"""What every full screen has: a title bar, a footer of keys, and errors shown as dialogs."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from textual.app import ComposeResult
from textual.screen import Screen
from textual.widgets import Footer

from app.session.clinic import Clinic
from app.session.errors import EXPECTED, explain
from app.tui.dialogs import Notice
from app.tui.widgets import Plain

Result = TypeVar("Result")


class Page(Screen[Result]):
    def __init__(self, clinic: Clinic, heading: str = "") -> None:
        super().__init__()
        self.clinic, self.heading = clinic, heading

    def body(self) -> ComposeResult:
        yield from ()

    def compose(self) -> ComposeResult:
        yield Plain(self.heading, id="heading")
        yield from self.body()
        yield Footer(compact=True, show_command_palette=False)

    def part(self, name: str) -> Plain:
        return self.query_one(f"#{name}", Plain)

    def tell(self, text: str) -> None:
        self.app.push_screen(Notice(text))

    def action_back(self) -> None:
        self.dismiss()

    def confirm_leaving(self, leave: Callable[[], Any]) -> None:
        """Called before the app quits. A page with something to lose asks first."""
        leave()

    @contextmanager
    def explained(self) -> Iterator[None]:
        try:
            yield
        except EXPECTED as error:
            self.tell(explain(error))
