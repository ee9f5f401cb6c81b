"""Gets a run ready, so that every mistake is found before anything flashes, and then runs it."""

import gc
import queue
import random
from contextlib import ExitStack, suppress
from dataclasses import replace
from typing import Self

from app.decoding.chain import ChainSettings
from app.decoding.model import Model, read_model
from app.decoding.registry import method_named
from app.decoding.rounds import round_ends
from app.decoding.stopping import Rule
from app.decoding.training import has_enough
from app.eeg.markers import Markers
from app.eeg.recorder import Recorder, read_own
from app.eeg.source import Amplifier, Published
from app.session import displays, models, sources, visits, vocabulary
from app.session.calibration import train_on_runs
from app.session.clinic import Clinic
from app.session.engine import Engine, RunPlan
from app.session.errors import EXPECTED, explain
from app.session.events import Command, Ended, Event, Listener, Said
from app.session.intake import Intake
from app.session.journal import Journal
from app.session.offline import pick_channels, training_set
from app.session.presenter import Presenter, Windowless
from app.session.request import ADAPTIVE_CEILING, CALIBRATION_REPETITIONS, RunRequest
from app.session.rigs import rig_for
from app.session.schedule import RandomSchedule, RecordedSchedule, Schedule
from app.session.speech import NO_VOICE, Voice, spoken
from app.session.tasks import task_for
from app.session.verdict import advice_for
from app.session.window import Window
from db.base import new_id
from db.tables import PRIVATE_MODES, Run, StoredModel
from paradigms.registry import build_layout
from paradigms.scene import describe_scene


