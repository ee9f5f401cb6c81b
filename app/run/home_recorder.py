"""The recorder of a run at home, where the speller matters more than its EEG."""

import shutil
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

from app.eeg.recorder import Recorder
from app.eeg.recording import Array, DecisionBasis
from app.system.error_messages import EXPECTED, explain


class HomeRecorder:
    """Passes everything to a `Recorder` until the disk fails it, and from then on keeps nothing.

    A recording that lacks part of its run is deleted, which also leaves room for the messages. `lost` is told why.
    """

    last_trial = 0  # A run at home is never resumed.

    def __init__(self, folder: Path, open_recorder: Callable[[], Recorder], lost: Callable[[str], None]) -> None:
        self.folder = folder
        self._lost = lost
        self._first_s: float | None = None
        self._recorder: Recorder | None = None
        try:
            self._recorder = open_recorder()
        except EXPECTED as error:
            self._give_up(error)

    def _give_up(self, error: Exception) -> None:
        with suppress(*EXPECTED):
            self.close()
        self._recorder = None
        shutil.rmtree(self.folder, ignore_errors=True)
        self._lost(explain(error))

    def _attempt(self, step: Callable[[Recorder], None]) -> None:
        try:
            if self._recorder:
                step(self._recorder)
        except EXPECTED as error:
            self._give_up(error)

    def samples(self, samples_uv: Array, times_s: Array, timed: Array | None = None) -> None:
        if self._first_s is None:
            self._first_s = float(times_s[0])
        self._attempt(lambda recorder: recorder.samples(samples_uv, times_s, timed))

    def since_start_s(self, time_s: float) -> float:
        return time_s - (self._first_s or 0.0)

    def flash(self, trial: int, onset_s: float, symbols: Sequence[str]) -> None:
        self._attempt(lambda recorder: recorder.flash(trial, onset_s, symbols))

    def completed(self, trial: int, target: str | None, basis: DecisionBasis | None = None) -> None:
        self._attempt(lambda recorder: recorder.completed(trial, target, basis))

    def withdrawn(self, trial: int) -> None:
        self._attempt(lambda recorder: recorder.withdrawn(trial))

    def hold_back(self) -> None:
        self._attempt(lambda recorder: recorder.hold_back())

    def sync(self) -> None:
        self._attempt(lambda recorder: recorder.sync())

    def close(self) -> None:
        if self._recorder:
            self._recorder.close()
