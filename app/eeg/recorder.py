"""Our own recording: a folder that grows as the run goes, and stays readable if cut off anywhere.

`header.json`  channels and rate
`eeg.bin`      per sample: a float64 time, then a float32 in µV for each channel, little-endian
`stamps.bin`   from an amplifier, per sample: its own float64 stamp, its float64 arrival, and 1 if its time is sure
`events.jsonl` a line per flash, and a line per trial once it is complete, with the basis of an assisted decision
`model-NUMBER.npz` a model that was learned during the run, named in the basis of each decision that it made
`checksums.json` the SHA-256 of those, once the run has ended

In an encrypted data folder each is sealed, and this is its content.
"""

import hashlib
import json
import os
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack
from io import RawIOBase
from pathlib import Path
from typing import Any

import numpy as np

from app.eeg.recording import Array, DecisionBasis, RecordedEvent, RecordedTrial, Recording, check_shape
from app.system import sealed_files
from app.system.errors import UserError
from app.system.files import flush

_PLAIN, _FORMAT = 1, 2  # the second has stamps
_GATHER_S = 0.1  # Samples come a few at a time, and a sealed file grows by 36 bytes more with each write.
_SYNC_EVERY_S = 0.4
_RESUMED_GAP_S = 10.0
_HEADER, _EEG, _STAMPS, _EVENTS, _SUMS = "header.json", "eeg.bin", "stamps.bin", "events.jsonl", "checksums.json"
_STAMP_TYPE = np.dtype([("stamp_s", "<f8"), ("arrival_s", "<f8"), ("sure", "?")])


def _sample_type(n_channels: int) -> np.dtype[Any]:
    return np.dtype([("time_s", "<f8"), ("uv", "<f4", (n_channels,))])


