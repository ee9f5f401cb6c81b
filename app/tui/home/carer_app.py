"""The application around the carer's one page. None of the clinic's screens can be reached from it."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from textual import events
from textual.app import App

from app.home.day import HomeDay
from app.record.clinic import Clinic
from app.runs.request import RunRequest
from app.tui.home.carer_page import CarerPage
from app.tui.widgets.themes import THEMES
from db.tables import Patient


class CarerApp(App[None]):
    CSS_PATH = "../style.tcss"
    TITLE = "P300 Clinic"
    ENABLE_COMMAND_PALETTE = False

    def __init__(self, clinic: Clinic, patient: Patient, adjust: Callable[[RunRequest], RunRequest] = replace) -> None:
        super().__init__()
        self.day = HomeDay(clinic, patient, adjust)
        self.day.bell = self._ring
        self._page = CarerPage(clinic, patient, self.day)
        for theme in THEMES.values():
            self.register_theme(theme)
        self.theme = clinic.settings["theme"]

    def run_the_day(self) -> int:
        """Returns the exit status, which is 0 only if the carer closed it."""
        with self.day:
            self.run()
        return self.return_code or 0

    def on_mount(self) -> None:
        self.push_screen(self._page)

    def _ring(self) -> None:
        with suppress(RuntimeError):  # The app is not running.
            self.call_from_thread(self.bell)

    async def on_event(self, event: events.Event) -> None:
        """A letter is the same key with Shift or Caps Lock."""
        if isinstance(event, events.Key) and len(letter := event.key.removeprefix("shift+")) == 1:
            event.key = letter.lower()
        await super().on_event(event)

    async def action_quit(self) -> None:
        self._page.action_close()

    def action_help_quit(self) -> None:
        """Ctrl+C does nothing, where Textual would explain in English how to quit."""
