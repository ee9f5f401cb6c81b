"""The run engine: trial after trial, from a source and a presenter to events."""

import queue
import time
from dataclasses import replace

import numpy as np

from app.decoding.model import Model
from app.eeg.live.source import tell_of_flash
from app.engine import events
from app.engine.acquisition import Acquisition
from app.engine.adaptation import Adaptation
from app.engine.adaptive_flash_groups import GroupChooser, limits_of
from app.engine.calm_rest import CalmRest
from app.engine.chance_level_warning import STOPPED_WORKING, ChanceWatch
from app.engine.engine_setup import EngineSetup
from app.engine.events import Command, Ended, Listener
from app.engine.pause import Pause
from app.engine.presenter import Presenter, PresenterLostError
from app.engine.run_monitor import RunMonitor
from app.engine.run_timing import RunTiming
from app.engine.running_evoked import RunningEvoked
from app.engine.task import Calibration
from app.engine.trial import Trial
from db.errors import StoreError
from db.terms import Outcome, Reason
from paradigms.layout import CALL, NEEDS, REST_CELLS
from paradigms.registry import traits_of

_SETTLE_S = 1.0
_LAST_LOOK_S = 1.5
_LOOKING_UP_S, _READING_S = 3.0, 0.4  # for a message that fills the screen, and for each of its words
_STORING_S = 0.5  # of the pause between symbols; a slower disk lengthens the pause
_UNATTENDED_TRIES = 4  # of one symbol
_SPOILED = "Too much EEG went missing, so this symbol will be flashed again. Check the amplifier's link and electrodes."


class _Break(Exception):
    """Leaves the trial in progress."""

    def __init__(self, command: Command, fault: str | None = None) -> None:
        self.command, self.fault = command, fault


