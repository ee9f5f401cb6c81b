"""A verdict on each channel from its last two seconds, with what to do about it.

An LSL stream need not carry impedances, so the verdicts rest on the signal alone. The limits are our own rules of
thumb.
"""

from collections.abc import Sequence

import numpy as np

from app.eeg.recording import Array

GOOD = "good"
NO_REFERENCE = "reference"
SWAPPED = "swapped"  # comes from the comparison with a calibration, never from a `QualityMonitor`
REMEDIES = {
    GOOD: "",
    "missing": "Some values are not numbers: check the link, or restart the amplifier's app.",
    "flat": "No signal: plug the electrode in; check the unit set for the amplifier.",
    "tiny": "Every channel is far too small for EEG: check the unit set for the amplifier. It may send mV.",
    "huge": "Every channel is far too large for EEG: check the unit set for the amplifier. It may send nV. "
    "If not, check that the cap, the ground and the reference are on.",
    NO_REFERENCE: "Every channel is at the amplifier's limit: put the ear clips (reference and ground) on, with gel.",
    "railing": "At the amplifier's limit: add gel, reseat the electrode.",
    "mains": "Mains hum: add gel, check the ground, unplug chargers.",
    "noisy": "Relax jaw and neck, still the cables, add gel.",
    SWAPPED: "Changed over with another lead: put each in its own place.",
}
_WINDOW_S = 2.0
_FLAT_UV = 0.3  # a channel is flat if its standard deviation is below this
RAIL_UV = 100_000  # a flat channel beyond this level is saturated rather than unplugged
_RAILED_SHARE = 0.1  # a channel is clipping if more than this share of its samples equal its maximum or its minimum
_MAINS_HZ = (50.0, 60.0)
_MAINS_UV = 20.0  # the root mean square above which hum is a fault
_HUGE_UV = 1000.0  # Noise above this on most channels is more likely a wrong unit.
_LOST_SHARE = 0.25  # With less of the window lost on all channels at once, the electrodes are judged by the rest.
_MOST = 0.75  # of the channels
_NOISY_UV = 40.0  # the root mean square above which a channel is noisy


class QualityMonitor:
    """Keeps the last two seconds of unfiltered EEG. `mains_hz` is the one given until hum is seen at 50 or 60 Hz."""

    def __init__(self, channels: Sequence[str], rate_hz: float, mains_hz: float) -> None:
        self.channels, self._rate_hz, self.mains_hz = channels, rate_hz, mains_hz
        self._ring = np.zeros((int(_WINDOW_S * rate_hz), len(channels)), np.float32)
        self._count = 0

    def push(self, samples_uv: Array) -> None:
        places = (self._count + np.arange(len(samples_uv))) % len(self._ring)
        self._ring[places] = samples_uv
        self._count += len(samples_uv)

    def recent(self) -> Array:
        """(samples, channels), oldest first; empty until the window has filled."""
        if self._count < len(self._ring):
            return self._ring[:0]
        return np.roll(self._ring, -self._count, axis=0)

    def verdicts(self) -> dict[str, str]:
        """Each channel's verdict, a key of `REMEDIES`, by the first test that it fails. Empty until the window fills.

        The line from the first sample to the last is removed, and band powers come from a periodogram with a Hann
        window. Hum is the root mean square within 1.5 Hz of a mains frequency. Noise is that of 4–45 Hz, plus 1–4 Hz at
        a third of its amplitude. Hum is blamed only if it is also over half the noise, since broadband noise fills its
        band too.
        """
        raw = self.recent()
        if not len(raw):
            return {}
        raw = _bridged(raw)
        missing = ~np.isfinite(raw).all(axis=0)
        x = np.where(missing, 0, raw)
        at_limit = np.maximum((x == x.max(axis=0)).mean(axis=0), (x == x.min(axis=0)).mean(axis=0))
        level = np.abs(x[0])
        x = x - np.linspace(x[0], x[-1], len(x), dtype=np.float32)  # offset and drift
        x -= x.mean(axis=0)
        flat = x.std(axis=0) < _FLAT_UV
        taper = np.hanning(len(x)).astype(np.float32)[:, None]
        power = 2 * np.abs(np.fft.rfft(x * taper, axis=0)).astype(float) ** 2 / (len(x) * np.sum(taper**2))
        hz = np.fft.rfftfreq(len(x), 1 / self._rate_hz)
        hums_uv = {mains: np.sqrt(power[np.abs(hz - mains) <= 1.5].sum(axis=0)) for mains in _MAINS_HZ}
        floor_uv = np.maximum(3 * np.minimum(*hums_uv.values()), _MAINS_UV / 4)  # under this, noise passes for hum
        shown_uv = {mains: hum[hum > floor_uv].sum() for mains, hum in hums_uv.items()}
        if any(shown_uv.values()):
            self.mains_hz = max(shown_uv, key=lambda mains: shown_uv[mains])
        # Blinks lie mostly under 4 Hz and are no fault of an electrode; larger slow swings are.
        noise_uv = np.sqrt(power[(hz >= 4) & (hz <= 45)].sum(axis=0) + power[(hz >= 1) & (hz < 4)].sum(axis=0) / 9)
        railing = np.where(flat, level > RAIL_UV, (at_limit > _RAILED_SHARE) & (np.ptp(x, axis=0) > 50))
        tests = {
            "missing": missing,
            "tiny": _if_most(flat & (noise_uv > _FLAT_UV / 1000) & (level < RAIL_UV)),
            "huge": _if_most((noise_uv > _HUGE_UV) & (at_limit <= _RAILED_SHARE)),
            NO_REFERENCE: railing & railing.all() & (len(railing) > 1),
            "railing": railing,
            "flat": flat,
            "mains": np.maximum(*hums_uv.values()) > np.maximum(_MAINS_UV, noise_uv / 2),
            "noisy": noise_uv > _NOISY_UV,
        }
        return {
            name: next((verdict for verdict, failed in tests.items() if failed[index]), GOOD)
            for index, name in enumerate(self.channels)
        }


def _bridged(samples: Array) -> Array:
    """The (n_samples, n_channels) with straight lines across short gaps. Those are the link's, and counted as loss."""
    lost = np.isnan(samples).all(axis=1)
    if not 0 < lost.mean() < _LOST_SHARE:
        return samples
    numbers = np.arange(len(samples))
    return np.column_stack([np.interp(numbers, numbers[~lost], channel) for channel in samples[~lost].T])


def _if_most(failed: Array) -> Array:
    return failed if len(failed) > 1 and failed.mean() >= _MOST else np.zeros_like(failed)
