"""The app on fictional patients, whose visits arrive while it is open."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from itertools import dropwhile
from threading import Thread

from textual import events
from textual.message import Message

from app.demo.fictional_patients import PATIENTS
from app.record.clinic import Clinic
from app.system.errors import UserError
from app.tui.app import ClinicApp
from app.tui.clinic.worklist import PatientList


class DemoApp(ClinicApp):
    @dataclass
    class Progressed(Message):
        line: str
        failed: bool = False

    def __init__(self, clinic: Clinic, progress: Iterable[str]) -> None:
        super().__init__(clinic, demo=True)
        self._progress = progress
        self.unfinished = [story.code for story in PATIENTS] if progress else []

    def on_ready(self) -> None:
        if self.unfinished:
            Thread(target=self._follow, daemon=True).start()

    def _follow(self) -> None:
        with suppress(RuntimeError, ValueError):  # the app has closed, and the pipe with it
            try:
                for line in self._progress:
                    self.post_message(self.Progressed(f"{line}…"))
                self.post_message(self.Progressed("Every fictional visit is there."))
            except UserError as error:
                self.post_message(self.Progressed(str(error), failed=True))

    def on_demo_app_progressed(self, progressed: Progressed) -> None:
        from app.tui.patient.patient_page import PatientPage

        before = self.unfinished
        self.unfinished = list(dropwhile(lambda code: code not in progressed.line, before))
        if isinstance(self.screen, PatientList) or (isinstance(self.screen, PatientPage) and self.unfinished != before):
            self.screen.post_message(events.ScreenResume())
        elif not progressed.failed:
            return
        self.clear_notifications()
        self.notify(progressed.line, severity="error" if progressed.failed else "information", markup=False)
