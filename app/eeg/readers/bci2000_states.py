"""The flashes in BCI2000's states, whether they come from a `.dat` file or are signals of an export."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from app.eeg.recording import SHORTEST_TAIL_S, Array, RecordedTrial
from app.system.errors import UserError
from app.system.translation import _
from paradigms.layout import Group

CODE, _TYPE, _PHASE, BEGIN = STATES = ("StimulusCode", "StimulusType", "PhaseInSequence", "StimulusBegin")
_USUAL_GRID = tuple(map(tuple, ("ABCDEF", "GHIJKL", "MNOPQR", "STUVWX", "YZ1234", "56789_")))
_MOST_CODES = 64


def state_named(label: str) -> str | None:
    """The BCI2000 state that an exported channel's label stands for, if any.

    The match is loose, because EDF cuts labels to 16 characters and exporters put a channel type before them.
    """
    key = re.sub(r"^(eeg|state|misc|stim(?=[ _]))|[^a-z]", "", label.lower())
    return next((state for state in STATES if len(key) >= 10 and state.lower().startswith(key)), None)


def groups_of(grid: Sequence[Group]) -> list[Group]:
    """The symbols that each StimulusCode lights, from code 1 on: the rows, then the columns."""
    return [*grid, *(tuple(row[c] for row in grid if c < len(row)) for c in range(len(grid[0])))]


def _sequences(states: Mapping[str, Array]) -> list[Array]:
    """The sample indices of the flash onsets, as one array for each trial.

    A trial ends where PhaseInSequence leaves the value that it has during flashes. If that state is absent or constant,
    a trial ends at a gap of more than 2.5 times the median between onsets.
    """
    code = states[CODE]
    starts = np.diff(code, prepend=0) != 0
    if BEGIN in states:  # tells two flashes of one group apart when no gap lies between them
        starts |= np.diff(states[BEGIN], prepend=0) > 0
    onsets = np.flatnonzero(starts & (code > 0))
    if not len(onsets):
        return []
    phase = states.get(_PHASE)
    if phase is not None and (pause := phase != np.median(phase[onsets])).any():
        breaks = np.diff(np.cumsum(pause)[onsets]) > 0
    else:
        breaks = np.diff(onsets) > 2.5 * np.median(np.diff(onsets, prepend=0))
    return np.split(onsets, np.flatnonzero(breaks) + 1)


def trials_in(
    states: Mapping[str, Array], groups: Sequence[Group], rate_hz: float, in_rounds: bool = True
) -> tuple[tuple[RecordedTrial, ...], bool]:
    """The whole trials, and whether the run stopped in the middle of one more.

    The last trial is unfinished if the file ends just after its last flash, or if it alone ends partway through a
    round. That can be told only if the flashes come `in_rounds` that light each of the `groups` once. A trial's target
    is the one symbol common to all the flashes that StimulusType marks, if there is exactly one.
    """
    code = states[CODE]
    sequences = _sequences(states)
    if not sequences:
        return (), False
    ends_at_once = len(code) - sequences[-1][-1] < SHORTEST_TAIL_S * rate_hz
    *earlier_are_whole, last_is_whole = (not in_rounds or len(flashes) % len(groups) == 0 for flashes in sequences)
    cut_short = bool(ends_at_once) or (all(earlier_are_whole) and not last_is_whole)
    trials = []
    for number, flashes in enumerate(sequences[:-1] if cut_short else sequences, 1):
        lit = tuple(groups[c - 1] for c in code[flashes])
        attended = [set(g) for g, at in zip(lit, flashes, strict=True) if _TYPE in states and states[_TYPE][at]]
        shared = set.intersection(*attended) if attended else set()
        target = shared.pop() if len(shared) == 1 else None
        trials.append(RecordedTrial(number, tuple((flashes / rate_hz).tolist()), lit, target))
    return tuple(trials), cut_short


def exported_trials(
    name: str, signals: Mapping[str, Array], rate_hz: float
) -> tuple[tuple[RecordedTrial, ...], bool, str]:
    """As `trials_in`, for states that were exported as signals, with a note on how the symbols were named.

    An export does not keep the grid, so its shape is inferred from the targets. One target code in each trial means
    that symbols flash singly. Two are a row and a column, and the number of rows must lie between them in every trial.
    """
    # An export may have scaled the states, so each value is replaced by its rank.
    states = {state: np.unique(values, return_inverse=True)[1] for state, values in signals.items()}
    count = int(states[CODE].max())
    if count > _MOST_CODES or any(states[flag].max() > 1 for flag in (_TYPE, BEGIN) if flag in states):
        raise UserError(f"The states in {name} have been filtered or resampled: import BCI2000's own .dat file.")
    marked = [flashes[states[_TYPE][flashes] > 0] for flashes in _sequences(states)] if _TYPE in states else []
    attended = [np.unique(states[CODE][flashes]) for flashes in marked if len(flashes)]
    pairs = [codes for codes in attended if len(codes) == 2]
    heights = [rows for rows in range(1, count) if all(row <= rows < column for row, column in pairs)]
    groups: list[Group]
    if not count or (attended and all(len(codes) == 1 for codes in attended)):
        groups = [(f"#{code}",) for code in range(1, count + 1)]
        note = _("The file does not name its symbols, so they are given by their flash codes.")
    elif count == 2 * len(_USUAL_GRID) and len(_USUAL_GRID) in heights:
        groups = groups_of(_USUAL_GRID)
        note = _("The file does not name its symbols, so they are taken to be those of BCI2000's usual 6 × 6 grid.")
    elif len(heights) == 1:
        grid = [tuple(f"R{r + 1}C{c + 1}" for c in range(count - heights[0])) for r in range(heights[0])]
        groups = groups_of(grid)
        note = _("The file does not name its symbols, so they are given by row and column.")
    else:
        raise UserError(
            f"{name} does not tell which of its {count} flash codes are rows: import BCI2000's own .dat file, "
            "or put a flash table beside it."
        )
    return *trials_in(states, groups, rate_hz), note
