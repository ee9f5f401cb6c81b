"""The app's usual screens, as a rig test uses them: each hands what it found back to the test."""

from collections.abc import Callable
from typing import Any

from textual.binding import Binding

from app.record.clinic import Clinic
from app.rig import rig_verdicts
from app.rig.rig_verdicts import StepVerdict
from app.run.controller import Phase
from app.run.options import RunOptions
from app.run.run_progress import RunProgress
from app.tui.visit.console.live_run import LiveRun
from app.tui.visit.signal_check import SignalPage
from app.tui.widgets.dialogs import Question


class YesOrNo(Question):
    """No is an answer too, and only Esc leaves the question open."""

    BINDINGS = [Binding("n", "no", "No"), Binding("escape", "dismiss", "Cancel")]
    BUTTONS = [("Y: yes", "yes"), ("N: no", "no"), ("Esc: cancel", "dismiss")]

    def __init__(self, text: str, answered: Callable[[bool], Any]) -> None:
        super().__init__(text, lambda: answered(True))
        self._answered = answered

    def action_no(self) -> None:
        self.dismiss()
        self._answered(False)


class SignalStep(SignalPage):
    """Enter takes the verdicts as they stand. Leaving while no EEG arrives is a failure."""

    def __init__(self, clinic: Clinic, options: RunOptions, then: Callable[[StepVerdict], Any]) -> None:
        super().__init__(clinic, options)
        self._then = then

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return action != "simulate" and super().check_action(action, parameters)

    def action_done(self) -> None:
        if verdicts := self._verdicts:
            self.dismiss()
            self._then(rig_verdicts.of_signal(verdicts))

    def action_back(self) -> None:
        self.dismiss()
        if problem := self._attempt.problem:
            self._then(rig_verdicts.of_fault(problem))


class RunStep(LiveRun):
    """It leads back to the test instead of to the result page, whose advice is about a patient's visit."""

    def __init__(self, clinic: Clinic, options: RunOptions, then: Callable[[RunProgress], Any]) -> None:
        super().__init__(clinic, options, True, lambda _: None)
        self._then = then

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        """Esc must not throw away a calibration of minutes, or hide its failure."""
        return self.phase != Phase.TRAINING and super().check_action(action, parameters)

    def _finish(self) -> None:
        self.dismiss()
        self._then(self.progress)
