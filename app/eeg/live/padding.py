"""Finds the samples that an amplifier's app has made up in place of lost ones: zeros, or the last sample again."""

import numpy as np

from app.eeg.recording import Array
from app.eeg.signal_quality import RAIL_UV

_HELD_S = 0.025  # Real EEG never stands still for this long on every channel.
_FEWEST_CHANNELS = 3  # With fewer, coarse EEG may be all zero by chance.


class PaddingDetector:
    """Nothing counts as padding until the EEG has been seen to move, so that a dead amplifier shows as flat.

    lost_s: the duration of all the padding so far.
    blank_s: that of the samples that came as NaN on every channel.
    lasting_s: the duration of the padding at the end of the latest samples.
    railed_s: how long every channel has been at the amplifier's limit. That is measured, and so no padding.
    """

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._last: Array | None = None
        self._still = 0
        self._has_moved = False
        self.lost_s = self.blank_s = self.lasting_s = self.railed_s = 0.0

    def without_padding(self, samples: Array) -> Array:
        """The (n_samples, n_channels) in µV, with NaN for each made-up sample."""
        self.blank_s += np.isnan(samples).all(axis=1).sum() / self._rate_hz
        if samples.shape[1] < _FEWEST_CHANNELS or not len(samples):
            return samples
        last = self._last if self._last is not None and len(self._last) == samples.shape[1] else samples[0]
        before = np.vstack([last, samples[:-1]])
        repeats = (samples == before).all(axis=1)
        railed = ((np.abs(samples) > RAIL_UV) & np.isclose(np.abs(samples), np.abs(before), rtol=1e-6)).all(axis=1)
        numbers = np.arange(1, len(samples) + 1)
        last_change = np.maximum.accumulate(np.where(repeats, -self._still, numbers))
        still = numbers - last_change  # for each sample, how many in a row have repeated the one before
        has_moved = self._has_moved | np.logical_or.accumulate(~repeats)
        all_zero = ~samples.any(axis=1)
        held = still > _HELD_S * self._rate_hz
        padding = has_moved & (all_zero | held) & ~railed
        self._last = samples[-1]
        self._still = int(still[-1])
        self._has_moved = bool(has_moved[-1])
        self.lost_s += padding.sum() / self._rate_hz
        self.lasting_s = self._still / self._rate_hz if padding[-1] else 0.0
        n_railed = len(samples) if railed.all() else int(railed[::-1].argmin())
        self.railed_s = n_railed / self._rate_hz + (self.railed_s if railed.all() else 0.0)
        return np.where(padding[:, None], np.nan, samples).astype(samples.dtype)
