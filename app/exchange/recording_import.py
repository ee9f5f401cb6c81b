"""Attaches a recording from elsewhere to a patient as a past run, without replaying it."""

import hashlib
import shutil
from contextlib import closing
from dataclasses import replace
from datetime import UTC, date, datetime, time
from pathlib import Path

import numpy as np

from app.clinical.rates import LAST_EPOCH_S
from app.decoding import DEFAULT_DECODER
from app.decoding.model import read_model
from app.decoding.rounds import round_ends
from app.eeg.electrode_positions import channel_key
from app.eeg.readers import read_recording
from app.eeg.recorder import Recorder
from app.eeg.recording import Recording
from app.eeg.sample_clock import TIMED
from app.engine.flash_schedule import recorded_intervals_s
from app.engine.offline_decoding import DecodedRun, decode_recording
from app.record.clinic import Clinic
from app.record.models import in_use_first
from app.record.patients import require_consent
from app.run import eeg_sources
from app.run.model_training import train_on_runs
from app.run.task_setup import recorded_task
from app.system.errors import UserError
from app.system.translation import N_, _
from db import queries
from db.base import new_id
from db.tables import Run, Selection, StoredModel
from db.terms import Mode, Origin, Outcome
from paradigms.registry import DEFAULT_PARADIGM
from paradigms.settings import DisplaySettings
from paradigms.symbol_text import parse_text

MODES = (Mode.CALIBRATION, Mode.COPY)
_LAST_MARK_FOR_NO_DATE = date(1985, 1, 1)  # EDF's. BIDS, Unix and DOS have earlier ones.
_ANONYMISED = date(2000, 1, 1)  # by MNE, and where many a recorder's clock begins
_DECODED_HERE = N_("Decoded here from the recording; not what was shown at the time.")


def attach_recording(
    clinic: Clinic,
    code: str,
    path: Path,
    paradigm: str = DEFAULT_PARADIGM,
    mode: str | None = None,
    day: date | None = None,
    text: str | None = None,
    unit: str | None = None,
) -> str:
    """With no mode, it is a sentence if the patient has a model that can read it, and else a calibration."""
    if mode not in (None, *MODES):
        raise UserError(f"There is no mode {mode!r}: choose calibration or copy.")
    patient = clinic.patient(code)
    require_consent(patient.code, patient.consent)
    recording = read_recording(path, unit)
    layout, settings = eeg_sources.display_of(recording, paradigm, DisplaySettings())
    fingerprint = hashlib.sha256(np.ascontiguousarray(recording.samples_uv).data).hexdigest()
    origin = Origin.SIMULATED if recording.simulated else Origin.IMPORTED
    with clinic.store.reading() as session:
        if any(run.rig.get("fingerprint") == fingerprint for run in queries.runs_of(session, patient.id)):
            raise UserError(f"{path.name} is already among {patient.code}'s runs: nothing was changed.")
        models = in_use_first(queries.models_of(session, patient.id))
        fitting = (m for m in models if _can_read(m, recording, paradigm))
        model = None if mode == Mode.CALIBRATION else next(fitting, None)
    if mode == Mode.COPY and model is None:
        raise UserError(f"{patient.code} has no model for these channels: attach a calibration first.")
    given = parse_text(text, layout.symbols, paradigm) if text else None
    targets = recorded_task(Mode.COPY if model else Mode.CALIBRATION, recording, given).text
    recording = replace(
        recording, trials=tuple(replace(t, target=s) for t, s in zip(recording.trials, targets, strict=True))
    )
    started = _started(recording, day, patient.born)
    decoded = decode_recording(read_model(clinic.model_path(model.id)), recording, None, adapt=True) if model else None
    spelling = Mode.COPY if any(targets) else Mode.FREE
    run = Run(
        id=new_id(),
        started_at=started.astimezone(UTC).replace(tzinfo=None),
        paradigm=paradigm,
        mode=spelling if model else Mode.CALIBRATION,
        origin=origin,
        source=path.name,
        repetitions=max(len(round_ends(trial.groups)) for trial in recording.trials),
        n_symbols=len(layout.symbols),
        intended=list(targets) if all(targets) else [],
        settings=replace(settings, soa_s=layout.soa_s).to_json(),
        rig={
            "channels": recording.channels,
            "rate_hz": recording.rate_hz,
            "fingerprint": fingerprint,
            "grid_known": bool(recording.grid),
        },
        timing={"soa_s": layout.soa_s, "window": False, "effective_rate_hz": recording.rate_hz},
        model_id=model and model.id,
        recorded=True,
        outcome=Outcome.COMPLETED,
        detail=" ".join([_(_DECODED_HERE), *decoded["notes"]] if decoded else recording.notes),
        selections=_selections(recording, decoded, layout.soa_s),
    )
    try:
        _copy(recording, clinic.recording_path(run.id), delay_followed=decoded is not None)
        with clinic.store.writing() as session:
            run.session_id = queries.visit_on(session, patient.id, started.date(), "").id
            session.add(run)
    except BaseException:
        shutil.rmtree(clinic.recording_path(run.id), ignore_errors=True)
        raise
    if model is None:  # dated with its run, so that an old calibration does not displace a newer model
        train_on_runs(clinic, [run.id], DEFAULT_DECODER, activated_at=run.started_at)
    return run.id


