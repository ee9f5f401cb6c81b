"""Adds up what the flashes of one trial say about each symbol."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from scipy import special

from app.decoding import recovery, word_bias_correction
from app.decoding.array_types import Array, Group
from app.decoding.epochs import TrialEpochs
from app.decoding.model import Model


def log_ratios(scores: Array, sizes: Array, spread: float) -> Array:
    """(n_scores, n_symbols) log-likelihood ratios, where each symbol would draw a response of the size given.

    A score x is the ratio for a response of the usual size. For one of g times that size, and scores of variance v, the
    ratio is g x + (g − g²) v / 2.
    """
    return np.asarray(sizes * scores[:, None] + (sizes - sizes**2) * spread**2 / 2)


class Evidence:
    """The posterior over symbols in one trial, updated flash by flash (as in Throckmorton et al. 2013).

    Flashes are taken as independent, so a symbol's log-likelihood is the sum of the log-likelihood ratios of the
    flashes that lit it. Each ratio allows for the smaller response that the symbol would draw if it was lit a moment
    before. Overlapping epochs are not quite independent, so the sum is multiplied by the model's temperature before the
    log prior is added. Live runs, cross-validation, `decode` and the forecast all decide through this class.

    symbols: in sorted order, which is the order of every axis of length n_symbols.
    scores: (n_flashes,) log-likelihood ratios; 0 where the epoch was not valid.
    lit: (n_flashes, n_symbols), 1 where the flash lit the symbol; a row of zeros where the epoch was not valid.
    sizes: as `lit`, with the size of the response expected if that symbol is attended, relative to the usual one.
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
        self.sizes = self.terms = self.lit
        self._last_lit_s = np.full(len(self.symbols), -np.inf)

    @classmethod
    def of(cls, model: Model, trial: TrialEpochs, prior: Mapping[str, float] | None = None) -> "Evidence":
        """A whole trial's. A `prior` also says which symbols can be chosen."""
        evidence = cls(model, prior or trial.symbols, prior)
        evidence.add(trial.groups, trial.onsets_s, trial.x, trial.valid)
        return evidence

    def add(self, groups: Sequence[Group], onsets_s: Array, x: Array, valid: Array) -> None:
        """Score the next flashes' (n_flashes, n_channels, n_times) epochs in µV, and add them.

        A flash whose epoch is not `valid` keeps its place and counts for nothing, as does a standard. The trial's first
        flash is corrected for the response that it draws by being first. With LSC's phase option, every flash also adds
        half of its evidence for the left side to the symbols on the left, and takes half from those on the right.
        """
        valid = valid & np.array([bool(group) for group in groups])
        scores = np.where(valid, self.model.scores(x, groups), 0.0)
        if not len(self.scores) and valid[0]:
            scores[0] -= self.model.first_flash
        self.add_scores(groups, scores, onsets_s, valid)
        self.terms[-len(groups) :] += np.outer(valid * self.model.leftward(x, groups), self._side)
        if self.model.averages:
            self._epochs.extend(word_bias_correction.removed(self.model.weights, x, groups))

    def add_scores(
        self, groups: Sequence[Group], scores: Array, onsets_s: Array | None = None, valid: Array | None = None
    ) -> None:
        """Add flashes whose (n_flashes,) scores are known already. Without onsets, they are far apart."""
        lit = np.zeros((len(groups), len(self.symbols)))
        for row, group in enumerate(groups):
            lit[row, [self._column[symbol] for symbol in group]] = 1
        since_s = np.full(lit.shape, np.inf) if onsets_s is None else self._since_last_lit_s(lit, onsets_s)
        if valid is not None:  # The patient saw the flash all the same, so this comes after the times are noted.
            lit *= valid[:, None]
        sizes = lit * self.model.rested * recovery.response_size(since_s, self.model.dip)
        terms = log_ratios(scores, sizes, self.model.spread)
        self.scores, self.lit = np.concatenate([self.scores, scores]), np.concatenate([self.lit, lit])
        self.sizes, self.terms = np.concatenate([self.sizes, sizes]), np.concatenate([self.terms, terms])

    def _since_last_lit_s(self, lit: Array, onsets_s: Array) -> Array:
        """(n_flashes, n_symbols): how long before each of the next flashes each symbol was last lit."""
        times_s = np.vstack([self._last_lit_s, np.where(lit, onsets_s[:, None], -np.inf)])
        last_s = np.maximum.accumulate(times_s, axis=0)
        self._last_lit_s = last_s[-1]
        return np.asarray(np.maximum(onsets_s[:, None] - last_s[:-1], 0))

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
