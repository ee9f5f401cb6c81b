"""Opens the parts of a planned run, so that every fault is found before anything flashes, and then runs it."""

import gc
import queue
import random
import shutil
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress
from dataclasses import fields, replace
from functools import partial
from subprocess import Popen
from typing import Self

from app.audio import output_device
from app.audio.stimulus_presenter import Loudspeaker
from app.decoding.preprocessing import ChainSettings
from app.eeg.background_recorder import BackgroundRecorder
from app.eeg.live.markers import Markers
from app.eeg.live.source import Amplifier, GeneratorSource, Source
from app.eeg.live.stream_discovery import identity_of
from app.eeg.replay import Replay
from app.engine.acquisition import Acquisition, Recorder
from app.engine.early_stop import BackgroundEarlyStop, EarlyStopCheck
from app.engine.engine import Engine
from app.engine.engine_setup import EngineSetup
from app.engine.events import Command, EndEarly, Ended, Event, Listener, Pause, Selected, Warned
from app.engine.flash_schedule import RandomSchedule, RecordedSchedule, Schedule
from app.engine.presenter import Presenter, Windowless
from app.engine.window_presenter import Window
from app.engine.yes_no_decision import YesOrNo
from app.record import visits, vocabulary
from app.record.clinic import Clinic
from app.record.data_folder import recording_bytes_a_second
from app.record.run_entries import note_entry
from app.run import eeg_sources
from app.run.event_dispatch import EventDispatcher
from app.run.home_recorder import HomeRecorder
from app.run.home_usage import UsageMeter
from app.run.instructions_and_practice import Coach
from app.run.journal import Journal, new_row, store_entry
from app.run.live_model import LiveModel
from app.run.patient_speech import PatientSpeech
from app.run.plan import RunPlan
from app.run.presenting import open_presenter, open_task, with_sounds
from app.run.process import messages
from app.run.sending_setup import DoubtMark, open_outbox
from app.system.error_messages import EXPECTED, explain
from app.system.errors import UserError
from app.system.files import require_room
from app.system.staying_awake import staying_awake
from app.system.translation import _
from app.writing.conversation import Conversation
from app.writing.race_sentences import is_race_sentence
from app.writing.sending.outbox import Outbox, check_destination
from db.base import new_id
from db.errors import BusyError
from db.terms import Origin, Outcome, Reason

_ROOM_FOR_S = 600


