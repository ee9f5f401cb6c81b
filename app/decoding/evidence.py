"""Adds up what the flashes of one trial say about each symbol."""

from collections.abc import Iterable, Sequence

import numpy as np

from app.decoding.arrays import Array, Group
from app.decoding.model import Model


def membership(groups: Sequence[Group], symbols: Sequence[str]) -> Array:
    """(flashes, symbols): 1 where the flash lit the symbol."""
    column = {symbol: index for index, symbol in enumerate(symbols)}
    lit = np.zeros((len(groups), len(symbols)))
    for row, group in enumerate(groups):
        lit[row, [column[symbol] for symbol in group]] = 1
    return lit


def log_likelihoods(model: Model, x: Array, scores: Array, lit: Array) -> Array:
    """Each symbol's log-likelihood, up to a constant, from epochs, their scores and their membership."""
    if model.method.score_average is None or not len(x):
        return np.asarray(scores @ lit)
    groups, index, counts = np.unique(lit, axis=0, return_inverse=True, return_counts=True)
    means = np.array([x[index == group].mean(axis=0) for group in range(len(groups))])
    raw = model.method.score_average(model.weights, means, counts)
    return np.asarray(model.slope * (raw - counts * model.midpoint) @ groups)


class Evidence:
    """One trial's epochs so far. Live runs and `decode` both decide through this class."""

    def __init__(self, model: Model, symbols: Iterable[str]) -> None:
        self._model = model
        self.symbols = tuple(sorted(symbols))
        self._epochs: list[Array] = []
        self._scores: list[float] = []
        self._lit: list[Array] = []

    def add(self, group: Group, epoch: Array) -> None:
        self._epochs.append(epoch)
        self._scores.append(float(self._model.scores(epoch[None])[0]))
        self._lit.append(membership([group], self.symbols)[0])

    def posterior(self) -> Array:
        lit = np.reshape(self._lit, (-1, len(self.symbols)))
        x = np.array(self._epochs if self._model.method.score_average else [])
        log_p = log_likelihoods(self._model, x, np.array(self._scores), lit)
        p = np.exp(log_p - log_p.max())
        return np.asarray(p / p.sum())

    def leaders(self, count: int) -> list[tuple[str, float]]:
        """The likeliest symbols with their probabilities, best first."""
        p = self.posterior()
        return [(self.symbols[i], float(p[i])) for i in np.argsort(-p, kind="stable")[:count]]
