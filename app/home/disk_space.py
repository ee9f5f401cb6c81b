"""The home laptop's disk: how fast the EEG fills it, and making room again."""

import shutil
from collections.abc import Sequence
from contextlib import suppress
from datetime import timedelta

from filelock import Timeout
from sqlalchemy import Select, select, update

from app.home import laptop_clock
from app.home.home_use import DayOfUse
from app.record.clinic import Clinic
from app.record.data_folder import recording_bytes_a_second, release_lock
from app.record.run_entries import ORDER_OF_ENTRY
from app.system.translation import _, ngettext
from db import queries
from db.base import utc_now
from db.errors import StoreError
from db.tables import Run, TrainingRun
from db.terms import Mode

_WARNED_DAYS = 30
_KEPT_FREE_BYTES = 2 * 10**9  # or a tenth of the disk, if that is less
_FULL_BYTES = 12 * 10**6  # about the ten minutes without which no recording begins
_LEAST_HOURS_A_DAY = 4.0  # awake; a rest is not recorded
_LOOKED_BACK = timedelta(14)


def days_left(clinic: Clinic, code: str, free_bytes: int) -> int | None:
    """Until a disk with `free_bytes` is full at the last fortnight's pace. None with no run."""
    counting = queries.counting_runs(clinic.patient(code).id)
    latest_first = select(Run.started_at, Run.rig, Run.home).where(Run.id.in_(counting)).order_by(Run.started_at.desc())
    with clinic.store.reading() as session:
        runs = [run for run in session.execute(latest_first.limit(500)) if "channels" in run.rig]
    if not runs:
        return None
    latest = runs[0]
    recent = [run for run in runs if run.home and run.started_at > latest.started_at - _LOOKED_BACK]
    days_used = len({run.started_at.date() for run in recent})
    hours_a_day = sum(run.home["awake_s"] for run in recent) / 3600 / max(1, days_used)
    bytes_an_hour = 3600 * recording_bytes_a_second(len(latest.rig["channels"]), latest.rig["rate_hz"])
    bytes_a_day = max(hours_a_day, _LEAST_HOURS_A_DAY) * bytes_an_hour
    return int(free_bytes / bytes_a_day)


def is_full(clinic: Clinic) -> bool:
    return shutil.disk_usage(clinic.folder).free < _FULL_BYTES


def _is_short_of_room(clinic: Clinic) -> bool:
    disk = shutil.disk_usage(clinic.folder)
    return is_full(clinic) or disk.free < min(_KEPT_FREE_BYTES, disk.total / 10)


def _writing_at_home() -> Select[str]:
    """The ids of the runs whose EEG may go, oldest first. No model was trained on any of them."""
    writing = select(Run.id).where(Run.home.is_not(None), Run.mode == Mode.COMMUNICATION)
    return writing.where(Run.id.not_in(select(TrainingRun.run_id))).order_by(ORDER_OF_ENTRY)


def _delete_eeg(clinic: Clinic, run_id: str) -> int:
    """Deletes a run's recording, and returns the bytes freed. A run that is going on is left alone.

    The files go before the record says so, as a full disk has no room to write that in.
    """
    folder, lock = clinic.recording_path(run_id), clinic.run_lock(run_id)
    try:
        lock.acquire()
    except Timeout:
        return 0
    try:
        freed = sum(file.stat().st_size for file in folder.glob("*"))
        shutil.rmtree(folder, ignore_errors=True)
        with suppress(StoreError), clinic.store.writing() as session:  # `make_room` tries again.
            session.execute(update(Run).filter_by(id=run_id, recorded=True).values(recorded=False))
    finally:
        release_lock(lock)
    return freed


def make_room(clinic: Clinic) -> None:
    """Deletes the oldest EEG of writing, until the disk has room or nothing more can go."""
    with clinic.store.reading() as session:
        oldest_first = session.scalars(_writing_at_home().where(Run.recorded)).all()
    for run_id in oldest_first:
        if clinic.recording_path(run_id).exists() and not _is_short_of_room(clinic):
            return
        _delete_eeg(clinic, run_id)


def delete_old_eeg(clinic: Clinic, code: str, keep_days: int) -> tuple[int, int]:
    """Deletes the EEG of writing at home that is older than `keep_days`, or all of it for 0. The runs stay.

    A run with a wrong date counts as old only once a later run does. While the clock is wrong, none does.
    Returns how many recordings went, and their bytes.
    """
    patient_id = clinic.patient(code).id
    with clinic.store.reading() as session:
        own = _writing_at_home().where(Run.id.in_(queries.counting_runs(patient_id)))
        oldest_first = session.execute(own.add_columns(Run.started_at)).all()
        dated = set() if laptop_clock.is_wrong(session, patient_id) else laptop_clock.rightly_dated(session, patient_id)
    n_old = 0 if keep_days else len(oldest_first)
    for number, (run_id, started_at) in enumerate(oldest_first if keep_days else (), 1):
        if run_id in dated:
            if started_at >= utc_now() - timedelta(keep_days):
                break
            n_old = number
    freed = [_delete_eeg(clinic, run.id) for run in oldest_first[:n_old] if clinic.recording_path(run.id).exists()]
    return sum(map(bool, freed)), sum(freed)


def warning_for_the_clinic(clinic: Clinic, code: str, days: Sequence[DayOfUse]) -> str | None:
    """A warning if the home laptop's disk was full, or soon will be, by the free space that it last reported."""
    reports = [(day["date"], day["free_bytes"]) for day in days if day["free_bytes"] is not None]
    if not reports:
        return None
    day, free_bytes = reports[-1]
    if free_bytes < _FULL_BYTES:
        full = _("On {day} the home laptop's disk was full, so some use may be missing here: make room on it.")
        return full.format(day=day)
    if (left := days_left(clinic, code, free_bytes)) is None or left >= _WARNED_DAYS:
        return None
    said = ngettext(
        "On {day} the home laptop's disk had room for about {left} more day of EEG. The oldest goes by itself.",
        "On {day} the home laptop's disk had room for about {left} more days of EEG. The oldest goes by itself.",
        left,
    )
    return said.format(day=day, left=left)
