"""Adapts a model during use, by fitting it again on the calibration plus trials that it has labelled itself.

This is self-training, and the safeguards are our own. A live run takes its labels from the selections that the patient
left uncorrected (`catch_up`). Offline decoding has only the model's posterior to go by (`learn_unaided`). Wrong labels
could make the model worse. So only trials that hold a response are learned from, and the learned model is used only
while it is no worse on the calibration's known targets (`learning_safeguards`).
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from app.decoding import lateralisation
from app.decoding.array_types import Array
from app.decoding.epochs import TrainingSet, TrialEpochs, latest
from app.decoding.evidence import Evidence
from app.decoding.model import Model
from app.decoding.training import area_under_curve
from app.engine.learning_safeguards import (
    AUC_TIE,
    CALIBRATION_WEIGHT,
    KnownTargets,
    attended_against_none,
    mostly_noise,
    responding,
    response_log_ratio,
    with_a_response,
    z_scores,
)

# Chosen by cross-validation within calibration runs; see docs/benchmarks.md.
_LEAST_LABEL_PROBABILITY = 0.85  # a flash is learned from only if its label is this probably right
_IDLE_PRIOR = 0.1  # the prior probability that no symbol is attended
_RELABELLED_TRIALS = 12  # how many of the latest trials are labelled again, unless they have been fitted on
_WORTH_A_FIT = 0.1  # the new flashes that call for another fit, as a share of those fitted on already
_RECENT_FLASHES = 1200  # how many of the latest flashes the models are compared and scaled on
_FEWEST_TO_COMPARE = 20  # target flashes that are needed to compare the two models on those
_LEAST_D_PRIME = 0.1  # keeps the slope of the scores positive


@dataclass(frozen=True, eq=False)
class _ScoredTrial:
    """A trial, with its (n_flashes,) z-scores by the earlier and the learned model, from before it was learned from."""

    trial: TrialEpochs
    prior: Mapping[str, float] | None
    earlier: Array
    learned: Array
    response: float  # the log-likelihood ratio that any symbol was attended


class OnlineLearning:
    """Holds the earlier model, which was trained on `known`, and the one that has been learned since.

    `model` is the one to use next: the learned one, unless it does worse on known targets.
    """

    def __init__(self, earlier: Model, known: TrainingSet) -> None:
        self.model = self._earlier = self._learned = earlier
        trials = [trial for trial in known.trials if trial.teaches]
        self._known = replace(known, trials=trials, learned=with_a_response(earlier, known.learned))
        self._judge = KnownTargets(earlier.method, self._known)
        self._scored: dict[int, _ScoredTrial] = {}
        self._pseudo_labelled: dict[int, TrialEpochs] = {}
        self._fitted: set[int] = set()
        self._harmed = False

    def meet(self, number: int, trial: TrialEpochs, prior: Mapping[str, float] | None = None) -> None:
        """Score a new trial with both models, and keep it for learning. Its true target is dropped unread."""
        trial = replace(trial, target=None)
        if trial.valid.any():
            earlier, learned = (z_scores(m, m.scores(trial.x, trial.groups)) for m in (self._earlier, self._learned))
            self._scored[number] = _ScoredTrial(trial, prior, earlier, learned, response_log_ratio(self.model, trial))

    def catch_up(self, trials: Mapping[int, TrialEpochs], uncorrected: Mapping[int, str]) -> Model:
        """Take in new `trials`, and learn from all the `uncorrected` selections so far. Both are by trial number.

        Returns the model to use.
        """
        for number, trial in trials.items():
            self.meet(number, trial)
        targets = {number: symbol for number, symbol in uncorrected.items() if number in self._scored}
        return self._learn({n: replace(self._scored[n].trial, target=symbol) for n, symbol in targets.items()})

    def learn_unaided(self, without: Sequence[int] = ()) -> Model:
        """Learn from the model's own labels, except for the trials numbered in `without`. Returns the model to use.

        A recent trial that has not been fitted on is labelled again at each call, since the model may have improved.
        """
        for number in list(self._scored)[-_RELABELLED_TRIALS:]:
            if number not in self._fitted:
                self._pseudo_labelled.pop(number, None)
                if labelled := _pseudo_label(self.model, self._scored[number]):
                    self._pseudo_labelled[number] = labelled
        return self._learn({n: trial for n, trial in sorted(self._pseudo_labelled.items()) if n not in without})

    def _learn(self, examples: Mapping[int, TrialEpochs]) -> Model:
        """Fit again if the labelled trials have grown enough or one was withdrawn, then choose between the models."""
        examples = self._with_a_response({number: trial for number, trial in examples.items() if trial.teaches})
        if not examples:
            self.model = self._learned = self._earlier
            self._fitted = set()
            return self.model
        self_labelled = latest([*self._known.learned, *examples.values()])
        trials = [*self._known.trials, *self_labelled]
        new_flashes = sum(trial.valid.sum() for number, trial in examples.items() if number not in self._fitted)
        old_flashes = sum(trial.valid.sum() for trial in trials) - new_flashes
        y, earlier_z, learned_z = self._recent_scores(examples)
        one_was_withdrawn = bool(self._fitted - set(examples))
        if one_was_withdrawn or new_flashes >= _WORTH_A_FIT * old_flashes:
            self._learned = self._fit(replace(self._known, trials=trials), self._d_prime(learned_z, y))
            self._fitted = set(examples)
            self._harmed = self._judge.harmed_by(self_labelled)
        # A model's own labels flatter it, so they never speak for it. If it loses even by those, it is set aside.
        can_compare = y.sum() >= _FEWEST_TO_COMPARE
        loses = can_compare and area_under_curve(learned_z, y) < area_under_curve(earlier_z, y) - AUC_TIE
        self.model = self._earlier if self._harmed or loses else self._learned
        return self.model

    def _recent_scores(self, examples: Mapping[int, TrialEpochs]) -> tuple[Array, Array, Array]:
        """The latest valid flashes' labels, and their z-scores by the earlier model and by the learned one."""
        count = len(latest(list(examples.values()), _RECENT_FLASHES))
        recent = list(examples.items())[-count:]
        y = np.concatenate([trial.is_target[trial.valid] for _, trial in recent])
        earlier = np.concatenate([self._scored[number].earlier[trial.valid] for number, trial in recent])
        learned = np.concatenate([self._scored[number].learned[trial.valid] for number, trial in recent])
        return y, earlier, learned

    def _with_a_response(self, examples: Mapping[int, TrialEpochs]) -> dict[int, TrialEpochs]:
        """Those examples that hold a response, or none if most do not."""
        found = dict(zip(self._scored, responding([each.response for each in self._scored.values()]), strict=True))
        kept = {number: trial for number, trial in examples.items() if found[number]}
        return {} if mostly_noise(len(kept), len(examples)) else kept

    def _d_prime(self, scores: Array, y: Array) -> float:
        """d′ from scores that were given before their trials were learned from, shrunk towards the earlier model's."""
        found = (scores[y].mean() - scores[~y].mean()) / (scores[~y].std() or np.inf)
        both = np.average([found, self._earlier.spread], weights=[y.sum(), CALIBRATION_WEIGHT])
        return max(float(both), _LEAST_D_PRIME)

    def _fit(self, training: TrainingSet, d_prime: float) -> Model:
        """Fit the decoder again, and calibrate its scores to log-likelihood ratios without cross-validation.

        Cross-validation would take several fits. On its own training data a model overstates the targets' scores, but
        hardly changes those of the far more numerous non-targets. So the non-targets give the mean and the standard
        deviation, and the targets are taken to lie `d_prime` standard deviations above them.

        The earlier model's phase template and word bias are kept. Unlike in `training`, the word bias is not removed
        from the epochs before the fit.
        """
        earlier = self._earlier
        if earlier.two_sided:
            weights = lateralisation.fit_sides(earlier.method, training, earlier.left) or {}
        else:
            weights = earlier.method.fit(training)
        raw = replace(earlier, weights={**earlier.weights, **weights}, slope=1.0, midpoint=0.0)
        recent = latest(training.trials, _RECENT_FLASHES)
        others = np.concatenate([raw.scores(t.x, t.groups)[t.valid & ~t.is_target] for t in recent])
        if not others.std() > 0:
            return self._learned
        return replace(
            raw,
            slope=float(d_prime / others.std()),
            midpoint=float(others.mean() + others.std() * d_prime / 2),
            spread=d_prime,
            first_flash=earlier.first_flash * d_prime / earlier.spread,
        )


def _pseudo_label(model: Model, scored: _ScoredTrial) -> TrialEpochs | None:
    """The trial labelled with its likeliest symbol, keeping as valid only the flashes whose label is probably right.

    Attending nothing is a hypothesis beside the symbols. A flash's probability of being a target is the sum over the
    symbols that it lit. Returns None unless both targets and non-targets remain.
    """
    trial = scored.trial
    evidence = Evidence.of(model, trial, scored.prior)
    leader = int(evidence.posterior().argmax())
    logs = attended_against_none(evidence, trial.valid) + np.log((1 - _IDLE_PRIOR) * evidence.prior)
    by_symbol = special.softmax(np.append(logs, np.log(_IDLE_PRIOR)))[:-1]  # The last is for attending nothing.
    p_target = evidence.lit @ by_symbol
    confident = np.where(evidence.lit[:, leader] > 0, p_target, 1 - p_target) >= _LEAST_LABEL_PROBABILITY
    labelled = replace(trial, target=evidence.symbols[leader], valid=trial.valid & confident)
    return labelled if labelled.teaches else None
