"""A trial's evidence when the response's delay is not known: every flash is scored at every delay of the grid."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from scipy import special

from app.decoding import word_bias_correction
from app.decoding.array_types import Array, Group
from app.decoding.delay_belief import NEAR_S, grid_s, near
from app.decoding.evidence import Evidence, log_ratios
from app.decoding.model import Model
from app.decoding.preprocessing import ChainSettings

_WIDE_RATE_HZ = 200  # Both the delays and an epoch's times fall on this grid.
_OFFSET_PRIOR_FLASHES = 6  # A delay's mean score is shrunk towards the calibration's, as if by this many flashes.
_CLIP_SD = 3.0  # standard deviations beyond either class's mean, past which a score is taken for an artefact
_IDLE_PRIOR = 0.1  # the prior probability that no symbol is attended
_SURELY_IDLE = 0.95
_LOG_ODDS_ELSEWHERE = 6.0  # nats; what attention at an unexpected delay must reach, against attending nothing
_SHARE_AT_EXPECTED = 0.8  # of the false alarms that idle detection allows; the rest is for the other delays


def _wide_offsets_s(chain: ChainSettings, delays_s: Array) -> Array:
    """The times, from the flash, of a wide epoch: one that holds the model's epoch at every delay."""
    first, last = np.rint((chain.offsets_s[[0, -1]] + delays_s[[0, -1]]) * _WIDE_RATE_HZ)
    return np.arange(first, last + 1) / _WIDE_RATE_HZ


