"""A fitted decoder, and its file: NumPy arrays plus JSON, never a pickle."""

import json
import zipfile
import zlib
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import BinaryIO

import numpy as np

from app.decoding.arrays import Array, Weights
from app.decoding.chain import ChainSettings
from app.decoding.method import Method
from app.decoding.registry import method_named
from app.errors import UserError

_FORMAT = 1


@dataclass(frozen=True, eq=False)
class Model:
    """`slope` and `midpoint` come from cross-validation and turn raw scores into log-likelihood ratios."""

    decoder: str
    weights: Weights
    chain: ChainSettings
    channels: tuple[str, ...] = ()
    slope: float = 1.0
    midpoint: float = 0.0

    @property
    def method(self) -> Method:
        return method_named(self.decoder)

    def scores(self, x: Array) -> Array:
        return self.slope * (self.method.score(self.weights, x) - self.midpoint)


def write_model(model: Model, file: BinaryIO, provenance: dict[str, object]) -> None:
    header = {"format": _FORMAT, "provenance": provenance, **asdict(model)}
    del header["weights"]
    np.savez(file, allow_pickle=False, header=np.array(json.dumps(header)), **model.weights)


def read_model(path: Path) -> Model:
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as stored:
            weights = dict(stored)
        header = json.loads(str(weights.pop("header")))
        if (found := header.pop("format")) > _FORMAT:
            raise UserError(f"The model {path.name} has format {found}, from a newer P300 Clinic: upgrade.")
        del header["provenance"]
        header.update(chain=ChainSettings(**header["chain"]), channels=tuple(header["channels"]))
        return Model(weights=weights, **header)
    except (OSError, ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile, zlib.error) as error:
        raise UserError(
            f"The model file {path.name} is missing or damaged: train it again from its calibration run."
        ) from error
