"""Everything about a run that is settled from the record: its display, task, model and repetitions."""

from dataclasses import asdict, replace
from datetime import date

from app.assessment import wording
from app.assessment.runs.run_analysis import as_at_calibration, epochs_to_train_on
from app.assessment.runs.uncorrected_selections import selections_of, to_learn_from
from app.decoding.delay_belief import NEAR_S, moved_in_words
from app.decoding.model import Model, read_model
from app.decoding.registry import method_named
from app.eeg.recorder import read_run_recording
from app.engine.background_learning import BackgroundLearner
from app.engine.offline_decoding import epochs_of, pick_channels
from app.record import display_settings, models, visits
from app.record.clinic import Clinic
from app.record.home_plans import clear_to_flash_at_home, plan_of
from app.record.rigs import Rig, as_now_known
from app.run import eeg_sources, listening_sounds, question_setup
from app.run.model_training import train_on_runs
from app.run.options import RunOptions
from app.run.remembered_delay import calibration_id, remembered_delay_s
from app.run.resuming import to_keep
from app.run.stopping_settings import repetitions_for
from app.run.task_setup import task_for
from app.system import languages
from app.system.errors import UserError
from app.writing.conversation import Conversation
from app.writing.sending import KEYS
from app.writing.sending.outbox import check_destination
from db import queries
from db.base import new_id
from db.tables import Question, Run, StoredModel
from db.terms import PRIVATE_MODES, Aid, Mode, Origin
from paradigms.communication import with_send
from paradigms.registry import build_layout, traits_of
from paradigms.settings import DisplaySettings