def _can_read(model: StoredModel, recording: Recording, paradigm: str) -> bool:
    alike = (
        model.paradigm == paradigm
        and model.origin != Origin.REPLAYED
        and (model.origin == Origin.SIMULATED) == recording.simulated
    )
    return alike and set(map(channel_key, model.channels)) <= set(map(channel_key, recording.channels))


def _started(recording: Recording, day: date | None, born: str | None) -> datetime:
    stated = recording.started
    if day:
        return datetime.combine(day, stated.time() if stated else time(12))
    if stated is None or stated.date() <= _LAST_MARK_FOR_NO_DATE or stated.date() == _ANONYMISED:
        why = _("{file} does not say when it was recorded: give the day (--date).")
    elif stated.date() > date.today() or stated.date().isoformat() < (born or ""):
        why = _("{file} says that it was recorded on {day}, which cannot be right: give the day (--date).")
    else:
        return min(stated, datetime.now())  # It may be from another time zone.
    raise UserError(why.format(file=recording.name, day=stated and stated.date()))


def _selections(recording: Recording, decoded: DecodedRun | None, soa_s: float) -> list[Selection]:
    selections = []
    for index, (trial, iti_s) in enumerate(zip(recording.trials, recorded_intervals_s(recording), strict=True)):
        made = decoded["trials"][index] if decoded else None
        selection = Selection(
            trial=index + 1,
            target=trial.target,
            choice=made["selected"] if made else None,
            confidence=made["confidence"] if made else None,
            flashes=len(trial.groups),
            onset_s=trial.onsets_s[0],
            active_s=trial.onsets_s[-1] - trial.onsets_s[0] + soa_s + LAST_EPOCH_S,
            iti_s=iti_s,
        )
        selections.append(selection)
    return selections


def _copy(recording: Recording, folder: Path, delay_followed: bool) -> None:
    timed = None
    if recording.sure is not None:  # the file's stamps and arrivals are not known any more
        timed = np.full(len(recording.sure), np.array((np.nan, np.nan, np.nan, True), TIMED))
        timed["sure"] = recording.sure
    shape = (recording.channels, recording.rate_hz, recording.simulated)
    with closing(Recorder(folder, *shape, stamped=timed is not None, delay_followed=delay_followed)) as recorder:
        recorder.samples(recording.samples_uv, recording.times_s, timed)
        for number, trial in enumerate(recording.trials, 1):
            for onset_s, group in zip(trial.onsets_s, trial.groups, strict=True):
                recorder.flash(number, onset_s, group)
            recorder.completed(number, trial.target)
