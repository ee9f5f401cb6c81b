"""Each person of the public recordings as a simulated writer: as recorded, or with noise added down to an AUC."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize

from app.decoding import recovery
from app.decoding.epochs import TrialEpochs
from app.decoding.evidence import Evidence
from app.decoding.model import Model
from app.decoding.registry import METHODS
from app.decoding.stopping import with_stopping
from app.decoding.training import area_under_curve, cross_validated
from app.writing.forecast.score_sampler import ScoreSampler
from app.writing.forecast.writing_speed import SimulatedWriter
from benchmarks.datasets import splits, weak_sittings

Scored = Sequence[tuple[np.ndarray, TrialEpochs]]  # each trial with its held-out scores


@dataclass(frozen=True)
class Person:
    name: str
    model: Model
    calibration: Scored
    later: Scored  # their other sitting, or the calibration again if they have none

    def writer(self) -> SimulatedWriter:
        scored = [(scores, trial.is_target) for scores, trial in self.later]
        return SimulatedWriter(self.model, ScoreSampler(scored, self.later[0][1].soa_s))

    def weakened(self, auc: float) -> "Person | None":
        """With white noise added to every score until the later sitting has that AUC. None if it is lower already.

        The calibration gets as much noise, and the model's settings are fitted to it again.
        """
        rng = np.random.default_rng(5)
        scores = np.concatenate([scores for scores, _ in self.later])
        y = np.concatenate([trial.is_target for _, trial in self.later])
        noise = rng.normal(size=len(scores))
        if area_under_curve(scores, y) < auc:
            return None
        size = optimize.brentq(lambda size: area_under_curve(scores + size * noise, y) - auc, 0, 50)
        scale = self.model.spread**2 / (self.model.spread**2 + size**2)  # keeps the scores log-likelihood ratios
        by_trial = np.split(scale * (scores + size * noise), np.cumsum([len(each) for each, _ in self.later])[:-1])
        later = [(each, trial) for each, (_, trial) in zip(by_trial, self.later, strict=True)]
        calibration = [(scale * (each + size * rng.normal(size=len(each))), trial) for each, trial in self.calibration]
        model = _fitted(replace(self.model, spread=self.model.spread * np.sqrt(scale)), calibration)
        return Person(self.name, model, calibration, later)


def _fitted(model: Model, calibration: Scored) -> Model:
    dip, rested = recovery.fit(calibration, model.spread)
    model, weighed = replace(model, dip=dip, rested=rested), []
    for scores, trial in calibration:
        weighed.append((Evidence(model, trial.symbols), trial))
        weighed[-1][0].add_scores(trial.groups, scores, trial.onsets_s)
    return with_stopping(model, weighed)


def people() -> Iterator[Person]:
    chain = METHODS["auto"].chain
    sittings = [(split.person, split.train(chain), split.test(chain)) for split in splits() if not split.reverse]
    for name, first, second in (*sittings, *((name, only, None) for name, only in weak_sittings())):
        model, _, weighed = cross_validated("auto", first)
        calibration = [(evidence.scores, trial) for evidence, trial in weighed]
        later = [(Evidence.of(model, trial).scores, trial) for trial in second.trials] if second else calibration
        yield Person(name, model, calibration, later)
