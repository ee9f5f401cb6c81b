"""Which of a stream's channels are EEG, what they are called, and in which unit they come."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from app.eeg.recording import Array, Recording
from app.eeg.trigger_detection import steps_or_counts, triggers_in, without_channels
from app.system.errors import UserError

MONTAGES = {
    "pires-12": ("Fz", "Cz", "C3", "C4", "CPz", "Pz", "P3", "P4", "PO7", "PO8", "POz", "Oz"),
    "krusienski-8": ("Fz", "Cz", "P3", "Pz", "P4", "PO7", "Oz", "PO8"),
    "manyakov-8": ("Cz", "CPz", "P1", "Pz", "P2", "PO3", "POz", "PO4"),
    "unicorn": ("Fz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "PO8"),
}
MICROVOLTS_PER = {"uV": 1.0, "mV": 1e3, "V": 1e6, "nV": 1e-3}
# A stream may also give its unit as a power of ten of volts.
_UNIT_SPELLINGS = {
    # An EDF header is read as Latin-1, which garbles a µ that was written in UTF-8, Shift JIS or DOS's code page.
    "uV": ("uv", "µv", "μv", "microv", "microvolt", "microvolts", "muv", "-6", "âµv", "î¼v", "\x83êv", "æv"),
    "mV": ("mv", "millivolt", "millivolts", "-3"),
    "V": ("v", "volt", "volts", "0"),
    "nV": ("nv", "nanovolt", "nanovolts", "-9"),
}
_LEAST_UV, _MOST_UV = 3e-4, 3e5  # the roughness of EEG, give or take a factor of well over a thousand
_NUMBERED = re.compile(r"(ch(an(nel)?)?|eeg)?[ _-]?\d+", re.IGNORECASE)
_NOT_EEG = re.compile(
    r"count|batter|^acc|gyro|aux|mark|trig|^sti|time|interp|valid|status|sample|^link|quality|photo|diode"
    r"|eog|ecg|ekg|emg|^cq|_cq$|trg|ttl|event|stimul|state|packet|annotation|^resp|^gsr|^temp(erature)?$"
    r"|running|^recording$|phasein|selected|flashing|target|feedback",  # BCI2000's states
    re.IGNORECASE,
)
_EXTERNAL = re.compile(r"exg?[1-8]", re.IGNORECASE)  # BioSemi's spare leads, beside its cap


def named_as_other(labels: Sequence[str]) -> list[str]:
    """Those of one amplifier's labels that name something other than an EEG electrode.

    BioSemi's external leads count as EEG only if there is no other electrode.
    """
    cap = any(not _NOT_EEG.search(label) and not _EXTERNAL.fullmatch(label) for label in labels)
    return [label for label in labels if _NOT_EEG.search(label) or (cap and _EXTERNAL.fullmatch(label))]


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
    labels: tuple[str, ...] = ()  # the stream's own, of all its channels, when the map was made

    @property
    def unused(self) -> tuple[str, ...]:
        """The stream's other channels, by label or else by number."""
        return tuple(label or str(i + 1) for i, label in enumerate(self.labels) if i not in self.indices)


def guess_map(channels: Sequence[StreamChannel], stream_kind: str, probe: Array, rate_hz: float = 250.0) -> ChannelMap:
    """Guess the EEG channels and their unit from a stream's description and a short (n_samples, n_channels) `probe`.

    A channel is left out if its type or its label is not EEG's, or if it behaves like a trigger or a counter. One with
    no label is named by its number, and channels that share a label have their numbers appended.
    """
    # The Unicorn's app sends 17 unlabelled channels, of which the first eight are EEG.
    if stream_kind.lower() == "data" and len(channels) == 17 and not any(c.label for c in channels):
        return ChannelMap(tuple(range(8)), MONTAGES["unicorn"], "uV")
    others = named_as_other([channel.label for channel in channels])
    indices = tuple(
        index
        for index, channel in enumerate(channels)
        if channel.kind.lower() in ("", "eeg", "data", "exg") and channel.label not in others
    )
    unit = _unit(channels[indices[0]].unit, probe[:, list(indices)]) if indices else "uV"
    indices = tuple(i for i in indices if not steps_or_counts(probe[:, i] * MICROVOLTS_PER[unit], rate_hz)) or indices
    labels = [channels[index].label or str(index + 1) for index in indices]
    keys = [label.casefold() for label in labels]
    names = tuple(
        label if keys.count(label.casefold()) == 1 else f"{label}-{index + 1}"
        for index, label in zip(indices, labels, strict=True)
    )
    return ChannelMap(indices, names, unit, tuple(channel.label for channel in channels))


