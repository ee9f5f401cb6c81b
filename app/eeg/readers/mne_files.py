"""Any format that MNE reads, with its flash table beside it or BCI2000's states in it."""

import json
import re
import warnings
from bisect import bisect_left
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from app.eeg.readers.bci2000_states import CODE, exported_trials, state_named
from app.eeg.readers.cell_signals import cells_in, grid_of, is_lit, trials_from_cells
from app.eeg.readers.flash_table import read_flash_table
from app.eeg.recording import FORMATS_READ, MAX_FILE_BYTES, SHORTEST_TAIL_S, RecordedTrial, Recording, check_shape
from app.system.errors import UserError

EXPORT_ADVICE = "export the EEG as EDF or BrainVision, and put a flash table beside it"
_ENDINGS_READ = (".edf", ".bdf", ".vhdr", ".fif", ".fif.gz")  # MNE is given others too, and reads some of them.


def _flash_table_beside(path: Path) -> Path:
    stem = path.name.removesuffix(".gz").rpartition(".")[0] or path.name
    stems = dict.fromkeys([stem.removesuffix("_eeg"), stem, stem.removesuffix("_raw")])
    tables = [path.with_name(f"{each}_events.tsv") for each in stems]
    return next((table for table in tables if table.is_file()), tables[0])


def _simulated(path: Path) -> bool:
    """Whether the JSON sidecar that this app's BIDS export writes says that the run was simulated."""
    try:
        return bool(json.loads(path.with_suffix(".json").read_bytes())["Origin"] == "simulated")
    except (OSError, ValueError, LookupError, TypeError):
        return False


def read_with_mne(path: Path) -> Recording:
    """The flashes come from a table beside the file, else from its signals for cells, else from BCI2000's states."""
    import mne

    try:
        with warnings.catch_warnings(), mne.utils.use_log_level("CRITICAL"):
            warnings.simplefilter("ignore")
            raw = mne.io.read_raw(path)
            places = {state: index for index, label in enumerate(raw.ch_names) if (state := state_named(label))}
            cells = cells_in(raw.ch_names) if places else []
            of_cells = {cell.signal for cell in cells}
            picks = [pick for pick in mne.pick_types(raw.info, eeg=True, exclude=()) if pick not in of_cells]
            check_shape(path.name, len(picks), raw.info["sfreq"])
            if 4 * int(raw.n_times) * len(picks) > MAX_FILE_BYTES:
                raise UserError(f"{path.name} holds more than {MAX_FILE_BYTES >> 30} GB of EEG: split it.")
            count = _readable(raw)
            if path.suffix.lower() == ".vhdr":
                _require_whole_channels(path, Path(raw.filenames[0]), len(raw.ch_names))
            samples_uv = (raw.get_data(picks, stop=count).T * 1e6).astype(np.float32)
            signals = {state: raw.get_data([index], stop=count)[0] for state, index in places.items()}
            lit = [is_lit(path.name, raw.get_data([cell.signal], stop=count)[0]) for cell in cells]
    except UserError:
        raise
    except FileNotFoundError as error:
        lacking = Path(error.filename).name if error.filename else "a file that belongs to it"
        raise UserError(f"{path.name} lacks {lacking}: put it in the same folder.") from error
    except Exception as error:  # MNE's readers raise almost anything on a foreign file
        why = "it is damaged, or it is not a recording"
        if not path.name.lower().endswith(_ENDINGS_READ):
            why = f"that format is not read: {EXPORT_ADVICE}"
        raise UserError(f"{path.name} cannot be read as EEG, as {why}. {FORMATS_READ}") from error
    rate_hz = float(raw.info["sfreq"])
    table = _flash_table_beside(path)
    assumed = ""
    if table.is_file():
        trials = read_flash_table(table)
        if cut_short := _stops_among_flashes(trials, count / rate_hz):
            trials = trials[:-1]
    elif cells:
        trials, cut_short = trials_from_cells(cells, np.array(lit), signals, rate_hz)
    elif CODE in signals:
        trials, cut_short, assumed = exported_trials(path.name, signals, rate_hz)
    else:
        raise UserError(f"{path.name} has no flash table: put {table.name} in the same folder.")
    channels = tuple(raw.ch_names[pick] for pick in picks)
    started = raw.info["meas_date"] and raw.info["meas_date"].replace(tzinfo=None)
    return Recording(
        path.name,
        channels,
        rate_hz,
        samples_uv,
        np.arange(count) / rate_hz,
        trials,
        () if table.is_file() else grid_of(cells),
        simulated=_simulated(path),
        started=started,
        not_eeg=tuple(name for at, name in enumerate(raw.ch_names) if name not in channels and at not in of_cells),
        cut_short=cut_short,
        assumed=assumed,
    )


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


def _require_whole_channels(header: Path, data: Path, n_channels: int) -> None:
    """BrainVision may store one channel after another. Cut off, such a file would be read with them mixed up."""
    text = header.read_text("latin-1").upper()
    stated = dict(re.findall(r"^\s*(\w+)\s*=\s*(\w+)", text, re.MULTILINE))
    if stated.get("DATAORIENTATION") != "VECTORIZED" or stated.get("DATAFORMAT") != "BINARY":
        return
    count, left_over = divmod(data.stat().st_size, n_channels * (2 if "16" in stated["BINARYFORMAT"] else 4))
    if left_over or count != int(stated.get("DATAPOINTS", count)):
        raise UserError(f"{data.name} is cut off, and its last channels are missing: copy it again.")


def _stops_among_flashes(trials: Sequence[RecordedTrial], end_s: float) -> bool:
    """Whether the table and the EEG end together, in a trial that is shorter than the others all are."""
    lengths = {len(trial.groups) for trial in trials[:-1]}
    return (
        len(lengths) == 1
        and len(trials[-1].groups) < min(lengths)
        and end_s - trials[-1].onsets_s[-1] < SHORTEST_TAIL_S
    )
