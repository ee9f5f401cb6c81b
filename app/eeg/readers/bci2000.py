"""BCI2000 P3Speller `.dat` files, of any grid."""

from contextlib import suppress
from datetime import datetime
from pathlib import Path

import numpy as np

from app.eeg.readers.bci2000_header import Header, quantity, read_header
from app.eeg.readers.bci2000_states import CODE, STATES, groups_of, trials_in
from app.eeg.recording import FORMATS_READ, Array, Recording, check_shape
from app.system.errors import UserError
from paradigms.layout import Group

_ENTERED = {" ": "SPC", "<BS>": "DEL"}


def looks_like_bci2000(path: Path) -> bool:
    with path.open("rb") as file:
        return b"HeaderLen=" in file.read(100)


def read_bci2000(path: Path) -> Recording:
    if not looks_like_bci2000(path):
        raise UserError(f"{path.name} is not a BCI2000 file. {FORMATS_READ}")
    try:
        return _read(path)
    except EOFError as error:
        raise UserError(f"{path.name} is cut off: copy it again from the computer that recorded it.") from error
    except (ValueError, LookupError, OverflowError, RecursionError) as error:
        raise UserError(f"{path.name} has a damaged BCI2000 header ({error}): copy it again.") from error


def _read(path: Path) -> Recording:
    with path.open("rb") as file:
        header = read_header(file)
        if "TargetDefinitions" not in header.parameters or CODE not in header.states:
            raise UserError(f"{path.name} is not from BCI2000's P3Speller: choose a speller run.")
        rate_hz = quantity(header.parameters["SamplingRate"][0])
        check_shape(path.name, header.n_channels, rate_hz)
        kind = np.dtype([("eeg", header.sample_type, (header.n_channels,)), ("state", "u1", (header.state_bytes,))])
        count, left_over = divmod(path.stat().st_size - header.length, kind.itemsize)
        if count < 1:
            raise EOFError
        rows = np.frombuffer(file.read(), kind, count)
    offsets, gains = (
        np.array([quantity(value) for value in header.values(name)[: header.n_channels]] or [default])
        for name, default in (("SourceChOffset", 0.0), ("SourceChGain", 1.0))
    )
    names = header.values("ChannelNames")[: header.n_channels]
    names += [str(number + 1) for number in range(len(names), header.n_channels)]
    grid = _grid(header)
    groups = groups_of(grid)
    states = {name: _state(header, rows["state"], name) for name in STATES if name in header.states}
    if states[CODE].max() > len(groups):
        raise ValueError(f"flash code {states[CODE].max()} does not fit its {len(grid)} × {len(grid[0])} grid")
    trials, cut_short = trials_in(states, groups, rate_hz)
    with np.errstate(all="ignore"):
        samples_uv = (rows["eeg"].astype(np.float32) - offsets.astype(np.float32)) * gains.astype(np.float32)
    return Recording(
        path.name,
        tuple(names),
        rate_hz,
        samples_uv,
        np.arange(count) / rate_hz,
        trials,
        grid,
        started=_started(header),
        cut_short=cut_short or bool(left_over),
    )


def _started(header: Header) -> datetime | None:
    stored = "".join(header.values("StorageTime"))
    for form in ("%a %b %d %H:%M:%S %Y", "%Y-%m-%dT%H:%M:%S"):
        with suppress(ValueError):
            return datetime.strptime(stored, form)
    return None


def _grid(header: Header) -> tuple[Group, ...]:
    """The speller's rows of symbols. A cell is named by the character that it enters, or else by what it displays.

    An empty or repeated name has the cell's number appended, so that every symbol is distinct.
    """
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


def _state(header: Header, states: Array, name: str) -> Array:
    """(n_samples,): one state's values, from the (n_samples, n_bytes) state vectors, which are packed low bit first."""
    first_bit, bits = header.states[name]
    if not 0 < bits <= 32 or first_bit < 0:
        raise ValueError(f"the state {name} has an impossible size")
    value = np.zeros(len(states), np.int64)
    for place, byte in enumerate(range(first_bit // 8, (first_bit + bits + 7) // 8)):
        value |= states[:, byte].astype(np.int64) << (8 * place)
    return (value >> first_bit % 8) & ((1 << bits) - 1)
