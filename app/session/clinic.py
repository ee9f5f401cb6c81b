"""The data folder: the database, recordings and models of one clinic."""

import getpass
import os
from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Self

from filelock import FileLock, Timeout
from platformdirs import user_data_path
from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from app.eeg import lsl
from app.errors import UserError
from app.session.options import OPTIONS, check_option
from db import queries
from db.store import Store
from db.tables import Patient, Run, Setting, Visit

DATABASE = "clinic.db"


def data_folder(given: Path | None) -> Path:
    folder = given or os.environ.get("P300CLINIC_DATA") or user_data_path("p300clinic", appauthor=False)
    return Path(folder).expanduser().absolute()


def login_name() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        return "unknown"


class Clinic:
    def __init__(self, folder: Path) -> None:
        if folder.exists() and not folder.is_dir():
            raise UserError(f"{folder} is a file: give a folder for the data.")
        self.folder = folder
        if not (folder / DATABASE).exists():
            folder.mkdir(0o700, parents=True, exist_ok=True)
            if not any(folder.iterdir()):  # a folder with other things in it is not ours to lock
                folder.chmod(0o700)
            (folder / DATABASE).touch(0o600)
        for part in ("recordings", "models", "backups", "locks", "cache"):
            (folder / part).mkdir(0o700, exist_ok=True)
        self.store = Store(folder / DATABASE, folder / "backups")
        self.remembered: dict[str, dict[str, str]] = {}  # by patient: choices that last until the app closes
        self._apply_settings()
        self.mark_interrupted()

    def _apply_settings(self) -> None:
        with self.store.reading() as session:
            stored = {setting.name: setting.value for setting in session.scalars(select(Setting))}
        self.settings = {name: stored.get(name, option.default) for name, option in OPTIONS.items()}
        self.therapist = os.environ.get("P300CLINIC_THERAPIST") or self.settings["therapist"] or login_name()
        lsl.look_on_network(self.settings["network"] == "yes")

    def change_settings(self, changes: Mapping[str, str]) -> None:
        with self.store.writing() as session:
            for name, value in changes.items():
                check_option(name, value)
                session.execute(delete(Setting).filter_by(name=name))
                session.add(Setting(name=name, value=value.strip()))
        self._apply_settings()

    def todays_visit(self, session: Session, patient_id: str) -> Visit:
        return queries.visit_on(session, patient_id, date.today(), self.therapist)

    def recording_path(self, run_id: str) -> Path:
        return self.folder / "recordings" / run_id

    def model_path(self, model_id: str) -> Path:
        return self.folder / "models" / f"{model_id}.npz"

    def cache_path(self, run_id: str) -> Path:
        return self.folder / "cache" / f"{run_id}.json"

    def run_lock(self, run_id: str) -> FileLock:
        """Held for as long as the run is live. The system frees it when the process dies."""
        return FileLock(self.folder / "locks" / run_id, timeout=0, thread_local=False)

    def mark_interrupted(self) -> None:
        with self.store.reading() as session:
            candidates = queries.running(session)
        for run_id in candidates:
            try:
                with self.run_lock(run_id), self.store.writing() as session:
                    run = session.get_one(Run, run_id)
                    if run.outcome == "running":
                        run.outcome, run.reason = "interrupted", "technical"
                        run.detail = "The program ended during the run."
            except Timeout:
                continue  # live in another copy of the app

    def patient(self, code: str) -> Patient:
        with self.store.reading() as session:
            return queries.patient_by_code(session, code)

    def run(self, run_id: str) -> Run:
        with self.store.reading() as session:
            return queries.by_id(session, Run, run_id)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.store.close()