class PreparedRun:
    """Holds the open source and window. Use it in a `with` block, and call `execute` once."""

    def __init__(self, clinic: Clinic, request: RunRequest) -> None:
        self.clinic, self.request = clinic, request
        self.id = new_id()
        self.commands: queue.Queue[Command] = queue.Queue()
        self.warnings: list[str] = []
        self.patient = clinic.patient(request.code)
        if request.window:
            self.warnings += visits.clear_to_flash(clinic, self.patient)
        self.aids = [aid for aid in request.aids if request.paradigm != "arrow" or aid in ("adaptive", "idle")]
        self.rig = rig_for(clinic, request)
        self.settings = displays.settings_of(clinic, self.patient, request.paradigm)
        self.layout = build_layout(
            request.paradigm, self.settings, talking=request.mode == "communication", words="completion" in self.aids
        )
        self._replay = sources.replay_of(request)
        self.origin = sources.origin_of(request, self._replay)
        if self._replay:
            self.layout, self.settings = sources.display_of(self._replay.recording, request.paradigm, self.settings)
        self.settings = replace(self.settings, soa_s=self.layout.soa_s)
        self.task = task_for(clinic, self.patient, request, self.layout, self.settings, self._replay)
        self._voice = Voice(self.patient.language)
        if request.mode == "communication" and not self._voice.command:
            self.warnings.append(NO_VOICE)
        self._stored_model, self._model = self._choose_model()
        self.repetitions = self._repetitions()
        with ExitStack() as opened:
            self._source = sources.open_source(request, self.rig, self._replay)
            opened.callback(self._source.close)
            self._picks = self._pick_channels()
            self._markers = None
            if self.rig.markers:
                self._markers = Markers(
                    self._source.inlet.stream.name, self._source.mapping, self.origin == "simulated"
                )
                opened.callback(self._markers.close)
            self.presenter = self._open_presenter()
            opened.callback(self.presenter.close)
            self._opened = opened.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._opened.close()

    def _choose_model(self) -> tuple[StoredModel | None, Model | None]:
        if self.request.mode == "calibration":
            method_named(self.request.decoder)
            return None, None
        stored = models.active_model(self.clinic, self.patient, self.request.paradigm, self.origin)
        self.warnings += models.mismatches(stored, self.origin, self.settings)
        return stored, read_model(self.clinic.model_path(stored.id))

    def _pick_channels(self) -> list[int]:
        channels = self._source.channels
        self._left_out = visits.left_out(self.clinic, self.patient, self.request.leave_out, channels)
        if not (self._model and self._stored_model):
            return [index for index, name in enumerate(channels) if name not in self._left_out]
        pick_channels(self._model.channels, channels, "this EEG")
        if set(self._left_out) & set(self._model.channels):
            run_ids = [link.run_id for link in self._stored_model.training_runs]
            self._stored_model = train_on_runs(
                self.clinic, run_ids, self._model.decoder, leave_out=self._left_out, lateral=bool(self._model.left)
            )
            self._model = read_model(self.clinic.model_path(self._stored_model.id))
            self.warnings.append(f"The model was trained again without {', '.join(self._left_out)}.")
        return pick_channels(self._model.channels, channels, "this EEG")

    def _repetitions(self) -> int:
        if self._replay:
            recorded = max(len(round_ends(trial.groups)) for trial in self._replay.recording.trials)
            if (self.request.repetitions or 0) > recorded:
                self.warnings.append(f"The recording has only {recorded} repetitions, so those are used.")
            return min(self.request.repetitions or recorded, recorded)
        if "adaptive" in self.aids:
            return self.request.repetitions or ADAPTIVE_CEILING
        usual = advice_for(self._stored_model).repetitions if self._stored_model else CALIBRATION_REPETITIONS
        return self.request.repetitions or usual

    def _open_presenter(self) -> Presenter:
        speed = self.request.speed
        if isinstance(self._source, Amplifier):
            if speed != 1:
                self.warnings.append("A real amplifier cannot be hurried, so the speed is 1.")
            if self._source.foreign_clock:
                self.warnings.append("The stream's timestamps are from another clock, so arrival times are used.")
            speed = 1.0
        if not self.request.window:
            return Windowless(speed)
        window = Window(
            describe_scene(self.layout, self.settings, self.rig.photodiode),
            self.layout.lit_fraction,
            speed,
            self.rig.screen,
            self.rig.fullscreen,
        )
        if not window.frames.vsync and speed == 1:
            self.warnings.append("This screen has no vsync: flashes are timed by the clock, less exactly.")
        return window

    def _schedule(self) -> Schedule:
        if self._replay:
            assert isinstance(self._source, Published)
            return RecordedSchedule(self._replay, self._source, self.repetitions)
        return RandomSchedule(self.layout, self.repetitions, self.settings.iti_s, random.Random(self.request.seed))

    def _row(self) -> Run:
        known = all(self.task.text)
        return Run(
            id=self.id,
            paradigm=self.request.paradigm,
            mode="free" if self.request.mode == "copy" and not any(self.task.text) else self.request.mode,
            origin=self.origin,
            source=self._source.name,
            repetitions=self.repetitions,
            n_symbols=len(self.layout.symbols),
            intended=list(self.task.text) if known else [],
            aids=self.aids,
            settings=self.settings.to_json(),
            rig={
                **self.rig.to_json(),
                "channels": self._source.channels,
                "rate_hz": self._source.rate_hz,
                "left_out": self._left_out,
            },
            model_id=self._stored_model and self._stored_model.id,
            recorded=True,
        )

    def _has_enough(self) -> bool:
        channels = [self._source.channels[pick] for pick in self._picks]
        recording, decoder = read_own(self.clinic.recording_path(self.id)), self.request.decoder
        return has_enough(decoder, training_set([recording], channels, method_named(decoder).chain))

    def execute(self, listener: Listener = lambda _: None) -> Ended:
        row = self._row()
        plan = RunPlan(
            self.layout,
            self.task,
            self._schedule(),
            self._model,
            cued=row.mode not in PRIVATE_MODES,
            rule=Rule("adaptive" in self.aids, "idle" in self.aids),
            enough=self._has_enough if self.request.early_stop and not self._replay else None,
            latency_s=self.rig.latency_s if self.origin == "amplifier" else 0.0,
            unattended=self.request.unattended,
        )
        source, path = self._source, self.clinic.recording_path(self.id)
        recorder = Recorder(path, source.channels, source.rate_hz, self.origin == "simulated")
        if self._markers:
            recorder.echo = self._markers.send
        with Journal(self.clinic, self.patient.id, row) as journal:

            def emit(event: Event) -> None:
                journal.hear(event)
                if isinstance(event, Said):
                    self._voice.say(spoken(event.message, self.request.paradigm))
                listener(event)

            gc.freeze()  # a full sweep of every library's objects would hold a decision up for 0.1 s or more
            try:
                intake = Intake(
                    source,
                    recorder,
                    self._model.chain if self._model else ChainSettings(),
                    self._picks,
                    self.rig.mains_hz,
                )
                ended = Engine(plan, intake, self.presenter, emit, self.commands).run()
            except EXPECTED as error:
                ended = Ended("interrupted", "technical", f"The run could not be saved further. {explain(error)}")
            finally:
                gc.unfreeze()
                self._opened.close()
                with suppress(OSError):  # every completed trial is on disk already
                    recorder.close()
            with suppress(*EXPECTED):  # a run left as running shows as interrupted on the next start
                journal.hear(ended)
        with suppress(*EXPECTED):
            vocabulary.learn(self.clinic, self.patient, self.task.said)
        self._voice.finish()
        listener(ended)
        return ended
