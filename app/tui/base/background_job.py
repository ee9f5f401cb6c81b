"""Runs slow work off the interface's thread, with progress and a way to cancel."""

import threading
from collections.abc import Callable
from typing import Any

from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Vertical
from textual.screen import ModalScreen
from textual.widgets import ProgressBar

from app.system.error_messages import EXPECTED, explain
from app.system.progress import Progress
from app.tui.widgets.dialogs import Notice
from app.tui.widgets.text_and_table import Plain


class _CancelledError(Exception):
    pass


class Job(ModalScreen[None]):
    """`work` gets a function to report the share done; cancelling takes effect at its next report."""

    BINDINGS = [Binding("escape", "cancel", "Cancel")]

    def __init__(self, text: str, work: Callable[[Progress], Any], then: Callable[[Any], Any]) -> None:
        super().__init__()
        self.text, self._work, self._then = text, work, then
        self._cancelled = threading.Event()
        self._done: float | None = None
        self._finish: Callable[[], Any] | None = None

    def compose(self) -> ComposeResult:
        with Vertical(classes="dialog"):
            yield Plain(self.text)
            yield ProgressBar(show_eta=False)
            yield Plain("Esc: cancel", classes="keys")

    def on_mount(self) -> None:
        self.run_worker(self._in_background, thread=True)
        self.set_interval(0.05, self._follow)

    def on_unmount(self) -> None:
        self._cancelled.set()

    def action_cancel(self) -> None:
        self._cancelled.set()
        self.query_one(".keys", Plain).show("Cancelling…")

    def _progress(self, done: float) -> None:
        if self._cancelled.is_set():
            raise _CancelledError
        self._done = done

    def _in_background(self) -> None:
        app = self.app
        try:
            result = self._work(self._progress)
        except _CancelledError:
            self._finish = lambda: None
        except EXPECTED as error:
            notice = explain(error)
            self._finish = lambda: app.push_screen(Notice(notice))
        else:
            self._finish = lambda: self._then(result)

    def _follow(self) -> None:
        if self._finish and self.is_active:
            finish, self._finish = self._finish, None
            self.dismiss()
            finish()
        elif self._done is not None:
            self.query_one(ProgressBar).update(total=1.0, progress=self._done)
