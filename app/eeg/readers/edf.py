"""EDF and BDF. MNE reads the samples, but ignores pauses, and takes a unit that it does not know for volts."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from app.eeg.readers.opened_file import OpenedFile, start_of
from app.eeg.readers.pauses import Pause
from app.eeg.recording import Array
from app.system.errors import UserError
from app.system.translation import _

_SCALED_BY_MNE = {"uV": 1e-6, "µV": 1e-6, "\x83\xcaV": 1e-6, "mV": 1e-3}
_ANNOTATIONS = ("EDF Annotations", "BDF Annotations")
_RECORD_START = re.compile(rb"[+-]\d+(\.\d*)?(?=\x14\x14)")
_PART_BYTES = 256  # the header has one such part, and then one for each signal


@dataclass(frozen=True)
class _Header:
    is_bdf: bool
    may_pause: bool
    record_s: float
    labels: list[str]
    units: list[str]
    samples_per_record: list[int]


def _read_header(path: Path) -> _Header:
    with path.open("rb") as file:
        first = file.read(_PART_BYTES).decode("latin-1").replace("\0", " ")
        count = int(first[252:256])
        signals = file.read(_PART_BYTES * count).decode("latin-1")

    def of_each_signal(offset: int, width: int) -> list[str]:
        starts = range(offset * count, (offset + width) * count, width)
        return [signals[start : start + width].strip() for start in starts]

    return _Header(
        is_bdf=first[1:8] == "BIOSEMI",
        may_pause=first[192:197] in ("EDF+D", "BDF+D"),
        record_s=float(first[244:252]),
        labels=of_each_signal(0, 16),
        units=of_each_signal(96, 8),
        samples_per_record=[int(number.partition("\0")[0]) for number in of_each_signal(216, 8)],
    )


def open_edf(path: Path) -> OpenedFile:
    """Its first bytes say which of the two it is, whatever its name ends in."""
    from mne.io.edf.edf import RawBDF, RawEDF

    header = _read_header(path)
    raw = (RawBDF if header.is_bdf else RawEDF)(path, encoding="latin-1")  # The annotations' words are not used.
    units = [unit for label, unit in zip(header.labels, header.units, strict=True) if label not in _ANNOTATIONS]
    pauses = _pauses(path, header, raw.info["sfreq"]) if header.may_pause else []
    return OpenedFile(raw, units, _SCALED_BY_MNE, start_of(raw), pauses, tables_count_pauses=True)


def _pauses(path: Path, header: _Header, rate_hz: float) -> list[Pause]:
    starts_s = _record_starts_s(path, header)
    gaps_s = np.diff(starts_s) - header.record_s
    if np.isnan(starts_s).any() or (gaps_s < -header.record_s / 2).any():
        why = _(
            "{file} may have pauses (EDF+D), and the times of its parts are missing or out of order: export it again."
        )
        raise UserError(why.format(file=path.name))
    per_record = round(header.record_s * rate_hz)
    after = np.flatnonzero(gaps_s > 1 / rate_hz)
    return [Pause((record + 1) * per_record, gaps_s[record]) for record in after.tolist()]


def _record_starts_s(path: Path, header: _Header) -> Array:
    """Each data record's first annotation is its time. NaN stands for one that has none."""
    signal = next((at for at, label in enumerate(header.labels) if label in _ANNOTATIONS), None)
    if signal is None:
        return np.array([np.nan])
    ends = np.cumsum([0, *header.samples_per_record]) * (3 if header.is_bdf else 2)
    header_bytes, record_bytes = _PART_BYTES * (len(header.labels) + 1), int(ends[-1])
    starts_s = []
    with path.open("rb") as file:
        for record in range((path.stat().st_size - header_bytes) // record_bytes):
            file.seek(header_bytes + record * record_bytes + ends[signal])
            found = _RECORD_START.match(file.read(ends[signal + 1] - ends[signal]))
            starts_s.append(float(found[0]) if found else np.nan)
    return np.array(starts_s)
