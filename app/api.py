"""The Python interface for researchers: read a recording, train, decode, and compute rates. See docs/python.md."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from app.clinical import rates as _rates
from app.decoding import DEFAULT_DECODER
from app.decoding import response_search as _search
from app.decoding.evaluation import Evaluation
from app.decoding.model import Model, read_model, write_model
from app.decoding.registry import METHODS
from app.decoding.stopping import StoppingRule
from app.eeg import readers as _readers
from app.eeg.recording import RecordedTrial, Recording
from app.engine import offline_decoding as _offline
from app.system.errors import UserError
from app.system.files import written_whole
from db.errors import LockedError

__all__ = [
    "DECODERS",
    "Decoded",
    "Evaluation",
    "Model",
    "Rates",
    "RecordedTrial",
    "Recording",
    "UserError",
    "decode",
    "load_model",
    "rates",
    "read_recording",
    "save_model",
    "train",
]

DECODERS = tuple(METHODS)


@dataclass(frozen=True)
class Decoded:
    text: str
    selections: tuple[str | None, ...]  # one for each trial
    confidences: tuple[float | None, ...]
    flashes: tuple[int, ...]
    accuracy: float | None  # where the recording gives its targets
    scores: tuple[float, ...]  # each flash's log-likelihood ratio
    delay_s: float | None = None  # where it was followed, how much later than in training the response came
    notes: tuple[str, ...] = ()  # on the file, a delay that has moved, or an electrode that has failed


@dataclass(frozen=True)
class Rates:
    selections_per_minute: float
    itr: float  # bits a minute, as is the next
    pbr: float


def _unlocked(path: str | PathLike[str]) -> Path:
    """The file may lie in an encrypted data folder."""
    from app.record.file_key import unlock_folder_of

    try:
        unlock_folder_of(Path(path), os.environ.get("P300CLINIC_PASSPHRASE"))
    except LockedError as error:
        raise UserError(str(error)) from error
    return Path(path)


def read_recording(path: str | PathLike[str], unit: str | None = None) -> Recording:
    """`unit` is uV, mV, V or nV. It is used if the file's own is missing or cannot be right."""
    return _readers.read_recording(_unlocked(path), unit)


def train(recordings: Sequence[Recording], decoder: str = DEFAULT_DECODER) -> tuple[Model, Evaluation]:
    """A model of the first recording's channels, and its cross-validation over whole trials."""
    if not recordings:
        raise UserError("There is no recording to train on: give at least one.")
    channels = recordings[0].channels
    return _search.train_where_found(decoder, lambda chain: _offline.training_set(recordings, channels, chain))


def decode(
    model: Model, recording: Recording, repetitions: int | None = None, *, adaptive: bool = False, adapt: bool = True
) -> Decoded:
    """What would have been selected, from the first `repetitions` rounds of each trial or from all.

    `adaptive` stops each trial as soon as it is sure. `adapt` follows the delay and the electrodes as a live run does.
    """
    if repetitions is not None and repetitions < 1:
        raise UserError(f"Repetitions is {repetitions}: give 1 or more.")
    found = _offline.decode_recording(model, recording, repetitions, StoppingRule(adaptive), adapt)
    trials = found["trials"]
    return Decoded(
        found["text"],
        tuple(trial["selected"] for trial in trials),
        tuple(trial["confidence"] for trial in trials),
        tuple(trial["flashes"] for trial in trials),
        found["accuracy"],
        tuple(found["scores"]),
        trials[-1]["delay_s"],
        tuple(found["notes"]),
    )


def rates(accuracy: float, n_symbols: int, *, flashes: float, soa_s: float, iti_s: float = 0.0) -> Rates:
    """By Pires 2012, section 2.7, for selections of `flashes` flashes each."""
    if not (0 <= accuracy <= 1 and n_symbols > 1 and flashes > 0 and soa_s > 0 and iti_s >= 0):
        raise UserError("Give an accuracy from 0 to 1, two symbols or more, and flashes and times above 0.")
    spm = 60 / (flashes * soa_s + _rates.LAST_EPOCH_S + iti_s)
    figures = _rates.rate_figures(spm, spm, accuracy, n_symbols)
    return Rates(spm, figures["itr"], figures["pbr"])


def save_model(model: Model, path: str | PathLike[str]) -> None:
    with written_whole(Path(path)) as scratch, scratch.open("wb") as file:
        write_model(model, file, {})


def load_model(path: str | PathLike[str]) -> Model:
    return read_model(_unlocked(path))
