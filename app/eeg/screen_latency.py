"""The screen's latency, from a light sensor's channel and the times of the flips."""

from collections.abc import Sequence

import numpy as np

from app.eeg.recording import Array
from app.system.errors import UserError

_BEFORE_S = 0.05  # the start of the window around each flip, before it
_AFTER_S = 0.25  # and its end, which is the longest latency that can be measured
_MOST_SCATTER_S = 0.01  # a delay this far from the median is an outlier


def screen_latency_s(light: Array, times_s: Array, flips_s: Sequence[float]) -> float:
    """The mean delay in seconds from a flip until the sensor's signal is halfway from its baseline to its peak.

    The crossing is interpolated between samples, and the sensor may have either polarity. A flip counts only if half
    its rise is over four standard deviations of the baseline, and its delay is near the median. Raises `UserError`
    unless 70 % of the flips count.

    light, times_s: (n_samples,), the sensor's channel in any unit, and its times on the clock of `flips_s`.
    """
    delays_s = []
    for flip_s in flips_s:
        span = (times_s >= flip_s - _BEFORE_S) & (times_s <= flip_s + _AFTER_S)
        after_s = times_s[span] - flip_s
        dark = light[span][after_s < -0.01]
        if len(dark) < 2:
            continue
        rise = np.abs(light[span] - np.median(dark))
        half = rise.max() / 2
        first = int(np.argmax(rise > half))
        if first and half > 4 * dark.std():
            delays_s.append(np.interp(half, rise[first - 1 : first + 1], after_s[first - 1 : first + 1]))
    typical_s = np.median(delays_s or [0.0])
    agreeing_s = [delay_s for delay_s in delays_s if abs(delay_s - typical_s) < _MOST_SCATTER_S]
    if len(agreeing_s) < 0.7 * len(flips_s):
        raise UserError(
            f"Only {len(agreeing_s)} of {len(flips_s)} flashes show on that channel: fix the light sensor over "
            "the square at the bottom right of the patient's screen, and check the channel's number."
        )
    return float(np.mean(agreeing_s))
