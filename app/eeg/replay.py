"""Plays a recording's samples again."""

import numpy as np

from app.eeg.recording import Array, Recording
from paradigms.layout import Stimulus


class Replay:
    def __init__(self, recording: Recording) -> None:
        self.recording = recording
        self.name, self.rate_hz, self.channels = recording.name, recording.rate_hz, recording.channels
        self._taken = 0
        self._behind = 0  # samples by which the replay has been wound back

    def take(self, count: int) -> Array:
        """The next (count, n_channels) samples in µV.

        Past the recording's end, its last sample is repeated. A sample whose time was not known is played as NaN.
        """
        places = np.arange(self._taken, self._taken + count) - self._behind
        self._taken += count
        samples_uv = self.recording.samples_uv.take(places, axis=0, mode="clip")
        if self.recording.sure is not None:
            samples_uv[~self.recording.sure.take(places, mode="clip")] = np.nan
        return np.asarray(samples_uv)

    def flashed(self, at_s: float, attended: bool, stimulus: Stimulus) -> None:
        """The responses are in the recording already."""

    def played_at(self, recorded_s: Array) -> Array:
        """When those times of the recording will be played, in seconds from the first sample played."""
        places = np.interp(recorded_s, self.recording.times_s, np.arange(len(self.recording.times_s)))
        return np.asarray((places + self._behind) / self.rate_hz)

    def wind_to(self, recorded_s: float) -> None:
        """Make the sample at that time of the recording the next one to be played."""
        self._behind = self._taken - int(np.searchsorted(self.recording.times_s, recorded_s))
