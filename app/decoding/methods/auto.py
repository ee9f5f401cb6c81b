"""The default decoder: Toeplitz LDA with a prior on the response, blended with the tangent-space model.

The combination is our own. With five minutes of calibration, LDA's main error lies in its estimate of the target
response, not of the noise. So that estimate is replaced by its posterior mean under a prior which says that the
response is smooth, lies mostly 150–550 ms after the flash, and comes from few directions in space.
"""

import numpy as np
from scipy import linalg

from app.decoding.array_types import Array, Weights
from app.decoding.epochs import TrainingSet
from app.decoding.methods.base import Method
from app.decoding.methods.robust_scaling import cleaned, fit_cleaning
from app.decoding.methods.tangent import fit_tangent, score_tangent
from app.decoding.methods.toeplitz import shrunk, time_major, toeplitz_covariance
from app.decoding.preprocessing import ChainSettings

# Chosen by cross-validation within calibration runs; see docs/benchmarks.md.
_NOISE_SHRINKAGE = 0.02  # of the noise covariance, towards a scaled identity
_EPOCHS_PER_FEATURE = 8  # with this much data, the sample covariance weighs as much as the Toeplitz one
_PRIOR_GAIN = 0.7  # scales the prior covariance; a lower value shrinks the response more
_SMOOTH_S = 0.028  # the length scale of the prior's Gaussian kernel in time
_PEAK_S = 0.35  # when the prior's variance is highest, from the flash
_SPREAD_S = 0.2  # the standard deviation of that Gaussian peak
_FLOOR = 0.05  # the prior's variance far from the peak, relative to the peak's height
_SPATIAL_SHRINKAGE = 0.15  # of the prior's spatial covariance, so that no direction is ruled out
_TANGENT_SHARE = 0.3  # the tangent-space score's weight in the blend; LDA has the rest


def _power(x: Array) -> Array:
    return np.asarray(np.mean(x**2, axis=(1, 2)))


def _noise_covariance(residuals: Array) -> Array:
    """A weighted mean of the block-Toeplitz and the sample covariance of (n_epochs, n_components, n_times) residuals.

    Assuming stationarity helps while epochs are few, so the sample covariance gains weight as they grow in number. The
    result is square, with features in time-major order.
    """
    features = time_major(residuals)
    count, size = features.shape
    share = count / (count + _EPOCHS_PER_FEATURE * size)
    blended = (1 - share) * toeplitz_covariance(residuals) + share * features.T @ features / count
    return shrunk(blended, _NOISE_SHRINKAGE)


def _denoised(response: Array, uncertainty: Array, rate_hz: float) -> Array:
    """The posterior mean K (K + N)⁻¹ r of the response r, under a zero-mean Gaussian prior with covariance K.

    K is the Kronecker product of a fixed kernel in time and a spatial covariance. The spatial part is estimated from
    the response itself (empirical Bayes), and then once more from the denoised response.

    response: (n_components, n_times), the target mean minus the non-target mean. The result has the same shape.
    uncertainty: N, the covariance of that estimate's error, in time-major order.
    """
    times_s = np.arange(response.shape[1]) / rate_hz
    envelope = np.sqrt(_FLOOR + np.exp(-0.5 * ((times_s - _PEAK_S) / _SPREAD_S) ** 2))
    in_time = np.exp(-0.5 * (np.subtract.outer(times_s, times_s) / _SMOOTH_S) ** 2) * np.outer(envelope, envelope)
    estimate = response
    for _ in range(2):
        in_space = (estimate * envelope) @ (estimate * envelope).T / np.sum(envelope**4)
        prior = _PRIOR_GAIN * np.kron(in_time, shrunk(in_space, _SPATIAL_SHRINKAGE))
        posterior = prior @ linalg.solve(prior + uncertainty, time_major(response), assume_a="pos")
        estimate = posterior.reshape(-1, len(response)).T
    return estimate


def _fit(training: TrainingSet) -> Weights:
    """Fit LDA, w = Σ⁻¹ r with the denoised response r, and the tangent-space model, on robustly scaled epochs.

    An epoch with more than the median power is weighted by the inverse of its relative power, so that artefacts count
    for little. Each of the two scores is centred between the class means and divided by its standard deviation among
    non-targets, which puts them on one scale for blending.
    """
    weights = fit_cleaning(training)
    x, y = cleaned(weights, training.x), training.y
    usual_power = np.median(_power(x)) or 1.0
    epoch_weights = 1 / np.maximum(_power(x) / usual_power, 1)
    target, other = (np.average(x[members], axis=0, weights=epoch_weights[members]) for members in (y, ~y))
    residuals = (x - np.where(y[:, None, None], target, other)) * np.sqrt(epoch_weights)[:, None, None]
    noise = _noise_covariance(residuals)
    response = _denoised(target - other, noise * (1 / y.sum() + 1 / (~y).sum()), training.rate_hz)
    weights["w"] = linalg.solve(noise, time_major(response), assume_a="pos").reshape(-1, x.shape[1]).T
    weights.update(fit_tangent(x, y, response), usual_power=np.array(usual_power))
    parts = _part_scores(weights, x)
    weights["centres"] = (parts[y].mean(axis=0) + parts[~y].mean(axis=0)) / 2
    weights["shares"] = np.array([1 - _TANGENT_SHARE, _TANGENT_SHARE]) / np.maximum(parts[~y].std(axis=0), 1e-12)
    return weights


def _part_scores(weights: Weights, x: Array) -> Array:
    """(n_epochs, 2): the LDA score and the tangent-space score of epochs that are cleaned already."""
    return np.column_stack([np.tensordot(x, weights["w"]), score_tangent(weights, x)])


def _score(weights: Weights, x: Array) -> Array:
    """The blended score of each epoch, divided by the mean of 1 and the epoch's power relative to the median.

    A high-power epoch thus counts for less, as it would in the likelihood ratio under heavy-tailed noise.
    """
    x = cleaned(weights, x)
    blend = (_part_scores(weights, x) - weights["centres"]) @ weights["shares"]
    return np.asarray(blend / (0.5 + 0.5 * _power(x) / weights["usual_power"]))


AUTO = Method(
    "Toeplitz LDA with a response prior, blended with tangent space", _fit, _score, chain=ChainSettings(low_hz=0.2)
)