class RunSetup:
    """A resumed run keeps the display, rig and model that it began with."""

    def __init__(self, clinic: Clinic, request: RunOptions) -> None:
        self.clinic, self.request = clinic, request
        self.patient = clinic.patient(request.code)
        self.earlier = earlier = clinic.run(request.resume) if request.resume else None
        self.id = earlier.id if earlier else new_id()
        self.by_ear = traits_of(request.paradigm).medium == "sound"
        self.warnings: list[str] = []
        if request.window and not self.by_ear and request.home:
            clear_to_flash_at_home(clinic, self.patient)
        elif request.window and not self.by_ear:
            self.warnings += visits.clear_to_flash(clinic, self.patient)
        if request.send:
            check_destination(request.send, clinic.folder)
        if self.patient.consent == "no":
            self.warnings.append("The record says that this patient has NOT consented: do not start unless they have.")
        self.aids = [
            aid
            for aid in request.aids
            if not traits_of(request.paradigm).commands or aid not in ("prior", "completion")
        ]
        if earlier:
            self.rig = as_now_known(clinic, Rig.from_json(earlier.rig))
        else:
            self.rig = eeg_sources.rig_for(clinic, request.for_source)
        plan = plan_of(clinic, self.patient) if request.home else None
        if plan and plan.send == KEYS and not self.rig.screen:  # The other program needs room beside it.
            self.rig = replace(self.rig, fullscreen=False)
        self.replay = eeg_sources.replay_of(request.for_source)
        self.origin = eeg_sources.origin_of(request.for_source, self.replay)
        self._arrange_display()
        intended = tuple(earlier.intended) if earlier and earlier.intended else None
        self.task = (
            question_setup.task_of(request, self.layout)
            if request.question
            else task_for(clinic, self.patient, request, self.layout, self.settings, self.replay, intended)
        )
        if isinstance(self.task, Conversation):
            self.warnings += self.task.notices
        self.kept = [selection for selection in earlier.selections if not selection.withdrawn] if earlier else []
        for selection in self.kept:
            self.task.restore(selection.choice, selection.confidence, selection.label)
        if earlier and earlier.visit.day != date.today():
            self.warnings.append(f"This run was begun on {earlier.visit.day}, and stays part of that visit.")
        self.stored_model: StoredModel | None = None
        self.model: Model | None = None
        self.calibration_id = ""
        if request.mode == Mode.CALIBRATION:
            method_named(request.decoder)
        else:
            self._choose_model()
        replayed = self.replay.recording if self.replay else None
        self.repetitions = repetitions_for(request, self.stored_model, replayed)
        if request.question and self.stored_model:
            question_setup.require_response(self.stored_model)
            self.repetitions = question_setup.most_rounds(self.layout)
        if (request.repetitions or 0) > self.repetitions:
            self.warnings.append(
                f"The recording has only {wording.repetitions(self.repetitions)}, so no more are used."
            )
        self.left_out: list[str] = []
        if self.by_ear:
            self._arrange_sounds()

    @property
    def mode(self) -> Mode:
        """A recording that does not say what was attended can only be free spelling."""
        if self.earlier:
            return self.earlier.mode
        return Mode.FREE if self.request.mode == Mode.COPY and not any(self.task.text) else self.request.mode

    @property
    def cued(self) -> bool:
        return self.mode not in PRIVATE_MODES

    def _arrange_display(self) -> None:
        paradigm = self.request.paradigm
        settings = display_settings.settings_of(self.clinic, self.patient, paradigm)
        if self.replay:
            self.layout, settings = eeg_sources.display_of(self.replay.recording, paradigm, settings)
        else:
            settings = DisplaySettings.from_json(self.earlier.settings) if self.earlier else settings
            talking = self.request.mode == Mode.COMMUNICATION
            self.layout = build_layout(paradigm, settings, talking=talking, words=Aid.COMPLETION in self.aids)
            if self.request.send:
                self.layout = with_send(self.layout, has_enter=self.request.send == KEYS)
        self.settings = replace(settings, soa_s=self.layout.soa_s)

    def _arrange_sounds(self) -> None:
        """Leaves none in the settings where nothing is played. A patient at an amplifier always hears them."""
        request, sound = self.request, None
        if request.live_amplifier or (request.window and request.speed == 1 and not self.replay):
            sound, warnings = listening_sounds.for_run(
                self.clinic, self.patient, request.paradigm, self.stored_model, request.live_amplifier
            )
            self.warnings += warnings
            if self.earlier and self.settings.sound:
                sound = replace(self.settings.sound, volume=sound.volume)
        self.settings = replace(self.settings, sound=sound)

    def _choose_model(self) -> None:
        if self.earlier:
            with self.clinic.store.reading() as session:
                stored = session.get_one(StoredModel, self.earlier.model_id)
        else:
            stored = models.active_model(self.clinic, self.patient, self.request.paradigm, self.origin)
        self.warnings += models.mismatches(stored, self.origin, self.settings)
        self.calibration_id = calibration_id(self.clinic, stored)
        self._use(stored)

    def _use(self, stored: StoredModel) -> None:
        self.stored_model, self.model = stored, read_model(self.clinic.model_path(stored.id))

    def channels_to_use(self, channels: tuple[str, ...], rate_hz: float) -> list[int]:
        """Their places among the source's. A model that needs a channel left out today is trained again without it."""
        if self.earlier and (self.earlier.rig["channels"], self.earlier.rig["rate_hz"]) != (list(channels), rate_hz):
            raise UserError("The EEG has other channels or another rate than the run began with: start a new run.")
        self.left_out = visits.left_out(self.clinic, self.patient, self.request.leave_out, channels)
        if not (self.model and self.stored_model):
            return [index for index, name in enumerate(channels) if name not in self.left_out]
        pick_channels(self.model.channels, channels, "this EEG")
        if {name.casefold() for name in self.left_out} & {name.casefold() for name in self.model.channels}:
            run_ids = [link.run_id for link in self.stored_model.training_runs]
            self._use(
                train_on_runs(
                    self.clinic, run_ids, self.model.decoder, leave_out=self.left_out, lateral=bool(self.model.left)
                )
            )
            self.warnings.append(f"The model was trained again without {', '.join(self.left_out)}.")
        return pick_channels(self.model.channels, channels, "this EEG")

    def expected_delay_s(self, source_name: str) -> float:
        """Adds a warning if the run is to begin by expecting the response at another time than in the calibration."""
        if not self.model:
            return 0.0
        delay_s = remembered_delay_s(self.clinic, self.calibration_id, self.rig, source_name)
        if abs(delay_s) >= NEAR_S:
            self.warnings.append(f"Last time on this rig, {moved_in_words(delay_s)}. The app allows for that.")
        return delay_s

    def open_learner(self, hurried: bool) -> BackgroundLearner | None:
        """None without the aid, or, with a warning, where the model's own runs cannot be added to."""
        model, stored = self.model, self.stored_model
        if not (model and stored and self.mode == Mode.COMMUNICATION and Aid.LEARNING in self.aids):
            return None
        try:
            if (stored.origin == Origin.SIMULATED) != (self.origin == Origin.SIMULATED):
                raise UserError("Simulated and real EEG are never mixed.")
            runs = [self.clinic.run(link.run_id) for link in stored.training_runs]
            runs.sort(key=lambda run: run.started_at)
            recordings = [read_run_recording(self.clinic.recording_path(run.id)) for run in runs]
            known = epochs_to_train_on(runs, recordings, model.channels, model.chain)
            if not known.trials or known.channels != model.channels:
                raise UserError("Part of the model's calibration is missing: calibrate again.")
            begun = read_run_recording(self.clinic.recording_path(self.id)) if self.kept else None
        except UserError as error:
            self.warnings.append(f"The model will not learn in this run. {error}")
            return None
        learner = BackgroundLearner(model, known, to_learn_from, hurried)
        if begun and self.earlier:
            selections, begun = selections_of(self.earlier), as_at_calibration(self.earlier, begun, self.calibration_id)
            for recorded, trial in zip(begun.trials, epochs_of(begun, model.channels, model.chain), strict=True):
                if recorded.number in selections:
                    learner.selected(recorded.number, trial, *selections[recorded.number])
        return learner

    def row(self, source_name: str, channels: tuple[str, ...], rate_hz: float) -> Run:
        return self.earlier or Run(
            id=self.id,
            paradigm=self.request.paradigm,
            mode=Mode.FREE if self.request.question else self.mode,
            question=Question(**asdict(self.request.question)) if self.request.question else None,
            origin=self.origin,
            source=source_name,
            repetitions=self.repetitions,
            n_symbols=len(self.layout.symbols),
            intended=list(self.task.text) if all(self.task.text) and not self.request.question else [],
            aids=self.aids,
            settings=self.settings.to_json(),
            request={**to_keep(self.request), "language": languages.tag_of(self.patient.language)},
            rig={**self.rig.to_json(), "channels": channels, "rate_hz": rate_hz, "left_out": self.left_out},
            model_id=self.stored_model and self.stored_model.id,
            home={} if self.request.home else None,
            session_id=self._last_visit_id() if self.request.home else None,
        )

    def _last_visit_id(self) -> str:
        with self.clinic.store.reading() as session:
            return queries.visits_of(session, self.patient.id)[-1].id
