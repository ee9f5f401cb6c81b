"""The model that reads a live run: fitted to today's electrodes and rig, and learning if the run has that aid."""

from sqlalchemy import select

from app.assessment.runs.run_analysis import as_at_calibration, epochs_for, runs_behind
from app.assessment.runs.uncorrected_selections import selections_of, to_learn_from, uncorrected
from app.decoding.calibration_verdict import GOOD, advice_for
from app.decoding.delay_belief import WORTH_TELLING_S, moved_in_words
from app.decoding.model import read_model
from app.eeg.live.source import Amplifier, Source
from app.eeg.recorder import read_run_recording
from app.engine.background_learning import BackgroundLearner
from app.engine.offline_decoding import epochs_of, pick_channels
from app.record.clinic import Clinic
from app.record.rigs import Rig
from app.record.run_entries import ORDER_OF_ENTRY
from app.run.model_training import calibration_id, keep_learned, train_on_runs
from app.run.notices import About, RunNotice
from app.run.plan import RunPlan
from app.system.error_messages import EXPECTED, explain
from app.system.errors import UserError
from app.system.translation import _
from db.tables import Run, StoredModel
from db.terms import Aid, Mode, Origin

_SAME_RIG = ("name", "stream", "screen", "latency_s")  # A change in any of these may change the delay.
_LAG_MATTERS_S, _OTHER_CLOCK_S = 0.025, 0.7  # Stamps that are further off than the second were never used.


class LiveModel:
    """The plan's model, opened for one source. Close it when the run is over.

    If it needs a channel that is `left_out` today, it is trained again without that channel.
    """

    def __init__(self, clinic: Clinic, plan: RunPlan, source: Source, rig: Rig, left_out: list[str]) -> None:
        assert plan.model
        self._clinic, self._plan = clinic, plan
        self.notices: list[RunNotice] = []
        self.calibration_id = calibration_id(clinic, plan.model)
        self._use(plan.model)
        pick_channels(self.model.channels, source.channels, "this EEG")  # It raises if a channel is missing.
        if {name.casefold() for name in left_out} & {name.casefold() for name in self.model.channels}:
            run_ids = [link.run_id for link in self.stored.training_runs]
            lateral = bool(self.model.left)
            self._use(train_on_runs(clinic, run_ids, self.model.decoder, leave_out=left_out, lateral=lateral))
            self.notices.append(RunNotice(About.RETRAINED, {"channels": ", ".join(left_out)}))
        self.picks = pick_channels(self.model.channels, source.channels, "this EEG")

        self.delay_s = self._remembered_delay_s(rig, source.name)
        if abs(self.delay_s) >= WORTH_TELLING_S:
            self.notices.append(RunNotice(About.DELAY, {"change": moved_in_words(self.delay_s)}))
        lag_s = source.stamp_lag_s if isinstance(source, Amplifier) else 0.0
        if _LAG_MATTERS_S < abs(lag_s) < _OTHER_CLOCK_S and self._was_calibrated_by_stamps():
            self.notices.append(RunNotice(About.OWN_CLOCK, {"lag_ms": 1000 * lag_s}))

        self.learner = None
        if plan.mode == Mode.COMMUNICATION and Aid.LEARNING in plan.aids:
            try:
                self.learner = self._open_learner()
            except UserError as error:
                self.notices.append(RunNotice(About.NOT_LEARNING, {"cause": str(error)}))

    def close(self) -> None:
        if self.learner:
            self.learner.close()

    @property
    def expected_accuracy(self) -> float | None:
        """What the calibration leads one to expect of this run, if it was good."""
        if advice_for(self.stored).verdict != GOOD:
            return None
        by_repetitions = self.stored.evaluation["accuracy"]
        return float(by_repetitions[min(self._plan.repetitions, len(by_repetitions)) - 1])

    def _use(self, stored: StoredModel) -> None:
        self.stored = stored
        self.model = read_model(self._clinic.model_path(stored.id))

    def _was_calibrated_by_stamps(self) -> bool:
        """Whether the calibration was timed by the amplifier's own stamps, as a run that measured no jitter was."""
        runs = runs_behind(self._clinic, self.stored)
        return any(run.origin == Origin.AMPLIFIER and "jitter_s" not in run.timing for run in runs)

    def _remembered_delay_s(self, rig: Rig, source_name: str) -> float:
        """The delay that was last found for this calibration on this rig and source, or 0 if there is none."""
        same_calibration = Run.timing["delay_from"].as_string() == self.calibration_id
        earlier = select(Run.rig, Run.timing).where(same_calibration, Run.source == source_name)
        when = ORDER_OF_ENTRY if self._plan.options.home else Run.started_at
        latest_first = earlier.where(~Run.removed, ~Run.unplaced).order_by(when.desc())
        rig_today = rig.to_json()
        with self._clinic.store.reading() as session:
            for rig_then, timing in session.execute(latest_first):
                if all(rig_then.get(key) == rig_today.get(key) for key in _SAME_RIG):
                    return float(timing["delay_s"])
        return 0.0

    def _open_learner(self) -> BackgroundLearner:
        """A learner that has the model's own runs, and the selections so far of a resumed run.

        It raises a `UserError` if the model's own runs cannot be added to.
        """
        model, resumed = self.model, self._plan.resumed
        if (self.stored.origin == Origin.SIMULATED) != (self._plan.origin == Origin.SIMULATED):
            raise UserError(_("Simulated and real EEG are never mixed."))
        known = epochs_for(self._clinic, model, runs_behind(self._clinic, self.stored))
        if not known.trials or known.channels != model.channels:
            raise UserError(_("Part of the model's calibration is missing: calibrate again."))

        selections = selections_of(resumed) if resumed else {}
        made_before = []
        if resumed and selections:
            recording = read_run_recording(self._clinic.recording_path(resumed.id))
            recording = as_at_calibration(resumed, recording, self.calibration_id)
            made_before = list(zip(recording.trials, epochs_of(recording, model.channels, model.chain), strict=True))
        learner = BackgroundLearner(model, known, to_learn_from, self._plan.options.hurried)
        for trial, epochs in made_before:
            if trial.number in selections:
                learner.selected(trial.number, epochs, *selections[trial.number])
        return learner

    def keep_what_was_learned(self, run_id: str) -> str | None:
        """Trains on the finished run too. If the new model is not put in use, it returns why, for the therapist."""
        if not self.learner or self.learner.failed:
            return None
        try:
            run = self._clinic.run(run_id)
            if not uncorrected(selections_of(run)):
                return None
            learned = keep_learned(self._clinic, self.stored, run, lateral=bool(self.model.left))
            was_put_in_use = bool(learned.choices)
            if was_put_in_use:
                return None
        except EXPECTED as error:
            why = _("Nothing that was learned in this run is kept, so the model in use stays. {cause}")
            return why.format(cause=explain(error))
        return _("What was learned is kept but not in use. To use it, choose it in the list of models.")