def unit_named(spelling: str) -> str | None:
    """A key of `MICROVOLTS_PER`, or None for what is no voltage."""
    return next((unit for unit, known in _UNIT_SPELLINGS.items() if spelling.strip(" \0").lower() in known), None)


def _unit(stated: str, probe: Array) -> str:
    unit = unit_named(stated) or "uV"
    # EEG varies by about 10 µV. A stated unit that is wrong by a factor of a million is overruled.
    # A factor of a thousand could as well be a cap that is not on yet, so that is left to the signal check.
    size = float(np.median(roughness(probe)))
    if size > 0 and not _LEAST_UV < size * MICROVOLTS_PER[unit] < _MOST_UV:
        return "V" if size < _LEAST_UV else "uV"
    return unit


def roughness(probe: Array) -> Array:
    """Each channel's usual change from one sample to the next, which neither an offset nor a dropout affects."""
    return np.asarray(np.quantile(np.abs(np.diff(np.nan_to_num(probe.astype(float)), axis=0)), 0.75, axis=0))


def not_eeg_in(recording: Recording) -> list[str]:
    """Its channels that are something else, by their names or by how they behave."""
    named = named_as_other(recording.channels)
    return [*named, *triggers_in(without_channels(recording, named))]


def require_distinct(mapping: ChannelMap) -> None:
    """Channels that share a label can be used only once somebody has said which is which."""
    for index, name in zip(mapping.indices, mapping.names, strict=True):
        if mapping.labels and name == f"{mapping.labels[index]}-{index + 1}":
            raise _twice(mapping.labels[index])


def _twice(label: str) -> UserError:
    return UserError(
        f"The stream has more than one channel called {label}: give each its own label in the amplifier's app, "
        "or set up a rig that numbers and names the channels."
    )


def located(mapping: ChannelMap, channels: Sequence[StreamChannel], stream_name: str) -> ChannelMap:
    """The map with its indices updated to where the same electrodes are in the stream now.

    Channels are found by label, since an amplifier's app may reorder them. They go by number only if they have no
    label, or if the stream's labels are unchanged.
    """
    labels = tuple(channel.label for channel in channels)
    now = [label.casefold() for label in labels]
    wanted = [mapping.labels[i] if i < len(mapping.labels) else "" for i in mapping.indices]
    if not mapping.labels:
        # The map did not keep the stream's labels. Its names serve instead, unless the therapist made them up.
        own = any(name.casefold() in now and not _NUMBERED.fullmatch(name) for name in mapping.names)
        wanted = list(mapping.names) if own else wanted
    elif [label.casefold() for label in mapping.labels] == now:
        wanted = [""] * len(wanted)
    if missing := [label for label in wanted if label and label.casefold() not in now]:
        raise UserError(
            f"The stream {stream_name!r} has no channel {', '.join(missing)}: turn it on in the amplifier's app, "
            "or set the rig up again."
        )
    if repeated := [label for label in wanted if label and now.count(label.casefold()) > 1]:
        raise _twice(repeated[0])
    indices = tuple(now.index(w.casefold()) if w else i for w, i in zip(wanted, mapping.indices, strict=True))
    if max(indices) >= len(channels):
        raise UserError(
            f"The rig asks for channel {max(indices) + 1}, but the stream {stream_name!r} has {len(channels)}: "
            "set the rig up again."
        )
    return replace(mapping, indices=indices, labels=labels)
