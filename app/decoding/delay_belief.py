"""How far the response may have moved since the calibration, as a probability for each of a grid of delays.

A television, another laptop or a wireless link shifts the response by tens of milliseconds, which is enough to ruin a
model. The belief is a discrete Bayes filter that takes one step for each trial. The method is our own.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from app.decoding.array_types import Array

DELAYS = 57  # in the grid of a new model. A model keeps its grid, so that its runs decode as they did.
NEAR_S = 0.025  # A delay this close to another counts as the same one.
WORTH_TELLING_S = 0.05  # The app allows for a smaller change in silence.
_USUAL_SPREAD_S = 0.005  # the standard deviation of the delay from day to day, where nothing was changed
_MOVED_BETWEEN_RUNS = 0.15  # the prior probability that the delay is anywhere at all
_FORGOTTEN = 0.05  # the share of the belief that goes back to its prior after a trial, so that it can move again
_SURE = 0.95  # the probability near the likeliest delay at which that becomes the estimate


def grid_s(count: int) -> Array:
    """That many delays, 10 ms apart. One is positive where the response comes later than at the calibration."""
    return (np.arange(count) - count // 2) / 100


def near(delay_s: float, delays_s: Array) -> Array:
    """(n_delays,), true for the delays that count as the same."""
    return np.asarray(np.abs(delays_s - delay_s) < NEAR_S)


def moved_in_words(delay_s: float) -> str:
    way = "later" if delay_s > 0 else "earlier"
    return f"the response came about {10 * round(100 * abs(delay_s))} ms {way} than at the calibration"


def _prior_around(delay_s: float, count: int) -> Array:
    usual = special.softmax(-0.5 * ((grid_s(count) - delay_s) / _USUAL_SPREAD_S) ** 2)
    return np.asarray((1 - _MOVED_BETWEEN_RUNS) * usual + _MOVED_BETWEEN_RUNS / count)


def settled_delay_s(probabilities: Array) -> float | None:
    """The mean of the (n_delays,) probabilities near their peak, or None if too much lies elsewhere."""
    delays_s = grid_s(len(probabilities))
    around = near(delays_s[probabilities.argmax()], delays_s)
    if probabilities[around].sum() < _SURE:
        return None
    return round(float(np.average(delays_s[around], weights=probabilities[around])), 3)


@dataclass(frozen=True)
class DelayBelief:
    """`estimate_s` is the last delay that the evidence settled on, or else the one that the run began with."""

    probabilities: tuple[float, ...]  # They are rounded, so that a recording can keep exactly what a run used.
    estimate_s: float

    @classmethod
    def around(cls, delay_s: float, count: int) -> Self:
        return cls(_rounded(_prior_around(delay_s, count)), delay_s)

    def after_trial(self, posterior: Array) -> Self:
        """The belief for the next trial, from the (n_delays,) posterior at the end of this one."""
        settled_s = settled_delay_s(posterior)
        estimate_s = self.estimate_s if settled_s is None else settled_s
        prior = _prior_around(estimate_s, len(posterior))
        return type(self)(_rounded((1 - _FORGOTTEN) * posterior + _FORGOTTEN * prior), estimate_s)


def _rounded(probabilities: Array) -> tuple[float, ...]:
    return tuple(float(f"{probability:.3g}") for probability in probabilities)