class DelayEvidence(Evidence):
    """The posterior over symbols, with the delay summed out: P(symbol) = Σ P(delay | EEG) P(symbol | delay, EEG).

    The second factor is `Evidence`'s own posterior, from the epochs at that delay. The first is the prior belief times
    the delay's likelihood, which is the prior-weighted sum of the symbols' likelihood ratios. So a delay gains when its
    scores single out some symbol, and no target is needed. While the delay is in doubt the posterior stays low, and a
    stopping rule waits.

    Every flash draws some response, so at a wrong delay all scores may be raised alike. Each delay's mean score is
    therefore treated as unknown, and integrated out of its likelihood.

    `scores` and `terms` are those at the expected delay, which was fixed before the trial. The tests for attention use
    them, and so are not misled by the search.

    delay_prior: (n_delays,), the belief before this trial.
    """

    attention_share = _SHARE_AT_EXPECTED

    def __init__(
        self, model: Model, symbols: Iterable[str], prior: Mapping[str, float] | None, delay_prior: Sequence[float]
    ) -> None:
        super().__init__(model, symbols, prior)
        self.delay_prior = np.array(delay_prior) / np.sum(delay_prior)
        self._delays_s = grid_s(len(delay_prior))
        self._expected = int(self.delay_prior.argmax())
        self.expected_s = float(self._delays_s[self._expected])
        self._unexpected = ~near(self.expected_s, self._delays_s)
        self.wait_s = self.expected_s if self.expected_s > NEAR_S else 0.0
        self.wide_offsets_s = _wide_offsets_s(model.chain, self._delays_s)
        times_s = self._delays_s[:, None] + model.chain.offsets_s - self.wide_offsets_s[0]
        self._columns = np.rint(times_s * _WIDE_RATE_HZ).astype(int)  # (n_delays, n_times), within a wide epoch
        self._groups: list[Group] = []
        self._onsets_s: list[float] = []
        self._wide: list[Array | None] = []
        self._scores: list[Array] = []
        self._sums = np.zeros((len(self._delays_s), len(self.symbols)))
        self._contrast = _Contrast(model, *self._sums.shape)
        self._unmoved_contrast = _Contrast(model, *self._sums.shape)  # see `_with_word_bias_unmoved`
        self._has_word_bias = False
        self._logs: Array = np.zeros_like(self._sums)
        # Each of these has an entry for every flash so far.
        self._posteriors: list[Array] = []
        self._delay_logs: list[Array] = []
        self._elsewhere: list[bool] = []

    def add_flash(self, group: Group, onset_s: float, wide: Array | None) -> None:
        """Score one flash's (n_channels, n_wide_times) epoch in µV at every delay. None stands for missing EEG."""
        model, onsets_s = self.model, np.array([onset_s])
        if wide is None or not group:
            scores = np.zeros(len(self._delays_s))
            self.add_scores([group], np.zeros(1), onsets_s, valid=np.zeros(1, bool))
        else:
            x, groups = self._at_each_delay(wide), [group] * len(self._delays_s)
            for_being_first = 0.0 if self._groups else model.first_flash
            scores = model.scores(x, groups) - for_being_first
            leftward = model.leftward(x, groups)
            self.add_scores([group], scores[[self._expected]], onsets_s)
            sizes = self.sizes[-1]
            self.terms[-1] += leftward[self._expected] * self._side
            self._sums += log_ratios(scores, sizes, model.spread) + np.outer(leftward, self._side)
            self._contrast.add(scores, sizes)
            if (unmoved := self._with_word_bias_unmoved(x, group)) is not None:
                self._has_word_bias = True
                self._unmoved_contrast.add(model.scores(unmoved, groups) - for_being_first, sizes)
            self._logs = self._contrast.log_likelihood_ratios()
            if self._has_word_bias:
                self._logs = np.minimum(self._logs, self._unmoved_contrast.log_likelihood_ratios())
        self._groups.append(group)
        self._onsets_s.append(onset_s)
        self._wide.append(wide)
        self._scores.append(scores)
        self._update()

    def _at_each_delay(self, wide: Array) -> Array:
        return wide[:, self._columns].swapaxes(0, 1)

    def _with_word_bias_unmoved(self, x: Array, group: Group) -> Array | None:
        """For a spoken word: the epochs, changed so that scoring removes the word's own response where it is expected.

        Scoring an epoch at another delay removes the word's response at that delay. If nothing has moved, the response
        is then left in, and could pass for attention. So a delay is believed only as far as both ways bear it out.
        """
        bias = -word_bias_correction.removed(self.model.weights, np.zeros_like(x[:1]), [group])[0]
        if not bias.any():
            return None
        times_s = self.model.chain.offsets_s + self.expected_s
        wide_bias = np.array([np.interp(self.wide_offsets_s, times_s, channel, 0, 0) for channel in bias])
        return np.asarray(x - self._at_each_delay(wide_bias) + bias)

    def _update(self) -> None:
        """Adds the latest flash's posterior, its likelihood of each delay, and its test at the unexpected delays."""
        joint = np.log(self.delay_prior)[:, None] + np.log(self.prior) + self._logs
        delay_logs = _log_sum_exp(joint, axis=1)
        given_delay = _normalised(self.model.temperature * self._sums + np.log(self.prior))
        posterior = _normalised(delay_logs) @ given_delay
        elsewhere = _log_sum_exp(joint[self._unexpected, posterior.argmax()], axis=0)
        self._posteriors.append(posterior)
        self._delay_logs.append(delay_logs)
        self._elsewhere.append(bool(elsewhere >= _LOG_ODDS_ELSEWHERE))

    def quick_posterior(self) -> Array:
        return self._posteriors[-1] if self._posteriors else self.prior

    def running_posteriors(self) -> Array:
        return np.reshape(self._posteriors, (-1, len(self.symbols)))

    def posterior(self, flashes: Array | slice = slice(None)) -> Array:
        """From the trial's first flashes. A model that `averages` ranks the symbols at the likeliest delay."""
        if not (count := len(self.scores[flashes])):
            return self.prior
        if not self.model.averages:
            return self._posteriors[count - 1]
        x, valid = self.epochs_at(float(self._delays_s[self._delay_logs[count - 1].argmax()]))
        evidence = Evidence(self.model, self.symbols, dict(zip(self.symbols, self.prior, strict=True)))
        evidence.add(self._groups[:count], np.array(self._onsets_s[:count]), x[:count], valid[:count])
        return evidence.posterior()

    def attended_at_another_delay(self, count: int) -> Array:
        return np.array(self._elsewhere[:count], bool)

    def scores_by_delay(self) -> tuple[Array, Array]:
        """A spoken word's own response could be mistaken for an answer at another delay, so there none may give one."""
        weights = self.delay_prior
        if self._has_word_bias:
            weights = np.where(self.expected_s == self._delays_s, 1.0, 0.0)
        return np.array(self._scores).reshape(-1, len(self._delays_s)).T, weights

    def in_doubt(self, count: int) -> bool:
        """Whether, after that many flashes, the response seems to have moved, and no symbol is sure yet."""
        logs = self._delay_logs[count - 1]
        moved = _normalised(logs)[self._unexpected].sum()
        attending = special.expit(_log_sum_exp(logs, axis=0) + special.logit(1 - _IDLE_PRIOR))
        sure = self._posteriors[count - 1].max() >= self.model.threshold
        return bool(moved > 0.5 and attending > 1 - _SURELY_IDLE and not sure)

    def delay_posterior(self, count: int, idle_prior: float = _IDLE_PRIOR) -> Array:
        """(n_delays,), after that many flashes. If nothing was attended, the trial says nothing of the delay."""
        attending = self._delay_logs[count - 1] + np.log1p(-idle_prior)
        return _normalised(np.logaddexp(attending, np.log(idle_prior * self.delay_prior)))

    def delay_likelihood_of(self, target: str) -> Array:
        """(n_delays,) log-likelihoods from all the flashes, given that the patient was asked to attend `target`."""
        logs = self._logs[:, self._column[target]]
        return np.asarray(np.logaddexp(logs + np.log1p(-_IDLE_PRIOR), np.log(_IDLE_PRIOR)))

    def expected_scores(self, delay_posterior: Array) -> Array:
        """(n_flashes,): each flash's score, averaged over the delays by their probabilities."""
        return np.asarray(np.array(self._scores) @ delay_posterior)

    def epochs_at(self, delay_s: float) -> tuple[Array, Array]:
        """The (n_flashes, n_channels, n_times) epochs at the nearest delay of the grid, and which of them are valid."""
        columns = self._columns[np.abs(self._delays_s - delay_s).argmin()]
        blank = np.zeros((len(self.model.channels), len(columns)))
        x = np.array([blank if wide is None else wide[:, columns] for wide in self._wide])
        return x, np.array([wide is not None for wide in self._wide])


