"""Decides a recording's trials one after another, as a live run would or as it did."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from app.decoding.array_types import Array
from app.decoding.delay_evidence import DelayEvidence
from app.decoding.epochs import Playback, TrialEpochs
from app.decoding.evidence import Evidence
from app.decoding.model import Model
from app.decoding.rounds import flashes_in
from app.decoding.stopping import FIXED, Decision, StoppingRule
from app.eeg.recording import DecisionBasis
from app.engine.adaptation import Adaptation, AdaptedTrial
from app.engine.calm_rest import RestRule
from app.engine.flash_schedule import reserve_in
from app.engine.yes_no_decision import FIRST_WINNING_STAKE, YesOrNo
from paradigms.layout import WAKE


@dataclass(frozen=True, eq=False)
class TrialOutcome:
    decision: Decision
    flashes: int  # that a live run would have shown
    scores: Array  # (n_flashes,) log-likelihood ratios
    epochs: TrialEpochs  # to learn from
    delay_s: float | None = None  # where the delay was followed, the estimate after this trial


def decide(evidence: Evidence, trial: TrialEpochs, repetitions: int | None, rule: StoppingRule) -> tuple[Decision, int]:
    """The decision, and the flashes that a live run would have shown by the time its last epoch had arrived."""
    ceiling, reserve = flashes_in(trial.groups, repetitions), reserve_in(trial.groups, repetitions)
    decision = rule.decide_with_reserve(evidence, flashes_in(trial.groups, 1), ceiling, reserve)
    assert decision
    arrived_s = trial.onsets_s[decision.epochs - 1] + evidence.model.chain.epoch_s + evidence.wait_s
    most = ceiling + reserve if decision.epochs > ceiling else ceiling
    return decision, min(most, int(np.searchsorted(trial.onsets_s, arrived_s + 1e-6)))


def _decide_as_live(evidence: Evidence, trial: TrialEpochs, basis: DecisionBasis) -> tuple[Decision, int]:
    """Decides by the rule that the run recorded. Returns the decision, and the flashes that were shown.

    A model other than the run's own may want more flashes than were shown, but gets only those recorded.
    """
    rule = StoppingRule(basis["adaptive"], basis["idle_detection"], basis["groups"], first_tests="tests" not in basis)
    if "question" in basis:
        rule = YesOrNo(winning_stake=basis.get("winning_stake", FIRST_WINNING_STAKE))
    if "rest" in basis:
        rule = RestRule(carried=tuple(basis["rest"]))
    shown = len(trial.groups)
    if "woken" in basis:
        return Decision(WAKE, None, shown), shown
    ceiling = min(basis["ceiling"], shown)
    reserve = min(basis.get("reserve", 0), shown - ceiling)
    decision = rule.decide_with_reserve(evidence, basis["floor"], ceiling, reserve)
    assert decision
    return decision, shown


class TrialDecoder:
    """Holds what one recording's trials share: its EEG, the options, and what has been found of the delay.

    model: the one that the run begins with.
    adapt: whether to follow the delay and the electrodes. A trial decided as it was live does so if it did then.
    """

    def __init__(
        self, model: Model, playback: Playback, repetitions: int | None, rule: StoppingRule, adapt: bool, delay_s: float
    ) -> None:
        self._fingerprint, self._playback = model.fingerprint, playback
        self._repetitions, self._rule, self._adapt = repetitions, rule, adapt
        self.adaptation = Adaptation(model, delay_s)
        self.notes: list[str] = []

    def decode(self, model: Model, trial: TrialEpochs, basis: DecisionBasis | None) -> TrialOutcome:
        """Decides the next trial. `basis` is what the live run recorded of its own decision, if there was one."""
        basis = basis if basis and self._applies(basis) else None
        prior = basis["prior"] if basis else None
        follows_delay = self._adapt or (basis and "adaptation" in basis)
        if not follows_delay:
            evidence = Evidence.of(model, trial, prior)
            return TrialOutcome(*self._decide(evidence, trial, basis), evidence.scores, trial)
        adapted = self._adapted(model, trial, basis, prior)
        decision, flashes = self._decide(adapted.evidence, trial, basis)
        self.adaptation.finish(adapted, decision)
        self.notes += self.adaptation.news()
        scores = adapted.evidence.expected_scores(adapted.delay_posterior(decision))
        epochs = adapted.to_learn_from(decision, trial.groups, trial.onsets_s)
        return TrialOutcome(decision, flashes, scores, epochs, self.adaptation.delay_s)

    def _applies(self, basis: DecisionBasis) -> bool:
        """Whether a trial is decided with the prior and the rule that were recorded for it, rather than the options.

        Chosen flashes, questions and rests have no fixed number of repetitions, so they always are. Others are unless
        repetitions are given or, for a run that had no aids, a rule.
        """
        if basis["groups"] or not basis.keys().isdisjoint(("lines", "question", "rest")):
            return True
        had_aids = basis["adaptive"] or basis["idle_detection"] or basis["offers"] or "learned" in basis
        return self._repetitions is None and bool(had_aids or self._rule == FIXED)

    def _adapted(
        self, model: Model, trial: TrialEpochs, basis: DecisionBasis | None, prior: Mapping[str, float] | None
    ) -> AdaptedTrial:
        """The trial with all its flashes scored, from the belief about the delay and the repairs that were recorded.

        A recorded belief counts from its own model's calibration, so any other model follows the delay afresh.
        """
        recorded = basis.get("adaptation") if basis else None
        if recorded and recorded["model"] != self._fingerprint:
            recorded = None
        symbols = prior or trial.symbols
        if recorded:
            adapted = AdaptedTrial(DelayEvidence(model, symbols, prior, recorded["delay_prior"]), watch=None)
        else:
            adapted = self.adaptation.begin(model, symbols, prior)
        repaired_in = recorded["left_out"] if recorded else {}  # the flashes, by channel
        for flash, (onset_s, group) in enumerate(zip(trial.onsets_s, trial.groups, strict=True)):
            chain = self._playback.chain_at(onset_s + adapted.evidence.wait_s)
            left_out = [index for index, name in enumerate(model.channels) if flash in repaired_in.get(name, ())]
            adapted.add(chain, onset_s, group, left_out)
            self.notes += self.adaptation.news()
        return adapted

    def _decide(self, evidence: Evidence, trial: TrialEpochs, basis: DecisionBasis | None) -> tuple[Decision, int]:
        if basis:
            return _decide_as_live(evidence, trial, basis)
        return decide(evidence, trial, self._repetitions, self._rule)
