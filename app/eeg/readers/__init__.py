"""Readers for recordings. `read_recording` picks the right one."""

from pathlib import Path

from app.eeg.readers.bci2000 import looks_like_bci2000, read_bci2000
from app.eeg.readers.mne_files import read_with_mne
from app.eeg.readers.xdf import read_xdf
from app.eeg.recorder import read_own
from app.eeg.recording import MAX_ALPHABET, MAX_FILE_BYTES, Recording
from app.errors import UserError
from app.files import require_file


def read_recording(path: Path) -> Recording:
    if (path / "header.json").is_file():
        recording = read_own(path)
    elif path.is_dir() and path.suffix:  # some formats are folders
        recording = read_with_mne(path)
    else:
        require_file(path, MAX_FILE_BYTES)
        is_bci2000 = looks_like_bci2000(path) or path.suffix.lower() == ".dat"
        reader = read_bci2000 if is_bci2000 else read_xdf if path.suffix.lower() == ".xdf" else read_with_mne
        recording = reader(path)
    if not recording.trials or not len(recording.times_s):
        raise UserError(f"{path.name} holds no flashes: choose a recording of a P300 speller run.")
    if not 2 <= len(recording.symbols) <= MAX_ALPHABET:
        raise UserError(f"{path.name} flashes {len(recording.symbols)} symbols: use 2 to {MAX_ALPHABET:,}.")
    last_s = max(trial.onsets_s[-1] for trial in recording.trials)
    if last_s > recording.times_s[-1]:
        raise UserError(
            f"{path.name} is cut off: its EEG ends at {recording.times_s[-1]:.1f} s but its flashes go on to "
            f"{last_s:.1f} s; copy it again, and check that onsets are in seconds."
        )
    return recording
