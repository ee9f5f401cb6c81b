"""The application around the carer's one page. None of the clinic's screens can be reached from it."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from app.home.day import HomeDay
from app.record.clinic import Clinic
from app.run.options import RunOptions
from app.tui.base.shell import Shell
from app.tui.home.carer_page import CarerPage
from db.tables import Patient


class CarerApp(Shell):
    def __init__(self, clinic: Clinic, patient: Patient, adjust: Callable[[RunOptions], RunOptions] = replace) -> None:
        super().__init__(clinic)
        self.day = HomeDay(clinic, patient, adjust)
        self.day.bell = self._ring
        self._page = CarerPage(clinic, patient, self.day)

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

    async def action_quit(self) -> None:
        self._page.action_close()

    def action_help_quit(self) -> None:
        """Ctrl+C does nothing, where Textual would explain in English how to quit."""
