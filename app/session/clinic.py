"""The data folder: the database, recordings and models of one clinic."""

import getpass
import os
from pathlib import Path
from typing import Self

from filelock import FileLock, Timeout
from platformdirs import user_data_path

from app.errors import UserError
from db import queries
from db.store import Store
from db.tables import Patient, Run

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
        for part in ("recordings", "models", "backups", "locks"):
            (folder / part).mkdir(0o700, exist_ok=True)
        self.store = Store(folder / DATABASE, folder / "backups")
        self.therapist = os.environ.get("P300CLINIC_THERAPIST") or login_name()
        self.mark_interrupted()

    def recording_path(self, run_id: str) -> Path:
        return self.folder / "recordings" / run_id

    def model_path(self, model_id: str) -> Path:
        return self.folder / "models" / f"{model_id}.npz"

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
