"""Gets a run ready, so that every mistake is found before anything flashes, and then runs it."""

import gc
import queue
import random
import shutil
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from dataclasses import fields, replace
from subprocess import Popen
from typing import Self

from app.assessment.runs.uncorrected_selections import selections_of, uncorrected
from app.audio import output_device
from app.audio.alarm import UNHEARD, Alarm
from app.audio.stimulus_presenter import Loudspeaker
from app.decoding.preprocessing import ChainSettings
from app.eeg.background_recorder import BackgroundRecorder
from app.eeg.live.markers import Markers
from app.eeg.live.source import Amplifier, GeneratorSource, Source
from app.eeg.live.stream_discovery import identity_of
from app.engine.acquisition import Acquisition
from app.engine.early_stop import BackgroundEarlyStop, EarlyStopCheck
from app.engine.engine import Engine
from app.engine.engine_setup import EngineSetup
from app.engine.events import Command, EndEarly, Ended, Event, Listener, Pause, Selected, Warned
from app.engine.flash_schedule import RandomSchedule, RecordedSchedule, Schedule
from app.engine.presenter import Presenter, Windowless
from app.engine.window_presenter import Window
from app.engine.yes_no_decision import YesOrNo
from app.record import pictures, vocabulary
from app.record.clinic import Clinic
from app.record.run_entries import note_entry
from app.run import eeg_sources, listening_sounds
from app.run.event_dispatch import EventDispatcher
from app.run.home_usage import UsageMeter
from app.run.instructions_and_practice import Coach
from app.run.journal import Journal, help_entry, store_entry
from app.run.model_training import keep_learned
from app.run.options import RunOptions
from app.run.patient_speech import PatientSpeech, sound_device_warning
from app.run.process.messages import Ready
from app.run.run_setup import RunSetup
from app.run.stopping_settings import expected_accuracy, rule_for
from app.system.error_messages import EXPECTED, explain
from app.system.files import require_room
from app.system.staying_awake import staying_awake
from app.writing.conversation import Conversation
from app.writing.race_sentences import is_race_sentence
from app.writing.sending.outbox import Outbox
from app.writing.voice_choice import voice_of
from db.errors import BusyError
from db.terms import Mode, Origin, Outcome, Reason
from paradigms.scene import describe_scene, rest_cells
from paradigms.typeface import require_drawable

_ROOM_FOR_S = 600
_LAG_MATTERS_S = 0.025


