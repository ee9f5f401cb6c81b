"""One trial in progress: the flashes shown so far, and the evidence from their epochs."""

import numpy as np

from app.clinical.rates import LAST_EPOCH_S
from app.decoding.chain import SignalChain
from app.decoding.evidence import Evidence
from app.session.schedule import TrialPlan


class Trial:
    def __init__(self, number: int, plan: TrialPlan, intent: str | None, evidence: Evidence | None) -> None:
        self.number, self.plan, self.intent, self.evidence = number, plan, intent, evidence
        self.onsets_s: list[float] = []
        self.weighed = 0
        self.missing = 0

    def weigh(self, chain: SignalChain) -> bool:
        """Take in every epoch that has arrived. Returns whether there was any."""
        before = self.weighed
        while self.weighed < len(self.onsets_s) and chain.ready(self.onsets_s[self.weighed]):
            epoch = chain.cut(self.onsets_s[self.weighed])
            self.missing += epoch is None
            if self.evidence:
                x = chain.blank if epoch is None else epoch
                self.evidence.add([self.plan.groups[self.weighed]], x[None], np.array([epoch is not None]))
            self.weighed += 1
        return self.weighed > before

    @property
    def finished(self) -> bool:
        return self.weighed == len(self.plan.groups)

    def verdict(self) -> tuple[str | None, float | None]:
        if self.evidence is None or self.missing == self.weighed:
            return None, None
        return self.evidence.leaders(1)[0]

    @property
    def soa_s(self) -> float:
        count = len(self.onsets_s)
        return (self.onsets_s[-1] - self.onsets_s[0]) / (count - 1) if count > 1 else self.plan.gaps_s[0]

    @property
    def end_s(self) -> float:
        """When the protocol's wait for the last epoch is over."""
        return self.onsets_s[-1] + self.soa_s + LAST_EPOCH_S
