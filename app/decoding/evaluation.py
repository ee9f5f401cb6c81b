"""What cross-validation found. Kept apart from the training, so that reading one needs no SciPy."""

from dataclasses import dataclass

from paradigms.serialiser import Serialisable

PERFECT_SEPARATION = "every attended flash stands clear of all the others"


@dataclass(frozen=True)
class Evaluation(Serialisable):
    auc: float  # of single held-out flashes, target against non-target
    auc_z: float  # how many standard errors the AUC is above chance
    accuracy: tuple[float, ...]  # of selections, at 1, 2, ... repetitions
    trials: int
    n_symbols: int
    flashes_per_round: int
    soa_s: float
    lateral: tuple[str, ...] = ()  # the options for LSC that were taken up
    not_eeg: tuple[str, ...] = ()  # the channels that were left out as triggers, states or counters
    suspect: str = ""  # the sign that the response is an artefact; empty if there is none
    learned: int = 0  # how many uncorrected selections the model was fitted on, besides the calibration
    shift_s: float = 0.0  # how much later than a brain responds the response was found; negative if earlier
    rig: str = ""  # the name of the rig that did that, if it has one
