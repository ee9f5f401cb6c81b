"""The statistical spatial filters of Pires et al. 2011, section 3.2.

Each takes epochs (n_epochs, n_channels, n_times) and target labels (n_epochs,), and returns filters as the columns of
an (n_channels, n_filters) matrix, best first.
"""

import numpy as np
from scipy import linalg

from app.decoding.array_types import Array
from app.decoding.methods.toeplitz import shrunk

# The paper fixes both for all participants without giving their values (section 4), so these are our choice.
_ALPHA = 1.0  # the weight of the non-target covariance in equation 9
_THETA = 0.01  # the shrinkage of the within-class scatter in equation 15


def spatial_scatter(x: Array) -> Array:
    """(n_channels, n_channels): the sum of X Xᵀ over epochs X, with no centring or normalisation."""
    return np.asarray(np.tensordot(x, x, axes=((0, 2), (0, 2))))


def leading_directions(signal: Array, noise: Array, shrinkage: float = 1e-9) -> Array:
    """The generalised eigenvectors of signal·w = λ·noise·w, as columns in order of falling λ.

    The first maximises the Rayleigh quotient wᵀ·signal·w / wᵀ·noise·w. Both matrices are symmetric. `noise` is first
    shrunk towards the identity times its mean variance, so that a flat or duplicated channel cannot make it singular.
    """
    return np.asarray(linalg.eigh(signal, shrunk(noise, shrinkage))[1][:, ::-1])


def max_snr(x: Array, y: Array) -> Array:
    """The Max-SNR beamformer (section 3.2.1, equations 8 and 9): R₊ w = λ (R₊ + α R₋) w.

    R₊ and R₋ are the means of the trace-normalised spatial covariances of target and non-target epochs. Any α above
    zero gives the same directions in the same order, and changes only their lengths.
    """
    unit = x / np.maximum(np.linalg.norm(x, axis=(1, 2), keepdims=True), 1e-12)
    target, other = (spatial_scatter(unit[members]) / members.sum() for members in (y, ~y))
    return leading_directions(target, target + _ALPHA * other)


def fisher(x: Array, y: Array) -> Array:
    """The Fisher-criterion beamformer (section 3.2.2, equations 12 to 15): S_b w = λ ((1 − θ) S_w + θ I) w.

    S_b and S_w are the spatial scatter between and within the classes. Unlike in the paper, S_w is divided by the
    number of epochs and I is scaled by S_w's mean variance, so that θ does not depend on the unit or the amount of
    data.
    """
    overall = x.mean(axis=0)
    between = within = np.zeros((x.shape[1], x.shape[1]))
    for members in (y, ~y):
        mean = x[members].mean(axis=0)
        between = between + members.mean() * (mean - overall) @ (mean - overall).T
        within = within + spatial_scatter(x[members] - mean)
    return leading_directions(between, within / len(x), _THETA)


def c_fms(x: Array, y: Array) -> Array:
    """The C-FMS cascade (section 3.2.3, equations 16 to 20), as two filters; one, if there is only one channel.

    The first is the leading Fisher filter. The second is the leading Max-SNR filter of the remaining Fisher
    projections, expressed in the original channels.
    """
    first = fisher(x, y)
    if x.shape[1] == 1:
        return first
    rest = first[:, 1:]
    return np.column_stack([first[:, 0], rest @ max_snr(rest.T @ x, y)[:, 0]])
