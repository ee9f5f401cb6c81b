"""Readers for recordings. `read_recording` picks the right one."""

from dataclasses import replace
from pathlib import Path

from app.eeg.channel_map import not_eeg_in
from app.eeg.readers.bci2000 import looks_like_bci2000, read_bci2000
from app.eeg.readers.mne_files import EXPORT_ADVICE, read_with_mne
from app.eeg.readers.xdf import read_xdf
from app.eeg.recorder import read_run_recording
from app.eeg.recording import FORMATS_READ, MAX_ALPHABET, MAX_FILE_BYTES, Recording
from app.eeg.trigger_detection import without_channels
from app.system.errors import UserError
from app.system.files import require_file

_NOT_READ = {
    ".ov": "an OpenViBE stream file",
    ".csv": "a CSV table, such as BciPy or OpenViBE writes",
    ".tsv": "a table",
    ".xlsx": "a spreadsheet",
    ".npy": "a NumPy file",
    ".npz": "a NumPy file",
}


def read_recording(path: Path) -> Recording:
    """Read a recording in any supported format, keeping only EEG channels and whole trials.

    The result's `notes` say what was left out.
    """
    if (path / "header.json").is_file():
        recording = read_run_recording(path)
    elif path.is_dir() and path.suffix:  # some formats are folders
        recording = read_with_mne(path)
    elif path.is_dir():
        raise UserError(f"{path.name} is a folder: give the recording's own file. {FORMATS_READ}")
    else:
        require_file(path, MAX_FILE_BYTES)
        ending = path.suffix.lower()
        if looks_like_bci2000(path) or ending == ".dat":
            recording = read_bci2000(path)
        elif what := _NOT_READ.get(ending):
            raise UserError(f"{path.name} is {what}, and that format is not read: {EXPORT_ADVICE}. {FORMATS_READ}")
        else:
            recording = read_xdf(path) if ending == ".xdf" else read_with_mne(path)
    recording = _whole_trials(recording, path.name)
    if not 2 <= len(recording.symbols) <= MAX_ALPHABET:
        raise UserError(f"{path.name} flashes {len(recording.symbols)} symbols: use 2 to {MAX_ALPHABET:,}.")
    recording = without_channels(recording, not_eeg_in(recording))
    if not recording.channels:
        raise UserError(f"{path.name} has no EEG, only {', '.join(recording.not_eeg)}: export it with its electrodes.")
    return recording


def _whole_trials(recording: Recording, name: str) -> Recording:
    if recording.cut_short and not recording.trials:
        raise UserError(f"{name} is cut off before its first symbol was finished: copy it again, or choose another.")
    if not recording.trials or not len(recording.times_s):
        raise UserError(f"{name} holds no flashes: choose a recording of a P300 speller run.")
    end_s = recording.times_s[-1]
    whole = tuple(trial for trial in recording.trials if trial.onsets_s[-1] <= end_s)
    if not whole:
        raise UserError(
            f"{name} is cut off: its EEG ends at {end_s:.1f} s but its first symbol's flashes go on to "
            f"{recording.trials[0].onsets_s[-1]:.1f} s; copy it again, and check that onsets are in seconds."
        )
    if len(whole) == len(recording.trials):
        return recording
    return replace(recording, trials=whole, cut_short=True)
