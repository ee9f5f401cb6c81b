"""What every full screen has: a title bar, a footer of keys, and errors shown as dialogs."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeVar

from textual.app import ComposeResult
from textual.screen import Screen
from textual.widgets import Footer

from app.record.clinic import Clinic
from app.system.error_messages import EXPECTED, explain
from app.system.progress import Progress
from app.tui.base.background_job import Job
from app.tui.base.help import actions_of
from app.tui.widgets.dialogs import Menu, Notice, Question
from app.tui.widgets.text_and_table import Plain, Table

Result = TypeVar("Result")


class Page(Screen[Result]):
    def __init__(self, clinic: Clinic, heading: str = "") -> None:
        super().__init__()
        self.clinic, self.heading = clinic, heading
        self._last_values: dict[str, object] = {}

    def body(self) -> ComposeResult:
        yield from ()

    def compose(self) -> ComposeResult:
        yield Plain(self.heading, id="heading")
        yield from self.body()
        yield Footer(compact=True, show_command_palette=False)

    def part(self, name: str) -> Plain:
        return self.query_one(f"#{name}", Plain)

    def has_changed(self, name: str, value: object) -> bool:
        """Whether the value differs from the one last given under that name. Drawing only then saves time."""
        before, self._last_values[name] = self._last_values.get(name), value
        return before != value

    def update_part(self, name: str, *lines: str) -> None:
        if self.has_changed(name, lines):
            self.part(name).show(*lines)

    def tell(self, text: str) -> None:
        self.app.push_screen(Notice(text))

    def confirm(self, question: str, if_yes: Callable[[], Any]) -> None:
        self.app.push_screen(Question(question, if_yes))

    def offer(self, question: str, actions: Mapping[str, Callable[[], Any]]) -> None:
        self.app.push_screen(Menu(question, actions))

    def run_job(self, doing: str, work: Callable[[Progress], Any], then: Callable[[Any], Any] = lambda _: None) -> None:
        """Does slow work behind a progress bar. `then` gets its result, unless it fails or is cancelled."""
        self.app.push_screen(Job(doing, work, then))

    def action_back(self) -> None:
        self.dismiss()

    def action_cancel(self) -> None:
        self.confirm_leaving(self.action_back)

    def action_move(self, rows: int) -> None:
        table = self.query_one(Table)
        table.move_cursor(row=max(0, table.cursor_row + rows))

    def action_more(self) -> None:
        """The actions for which the footer has no room."""
        hidden = {f"{b.key}  {b.description}": partial(self.perform, b.action) for b in actions_of(self) if not b.show}
        self.offer("More. Each key also works without this menu.", hidden)

    def perform(self, action: str) -> None:
        self.call_later(self.run_action, action)

    @property
    def unsaved(self) -> bool:
        return False

    def confirm_leaving(self, leave: Callable[[], Any]) -> None:
        """Also called before the app quits."""
        if self.unsaved:
            self.confirm("Discard what you have entered?", leave)
        else:
            leave()

    @contextmanager
    def explained(self) -> Iterator[None]:
        try:
            yield
        except EXPECTED as error:
            self.tell(explain(error))
