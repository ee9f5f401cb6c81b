"""Dynamic stopping and idle detection: when to stop flashing, and whether the patient was attending at all.

Stopping at a threshold on the posterior follows Throckmorton et al. 2013. A posterior assumes that some symbol is
attended, so it reaches any threshold in the end even if none is. The two tests for attention that guard against this
are our own, as is the way in which the threshold is chosen.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from app.decoding.array_types import Array
from app.decoding.epochs import TrialEpochs
from app.decoding.evidence import Evidence
from app.decoding.model import Model
from app.decoding.rounds import round_ends

_IDLE_FALSE_ALARMS = 0.02  # the share of idle trials that may pass the z-test for attention
_LAST_LOOK = 0.25  # the share of those that is left for the ceiling, with adaptive stopping
_MANY_LOOKS_Z = 1.1  # added to the critical z while the test is repeated after every flash, as in Pocock's bound
_FEWEST_LIT = 2  # with adaptive groups, how often a symbol must have been lit before it can be selected
# The log odds of attending that a selection needs, by the model's d′. They were chosen in cross-validation, so that
# about 2 % of idle trials pass either test.
_LEAST_ODDS = {0.8: 4.2, 1.3: 3.3}
_FIRST_LEAST_ODDS = 3.5
# The estimated drift of the scores is shrunk towards zero, as if this many more flashes had shown none. A rise can
# cause a false selection, so it is believed sooner than a fall.
_RISE_PRIOR_FLASHES = 4
_FALL_PRIOR_FLASHES = 12
_ATTENDING = 0.7  # the prior probability that a trial was attended, for how much of its evidence is kept
_CLIP_SD = 3.0  # standard deviations above a target's mean, beyond which a score is taken for an artefact
THRESHOLDS = (0.9, 0.93, 0.95)  # the candidates for a model's threshold on the posterior
_TEMPERATURES = np.linspace(0.6, 1.0, 9)  # the candidates for its temperature
_TEMPERATURE_MARGIN = 0.9  # scales the fitted temperature, as cross-validation within one session is overconfident
_USUAL_TEMPERATURE = 0.85  # One lapse can sway a calibration's fit, so the temperature is taken halfway to this.
_LAPSE = 0.03  # the share of calibration trials in which the patient may have watched another symbol
_AIM = 0.95  # the accuracy that a threshold must reach in cross-validation, so that 90 % holds later
_SELECTION_S = 3.5  # the time between one trial's flashes and the next's


@dataclass(frozen=True)
class Decision:
    symbol: str | None  # None if nothing is selected
    confidence: float | None
    epochs: int  # how many flashes, from the trial's first, the decision rests on


@dataclass(frozen=True)
class Leaning:
    """What the flashes behind a decision showed, whatever was decided."""

    posterior: Mapping[str, float]  # given that some symbol was attended
    attending: float  # the probability that one was

    @classmethod
    def of(cls, evidence: Evidence, decision: Decision) -> "Leaning":
        posterior = evidence.running_posteriors()[decision.epochs - 1]
        leader = int(posterior.argmax())
        for_leader = _log_odds_of_attending(evidence, np.full(decision.epochs, leader))[-1]
        attending = special.expit(for_leader - np.log(posterior[leader]) + special.logit(_ATTENDING))
        return cls(dict(zip(evidence.symbols, posterior.tolist(), strict=True)), float(attending))


@dataclass(frozen=True)
class StoppingRule:
    adaptive: bool = False  # stop as soon as the leading symbol's posterior reaches the model's threshold
    idle_detection: bool = False  # select nothing unless the leading symbol passes a test for attention
    groups: bool = False  # flashes are chosen from the posterior, so there are no rounds to wait for
    first_tests: bool = False  # the tests for attention that runs had up to release 0.3.0, to decide those again

    def decide(self, evidence: Evidence, floor: int, ceiling: int) -> Decision | None:
        """The earliest decision that the evidence allows, or None if more flashes are needed.

        An adaptive rule tests each flash in turn from `floor` on, so the result does not depend on how many epochs
        arrive at once. At `ceiling` flashes every rule decides: for the likeliest symbol, or for none if no epoch was
        valid or idle detection is on and the z-test fails.
        """
        count = min(len(evidence.scores), ceiling)
        floor = 1 if self.groups else floor
        if self.adaptive and count >= floor and (early := self._decide_early(evidence, floor, count)):
            return early
        if count < ceiling:
            return None
        posterior = evidence.posterior(slice(count))
        leader = int(posterior.argmax())
        if not evidence.lit[:count].any() or (self.idle_detection and not self._is_attended(evidence, leader, count)):
            return Decision(None, None, count)
        return Decision(evidence.symbols[leader], float(posterior[leader]), count)

    def _decide_early(self, evidence: Evidence, floor: int, count: int) -> Decision | None:
        """At the first of `count` flashes after which the leader is sure enough. Arrays have an entry a flash."""
        posteriors = evidence.running_posteriors()[:count]
        leaders, confidence = posteriors.argmax(axis=1), posteriors.max(axis=1)
        # The test for attention stops most errors too, so with it the lowest threshold will do.
        threshold = min(evidence.model.threshold, THRESHOLDS[0] if self.idle_detection else 1.0)
        may_stop = (confidence >= threshold) & (np.arange(1, count + 1) >= floor)
        if self.groups and may_stop.any():  # a strong prior alone must not select a symbol
            may_stop &= _leaders_sums(evidence.lit[:count], leaders) >= _FEWEST_LIT
        if self.idle_detection and may_stop.any():
            may_stop &= (
                (_log_odds_of_attending(evidence, leaders, self.first_tests) >= self._least_odds(evidence.model))
                | (_attention_z(evidence, leaders) >= _MANY_LOOKS_Z)
                | evidence.attended_at_another_delay(count)
            )
        if not may_stop.any():
            return None
        at = int(may_stop.argmax())
        return Decision(evidence.symbols[leaders[at]], float(confidence[at]), at + 1)

    def _least_odds(self, model: Model) -> float:
        if self.first_tests:
            return _FIRST_LEAST_ODDS
        odds = float(np.interp(model.spread, list(_LEAST_ODDS), list(_LEAST_ODDS.values())))
        return max(odds, _FIRST_LEAST_ODDS) if self.groups else odds  # Groups leave few flashes to show a drift.

    def _is_attended(self, evidence: Evidence, leader: int, count: int) -> bool:
        """At the ceiling. An adaptive rule has used up some of its false alarms on the way there."""
        share = _LAST_LOOK if self.adaptive and not self.first_tests else 1.0
        passes = _attention_z(evidence, np.full(count, leader), share)[-1] >= 0
        return bool(passes or evidence.attended_at_another_delay(count)[-1])

    def decide_with_reserve(self, evidence: Evidence, floor: int, ceiling: int, reserve: int) -> Decision | None:
        """As `decide`, but goes on for up to `reserve` flashes past the ceiling while the delay is in doubt."""
        last, count = ceiling + reserve, ceiling
        while count < last and count <= len(evidence.scores) and evidence.in_doubt(count):
            count += 1
        return self.decide(evidence, floor, count)


FIXED = StoppingRule()


def _leaders_sums(terms: Array, leaders: Array) -> Array:
    """After each flash, the sum so far of the (n_flashes, n_symbols) terms, for the symbol that then leads."""
    return np.asarray(np.cumsum(terms, axis=0)[np.arange(len(leaders)), leaders])


def _own_and_others(evidence: Evidence, scores: Array, leaders: Array) -> tuple[Array, ...]:
    """Six running sums, with an entry for each flash.

    Over the leader's flashes: the responses' expected sizes, their squares, and the scores weighted by the sizes. Over
    the other flashes: the count, the scores, and their squares.
    """
    lit, sizes, scores = evidence.lit[: len(leaders)], evidence.sizes[: len(leaders)], scores[: len(leaders), None]
    unlit = lit.any(axis=1, keepdims=True) - lit
    summed = (sizes, sizes**2, sizes * scores, unlit, unlit * scores, unlit * scores**2)
    return tuple(_leaders_sums(terms, leaders) for terms in summed)


def _attention_z(evidence: Evidence, leaders: Array, share: float = 1.0) -> Array:
    """After each flash, the z statistic for attention to the leading symbol, minus its critical value.

    This is a one-sided two-sample z-test of the scores of the leader's flashes, each weighted by the size of its
    response, against the trial's other flashes. As it compares within the trial, a response that has shrunk since the
    calibration, or scores that have drifted, do not look like idleness. The variance is that of the other flashes, and
    at least the calibration's. The false-alarm rate is shared among the symbols by their prior, which is a weighted
    Bonferroni correction.

    leaders: (n_flashes,), the index of the leading symbol after each flash. The result has the same shape, and is
        positive where the test passes.
    share: of the usual false alarms.
    """
    own_n, own_squares, own_sum, n, total, squares = _own_and_others(evidence, evidence.scores, leaders)
    own_n, n = np.maximum(own_n, 1e-9), np.maximum(n, 1e-9)
    variance = np.maximum(squares / n - (total / n) ** 2, evidence.model.spread**2)
    z = (own_sum / own_n - total / n) / np.sqrt(variance * (own_squares / own_n**2 + 1 / n))
    false_alarms = _IDLE_FALSE_ALARMS * share * evidence.attention_share
    return np.asarray(z + special.ndtri(false_alarms * evidence.prior[leaders]))


def _log_odds_of_attending(evidence: Evidence, leaders: Array, believes_a_fall: bool = False) -> Array:
    """After each flash, the log of the leader's prior times its likelihood ratio against attending nothing.

    While nothing is attended, the prior-weighted sum of those ratios is a martingale, so it rarely gets high however
    often it is looked at (Ville's inequality). That holds only while non-target scores have the calibration's mean and
    variance. So their drift is estimated from the trial's other flashes, and taken off each of the leader's scores.

    leaders: (n_flashes,), as for `_attention_z`. The result has the same shape, in nats.
    """
    spread = evidence.model.spread
    clipped = np.minimum(evidence.scores, spread * (spread / 2 + _CLIP_SD))
    own_n, own_squares, own_sum, n, total, squares = _own_and_others(evidence, clipped, leaders)
    excess = total + n * spread**2 / 2  # a calibrated non-target score has a mean of −spread² / 2
    drift = excess / (n + np.where(excess > 0, _RISE_PRIOR_FLASHES, _FALL_PRIOR_FLASHES))
    if not believes_a_fall:  # The leader is what scored highest, so the rest seem to have fallen.
        drift = np.maximum(drift, 0)
    # Extra variance v inflates the expected likelihood ratio as much as a rise of v / 2 does. Only what exceeds the
    # calibration's variance by more than a standard error is counted.
    n = np.maximum(n, 1)
    drift += np.maximum(squares / n - (total / n) ** 2 - spread**2 * (1 + np.sqrt(2 / n)), 0) / 2
    log_ratio = own_sum - own_n * drift + (own_n - own_squares) * spread**2 / 2
    return np.asarray(log_ratio + np.log(evidence.attention_share * evidence.prior[leaders]))


@dataclass(frozen=True, eq=False)
class _Replay:
    """A held-out trial, begun at one of its rounds."""

    running: Array  # (n_flashes, n_symbols), the log-likelihoods after each flash
    target: int  # its column
    per_round: int  # flashes
    soa_s: float

    def log_posterior(self, temperature: float) -> float:
        """Of the target, summed over the ends of the rounds."""
        at_round_ends = self.running[self.per_round - 1 :: self.per_round]
        posteriors = special.softmax(temperature * at_round_ends, axis=1)
        return float(np.log((1 - _LAPSE) * posteriors[:, self.target] + _LAPSE / posteriors.shape[1]).sum())

    def outcomes(self, temperature: float) -> Array:
        """(n_thresholds, 2): whether stopping at each threshold selects the target, and after how many seconds."""
        confidence = special.softmax(temperature * self.running, axis=1).max(axis=1)
        confidence[: self.per_round - 1] = 0  # No trial stops within its first round,
        confidence[-1] = 1  # and every one stops at its last flash.
        stops = (confidence[:, None] >= THRESHOLDS).argmax(axis=0)
        return np.column_stack([self.running[stops].argmax(axis=1) == self.target, (stops + 1) * self.soa_s])


def with_stopping(model: Model, held_out: Sequence[tuple[Evidence, TrialEpochs]]) -> Model:
    """The model with its temperature and stopping threshold fitted to cross-validated trials.

    Each trial is replayed from the start of each of its first 15 rounds, wrapping around, to get more out of a short
    calibration. The temperature maximises the log posterior of the targets at the ends of rounds, allowing for lapses
    of attention. Each threshold is then rated by its net correct selections a second, (2 × accuracy − 1) / time, since
    an error takes another selection to delete. If none is accurate enough, the highest is taken.
    """
    replays = []
    for evidence, trial in held_out:
        ends = round_ends(trial.groups)
        for start in [0, *ends[:-1]][:15]:
            running = np.cumsum(np.roll(evidence.terms, -start, axis=0), axis=0)
            replays.append(_Replay(running, trial.symbols.index(trial.target or ""), ends[0], trial.soa_s))
    fits = [sum(replay.log_posterior(each) for replay in replays) for each in _TEMPERATURES]
    temperature = (_TEMPERATURE_MARGIN * float(_TEMPERATURES[np.argmax(fits)]) + _USUAL_TEMPERATURE) / 2
    accuracy, seconds = np.mean([replay.outcomes(temperature) for replay in replays], axis=0).T
    rate = np.where(accuracy >= _AIM, (2 * accuracy - 1) / (seconds + model.chain.epoch_s + _SELECTION_S), 0)
    threshold = THRESHOLDS[np.flatnonzero(rate == rate.max())[-1]]
    return replace(model, temperature=temperature, threshold=threshold)
