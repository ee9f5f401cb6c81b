"""Which of a stream's channels are EEG, what they are called, and in which unit they come."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from app.eeg.recording import Array

MONTAGES = {
    "pires-12": ("Fz", "Cz", "C3", "C4", "CPz", "Pz", "P3", "P4", "PO7", "PO8", "POz", "Oz"),
    "krusienski-8": ("Fz", "Cz", "P3", "Pz", "P4", "PO7", "Oz", "PO8"),
    "manyakov-8": ("Cz", "CPz", "P1", "Pz", "P2", "PO3", "POz", "PO4"),
    "unicorn": ("Fz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "PO8"),
}
MICROVOLTS_PER = {"uV": 1.0, "mV": 1e3, "V": 1e6}
_UNIT_SPELLINGS = {
    "uV": ("uv", "µv", "μv", "microvolt", "microvolts", "-6"),
    "mV": ("mv", "millivolt", "millivolts", "-3"),
    "V": ("v", "volt", "volts", "0"),
}
_NOT_EEG = re.compile(
    r"count|batter|^acc|gyro|aux|mark|trig|^sti|time|interp|valid|status|sample|link|quality|photo|diode"
    r"|eog|ecg|ekg|emg|^cq|_cq$",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class StreamChannel:
    """What the stream says of a channel. Any part may be empty."""

    label: str = ""
    unit: str = ""
    kind: str = ""


@dataclass(frozen=True)
class ChannelMap:
    indices: tuple[int, ...]  # from 0
    names: tuple[str, ...]
    unit: str


def guess_map(channels: Sequence[StreamChannel], stream_kind: str, probe: Array) -> ChannelMap:
    """A map from the stream's own description and, for the unit, a moment of its samples."""
    if stream_kind.lower() == "data" and len(channels) == 17 and not any(c.label for c in channels):
        return ChannelMap(tuple(range(8)), MONTAGES["unicorn"], "uV")
    indices = tuple(
        index
        for index, channel in enumerate(channels)
        if channel.kind.lower() in ("", "eeg", "data", "exg") and not _NOT_EEG.search(channel.label)
    )
    labels = [channels[index].label or str(index + 1) for index in indices]
    names = tuple(
        label if labels.count(label) == 1 else f"{label}-{index + 1}"
        for index, label in zip(indices, labels, strict=True)
    )
    stated = channels[indices[0]].unit.strip().lower() if indices else ""
    unit = next((unit for unit, spellings in _UNIT_SPELLINGS.items() if stated in spellings), "uV")
    # EEG varies by about 10 µV. A stated unit that is wrong by a factor of a million is overruled.
    spread = float(np.median(np.nan_to_num(probe[:, list(indices)]).std(axis=0))) if indices else 0.0
    if spread > 0 and not 0.02 < spread * MICROVOLTS_PER[unit] < 20_000:
        unit = "V" if spread < 0.02 else "uV"
    return ChannelMap(indices, names, unit)
