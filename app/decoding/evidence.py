"""Adds up what the flashes of one trial say about each symbol."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from scipy import special

from app.decoding import word_bias_correction
from app.decoding.array_types import Array, Group
from app.decoding.epochs import TrialEpochs
from app.decoding.model import Model


class Evidence:
    """The posterior over symbols in one trial, updated flash by flash (as in Throckmorton et al. 2013).

    Flashes are taken as independent, so a symbol's log-likelihood is the sum of the log-likelihood ratios of the
    flashes that lit it. Overlapping epochs are not quite independent, so the sum is multiplied by the model's
    temperature before the log prior is added. Live runs, cross-validation and `decode` all decide through this class.

    symbols: in sorted order, which is the order of every axis of length n_symbols.
    scores: (n_flashes,) log-likelihood ratios; 0 where the epoch was not valid.
    lit: (n_flashes, n_symbols), 1 where the flash lit the symbol; a row of zeros where the epoch was not valid.
    terms: (n_flashes, n_symbols), what each flash adds to each symbol's log-likelihood.
    """

    attention_share = 1.0  # the share of idle detection's false alarms that tests on `scores` may use up
    wait_s = 0.0  # how long each epoch must be waited for, beyond the end of the model's own

    def __init__(self, model: Model, symbols: Iterable[str], prior: Mapping[str, float] | None = None) -> None:
        self.model = model
        self.symbols = tuple(sorted(symbols))
        self.prior = np.array([prior[symbol] if prior else 1.0 for symbol in self.symbols])
        self.prior /= self.prior.sum()
        self._column = {symbol: index for index, symbol in enumerate(self.symbols)}
        self._side = np.array([0.5 if symbol in model.left else -0.5 for symbol in self.symbols])
        self._epochs: list[Array] = []
        self.scores = np.zeros(0)
        self.lit = np.zeros((0, len(self.symbols)))
        self.terms = self.lit

    @classmethod
    def of(cls, model: Model, trial: TrialEpochs) -> "Evidence":
        evidence = cls(model, trial.symbols)
        evidence.add(trial.groups, trial.x, trial.valid)
        return evidence

    def add(self, groups: Sequence[Group], x: Array, valid: Array) -> None:
        """Score the next flashes' (n_flashes, n_channels, n_times) epochs in µV, and add them.

        A flash whose epoch is not `valid` keeps its place and counts for nothing, as does a standard. The trial's first
        flash is corrected for the response that it draws by being first. With LSC's phase option, every flash also adds
        half of its evidence for the left side to the symbols on the left, and takes half from those on the right.
        """
        valid = valid & np.array([bool(group) for group in groups])
        scores = np.where(valid, self.model.scores(x, groups), 0.0)
        if not len(self.scores) and valid[0]:
            scores[0] -= self.model.first_flash
        self.add_scores([group if is_valid else () for group, is_valid in zip(groups, valid, strict=True)], scores)
        self.terms[-len(groups) :] += np.outer(valid * self.model.leftward(x, groups), self._side)
        if self.model.averages:
            self._epochs.extend(word_bias_correction.removed(self.model.weights, x, groups))

    def add_scores(self, groups: Sequence[Group], scores: Array) -> None:
        """Add flashes whose (n_flashes,) log-likelihood ratios are known already, as in a simulation."""
        lit = np.zeros((len(groups), len(self.symbols)))
        for row, group in enumerate(groups):
            lit[row, [self._column[symbol] for symbol in group]] = 1
        self.scores, self.lit = np.concatenate([self.scores, scores]), np.concatenate([self.lit, lit])
        self.terms = np.concatenate([self.terms, scores[:, None] * lit])

    def log_likelihoods(self, flashes: Array | slice = slice(None)) -> Array:
        """(n_symbols,): each symbol's log-likelihood from those flashes, up to a constant and before the temperature.

        For a model that `averages`, the score of each flash group's mean epoch replaces the sum of its single scores.
        """
        model, total = self.model, self.terms[flashes].sum(axis=0)
        if not model.averages or not self.lit[flashes].any():
            return np.asarray(total)
        assert model.method.score_average
        x, lit = np.array(self._epochs)[flashes], self.lit[flashes]
        groups, index, counts = np.unique(lit, axis=0, return_inverse=True, return_counts=True)
        means = np.array([x[index == group].mean(axis=0) for group in range(len(groups))])
        averaged = model.slope * (model.method.score_average(model.weights, means, counts) - counts * model.midpoint)
        return np.asarray(total - self.scores[flashes] @ lit + averaged @ groups)

    def posterior(self, flashes: Array | slice = slice(None)) -> Array:
        """(n_symbols,): each symbol's probability, given the prior and those flashes."""
        return np.asarray(special.softmax(self.model.temperature * self.log_likelihoods(flashes) + np.log(self.prior)))

    def quick_posterior(self) -> Array:
        """The last row of `running_posteriors` without computing the others, or the prior if there is no flash yet."""
        logs = self.model.temperature * self.terms.sum(axis=0)
        odds = np.exp(logs - logs.max()) * self.prior
        return np.asarray(odds / odds.sum())

    def running_posteriors(self) -> Array:
        """(n_flashes, n_symbols): the posterior after each flash, from single epochs even if the model `averages`."""
        logs = self.model.temperature * self.terms.cumsum(axis=0) + np.log(self.prior)
        return np.asarray(special.softmax(logs, axis=1))

    def leaders(self, count: int) -> list[tuple[str, float]]:
        """The likeliest symbols with their probabilities, best first."""
        posterior = self.posterior()
        return [(self.symbols[i], float(posterior[i])) for i in np.argsort(-posterior, kind="stable")[:count]]

    # This class takes the response's delay as known. `DelayEvidence` gives these three their meaning.

    def in_doubt(self, count: int) -> bool:
        return False

    def attended_at_another_delay(self, count: int) -> Array:
        """(count,): after each flash, whether the leader has passed a test for attention at an unexpected delay."""
        return np.zeros(count, bool)

    def scores_by_delay(self) -> tuple[Array, Array]:
        """The (n_delays, n_flashes) scores, and the (n_delays,) weight that each delay has in answering a question."""
        return self.scores[None], np.ones(1)
