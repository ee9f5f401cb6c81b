"""The SNR measure of Pires et al. 2011, and the two baseline spatial filters that it compares with (section 4.1)."""

import numpy as np

from app.decoding.array_types import Array
from app.decoding.epochs import TrainingSet
from app.system.errors import UserError

_NEIGHBOURS = {"cz": ("fz", "c3", "c4", "pz"), "pz": ("cz", "oz", "po7", "po8")}


def signal_to_noise_db(epochs: Array) -> Array:
    """Each channel's SNR in dB (equation 24), from (n_epochs, n_channels, n_times) of one class.

    The signal is the variance over time of the average epoch. The noise is the variance over time of an epoch minus
    that average, averaged over epochs.
    """
    mean = epochs.mean(axis=0)
    noise = (epochs - mean).var(axis=-1).mean(axis=0)
    return np.asarray(10 * np.log10(np.maximum(mean.var(axis=-1) / np.maximum(noise, 1e-30), 1e-12)))


def best_channel(training: TrainingSet) -> Array:
    """(n_channels, 1): the filter that picks the channel whose target epochs have the highest SNR."""
    return np.eye(training.x.shape[1])[:, [signal_to_noise_db(training.x[training.y]).argmax()]]


def laplacian(training: TrainingSet) -> Array:
    """(n_channels, 1 or 2): the Laplacian derivations at Cz and Pz, each the electrode minus its neighbours' mean.

    The paper uses four neighbours for each. Here those that were recorded are used, and a derivation with fewer than
    two is left out.
    """
    names = [name.casefold() for name in training.channels]
    filters = []
    for centre, ring in _NEIGHBOURS.items():
        around = np.isin(names, ring)
        if centre in names and around.sum() >= 2:
            filters.append(np.isin(names, [centre]) - around / around.sum())
    if not filters:
        raise UserError("The Laplacian needs Cz or Pz with two neighbours: name the channels, or use another decoder.")
    return np.column_stack(filters)
