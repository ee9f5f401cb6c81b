"""Rig profiles: which stream, which of its channels, and the patient's screen."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby

from sqlalchemy import delete, select

from app.eeg.channel_map import MICROVOLTS_PER, MONTAGES, ChannelMap, require_distinct
from app.eeg.recording import MAX_CHANNELS
from app.eeg.stream_identity import Identity
from app.record.clinic import Clinic
from app.system.errors import UserError
from app.system.parsing import within_limit
from db.tables import RigProfile
from paradigms.serialiser import Serialisable

RIG_COLUMNS = ("Name", "Stream", "Channels", "Mains", "Screen", "Latency")


@dataclass(frozen=True)
class Rig(Serialisable):
    name: str = ""
    stream: str = ""
    mapping: ChannelMap | None = None  # None goes by the stream's own description
    mains_hz: float = 50.0
    screen: int = 0
    fullscreen: bool = True
    photodiode: bool = False
    latency_s: float = 0.0
    markers: bool = False  # publish the flashes over LSL
    identity: Identity | None = None  # None goes by the stream's name alone
    any_id: bool = False  # whether the amplifier's app makes up a new source id at every start
    board: str = ""  # its key in `BOARDS`, if the app drives the amplifier itself
    port: str = ""  # a board's serial port, or else the serial number, name or address of a wireless one

    def __post_init__(self) -> None:
        if self.mains_hz not in (50, 60):
            raise UserError(f"The mains frequency is {self.mains_hz:g}: give 50 or 60.")
        if not 0 <= self.screen < 16:
            raise UserError(f"The screen is {self.screen + 1}: give its number, from 1.")
        if not -0.05 <= self.latency_s <= 0.25:
            raise UserError(f"The screen's latency is {1000 * self.latency_s:g} ms: give -50 to 250.")

    @property
    def sends_as(self) -> str:
        return f"{self.stream} on {self.port}" if self.port else self.stream

    def row(self) -> list[object]:
        channels = f"{len(self.mapping.names)} in {self.mapping.unit}" if self.mapping else ""
        latency = f"{1000 * self.latency_s:.1f} ms"
        return [self.name, self.sends_as, channels, f"{self.mains_hz:g} Hz", self.screen + 1, latency]


def parse_numbers(text: str) -> tuple[int, ...]:
    """`1-4, 9` as indices from 0."""
    indices: list[int] = []
    for piece in re.sub(r"\s*-\s*", "-", text).replace(",", " ").split():
        match = re.fullmatch(r"([0-9]{1,4})(?:-([0-9]{1,4}))?", piece)
        if not match or not 1 <= int(match[1]) <= int(match[2] or match[1]) <= MAX_CHANNELS:
            raise UserError(f"{piece!r} is not a channel number: write them as 1-8 or 1, 2, 5.")
        indices += range(int(match[1]) - 1, int(match[2] or match[1]))
    if len(set(indices)) < len(indices):
        raise UserError("A channel number is given twice: keep one.")
    return tuple(indices)


def format_numbers(indices: Sequence[int]) -> str:
    """The inverse of `parse_numbers`."""
    runs = [[index + 1 for _, index in run] for _, run in groupby(enumerate(indices), lambda pair: pair[1] - pair[0])]
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def revised_map(seen: ChannelMap, n_channels: int, numbers: str, names: str, unit: str) -> ChannelMap:
    """The channel map as the therapist entered it, with the stream's own (`seen`) filling any blank.

    `numbers` is such as `1-4, 9`. `names` is a list with commas, or the name of a montage.
    """
    labels = MONTAGES.get(names.strip().lower()) or tuple(n.strip() for n in names.split(",") if n.strip())
    indices = parse_numbers(numbers)
    if not indices:
        by_name = {name.casefold(): index for name, index in zip(seen.names, seen.indices, strict=True)}
        if labels and all(label.casefold() in by_name for label in labels):
            indices = tuple(by_name[label.casefold()] for label in labels)
        else:
            indices = seen.indices[: len(labels) or None]
    if max(indices) >= n_channels:
        raise UserError(f"There is no channel {max(indices) + 1}: the stream has {n_channels}.")
    known = dict(zip(seen.indices, seen.names, strict=True))
    labels = labels or tuple(known.get(index, str(index + 1)) for index in indices)
    if len(labels) != len(indices) or len({label.casefold() for label in labels}) != len(labels):
        raise UserError(f"There are {len(indices)} channels and {len(labels)} names: give each a name of its own.")
    if unit and unit not in MICROVOLTS_PER:
        raise UserError(f"There is no unit {unit!r}: choose from {', '.join(MICROVOLTS_PER)}.")
    if seen.labels and max(indices) >= len(seen.labels):
        raise UserError(f"There is no channel {max(indices) + 1}: the stream has {len(seen.labels)}.")
    require_distinct(mapping := ChannelMap(indices, labels, unit or seen.unit, seen.labels))
    return mapping


def saved_rigs(clinic: Clinic) -> list[Rig]:
    """The one saved last comes first."""
    with clinic.store.reading() as session:
        rows = session.scalars(select(RigProfile).order_by(RigProfile.saved_at.desc()))
        return [Rig.from_json(row.profile) for row in rows]


def rig_named(clinic: Clinic, name: str) -> Rig:
    return rig_among(saved_rigs(clinic), name)


def rig_among(saved: Sequence[Rig], name: str) -> Rig:
    rigs = {rig.name: rig for rig in saved}
    if name not in rigs:
        raise UserError(f"There is no rig {name!r}: see `p300clinic rig list`.")
    return rigs[name]


def as_now_known(saved: Sequence[Rig], rig: Rig) -> Rig:
    """A run's own copy of its rig, with what the therapist has said since of where its amplifier is to be found."""
    same = (rig.name, rig.stream, rig.board)
    now = next((each for each in saved if (each.name, each.stream, each.board) == same), rig)
    return replace(rig, any_id=now.any_id, port=now.port)


def rig_in_use(clinic: Clinic) -> Rig:
    return next(iter(saved_rigs(clinic)), Rig(fullscreen=False))


def save_rig(clinic: Clinic, rig: Rig) -> None:
    if not rig.name.strip():
        raise UserError("The rig has no name: give one, such as 'Ward 3'.")
    for name in ("name", "stream", "port"):
        within_limit(getattr(rig, name), f"The rig's {name}")
    store_rig(clinic, rig)


def store_rig(clinic: Clinic, rig: Rig) -> None:
    """As it is, for one that another laptop has saved."""
    with clinic.store.writing() as session:
        session.execute(delete(RigProfile).filter_by(name=rig.name))
        session.add(RigProfile(name=rig.name, profile=rig.to_json()))


def remove_rig(clinic: Clinic, name: str) -> None:
    rig_named(clinic, name)
    with clinic.store.writing() as session:
        session.execute(delete(RigProfile).filter_by(name=name))
