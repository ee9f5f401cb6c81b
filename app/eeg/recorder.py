"""Our own recording: a folder that grows as the run goes, and stays readable if cut off anywhere.

`header.json`  channels and rate
`eeg.bin`      per sample: a float64 time, then a float32 in µV for each channel, little-endian
`events.jsonl` a line per flash, and a line per trial once it is complete
"""

import json
import os
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from app.eeg.recording import Array, RecordedTrial, Recording, check_shape
from app.errors import UserError

_FORMAT = 1
_SYNC_EVERY_S = 0.5


def _sample_type(n_channels: int) -> np.dtype[Any]:
    return np.dtype([("time_s", "<f8"), ("uv", "<f4", (n_channels,))])


class Recorder:
    def __init__(self, folder: Path, channels: Sequence[str], rate_hz: float, simulated: bool) -> None:
        folder.mkdir(0o700)
        header = {"format": _FORMAT, "channels": list(channels), "rate_hz": rate_hz, "simulated": simulated}
        with (folder / "header.json").open("w", encoding="utf-8") as file:
            json.dump(header, file)
            file.flush()
            os.fsync(file.fileno())
        self.echo: Callable[[dict[str, Any]], None] = lambda _: None  # hears every event too
        self._type = _sample_type(len(channels))
        self._files = ExitStack()
        self._eeg = self._files.enter_context((folder / "eeg.bin").open("wb", buffering=0))
        self._events = self._files.enter_context((folder / "events.jsonl").open("wb", buffering=0))
        self._synced_s = time.monotonic()

    def samples(self, samples_uv: Array, times_s: Array) -> None:
        rows = np.empty(len(times_s), self._type)
        rows["time_s"], rows["uv"] = times_s, samples_uv
        _write_all(self._eeg, rows.tobytes())
        if time.monotonic() - self._synced_s > _SYNC_EVERY_S:
            self.sync()

    def flash(self, trial: int, onset_s: float, symbols: Sequence[str]) -> None:
        self._event({"trial": trial, "onset_s": onset_s, "symbols": list(symbols)})

    def completed(self, trial: int, target: str | None) -> None:
        self._event({"trial": trial, "completed": True, "target": target})

    def withdrawn(self, trial: int) -> None:
        self._event({"trial": trial, "completed": False})

    def _event(self, event: dict[str, Any]) -> None:
        _write_all(self._events, json.dumps(event).encode() + b"\n")
        self.echo(event)

    def sync(self) -> None:
        os.fsync(self._eeg.fileno())
        os.fsync(self._events.fileno())
        self._synced_s = time.monotonic()

    def close(self) -> None:
        with self._files:
            self.sync()


def _write_all(file: Any, data: bytes) -> None:
    while data:  # a full disk first shows as a short write
        data = data[file.write(data) :]


def read_own(folder: Path) -> Recording:
    """The samples that are whole and the trials that were completed."""
    try:
        header = json.loads((folder / "header.json").read_text(encoding="utf-8"))
        if header["format"] > _FORMAT:
            raise UserError(f"{folder.name} has format {header['format']}, from a newer P300 Clinic: upgrade.")
        channels, rate_hz = tuple(map(str, header["channels"])), float(header["rate_hz"])
        check_shape(folder.name, len(channels), rate_hz)
        kind = _sample_type(len(channels))
        rows = np.fromfile(folder / "eeg.bin", kind, (folder / "eeg.bin").stat().st_size // kind.itemsize)
        start_s = float(rows["time_s"][0]) if len(rows) else 0.0
        lines = (folder / "events.jsonl").read_bytes().split(b"\n")[:-1]  # what follows the last newline was cut off
        trials = trials_from(map(json.loads, lines), start_s)
        simulated = bool(header["simulated"])
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise UserError(
            f"{folder} is not a whole P300 Clinic recording: check the path, or restore it from a backup."
        ) from error
    return Recording(folder.name, channels, rate_hz, rows["uv"], rows["time_s"] - start_s, trials, (), simulated)


def trials_from(events: Iterable[dict[str, Any]], start_s: float) -> tuple[RecordedTrial, ...]:
    flashes: dict[int, list[dict[str, Any]]] = {}
    targets: dict[int, str | None] = {}
    for event in events:
        if "onset_s" in event:
            flashes.setdefault(event["trial"], []).append(event)
        elif event["completed"]:
            targets[event["trial"]] = event["target"]
        else:
            targets.pop(event["trial"])
    return tuple(
        RecordedTrial(
            number,
            tuple(flash["onset_s"] - start_s for flash in flashes[number]),
            tuple(tuple(map(str, flash["symbols"])) for flash in flashes[number]),
            target,
        )
        for number, target in targets.items()
    )
