"""What goes on throughout a run, in a trial or between two: flashes, EEG and commands come in, and reports go out."""

import time
from queue import Queue

from app.engine import events
from app.engine.acquisition import Acquisition
from app.engine.adaptation import Adaptation
from app.engine.engine_setup import EngineSetup
from app.engine.events import Command, Ended, Listener
from app.engine.presenter import Presenter
from app.engine.run_timing import RunTiming
from app.engine.trial import Trial
from app.system.translation import _
from db.json_types import Timing
from db.terms import Outcome, Reason
from paradigms.registry import traits_of

_TRACED_EVERY_S, _MEASURED_EVERY_S = 0.25, 1.0
_DUE_S = 0.03  # An epoch that lacks less EEG than this is about to be complete.


class Break(Exception):
    """Leaves the trial in progress. `as_ending` words the fault for a run that ends on it, where that differs."""

    def __init__(self, command: Command, fault: str | None = None, as_ending: str = "") -> None:
        self.command, self.fault = command, fault
        self.as_ending = as_ending or fault or ""


class RunLoop:
    """The live parts of a run. Whatever waits on the engine's thread must keep calling `tick` and `report`."""

    def __init__(
        self,
        plan: EngineSetup,
        acquisition: Acquisition,
        presenter: Presenter,
        emit: Listener,
        commands: Queue[Command],
    ) -> None:
        self.plan, self.acquisition, self.presenter, self.emit = plan, acquisition, presenter, emit
        self._commands = commands
        self.adaptation = Adaptation(plan.model, plan.delay_s) if plan.model else None
        self.timing = RunTiming(presenter.frames, acquisition)
        self._began_s = self._measured_s = self._traced_s = 0.0
        self.trial: Trial | None = None  # the one in progress
        self.has_enough = False  # whether a calibration is to end before its text does

    def begin(self) -> None:
        self.acquisition.source.begin()
        self.presenter.poll()
        self._began_s = self._measured_s = self.presenter.now_s
        self.acquisition.pump(self.presenter.now_s)

    @property
    def is_flashing(self) -> bool:
        return bool(self.trial and self.trial.onsets_s)

    def tick(self) -> str | None:
        """Take in new flashes, then the EEG that follows them. Returns any fault in the EEG or the presenter."""
        shown = self.presenter.poll()
        now_s, trial = self.presenter.now_s, self.trial
        if trial and not self.presenter.fault:  # A flash that may have been hidden is not recorded.
            if trial.plan.onsets_s is None:
                onsets_s = [flash.onset_s + self.plan.latency_s for flash in shown if flash.trial == trial.number]
            else:  # a replay
                onsets_s = [at_s for at_s in trial.plan.onsets_s[len(trial.onsets_s) :] if at_s <= now_s]
            for onset_s in onsets_s:
                group = trial.groups[len(trial.onsets_s)]
                trial.onsets_s.append(onset_s)
                self.acquisition.recorder.flash(trial.number, onset_s, group)
                stimulus = traits_of(self.plan.layout.paradigm).stimulus(group)
                # A simulated patient responds to this.
                self.acquisition.source.flashed(onset_s, trial.intent in group, stimulus)
                self.emit(events.Flashed(group))
        return self.acquisition.pump(now_s) or self.presenter.fault

    def next_command(self) -> Command | None:
        """The command that is waiting, if any. EndEarly sets `has_enough`, and lets a flashing symbol finish."""
        if self.presenter.escaped:
            return Ended(Outcome.ABORTED, Reason.OTHER, _("Stopped with Esc in the patient's window."))
        command = None if self._commands.empty() else self._commands.get()
        if isinstance(command, events.EndEarly):
            self.has_enough = True
            return None if self.is_flashing else command
        return command

    def break_on_command(self) -> None:
        """Raises `Break` with any command that is waiting. A Resume is dropped, as the run is not paused."""
        command = self.next_command()
        if command and not isinstance(command, events.Resume):
            raise Break(command)

    def report(self) -> None:
        """Reports on the EEG and the timing. That takes milliseconds, so it is put off while a decision may be near."""
        if self._epoch_is_due():
            return
        if self.presenter.now_s - self._measured_s >= _MEASURED_EVERY_S:
            self.measure(self.timing.so_far())
            self.tell_news()
        # Traces go by the wall's clock, so that they do not slow a hurried run down.
        if time.monotonic() - self._traced_s >= _TRACED_EVERY_S:
            self._traced_s = time.monotonic()
            self.emit(events.Traced(self.acquisition.monitor.recent()))

    def _epoch_is_due(self) -> bool:
        """Whether an amplifier is about to complete the next epoch. It is False once a report is overdue."""
        trial, acquisition = self.trial, self.acquisition
        is_amplifier = acquisition.source.timed is not None
        if not trial or not is_amplifier or trial.weighed == len(trial.onsets_s):
            return False
        report_is_overdue = self.presenter.now_s - self._measured_s > 2 * _MEASURED_EVERY_S
        end_s = trial.onsets_s[trial.weighed] + acquisition.epoch_s + trial.wait_s
        return not report_is_overdue and end_s - acquisition.chain.latest_s < _DUE_S

    def measure(self, timing: Timing) -> None:
        self._measured_s = self.presenter.now_s
        if self.adaptation:
            timing["delay_s"], timing["delay_from"] = self.adaptation.delay_s, self.plan.calibration_id
        health, quality = self.acquisition.judge()
        elapsed_s = self._measured_s - self._began_s
        self.emit(events.Measured(elapsed_s, timing, health, quality, self.acquisition.source.battery))

    def tell_news(self) -> None:
        for news in self.adaptation.news() if self.adaptation else ():
            self.emit(events.Warned(news))
        if warning := self.presenter.take_warning():
            self.emit(events.Warned(warning))
