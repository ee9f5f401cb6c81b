"""Writes a run into the database as it happens."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import asdict
from datetime import datetime
from typing import Self

from filelock import Timeout
from sqlalchemy.orm import Session

from app.engine import events
from app.engine.task import Task
from app.record.audience import note_home_laptop
from app.record.clinic import Clinic
from app.record.data_folder import release_lock
from app.record.run_entries import RunEntry, apply_entries, note_entry
from app.run.entry_writer import EntryWriter
from app.run.plan import RunPlan
from app.run.process.messages import Saving
from app.run.resuming import to_keep
from app.system import languages
from app.system.errors import UserError
from app.system.translation import _
from db.errors import BusyError, StoreError
from db.json_types import HomeUsage, StoredRig
from db.tables import Patient, Question, Run, RunNote
from db.terms import Mode, Origin, Outcome

_LAST_WAIT_S = 30.0
_STILL_HELD = (
    "The run is kept, but another copy of the app or another program is holding the database: close that. "
    "The run is then added to the record when this app next starts."
)


def help_entry(sentence: str, need: str, **values: float) -> RunEntry:
    """A note on a call, which is as private as a message. The sentence has places for the `need` and the `time`."""
    return note_entry(sentence.format(need=need, time=f"{datetime.now():%H:%M:%S}", **values), private=True)


def new_row(
    run_id: str, plan: RunPlan, patient: Patient, task: Task, source_name: str, rig: StoredRig, model_id: str | None
) -> Run:
    """The run as it enters the record. `rig` has the channels that are recorded."""
    question = plan.options.question
    return Run(
        id=run_id,
        session_id=plan.visit_id,
        paradigm=plan.options.paradigm,
        mode=Mode.FREE if question else plan.mode,
        question=Question(**asdict(question)) if question else None,
        origin=plan.origin,
        audience=plan.audience,
        sharing_answer=plan.sharing_answer,
        source=source_name,
        repetitions=plan.repetitions,
        n_symbols=len(plan.layout.symbols),
        intended=list(task.text) if all(task.text) and not question else [],
        aids=list(plan.aids),
        settings=plan.settings.to_json(),
        request={**to_keep(plan.options), "language": languages.tag_of(patient.language)},
        rig=rig,
        model_id=model_id,
        home={} if plan.options.home else None,
    )


def store_entry(clinic: Clinic, run_id: str, entry: RunEntry) -> None:
    """A call may be answered after its run has ended, so this needs no open journal. It waits for the database."""
    with clinic.store.writing() as session:
        apply_entries(session, run_id, [entry])


class Journal:
    """While it is open, other copies of the app can tell that the run is live.

    A run at home outlasts any fault of the disk. Its entries then wait in memory, and `report` hears of it.
    """

    def __init__(self, clinic: Clinic, patient_id: str, run: Run, report: Callable[[Saving], None]) -> None:
        self._clinic, self._patient_id, self._run, self._report = clinic, patient_id, run, report
        self._is_at_home = run.home is not None
        self._is_saving = True
        self._lock = clinic.run_lock(run.id)
        self._measured: dict[str, object] = {"timing": run.timing or {}}

    def __enter__(self) -> Self:
        try:
            self._lock.acquire()
        except Timeout as error:
            raise UserError("That run is going on in another copy of the app: stop it there first.") from error
        with ExitStack() as undo:
            undo.callback(self._lock.release)
            with self._outlasted_at_home(), self._clinic.store.writing() as session:
                self._enter_run(session)
            undo.pop_all()
        self._writer = EntryWriter(self._clinic, self._run.id, None if self._is_saving else self._enter_run)
        return self

    def _enter_run(self, session: Session) -> None:
        """Adds the run to the database, or marks a resumed one as running again."""
        if earlier := session.get(Run, self._run.id):
            if len(earlier.selections) != len(self._run.selections) or earlier.outcome == Outcome.COMPLETED:
                raise UserError("That run has gone on elsewhere meanwhile: open it again.")
            text = f"Resumed after being {earlier.outcome}. {earlier.detail}".strip()
            session.add(RunNote(run_id=earlier.id, author=self._clinic.therapist, text=text))
            earlier.outcome, earlier.reason, earlier.detail = Outcome.RUNNING, None, ""
        else:
            self._run.session_id = self._run.session_id or self._clinic.todays_visit(session, self._patient_id).id
            session.add(self._run)
            if self._is_at_home and self._run.origin != Origin.SIMULATED:
                note_home_laptop(session, self._patient_id)
        session.flush()

    @contextmanager
    def _outlasted_at_home(self) -> Iterator[None]:
        """At home, swallows a fault of the disk in the block, and reports whenever saving stops or starts again."""
        works = True
        try:
            yield
        except (OSError, StoreError):
            if not self._is_at_home:
                raise
            works = False
        if works != self._is_saving:
            self._is_saving = works
            self._report(Saving(works))

    def _store(self, entry: RunEntry) -> None:
        self._writer.add(entry)
        with self._outlasted_at_home():
            self._writer.make_durable()

    def __exit__(self, *error: object) -> None:
        self._writer.close()
        release_lock(self._lock)

    def recording_began(self) -> None:
        self._writer.add({"run": {"recorded": True}})

    def recording_lost(self, cause: str) -> None:
        self._writer.add({"run": {"recorded": False}})
        self._writer.add(note_entry(_("The EEG of this run is not kept. {cause}").format(cause=cause)))

    def note_usage(self, usage: HomeUsage) -> None:
        """Hours of rest bring no selection, so the timing and the signal's quality are stored with it."""
        self._writer.add({"run": self._measured | {"home": usage}})

    def hear(self, event: events.Event) -> None:
        """A selection, or its withdrawal, is on disk when this returns. Nothing waits for a note.

        Only the ending waits for a locked database, because the result is then read from it.
        """
        match event:
            case events.Measured():
                self._measured = {"timing": event.timing, "quality": event.quality}
            case events.Selected():
                self._store({"selection": asdict(event), "run": self._measured})
            case events.Withdrawn():
                self._store({"withdrawn": event.trial})
            case events.Needed(urgent=True):
                self._writer.add(help_entry(_("{need} was called at {time}."), event.need))
            case events.Warned():
                self._writer.add(note_entry(event.why))
            case events.Ended():
                self._store({"run": self._measured | asdict(event)})
                if not self._writer.caught_up(_LAST_WAIT_S):
                    raise BusyError(_STILL_HELD)
