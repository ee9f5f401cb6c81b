"""A run that is held: why it is, and when it goes on."""

import time

from app.engine.events import Paused
from app.engine.run_loop import RunLoop
from app.system.translation import _

_STEADY_S = 1.5  # of good EEG before a run goes on after a fault
_UNATTENDED_WAIT_S = 15.0
_COMING_BACK_S = 120.0  # Somebody has to find a dongle or headphones and plug them in, or unlock the screen.


class HeldRun:
    """One pause of a run, which is announced as it is made. `fault` caused it, or is None if it was asked for."""

    def __init__(self, fault: str | None, loop: RunLoop) -> None:
        plan, presenter, acquisition = loop.plan, loop.presenter, loop.acquisition
        self._plan, self._presenter, self._acquisition, self._emit = plan, presenter, acquisition, loop.emit
        self._fault, self._why, self._announced = fault, fault or "Paused.", False
        plan.announcer.resting()
        self._began_s = time.monotonic()
        self._faulty_s = self._began_s if fault else -_STEADY_S
        self._of_presenter = bool(fault) and fault == presenter.fault
        of_source = bool(fault) and fault == acquisition.source.fault
        comes_back = (of_source and acquisition.source.comes_back_by_itself) or (
            self._of_presenter and presenter.resumes_by_itself
        )
        self._goes_on = comes_back or (bool(fault) and plan.unattended)  # as soon as there is no fault
        waits_long = comes_back or self._of_presenter or plan.waits_long
        self._longest_wait_s = _COMING_BACK_S if waits_long else _UNATTENDED_WAIT_S
        self._tell()

    def _tell(self) -> None:
        self._emit(Paused(self._why, self._goes_on, bool(self._fault) and not self._of_presenter))

    @property
    def _steady(self) -> bool:
        return time.monotonic() - self._faulty_s > _STEADY_S

    def is_over(self) -> bool:
        """When the run may go on, the patient is told so first."""
        if not (self._goes_on and self._steady):
            return False
        if not self._announced:
            self._plan.announcer.going_on()
            self._announced = True
        return not self._plan.announcer.speaking

    def follow(self, fault: str | None) -> str | None:
        """Takes the present fault, if any. Returns it once it has lasted too long for an unattended run."""
        if fault:
            self._of_presenter = fault == self._presenter.fault
            if fault != self._fault:
                self._fault = self._why = fault
                self._tell()
            if not self._of_presenter:
                self._acquisition.source.reconnect()
            self._faulty_s = time.monotonic()
        elif self._fault and self._steady:
            mended = self._presenter.mended if self._of_presenter else _("The EEG is steady again.")
            self._why = _("{mended} The cause was this: {fault}").format(mended=mended, fault=self._fault)
            self._fault = None
            self._tell()
        too_long = self._plan.unattended and time.monotonic() - self._began_s > self._longest_wait_s
        return self._fault if too_long else None

    def resume(self) -> None:
        if not self._goes_on:
            self._goes_on = True
            if self._presenter.fault:
                self._tell()

    def prolong(self) -> None:
        """The run now waits to be resumed, even if the fault clears."""
        if self._announced:
            self._plan.announcer.resting()
            self._announced = False
        if self._goes_on:
            self._goes_on = False
            self._tell()
