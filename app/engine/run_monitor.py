"""Reports on a run's EEG and timing as it goes, at moments when that cannot delay a decision."""

import time

from app.engine import events
from app.engine.acquisition import Acquisition
from app.engine.adaptation import Adaptation
from app.engine.presenter import Presenter
from app.engine.run_timing import RunTiming
from app.engine.trial import Trial
from db.json_types import Timing

_TRACED_EVERY_S, _MEASURED_EVERY_S = 0.25, 1.0
_DUE_S = 0.03  # An epoch that lacks less EEG than this is about to be complete.


class RunMonitor:
    """`calibration_id` names the calibration from which the response's delay is counted."""

    def __init__(
        self,
        presenter: Presenter,
        acquisition: Acquisition,
        timing: RunTiming,
        adaptation: Adaptation | None,
        calibration_id: str,
        emit: events.Listener,
    ) -> None:
        self._presenter, self._acquisition, self._timing, self._emit = presenter, acquisition, timing, emit
        self._adaptation, self._calibration_id = adaptation, calibration_id
        self._began_s = self._measured_s = self._traced_s = 0.0

    def begin(self) -> None:
        self._began_s = self._measured_s = self._presenter.now_s

    def report(self, trial: Trial | None) -> None:
        """It takes milliseconds, so it is put off while an epoch of the trial is about to be complete."""
        if trial and self._acquisition.source.timed is not None and self._epoch_is_due(trial):
            return
        if self._presenter.now_s - self._measured_s >= _MEASURED_EVERY_S:
            self.measure(self._timing.so_far())
            self.tell_news()
        # Traces go by the wall's clock, so that they do not slow a hurried run down.
        if time.monotonic() - self._traced_s >= _TRACED_EVERY_S:
            self._traced_s = time.monotonic()
            self._emit(events.Traced(self._acquisition.recent()))

    def measure(self, timing: Timing) -> None:
        self._measured_s = self._presenter.now_s
        if self._adaptation:
            timing["delay_s"], timing["delay_from"] = self._adaptation.delay_s, self._calibration_id
        self._emit(events.Measured(self._measured_s - self._began_s, timing, *self._acquisition.judge()))

    def tell_news(self) -> None:
        for news in self._adaptation.news() if self._adaptation else ():
            self._emit(events.Warned(news))
        if warning := self._presenter.take_warning():
            self._emit(events.Warned(warning))

    def _epoch_is_due(self, trial: Trial) -> bool:
        if trial.weighed == len(trial.onsets_s) or self._presenter.now_s - self._measured_s > 2 * _MEASURED_EVERY_S:
            return False
        end_s = trial.onsets_s[trial.weighed] + self._acquisition.epoch_s + trial.wait_s
        return end_s - self._acquisition.chain.latest_s < _DUE_S
