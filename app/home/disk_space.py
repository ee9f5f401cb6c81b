"""How fast the EEG fills a home laptop's disk, and making room again."""

import shutil
from collections.abc import Sequence
from datetime import timedelta

from sqlalchemy import select, update

from app.home.home_use import DayOfUse
from app.record.clinic import Clinic
from db import queries
from db.base import utc_now
from db.tables import Run
from db.terms import Mode, Outcome

WARNED_DAYS = 30
_LEAST_HOURS_A_DAY = 4.0  # awake; a rest is not recorded
_EVENTS_BYTES_AN_HOUR = 3e6  # the flashes and the selections
_LOOKED_BACK = timedelta(14)


def bytes_an_hour(n_channels: int, rate_hz: float) -> float:
    """Awake. Each sample has its time, its stamps, and four bytes for each channel."""
    return 3600 * rate_hz * (8 + 17 + 4 * n_channels) + _EVENTS_BYTES_AN_HOUR


def days_left(clinic: Clinic, code: str, free_bytes: int | None = None) -> int | None:
    """Until this laptop's disk, or one with `free_bytes`, is full at the last fortnight's pace. None with no run."""
    counting = queries.counting_runs(clinic.patient(code).id)
    latest_first = select(Run.started_at, Run.rig, Run.home).where(Run.id.in_(counting)).order_by(Run.started_at.desc())
    with clinic.store.reading() as session:
        runs = [run for run in session.execute(latest_first.limit(500)) if "channels" in run.rig]
    if not runs:
        return None
    recent = [run for run in runs if run.home and run.started_at > runs[0].started_at - _LOOKED_BACK]
    hours = sum(run.home["awake_s"] for run in recent) / 3600 / max(1, len({run.started_at.date() for run in recent}))
    a_day = max(hours, _LEAST_HOURS_A_DAY) * bytes_an_hour(len(runs[0].rig["channels"]), runs[0].rig["rate_hz"])
    return int((shutil.disk_usage(clinic.folder).free if free_bytes is None else free_bytes) / a_day)


def delete_old_eeg(clinic: Clinic, code: str, keep_days: int) -> tuple[int, int]:
    """Deletes the EEG of the writing at home, and nothing else of it. Returns how many recordings, and their bytes."""
    old = queries.home_runs(clinic.patient(code).id).where(
        Run.mode == Mode.COMMUNICATION, Run.outcome != Outcome.RUNNING
    )
    with clinic.store.writing() as session:  # This comes first, so that the record never names a missing recording.
        ids = [run.id for run in session.scalars(old.where(Run.started_at < utc_now() - timedelta(keep_days)))]
        session.execute(update(Run).where(Run.id.in_(ids)).values(recorded=False))
    folders = [folder for folder in map(clinic.recording_path, ids) if folder.exists()]
    freed = sum(file.stat().st_size for folder in folders for file in folder.iterdir())
    for folder in folders:
        shutil.rmtree(folder)
    return len(folders), freed


def warning_for_the_clinic(clinic: Clinic, code: str, days: Sequence[DayOfUse]) -> str | None:
    """By the free space that the home laptop last reported."""
    last = next((day for day in reversed(days) if day["free_bytes"] is not None), None)
    if not last or (left := days_left(clinic, code, last["free_bytes"])) is None or left >= WARNED_DAYS:
        return None
    return (
        f"On {last['date']} the home laptop's disk had room for about {left} more days: make room on it, such as with "
        "`p300clinic take-home free-space`."
    )
