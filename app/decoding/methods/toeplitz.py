"""Block-Toeplitz LDA (Sosulski and Tangermann 2022).

Background EEG is taken to be stationary, so the covariance of two samples depends only on the lag between them. That
leaves far fewer parameters to estimate. Features here are in time-major order: every channel at the first sample, then
every channel at the second.
"""

import numpy as np
from scipy import linalg

from app.decoding.array_types import Array, Weights
from app.decoding.epochs import TrainingSet
from app.decoding.methods.base import Method


def time_major(x: Array) -> Array:
    """Flatten (..., n_channels, n_times) to (..., n_times × n_channels), with the channel changing fastest."""
    return np.swapaxes(x, -1, -2).reshape(*x.shape[:-2], -1)


def toeplitz_covariance(residuals: Array) -> Array:
    """The block-Toeplitz covariance of (n_epochs, n_channels, n_times) residuals, in time-major order.

    The sample covariance's blocks at each lag are summed and divided by n_times. That equals their mean times the
    linear taper 1 − lag / n_times, and keeps the matrix positive semi-definite.
    """
    n, channels, times = residuals.shape
    features = time_major(residuals)
    blocks = (features.T @ features / n).reshape(times, channels, times, channels)
    lags = np.array([np.einsum("tctd->cd", blocks[lag:, :, : times - lag]) for lag in range(times)]) / times
    both_ways = np.concatenate([lags[:0:-1].swapaxes(1, 2), lags])  # A negative lag has the transposed block.
    apart = np.subtract.outer(np.arange(times), np.arange(times))
    return np.asarray(both_ways[apart + times - 1].swapaxes(1, 2).reshape(times * channels, -1))


def shrunk(covariance: Array, share: float) -> Array:
    """(1 − share) Σ + share ν I, where ν is the mean variance on Σ's diagonal."""
    mean_variance = np.trace(covariance) / len(covariance) or 1.0
    return np.asarray((1 - share) * covariance + share * mean_variance * np.eye(len(covariance)))


def _fit(training: TrainingSet) -> Weights:
    """LDA, w = Σ⁻¹ (μ₊ − μ₋), with Σ block-Toeplitz and shrunk by the sample covariance's Ledoit–Wolf coefficient.

    `w` is (n_channels, n_times). The channels' scaling is folded into it, so it applies to epochs in µV.
    """
    from sklearn.covariance import ledoit_wolf_shrinkage

    x, y = training.x / training.scale, training.y
    target, other = x[y].mean(axis=0), x[~y].mean(axis=0)
    residuals = x - np.where(y[:, None, None], target, other)
    share = max(ledoit_wolf_shrinkage(time_major(residuals), assume_centered=True), 1e-6)
    w = linalg.solve(shrunk(toeplitz_covariance(residuals), share), time_major(target - other), assume_a="pos")
    return {"w": w.reshape(-1, x.shape[1]).T / training.scale}


TOEPLITZ_LDA = Method("Block-Toeplitz LDA", _fit, lambda weights, x: np.tensordot(x, weights["w"]))
