"""The application shell."""

from collections.abc import Sequence

from textual.app import App
from textual.screen import Screen

from app.session.clinic import Clinic
from app.tui.page import Page
from app.tui.patients import PatientList


class ClinicApp(App[None]):
    CSS_PATH = "style.tcss"
    TITLE = "P300 Clinic"

    def __init__(self, clinic: Clinic, demo: bool = False) -> None:
        super().__init__()
        self.clinic, self._demo = clinic, demo

    def on_mount(self) -> None:
        self.push_screen(PatientList(self.clinic, self._demo))

    async def action_quit(self) -> None:
        self._leave(list(self.screen_stack))

    def _leave(self, screens: Sequence[Screen[object]]) -> None:
        """Every open page, from the top down, may ask before it is closed."""
        if not screens:
            self.exit()
        elif isinstance(screens[-1], Page):
            screens[-1].confirm_leaving(lambda: self._leave(screens[:-1]))
        else:
            self._leave(screens[:-1])
