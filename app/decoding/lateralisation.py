"""Two options for the lateral single-character speller (LSC): a model for each side, and the SSVEP's phase.

Pires et al. 2012 report both effects (section 4.3.2) and propose using them (section 5.3), but give no algorithm. The
implementations are our own.
"""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from app.decoding.array_types import Array, Group, Weights
from app.decoding.epochs import TrainingSet
from app.decoding.methods.base import Method

SIDES = ("left/", "right/")  # how the weights of each side's model are prefixed


def on_left(groups: Sequence[Group], left: Collection[str]) -> Array:
    return np.array([group[0] in left for group in groups], bool)


def fit_sides(method: Method, training: TrainingSet, left: Collection[str]) -> Weights | None:
    """Fit one model to the flashes on the left and one to those on the right. Returns None if a side had no target."""
    weights = {}
    for prefix, wanted in zip(SIDES, (True, False), strict=True):
        trials = [replace(t, valid=t.valid & (on_left(t.groups, left) == wanted)) for t in training.trials]
        side = replace(training, trials=[trial for trial in trials if trial.is_target[trial.valid].any()])
        if not side.trials:
            return None
        fitted = method.fit(side)
        raw = method.score(fitted, side.x)
        # Each model's scores are z-scored by its own non-targets, so that the two sides can be compared.
        fitted["side_scale"] = np.array([raw[~side.y].mean(), raw[~side.y].std() or 1.0])
        weights.update({prefix + name: value for name, value in fitted.items()})
    return weights


def score_sides(method: Method, weights: Weights, x: Array, is_left: Array) -> Array:
    """(n_epochs,): each epoch's score by its own side's model, in standard deviations above that side's non-targets."""
    scores = np.zeros(len(x))
    for prefix, members in zip(SIDES, (is_left, ~is_left), strict=True):
        if members.any():
            own = {name.removeprefix(prefix): value for name, value in weights.items() if name.startswith(prefix)}
            scores[members] = (method.score(own, x[members]) - own["side_scale"][0]) / own["side_scale"][1]
    return scores


def fit_phase(training: TrainingSet, left: Collection[str]) -> Weights | None:
    """Fit a template that tells from PO8 − PO7 which side is watched. Returns None without both channels and sides.

    The sides flash in turn, so the watched side drives an SSVEP at half the flash rate. Each epoch of PO8 − PO7 is
    projected on a cosine and a sine of that frequency, and negated for a flash on the right, which comes half a cycle
    later. The template is the direction in that plane from the mean of right-target trials to that of left-target ones.

    `phase` is the (n_channels, n_times) template, and `phase_centre` is its output midway between the two means.
    """
    names = [name.casefold() for name in training.channels]
    watched_left = np.array([trial.target in left for trial in training.trials])
    if not {"po7", "po8"} <= set(names) or len(set(watched_left)) < 2:
        return None
    pair = (np.isin(names, ["po8"]) * 1.0 - np.isin(names, ["po7"])) / training.scale[:, 0]
    angle = np.pi * np.arange(training.x.shape[2]) / training.rate_hz / training.trials[0].soa_s
    basis = np.array([np.cos(angle), np.sin(angle)])
    by_epoch = [signs(trial.groups, left)[:, None] * (pair @ trial.x @ basis.T) for trial in training.trials]
    phases = np.array([each[trial.valid].mean(axis=0) for each, trial in zip(by_epoch, training.trials, strict=True)])
    leftward, rightward = phases[watched_left].mean(axis=0), phases[~watched_left].mean(axis=0)
    direction = (leftward - rightward) / max(np.linalg.norm(leftward - rightward), 1e-12)
    return {
        "phase": np.outer(pair, direction @ basis),
        "phase_centre": np.array(direction @ (leftward + rightward) / 2),
    }


def signs(groups: Sequence[Group], left: Collection[str]) -> Array:
    """+1 for each flash on the left, and −1 for each on the right."""
    return np.where(on_left(groups, left), 1.0, -1.0)


def leftward(weights: Weights, x: Array, groups: Sequence[Group], left: Collection[str]) -> Array:
    """(n_epochs,): the phase template's output, positive if the left side is watched. It is not yet calibrated."""
    return np.asarray(signs(groups, left) * np.tensordot(x, weights["phase"]) - weights["phase_centre"])
