"""Writes a live run's entries on a thread of its own, so that a locked database cannot hold up the run."""

import threading
from collections.abc import Callable
from contextlib import suppress

from sqlalchemy.orm import Session

from app.record.clinic import Clinic
from app.record.run_entries import RunEntry, apply_entries, remove_backlog, write_backlog
from app.system.error_messages import EXPECTED
from db.errors import BusyError

_PATIENCE_S = 0.3  # for the database's lock, before the backlog file is used
_MOST_AT_ONCE = 20  # entries, so that hours of a full disk do not make each new attempt slower


class EntryWriter:
    """Entries reach the database in the order in which they were added. Any thread may add one.

    `enter_run` is given if the run itself is not in the database yet.
    """

    def __init__(self, clinic: Clinic, run_id: str, enter_run: Callable[[Session], None] | None) -> None:
        self._enter_run = enter_run
        self._store, self._run_id, self._recording = clinic.store, run_id, clinic.recording_path(run_id)
        self._changed = threading.Condition()
        self._pending: list[RunEntry] = []
        self._fault: Exception | None = None
        self._holds_database = self._has_backlog = self._closed = False
        threading.Thread(target=self._write, name="journal", daemon=True).start()

    def add(self, entry: RunEntry) -> None:
        """Returns at once. After a fault, it also has the earlier entries tried again."""
        with self._changed:
            self._pending.append(entry)
            self._fault = None
            self._changed.notify_all()

    def make_durable(self) -> None:
        """Returns once a crash can lose nothing that was added: it is in the database, or else in the backlog file."""
        with self._changed:
            while self._pending:
                if self._fault:
                    raise self._fault
                if self._holds_database:
                    self._changed.wait()
                elif self._has_backlog or not self._changed.wait_for(self._is_moving, _PATIENCE_S):
                    write_backlog(self._recording, self._pending)
                    self._has_backlog = True
                    return

    def _is_moving(self) -> bool:
        return self._holds_database or self._fault is not None or not self._pending

    def caught_up(self, wait_s: float) -> bool:
        """Waits until the database itself has every entry."""
        with self._changed:
            self._changed.wait_for(lambda: self._fault or not self._pending, wait_s)
            if self._fault:
                raise self._fault
            return not self._pending

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify_all()

    def _write(self) -> None:
        """Its thread commits what is pending until it is closed. After a fault it waits for the next entry."""
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._closed or (self._pending and not self._fault))
                if self._closed:
                    return
            n_written, fault = 0, None
            try:
                n_written = self._commit()
            except BusyError:
                pass  # They are tried again, for as long as the run lasts.
            except Exception as error:  # noqa: BLE001 - it is raised on the run's thread, which waits for an outcome
                fault = error
            with self._changed:
                del self._pending[:n_written]
                self._holds_database, self._fault = False, fault
                if self._has_backlog and not self._pending:
                    self._has_backlog = False
                    with suppress(*EXPECTED):
                        remove_backlog(self._recording)
                self._changed.notify_all()

    def _commit(self) -> int:
        """Writes the oldest pending entries in one transaction, and returns how many."""
        with self._store.writing() as session:
            session.connection()  # This is what waits for the lock.
            with self._changed:
                self._holds_database, entries = True, [] if self._closed else self._pending[:_MOST_AT_ONCE]
                self._changed.notify_all()
            if self._enter_run:
                self._enter_run(session)
            apply_entries(session, self._run_id, entries)
        self._enter_run = None
        return len(entries)
