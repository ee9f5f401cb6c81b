"""EEG-BIDS: each run as BrainVision, with the flash table that `decode` reads."""

import json
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from pathlib import Path

import numpy as np
import pybv

from app.assessment.runs.run_metrics import layout_of_run
from app.assessment.whole_record import patient_record
from app.decoding.preprocessing import sample_position
from app.eeg.readers.flash_table import STANDARD
from app.eeg.recorder import read_run_recording
from app.record import deidentification
from app.record.audience import Reader, may_be_shown
from app.record.clinic import Clinic
from app.record.row_types import RunRow, known
from app.system.errors import UserError
from app.system.progress import Progress
from app.system.version import app_version
from db.terms import PRIVATE_MODES

_README = """P300 speller runs recorded with P300 Clinic, which is not a certified medical device.

The EEG is unfiltered, without the channels that were left out. Each row of an events table is one flash or sound.
The marker files have the same flashes: S 1 is a nontarget, S 2 a target, and S 3 one whose target is unknown.
"Origin" in each run's sidecar says whether it is a person's own EEG (amplifier, imported) or not (simulated,
replayed). The EEG and the flashes together reveal what was spelled.
"""
_MARKERS = {"nontarget": 1, "target": 2, "stimulus": 3}
_COLUMNS = {
    "trial": {"Description": "The selection that the flash belongs to."},
    "symbols": {"Description": f"The symbols lit or spoken, separated by spaces; {STANDARD} for a frequent sound."},
    "target": {"Description": "The symbol that was to be attended; n/a where unknown."},
    "trial_type": {
        "Description": "Whether the flash or sound held the symbol that was to be attended.",
        "Levels": {"target": "It did.", "nontarget": "It did not.", "stimulus": "The target is unknown."},
    },
}


def _json(path: Path, content: Mapping[str, object]) -> None:
    path.write_text(json.dumps(content, indent=2, ensure_ascii=False), encoding="utf-8")


def _tsv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    lines = ("\t".join("n/a" if cell is None else str(cell) for cell in row) + "\n" for row in (header, *rows))
    path.write_text("".join(lines), encoding="utf-8", newline="")


def export_bids(
    clinic: Clinic,
    codes: Sequence[str],
    folder: Path,
    messages: bool,
    identified: bool,
    progress: Progress,
) -> None:
    """Even an `identified` export has no name: it uses the clinic's codes, and real dates."""
    participants: dict[str, tuple[object, ...]] = {}
    for index, code in enumerate(codes):
        progress(index / len(codes))
        record = patient_record(clinic, code)
        shown = (run for run in record["runs"] if run["selections"] and may_be_shown(run["audience"], Reader.STAFF))
        runs = [run for run in shown if messages or run["mode"] not in PRIVATE_MODES]
        if not runs:
            continue
        label = re.sub("[^A-Za-z0-9]", "", record["code"]) if identified else ""
        if not label or f"sub-{label}" in participants:
            label += deidentification.pseudonym(record["id"])
        age = deidentification.age_on(record["born"], date.fromisoformat(runs[0]["started"][:10]))
        group = next((diagnosis["group"] for diagnosis in record["diagnoses"]), None)
        participants[f"sub-{label}"] = (
            age and min(age, 89),
            {"female": "F", "male": "M", "other": "O"}.get(record["sex"]),
            group,
        )
        _subject(clinic, folder / f"sub-{label}", runs, identified)
    if not participants:
        raise UserError("There is no recorded run to export: calibrate first, or choose other patients.")
    _tsv(
        folder / "participants.tsv",
        ("participant_id", "age", "sex", "group"),
        ((k, *v) for k, v in sorted(participants.items())),
    )
    _json(folder / "participants.json", {"group": {"Description": "Diagnosis group."}})
    _json(folder / "events.json", _COLUMNS)
    made_by = [{"Name": "P300 Clinic", "Version": app_version()}]
    _json(
        folder / "dataset_description.json",
        {"Name": "P300 speller runs", "BIDSVersion": "1.10.0", "DatasetType": "raw", "GeneratedBy": made_by},
    )
    (folder / "README").write_text(_README, encoding="utf-8")


def _subject(clinic: Clinic, folder: Path, runs: Sequence[RunRow], identified: bool) -> None:
    sessions = {visit: f"ses-{number:02}" for number, visit in enumerate(dict.fromkeys(r["session"] for r in runs), 1)}
    counts: Counter[tuple[str, str]] = Counter()
    for run in runs:
        session, task = sessions[run["session"]], f"{run['paradigm']}{run['mode']}"
        counts[session, task] += 1
        stem = f"{folder.name}_{session}_task-{task}_run-{counts[session, task]:02}"
        _run(clinic, folder / session / "eeg", stem, task, run)
    if identified:
        starts = {sessions[run["session"]]: run["started"] for run in reversed(runs)}
        _tsv(folder / f"{folder.name}_sessions.tsv", ("session_id", "acq_time"), sorted(starts.items()))


def _run(clinic: Clinic, folder: Path, stem: str, task: str, run: RunRow) -> None:
    recording = read_run_recording(clinic.recording_path(run["id"]))
    picks = [index for index, name in enumerate(recording.channels) if name not in run["rig"].get("left_out", ())]
    names, rate_hz = [recording.channels[pick] for pick in picks], recording.rate_hz
    folder.mkdir(parents=True, exist_ok=True)
    times_s = np.maximum.accumulate(recording.times_s)
    lit_s = round(known(run["timing"].get("soa_s") or run["settings"]["soa_s"]) * layout_of_run(run).lit_fraction, 4)

    def position(onset_s: float) -> float:
        if recording.sure is None:
            return max(0.0, sample_position(times_s, onset_s, rate_hz))
        return float(np.interp(onset_s, times_s, np.arange(len(times_s))))

    rows, markers = [], []
    for trial in recording.trials:
        for onset_s, group in zip(trial.onsets_s, trial.groups, strict=True):
            # The file's samples are evenly spaced, so an onset is placed by its sample rather than by its clock time.
            sample = position(onset_s)
            kind = "stimulus" if trial.target is None else "target" if trial.target in group else "nontarget"
            rows.append(
                (f"{sample / rate_hz:.6f}", lit_s, trial.number, " ".join(group) or STANDARD, trial.target, kind)
            )
            markers.append((min(round(sample), len(times_s) - 1), _MARKERS[kind]))
    pybv.write_brainvision(
        data=recording.samples_uv[:, picks].T.astype(float) * 1e-6,
        sfreq=rate_hz,
        ch_names=names,
        fname_base=f"{stem}_eeg",
        folder_out=folder,
        events=np.array(markers, int).reshape(-1, 2),
        resolution=1.0,
    )
    _tsv(folder / f"{stem}_events.tsv", ("onset", "duration", *_COLUMNS), rows)
    _tsv(folder / f"{stem}_channels.tsv", ("name", "type", "units"), ((name, "EEG", "µV") for name in names))
    sidecar = {
        "TaskName": task,
        "SamplingFrequency": rate_hz,
        "PowerLineFrequency": run["timing"].get("mains_hz") or run["rig"].get("mains_hz", "n/a"),
        "EEGReference": "n/a",
        "SoftwareFilters": "n/a",
        "EEGChannelCount": len(names),
        "RecordingType": "continuous",
        "Origin": run["origin"],
    }
    _json(folder / f"{stem}_eeg.json", sidecar)
