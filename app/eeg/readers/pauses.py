"""Gives each sample and each flash its true time, in a recording that was paused.

A file holds its samples end to end. A flash table's onsets may count the pauses, as a clock does, or leave them out.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from app.eeg.recording import Array, RecordedTrial
from app.system.translation import _, ngettext

_UNKNOWN_S = 2.0  # stands for a pause of unknown length. After it the filters start afresh.


@dataclass(frozen=True)
class Pause:
    before: int  # the index of the first sample after it
    length_s: float | None  # None where the file does not say


class Timeline:
    def __init__(self, n_samples: int, rate_hz: float, pauses: Sequence[Pause]) -> None:
        self._pauses = sorted((pause for pause in pauses if 0 < pause.before < n_samples), key=lambda p: p.before)
        self._recorded_s = n_samples / rate_hz
        self._seams_s = np.array([pause.before / rate_hz for pause in self._pauses])  # with the pauses left out
        lengths_s = [pause.length_s or _UNKNOWN_S for pause in self._pauses]
        self._paused_s = np.cumsum([0.0, *lengths_s])  # by the start of each stretch of EEG
        self.times_s = self._on_the_clock(np.arange(n_samples) / rate_hz)

    def _on_the_clock(self, recorded_s: Array) -> Array:
        return np.asarray(recorded_s + self._paused_s[np.searchsorted(self._seams_s, recorded_s, "right")])

    def with_pauses(self, trials: Sequence[RecordedTrial]) -> tuple[RecordedTrial, ...]:
        """Trials whose onsets leave the pauses out, put on the clock."""
        timed = (tuple(self._on_the_clock(np.array(trial.onsets_s)).tolist()) for trial in trials)
        return tuple(replace(trial, onsets_s=onsets_s) for trial, onsets_s in zip(trials, timed, strict=True))

    def _fits(self, trials: Sequence[RecordedTrial]) -> bool:
        """Whether each trial, as timed on the clock, lies within one stretch of EEG."""
        begins_s = np.append(0.0, self._seams_s) + self._paused_s
        ends_s = np.append(self._seams_s, self._recorded_s) + self._paused_s
        return all(((begins_s <= trial.onsets_s[0]) & (trial.onsets_s[-1] < ends_s)).any() for trial in trials)

    def placed(self, table: Sequence[RecordedTrial], counts_pauses: bool) -> tuple[tuple[RecordedTrial, ...], str]:
        """A flash table's trials on the clock, and a note on how they were read.

        `counts_pauses` is the custom of the file's format. It holds unless only the other reading fits the EEG.
        """
        if not self._pauses:
            return tuple(table), ""
        readings = {True: tuple(table), False: self.with_pauses(table)}
        if any(pause.length_s is None for pause in self._pauses):
            counts_pauses = False
        elif not self._fits(readings[counts_pauses]) and self._fits(readings[not counts_pauses]):
            counts_pauses = not counts_pauses
        n_pauses = len(self._pauses)
        paused = ngettext("The recording has {count} pause.", "The recording has {count} pauses.", n_pauses)
        if counts_pauses:
            taken = _("The flash table's onsets are taken to count the time that was not recorded.")
        else:
            taken = _("The flash table's onsets are taken to count only the time that was recorded.")
        return readings[counts_pauses], f"{paused.format(count=n_pauses)} {taken}"
