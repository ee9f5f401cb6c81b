"""Follows the response's delay and the electrodes from trial to trial. Live runs and `decode --adapt` share it."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from scipy import special

from app.decoding import electrode_repair
from app.decoding.array_types import Array, Group
from app.decoding.delay_belief import NEAR_S, DelayBelief, settled_delay_s
from app.decoding.delay_evidence import DelayEvidence
from app.decoding.electrode_repair import ElectrodeWatch
from app.decoding.epochs import TrialEpochs
from app.decoding.model import Model
from app.decoding.preprocessing import SignalChain
from app.decoding.stopping import Decision
from app.eeg.recording import AdaptationBasis
from app.engine.adaptation_news import DelayNews, ElectrodeNews

_IDLE_IF_NOTHING_SELECTED = 0.9  # Hours of rest then give noise little chance to move the estimate.


class AdaptedTrial:
    """Cuts, repairs and scores one trial's epochs. `left_out` has, for each flash, the channels that were repaired.

    An epoch is waited for until its end at the expected delay. What a later delay needs beyond that is filled in with
    the last sample, so that the search costs the patient no time.
    """

    def __init__(self, evidence: DelayEvidence, watch: ElectrodeWatch | None) -> None:
        self.evidence, self._watch = evidence, watch
        self.left_out: list[Sequence[int]] = []
        chain = evidence.model.chain
        self._offsets_s = np.minimum(evidence.wide_offsets_s, chain.offsets_s[-1] + evidence.wait_s)
        self._spatial = electrode_repair.spatial_model(evidence.model.weights)

    def add(self, chain: SignalChain, onset_s: float, group: Group, left_out: Sequence[int] = ()) -> bool:
        """Adds one flash to the evidence. Returns whether its EEG was whole.

        The watch finds the channels to repair. Where there is none, `left_out` gives their indices.
        """
        wait_s = self.evidence.wait_s
        epoch = wide = None  # `wide` is the epoch with margins, so that it can be scored at every delay
        if chain.ready(onset_s + wait_s):
            epoch = chain.cut(onset_s + min(self.evidence.expected_s, wait_s))
        if epoch is not None:
            left_out = self._watch.failed_in(epoch, onset_s) if self._watch else left_out
            wide = chain.values_at(onset_s + wait_s, self._offsets_s - wait_s)
            if self._spatial:
                wide = electrode_repair.repaired(self._spatial, wide, left_out)
        self.left_out.append(left_out)
        self.evidence.add_flash(group, onset_s, wide)
        return wide is not None

    def delay_posterior(self, decision: Decision) -> Array:
        if decision.symbol:
            return self.evidence.delay_posterior(decision.epochs)
        return self.evidence.delay_posterior(decision.epochs, _IDLE_IF_NOTHING_SELECTED)

    def found_delay_s(self, decision: Decision) -> float | None:
        """None if the delay is in doubt, or has only now been found to have moved."""
        found_s = settled_delay_s(self.delay_posterior(decision))
        return found_s if found_s is not None and abs(found_s - self.evidence.expected_s) < NEAR_S else None

    def to_learn_from(self, decision: Decision, groups: Sequence[Group], onsets_s: Array) -> TrialEpochs:
        """The epochs at the delay that was found. None is valid while it is in doubt, nor one that was repaired."""
        found_s = self.found_delay_s(decision)
        x, valid = self.evidence.epochs_at(found_s or 0.0)
        valid &= np.array([found_s is not None and not failed for failed in self.left_out])
        return TrialEpochs(x, valid, tuple(groups), onsets_s, None)


class Adaptation:
    """`delay_s` is the delay that the run begins by expecting, and `model` the one that it begins with."""

    def __init__(self, model: Model, delay_s: float = 0.0) -> None:
        self._model = model
        self._belief = self._belief_from_targets = DelayBelief.around(delay_s, model.delays)
        self._had_targets = False
        self._delay_news, self._electrode_news = DelayNews(delay_s), ElectrodeNews(model)
        spatial = electrode_repair.spatial_model(model.weights)
        self._watch = ElectrodeWatch(spatial) if spatial else None

    @property
    def delay_s(self) -> float:
        """What the next run should begin by expecting. Any targets have a say in this alone."""
        return (self._belief_from_targets if self._had_targets else self._belief).estimate_s

    def begin(self, model: Model, symbols: Iterable[str], prior: Mapping[str, float] | None) -> AdaptedTrial:
        return AdaptedTrial(DelayEvidence(model, symbols, prior, self._belief.probabilities), self._watch)

    def basis(self, trial: AdaptedTrial, decision: Decision) -> AdaptationBasis:
        """What is recorded so that the trial can be decided again in the same way. Call it before `finish`."""
        repaired_flashes: dict[str, list[int]] = {}  # by channel
        for flash, failed in enumerate(trial.left_out):
            for index in failed:
                repaired_flashes.setdefault(self._model.channels[index], []).append(flash)
        return {
            "model": self._model.fingerprint,
            "delay_prior": list(self._belief.probabilities),
            "delay_s": trial.found_delay_s(decision),
            "left_out": repaired_flashes,
        }

    def finish(self, trial: AdaptedTrial, decision: Decision, target: str | None = None) -> None:
        """Updates the belief about the delay from the trial, and a second belief that also uses any known `target`."""
        self._belief = self._belief.after_trial(posterior := trial.delay_posterior(decision))
        self._delay_news.after_trial(posterior)
        if target in trial.evidence.symbols and target:
            logs = np.log(self._belief_from_targets.probabilities) + trial.evidence.delay_likelihood_of(target)
            self._belief_from_targets = self._belief_from_targets.after_trial(special.softmax(logs))
            self._had_targets = True

    def news(self) -> list[str]:
        """Sentences for the therapist on what has changed since the last call."""
        return [*self._delay_news.take(), *(self._electrode_news.take(self._watch) if self._watch else ())]
