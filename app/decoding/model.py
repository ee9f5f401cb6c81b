"""A fitted decoder, and its file: NumPy arrays plus JSON, never a pickle."""

import hashlib
import json
import zipfile
import zlib
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import BinaryIO

import numpy as np

from app.decoding import lateralisation, word_bias_correction
from app.decoding.array_types import Array, Group, Weights
from app.decoding.methods.base import Method
from app.decoding.preprocessing import ChainSettings
from app.decoding.registry import method_named
from app.system import sealed_files
from app.system.errors import UserError

_FORMAT = 2


@dataclass(frozen=True, eq=False)
class Model:
    """A decoder's fitted weights, with the calibration that turns its raw scores into log-likelihood ratios.

    The calibration takes held-out scores to be two Gaussians of equal variance. A calibrated score then has standard
    deviation d′, and mean d′²/2 for targets and −d′²/2 for non-targets. So `spread` is also the model's d′.

    A model's file from before a field was added reads as that field's default, and so decides as it always did.
    """

    decoder: str
    weights: Weights
    chain: ChainSettings
    channels: tuple[str, ...] = ()
    left: tuple[str, ...] = ()  # the symbols on the left, for LSC's lateral options
    two_sided: bool = False  # whether the weights hold a separate model for each side of LSC
    phase_slope: float = 0.0  # turns the phase feature into a log-likelihood ratio; 0 if the phase is not used
    slope: float = 1.0  # a calibrated score is slope × (raw score − midpoint)
    midpoint: float = 0.0
    spread: float = 1.0  # the standard deviation of the calibrated scores of non-targets
    temperature: float = 1.0  # flashes are not quite independent, so their sum is scaled down
    threshold: float = 0.95  # the posterior at which adaptive stopping selects
    first_flash: float = 0.0  # what a trial's first flash scores just for being first
    dip: float = 0.0  # the share of the response that is lost straight after another target; see `recovery`
    rested: float = 1.0  # the response's size long after one, relative to the calibration's mean response
    delays: int = 35  # how many, 10 ms apart, are searched in following the response's delay
    worth: tuple[float, ...] = ()  # for each channel, the share of the response that is lost without it

    @property
    def method(self) -> Method:
        return method_named(self.decoder)

    @property
    def shift_s(self) -> float:
        """How much later than its decoder's usual epochs its own are cut, as the response was found there."""
        return round(self.chain.start_s - self.method.chain.start_s, 3)

    @cached_property
    def fingerprint(self) -> str:
        """A short digest of the weights, slope and midpoint, which identifies a model wherever it was read from."""
        weights = (np.asarray(self.weights[name]).tobytes() for name in sorted(self.weights))
        return hashlib.sha256(b"".join([np.array([self.slope, self.midpoint]).tobytes(), *weights])).hexdigest()[:16]

    @property
    def averages(self) -> bool:
        """Whether symbols are ranked by scoring each flash group's average epoch, instead of summing single scores."""
        return self.method.score_average is not None and not self.two_sided

    def scores(self, x: Array, groups: Sequence[Group]) -> Array:
        """(n_epochs,) log-likelihood ratios, target against non-target, of (n_epochs, n_channels, n_times) in µV."""
        x = word_bias_correction.removed(self.weights, x, groups)
        if self.two_sided:
            raw = lateralisation.score_sides(self.method, self.weights, x, lateralisation.on_left(groups, self.left))
        else:
            raw = self.method.score(self.weights, x)
        return self.slope * (raw - self.midpoint)

    def leftward(self, x: Array, groups: Sequence[Group]) -> Array:
        """(n_epochs,) log-likelihood ratios for watching LSC's left side, not its right; zeros if phase is unused."""
        if not self.phase_slope:
            return np.zeros(len(x))
        return self.phase_slope * lateralisation.leftward(self.weights, x, groups, self.left)


def write_model(model: Model, file: BinaryIO, provenance: dict[str, object]) -> None:
    header = {"format": _FORMAT, "provenance": provenance, **asdict(model)}
    del header["weights"]
    np.savez(file, allow_pickle=False, header=np.array(json.dumps(header)), **model.weights)


def read_model(path: Path) -> Model:
    try:
        with sealed_files.open_to_read(path) as file, np.load(file, allow_pickle=False) as stored:
            weights = dict(stored)
        header = json.loads(str(weights.pop("header")))
        if (found := header.pop("format")) > _FORMAT:
            raise UserError(f"The model {path.name} has format {found}, from a newer P300 Clinic: upgrade.")
        del header["provenance"]
        header |= {name: tuple(value) for name, value in header.items() if isinstance(value, list)}
        header["chain"] = ChainSettings(**header["chain"])
        return Model(weights=weights, **header)
    except (OSError, ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile, zlib.error) as error:
        raise UserError(
            f"The model file {path.name} is missing or damaged: train it again from its calibration run."
        ) from error
