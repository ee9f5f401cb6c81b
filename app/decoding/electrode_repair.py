"""Notices electrodes that fail during a run, and stands in for them from the others.

A failed channel is replaced by its conditional mean given the others, under the calibration's spatial covariance. For
LDA, and a covariance that is the same at all frequencies, that gives exactly the score of a model that was trained
without the channel. So nothing has to be fitted in mid-run. The tests for a failure are our own.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from app.decoding.array_types import Array, Weights
from app.decoding.epochs import TrainingSet
from app.decoding.methods.robust_scaling import fit_cleaning

FLAT, NOISY = "flat", "noisy"
_KEPT = ("scale", "alive", "precision", "usual")  # of the arrays of `fit_cleaning`
_PREFIX = "electrodes/"
_FLAT_SHARE = 0.08  # A channel is flat if it is this much smoother than the others, each relative to its usual size.
_NOISY_RATIO = 3.0  # It is noisy if the others predict it this many times worse than at the calibration.
_WILD_RATIO = 6.0  # This much noise is left out at once, whereas less has to last.
_MOST_NOISY = 4  # channels, and at most a third of them. More is a blink or a movement, which no repair can mend.
_MEMORY_S = 2.5  # the time constant of each channel's share of failed epochs
_OUT, _BACK = 0.7, 0.15  # that share when a channel is given up, and when it is taken back
_LONGEST_STEP_S = 0.6  # A pause between trials counts for no more than this.


def fit(training: TrainingSet, weights: Weights) -> Weights:
    """The arrays to add to a decoder's `weights`, unless it keeps the spatial covariance already."""
    if "precision" in weights:
        return {}
    fitted = fit_cleaning(training)
    return {_PREFIX + name: fitted[name] for name in _KEPT}


def worth_of(training: TrainingSet, spatial: Weights) -> tuple[float, ...]:
    """For each channel, the share of the response that the others cannot stand in for.

    The response's strength is rᵀ P r, summed over time, for the spatial precision P. Without channel c it falls by
    (P r)꜀² / P꜀꜀. Each product is of the response in the odd trials and that in the even ones, so that noise adds
    nothing.
    """
    halves = (replace(training, trials=training.trials[start::2]) for start in (0, 1))
    scale, precision = spatial["alive"] / spatial["scale"], spatial["precision"]
    odd, even = (scale * (half.x[half.y].mean(axis=0) - half.x[~half.y].mean(axis=0)) for half in halves)
    strength = np.sum(odd * (precision @ even))
    if strength <= 0:
        return ()
    lost = np.sum((precision @ odd) * (precision @ even), axis=1) / np.diag(precision)
    return tuple(np.clip(lost / strength, 0, 1).round(3).tolist())


def kept_in(weights: Weights) -> Weights:
    """The arrays that `fit` added."""
    return {name: array for name, array in weights.items() if name.startswith(_PREFIX)}


def spatial_model(weights: Weights) -> Weights | None:
    """None for a model from before 0.3.0 whose decoder kept no spatial covariance."""
    prefix = next((prefix for prefix in ("", _PREFIX, "left/") if f"{prefix}precision" in weights), None)
    return None if prefix is None else {name: weights[prefix + name] for name in _KEPT}


def repaired(spatial: Weights, epoch: Array, failed: Sequence[int]) -> Array:
    """The (n_channels, n_times) epoch in µV, with the channels at those indices predicted from the others."""
    if not (failed := list(failed)):
        return epoch
    result = epoch.copy()
    result[failed] = _interpolated(spatial["precision"], epoch * spatial["alive"] / spatial["scale"], failed)[failed]
    result[failed] *= spatial["scale"][failed]
    return result


def _interpolated(precision: Array, x: Array, failed: list[int]) -> Array:
    x = x.copy()
    x[failed] = 0
    x[failed] = -np.linalg.solve(precision[np.ix_(failed, failed)], precision[failed] @ x)
    return x


class ElectrodeWatch:
    """Judges each epoch in turn. `given_up` holds the channels, by index, that have been `FLAT` or `NOISY` of late."""

    def __init__(self, spatial: Weights) -> None:
        self._spatial = spatial
        self._alive = spatial["alive"][:, 0]
        self._failing = np.zeros(len(self._alive))
        self._last_s = -np.inf
        self.given_up: dict[int, str] = {}
        self.watched_s = 0.0  # the time that the epochs so far have covered

    def failed_in(self, epoch: Array, onset_s: float) -> list[int]:
        """The channels to leave out of this (n_channels, n_times) epoch in µV. Some are always left in."""
        x = epoch * self._spatial["alive"] / self._spatial["scale"]
        # The third difference ignores the filters' slow settling after a step, such as a jump to the rail.
        roughness = np.sqrt(np.mean(np.diff(x, 3) ** 2, axis=1))
        usual = np.sort(roughness[self._alive])[3 * self._alive.sum() // 4]  # the upper quartile
        flat = np.flatnonzero(self._alive & (roughness < _FLAT_SHARE * usual)).tolist()
        noisy = self._noisy(x, flat)
        failing = np.isin(np.arange(len(x)), [*flat, *noisy])
        self._follow(flat, failing, onset_s)
        now = {*flat, *(index for index, ratio in noisy.items() if ratio > _WILD_RATIO)}
        lately = now | set(self.given_up)
        return sorted(lately if len(lately) < self._alive.sum() else now)

    def _follow(self, flat: list[int], failing: Array, onset_s: float) -> None:
        """Updates each channel's recent share of failed epochs, and by that gives channels up and takes them back."""
        step_s = min(abs(onset_s - self._last_s), _LONGEST_STEP_S)
        self._last_s = onset_s
        self.watched_s += step_s
        self._failing += (1 - np.exp(-step_s / _MEMORY_S)) * (failing - self._failing)
        self.given_up = {index: why for index, why in self.given_up.items() if self._failing[index] > _BACK}
        for index in np.flatnonzero(failing & (self._failing > _OUT)).tolist():
            self.given_up[index] = FLAT if index in flat else self.given_up.get(index, NOISY)

    def _noisy(self, x: Array, flat: list[int]) -> dict[int, float]:
        """The fewest channels whose repair leaves all others predictable, and how many times worse each was predicted.

        Errors are taken relative to those that remain after the repair, so that noise on every channel blames none.
        """
        precision, usual = self._spatial["precision"], self._spatial["usual"]

        def errors_without(failed: list[int]) -> Array:
            return np.asarray(np.sqrt(np.mean((precision @ _interpolated(precision, x, failed)) ** 2, axis=1)))

        suspects: list[int] = []
        errors = [errors_without(flat)]  # each channel's, with no suspect repaired, then with one, and so on
        while (errors[-1] / usual).max() > _NOISY_RATIO:
            if len(suspects) == min(_MOST_NOISY, (len(x) - len(flat)) // 3):
                break
            suspects.append(int(np.argmax(errors[-1] ** 2 / np.diag(precision))))
            errors.append(errors_without([*flat, *suspects]))
        if not suspects:
            return {}
        remaining = max(1.0, float(np.median(np.delete(errors[-1] / usual, [*flat, *suspects]))))
        worst = (np.array(errors) / usual / remaining).max(axis=1).tolist()
        needed = next((repairs for repairs, ratio in enumerate(worst) if ratio <= _NOISY_RATIO), 0)
        return dict(zip(suspects[:needed], worst, strict=False))