class _Contrast:
    """Running sums for the likelihood of each delay and symbol, when each delay's scores have an unknown offset."""

    def __init__(self, model: Model, n_delays: int, n_symbols: int) -> None:
        self._spread, self._temperature = model.spread, model.temperature
        self._count, self._lit_counts = 0, np.zeros(n_symbols)
        self._lit_sums = np.zeros((n_delays, n_symbols))
        self._sums, self._squares = np.zeros((2, n_delays))

    def add(self, scores: Array, sizes: Array) -> None:
        limit = self._spread * (self._spread / 2 + _CLIP_SD)
        scores = np.clip(scores, -limit, limit)
        self._count += 1
        self._lit_counts += sizes
        self._lit_sums += log_ratios(scores, sizes, self._spread)
        self._sums += scores
        self._squares += scores**2

    def log_likelihood_ratios(self) -> Array:
        """(n_delays, n_symbols), against attending nothing.

        With calibrated scores of variance d′², of which k in n lit the symbol, and a Gaussian prior on the offset that
        is worth m flashes, it is: the sum of the k ratios − k b + k² d′² / 2 (n + m). Here b is the offset's estimate,
        (the sum of all scores + n d′² / 2) / (n + m). Scores that scatter more than at the calibration count for less.
        In k, each flash counts by the size of the response expected.
        """
        variance, weight = self._spread**2, self._count + _OFFSET_PRIOR_FLASHES
        offsets = (self._sums + self._count * variance / 2) / weight
        logs = self._lit_sums - np.outer(offsets, self._lit_counts) + self._lit_counts**2 * variance / (2 * weight)
        scatter = np.median(self._squares - self._sums**2 / self._count) + _OFFSET_PRIOR_FLASHES * variance
        return np.asarray(self._temperature * logs / max(1.0, scatter / (weight * variance)))


# These two run after every flash, and SciPy's own take ten times as long on such small arrays.
def _log_sum_exp(logs: Array, axis: int) -> Array:
    return np.asarray(np.logaddexp.reduce(logs, axis=axis))


def _normalised(logs: Array) -> Array:
    odds = np.exp(logs - logs.max(axis=-1, keepdims=True))
    return np.asarray(odds / odds.sum(axis=-1, keepdims=True))
