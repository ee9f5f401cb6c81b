"""Compares calibrations by the information that their flashes carry in a minute. The method is our own."""

import math
from dataclasses import dataclass
from statistics import NormalDist

from app.assessment.runs.run_metrics import layout_of_run
from app.record.row_types import ModelRow, RunRow
from paradigms.settings import PLAIN

_BEYOND_CHANCE_Z = 3.0  # stricter than usual, as neighbouring epochs overlap and several pairs are compared
_SCORES = [step / 5 for step in range(-25, 26)]  # standard normal, for integrating over


def bits_per_flash(auc: float, target_share: float) -> float:
    """The mutual information between a flash's score and whether it lit the target.

    Scores are taken as two Gaussians of one variance, which lie d′ = √2 Φ⁻¹(AUC) apart. `target_share` is the share of
    flashes that light the target.
    """
    d_prime = math.sqrt(2) * NormalDist().inv_cdf(min(max(auc, 0.5), 0.9999))
    weights = [math.exp(-z * z / 2) for z in _SCORES]
    bits = 0.0
    for own, other in ((target_share, 1 - target_share), (1 - target_share, target_share)):
        surprises = (-math.log2(own + other * math.exp(d_prime * z - d_prime**2 / 2)) for z in _SCORES)
        bits += own * sum(w * surprise for w, surprise in zip(weights, surprises, strict=True)) / sum(weights)
    return max(bits, 0.0)


def auc_standard_error(auc: float, targets: float, others: float) -> float:
    """By Hanley and McNeil 1982, for independent flashes."""
    auc = min(max(auc, 0.5), 0.999)
    of_targets, of_others = auc / (2 - auc) - auc**2, 2 * auc**2 / (1 + auc) - auc**2
    return math.sqrt((auc * (1 - auc) + (targets - 1) * of_targets + (others - 1) * of_others) / (targets * others))


@dataclass(frozen=True)
class InformationRate:
    """Of one calibration, while it flashes. It is more than any speller makes use of, and serves only to compare."""

    auc: float  # cross-validated
    flashes: int
    target_share: float
    soa_s: float

    def bits_per_minute(self, standard_errors: float = 0.0) -> float:
        targets = self.target_share * self.flashes
        auc = self.auc + standard_errors * auc_standard_error(self.auc, targets, self.flashes - targets)
        return bits_per_flash(auc, self.target_share) * 60 / self.soa_s

    def beats(self, other: "InformationRate") -> bool:
        """Whether the difference is beyond chance. Each rate's error is taken on the side that faces the other."""
        mine, theirs = self.bits_per_minute(), other.bits_per_minute()
        down, up = mine - self.bits_per_minute(-_BEYOND_CHANCE_Z), other.bits_per_minute(_BEYOND_CHANCE_Z) - theirs
        return mine - theirs > math.hypot(down, up)


def information_rate(run: RunRow, model: ModelRow) -> InformationRate:
    layout = layout_of_run(run)
    lit = sum(len(group) for lane in layout.lanes for group in lane) / len(layout.symbols)
    flashes = sum(selection["flashes"] for selection in run["selections"])
    soa_s = run["timing"].get("soa_s") or run["settings"]["soa_s"] or layout.soa_s
    return InformationRate(model["auc"], flashes, lit / layout.flashes_per_round, soa_s)


def flash_of(run: RunRow) -> str:
    return run["settings"].get("flash", PLAIN)
