"""Gives a file's channels the plain names of their electrodes: `EEG Fz-Ref` is Fz."""

import re
from dataclasses import replace

from app.eeg.electrode_positions import channel_key, electrode_and_reference, position_of
from app.eeg.recording import Recording
from app.eeg.trigger_detection import without_channels

_KIND = re.compile(r"([A-Za-z]\w+) \S")  # EDF+ puts a signal's kind before its name


def without_other_kinds(recording: Recording) -> Recording:
    """Where electrodes are marked as EEG, a channel that is marked as something else and names no electrode is none."""
    kinds = {label: found[1].upper() for label in recording.channels if (found := _KIND.match(label))}
    if "EEG" not in kinds.values():
        return recording
    others = [label for label, kind in kinds.items() if kind != "EEG" and not electrode_and_reference(label)]
    return without_channels(recording, others)


def with_plain_names(recording: Recording) -> Recording:
    """A derivation such as `Fz-Cz` keeps its label, unless all are against that one electrode. So do two that clash."""
    parts = [electrode_and_reference(label) for label in recording.channels]
    is_one_reference = len({part.reference.casefold() for part in parts if part}) == 1
    names = [
        part.electrode if part and (is_one_reference or position_of(label)) else label
        for label, part in zip(recording.channels, parts, strict=True)
    ]
    keys = list(map(channel_key, names))
    distinct = zip(names, keys, recording.channels, strict=True)
    return replace(recording, channels=tuple(name if keys.count(key) == 1 else label for name, key, label in distinct))
