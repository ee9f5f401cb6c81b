"""Two tests that keep learning from doing harm. Neither relies on which symbols the model chose.

`responding` tells which trials hold a response at all, and `KnownTargets` whether learning from them makes a model
worse on trials whose targets are known. Both are our own.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import special

from app.decoding.array_types import Array
from app.decoding.epochs import TrainingSet, TrialEpochs, latest
from app.decoding.evidence import Evidence
from app.decoding.methods.base import Method
from app.decoding.model import Model
from app.decoding.training import MIN_TRIALS, area_under_curve

AUC_TIE = 0.01  # a model is worse than another if its AUC on the same trials is lower by more than this
CALIBRATION_WEIGHT = 20  # how many flashes the calibration's d′ and variance count for, beside new estimates
_D_PRIMES = np.linspace(0.4, 2.4, 11)  # the values of d′ that a trial's likelihood is averaged over
_SWITCH = 0.05  # the probability that the response comes or goes between one trial and the next
_SURE = 0.9  # the probability of a response that a trial needs in order to be learned from
_FOLDS = 2  # each costs a fit whenever the learned model is judged


def z_scores(model: Model, scores: Array) -> Array:
    """Log-likelihood ratios as standard deviations above the non-target mean, so that models' scores can be pooled."""
    return np.asarray(scores / model.spread + model.spread / 2)


def attended_against_none(evidence: Evidence, valid: Array) -> Array:
    """(n_symbols,): the log-likelihood ratio that each symbol was attended, against no response to any.

    A short calibration says little about its model's true d′, so the model's own ratios may be overconfident. Instead
    the scores of the (n_flashes,) `valid` epochs are standardised within the trial, and the likelihood of a shift by d′
    in a symbol's flashes is averaged over a range of d′. A trial that is too short to standardise gives zeros.
    """
    z = z_scores(evidence.model, evidence.scores)
    leader = evidence.posterior().argmax()
    others = z[valid & (evidence.lit[:, leader] == 0)]
    if not len(others):
        return np.zeros(len(evidence.symbols))
    # The non-targets' variance is shrunk towards the calibration's, which is 1.
    variance = np.average([others.var(), 1.0], weights=[len(others), CALIBRATION_WEIGHT])
    sums = (z - z[valid].mean()) @ evidence.lit / np.sqrt(variance)
    counts = evidence.lit.sum(axis=0)
    # (n_d_primes, n_symbols): the Gaussian log ratio, d′ × sum − d′² / 2 × n. Taking off the trial's mean makes each
    # symbol's n flashes count for fewer.
    logs = np.outer(_D_PRIMES, sums) - np.outer(_D_PRIMES**2 / 2, counts * (1 - counts / valid.sum()))
    return np.asarray(special.logsumexp(logs, axis=0, b=1 / len(_D_PRIMES)))


def response_log_ratio(model: Model, trial: TrialEpochs) -> float:
    """The log-likelihood ratio that some symbol was attended in the trial, against none.

    It is the mean over all symbols, not that of the likeliest, so noise does not gain by having many to choose from.
    """
    logs = attended_against_none(Evidence.of(model, trial), trial.valid)
    return float(special.logsumexp(logs, b=1 / len(logs)))


def responding(log_ratios: Sequence[float]) -> Array:
    """(n_trials,): whether each of successive trials surely holds a response, from their `response_log_ratio`.

    A trial that stopped early says little by itself, but a response seldom comes or goes. So the trials are taken as a
    hidden Markov chain with two states, and the forward-backward algorithm gives each one's log odds of a response.
    """

    def from_those_before(ratios: Sequence[float]) -> Array:
        log_odds = np.zeros(len(ratios))
        for index in range(1, len(ratios)):
            before = special.expit(log_odds[index - 1] + ratios[index - 1])
            log_odds[index] = special.logit(before * (1 - _SWITCH) + (1 - before) * _SWITCH)
        return log_odds

    log_odds = from_those_before(log_ratios) + np.array(log_ratios) + from_those_before(log_ratios[::-1])[::-1]
    return np.asarray(log_odds >= special.logit(_SURE))


def with_a_response(model: Model, trials: Sequence[TrialEpochs]) -> list[TrialEpochs]:
    """Those of successive trials in which the model surely finds a response."""
    found = responding([response_log_ratio(model, trial) for trial in trials])
    return [trial for trial, responds in zip(trials, found, strict=True) if responds]


def mostly_noise(with_response: int, trials: int) -> bool:
    """Whether so few of a run's trials hold a response that even those are not to be trusted."""
    return 2 * with_response < trials


def auc_on(model: Model, known: TrainingSet) -> float:
    """The model's single-flash AUC on trials with known targets, which it must not have been fitted on."""
    scores = [Evidence.of(model, trial).scores[trial.valid] for trial in known.trials]
    return area_under_curve(np.concatenate(scores), known.y)


class KnownTargets:
    """Judges self-labelled trials by what they do to a decoder's AUC on held-out trials of the calibration.

    The earlier model has seen the whole calibration, so it cannot be scored on it. Instead the decoder is fitted on
    part of the calibration with and without the self-labelled trials, and both fits are scored on the same other part.
    """

    def __init__(self, method: Method, known: TrainingSet) -> None:
        self._method, self._known = method, known

    def harmed_by(self, learned: Sequence[TrialEpochs]) -> bool:
        """Whether fitting on `learned` too is worse than before. It counts as worse if there is too little to tell."""
        return len(self._known.trials) < MIN_TRIALS or self._auc(learned) < self._auc_to_match - AUC_TIE

    @cached_property
    def _auc_to_match(self) -> float:
        """That of the earlier model's trials, or of the calibration alone, so that small losses cannot add up."""
        alone = self._auc(())
        return max(alone, self._auc(latest(self._known.learned))) if self._known.learned else alone

    def _auc(self, learned: Sequence[TrialEpochs]) -> float:
        """The mean AUC on each held-out fold of the calibration, after a fit on the other folds plus `learned`."""
        aucs = []
        for rest, numbers in self._known.folds(_FOLDS):
            weights = self._method.fit(replace(rest, trials=[*rest.trials, *learned]))
            held = replace(rest, trials=[self._known.trials[number] for number in numbers])
            aucs.append(area_under_curve(self._method.score(weights, held.x), held.y))
        return float(np.mean(aucs))