class Recorder:
    """Goes on after the last whole sample if the folder is there already, as it is when a run is resumed."""

    def __init__(
        self,
        folder: Path,
        channels: Sequence[str],
        rate_hz: float,
        simulated: bool,
        stamped: bool = False,
        delay_followed: bool = False,
    ) -> None:
        self.folder, self._type = folder, _sample_type(len(channels))
        self.echo: Callable[[RecordedEvent], None] = lambda _: None  # hears every event too
        folder.mkdir(0o700, exist_ok=True)
        (folder / _SUMS).unlink(missing_ok=True)
        if not (folder / _HEADER).exists() or (stamped and not (folder / _STAMPS).exists()):
            header = {
                "format": _FORMAT if stamped else _PLAIN,
                "channels": list(channels),
                "rate_hz": rate_hz,
                "simulated": simulated,
            }
            if delay_followed:
                header["delay_followed"] = True
            sealed_files.write_bytes(folder / _HEADER, json.dumps(header).encode())
        self._shift_s: float | None = None
        self._first_s: float | None = None
        self._last_s: float | None = None
        # In the order of writing, so that a kill leaves no sample without its stamp.
        names = (_STAMPS, _EEG, _EVENTS) if stamped else (_EEG, _EVENTS)
        for name in names:
            sealed_files.open_to_append(folder / name).close()  # which creates it
        self._take_up(stamped)
        self._files = ExitStack()
        self._growing = {name: self._files.enter_context(sealed_files.open_to_append(folder / name)) for name in names}
        self._gathered: dict[str, list[bytes]] = defaultdict(list)
        self._syncer = self._files.enter_context(ThreadPoolExecutor(1))
        self._syncing: Future[None] | None = None
        self._written_s = self._synced_s = time.monotonic()

    def _take_up(self, stamped: bool) -> None:
        """Drop any cut-off tail, and note where the recording had got to."""
        size = self._type.itemsize
        with sealed_files.open_to_read(self.folder / _EEG) as eeg:

            def time_of(row: int) -> float:
                eeg.seek(row * size)
                return float(np.frombuffer(eeg.read(size), self._type)["time_s"][0])

            if count := eeg.seek(0, os.SEEK_END) // size:
                self._first_s, self._last_s = time_of(0), time_of(count - 1)
        sealed_files.shorten(self.folder / _EEG, count * size)
        if stamped:
            stamps = _stamps_of(self.folder, count).tobytes()
            if stamps != sealed_files.read_bytes(self.folder / _STAMPS):
                sealed_files.write_bytes(self.folder / _STAMPS, stamps)
        text = sealed_files.read_bytes(self.folder / _EVENTS)
        sealed_files.shorten(self.folder / _EVENTS, text.rfind(b"\n") + 1)
        events = [json.loads(line) for line in text.split(b"\n")[:-1]]
        self.last_trial: int = max((event["trial"] for event in events), default=0)
        self.completed_before = [trial.number for trial in trials_from(events, 0.0)]

    def samples(self, samples_uv: Array, times_s: Array, timed: Array | None = None) -> None:
        if self._shift_s is None:  # the clock may have been reset since, so new samples are put just after the old
            self._shift_s = 0.0 if self._last_s is None else self._last_s + _RESUMED_GAP_S - float(times_s[0])
            self._first_s = float(times_s[0]) if self._first_s is None else self._first_s
        rows = np.empty(len(times_s), self._type)
        rows["time_s"], rows["uv"] = times_s + self._shift_s, samples_uv
        writes = [(_EEG, rows.tobytes())]
        if _STAMPS in self._growing and timed is not None:
            stamps = np.empty(len(timed), _STAMP_TYPE)
            stamps["stamp_s"], stamps["sure"] = timed["stamp_s"], timed["sure"]
            stamps["arrival_s"] = timed["arrival_s"] + self._shift_s
            writes.insert(0, (_STAMPS, stamps.tobytes()))
        self._append(*writes)

    def _append(self, *writes: tuple[str, bytes]) -> None:
        """Each of the `writes` is a file's name and what to add to it. An event is written at once."""
        for name, data in writes:
            self._gathered[name].append(data)
        if self._gathered[_EVENTS] or time.monotonic() - self._written_s > _GATHER_S:
            self._write_gathered()
        if time.monotonic() - self._synced_s > _SYNC_EVERY_S and (not self._syncing or self._syncing.done()):
            if self._syncing:
                self._syncing.result()  # This raises any fault of the disk.
            self._syncing = self._syncer.submit(self._flush)  # A busy disk must not hold up the writing of samples.

    def _write_gathered(self) -> None:
        gathered, self._gathered = self._gathered, defaultdict(list)
        for name, file in self._growing.items():
            _write_all(file, b"".join(gathered[name]))
        self._written_s = time.monotonic()

    def hold_back(self) -> None:
        """Says that what follows need be kept only if `sync` is called soon. This class keeps it all the same."""

    def since_start_s(self, time_s: float) -> float:
        return time_s + (self._shift_s or 0.0) - (self._first_s or 0.0)

    def flash(self, trial: int, onset_s: float, symbols: Sequence[str]) -> None:
        self._event({"trial": trial, "onset_s": onset_s, "symbols": list(symbols)})

    def completed(self, trial: int, target: str | None, basis: DecisionBasis | None = None) -> None:
        self._event({"trial": trial, "completed": True, "target": target}, basis)

    def withdrawn(self, trial: int) -> None:
        self._event({"trial": trial, "completed": False})

    def _event(self, event: RecordedEvent, basis: DecisionBasis | None = None) -> None:
        """The basis of a decision would reveal the patient's message, so it is stored and not echoed."""
        shifted = event.copy()
        if basis:
            shifted["basis"] = basis
        if "onset_s" in shifted:
            shifted["onset_s"] += self._shift_s or 0.0
        self._append((_EVENTS, json.dumps(shifted).encode() + b"\n"))
        self.echo(event)

    def sync(self) -> None:
        """Returns once all that was recorded is on disk."""
        self._write_gathered()
        self._flush()

    def _flush(self) -> None:
        for file in self._growing.values():
            flush(file.fileno())
        self._synced_s = time.monotonic()

    def close(self) -> None:
        with self._files:
            self.sync()
        sealed_files.write_bytes(self.folder / _SUMS, json.dumps(_checksums(self.folder)).encode())


def model_path(folder: Path, number: int) -> Path:
    return folder / f"model-{number:d}.npz"


