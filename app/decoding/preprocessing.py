"""Causal filtering and epoching. Live runs and files both go through `SignalChain`, in chunks of any size.

The filters run forwards only, even on a file, so that a model is trained on exactly what it will see live.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import signal

from app.decoding.array_types import Array
from app.system.errors import UserError

MAX_GAP_S = 0.1  # timestamps further apart than this mean that EEG is missing
_BRIDGED_S = 0.025  # with exact times, the longest gap that an epoch may have; slow waves survive one this short
_RESET_AFTER_S = 1.0  # after a longer gap, the filters start again from rest
_KEPT_S = 10.0  # how much filtered EEG is always kept to cut epochs from
_VOTING_S = 0.5  # how much of the timestamps after an onset is used to locate it
_MAINS_HZ = (50.0, 60.0)  # both are notched, so that a model works with either mains frequency


@dataclass(frozen=True)
class ChainSettings:
    low_hz: float = 0.5
    high_hz: float = 16.0
    start_s: float = 0.0  # the epoch's start, from the flash (MNE's tmin)
    epoch_s: float = 0.8  # the epoch's end, from the flash (MNE's tmax, but not included)
    epoch_rate_hz: float = 40.0

    @property
    def offsets_s(self) -> Array:
        first, end = round(self.start_s * self.epoch_rate_hz), round(self.epoch_s * self.epoch_rate_hz)
        return np.arange(first, end) / self.epoch_rate_hz

    def shifted(self, by_s: float) -> "ChainSettings":
        return replace(self, start_s=round(self.start_s + by_s, 3), epoch_s=round(self.epoch_s + by_s, 3))


def sample_position(times_s: Array, onset_s: float, rate_hz: float) -> float:
    """The fractional sample index at which an onset falls, given timestamps that may jitter.

    Each timestamp in the next half second implies an index, by counting back at the nominal rate. The median of those
    is returned, so no single timestamp can shift the epoch.
    """
    first, last = np.searchsorted(times_s, [onset_s, onset_s + _VOTING_S])
    voters = np.arange(min(first, len(times_s) - 1), min(last + 1, len(times_s)))
    return float(np.median(voters - (times_s[voters] - onset_s) * rate_hz))


class SignalChain:
    """Filters EEG as it arrives, and cuts epochs from the last ten seconds by timestamp.

    The filters are a second-order Butterworth high-pass, a fourth-order Butterworth low-pass, and notches with Q = 10
    at each mains frequency below Nyquist. Epochs are resampled by linear interpolation, with no baseline correction.

    With `exact`, the times come from a `SampleClock`, and every point of an epoch is placed by them. Otherwise they may
    jitter, so they only locate the onset, and the samples after it are taken as evenly spaced.
    """

    def __init__(self, settings: ChainSettings, rate_hz: float, n_channels: int, exact: bool = False) -> None:
        if rate_hz <= 2.5 * settings.high_hz:
            raise UserError(f"The EEG has {rate_hz:g} samples a second, too few to decode: use 64 or more.")
        self._settings, self._exact = settings, exact
        self._rate_hz = rate_hz
        self._offsets_s = settings.offsets_s
        self._sections = np.vstack(
            [
                signal.butter(2, settings.low_hz, "highpass", fs=rate_hz, output="sos"),
                signal.butter(4, settings.high_hz, "lowpass", fs=rate_hz, output="sos"),
                *(np.hstack(signal.iirnotch(hz, 10, rate_hz)) for hz in _MAINS_HZ if hz < 0.49 * rate_hz),
            ]
        )
        self._state = np.zeros((len(self._sections), 2, n_channels))
        self._held: Array | None = None
        self._offset = np.zeros(n_channels)
        self._kept = int(_KEPT_S * rate_hz)
        self._values = np.empty((2 * self._kept, n_channels))
        self._times = np.empty(2 * self._kept)
        self._valid = np.empty(2 * self._kept, bool)
        self._filled = 0

    @property
    def latest_s(self) -> float:
        return float(self._times[self._filled - 1]) if self._filled else -np.inf

    def push(self, samples_uv: Array, times_s: Array, sure: Array | None = None) -> None:
        """Filter the next (n_samples, n_channels), at most ten seconds at a time.

        A sample counts as missing if any channel is not finite, or if `sure` is false because its time is unknown.
        """
        if not len(times_s):
            return
        if sure is not None and not sure.all():
            samples_uv = np.where(sure[:, None], samples_uv, np.nan)
        breaks = np.flatnonzero(np.diff(times_s, prepend=self.latest_s) > _RESET_AFTER_S)
        if len(breaks) and breaks[-1]:  # What came before the last long gap is filtered first, by itself.
            self.push(samples_uv[: breaks[-1]], times_s[: breaks[-1]])
            samples_uv, times_s = samples_uv[breaks[-1] :], times_s[breaks[-1] :]
        if len(breaks):  # the electrodes' offsets may have moved meanwhile
            self._held, self._state = None, np.zeros_like(self._state)
        valid = np.asarray(np.isfinite(samples_uv).all(axis=1))
        samples = self._bridged(samples_uv.astype(float), valid)
        filtered, self._state = signal.sosfilt(self._sections, samples, axis=0, zi=self._state)
        times_s = np.maximum.accumulate(np.maximum(times_s, self.latest_s))  # Time never runs backwards.
        if self._filled + len(times_s) > len(self._times):  # The stores are full, so only their end is kept.
            for store in (self._values, self._times, self._valid):
                store[: self._kept] = store[self._filled - self._kept : self._filled]
            self._filled = self._kept
        where = slice(self._filled, self._filled + len(times_s))
        self._values[where], self._times[where], self._valid[where] = filtered, times_s, valid
        self._filled = where.stop

    def _bridged(self, samples: Array, valid: Array) -> Array:
        """Replace each missing sample by the last valid one, and subtract the DC offset of the first valid sample.

        A NaN would stay in the filters' state for ever, and an electrode's offset would be a step that makes them ring.
        """
        if self._held is None:
            if not valid.any():
                return np.zeros_like(samples)
            self._held = self._offset = samples[valid.argmax()].copy()
        if not valid.all():
            last_valid = np.maximum.accumulate(np.where(valid, np.arange(1, len(valid) + 1), 0))
            samples = np.vstack([self._held, samples])[last_valid]
        self._held = samples[-1]
        return samples - self._offset

    def ready(self, onset_s: float) -> bool:
        """Whether the EEG has arrived up to the end of that flash's epoch."""
        return self.latest_s >= onset_s + self._settings.epoch_s

    def cut(self, onset_s: float) -> Array | None:
        """The (n_channels, n_times) epoch of a flash in µV, or None if it is not `ready` or its EEG is missing.

        With exact times, a gap of up to 25 ms is tolerated. Otherwise no sample may be marked missing, and no two
        timestamps may be more than `MAX_GAP_S` apart.
        """
        times = self._times[: self._filled]
        if not self.ready(onset_s) or times[0] > onset_s + 0.5 / self._rate_hz:
            return None
        first, last = np.searchsorted(times, onset_s + np.array([self._settings.start_s, self._settings.epoch_s]))
        span = slice(max(first - 1, 0), last + 1)
        if self._exact:
            ends_s = onset_s + self._settings.start_s, onset_s + self._settings.epoch_s
            known_s = np.clip(times[span][self._valid[span]], *ends_s)
            if np.diff(known_s, prepend=ends_s[0], append=ends_s[1]).max() > _BRIDGED_S + 1 / self._rate_hz:
                return None
        elif (np.diff(times[span]) > MAX_GAP_S).any() or not self._valid[span].all():
            return None
        return self.values_at(onset_s, self._offsets_s)

    def values_at(self, onset_s: float, offsets_s: Array) -> Array:
        """The (n_channels, n_offsets) EEG at those times from an onset that is `ready`, with any gap bridged.

        The offsets rise, and end within the epoch. They may begin before it.
        """
        times = self._times[: self._filled]
        first, last = np.searchsorted(times, onset_s + np.array([offsets_s[0], self._settings.epoch_s]))
        if self._exact:
            span = slice(max(first - 1, 0), last + 1)
            positions = np.interp(onset_s + offsets_s, times[span], np.arange(span.start, span.stop))
        else:
            positions = sample_position(times, onset_s, self._rate_hz) + offsets_s * self._rate_hz
        positions = np.clip(positions, 0, last - 1e-9)
        below = positions.astype(int)
        share = (positions - below)[:, None]
        return np.asarray(((1 - share) * self._values[below] + share * self._values[below + 1]).T)
