"""A recording that MNE has opened, with what MNE does not pass on."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from app.eeg.readers.pauses import Pause


@dataclass(frozen=True)
class OpenedFile:
    raw: Any
    units: Sequence[str]  # of each channel's numbers, as the file spells it
    scaled_by: Mapping[str, float] = field(default_factory=dict)  # what MNE has multiplied the numbers by, by unit
    started: datetime | None = None
    pauses: Sequence[Pause] = ()
    tables_count_pauses: bool = False  # whether that is the custom for this format's events


def start_of(raw: Any) -> datetime | None:
    """MNE calls it UTC, but nearly every format holds the local time."""
    started: datetime | None = raw.info["meas_date"]
    return started and started.replace(tzinfo=None)
