"""Compares calibrations by the information that their flashes carry in a minute. The method is our own."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import NormalDist

from app.assessment import wording
from app.assessment.runs.run_metrics import layout_of_run
from app.record.row_types import ModelRow, PatientRecord, RunRow
from paradigms.registry import variants_of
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
    # For targets and then for the rest: the mean of log2(density of their own class / density of all flashes).
    # At a score z from their own mean, the other class's density is exp(d′z − d′²/2) times theirs.
    for own_share, other_share in ((target_share, 1 - target_share), (1 - target_share, target_share)):
        surprises = (-math.log2(own_share + other_share * math.exp(d_prime * z - d_prime**2 / 2)) for z in _SCORES)
        bits += own_share * sum(w * surprise for w, surprise in zip(weights, surprises, strict=True)) / sum(weights)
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
        error_below = self.bits_per_minute() - self.bits_per_minute(-_BEYOND_CHANCE_Z)
        error_above = other.bits_per_minute(_BEYOND_CHANCE_Z) - other.bits_per_minute()
        return self.bits_per_minute() - other.bits_per_minute() > math.hypot(error_below, error_above)


def _information_rate(run: RunRow, model: ModelRow) -> InformationRate:
    layout = layout_of_run(run)
    # How many of a round's flashes light a symbol, on average.
    lit_per_round = sum(len(group) for lane in layout.lanes for group in lane) / len(layout.symbols)
    flashes = sum(selection["flashes"] for selection in run["selections"])
    soa_s = run["timing"].get("soa_s") or run["settings"]["soa_s"] or layout.soa_s
    return InformationRate(model["auc"], flashes, lit_per_round / layout.flashes_per_round, soa_s)


@dataclass(frozen=True)
class Calibration:
    """A calibration run, the model that it gave, and how much its flashes tell."""

    run: RunRow
    model: ModelRow
    rate: InformationRate

    @property
    def paradigm(self) -> str:
        return self.run["paradigm"]

    @property
    def flash(self) -> str:
        return self.run["settings"].get("flash", PLAIN)

    @property
    def display(self) -> tuple[str, str]:
        return self.paradigm, self.flash


def calibrations_of(record: PatientRecord, paradigm: str, runs: Sequence[RunRow]) -> tuple[Calibration, ...]:
    """The calibrations among the runs that are of the paradigm or of a variant of it, in their order."""
    family = (paradigm, *variants_of(paradigm))
    from_one_run = [model for model in record["models"] if len(model["training_runs"]) == 1 and "learned" not in model]
    model_of = {model["training_runs"][0]: model for model in from_one_run}
    return tuple(
        Calibration(run, model, _information_rate(run, model))
        for run in runs
        if run["paradigm"] in family and (model := model_of.get(run["id"])) and not wording.from_a_file(run)
    )


def clear_winner(tried: Sequence[Calibration]) -> Calibration | None:
    """The calibration that tells most in a minute, if its display beats the first one's by more than chance."""
    best = max(tried, key=lambda each: each.rate.bits_per_minute())
    return best if best.display != tried[0].display and best.rate.beats(tried[0].rate) else None