class PreparedRun:
    """A run whose EEG, model and window are open. Use it in a `with` block, and call `execute` once.

    `report` hears what happens apart from the engine's events, such as a key pressed in the window.
    The app makes one only in a run's own process, which may have launched the window's process already.
    """

    def __init__(
        self,
        clinic: Clinic,
        plan: RunPlan,
        report: Callable[[messages.Report], None] | None = None,
        window_process: "Popen[str] | None" = None,
    ) -> None:
        self.clinic = clinic
        self._report = report or (lambda unheard: None)
        self.id = plan.resumed.id if plan.resumed else new_id()
        self.patient = clinic.patient(plan.options.code)
        self.plan = with_sounds(clinic, self.patient, plan)
        self.notices = list(self.plan.notices)
        self.commands: queue.Queue[Command] = queue.Queue()
        self.speech = PatientSpeech(clinic, self.patient, self.plan, self.id, self._report)
        with ExitStack() as self._opened:
            self._open_task()
            self._open_eeg()
            self._open_patients_side(window_process)
            self._opened = self._opened.pop_all()
        if report:  # With nobody to hear of it, Esc in the window stops the run.
            self.presenter.on_key = lambda key: report(messages.KeyPressed(key))
        self._awake = ExitStack()  # It outlasts the run, as a call for help does.
        if isinstance(self.source, Amplifier) or not isinstance(self.presenter, Windowless):
            self._awake.enter_context(staying_awake())

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        with self._awake, closing(self.speech):
            self.speech.give_up_calling()
            self._opened.close()

    def _open_task(self) -> None:
        if self.plan.options.send and not self.plan.options.home:  # There, no destination is worth the speller.
            check_destination(self.plan.options.send, self.clinic.folder)
        self.task, found = open_task(self.clinic, self.patient, self.plan)
        self.notices += found
        if isinstance(self.task, Conversation):
            self._opened.callback(self.task.close)
            self.task.calling = self.speech.calling

    def _open_eeg(self) -> None:
        """Opens the source, and with it the model that reads it and the markers that describe it."""
        plan = self.plan
        self._replay = Replay(plan.replayed) if plan.replayed else None
        self.source = source = self._opened.enter_context(closing(self._open_source()))
        self._rig = plan.rig
        if isinstance(source, Amplifier):  # so that a resumed run finds the same amplifier and electrodes
            identity = identity_of(source.inlet.stream)
            self._rig = replace(plan.rig, stream=source.name, mapping=source.mapping, identity=identity)
        if not plan.options.home:  # There, the run goes on unrecorded.
            self._require_room()
        began_with = plan.resumed and (tuple(plan.resumed.rig["channels"]), plan.resumed.rig["rate_hz"])
        if began_with and began_with != (source.channels, source.rate_hz):
            raise UserError(_("The EEG has other channels or another rate than the run began with: start a new run."))

        self._left_out = visits.left_out(self.clinic, self.patient, plan.options.leave_out, source.channels)
        self._picks = [index for index, name in enumerate(source.channels) if name not in self._left_out]
        self.model = None
        if plan.model:
            self.model = LiveModel(self.clinic, plan, source, self._rig, self._left_out)
            self._opened.callback(self.model.close)
            self._picks = self.model.picks
            self.notices += self.model.notices
        self._markers = None
        if plan.rig.markers:
            stream = source.inlet.stream if isinstance(source, Amplifier) else None
            self._markers = Markers(stream, source.mapping, plan.origin == Origin.SIMULATED)
            self._opened.callback(self._markers.close)

    def _require_room(self) -> None:
        needed_bytes = _ROOM_FOR_S * recording_bytes_a_second(len(self.source.channels), self.source.rate_hz)
        require_room(self.clinic.folder, int(needed_bytes))

    def _open_patients_side(self, window_process: "Popen[str] | None") -> None:
        """Opens the window or the loudspeaker, the way out for messages, and the coach who gives the instructions."""
        plan = self.plan
        self._outbox: Outbox | None = None
        if plan.options.send and isinstance(self.task, Conversation):
            self._outbox, found = open_outbox(self.clinic, self.patient, plan, self.task)
            self._opened.callback(self._outbox.close)
            self.notices += found
        with ThreadPoolExecutor(1) as beside:  # The system is asked for its sound device while the window opens.
            device = beside.submit(output_device.current) if plan.speaks and not plan.settings.sound else None
            self.presenter = self._opened.enter_context(closing(self._open_presenter(window_process)))
        self._sound_device = device.result() if device else None
        if isinstance(self.presenter, Loudspeaker):
            self._sound_device = self.presenter.device
        if self._outbox and isinstance(self.presenter, Window):
            self._outbox.speller = self.presenter.handle
        self.coach = Coach(self.clinic, self.patient, plan, self.presenter, self.speech)
        of_speech = [*self.speech.notices(self._sound_device), *self.coach.notices]
        self.notices += [notice for at, notice in enumerate(of_speech) if notice not in of_speech[:at]]

    def _open_source(self) -> Source:
        return eeg_sources.open_source(self.plan.options, self.plan.rig, self._replay)

    def _open_presenter(self, window_process: "Popen[str] | None") -> Presenter:
        presenter, found = open_presenter(self.clinic, self.patient, self.plan, self.task, window_process)
        self.notices += found
        return presenter

    def answer(self) -> None:
        """Somebody has come. Any thread may say so."""
        self.speech.alarm.answer()
        if isinstance(self.task, Conversation):
            self.task.somebody_came()

    def summary(self) -> messages.Ready:
        """All that a console needs in order to show the run."""
        plan = self.plan
        columns = [field.name for field in fields(Selected)]
        earlier = (Selected(*(getattr(row, name) for name in columns)) for row in plan.earlier_selections)
        return messages.Ready(
            id=self.id,
            options=plan.options,
            origin=plan.origin,
            layout=plan.layout,
            settings=plan.settings,
            repetitions=plan.repetitions,
            notices=tuple(self.notices),
            earlier_selections=tuple(earlier),
            prompt=self.task.prompt(plan.options.paradigm, plan.cued),
            instructions=self.coach.text,
            instructs=self.coach.active,
            first_time=self.coach.active and self.coach.first_time,
            language=self.patient.language,
            sound_device=self._sound_device.name if self._sound_device else "",
        )

    def execute(self, listener: Listener = lambda event: None) -> Ended:
        """Runs to the end, stores the run, and keeps what was learned from it.

        `listener` is called on the engine's thread, so it must not wait. A warning may come on another thread.
        """
        said_before = len(self.task.said)
        ended = self._run_and_store(listener)
        self._report(messages.Stored())
        if self.plan.origin != Origin.SIMULATED:
            with suppress(*EXPECTED):
                own = [said for said in self.task.said[said_before:] if not is_race_sentence(said)]
                stored = self.clinic.run(self.id)  # Words are kept only with their run, which says whose they are.
                vocabulary.learn(self.clinic, self.patient, own, stored.id)
        if not self.speech.alarm.calling:  # A call outlasts its run, and may need the voice.
            self.speech.voice.finish()
        if self.model and ended.outcome != Outcome.INTERRUPTED and (why := self.model.keep_what_was_learned(self.id)):
            store_entry(self.clinic, self.id, note_entry(why))
            listener(Warned(why))
        listener(ended)
        return ended

    def _run_and_store(self, listener: Listener) -> Ended:
        """Asks any question, and runs the engine with the journal open. A fault in saving interrupts the run."""
        plan, source = self.plan, self.source
        rig = self._rig.to_json() | {"channels": source.channels, "rate_hz": source.rate_hz, "left_out": self._left_out}
        model_id = self.model.stored.id if self.model else None
        row = plan.resumed or new_row(self.id, plan, self.patient, self.task, source.name, rig, model_id)
        warned_while_asking: list[Event] = []
        self.speech.on_warning = warned_while_asking.append
        was_heard = self.coach.ask()
        if not was_heard and not plan.options.unattended:
            self.commands.put(Pause())  # so that the therapist can read the question aloud
        with Journal(self.clinic, self.patient.id, row, self._report) as journal:
            meter = None
            if plan.options.home and isinstance(self.task, Conversation):
                meter = UsageMeter(self.task, shutil.disk_usage(self.clinic.folder).free, journal.note_usage)
            doubt_mark = self._doubt_mark()
            emit = EventDispatcher(plan.options, journal, meter, doubt_mark, self.speech, listener)
            self.speech.on_warning = emit
            try:
                for warning in warned_while_asking:
                    emit(warning)
                if doubt_mark and (doubt := doubt_mark.take_over()):
                    emit(doubt)
                ended = self._run_engine(emit, journal)
            except EXPECTED as error:
                why = _("The run could not be saved further. {cause}").format(cause=explain(error))
                ended = Ended(Outcome.INTERRUPTED, Reason.TECHNICAL, why)
            try:
                if meter:
                    meter.save()
                journal.hear(ended)
            except BusyError:
                raise  # The record lacks some selections, so no result may be shown from it.
            except EXPECTED:
                pass  # A run that is left as running shows as interrupted at the next start.
        return ended

    def _doubt_mark(self) -> DoubtMark | None:
        """At home a draft passes to the next run on the same kind of EEG, and at the clinic only to a resumed one."""
        if not (self._outbox and isinstance(self.task, Conversation)):
            return None
        line_of_runs = f"{self.patient.id}-{self.plan.origin}" if self.plan.options.home else self.id
        return DoubtMark(self.clinic.folder, line_of_runs, self.task)

    def _open_recorder(self, journal: Journal, earlier_trials: tuple[int, ...]) -> BackgroundRecorder:
        """Starts or continues the recording. `earlier_trials` are those of a resumed run that the record has."""
        source = self.source
        self._require_room()
        self.clinic.cache_path(self.id).unlink(missing_ok=True)
        path = self.clinic.recording_path(self.id)
        simulated = self.plan.origin == Origin.SIMULATED
        recorder = BackgroundRecorder(path, source.channels, source.rate_hz, simulated, source.timed is not None)
        journal.recording_began()
        for trial in set(recorder.completed_before) - set(earlier_trials):
            recorder.withdrawn(trial)  # The program ended before this selection was stored or shown.
        if self._markers:
            recorder.echo = self._markers.send
        return recorder

    def _run_engine(self, emit: Listener, journal: Journal) -> Ended:
        """Runs the engine to its end, and then closes all that was opened for the run."""
        setup, source = self._engine_setup(emit), self.source
        open_recorder = partial(self._open_recorder, journal, setup.earlier_trials)
        recorder: Recorder
        if self.plan.options.home:
            recorder = HomeRecorder(self.clinic.recording_path(self.id), open_recorder, journal.recording_lost)
        else:
            recorder = open_recorder()
        gc.freeze()  # A full sweep of every library's objects would hold a decision up for 0.1 s or more.
        try:
            chain = setup.model.chain if setup.model else ChainSettings()
            acquisition = Acquisition(source, recorder, chain, self._picks, self._rig.mains_hz)
            ended = Engine(setup, acquisition, self.presenter, emit, self.commands).run()
            if not self.speech.alarm.calling and ended.outcome != Outcome.INTERRUPTED:
                self.coach.end()
            return ended
        finally:
            gc.unfreeze()
            self._opened.close()
            with suppress(OSError):  # Every completed trial is on disk already.
                recorder.close()

    def _engine_setup(self, emit: Listener) -> EngineSetup:
        plan, options, live = self.plan, self.plan.options, self.model
        setup = EngineSetup(
            plan.layout,
            self.task,
            self._schedule(),
            model=None,
            cued=plan.cued,
            earlier_trials=tuple(selection.trial for selection in plan.earlier_selections),
            rule=YesOrNo() if options.question else plan.rule,
            enough=self._early_stop(emit),
            latency_s=plan.rig.latency_s if plan.origin == Origin.AMPLIFIER and plan.flashes else 0.0,
            seed=options.seed,
            announcer=self.coach,
            large_messages=self.speech.large_messages,
            send=self._outbox.send if self._outbox else None,
            unattended=options.unattended,
            waits_long=options.home,
        )
        if not live:
            return setup
        return replace(
            setup,
            model=live.model,
            learner=live.learner,
            delay_s=live.delay_s,
            calibration_id=live.calibration_id,
            expected_accuracy=live.expected_accuracy,
        )

    def _schedule(self) -> Schedule:
        plan = self.plan
        if self._replay:
            assert isinstance(self.source, GeneratorSource)
            return RecordedSchedule(self._replay, self.source, plan.repetitions)
        return RandomSchedule(plan.layout, plan.repetitions, plan.settings.iti_s, random.Random(plan.options.seed))

    def _early_stop(self, emit: Listener) -> Callable[[], bool] | None:
        """What the engine asks after each trial of a calibration that may end early."""
        options = self.plan.options
        if not options.early_stop or self._replay:
            return None
        channels = [self.source.channels[pick] for pick in self._picks]
        check = EarlyStopCheck(self.clinic.recording_path(self.id), channels, options.decoder)
        if options.hurried:
            return check.has_enough
        background = BackgroundEarlyStop(check, lambda: self.commands.put(EndEarly()), lambda why: emit(Warned(why)))
        self._opened.callback(background.close)
        return background.ask
