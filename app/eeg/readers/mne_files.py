"""The formats that MNE opens, with a flash table beside the file or BCI2000's states in it."""

import json
import warnings
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from app.eeg.readers.bci2000_states import CODE, exported_trials, state_named
from app.eeg.readers.brainvision import file_beside, open_brainvision
from app.eeg.readers.cell_signals import cells_in, grid_of, is_lit, trials_from_cells
from app.eeg.readers.edf import open_edf
from app.eeg.readers.flash_table import is_flash_table, read_flash_table
from app.eeg.readers.opened_file import OpenedFile, start_of
from app.eeg.readers.pauses import Pause, Timeline
from app.eeg.recording import (
    FORMATS_READ,
    MAX_FILE_BYTES,
    SHORTEST_TAIL_S,
    Array,
    RecordedTrial,
    Recording,
    check_shape,
)
from app.system.errors import UserError
from app.system.translation import _

EXPORT_ADVICE = "export the EEG as EDF or BrainVision, and put a flash table beside it"
_OPENERS = {".edf": open_edf, ".bdf": open_edf, ".rec": open_edf, ".vhdr": open_brainvision}
_ENDINGS_READ = (*_OPENERS, ".gdf", ".set", ".fif", ".fif.gz")  # MNE is given others too, and reads some of them.
_HEADER_OF = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".fdt": ".set"}
_SEAMS = ("boundary", "EDGE boundary")  # where EEGLAB and MNE have joined two stretches of EEG
_NOT_RECORDED = "BAD_ACQ_SKIP"


def read_with_mne(path: Path) -> tuple[Recording, list[str]]:
    """The recording with the file's own numbers for samples, and each channel's unit as the file spells it.

    The flashes come from a table beside the file, else from its signals for cells, else from BCI2000's states.
    """
    import mne

    if header_ending := _HEADER_OF.get(path.suffix.lower()):
        path = file_beside(path, header_ending) or path
    with _explained(path), warnings.catch_warnings(action="ignore"), mne.utils.use_log_level("CRITICAL"):
        opened = _OPENERS.get(path.suffix.lower(), _open_other)(path)
        raw, rate_hz = opened.raw, float(opened.raw.info["sfreq"])
        places = {state: index for index, label in enumerate(raw.ch_names) if (state := state_named(label))}
        cells = cells_in(raw.ch_names) if places else []
        of_cells = {cell.signal for cell in cells}
        picks = [pick for pick in mne.pick_types(raw.info, eeg=True, exclude=()) if pick not in of_cells]
        check_shape(path.name, len(picks), rate_hz)
        if 4 * int(raw.n_times) * len(picks) > MAX_FILE_BYTES:
            raise UserError(f"{path.name} holds more than {MAX_FILE_BYTES >> 30} GB of EEG: split it.")
        count = _readable(raw)
        numbers = _numbers(opened, picks, count)
        signals = {state: raw.get_data([index], stop=count)[0] for state, index in places.items()}
        lit = [is_lit(path.name, raw.get_data([cell.signal], stop=count)[0]) for cell in cells]
    timeline = Timeline(count, rate_hz, opened.pauses)
    table = _flash_table_beside(path)
    grid, note = grid_of(cells), ""
    if is_flash_table(table) or (table.is_file() and not (cells or CODE in signals)):
        grid = ()
        trials, note = timeline.placed(read_flash_table(table), opened.tables_count_pauses)
        if cut_short := _stops_among_flashes(trials, timeline.times_s):
            trials = trials[:-1]
    elif cells:
        trials, cut_short = trials_from_cells(cells, np.array(lit), signals, rate_hz)
        trials = timeline.with_pauses(trials)
    elif CODE in signals:
        trials, cut_short, note = exported_trials(path.name, signals, rate_hz)
        trials = timeline.with_pauses(trials)
    else:
        raise UserError(f"{path.name} has no flash table: put {table.name} in the same folder.")
    channels = tuple(raw.ch_names[pick] for pick in picks)
    recording = Recording(
        path.name,
        channels,
        rate_hz,
        numbers,
        timeline.times_s,
        trials,
        grid,
        simulated=_simulated(path),
        started=opened.started,
        not_eeg=tuple(name for at, name in enumerate(raw.ch_names) if name not in channels and at not in of_cells),
        cut_short=cut_short,
        assumed=note,
    )
    return recording, [opened.units[pick] for pick in picks]


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except UserError:
        raise
    except FileNotFoundError as error:
        lacking = Path(error.filename).name if error.filename else "a file that belongs to it"
        raise UserError(f"{path.name} lacks {lacking}: put it in the same folder.") from error
    except Exception as error:  # MNE's readers raise almost anything on a foreign file
        why = "it is damaged, or it is not a recording"
        if not path.name.lower().endswith(_ENDINGS_READ):
            why = f"that format is not read: {EXPORT_ADVICE}"
        elif path.suffix.lower() == ".set":
            why = _("it is in MATLAB's format 7.3, in epochs or damaged: export the continuous EEG as EDF")
        raise UserError(f"{path.name} cannot be read as EEG, as {why}. {FORMATS_READ}") from error


