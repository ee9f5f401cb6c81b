"""One clinic's open data folder: its database, recordings, models and settings."""

import getpass
import os
from collections.abc import Mapping
from contextlib import AbstractContextManager, ExitStack, suppress
from datetime import date, timedelta
from pathlib import Path
from typing import Self

from filelock import FileLock, Timeout
from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from app.record import damaged_files, file_key, rekeying
from app.record.clinic_settings import OPTIONS, check_option
from app.record.data_folder import (
    DATABASE,
    create_layout,
    exclusive_access,
    files_of,
    lock_named,
    presence_lock,
    release_lock,
    require_alone,
)
from app.record.folder_transaction import FolderTransaction, is_scratch, recovered_folder, scratch_in
from app.record.run_entries import (
    apply_entries,
    read_backlog,
    remove_backlog,
    set_backlog_aside,
    shows_a_damaged_backlog,
)
from app.record.staged_files import finish_staged_files
from app.system import sealed_files
from app.system.error_messages import EXPECTED, explain
from app.system.translation import _
from db import cipher, queries
from db.base import utc_now
from db.errors import StoreError
from db.store import Store
from db.tables import Patient, Run, Setting, Visit
from db.terms import Outcome, Reason


def login_name() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        return "unknown"


class Clinic:
    def __init__(self, folder: Path, passphrase: str | None = None) -> None:
        """The passphrase also encrypts a data folder that is new."""
        self.folder = folder
        self.remembered: dict[str, dict[str, str]] = {}  # by patient: choices that last until the app closes
        self.encryption_warnings: list[str] = []  # on what opening the folder has had to leave unencrypted
        with ExitStack() as opened, recovered_folder(folder):
            create_layout(folder)
            self._presence = presence_lock(folder)
            opened.callback(release_lock, self._presence)
            self.store = Store(folder / DATABASE, folder / "backups", passphrase)
            opened.callback(self.store.close)
            finish_staged_files(folder, self.store)
            self._apply_settings()
            self.set_aside = damaged_files.of_the_folder(folder)  # to be named to the user
            if self.store.passphrase and not self.file_key and not is_scratch(folder):
                self._seal_files(self.store.passphrase)
            with suppress(StoreError):  # with a full disk the record can still be read
                self.mark_interrupted()
            self._opened = opened.pop_all()

    def _seal_files(self, passphrase: str) -> None:
        """For a new folder, or one of release 0.3.0 or earlier, which encrypted only the database.

        If there is no room, the folder opens as it is, as a patient may depend on it. The next opening tries again.
        """
        with ExitStack() as held:
            try:
                with cipher.explained():
                    require_alone(self.folder, self._presence)
                    copies, notes = rekeying.copies_to_rekey(self.folder, [passphrase], passphrase)
                    places = [*copies, rekeying.Place(self.folder, passphrase, None)]
                    rekeying.require_room_to_rekey(self.folder, places, passphrase)
                    change = FolderTransaction(self.folder, held.enter_context(scratch_in(self.folder)))
                    self.store.close()
                    rekeying.rekey(change, places, passphrase)
            except EXPECTED as error:
                why = _("The recordings and models are NOT ENCRYPTED yet. {cause} Then open the app again.")
                self.encryption_warnings = [why.format(cause=explain(error))]
                return
            change.commit()
        self.reopen(passphrase)
        self.encryption_warnings = notes

    def alone(self) -> AbstractContextManager[None]:
        return exclusive_access(self.folder, self._presence)

    def reopen(self, passphrase: str | None) -> None:
        """Goes on with the database that has just taken the place of the closed one."""
        create_layout(self.folder)
        self.store.reopen(passphrase)
        self.encryption_warnings = []
        self._apply_settings()

    def _apply_settings(self) -> None:
        with self.store.reading() as session:
            stored = {setting.name: setting.value for setting in session.scalars(select(Setting))}
        self.file_key = bytes.fromhex(stored[file_key.SETTING]) if file_key.SETTING in stored else None
        if not is_scratch(self.folder):  # whose files are under the key of the data folder that holds it
            sealed_files.use_key(self.folder, self.file_key)
        self.settings = {name: stored.get(name, option.default) for name, option in OPTIONS.items()}
        self.named_therapist = os.environ.get("P300CLINIC_THERAPIST") or self.settings["therapist"]
        self.therapist = self.named_therapist or login_name()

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
        return files_of(self.folder, run_id)["recordings"]

    def model_path(self, model_id: str) -> Path:
        return files_of(self.folder, model_id)["models"]

    def cache_path(self, run_id: str) -> Path:
        return files_of(self.folder, run_id)["cache"]

    def run_lock(self, run_id: str) -> FileLock:
        """Held for as long as the run is live."""
        return lock_named(self.folder, self.recording_path(run_id).name)

    def mark_interrupted(self) -> None:
        with self.store.reading() as session:
            candidates = queries.running(session)
        for run_id in candidates:
            with suppress(Timeout), self.run_lock(run_id):  # A run whose lock is held is live in another process.
                try:
                    self._close_abandoned_run(run_id)
                except Exception as error:
                    if not shows_a_damaged_backlog(error):
                        raise
                    with self.store.writing() as session:
                        self.set_aside.append(set_backlog_aside(session, run_id, self.recording_path(run_id)))
                    self._close_abandoned_run(run_id)

    def _close_abandoned_run(self, run_id: str) -> None:
        """Its backlog, if it left one, holds selections that the database lacks, and perhaps its ending."""
        recording = self.recording_path(run_id)
        with self.store.writing() as session:
            run = session.get_one(Run, run_id)
            if run.outcome == Outcome.RUNNING:
                apply_entries(session, run_id, read_backlog(recording))
            if run.outcome == Outcome.RUNNING:
                run.outcome, run.reason, run.detail = (
                    Outcome.INTERRUPTED,
                    Reason.TECHNICAL,
                    "The program ended during the run.",
                )
        remove_backlog(recording)

    def lately_interrupted(self) -> list[str]:
        """The codes of patients with a run cut off in the last day."""
        with self.store.reading() as session:
            return list(queries.interrupted_since(session, utc_now() - timedelta(1)))

    def patient(self, code: str) -> Patient:
        with self.store.reading() as session:
            return queries.patient_by_code(session, code)

    def run(self, run_id: str) -> Run:
        with self.store.reading() as session:
            return queries.by_id(session, Run, run_id)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._opened.close()
