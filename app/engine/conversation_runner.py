"""What a conversation adds to its trials: offers, the calm rest, the call for help, finished messages and sending."""

import time

from app.decoding.stopping import Decision
from app.engine import events
from app.engine.calm_rest import CalmRest, RestRule
from app.engine.run_loop import Break, RunLoop
from app.engine.task import Conversing
from app.engine.trial import Trial
from app.engine.trial_runner import TrialRunner
from db.errors import StoreError
from paradigms.layout import NEEDS, REST_CELLS

_LOOKING_UP_S, _READING_S = 3.0, 0.4  # for a message that fills the screen, and for each of its words
_BACK_IN_VIEW_S = 2.0  # for the window, after another was in front of it to be typed into


class ConversationRunner(TrialRunner):
    def __init__(self, loop: RunLoop, conversation: Conversing) -> None:
        super().__init__(loop)
        self._conversation = conversation
        self._rest = CalmRest(self._plan.layout, self._rng)

    def run(self, afresh: bool) -> None:
        while self._has_message_to_show():
            self._show_message()
            self.free_s = self._presenter.now_s
            afresh = True
        super().run(afresh)

    def _next_trial(self, afresh: bool) -> Trial:
        return self._rest_trial() if self._task.rests_calmly else super()._next_trial(afresh)

    def _rest_trial(self) -> Trial:
        """A trial of the calm rest. It enters the record only if it selects something."""
        model = self._next_model()
        assert self._loop.adaptation and model
        self._recorder.hold_back()
        self.free_s = self._presenter.now_s
        plan = self._rest.plan(self.free_s)
        adapted = self._loop.adaptation.begin(model, REST_CELLS, None)
        self._trials_begun += 1
        return Trial(self._trials_begun, plan, self._task.intent, self._rest.rule, adapted)

    def _flash(self, trial: Trial) -> Decision:
        for warning in self._conversation.new_warnings():
            self._emit(events.Warned(warning))
        return super()._flash(trial)

    def _decision(self, trial: Trial) -> Decision | None:
        """An answer to a call ends the rest. That is stored as a selection, so that the record gives the same draft."""
        if isinstance(trial.rule, RestRule) and self._conversation.is_to_wake and trial.weighed and not trial.decision:
            trial.wake()
        return trial.decision

    def _take_in(self) -> None:
        super()._take_in()
        # A symbol whose flashes have begun is finished before a message is shown.
        if not self._loop.is_flashing and self._has_message_to_show():
            raise Break(events.Resume())

    def _conclude(self, trial: Trial, decision: Decision, target: str | None) -> None:
        """Acts on the decision, and sends what it confirmed. A rest's trial that selected nothing is dropped."""
        if not isinstance(trial.rule, RestRule):
            super()._conclude(trial, decision, target)
        elif trial.evidence and self._rest.goes_on_after(trial.evidence, decision):
            self._loop.trial = None
            return
        else:  # A rest tells nothing of the response's delay, so it only selects.
            self._select(trial, decision, target)
        if outgoing := self._conversation.outgoing:
            self._send(outgoing)

    def _select(self, trial: Trial, decision: Decision, target: str | None) -> None:
        """A call comes first, as it cannot wait for the screen or the disk."""
        if urgent := self._conversation.urgent_need(decision.symbol):
            self._emit(urgent)
        if self._conversation.sends_message(decision.symbol):
            self._emit(events.Sending())
        super()._select(trial, decision, target)
        if finished := self._conversation.finished:
            self._emit(finished)
        if not urgent and (needed := self._conversation.needed):
            self._emit(needed)

    def _store(self, trial: Trial, decision: Decision, target: str | None, label: str | None) -> None:
        try:
            super()._store(trial, decision, target, label)
        except (OSError, StoreError):
            # The patient may be on the way to HELP. The fault ends the run at the next selection instead.
            if not self._conversation.opens_needs(decision.symbol):
                raise

    def _send(self, outgoing: events.Outgoing) -> None:
        """Nothing flashes until the patient can be told whether it went. A fault meanwhile is met by the next trial."""
        assert self._plan.send
        sending = self._plan.send(outgoing)
        self._conversation.delivered(None)  # The patient reads that it is being sent.
        self.show(target=None)
        while not sending.done():
            self._loop.tick()
            self._loop.report()
        sent = sending.result()
        self._conversation.delivered(sent)
        self._emit(sent)
        until_s = time.monotonic() + _BACK_IN_VIEW_S
        while self._presenter.fault and time.monotonic() < until_s:
            self._loop.tick()
        self.free_s = max(self.free_s, self._presenter.now_s)

    def _has_message_to_show(self) -> bool:
        """A message waits while the menu of needs is open, as the patient may be on the way to HELP."""
        return bool(self._plan.large_messages) and NEEDS not in self.prompt().labels

    def _show_message(self) -> None:
        """Fills the patient's screen with the message, for long enough to be read from across the room."""
        message = self._plan.large_messages.popleft()
        self.show_calm_screen(message)
        until_s = self._presenter.now_s + _LOOKING_UP_S + _READING_S * len(message.split())
        while self._presenter.now_s < until_s:
            if fault := self._loop.tick():
                raise Break(events.Pause(), fault)
            self._loop.break_on_command()
            self._loop.report()

    def finish(self) -> None:
        while self._has_message_to_show():
            self._show_message()