def _open_other(path: Path) -> OpenedFile:
    import mne

    raw = mne.io.read_raw(path)
    seams = [Pause(first, None) for first, _last in _annotated(raw, *_SEAMS)]
    opened = OpenedFile(raw, ["V"] * len(raw.ch_names), started=start_of(raw), pauses=seams)
    if path.suffix.lower() == ".set":  # EEGLAB states no unit, and its custom is microvolts.
        return replace(opened, units=["µV"] * len(raw.ch_names), scaled_by={"µV": 1e-6})
    return opened


def _annotated(raw: Any, *descriptions: str) -> list[tuple[int, int]]:
    """The samples at which each such annotation begins and ends."""
    found = (each for each in raw.annotations if each["description"] in descriptions)
    spans_s = ((each["onset"] - raw.first_time, np.nan_to_num(each["duration"])) for each in found)
    rate_hz = raw.info["sfreq"]
    # EEGLAB puts a seam halfway between two samples.
    return [(int(at_s * rate_hz + 0.75), int((at_s + length_s) * rate_hz + 0.75)) for at_s, length_s in spans_s]


def _numbers(opened: OpenedFile, picks: Sequence[int], count: int) -> Array:
    """(n_samples, n_picks), as they are in the file. MNE gives zeros for what was not recorded, and this gives NaN."""
    scaled_by = [opened.scaled_by.get(opened.units[pick], 1.0) for pick in picks]
    numbers = (opened.raw.get_data(picks, stop=count).T / scaled_by).astype(np.float32)
    for first, last in _annotated(opened.raw, _NOT_RECORDED):
        numbers[first:last] = np.nan
    return np.asarray(numbers)


def _readable(raw: Any) -> int:
    """How many samples are really there. A FIF file that was cut off promises more."""

    def fails(sample: int) -> bool:
        try:
            raw.get_data([0], sample, sample + 1)
        except (ValueError, RuntimeError, OSError):
            return True
        return False

    count = int(raw.n_times)
    return bisect_left(range(count), True, key=fails) if fails(count - 1) else count


def _flash_table_beside(path: Path) -> Path:
    """The first of its possible names that is a flash table, else one that is some other table, else the usual name."""
    stem = path.name.removesuffix(".gz").rpartition(".")[0] or path.name
    stems = dict.fromkeys([stem.removesuffix("_eeg"), stem, stem.removesuffix("_raw")])
    tables = [path.with_name(f"{each}_events.tsv") for each in stems]
    return max(tables, key=lambda table: (is_flash_table(table), table.is_file()))


def _simulated(path: Path) -> bool:
    """Whether the JSON sidecar that this app's BIDS export writes says that the run was simulated."""
    try:
        return bool(json.loads(path.with_suffix(".json").read_bytes())["Origin"] == "simulated")
    except (OSError, ValueError, LookupError, TypeError):
        return False


def _stops_among_flashes(trials: Sequence[RecordedTrial], times_s: Array) -> bool:
    """Whether the table and the EEG end together, in a trial that is shorter than the others all are."""
    lengths = {len(trial.groups) for trial in trials[:-1]}
    return (
        len(lengths) == 1
        and len(trials[-1].groups) < min(lengths)
        and times_s.max(initial=0.0) - trials[-1].onsets_s[-1] < SHORTEST_TAIL_S
    )