class PreparedRun(RunSetup):
    """Holds the open source and window. Use it in a `with` block, and call `execute` once.

    The app makes one only in a run's own process (`process_main`), which may have launched the window's already.
    """

    over = False  # True once it is stored, while `execute` may still be speaking or keeping what was learned.

    def __init__(self, clinic: Clinic, request: RunOptions, window_process: "Popen[str] | None" = None) -> None:
        super().__init__(clinic, request)
        self.on_stored: Callable[[], None] = lambda: None
        self._window_process = window_process
        self._late_notes = ThreadPoolExecutor(1)  # so that answering HELP never waits for the database
        self.commands: queue.Queue[Command] = queue.Queue()
        self._voice = voice_of(clinic, self.patient)
        self.speech = PatientSpeech(self._voice, self.patient.language)
        speaks = request.mode == Mode.COMMUNICATION or request.question or request.instructions
        if speaks:
            self._voice.start_loading()
        self.alarm = Alarm(
            self.speech.call_out,
            lambda after_s: self._note_help(f"answered after {after_s:.0f} s,"),
        )
        if isinstance(self.task, Conversation):
            self.task.calling = lambda: self.alarm.calling
            self.warnings += filter(None, [self.alarm.warning])
            if left_out := ", ".join(self.task.needs_left_out):
                self.warnings.append(f"The menu of needs has no room for {left_out}: shorten the patient's list.")
        if self.replay:
            self.warnings += self.replay.recording.notes
        with ExitStack() as opened:
            if isinstance(self.task, Conversation):
                opened.callback(self.task.close)
            source = self._source = self._open_source()
            opened.callback(source.close)
            if isinstance(source, Amplifier):  # so that a resumed run finds the same amplifier and electrodes
                identity = identity_of(source.inlet.stream)
                self.rig = replace(self.rig, stream=source.name, mapping=source.mapping, identity=identity)
            require_room(clinic.folder, int(_ROOM_FOR_S * source.rate_hz * (8 + 4 * len(source.channels))))
            self._picks = self.channels_to_use(source.channels, source.rate_hz)
            self._delay_s = self.expected_delay_s(source.name)
            self._learner = self.open_learner(request.hurried)
            if self._learner:
                opened.callback(self._learner.close)
            self._markers = None
            if self.rig.markers:
                stream = source.inlet.stream
                self._markers = Markers(stream.name, source.mapping, self.origin == Origin.SIMULATED, stream.source_id)
                opened.callback(self._markers.close)
            self._outbox = Outbox(request.send, goes_on=bool(self.task.said)) if request.send else None
            if self._outbox:
                opened.callback(self._outbox.close)
            with ThreadPoolExecutor(1) as beside:  # The system is asked while the window opens.
                device = beside.submit(output_device.current) if speaks and not self.settings.sound else None
                self.presenter = self._open_presenter()
                opened.callback(self.presenter.close)
            if self._outbox:
                if isinstance(self.presenter, Window):
                    self._outbox.window_opened(self.presenter.handle, not self.rig.fullscreen or self.rig.screen > 0)
                self.warnings += self._outbox.warnings
            self._sound_device = device.result() if device else None
            if isinstance(self.presenter, Loudspeaker):
                self._sound_device = self.presenter.device
            self.speech.has_screen = not isinstance(self.presenter, Windowless)
            needs_alarm = isinstance(self.task, Conversation) and not any(UNHEARD in each for each in self.warnings)
            if warning := sound_device_warning(self._sound_device, bool(self.settings.sound), needs_alarm):
                self.warnings.append(warning)
            if request.mode == Mode.COMMUNICATION and self._voice.warning:
                self.warnings.append(self._voice.warning)
            self.coach = Coach(self, self.presenter, self._voice)
            self.warnings += [notice for notice in self.coach.notices if notice not in self.warnings]
            self.coach.warn = self.speech.warn
            self._opened = opened.pop_all()
        self._awake = ExitStack()  # It outlasts the run, as a call for help does.
        if isinstance(source, Amplifier) or not isinstance(self.presenter, Windowless):
            self._awake.enter_context(staying_awake())

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self.alarm.silence():
            self._note_help("still unanswered when the run was closed")
        self._opened.close()
        self.alarm.wait_until_silent()
        self._voice.finish()
        self._late_notes.shutdown()
        self._awake.close()

    def _note_help(self, what: str) -> None:
        self._late_notes.submit(store_entry, self.clinic, self.id, help_entry(what))

    def summary(self) -> Ready:
        """All that a console needs in order to show the run."""
        columns = [field.name for field in fields(Selected)]
        return Ready(
            id=self.id,
            request=self.request,
            origin=self.origin,
            layout=self.layout,
            settings=self.settings,
            repetitions=self.repetitions,
            aids=tuple(self.aids),
            by_ear=self.by_ear,
            warnings=tuple(self.warnings),
            earlier_selections=tuple(Selected(*(getattr(row, name) for name in columns)) for row in self.kept),
            prompt=self.task.prompt(self.request.paradigm, self.cued),
            instructions=self.coach.text,
            instructs=self.coach.active,
            can_practise=self.coach.possible,
            first_time=self.coach.active and self.coach.first_time,
            sound_device=self._sound_device.name if self._sound_device else "",
        )

    def _open_source(self) -> Source:
        return eeg_sources.open_source(self.request.for_source, self.rig, self.replay)

    def _open_presenter(self) -> Presenter:
        speed = self.request.speed
        if isinstance(self._source, Amplifier):
            if speed != 1:
                self.warnings.append("A real amplifier cannot be hurried, so the speed is 1.")
            if _LAG_MATTERS_S < abs(self._source.stamp_lag_s) < 0.7 and self._calibrated_by_stamps():
                self.warnings.append(
                    "The model was calibrated with the amplifier's own clock, which differs by "
                    f"{1000 * self._source.stamp_lag_s:.0f} ms from the timing now in use: calibrate again."
                )
            speed = 1.0
        if self.settings.sound:
            return listening_sounds.open_loudspeaker(self.clinic, self.layout, self.settings.sound)
        if self.by_ear or not self.request.window:
            return Windowless(speed)
        scene = describe_scene(self.layout, self.settings, self.rig.photodiode)
        self.warnings += pictures.add_to_scene(scene, self.clinic, self.patient, self.request.paradigm)
        if isinstance(self.task, Conversation):
            scene["controls"] = self.task.controls
        if self.request.home:
            scene["rest_cells"], scene["in_corner"] = rest_cells(self.layout), True
        require_drawable([*self.layout.symbols, *self.layout.grouped])
        window = Window(
            scene, self.layout.lit_fraction, speed, self.rig.screen, self.rig.fullscreen, self._window_process
        )
        window.watch(may_overlap=not isinstance(self._source, Amplifier))  # Nobody has to see a simulator's flashes.
        if not window.frames.vsync and speed == 1:
            self.warnings.append(
                "This screen does not signal its refresh (no vsync), so flashes are timed less exactly. You can go on."
            )
        return window

    def _calibrated_by_stamps(self) -> bool:
        links = self.stored_model.training_runs if self.stored_model else ()
        runs = [self.clinic.run(link.run_id) for link in links]
        return any(run.origin == Origin.AMPLIFIER and "jitter_s" not in run.timing for run in runs)

    def _schedule(self) -> Schedule:
        if self.replay:
            assert isinstance(self._source, GeneratorSource)
            return RecordedSchedule(self.replay, self._source, self.repetitions)
        return RandomSchedule(self.layout, self.repetitions, self.settings.iti_s, random.Random(self.request.seed))

    def _early_stop(self, warn: Callable[[str], None]) -> Callable[[], bool] | None:
        if not self.request.early_stop or self.replay:
            return None
        channels = [self._source.channels[pick] for pick in self._picks]
        check = EarlyStopCheck(self.clinic.recording_path(self.id), channels, self.request.decoder)
        if self.request.hurried:
            return check.has_enough
        background = BackgroundEarlyStop(check, lambda: self.commands.put(EndEarly()), warn)
        self._opened.callback(background.close)
        return background.ask

    def _plan(self, warn: Callable[[str], None]) -> EngineSetup:
        return EngineSetup(
            self.layout,
            self.task,
            self._schedule(),
            self.model,
            cued=self.cued,
            earlier_trials=tuple(selection.trial for selection in self.kept),
            rule=YesOrNo() if self.request.question else rule_for(self.request),
            enough=self._early_stop(warn),
            latency_s=self.rig.latency_s if self.origin == Origin.AMPLIFIER and not self.by_ear else 0.0,
            seed=self.request.seed,
            learner=self._learner,
            announcer=self.coach,
            large_messages=self.speech.large_messages,
            send=self._outbox.send if self._outbox else None,
            unattended=self.request.unattended,
            waits_long=self.request.home,
            delay_s=self._delay_s,
            calibration_id=self.calibration_id,
            expected_accuracy=expected_accuracy(self.stored_model, self.repetitions),
        )

    def execute(self, listener: Listener = lambda _: None) -> Ended:
        """`listener` is called on the engine's thread, so it must not wait. A warning may come on another thread."""
        row = self.row(self._source.name, self._source.channels, self._source.rate_hz)
        said_before = len(self.task.said)
        while_asking: list[Event] = []
        self.speech.on_warning = while_asking.append
        self.coach.ask()
        if self.coach.unheard and not self.request.unattended:
            self.commands.put(Pause())  # so that the therapist can read the question aloud
        with Journal(self.clinic, self.patient.id, row) as journal:
            meter = None
            if self.request.home and isinstance(self.task, Conversation):
                meter = UsageMeter(self.task, shutil.disk_usage(self.clinic.folder).free, journal.note_usage)
            try:
                emit = EventDispatcher(self.request, self.alarm, journal, meter, self.speech, listener)
                self.speech.on_warning = emit
                for warning in while_asking:
                    emit(warning)
                ended = self._run(emit, journal)
            except EXPECTED as error:
                ended = Ended(
                    Outcome.INTERRUPTED, Reason.TECHNICAL, f"The run could not be saved further. {explain(error)}"
                )
            try:
                if meter:
                    meter.save()
                journal.hear(ended)
            except BusyError:
                raise  # The record lacks some selections, so no result may be shown from it.
            except EXPECTED:
                pass  # A run that is left as running shows as interrupted at the next start.
        self.over = True
        self.on_stored()
        if self.origin != Origin.SIMULATED:
            with suppress(*EXPECTED):
                own = [said for said in self.task.said[said_before:] if not is_race_sentence(said)]
                vocabulary.learn(self.clinic, self.patient, own, self.id)
        if not self.alarm.calling:  # A call outlasts its run, and may need the voice.
            self._voice.finish()
        if ended.outcome != Outcome.INTERRUPTED:
            self._keep_learned(listener)
        listener(ended)
        return ended

    def _keep_learned(self, listener: Listener) -> None:
        """Tells the therapist, and notes with the run, if what was learned is not put in use."""
        if not (self._learner and self.stored_model and self.model) or self._learner.failed:
            return
        try:
            if not uncorrected(selections_of(run := self.clinic.run(self.id))):
                return
            if keep_learned(self.clinic, self.stored_model, run, bool(self.model.left)).choices:
                return
            why = "What was learned is kept but not in use. To use it, choose it in the list of models."
        except EXPECTED as error:
            why = f"Nothing that was learned in this run is kept, so the model in use stays. {explain(error)}"
        store_entry(self.clinic, self.id, note_entry(why))
        listener(Warned(why))

    def _run(self, emit: Listener, journal: Journal) -> Ended:
        plan, source = self._plan(lambda why: emit(Warned(why))), self._source
        self.clinic.cache_path(self.id).unlink(missing_ok=True)
        path, simulated = self.clinic.recording_path(self.id), self.origin == Origin.SIMULATED
        recorder = BackgroundRecorder(path, source.channels, source.rate_hz, simulated, source.timed is not None)
        gc.freeze()  # A full sweep of every library's objects would hold a decision up for 0.1 s or more.
        try:
            journal.recording_began()
            for trial in set(recorder.completed_before) - set(plan.earlier_trials):
                recorder.withdrawn(trial)  # The program ended before this selection was stored or shown.
            if self._markers:
                recorder.echo = self._markers.send
            chain = self.model.chain if self.model else ChainSettings()
            acquisition = Acquisition(source, recorder, chain, self._picks, self.rig.mains_hz)
            ended = Engine(plan, acquisition, self.presenter, emit, self.commands).run()
            if not self.alarm.calling and ended.outcome != Outcome.INTERRUPTED:
                self.coach.end()
            return ended
        finally:
            gc.unfreeze()
            self._opened.close()
            with suppress(OSError):  # Every completed trial is on disk already.
                recorder.close()
