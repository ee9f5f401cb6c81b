"""One trial in progress: the flashes shown so far, and the evidence from their epochs."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from app.clinical.rates import LAST_EPOCH_S
from app.decoding.array_types import Array
from app.decoding.epochs import TrialEpochs
from app.decoding.preprocessing import SignalChain
from app.decoding.rounds import flashes_in
from app.decoding.stopping import Decision, StoppingRule
from app.eeg.recording import DecisionBasis, LearnedModel
from app.engine.adaptation import AdaptedTrial
from app.engine.adaptive_flash_groups import GroupChooser
from app.engine.adaptive_lines import LineChooser
from app.engine.calm_rest import RestRule
from app.engine.flash_schedule import TrialPlan
from app.engine.yes_no_decision import YesOrNo
from paradigms.layout import WAKE, Group

_BEFORE_RESERVE_S = 0.1  # lets the presenter get ready
_MOST_MISSING = 0.5  # of a trial's epochs
_SURE = 0.95  # the posterior of a decision that stands although a group went unseen

Chooser = GroupChooser | LineChooser


class Trial:
    """The engine appends each flash's onset as it is shown, and calls `weigh` until there is a `decision`.

    `floor` and `ceiling` are the fewest and the most flashes that a decision may rest on. `weighed` counts the flashes
    whose epochs have been cut, and `missing` those of them whose EEG was lost. A calibration has no `evidence`.
    """

    def __init__(
        self,
        number: int,
        plan: TrialPlan,
        intent: str | None,
        rule: StoppingRule,
        adapted: AdaptedTrial | None,
        chooser: Chooser | None = None,
    ) -> None:
        self.number, self.plan, self.intent, self.rule = number, plan, intent, rule
        self.adapted, self.chooser = adapted, chooser
        self.evidence = adapted.evidence if adapted else None
        self.groups = list(plan.groups)  # which grow, where a `chooser` adds to them as the trial goes
        self.onsets_s: list[float] = []
        self.weighed = self.missing = 0
        self.whole: list[tuple[Group, Array]] = []  # a calibration's epochs with no EEG missing
        self._groups_seen: set[Group] = set()
        self.decision: Decision | None = None
        self.was_woken = False  # whether somebody's answer to a call ended it, and not the EEG
        self.floor = flashes_in(plan.groups, 1)
        self.ceiling = max(len(plan.groups), len(plan.gaps_s))
        # Adaptive groups and questions have no reserve, which is for when the response's delay is in doubt.
        may_extend = adapted and not rule.groups and not isinstance(rule, YesOrNo)
        self._reserve_flashes = len(plan.reserve.groups) if plan.reserve and may_extend else 0
        self.wait_s = self.evidence.wait_s if self.evidence else 0.0

    def weigh(self, chain: SignalChain) -> bool:
        """Take in every new epoch, and set `decision` if they decide. Returns whether there was any new epoch."""
        before = self.weighed
        while self.weighed < len(self.onsets_s) and chain.ready(self.onsets_s[self.weighed] + self.wait_s):
            onset_s, group = self.onsets_s[self.weighed], self.groups[self.weighed]
            if self._add(chain, onset_s, group):
                self._groups_seen.add(group)
            elif group:  # An empty group is a standard tone, whose loss does not matter.
                self.missing += 1
            self.weighed += 1
        if self.weighed > before:
            if self.evidence:
                self.decision = self.rule.decide_with_reserve(
                    self.evidence, self.floor, self.ceiling, self._reserve_flashes
                )
            elif self.weighed == self.ceiling:
                self.decision = Decision(None, None, self.weighed)
        return self.weighed > before

    def wake(self) -> None:
        """Ends a trial of the calm rest as if WAKE had been chosen."""
        self.decision, self.was_woken = Decision(WAKE, None, self.weighed), True

    def _add(self, chain: SignalChain, onset_s: float, group: Group) -> bool:
        """Returns whether the flash's EEG was whole."""
        if self.adapted:
            return self.adapted.add(chain, onset_s, group)
        epoch = chain.cut(onset_s)
        if epoch is not None:
            self.whole.append((group, epoch))
        return epoch is not None

    def take_reserve(self, now_s: float) -> TrialPlan | None:
        """If the planned flashes have all been weighed and have not decided, adds the reserve and returns its plan."""
        reserve = self.plan.reserve
        all_weighed = self.weighed == len(self.groups) == self.ceiling
        if self.decision or not (reserve and self._reserve_flashes and all_weighed):
            return None
        self.groups += reserve.groups
        if self.plan.onsets_s and reserve.onsets_s:
            self.plan = replace(self.plan, onsets_s=self.plan.onsets_s + reserve.onsets_s)
        return replace(reserve, start_s=now_s + _BEFORE_RESERVE_S)

    def epochs(self) -> TrialEpochs:
        """Those that have been weighed, for learning from."""
        assert self.adapted and self.decision
        onsets_s = np.array(self.onsets_s[: self.weighed])
        return self.adapted.to_learn_from(self.decision, self.groups[: self.weighed], onsets_s)

    @property
    def cut_short(self) -> bool:
        """Whether flashes that the presenter was given have not been shown yet."""
        return len(self.onsets_s) < max(self.ceiling, len(self.groups))

    def basis(self, offers: Mapping[str, str], learned: LearnedModel | None) -> DecisionBasis:
        """What is recorded so that the trial can be decided again: its prior, its offers and its stopping rule."""
        assert self.evidence
        basis: DecisionBasis = {
            "prior": dict(zip(self.evidence.symbols, self.evidence.prior.tolist(), strict=True)),
            "offers": dict(offers),
            "adaptive": self.rule.adaptive,
            "idle_detection": self.rule.idle_detection,
            "groups": self.rule.groups,
            "tests": 2,
            "floor": self.floor,
            "ceiling": self.ceiling,
        }
        if isinstance(self.chooser, LineChooser):
            basis["lines"] = True
        if self._reserve_flashes:
            basis["reserve"] = self._reserve_flashes
        if isinstance(self.rule, YesOrNo):
            basis["question"], basis["winning_stake"] = True, self.rule.winning_stake
        if isinstance(self.rule, RestRule):
            basis["rest"] = list(self.rule.carried)
        if self.was_woken:
            basis["woken"] = True
        return {**basis, "learned": learned} if learned else basis

    @property
    def spoiled(self) -> bool:
        """Whether so much EEG is missing that the symbol had better be flashed again.

        That is so if half of the epochs are lost, or if some group was never seen and the decision is not sure.
        """
        flashes_of_symbols = max(self.ceiling, len(self.groups)) - self.groups.count(())  # not standard tones
        if self.missing > _MOST_MISSING * flashes_of_symbols:
            return True
        if not (self.missing and self.evidence and self.decision):
            return False
        unseen = not self.rule.groups and set(self.groups[: self.weighed]) - self._groups_seen - {()}
        return bool(unseen) and (self.decision.confidence or 0) < _SURE

    @property
    def soa_s(self) -> float:
        count = min(len(self.onsets_s), self.ceiling)  # There is a gap before the reserve.
        return (self.onsets_s[count - 1] - self.onsets_s[0]) / (count - 1) if count > 1 else self.plan.gaps_s[0]

    @property
    def end_s(self) -> float:
        """When the protocol's wait for the last epoch is over. A trial that stopped early has none."""
        if self.cut_short:
            return self.onsets_s[-1] + self.soa_s
        return self.onsets_s[-1] + self.soa_s + LAST_EPOCH_S
