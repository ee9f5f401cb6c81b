"""Writes a run into the database as it happens."""

from dataclasses import asdict
from typing import Any, Self

from sqlalchemy import update

from app.session import events
from app.session.clinic import Clinic
from db.tables import Run, Selection


class Journal:
    """While it is open, other copies of the app can tell that the run is live."""

    def __init__(self, clinic: Clinic, patient_id: str, run: Run) -> None:
        self._clinic, self._patient_id, self._run = clinic, patient_id, run
        self._lock = clinic.run_lock(run.id)
        self._measured: dict[str, Any] = {}

    def __enter__(self) -> Self:
        self._lock.acquire()
        with self._clinic.store.writing() as session:
            self._run.session_id = self._clinic.todays_visit(session, self._patient_id).id
            session.add(self._run)
        return self

    def __exit__(self, *_: object) -> None:
        self._lock.release()

    def hear(self, event: events.Event) -> None:
        match event:
            case events.Measured():
                self._measured = {"timing": event.timing, "quality": event.quality}
            case events.Selected():
                with self._clinic.store.writing() as session:
                    session.add(Selection(run_id=self._run.id, **asdict(event)))
                    session.execute(update(Run).filter_by(id=self._run.id).values(recorded=True, **self._measured))
            case events.Withdrawn():
                with self._clinic.store.writing() as session:
                    redone = update(Selection).filter_by(run_id=self._run.id, trial=event.trial)
                    session.execute(redone.values(withdrawn=True))
            case events.Ended():
                with self._clinic.store.writing() as session:
                    session.execute(update(Run).filter_by(id=self._run.id).values(**self._measured, **asdict(event)))
