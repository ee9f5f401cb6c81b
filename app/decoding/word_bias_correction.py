"""Removes the difference between the responses to the spoken words of an auditory run, before anything is scored.

Two words sound different, so they evoke different responses whichever is attended. A decoder could mistake that for
attention, and give the same answer to every question. The correction is our own.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from app.decoding.array_types import Array, Group, Weights
from app.decoding.epochs import TrainingSet, TrialEpochs
from app.system.errors import UserError

_KEY = "own response to "  # begins the name of each word's correction among a model's weights
_FEWEST = 2  # trials with each word as target, so that one is left when the other is held out


def require_each_attended(targets: Iterable[str | None], symbols: Sequence[str]) -> None:
    counts = Counter(targets)
    if min(counts[symbol] for symbol in symbols) < _FEWEST:
        raise UserError(
            f"{' and '.join(symbols)} must each be attended at least {_FEWEST} times, or a difference between the "
            "sounds would be taken for attention: calibrate with the usual text."
        )


def balanced(trials: Sequence[TrialEpochs]) -> list[TrialEpochs]:
    """The latest trials, equally many for each target. With more of one, noise in the means would favour a word."""
    targets, symbols = [trial.target for trial in trials], trials[0].symbols
    require_each_attended(targets, symbols)
    fewest = min(map(targets.count, symbols))
    return [trial for at, trial in enumerate(trials) if targets[at:].count(trial.target) <= fewest]


def folds(training: TrainingSet, most: int) -> list[tuple[TrainingSet, list[int]]]:
    """As `TrainingSet.folds`, but an auditory fold holds out equally many of each word's `balanced` trials.

    If a fit has more trials of one word, the errors in its bias and in its response to attention are correlated, so the
    decoder leans towards that word. The trials held out have more of the other word, and would score below chance.
    """
    if not training.among_standards:
        return training.folds(most)
    targets = [trial.target for trial in training.trials]
    turns = [targets[:at].count(target) for at, target in enumerate(targets)]  # 0 for each word's first trial
    count = min(most, max(turns) + 1)
    held_out = [[at for at, turn in enumerate(turns) if turn % count == fold] for fold in range(count)]
    return [
        (replace(training, trials=[t for at, t in enumerate(training.trials) if at not in numbers]), numbers)
        for numbers in held_out
    ]


def _robust_average(x: Array, scale: Array) -> Array:
    """The weighted mean of (n_epochs, n_channels, n_times) epochs, in which artefacts count for little.

    An epoch's power is measured about the median epoch, with each channel divided by its `scale`. One with more than
    the median power is weighted by the inverse of its relative power, as in the default decoder. A plain mean would
    keep a share of every large artefact, and subtracting it would put that share into all the clean epochs.
    """
    power = np.mean(((x - np.median(x, axis=0)) / scale) ** 2, axis=(1, 2))
    return np.asarray(np.average(x, axis=0, weights=1 / np.maximum(power / (np.median(power) or 1.0), 1)))


def fit(training: TrainingSet) -> Weights:
    """Each word's (n_channels, n_times) bias in µV: its mean epoch minus the mean over words. Empty for a visual run.

    A word's mean is the unweighted mean of its attended and its unattended average, so that attention adds the same to
    every word and is not removed with the bias. The bias is not shrunk towards zero, since what was left of it would
    favour the louder word in every answer.
    """
    if not training.among_standards:
        return {}
    groups = [group for trial in training.trials for group, ok in zip(trial.groups, trial.valid, strict=True) if ok]
    means = {}
    for symbol in sorted({symbol for group in groups for symbol in group}):
        own = np.array([symbol in group for group in groups])
        kinds = (own & training.y, own & ~training.y)
        averages = [_robust_average(training.x[kind], training.scale) for kind in kinds if kind.any()]
        means[symbol] = np.mean(averages, axis=0)
    common = np.mean(list(means.values()), axis=0)
    return {_KEY + symbol: mean - common for symbol, mean in means.items()}


def removed(weights: Weights, x: Array, groups: Sequence[Group]) -> Array:
    """The (n_epochs, n_channels, n_times) epochs, each minus the bias of its word if the weights hold one."""
    if not any(name.startswith(_KEY) for name in weights):
        return x
    nothing = np.zeros(x.shape[1:])
    return np.asarray(x - np.array([weights.get(_KEY + " ".join(group), nothing) for group in groups]))


def removed_from(weights: Weights, training: TrainingSet) -> TrainingSet:
    if not weights:
        return training
    return replace(training, trials=[replace(t, x=removed(weights, t.x, t.groups)) for t in training.trials])
