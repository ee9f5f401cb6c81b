"""After a weak calibration on the letter grid, tries faces and the checkerboard before the grid is given up."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from app.assessment import wording
from app.assessment.findings.calibration_comparison import InformationRate, flash_of, information_rate
from app.assessment.guide.visit_steps import Step, step_for
from app.decoding.calibration_verdict import GOOD
from app.record.row_types import ModelRow, PatientRecord, RunRow
from db.terms import Outcome
from paradigms.registry import traits_of, variants_of
from paradigms.settings import FACE, PLAIN

SHORT_REPETITIONS = 5


@dataclass(frozen=True)
class Tried:
    run: RunRow
    model: ModelRow
    rate: InformationRate

    @property
    def way(self) -> tuple[str, str]:
        return self.run["paradigm"], flash_of(self.run)

    @property
    def name(self) -> str:
        paradigm, flash = self.way
        groups = wording.way(paradigm) if traits_of(paradigm).variant_of else "rows and columns"
        return groups if flash == PLAIN else f"{groups} with faces"


def calibrations_of(record: PatientRecord, paradigm: str, runs: Sequence[RunRow]) -> list[Tried]:
    """Those among the runs that are of the paradigm or of a variant of it, in their order."""
    family = (paradigm, *variants_of(paradigm))
    models = {m["training_runs"][0]: m for m in record["models"] if len(m["training_runs"]) == 1 and "learned" not in m}
    made = (run for run in runs if run["paradigm"] in family and run["id"] in models and not wording.from_a_file(run))
    return [Tried(run, models[run["id"]], information_rate(run, models[run["id"]])) for run in made]


def clear_winner(tried: Sequence[Tried]) -> Tried | None:
    """The way that tells most in a minute, if it beats the first by more than chance."""
    best = max(tried, key=lambda each: each.rate.bits_per_minute())
    return best if best.way != tried[0].way and best.rate.beats(tried[0].rate) else None


def comparison(tried: Sequence[Tried]) -> str:
    """Blank until two ways have been tried. Each way is given by its latest calibration."""
    latest = list({each.way: each for each in tried}.values())
    if len(latest) < 2:
        return ""
    rates = ", ".join(f"{each.name} {each.rate.bits_per_minute():.0f}" for each in latest)
    if winner := clear_winner(latest):
        found = f"{wording.capitalised(winner.name)} did better, by more than chance."
    elif all(latest[0].rate.beats(other.rate) for other in latest[1:]):
        found = f"{wording.capitalised(latest[0].name)} did best."
    else:
        found = "That is no difference: it is within chance."
    return f"Bits a minute while flashing: {rates}. {found}"


def next_try(record: PatientRecord, paradigm: str, runs: Sequence[RunRow]) -> Step | None:
    """None once there is nothing left to try, or one of the ways has given a good response."""
    tried = calibrations_of(record, paradigm, runs)
    if not (tried and variants_of(paradigm)) or any(each.model["verdict"] == GOOD for each in tried):
        return None

    def calibration(name: str, flash: str, why: str, repetitions: int | None) -> Step:
        return replace(step_for(record, "calibration", why, name, repetitions), flash=flash)

    if len(tried) == 1 and tried[0].way == (paradigm, PLAIN):
        why = "The response was too weak. Try a short calibration with faces over the letters, which helps some people."
        return calibration(paradigm, FACE, why, SHORT_REPETITIONS)
    begun = {run["paradigm"] for run in runs if run["outcome"] != Outcome.INTERRUPTED}
    if variant := next((name for name in variants_of(paradigm) if name not in begun), None):
        why = f"The response is still too weak. Try a short calibration with {wording.way(variant)}."
        flash = (clear_winner(tried) or tried[0]).way[1]
        return calibration(variant, flash, f"{why} {traits_of(variant).fallback}", SHORT_REPETITIONS)
    winner = clear_winner(tried)
    if winner and [each.run["repetitions"] for each in tried if each.way == winner.way] == [SHORT_REPETITIONS]:
        return calibration(*winner.way, f"{comparison(tried)} Calibrate that way in full.", None)
    return None
