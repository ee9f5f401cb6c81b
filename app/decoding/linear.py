"""Linear classifiers. Each takes z-scored features (n, d) and labels (n,), and returns d weights."""

from collections.abc import Callable

import numpy as np
from scipy import linalg

from app.decoding.arrays import Array, Weights
from app.decoding.epochs import Training, decimated
from app.decoding.method import Method


def blda(features: Array, y: Array) -> Array:
    """Bayesian LDA (Manyakov 2011, section 3.3): ridge regression with precisions set by the evidence."""
    labels = np.where(y, 1.0, -1.0)
    labels -= labels.mean()
    spectrum, basis = linalg.eigh(features.T @ features)
    spectrum = np.maximum(spectrum, 0)
    moment = basis.T @ (features.T @ labels)
    prior, noise = 1.0, 1 / labels.var()
    for _ in range(500):
        weights = noise * moment / (noise * spectrum + prior)
        freedom = np.sum(noise * spectrum / (noise * spectrum + prior))
        residual = labels @ labels - 2 * weights @ moment + weights**2 @ spectrum
        before = prior
        prior = min(freedom / max(weights @ weights, 1e-30), 1e12) or 1.0
        noise = (len(y) - freedom) / max(residual, 1e-9)
        if abs(prior - before) < 1e-6 * before:
            break
    return np.asarray(basis @ weights)


def linear(summary: str, classifier: Callable[[Array, Array], Array]) -> Method:
    def fit(training: Training) -> Weights:
        features = decimated(training.x, training.rate_hz).reshape(len(training.x), -1)
        mean, scale = features.mean(axis=0), np.maximum(features.std(axis=0), 1e-9)
        w = classifier((features - mean) / scale, training.y) / scale
        return {"w": w, "bias": np.array(-mean @ w), "rate_hz": np.array(training.rate_hz)}

    def score(weights: Weights, x: Array) -> Array:
        features = decimated(x, float(weights["rate_hz"])).reshape(len(x), -1)
        return np.asarray(features @ weights["w"] + weights["bias"])

    return Method(summary, fit, score)
