"""Bets on which of two stimuli is attended, which are fair whatever the model if neither is (testing by betting)."""

from collections.abc import Sequence

import numpy as np

from app.decoding.array_types import Array
from app.decoding.evidence import Evidence

_MARGIN = 0.2  # the share of the calibrated response by which the two may differ with nobody attending
_LARGEST_BET = 0.9  # the largest share of a stake that one pair, and so one artefact, can win or lose


def paired_bets(evidence: Evidence, scores: Array, pair: Sequence[str], per_round: int) -> tuple[Array, Array]:
    """What each round multiplies the stake on each of the two symbols by, and the flashes up to that round's end.

    The two come in random order within a round, so with neither attended the difference of their scores is as likely
    to have one sign as the other. A factor is one plus an odd function of that difference, less a margin, and so its
    expectation is then at most 1. Scores are log-likelihood ratios, so attention raises a symbol's mean score by their
    variance, spread². For Gaussian scores, the tanh makes the attended symbol's stake grow fastest (the Kelly bet).

    scores: (n_delays, n_flashes). The factors are (n_delays, n_rounds, 2), for whole rounds with both epochs valid.
    """
    whole = scores.shape[1] // per_round * per_round
    scores = np.nan_to_num(scores[:, :whole]).reshape(len(scores), -1, per_round)
    first, second = (evidence.lit[:whole, evidence.symbols.index(symbol)].reshape(-1, per_round) for symbol in pair)
    rounds = np.flatnonzero(first.any(axis=1) & second.any(axis=1))

    def mean_score(lit: Array) -> Array:  # (n_delays, n_rounds)
        return np.asarray((lit * scores)[:, rounds].sum(axis=2) / lit[rounds].sum(axis=1))

    difference = mean_score(first) - mean_score(second)
    leads = np.stack([difference, -difference], axis=-1) - _MARGIN * evidence.model.spread**2
    bets = np.clip(np.tanh((1 - _MARGIN) * leads / 2), -_LARGEST_BET, _LARGEST_BET)
    return 1 + bets, (rounds + 1) * per_round