class Engine:
    """One thread polls the presenter, takes in EEG, scores epochs and decides. It waits for EEG, and for nothing else
    while a trial is going on.

    `emit` must store a `Selected` before it passes it on, and raise if it cannot. It must not wait for anything else.
    """

    def __init__(
        self,
        plan: EngineSetup,
        acquisition: Acquisition,
        presenter: Presenter,
        emit: Listener,
        commands: "queue.Queue[Command]",
    ) -> None:
        self._plan, self._task = plan, plan.task
        self._acquisition, self._presenter, self._emit, self._commands = acquisition, presenter, emit, commands
        self._trial: Trial | None = None
        self._trials_begun = acquisition.recorder.last_trial
        self._kept = list(plan.earlier_trials)
        self._chance_watch = ChanceWatch(plan.expected_accuracy, len(plan.layout.symbols))
        self._rng = np.random.default_rng(plan.seed)
        self._rest = CalmRest(plan.layout, self._rng)
        self._shown = self._prompt()
        self._adaptation = Adaptation(plan.model, plan.delay_s) if plan.model else None
        self._timing = RunTiming(presenter.frames, acquisition)
        self._monitor = RunMonitor(presenter, acquisition, self._timing, self._adaptation, plan.calibration_id, emit)
        self._has_enough = False
        self._free_s = 0.0  # when the patient is free for the next trial
        self._response = (
            RunningEvoked(acquisition.channels, acquisition.epoch_s) if isinstance(plan.task, Calibration) else None
        )

    def run(self) -> Ended:
        try:
            self._acquisition.source.begin()
            self._presenter.poll()
            self._monitor.begin()
            self._acquisition.pump(self._presenter.now_s)
            self._free_s = self._presenter.now_s + _SETTLE_S
            self._trials()
            self._last_look()
            ended = self._ending()
        except _Break as stop:
            assert isinstance(stop.command, Ended)
            ended = stop.command
        except PresenterLostError as error:
            ended = Ended(Outcome.INTERRUPTED, Reason.TECHNICAL, str(error))
        finally:
            self._presenter.rest("")
        if (learner := self._plan.learner) and (warning := learner.take_answer()):
            self._emit(events.Warned(f"{warning} {learner.cause}"))
        self._monitor.measure(self._timing.at_end())
        return ended

    def _ending(self) -> Ended:
        if self._task.done:
            return Ended(Outcome.COMPLETED)
        if self._task.hopeless:
            return Ended(Outcome.ABORTED, Reason.ERRORS, "Too many errors.")
        return Ended(Outcome.COMPLETED, None, "It ended early: more symbols no longer helped.")

    def _trials(self) -> None:
        afresh, faults = bool(self._task.choices), 0
        while not (self._task.done or self._task.hopeless or self._has_enough):
            try:
                self._run_trial(afresh)
                afresh, faults = False, 0
                if self._plan.enough and not self._task.done:
                    self._has_enough |= self._plan.enough()
                    self._tick()
                    self._free_s = max(self._free_s, self._presenter.now_s)
            except _Break as interruption:
                abandoned, self._trial = self._trial, None
                if isinstance(interruption.command, Ended):
                    raise
                if isinstance(interruption.command, events.Pause):
                    faults += bool(interruption.fault)
                    if self._plan.unattended and faults >= _UNATTENDED_TRIES:
                        cause = (interruption.fault or "").replace(", so this symbol will be flashed again", "")
                        raise _Break(Ended(Outcome.INTERRUPTED, Reason.TECHNICAL, cause)) from None
                    self._hold(interruption.fault)
                elif isinstance(interruption.command, events.Redo) and not (abandoned and abandoned.onsets_s):
                    self._take_back()
                self._free_s, afresh = self._presenter.now_s, True

    def _run_trial(self, afresh: bool) -> None:
        while self._has_message_to_show():
            self._show_message()
            self._free_s, afresh = self._presenter.now_s, True
        rests = self._task.rests_calmly
        trial, chooser = (self._rest_trial(), None) if rests else self._next_trial(afresh)
        self._trial, plan, intent, evidence, adapted = trial, trial.plan, trial.intent, trial.evidence, trial.adapted
        target = intent if self._plan.cued else None
        self._show(target)
        for warning in self._task.new_warnings():
            self._emit(events.Warned(warning))
        self._presenter.play(trial.number, plan)
        while not trial.decision:
            if fault := self._tick():
                raise _Break(events.Pause(), fault)
            # A symbol whose flashes have begun is finished before a message is shown.
            if not trial.onsets_s and self._has_message_to_show():
                raise _Break(events.Resume())
            if trial.weigh(self._acquisition.chain) and evidence:
                self._emit(events.Weighed(tuple(evidence.leaders(5))))
            if trial.spoiled and plan.onsets_s is None:
                raise _Break(events.Pause(), _SPOILED)
            if not trial.decision:
                if chooser and len(trial.onsets_s) == len(trial.groups) < trial.ceiling:
                    trial.groups.append(chooser.choose())
                    self._presenter.extend(trial.number, trial.groups[-1])
                if reserve := trial.take_reserve(self._presenter.now_s):
                    self._presenter.play(trial.number, reserve)
                self._obey()
                self._monitor.report(self._trial)
        if rests and evidence and self._rest.goes_on_after(evidence, trial.decision):
            self._trial = None
            return
        self._select(trial, target)
        if self._adaptation and adapted and not rests:
            self._adaptation.finish(adapted, trial.decision, target)
            self._monitor.tell_news()
        if self._response:
            self._response.add(trial.number, intent, trial.whole)
            self._emit(self._response.averaged(self._kept))
        if outgoing := self._task.outgoing:
            self._send(outgoing)

    def _next_trial(self, afresh: bool) -> tuple[Trial, GroupChooser | None]:
        plan = self._plan.schedule.plan(len(self._task.choices), self._free_s, afresh=afresh)
        model, intent = self._next_model(), self._task.intent
        # Only what is flashed can be chosen, which matters where a recording's trials differ.
        symbols = {symbol for group in plan.groups for symbol in group}
        adapted = self._adaptation.begin(model, symbols, self._task.prior()) if self._adaptation and model else None
        evidence = adapted.evidence if adapted else None
        self._trials_begun += 1
        # A resting patient looks away on purpose, so chance must not wake the speller.
        rule = replace(self._plan.rule, idle_detection=True) if self._task.resting else self._plan.rule
        chooser = GroupChooser(limits_of(self._plan.layout), evidence, self._rng) if evidence and rule.groups else None
        plan = replace(plan, groups=(chooser.choose(),)) if chooser else plan
        return Trial(self._trials_begun, plan, intent, evidence, rule, adapted), chooser

    def _rest_trial(self) -> Trial:
        """It enters the record only if it selects something, and tells nothing of the response's delay."""
        model = self._next_model()
        assert self._adaptation and model
        self._acquisition.recorder.hold_back()
        self._free_s = self._presenter.now_s
        plan = self._rest.plan(self._free_s)
        adapted = self._adaptation.begin(model, REST_CELLS, None)
        self._trials_begun += 1
        return Trial(self._trials_begun, plan, self._task.intent, adapted.evidence, self._rest.rule, adapted)

    def _send(self, outgoing: events.Outgoing) -> None:
        """Nothing flashes until the patient can be told whether it went. A fault meanwhile is met by the next trial."""
        assert self._plan.send
        sending = self._plan.send(outgoing)
        self._task.delivered(None)
        self._show(None)
        while not sending.done():
            self._tick()
            self._monitor.report(self._trial)
        self._task.delivered(sent := sending.result())
        self._emit(sent)
        self._free_s = max(self._free_s, self._presenter.now_s)

    def _has_message_to_show(self) -> bool:
        """It waits while the menu of needs is open, as the patient may be on the way to HELP."""
        return bool(self._plan.large_messages) and NEEDS not in self._prompt().labels

    def _show_message(self) -> None:
        """Fills the patient's screen with the message, for long enough to be read from across the room."""
        message = self._plan.large_messages.popleft()
        self._presenter.rest(f"{self._task.call_in_words}\n{message}".strip())
        until_s = self._presenter.now_s + _LOOKING_UP_S + _READING_S * len(message.split())
        while self._presenter.now_s < until_s:
            if fault := self._tick():
                raise _Break(events.Pause(), fault)
            self._obey()
            self._monitor.report(self._trial)

    def _next_model(self) -> Model | None:
        if not (learner := self._plan.learner):
            return self._plan.model
        if warning := learner.between_trials(self._acquisition.recorder.folder, self._trials_begun + 1):
            self._emit(events.Warned(f"{warning} {learner.cause}"))
        return learner.model

    def _select(self, trial: Trial, target: str | None) -> None:
        """Acts on the decision, in this order: the alarm, the end of the flashing, storage, and what is shown."""
        assert trial.decision
        choice, confidence = trial.decision.symbol, trial.decision.confidence
        self._timing.note_delay(self._timing.decision_delays_s, trial)
        if urgent := self._task.urgent_need(choice):
            self._emit(urgent)
        if trial.cut_short:
            self._presenter.show(self._shown.cue, self._shown.typed, None, self._shown.labels)
        label = self._task.offer(choice)
        end_s = max(trial.end_s, self._presenter.now_s) if trial.plan.iti_s is None else trial.end_s
        try:
            self._store(trial, target, label, end_s)
        except (OSError, StoreError):
            # The patient may be on the way to HELP. The fault ends the run at the next selection instead.
            if not self._task.opens_needs(choice):
                raise
        self._timing.note_delay(self._timing.stored_delays_s, trial)
        self._timing.soas_s.append(trial.soa_s)
        self._kept.append(trial.number)
        self._trial = None
        self._task.accept(choice, confidence, label)
        if finished := self._task.finished:
            self._emit(finished)
        if not urgent and (needed := self._task.needed):
            self._emit(needed)
        if self._plan.learner:
            self._plan.learner.selected(trial.number, trial.epochs(), choice, label)
        if target and self._chance_watch.has_just_fallen(trial.number, choice == target, self._kept):
            self._emit(events.Warned(STOPPED_WORKING))

    def _store(self, trial: Trial, target: str | None, label: str | None, end_s: float) -> None:
        assert trial.decision
        recorder, learner, began_s = self._acquisition.recorder, self._plan.learner, time.monotonic()
        choices = (*self._plan.layout.symbols, CALL, None)
        offers = {choice or "": offer for choice in choices if (offer := self._task.offer(choice))}
        basis = trial.basis(offers, learner.learned if learner else None) if trial.evidence else None
        if basis and self._adaptation and trial.adapted:
            basis["adaptation"] = self._adaptation.basis(trial.adapted, trial.decision)
        first_s, recorded_iti_s = trial.onsets_s[0], trial.plan.iti_s
        selected = events.Selected(
            trial=trial.number,
            target=target,
            choice=trial.decision.symbol,
            label=label,
            confidence=trial.decision.confidence,
            flashes=len(trial.onsets_s),
            onset_s=recorder.since_start_s(first_s),
            active_s=end_s - first_s,
            iti_s=max(0.0, first_s - self._free_s) if recorded_iti_s is None else recorded_iti_s,
        )
        self._free_s = end_s
        recorder.completed(trial.number, target, basis)
        recorder.sync()
        self._emit(selected)
        if time.monotonic() - began_s > _STORING_S:  # The patient still needs the pause to find the next symbol.
            self._presenter.poll()
            self._free_s = max(end_s, self._presenter.now_s - _STORING_S)

    def _take_back(self) -> None:
        if self._kept:
            self._acquisition.recorder.withdrawn(self._kept[-1])
            if self._plan.learner:
                self._plan.learner.withdrawn(self._kept[-1])
            self._emit(events.Withdrawn(self._kept.pop()))
            self._task.take_back()
            if self._response:
                self._emit(self._response.averaged(self._kept))

    def _show(self, target: str | None) -> None:
        prompt = self._shown = replace(self._prompt(), target=target)
        self._presenter.show(prompt.cue, prompt.typed, target, prompt.labels)
        self._emit(prompt)

    def _prompt(self) -> events.Prompted:
        return self._task.prompt(self._plan.layout.paradigm, self._plan.cued)

    def _tick(self) -> str | None:
        """Take in new flashes, then the EEG that follows them. Returns any fault in the EEG or the presenter."""
        shown = self._presenter.poll()
        now_s, trial = self._presenter.now_s, self._trial
        if trial and not self._presenter.fault:  # A flash that may have been hidden is not recorded.
            if trial.plan.onsets_s is None:
                onsets_s = [s.onset_s + self._plan.latency_s for s in shown if s.trial == trial.number]
            else:
                onsets_s = [at_s for at_s in trial.plan.onsets_s[len(trial.onsets_s) :] if at_s <= now_s]
            for onset_s in onsets_s:
                group = trial.groups[len(trial.onsets_s)]
                trial.onsets_s.append(onset_s)
                self._acquisition.recorder.flash(trial.number, onset_s, group)
                stimulus = traits_of(self._plan.layout.paradigm).stimulus(group)
                tell_of_flash(self._acquisition.source, onset_s, trial.intent in group, stimulus)
                self._emit(events.Flashed(group))
        return self._acquisition.pump(now_s) or self._presenter.fault

    def _next_command(self) -> Command | None:
        if self._presenter.escaped:
            return Ended(Outcome.ABORTED, Reason.OTHER, "Stopped with Esc in the patient's window.")
        command = None if self._commands.empty() else self._commands.get()
        if isinstance(command, events.EndEarly):
            self._has_enough = True
            return None if self._trial and self._trial.onsets_s else command
        return command

    def _obey(self) -> None:
        command = self._next_command()
        if command and not isinstance(command, events.Resume):
            raise _Break(command)

    def _hold(self, fault: str | None) -> None:
        """Keep recording behind a calm screen until the run may go on, and there has been no fault for a moment."""
        self._presenter.rest(f"{self._task.call_in_words}\n{self._plan.announcer.rest_text}".strip())
        pause = Pause(fault, self._plan, self._presenter, self._acquisition, self._emit)
        while not pause.is_over():
            if lasting := pause.follow(self._tick()):
                raise _Break(Ended(Outcome.INTERRUPTED, Reason.TECHNICAL, lasting))
            self._monitor.report(self._trial)
            match self._next_command():
                case Ended() as ended:
                    raise _Break(ended)
                case events.Resume():
                    pause.resume()
                case events.Pause():
                    pause.prolong()
                case events.Redo():
                    self._take_back()
                    self._emit(self._prompt())
        self._emit(events.Resumed())

    def _last_look(self) -> None:
        """Leave the finished text up for a moment."""
        self._show(None)
        until_s = self._presenter.now_s + _LAST_LOOK_S
        try:
            while self._presenter.now_s < until_s and not self._presenter.escaped:
                self._tick()
                self._monitor.report(self._trial)
            while self._has_message_to_show():
                self._show_message()
        except (PresenterLostError, _Break):
            return  # the text is complete
