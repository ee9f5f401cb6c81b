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
        self._fault = fault
        self._why = fault or "Paused."
        self._end_announced = False
        plan.announcer.resting()
        self._began_s = time.monotonic()
        self._last_fault_s = self._began_s if fault else -_STEADY_S  # With no fault, it is steady already.
        self._is_presenters_fault = bool(fault) and fault == presenter.fault
        of_source = bool(fault) and fault == acquisition.source.fault
        comes_back = (of_source and acquisition.source.comes_back_by_itself) or (
            self._is_presenters_fault and presenter.resumes_by_itself
        )
        self._goes_on_when_steady = comes_back or (bool(fault) and plan.unattended)
        waits_long = comes_back or self._is_presenters_fault or plan.waits_long
        self._longest_wait_s = _COMING_BACK_S if waits_long else _UNATTENDED_WAIT_S
        self._emit_paused()

    def _emit_paused(self) -> None:
        of_eeg = bool(self._fault) and not self._is_presenters_fault
        railed = of_eeg and self._acquisition.source.is_railed
        self._emit(Paused(self._why, by_itself=self._goes_on_when_steady, of_eeg=of_eeg, railed=railed))

    @property
    def _steady(self) -> bool:
        return time.monotonic() - self._last_fault_s > _STEADY_S

    def is_over(self) -> bool:
        """Whether the run may go on now. Once it could, the patient is told so, and that is waited for."""
        if not (self._goes_on_when_steady and self._steady):
            return False
        if not self._end_announced:
            self._plan.announcer.going_on()
            self._end_announced = True
        return not self._plan.announcer.speaking

    def note_fault_and_reconnect(self, fault: str | None) -> None:
        """Tells listeners when the fault changes or has cleared. While the EEG is at fault, tries to reconnect."""
        if fault:
            self._is_presenters_fault = fault == self._presenter.fault
            if fault != self._fault:
                self._fault = self._why = fault
                self._emit_paused()
            if not self._is_presenters_fault:
                self._acquisition.source.reconnect()
            self._last_fault_s = time.monotonic()
        elif self._fault and self._steady:
            mended = self._presenter.mended if self._is_presenters_fault else _("The EEG is steady again.")
            self._why = _("{mended} The cause was this: {fault}").format(mended=mended, fault=self._fault)
            self._fault = None
            self._emit_paused()

    def fault_that_ends_unattended_run(self) -> str | None:
        """The fault, if the run is unattended and has waited too long. An attended run waits for ever."""
        too_long = self._plan.unattended and time.monotonic() - self._began_s > self._longest_wait_s
        return self._fault if too_long else None

    def resume(self) -> None:
        if not self._goes_on_when_steady:
            self._goes_on_when_steady = True
            if self._presenter.fault:
                self._emit_paused()

    def require_resume(self) -> None:
        """The run now waits to be resumed, even if the fault clears."""
        if self._end_announced:
            self._plan.announcer.resting()
            self._end_announced = False
        if self._goes_on_when_steady:
            self._goes_on_when_steady = False
            self._emit_paused()
