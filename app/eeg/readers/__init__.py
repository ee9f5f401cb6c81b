"""Readers for recordings. `read_recording` picks the right one."""

from dataclasses import replace
from pathlib import Path

from app.eeg.channel_map import named_as_other, not_eeg_in
from app.eeg.readers.bci2000 import looks_like_bci2000, read_bci2000
from app.eeg.readers.labels import with_plain_names, without_other_kinds
from app.eeg.readers.mne_files import EXPORT_ADVICE, read_with_mne
from app.eeg.readers.units import checked_unit, in_microvolts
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


def read_recording(path: Path, unit: str | None = None) -> Recording:
    """Read a recording in any supported format, keeping only EEG channels and whole trials.

    `unit` is used if the file's own is missing or cannot be right. `notes` says what was left out or assumed.
    """
    unit = checked_unit(unit)
    if (path / "header.json").is_file():
        recording = read_run_recording(path)
    else:
        recording, units = _read_foreign(path)
        unit_of = dict(zip(recording.channels, units, strict=True))
        recording = without_other_kinds(without_channels(recording, named_as_other(recording.channels)))
        recording = with_plain_names(in_microvolts(recording, [unit_of[name] for name in recording.channels], unit))
    recording = _whole_trials(recording, path.name)
    if not 2 <= len(recording.symbols) <= MAX_ALPHABET:
        raise UserError(f"{path.name} flashes {len(recording.symbols)} symbols: use 2 to {MAX_ALPHABET:,}.")
    recording = without_channels(recording, not_eeg_in(recording))
    if not recording.channels:
        raise UserError(f"{path.name} has no EEG, only {', '.join(recording.not_eeg)}: export it with its electrodes.")
    return recording


def _read_foreign(path: Path) -> tuple[Recording, list[str]]:
    """The recording with the file's own numbers for samples, and the unit that it states for each channel."""
    if path.is_dir():
        if not path.suffix:  # Some formats are folders.
            raise UserError(f"{path.name} is a folder: give the recording's own file. {FORMATS_READ}")
        return read_with_mne(path)
    require_file(path, MAX_FILE_BYTES)
    ending = path.suffix.lower()
    if what := _NOT_READ.get(ending):
        raise UserError(f"{path.name} is {what}, and that format is not read: {EXPORT_ADVICE}. {FORMATS_READ}")
    if looks_like_bci2000(path) or ending == ".dat":
        recording = read_bci2000(path)
    elif ending == ".xdf":
        recording = read_xdf(path)
    else:
        return read_with_mne(path)
    return recording, ["µV"] * len(recording.channels)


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
