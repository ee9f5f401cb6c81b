"""Telling streams apart, so that the EEG is never taken from whichever one answered first."""

import re
from collections.abc import Sequence
from dataclasses import replace

from app.eeg.live import lsl
from app.eeg.live.lsl import Stream
from app.eeg.stream_identity import Identity
from app.system.errors import UserError

# Some apps make up a new source id at every start, and such an id says nothing of the amplifier.
_MADE_UP = re.compile(r"|-?\d{15,}|.*[0-9a-f]{8}(-?[0-9a-f]{4}){3}-?[0-9a-f]{12}.*", re.IGNORECASE)
_SEARCH_S, _SEARCHES = 1.2, 2


def identity_of(stream: Stream) -> Identity:
    return Identity(stream.kind, stream.source_id, stream.n_channels, stream.host)


def _marks(stream: Stream) -> tuple[str, ...]:
    return stream.source_id, stream.kind, f"{stream.n_channels}ch", stream.host


def address(stream: Stream, among: Sequence[Stream]) -> str:
    """The stream's name, and after it as many `#marks` as tell it from its namesakes."""
    written, rivals = stream.name, [s for s in among if s.name == stream.name and s.uid != stream.uid]
    for mark in filter(None, _marks(stream)):
        if len(left := [rival for rival in rivals if mark in _marks(rival)]) < len(rivals):
            written, rivals = f"{written}#{mark}", left
    return written


def described(stream: Stream) -> str:
    size = f"{stream.n_channels} channels at {stream.rate_hz:g} Hz"
    return " · ".join(filter(None, (stream.name, stream.kind, size, stream.source_id, f"on {stream.host}")))


def _answers_to(stream: Stream, wanted: str) -> bool:
    rest = wanted.removeprefix(stream.name) if wanted.startswith(stream.name) else "?"
    for mark in filter(None, _marks(stream)):
        rest = rest.replace(f"#{mark}#", "#", 1).removesuffix(f"#{mark}")
    return not rest


def _may_be_eeg(stream: Stream) -> bool:
    return stream.kind.lower() in ("eeg", "data", "exg") and stream.rate_hz >= 50


def _same_id(one: str, other: str) -> bool:
    return one == other or bool(_MADE_UP.fullmatch(one) and _MADE_UP.fullmatch(other))


def _drawn_afresh(one: str, other: str) -> bool:
    """Whether two ids look like random draws of one pattern. Serial numbers differ in digits, and names in letters."""
    if len(one) != len(other):
        return False
    differing = "".join(a + b for a, b in zip(one, other, strict=True) if a != b)
    mixed = differing.isalnum() and not differing.isdigit() and (not differing.isalpha() or len(differing) >= 12)
    return mixed and len(differing) >= 6


def _known_as(found: list[Stream], known: Identity, any_id: bool) -> list[Stream]:
    """Another id counts only on the same computer, with the same channels, and where no stream has the known one."""
    found = [s for s in found if s.kind.lower() == known.kind.lower()]
    alike = [s for s in found if (s.host, s.n_channels) == (known.host, known.n_channels)]
    found = [s for s in found if _same_id(s.source_id, known.source_id)] or [
        s for s in alike if any_id or _drawn_afresh(s.source_id, known.source_id)
    ]
    for field in ("source_id", "host", "n_channels"):
        found = [s for s in found if getattr(s, field) == getattr(known, field)] or found
    return found


def find_amplifier(name: str | None, known: Identity | None = None, any_id: bool = False) -> Stream:
    """The one stream that is meant: by its address and what a rig knows of it, or else the only one that can be EEG."""
    for _ in range(_SEARCHES):
        visible = lsl.visible_streams(_SEARCH_S)
        named = [s for s in visible if _answers_to(s, name)] if name else [s for s in visible if _may_be_eeg(s)]
        signals = [s for s in named if s.is_signal]
        found = _known_as(signals, known, any_id) if known else [s for s in signals if _may_be_eeg(s)] or signals
        if len(found) == 1:
            return replace(found[0], beside=tuple(s for s in visible if s.uid != found[0].uid))
        if found:
            break
    raise UserError(_refusal(name, named, found, visible))


def _refusal(wanted: str | None, named: list[Stream], found: list[Stream], visible: list[Stream]) -> str:
    if named and not any(stream.is_signal for stream in named):
        return f"The LSL stream {wanted!r} carries markers, not EEG: choose the amplifier's stream."
    offered = found or [stream for stream in visible if stream.is_signal]
    if not offered:
        return f"No LSL stream named {wanted!r} was found: {lsl.REMEDY}" if wanted else lsl.NONE_FOUND
    if len({address(stream, visible) for stream in found}) < len(found):
        return f"Several LSL streams look the same ({described(found[0])}): close the others, or rename one."
    if named and not found:
        other = named[0]
        mark = other.source_id or other.kind
        return (
            f"The rig's amplifier was not found, but another of its name was ({described(other)}): start the right "
            f"one, or if it has been replaced, set the rig up again or choose lsl:{other.name}#{mark}. Is it the same "
            "one, with a new id at every start? Then say so once, in the amplifier's settings or with `rig same-one`."
        )
    cause = f"No LSL stream is named {wanted!r}" if wanted and not found else "It is not clear which stream is the EEG"
    return f"{cause}: choose one of {', '.join(f'lsl:{address(s, visible)} ({described(s)})' for s in offered)}."


def successor(lost: Stream, visible: Sequence[Stream], others: Sequence[Stream], any_id: bool = False) -> Stream | None:
    """The same amplifier's stream after a restart. `others` ran beside it, and so are never it."""
    same = [
        stream
        for stream in visible
        if (stream.name, stream.kind, stream.rate_hz, stream.n_channels, stream.host)
        == (lost.name, lost.kind, lost.rate_hz, lost.n_channels, lost.host)
        and (any_id or _same_id(stream.source_id, lost.source_id) or _drawn_afresh(stream.source_id, lost.source_id))
        and stream.uid not in {other.uid for other in others}
    ]
    exact = [stream for stream in same if stream.source_id and stream.source_id == lost.source_id]
    # With no id to go by, a new stream might as well be a look-alike's that was restarted too.
    twins = [o for o in others if o.name == lost.name and (o.kind, o.n_channels) == (lost.kind, lost.n_channels)]
    if not exact and not {twin.uid for twin in twins} <= {stream.uid for stream in visible}:
        return None
    found = exact or same
    return found[0] if len(found) == 1 else None
