"""BCI2000 P3Speller `.dat` files, of any grid."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from pathlib import Path

import numpy as np

from app.eeg.readers.bci2000_header import Header, quantity, read_header
from app.eeg.recording import Array, RecordedTrial, Recording, check_shape
from app.errors import UserError

Group = tuple[str, ...]

_ENTERED = {" ": "SPC", "<BS>": "DEL"}
_SEQUENCE_PHASE = 2


def looks_like_bci2000(path: Path) -> bool:
    with path.open("rb") as file:
        return b"HeaderLen=" in file.read(100)


def read_bci2000(path: Path) -> Recording:
    if not looks_like_bci2000(path):
        raise UserError(f"{path.name} is not a BCI2000 file: choose a .dat file that BCI2000 recorded.")
    try:
        return _read(path)
    except EOFError as error:
        raise UserError(f"{path.name} is cut off: copy it again from the computer that recorded it.") from error
    except (ValueError, LookupError, OverflowError, RecursionError) as error:
        raise UserError(f"{path.name} has a damaged BCI2000 header ({error}): copy it again.") from error


def _read(path: Path) -> Recording:
    with path.open("rb") as file:
        header = read_header(file)
        if "TargetDefinitions" not in header.parameters or "StimulusCode" not in header.states:
            raise UserError(f"{path.name} is not from BCI2000's P3Speller: choose a speller run.")
        rate_hz = quantity(header.parameters["SamplingRate"][0])
        check_shape(path.name, header.n_channels, rate_hz)
        kind = np.dtype([("eeg", header.sample_type, (header.n_channels,)), ("state", "u1", (header.state_bytes,))])
        count, left_over = divmod(path.stat().st_size - header.length, kind.itemsize)
        if left_over or not count:
            raise EOFError
        rows = np.frombuffer(file.read(), kind)
    offsets, gains = (
        np.array([quantity(value) for value in header.values(name)[: header.n_channels]] or [default])
        for name, default in (("SourceChOffset", 0.0), ("SourceChGain", 1.0))
    )
    names = header.values("ChannelNames")[: header.n_channels]
    names += [str(number + 1) for number in range(len(names), header.n_channels)]
    grid = _grid(header)
    trials = _trials(header, rows["state"], grid, rate_hz)
    if trials and count / rate_hz - trials[-1].onsets_s[-1] < 0.3:
        raise EOFError
    with np.errstate(all="ignore"):
        samples_uv = (rows["eeg"].astype(np.float32) - offsets.astype(np.float32)) * gains.astype(np.float32)
    return Recording(
        path.name, tuple(names), rate_hz, samples_uv, np.arange(count) / rate_hz, trials, grid, started=_started(header)
    )


def _started(header: Header) -> datetime | None:
    stored = "".join(header.values("StorageTime"))
    for form in ("%a %b %d %H:%M:%S %Y", "%Y-%m-%dT%H:%M:%S"):
        with suppress(ValueError):
            return datetime.strptime(stored, form)
    return None


def _grid(header: Header) -> tuple[Group, ...]:
    width = int(header.values("NumMatrixColumns")[0])
    symbols: list[str] = []
    for place, (shown, *rest) in enumerate(header.matrix("TargetDefinitions"), 1):
        entered = rest[0] if rest else shown
        name = _ENTERED.get(entered) or (entered if len(entered) == 1 else shown or entered)
        name = "_".join(name.split())
        symbols.append(name if name and name not in symbols else f"{name}#{place}")
    if width < 1:
        raise ValueError("the grid has no columns")
    return tuple(tuple(symbols[start : start + width]) for start in range(0, len(symbols), width))


def _state(header: Header, states: Array, name: str) -> Array | None:
    if name not in header.states:
        return None
    first_bit, bits = header.states[name]
    if not 0 < bits <= 32 or first_bit < 0:
        raise ValueError(f"the state {name} has an impossible size")
    value = np.zeros(len(states), np.int64)
    for place, byte in enumerate(range(first_bit // 8, (first_bit + bits + 7) // 8)):
        value |= states[:, byte].astype(np.int64) << (8 * place)
    return (value >> first_bit % 8) & ((1 << bits) - 1)


def _trials(header: Header, states: Array, grid: Sequence[Group], rate_hz: float) -> tuple[RecordedTrial, ...]:
    columns = [tuple(row[c] for row in grid if c < len(row)) for c in range(len(grid[0]))]
    groups = [*grid, *columns]
    code, is_target, phase, begin = (
        _state(header, states, name) for name in ("StimulusCode", "StimulusType", "PhaseInSequence", "StimulusBegin")
    )
    assert code is not None
    starts = np.diff(code, prepend=0) != 0
    if begin is not None:  # tells two flashes of one group apart when no gap lies between them
        starts |= np.diff(begin, prepend=0) > 0
    onsets = np.flatnonzero(starts & (code > 0))
    if not len(onsets):
        return ()
    if code.max() > len(groups):
        raise ValueError(f"flash code {code.max()} does not fit its {len(grid)} × {len(columns)} grid")
    if phase is not None and (phase != _SEQUENCE_PHASE).any() and (phase == _SEQUENCE_PHASE).any():
        breaks = np.diff(np.cumsum(phase != _SEQUENCE_PHASE)[onsets]) > 0
    else:
        breaks = np.diff(onsets) > 2.5 * np.median(np.diff(onsets, prepend=0))
    trials = []
    for number, flashes in enumerate(np.split(onsets, np.flatnonzero(breaks) + 1), 1):
        lit = tuple(groups[c - 1] for c in code[flashes])
        attended = [set(g) for g, at in zip(lit, flashes, strict=True) if is_target is not None and is_target[at]]
        shared = set.intersection(*attended) if attended else set()
        target = shared.pop() if len(shared) == 1 else None
        trials.append(RecordedTrial(number, tuple((flashes / rate_hz).tolist()), lit, target))
    return tuple(trials)