def _rows_of(path: Path, kind: np.dtype[Any]) -> Array:
    """Those that are whole."""
    with sealed_files.open_to_read(path) as file:
        rows = np.empty(file.seek(0, os.SEEK_END) // kind.itemsize, kind)
        file.seek(0)
        file.readinto(rows.view(np.uint8).data)
    return rows


def _require_sealed_alike(folder: Path) -> None:
    """A sealed file whose first bytes are damaged looks plain, and its ciphertext would pass for samples."""
    paths = (folder / name for name in (_HEADER, _EEG, _STAMPS, _EVENTS))
    if len({sealed_files.is_sealed(path) for path in paths if path.exists()}) > 1:
        raise sealed_files.DamagedFileError(folder)


def _stamps_of(folder: Path, count: int) -> Array:
    """A row for each sample. One whose row was cut off, or that is from before stamps were kept, counts as sure."""
    rows, path = np.full(count, np.array((np.nan, np.nan, True), _STAMP_TYPE)), folder / _STAMPS
    if path.exists():
        stored = _rows_of(path, _STAMP_TYPE)[:count]
        rows[: len(stored)] = stored
    return rows


def _checksums(folder: Path) -> dict[str, str]:
    sums, models = {}, sorted(path.name for path in folder.glob("model-*.npz"))
    stamps = [_STAMPS] if (folder / _STAMPS).exists() else []
    for name in (_HEADER, _EEG, _EVENTS, *stamps, *models):
        with sealed_files.open_to_read(folder / name) as file:
            sums[name] = hashlib.file_digest(file, "sha256").hexdigest()
    return sums


def verify(folder: Path) -> None:
    """A recording that was cut off has no checksums to be held to."""
    if not (folder / _SUMS).exists():
        return
    try:
        stored, found = json.loads(sealed_files.read_bytes(folder / _SUMS)), _checksums(folder)
        # A model that is not listed made no decision: a merge can leave one behind.
        intact = stored == {name: found[name] for name in found if name in stored or not name.startswith("model-")}
    except (OSError, ValueError, TypeError):
        intact = False
    if not intact:
        raise UserError("The recording has changed since it was made: restore it from a backup.")


def _write_all(file: RawIOBase, data: bytes) -> None:
    unwritten = memoryview(data)
    while unwritten:  # a full disk first shows as a short write
        unwritten = unwritten[file.write(unwritten) :]


def read_run_recording(folder: Path) -> Recording:
    """The samples that are whole and the trials that were completed."""
    try:
        header = json.loads(sealed_files.read_bytes(folder / _HEADER))
        _require_sealed_alike(folder)
        if header["format"] > _FORMAT:
            raise UserError(f"{folder.name} has format {header['format']}, from a newer P300 Clinic: upgrade.")
        channels, rate_hz = tuple(map(str, header["channels"])), float(header["rate_hz"])
        check_shape(folder.name, len(channels), rate_hz)
        rows = _rows_of(folder / _EEG, _sample_type(len(channels)))
        start_s = float(rows["time_s"][0]) if len(rows) else 0.0
        lines = sealed_files.read_bytes(folder / _EVENTS).split(b"\n")[:-1]  # what follows the last newline was cut off
        events = [json.loads(line) for line in lines]
        trials, cut_short = trials_from(events, start_s), bool(events) and "onset_s" in events[-1]
        simulated = bool(header["simulated"])
        sure = _stamps_of(folder, len(rows))["sure"] if header["format"] > _PLAIN else None
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise UserError(
            f"{folder} is not a whole P300 Clinic recording: check the path, or restore it from a backup."
        ) from error
    return Recording(
        folder.name,
        channels,
        rate_hz,
        rows["uv"],
        rows["time_s"] - start_s,
        trials,
        (),
        simulated,
        sure=sure,
        cut_short=cut_short,
        folder=folder,
        delay_followed=bool(header.get("delay_followed")),
    )


def trials_from(events: Iterable[RecordedEvent], start_s: float) -> tuple[RecordedTrial, ...]:
    flashes: dict[int, list[RecordedEvent]] = {}
    targets: dict[int, str | None] = {}
    bases: dict[int, DecisionBasis | None] = {}
    for event in events:
        if "onset_s" in event:
            flashes.setdefault(event["trial"], []).append(event)
        elif event["completed"]:
            targets[event["trial"]] = event["target"]
            bases[event["trial"]] = event.get("basis")
        else:
            targets.pop(event["trial"], None)
    return tuple(
        RecordedTrial(
            number,
            tuple(flash["onset_s"] - start_s for flash in flashes[number]),
            tuple(tuple(map(str, flash["symbols"])) for flash in flashes[number]),
            target,
            basis=bases[number],
        )
        for number, target in targets.items()
    )
