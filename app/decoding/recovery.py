"""A target soon after another draws a smaller response, which recovers within about a second.

The effect is well known (Gonsalvez and Polich 2002). The curve and the way it is fitted are our own.
"""

from collections.abc import Sequence

import numpy as np

from app.decoding.array_types import Array
from app.decoding.epochs import TrialEpochs

_TIME_CONSTANT_S = 0.35
USUAL_DIP, _DIP_SD = 0.7, 0.25  # the prior on the share of the response that is lost straight after a target


def response_size(since_s: Array, dip: float) -> Array:
    """The response's size that long after the last target, as a share of its size after a long wait."""
    return np.asarray(np.maximum(1 - dip * np.exp(-since_s / _TIME_CONSTANT_S), 0))


def since_last_target_s(trial: TrialEpochs) -> Array:
    """For each flash that lit the target, the time since the one before. It is infinite for the first."""
    return np.diff(trial.onsets_s[trial.is_target], prepend=-np.inf)


def fit(scored: Sequence[tuple[Array, TrialEpochs]], spread: float) -> tuple[float, float]:
    """The `dip`, and the size of a rested response relative to the calibration's mean response.

    Each trial comes with its (n_flashes,) held-out log-likelihood ratios, whose standard deviation is `spread`. A
    calibration has few close targets, so the dip is the posterior mean under a Gaussian prior.
    """
    since_s = np.concatenate([since_last_target_s(t)[t.valid[t.is_target]] for _, t in scored])
    # A non-target's mean score is −spread² / 2, and the mean response adds spread² to that.
    sizes = np.concatenate([scores[t.is_target & t.valid] for scores, t in scored]) / spread**2 + 0.5
    dips = np.linspace(0, 1.4, 29)
    curves = np.array([response_size(since_s, dip) for dip in dips])
    curves /= np.maximum(curves.mean(axis=1, keepdims=True), 1e-9)
    logs = -0.5 * (spread**2 * ((sizes - curves) ** 2).sum(axis=1) + ((dips - USUAL_DIP) / _DIP_SD) ** 2)
    dip = float(np.average(dips, weights=np.exp(logs - logs.max())))
    return dip, float(1 / response_size(since_s, dip).mean())
