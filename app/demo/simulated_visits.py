"""Makes the fictional visits with the engine itself, on a clock that waits for nothing."""

import sys
from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime, time, timedelta
from functools import partial
from pathlib import Path

from sqlalchemy import update
from threadpoolctl import threadpool_limits

from app.decoding.calibration_verdict import NO_RESPONSE, advice_for
from app.demo.fictional_patients import PATIENTS, FictionalPatient, FictionalVisit
from app.eeg.live.source import GeneratorSource, Source
from app.engine.presenter import Presenter, ShownFlash, Windowless
from app.record.clinic import Clinic
from app.record.models import activate_model
from app.run.eeg_sources import simulated_patient
from app.run.model_training import train_on_runs
from app.run.options import MAX_SPEED, SIMULATOR, RunOptions
from app.run.plan import plan_from_record
from app.run.prepared_run import PreparedRun
from db import queries
from db.tables import Run, StoredModel
from db.terms import Aid, Mode
from paradigms.registry import DEFAULT_PARADIGM

_DECODER = "toeplitz-lda"  # quick to train
_STRIDE_S, _STEP_S = 4.0, 0.2
_BETWEEN_RUNS = timedelta(minutes=8)


class _Unpaced(GeneratorSource):
    """Gives at once all the EEG that is due."""

    def _next_count(self, due: int) -> int:
        return due


class _Striding(Windowless):
    """Takes long steps while no decision can fall, and short ones where the time of a selection depends on it."""

    def __init__(self, stride_s: float) -> None:
        super().__init__(MAX_SPEED)
        self.now_s, self._stride_s = 0.0, stride_s

    def poll(self) -> list[ShownFlash]:
        to_last_s = self._due[-1].onset_s - self.now_s if self._due else 0.0
        self.now_s += max(_STEP_S, min(self._stride_s, to_last_s))
        return [self._due.popleft() for due in list(self._due) if due.onset_s <= self.now_s]


class _PastRun(PreparedRun):
    def _open_source(self) -> Source:
        source = _Unpaced(simulated_patient(self.plan.options))
        source.start_s = 0.0
        return source

    def _open_presenter(self, window_process: object) -> Presenter:
        return _Striding(_STEP_S if self.plan.options.question or self.plan.aids else _STRIDE_S)


class _PastVisit:
    def __init__(self, clinic: Clinic, story: FictionalPatient, sitting: FictionalVisit, seed: int) -> None:
        self._clinic, self._sitting, self._seed = clinic, sitting, seed
        self._options = RunOptions(
            story.code,
            Mode.CALIBRATION,
            source=SIMULATOR,
            paradigm=DEFAULT_PARADIGM,
            window=False,
            speed=MAX_SPEED,
            strength=sitting.strength,
            unable=story.unable,
        )
        self._now = datetime.combine(sitting.day, time(10)).astimezone(UTC).replace(tzinfo=None)
        patient = clinic.patient(story.code)
        with clinic.store.writing() as session:
            visit = queries.visit_on(session, patient.id, sitting.day, "")
            visit.therapist, visit.created_at, self._id = "Fictional therapist", self._now, visit.id

    def _run(self, options: RunOptions) -> str:
        self._seed += 1
        plan = plan_from_record(self._clinic, replace(options, seed=self._seed))
        with _PastRun(self._clinic, replace(plan, visit_id=self._id)) as run:
            run.execute()
        with self._clinic.store.writing() as session:
            session.execute(update(Run).filter_by(id=run.id).values(started_at=self._now))
        self._now += _BETWEEN_RUNS
        return run.id

    def _calibrate(self, options: RunOptions) -> StoredModel:
        run_id = self._run(options)
        trained_at = self._now - timedelta(minutes=1)
        model = train_on_runs(self._clinic, [run_id], _DECODER, activated_at=trained_at)
        if not model.choices:  # The day's own model is used, even if an earlier one had a better verdict.
            activate_model(self._clinic, model.id)
        with self._clinic.store.writing() as session:
            session.execute(
                update(StoredModel).filter_by(id=model.id).values(created_at=trained_at, activated_at=trained_at)
            )
        return model

    def make(self) -> None:
        for paradigm in self._sitting.paradigms:
            options = replace(self._options, paradigm=paradigm, decoder=_DECODER)
            if advice_for(self._calibrate(options)).verdict == NO_RESPONSE:
                continue
            self._run(replace(options, mode=Mode.COPY, repetitions=self._sitting.repetitions, correct=False))
            last = None
            for question in self._sitting.questions:
                asked = replace(question.asked, reverses=last if question.reverses_last else None)
                last = self._run(replace(options, mode=Mode.QUESTION, text=question.means, question=asked))
        racing = replace(self._options, mode=Mode.COMMUNICATION, aids=(Aid.ADAPTIVE, Aid.PRIOR, Aid.COMPLETION))
        for text, _seconds in self._sitting.race:
            self._run(replace(racing, text=text))


def simulate_visits(clinic: Clinic, say: Callable[[str], None]) -> None:
    visits = [(story, sitting) for story in PATIENTS for sitting in story.visits]
    for number, (story, sitting) in enumerate(visits, 1):
        say(f"Simulating visit {number} of {len(visits)} ({story.code})")
        with threadpool_limits(1):  # more only get in each other's way, and in the app's
            _PastVisit(clinic, story, sitting, 100 * number).make()


if __name__ == "__main__":
    with Clinic(Path(sys.argv[1])) as opened:
        simulate_visits(opened, partial(print, flush=True))
