"""What a conversation adds to its trials: offers, the calm rest, the call for help, finished messages and sending."""

from dataclasses import replace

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


class ConversationRunner(TrialRunner):
    def __init__(self, loop: RunLoop, conversation: Conversing) -> None:
        super().__init__(loop)
        self._conversation = conversation
        self._rest = CalmRest(self._plan.layout, self._rng)
        self._calls_for_help = False  # whether the selection in hand has raised the alarm

    def run(self, afresh: bool) -> None:
        while self._has_message_to_show():
            self._show_message()
            self.free_s = self._presenter.now_s
            afresh = True
        super().run(afresh)

    def _next_trial(self, afresh: bool) -> Trial:
        if self._task.rests_calmly:
            return self._rest_trial()
        # A resting patient looks away on purpose, so chance must not wake the speller.
        rule = replace(self._plan.rule, idle_detection=True) if self._conversation.resting else self._plan.rule
        return self._planned_trial(afresh, rule, self._conversation.prior() if self._plan.model else None)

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

    def _announce(self, target: str | None) -> None:
        super()._announce(target)
        for warning in self._conversation.new_warnings():
            self._emit(events.Warned(warning))

    def _take_in(self) -> None:
        super()._take_in()
        # A symbol whose flashes have begun is finished before a message is shown.
        if not self._loop.is_flashing and self._has_message_to_show():
            raise Break(events.Resume())

    def _conclude(self, trial: Trial, decision: Decision, target: str | None) -> None:
        if not isinstance(trial.rule, RestRule):
            super()._conclude(trial, decision, target)
        elif trial.evidence and self._rest.goes_on_after(trial.evidence, decision):
            self._loop.trial = None
            return
        else:  # A rest tells nothing of the response's delay, so it only selects.
            self._select(trial, decision, target)
        if outgoing := self._conversation.outgoing:
            self._send(outgoing)

    def _before_anything_else(self, choice: str | None) -> None:
        urgent = self._conversation.urgent_need(choice)
        self._calls_for_help = urgent is not None
        if urgent:
            self._emit(urgent)

    def _offer(self, choice: str | None) -> str | None:
        return self._conversation.offer(choice)

    def _store(self, trial: Trial, decision: Decision, target: str | None, label: str | None) -> None:
        try:
            super()._store(trial, decision, target, label)
        except (OSError, StoreError):
            # The patient may be on the way to HELP. The fault ends the run at the next selection instead.
            if not self._conversation.opens_needs(decision.symbol):
                raise

    def _accept(self, decision: Decision, label: str | None) -> None:
        super()._accept(decision, label)
        if finished := self._conversation.finished:
            self._emit(finished)
        if not self._calls_for_help and (needed := self._conversation.needed):
            self._emit(needed)

    def _send(self, outgoing: events.Outgoing) -> None:
        """Nothing flashes until the patient can be told whether it went. A fault meanwhile is met by the next trial."""
        assert self._plan.send
        sending = self._plan.send(outgoing)
        self._conversation.delivered(None)
        self.show(None)
        while not sending.done():
            self._loop.tick()
            self._loop.report()
        sent = sending.result()
        self._conversation.delivered(sent)
        self._emit(sent)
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
            self._loop.obey()
            self._loop.report()

    def show_calm_screen(self, text: str) -> None:
        super().show_calm_screen(f"{self._conversation.call_in_words}\n{text}")

    def finish(self) -> None:
        while self._has_message_to_show():
            self._show_message()
