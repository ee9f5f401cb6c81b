"""A simulated user of the speller, made by resampling one person's held-out flash scores."""

from collections.abc import Sequence

import numpy as np

from app.decoding.array_types import Array
from app.system.errors import UserError

_AFTER_EFFECT_S = 1.0  # a target longer ago than this no longer affects a score
_ENOUGH = 24  # the fewest scores in a pool; a smaller one borrows from the nearest gaps


class ScoreSampler:
    """Draws each score from real flashes of the same class that came equally long after a target.

    The method is our own, and keeps two effects that independent Gaussian scores would miss. First, a target soon after
    another scores low, and a non-target just after a target picks up some of its response. So the scores are pooled by
    class and by the gap since the last target.

    Second, attention varies between trials. Each real trial has a shift: its mean target score minus the mean over
    trials, shrunk to remove the variance that sampling alone explains. The shifts are taken out of the pools, and each
    simulated trial adds one of them to its targets.
    """

    def __init__(self, trials: Sequence[tuple[Array, Array]], soa_s: float) -> None:
        """Each trial is a pair of (n_flashes,) arrays: the log-likelihood ratios, and whether each lit the target."""
        self.soa_s = soa_s
        self._longest_gap = int(np.ceil(_AFTER_EFFECT_S / soa_s)) + 1  # in flashes; longer ones count as this
        self.trials = [(scores, hits) for scores, hits in trials if 0 < hits.sum() < len(hits)]
        if len(self.trials) < 2:
            raise UserError("There are too few symbols with a known target to go by: calibrate first.")
        targets = [scores[hits] for scores, hits in self.trials]
        means = np.array([each.mean() for each in targets])
        sampling_variance = np.concatenate(targets).var() / np.mean([len(each) for each in targets])
        # The share of the means' variance that is real. Variance goes with the square, so the shifts take its root.
        real_share = max(0.0, 1 - sampling_variance / (means.var(ddof=1) or 1.0))
        self._shifts = (means - means.mean()) * np.sqrt(real_share)
        scores = np.concatenate([s - hits * shift for (s, hits), shift in zip(self.trials, self._shifts, strict=True)])
        hits = np.concatenate([hits for _, hits in self.trials])
        gaps = np.concatenate([self._gaps(hits) for _, hits in self.trials])
        every_gap = range(self._longest_gap + 1)
        self._pools = {  # by whether the flash is a target, and then by the gap
            False: [_pool_for_gap(scores[~hits], gaps[~hits], gap) for gap in every_gap],
            True: [_pool_for_gap(scores[hits], gaps[hits], gap) for gap in every_gap],
        }

    def _gaps(self, hits: Array) -> Array:
        """For each flash, how many flashes ago the previous target was, capped where it no longer matters."""
        places = np.arange(len(hits))
        last = np.maximum.accumulate(np.where(hits, places, -self._longest_gap))
        return np.asarray(np.minimum(places - np.r_[-self._longest_gap, last[:-1]], self._longest_gap))

    def trial(self, rng: np.random.Generator) -> "TrialSampler":
        return TrialSampler(self._pools, float(rng.choice(self._shifts)), rng)

    def resampled(self, rng: np.random.Generator) -> "ScoreSampler":
        """A bootstrap sample of the trials: what another calibration of the same length might have given."""
        return ScoreSampler([self.trials[i] for i in rng.integers(len(self.trials), size=len(self.trials))], self.soa_s)


def _pool_for_gap(scores: Array, gaps: Array, gap: int) -> Array:
    """The scores at that gap, with those at the nearest other gaps if they are too few."""
    distances = np.abs(gaps - gap)
    return np.asarray(scores[distances <= np.sort(distances)[:_ENOUGH][-1]])


class TrialSampler:
    """Draws one trial's scores in order, from `pools[is_target][gap]`."""

    def __init__(self, pools: dict[bool, list[Array]], target_shift: float, rng: np.random.Generator) -> None:
        self._pools, self._target_shift, self._rng = pools, target_shift, rng
        self._longest_gap = self._gap = len(pools[False]) - 1

    def scores(self, hits: Sequence[bool]) -> Array:
        """For the next flashes, given which of them light the symbol that is attended."""
        drawn = []
        for hit, share in zip(hits, self._rng.random(len(hits)).tolist(), strict=True):
            pool = self._pools[hit][self._gap]
            drawn.append(pool[int(share * len(pool))] + (self._target_shift if hit else 0.0))
            self._gap = 1 if hit else min(self._gap + 1, self._longest_gap)
        return np.array(drawn)
