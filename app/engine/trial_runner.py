"""Carries out one trial after another: plans it, flashes it until there is a decision, and acts on that."""

import time
from dataclasses import replace

import numpy as np

from app.decoding.model import Model
from app.decoding.stopping import Decision, Leaning
from app.engine import events
from app.engine.adaptive_flash_groups import GroupChooser
from app.engine.adaptive_lines import LineChooser, chooses_lines
from app.engine.chance_level_warning import STOPPED_WORKING, ChanceWatch
from app.engine.run_loop import Break, RunLoop
from app.engine.running_evoked import RunningEvoked
from app.engine.task import Calibration
from app.engine.trial import Chooser, Trial
from app.system.translation import N_, _
from paradigms.layout import CALL

_STORING_S = 0.5  # of the pause between symbols; a slower disk lengthens the pause
_SPOILED = N_(
    "Too much EEG went missing, so this symbol will be flashed again. Check the amplifier's link and electrodes."
)
_SPOILED_FOR_GOOD = N_("Too much EEG went missing. Check the amplifier's link and electrodes.")


class TrialRunner:
    """What every task needs of its trials. `ConversationRunner` adds what a conversation does."""

    def __init__(self, loop: RunLoop) -> None:
        plan, acquisition = loop.plan, loop.acquisition
        self._loop, self._plan, self._task = loop, plan, plan.task
        self._presenter, self._recorder, self._emit = loop.presenter, acquisition.recorder, loop.emit
        self.free_s = 0.0  # when the patient is free for the next trial
        self._trials_begun = self._recorder.last_trial
        self._kept_trials = list(plan.earlier_trials)  # the numbers of those that have not been taken back
        self._chance_watch = ChanceWatch(plan.expected_accuracy, len(plan.layout.symbols))
        self._rng = np.random.default_rng(plan.seed)
        self._shown = self.prompt()
        calibrates = isinstance(plan.task, Calibration)
        self._evoked = RunningEvoked(acquisition.channels, acquisition.epoch_s) if calibrates else None

    def run(self, afresh: bool) -> None:
        """One trial, unless a fault or a command raises `Break`. `afresh` is true after a break."""
        trial = self._loop.trial = self._next_trial(afresh)
        target = trial.intent if self._plan.cued else None
        self.show(target)
        decision = self._flash(trial)
        self._conclude(trial, decision, target)

    def _next_trial(self, afresh: bool) -> Trial:
        """Plans the flashes and begins the evidence. Flashes that depend on the evidence are chosen later."""
        rule = replace(self._plan.rule, idle_detection=True) if self._task.resting else self._plan.rule
        plan = self._plan.schedule.plan(len(self._task.choices), self.free_s, afresh=afresh)
        model, adaptation = self._next_model(), self._loop.adaptation
        # Only what is flashed can be chosen, which matters where a recording's trials differ.
        symbols = {symbol for group in plan.groups for symbol in group}
        adapted = adaptation.begin(model, symbols, self._task.prior()) if adaptation and model else None
        chooser: Chooser | None = None
        if adapted and rule.groups:
            chooser = GroupChooser(self._plan.layout, adapted.evidence, self._rng)
            plan = replace(plan, groups=(chooser.choose(),))
        elif adapted and chooses_lines(self._plan.layout, rule) and not plan.is_replay:
            plan = replace(plan, groups=plan.groups[: self._plan.layout.flashes_per_round])
            chooser = LineChooser(self._plan.layout, adapted.evidence, self._rng, plan.groups)
        self._trials_begun += 1
        return Trial(self._trials_begun, plan, self._task.intent, rule, adapted, chooser)

    def _next_model(self) -> Model | None:
        if not (learner := self._plan.learner):
            return self._plan.model
        if warning := learner.between_trials(self._recorder.folder, self._trials_begun + 1):
            self._emit(events.Warned(f"{warning} {learner.cause}"))
        return learner.model

    def _flash(self, trial: Trial) -> Decision:
        """Presents flashes until there is a decision. A fault, a command or too much lost EEG raises `Break`."""
        self._presenter.play(trial.number, trial.plan)
        while True:
            self._take_in()
            has_new_epochs = trial.weigh(self._loop.acquisition.chain)
            if has_new_epochs and trial.evidence:
                self._emit(events.Weighed(tuple(trial.evidence.leaders(5))))
            if trial.spoiled and not trial.plan.is_replay:  # A replay would only lose the same EEG again.
                raise Break(events.Pause(), _(_SPOILED), _(_SPOILED_FOR_GOOD))
            if decision := self._decision(trial):
                return decision
            needs_next_group = len(trial.onsets_s) == len(trial.groups) < trial.ceiling
            if trial.chooser and needs_next_group:
                trial.groups.append(trial.chooser.choose())
                self._presenter.extend(trial.number, trial.groups[-1])
            if reserve := trial.take_reserve(self._presenter.now_s):
                self._presenter.play(trial.number, reserve)
            self._loop.break_on_command()
            self._loop.report()

    def _decision(self, trial: Trial) -> Decision | None:
        return trial.decision

    def _take_in(self) -> None:
        """Takes in new flashes and EEG. A fault pauses the run."""
        if fault := self._loop.tick():
            raise Break(events.Pause(), fault)

    def _conclude(self, trial: Trial, decision: Decision, target: str | None) -> None:
        """Acts on the decision, and then updates the estimate of the delay and a calibration's averages."""
        self._select(trial, decision, target)
        if self._loop.adaptation and trial.adapted:
            self._loop.adaptation.finish(trial.adapted, decision, target)
            self._loop.tell_news()
        if self._evoked:
            self._evoked.add(trial.number, trial.intent, trial.whole)
            self._emit(self._evoked.averaged(self._kept_trials))

    def _select(self, trial: Trial, decision: Decision, target: str | None) -> None:
        """Acts on the decision, in this order: the end of the flashing, storage, and what is shown."""
        choice, timing = decision.symbol, self._loop.timing
        timing.note_delay(timing.decision_delays_s, trial)
        if trial.cut_short:  # Showing the text again stops the flashes that are left.
            self._presenter.show(self._shown.cue, self._shown.typed, None, self._shown.labels, self._shown.tone)
        label = self._task.offer(choice)
        self._store(trial, decision, target, label)
        timing.note_delay(timing.stored_delays_s, trial)
        timing.soas_s.append(trial.soa_s)
        self._kept_trials.append(trial.number)
        self._loop.trial = None
        if trial.evidence and self._task.conversation:
            self._task.leans(Leaning.of(trial.evidence, decision))
        self._task.accept(choice, decision.confidence, label)
        if self._plan.learner:
            self._plan.learner.selected(trial.number, trial.epochs(), choice, label)
        if target and self._chance_watch.has_just_fallen(trial.number, choice == target, self._kept_trials):
            self._emit(events.Warned(STOPPED_WORKING))

    def _store(self, trial: Trial, decision: Decision, target: str | None, label: str | None) -> None:
        """Puts the trial on disk, emits the selection for storing, and sets when the patient is free for the next."""
        began_s = time.monotonic()
        first_s = trial.onsets_s[0]
        recorded_iti_s = trial.plan.iti_s  # None unless this is a replay
        end_s = max(trial.end_s, self._presenter.now_s) if recorded_iti_s is None else trial.end_s
        basis = None  # what the decision rested on, so that it can be made again from the recording
        if self._loop.adaptation and trial.adapted:
            choices = (*self._plan.layout.symbols, CALL, None)
            offers = {choice or "": offer for choice in choices if (offer := self._task.offer(choice))}
            basis = trial.basis(offers, self._plan.learner.learned if self._plan.learner else None)
            basis["adaptation"] = self._loop.adaptation.basis(trial.adapted, decision)
        selected = events.Selected(
            trial=trial.number,
            target=target,
            choice=decision.symbol,
            label=label,
            confidence=decision.confidence,
            flashes=len(trial.onsets_s),
            onset_s=self._recorder.since_start_s(first_s),
            active_s=end_s - first_s,
            iti_s=max(0.0, first_s - self.free_s) if recorded_iti_s is None else recorded_iti_s,
        )
        self.free_s = end_s
        self._recorder.completed(trial.number, target, basis)
        self._recorder.sync()
        self._emit(selected)
        if time.monotonic() - began_s > _STORING_S:  # The patient still needs the pause to find the next symbol.
            self._presenter.poll()  # brings its clock up to date
            self.free_s = max(end_s, self._presenter.now_s - _STORING_S)

    def take_back(self) -> None:
        """Withdraws the last selection, if there is one, from the recording, the learner, the record and the task."""
        if not self._kept_trials:
            return
        self._recorder.withdrawn(self._kept_trials[-1])
        if self._plan.learner:
            self._plan.learner.withdrawn(self._kept_trials[-1])
        self._emit(events.Withdrawn(self._kept_trials.pop()))
        self._task.take_back()
        if self._evoked:
            self._emit(self._evoked.averaged(self._kept_trials))

    def prompt(self) -> events.Prompted:
        return self._task.prompt(self._plan.layout.paradigm, self._plan.cued)

    def show(self, target: str | None) -> None:
        prompt = self._shown = replace(self.prompt(), target=target)
        self._presenter.show(prompt.cue, prompt.typed, target, prompt.labels, prompt.tone)
        self._emit(prompt)

    def show_calm_screen(self, text: str) -> None:
        self._presenter.rest(text.strip())

    def finish(self) -> None:
        """Does what is left after the last trial."""
