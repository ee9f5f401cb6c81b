"""Any format that MNE reads, with its flash table beside it."""

import json
import warnings
from pathlib import Path

import numpy as np

from app.eeg.readers.flash_table import read_flash_table
from app.eeg.recording import MAX_FILE_BYTES, Recording, check_shape
from app.errors import UserError


def _flash_table_beside(path: Path) -> Path:
    stem = path.name.removesuffix(".gz").rpartition(".")[0] or path.name
    stems = dict.fromkeys([stem.removesuffix("_eeg"), stem, stem.removesuffix("_raw")])
    tables = [path.with_name(f"{each}_events.tsv") for each in stems]
    return next((table for table in tables if table.is_file()), tables[0])


def _simulated(path: Path) -> bool:
    """Our BIDS export says so in the run's sidecar."""
    try:
        return bool(json.loads(path.with_suffix(".json").read_bytes())["Origin"] == "simulated")
    except (OSError, ValueError, LookupError, TypeError):
        return False


def read_with_mne(path: Path) -> Recording:
    import mne

    try:
        with warnings.catch_warnings(), mne.utils.use_log_level("CRITICAL"):
            warnings.simplefilter("ignore")
            raw = mne.io.read_raw(path)
            picks = mne.pick_types(raw.info, eeg=True, exclude=())
            check_shape(path.name, len(picks), raw.info["sfreq"])
            if 4 * int(raw.n_times) * len(picks) > MAX_FILE_BYTES:
                raise UserError(f"{path.name} holds more than {MAX_FILE_BYTES >> 30} GB of EEG: split it.")
            samples_uv = (raw.get_data(picks).T * 1e6).astype(np.float32)
    except UserError:
        raise
    except Exception as error:  # MNE's readers raise almost anything on a foreign file
        cause = (str(error).strip().splitlines() or [type(error).__name__])[0][:120]
        raise UserError(
            f"{path.name} cannot be read as EEG ({cause}): choose a whole BCI2000 .dat file, or a "
            "BrainVision, EDF or FIF file with its flash table."
        ) from error
    table = _flash_table_beside(path)
    if not table.is_file():
        raise UserError(f"{path.name} has no flash table: put {table.name} in the same folder.")
    rate_hz = float(raw.info["sfreq"])
    channels = tuple(raw.ch_names[pick] for pick in picks)
    started = raw.info["meas_date"] and raw.info["meas_date"].replace(tzinfo=None)
    times_s = np.arange(len(samples_uv)) / rate_hz
    return Recording(
        path.name, channels, rate_hz, samples_uv, times_s, read_flash_table(table), (), _simulated(path), started
    )
