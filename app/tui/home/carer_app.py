"""The application around the carer's one page. None of the clinic's screens can be reached from it."""

from app.home.day.link import DayLink
from app.record.clinic import Clinic
from app.tui.base.shell import Shell
from app.tui.home.carer_page import CarerPage
from db.tables import Patient


class CarerApp(Shell):
    def __init__(self, clinic: Clinic, patient: Patient, day: DayLink) -> None:
        super().__init__(clinic)
        self._page = CarerPage(clinic, patient, day)

    def on_mount(self) -> None:
        self.push_screen(self._page)

    async def action_quit(self) -> None:
        self._page.action_close()

    def action_help_quit(self) -> None:
        """Ctrl+C does nothing, where Textual would explain in English how to quit."""
