"""Checking the database, and every recording and model."""

from collections.abc import Sequence

from sqlalchemy import select

from app.record import damaged_files
from app.record.clinic import Clinic
from app.record.erasure_tombstones import erased_elsewhere, erasure_reminder
from app.record.merge.conflicts import Conflict, conflict_lines, wrong_totals
from app.record.sync_programs import stray_database_problems, sync_warning
from app.system.errors import UserError
from app.system.progress import Progress
from db.tables import Patient, Run, StoredModel, Visit
from db.terms import Outcome


def check(clinic: Clinic, progress: Progress = lambda _: None) -> tuple[dict[str, int], list[str]]:
    """How much was checked, and what is wrong with it."""
    problems = [f"The database is damaged ({fault}): restore a backup." for fault in clinic.store.faults()]
    counts = {"patients": 0, "recordings": 0, "models": 0}
    with clinic.store.reading() as session:
        patients = session.execute(select(Patient.id, Patient.code)).all()
    for index, (patient_id, code) in enumerate(patients):
        progress(index / len(patients))
        with clinic.store.reading() as session:
            own = select(Run).join(Visit).where(Visit.patient_id == patient_id).order_by(Run.started_at)
            runs = session.scalars(own.where(Run.recorded, Run.outcome != Outcome.RUNNING)).all()
            models = session.scalars(select(StoredModel).filter_by(patient_id=patient_id)).all()
        for name, count in zip(counts, (1, len(runs), len(models)), strict=True):
            counts[name] += count
        stored: list[Run | StoredModel] = [*runs, *models]
        for row in stored:
            try:
                _verify(clinic, row)
            except UserError as error:
                problems.append(f"{code}, {row.__tablename__.removesuffix('s')} {row.id[:8]}: {error}")
    return counts, problems + wrong_totals(clinic) + stray_database_problems(clinic.folder)


def warnings_for(clinic: Clinic) -> list[str]:
    """What needs attention although nothing is damaged."""
    with clinic.store.reading() as session:
        reminders = map(erasure_reminder, erased_elsewhere(session))
    set_aside = damaged_files.of_the_folder(clinic.folder) + damaged_files.of_runs(clinic.folder)
    notices = map(damaged_files.notice, set_aside)
    return list(filter(None, (*clinic.encryption_warnings, sync_warning(clinic.folder), *reminders, *notices)))


def check_lines(
    counts: dict[str, int], problems: list[str], conflicts: Sequence[Conflict] = (), warnings: Sequence[str] = ()
) -> list[str]:
    return [
        f"Checked {', '.join(f'{name}: {count}' for name, count in counts.items())}.",
        *([*problems, *warnings, *conflict_lines(conflicts)] or ["All is well."]),
    ]


def is_whole(clinic: Clinic, row: Run | StoredModel) -> bool:
    try:
        _verify(clinic, row)
    except UserError:
        return False
    return True


def _verify(clinic: Clinic, row: Run | StoredModel) -> None:
    from app.decoding.model import read_model
    from app.eeg.recorder import read_run_recording, verify

    if isinstance(row, StoredModel):
        read_model(clinic.model_path(row.id))
        return
    verify(clinic.recording_path(row.id))
    recording = read_run_recording(clinic.recording_path(row.id))
    end_s = recording.times_s[-1] if len(recording.times_s) else 0.0
    whole = {trial.number for trial in recording.trials if trial.onsets_s[0] < end_s}
    if lost := [s.trial for s in row.selections if not s.withdrawn and s.trial not in whole]:
        raise UserError(f"The EEG of {len(lost)} selections is missing: restore it from a backup.")
