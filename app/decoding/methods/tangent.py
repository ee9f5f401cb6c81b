"""xDAWN covariances in tangent space, with logistic regression (after Barachant and Congedo 2014).

It corresponds to pyRiemann's pipeline of `XdawnCovariances` and `TangentSpace`, except that there is one prototype, the
target mean minus the non-target mean, instead of one for each class.
"""

from collections.abc import Callable

import numpy as np

from app.decoding.array_types import Array, Weights
from app.decoding.epochs import TrainingSet
from app.decoding.methods.base import Method
from app.decoding.methods.beamformers import leading_directions, spatial_scatter

_FILTERS = 3  # xDAWN components
_RIDGE = 0.05  # added to each covariance's diagonal, where the signals have about unit variance
_PENALTY_C = 0.1  # the logistic regression's inverse L2 penalty


def _matrix_function(function: Callable[[Array], Array], matrices: Array) -> Array:
    """Apply `function` to the eigenvalues of symmetric (..., n, n) matrices, as in a matrix logarithm or root."""
    values, vectors = np.linalg.eigh(matrices)
    return np.asarray((vectors * function(values)[..., None, :]) @ np.swapaxes(vectors, -1, -2))


def riemannian_mean(covariances: Array) -> Array:
    """The affine-invariant mean of (n_matrices, n, n) covariances, approximated in four steps.

    Starting from the arithmetic mean M, each step is M ← M^½ exp(mean of log(M^-½ C M^-½)) M^½. There is no test of
    convergence, since the result serves only as the tangent space's reference point.
    """
    mean: Array = covariances.mean(axis=0)
    for _ in range(4):
        root, whitener = _matrix_function(np.sqrt, mean), _matrix_function(lambda v: v**-0.5, mean)
        step = _matrix_function(np.log, whitener @ covariances @ whitener).mean(axis=0)
        mean = root @ _matrix_function(np.exp, step) @ root
    return mean


def tangent_vectors(covariances: Array, reference: Array) -> Array:
    """Map (n_matrices, n, n) covariances C to the tangent space at the reference R (Barachant et al. 2012).

    Returns (n_matrices, n (n + 1) / 2): the upper triangle of log(R^-½ C R^-½). The off-diagonal terms are multiplied
    by √2, so that a vector's length is the Riemannian distance from R to C.
    """
    whitener = _matrix_function(lambda v: v**-0.5, reference)
    rows, columns = np.triu_indices(len(reference))
    logs = _matrix_function(np.log, whitener @ covariances @ whitener)
    return np.asarray(logs[:, rows, columns] * np.where(rows == columns, 1, np.sqrt(2)))


def _covariances(weights: Weights, x: Array) -> Array:
    """The uncentred covariance of each spatially filtered epoch, with the prototype stacked on it as extra channels.

    The block between prototype and epoch measures how well the waveforms match, which a plain covariance would lose.
    """
    prototype = weights["prototype"]
    stacked = np.concatenate([np.broadcast_to(prototype, (len(x), *prototype.shape)), weights["filters"].T @ x], 1)
    return np.asarray(stacked @ stacked.swapaxes(1, 2) / x.shape[2] + _RIDGE * np.eye(stacked.shape[1]))


def fit_tangent(x: Array, y: Array, response: Array) -> Weights:
    """Fit the spatial filters, the prototype, the reference point and the classifier.

    The filters maximise the power of `response` relative to that of all the epochs. This is xDAWN's criterion, with the
    response given instead of estimated by least squares. The reference is the mean of a few hundred evenly spaced
    epochs.

    x: (n_epochs, n_channels, n_times), scaled to about unit variance.
    response: (n_channels, n_times), the target response minus the non-target response, on the same scale.
    """
    from sklearn.linear_model import LogisticRegression

    background = spatial_scatter(x) / (len(x) * x.shape[2])
    filters = leading_directions(response @ response.T, background, 0.02)[:, :_FILTERS]
    prototype = filters.T @ response
    weights = {"filters": filters, "prototype": prototype / np.maximum(prototype.std(axis=1, keepdims=True), 1e-12)}
    covariances = _covariances(weights, x)
    reference = riemannian_mean(covariances[:: max(1, len(x) // 300)])
    # Weighting every epoch by C is the same as passing C, for which scikit-learn's versions have different names.
    classifier = LogisticRegression(max_iter=500)
    classifier.fit(tangent_vectors(covariances, reference), y, sample_weight=np.full(len(y), _PENALTY_C))
    return {**weights, "reference": reference, "coefficients": classifier.coef_[0]}


def score_tangent(weights: Weights, x: Array) -> Array:
    """(n_epochs,): the logistic regression's log-odds without its intercept, for epochs scaled as in `fit_tangent`."""
    return np.asarray(tangent_vectors(_covariances(weights, x), weights["reference"]) @ weights["coefficients"])


def _fit(training: TrainingSet) -> Weights:
    x, y = training.x / training.scale, training.y
    return {**fit_tangent(x, y, x[y].mean(axis=0) - x[~y].mean(axis=0)), "scale": training.scale}


RIEMANN = Method("xDAWN covariances in tangent space", _fit, lambda w, x: score_tangent(w, x / w["scale"]))
