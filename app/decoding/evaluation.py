"""What cross-validation found. Kept apart from the training, so that reading one needs no SciPy."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Evaluation:
    auc: float
    auc_z: float  # standard errors above chance
    accuracy: tuple[float, ...]  # at 1, 2, ... repetitions
    trials: int
    n_symbols: int
    flashes_per_round: int
    soa_s: float
    lateral: tuple[str, ...] = ()  # the options for LSC that were taken up
