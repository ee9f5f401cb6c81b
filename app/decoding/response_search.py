"""Looks for the response from half a second early to 0.7 s late, before a calibration says that there is none.

A wireless link, or markers that are stamped at the wrong moment, can move the whole response out of the usual epoch.
The search and its test are our own.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from scipy import ndimage

from app.decoding.array_types import Array
from app.decoding.epochs import TrainingSet
from app.decoding.evaluation import Evaluation
from app.decoding.methods.robust_scaling import cleaned, fit_cleaning
from app.decoding.model import Model
from app.decoding.preprocessing import ChainSettings
from app.decoding.registry import method_named
from app.decoding.training import MIN_TRIALS, train
from app.system.progress import Progress

Cutting = Callable[[ChainSettings], TrainingSet]  # gives a calibration's epochs, filtered and cut in that way

_SHIFTS_S = np.arange(-10, 15) / 20  # positive where the response comes late
_WIDE = ChainSettings(low_hz=1.0, start_s=-0.5, epoch_s=1.35)  # holds the response at every shift
_CENTRE_S, _WIDTH_S = 0.3, 0.12  # of a response's energy where nothing has moved it: a Gaussian's mean and SD
_LEAST_SHIFT_S = 0.2  # Brains differ by less than this, and the usual epoch has room for them.
_LEAST_ENERGY = 1.2  # in standard errors, averaged over that Gaussian; a place with less is not worth a training
_FOUND_Z = 4.5  # standard errors of the AUC, in place of the usual place's 3.5, as the search has picked the place
_WORTH_MOVING = 0.015  # the gain in AUC over the usual place
_BEFORE_MARKER_Z = 4.0  # the energy before the marker that shows the marker to be late, in standard errors


def train_where_found(
    decoder: str, cutting: Cutting, progress: Progress = lambda _: None, left: Sequence[str] = ()
) -> tuple[Model, Evaluation]:
    """As `training.train`, on known targets alone, with the epochs cut where the response lies.

    The usual place stands unless the response's energy lies well away from it, and cross-validation there finds a
    better response that is significant although the place was searched for.
    """
    chain = method_named(decoder).chain
    training = replace(cutting(chain), learned=())
    energy = None if training.among_standards else _energy(cutting(_WIDE))  # A word's own sound would mislead it.
    shift_s = 0.0 if energy is None else _likeliest_shift_s(energy)
    if energy is None or abs(shift_s) < _LEAST_SHIFT_S:
        return train(decoder, training, progress, left)
    usual = train(decoder, training, lambda done: progress(done / 2), left)
    moved = replace(cutting(chain.shifted(shift_s)), learned=(), shift_s=shift_s)
    there = train(decoder, moved, lambda done: progress((1 + done) / 2), left)
    return there if _is_found(there[1], usual[1], energy) else usual


def _is_found(there: Evaluation, usual: Evaluation, energy: Array) -> bool:
    """Crosstalk from the flash would pass for an early response, but only a late marker has anything before it."""
    before_marker = energy[_WIDE.offsets_s < -0.05]
    if usual.suspect:
        return not there.suspect and there.auc_z >= _FOUND_Z and before_marker.max() > _BEFORE_MARKER_Z
    return there.auc_z >= _FOUND_Z and there.auc >= usual.auc + _WORTH_MOVING


def _energy(wide: TrainingSet) -> Array | None:
    """(n_times,): the energy of the difference between targets and the rest, in standard errors under no response.

    It is the sum of the products of different trials' differences, after spatial whitening, so noise adds nothing on
    average. It is None if too few trials have whole EEG.
    """
    trials = [trial for trial in wide.trials if trial.teaches and trial.x.any()]
    if len(trials) < MIN_TRIALS:
        return None
    cleaning = fit_cleaning(replace(wide, trials=trials))
    differences = []
    for trial in trials:
        x, y = cleaned(cleaning, trial.x[trial.valid]), trial.is_target[trial.valid]
        differences.append((x[y].mean(axis=0) - x[~y].mean(axis=0)) * np.sqrt(y.sum()))
    stacked = np.array(differences)  # (n_trials, n_components, n_times)
    products = (stacked.sum(axis=0) ** 2 - (stacked**2).sum(axis=0)).sum(axis=0)
    noise = stacked.var(axis=0, ddof=1).mean(axis=1)  # each component's
    standard_error = np.sqrt(2 * len(trials) * (len(trials) - 1) * (noise**2).sum())
    return np.asarray(products / (standard_error or 1.0))


def _likeliest_shift_s(energy: Array) -> float:
    """It is 0 if no place stands out."""
    smoothed = ndimage.gaussian_filter1d(energy, _WIDTH_S * _WIDE.epoch_rate_hz, mode="constant")
    by_shift = np.interp(_CENTRE_S + _SHIFTS_S, _WIDE.offsets_s, smoothed)
    return float(_SHIFTS_S[by_shift.argmax()]) if by_shift.max() >= _LEAST_ENERGY else 0.0
