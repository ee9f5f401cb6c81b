"""Writing all day: a conversation that rests calmly, and whose draft passes from one run to the next."""

import json
from dataclasses import replace

from app.engine.events import Prompted
from app.writing.conversation import Conversation
from app.writing.message_draft import ASLEEP, WRITING, Draft, words_of
from paradigms.keys import DOZE
from paradigms.layout import CALL, PAUSE, WAKE
from paradigms.notices import Tone

_EMPTY_BEFORE_RESTING = 3  # trials in a row in which nothing was attended
_UNDO_STEPS = 40  # that pass to the next run


def packed(draft: Draft) -> str:
    """As JSON: the message being written, the last one said, and what undo leads back to."""
    steps: list[object] = []
    step = draft
    while len(steps) < _UNDO_STEPS:
        short = step.with_last_message_only()
        steps.append([short.text, short.soft_space, short.cases, short.said, short.said_cases, short.was_spoken])
        if not step.before:
            break
        step = step.before
    return json.dumps({"steps": steps[::-1], "asleep": draft.asleep})


def unpacked(text: str) -> Draft:
    """The inverse of `packed`. Blank gives an empty draft."""
    if not text:
        return Draft()
    found, draft = json.loads(text), None
    for typed, soft_space, cases, said, said_cases, *was_spoken in found["steps"]:
        draft = Draft(
            typed,
            tuple(said),
            before=draft,
            soft_space=soft_space,
            cases=tuple(map(tuple, cases)),
            said_cases=tuple(tuple(map(tuple, each)) for each in said_cases),
            was_spoken=any(was_spoken),  # Unless it is known to have been heard, it is not said again.
        )
    return replace(draft or Draft(), stage=ASLEEP if found["asleep"] else WRITING)


class AllDayConversation(Conversation):
    """It never ends by itself. A simulated patient writes the script once, and then rests."""

    _somebody_came = False  # until the patient is awake for them
    _dozing_counts_from = 0  # among the choices

    @property
    def rests_calmly(self) -> bool:
        return self.draft.asleep

    def somebody_came(self) -> None:
        self._dozing_counts_from = len(self.choices)
        self._somebody_came = True

    @property
    def is_to_wake(self) -> bool:
        return self._somebody_came

    def _on_offer(self) -> dict[str, str]:
        return {CALL: self.needs.help} if self.draft.asleep else super()._on_offer()

    def offer(self, choice: str | None) -> str | None:
        """A patient who has dozed off cannot choose to rest, so looking away for long enough does it."""
        earlier = _EMPTY_BEFORE_RESTING - 1
        has_dozed_off = choice is None and self.choices[self._dozing_counts_from :][-earlier:] == [None] * earlier
        return DOZE if has_dozed_off else super().offer(choice)

    def restore(self, choice: str | None, confidence: float | None, label: str | None) -> None:
        super().restore(choice, confidence, label)
        self._somebody_came &= self.draft.asleep
        if not self.draft.text:  # Or a day's worth of predictions would stay in memory.
            self._predictor.forget_outlooks()

    def lines(self, paradigm: str, cued: bool) -> tuple[str, str]:
        """At rest the message is hidden, as anybody may come into the room."""
        if not self.draft.asleep:
            return super().lines(paradigm, cued)
        return self._asked_for() or self._phrases["resting"], ""

    def prompt(self, paradigm: str, cued: bool) -> Prompted:
        prompt = super().prompt(paradigm, cued)
        return replace(prompt, tone=Tone.CALM) if self.draft.asleep else prompt

    def labels(self) -> dict[str, str]:
        return {WAKE: self._phrases["wake_cell"], CALL: self.needs.help} if self.draft.asleep else super().labels()

    @property
    def done(self) -> bool:
        return False

    @property
    def hopeless(self) -> bool:
        return False

    @property
    def intent(self) -> str | None:
        """A simulated patient's next cell: the script as if nothing had been said yet, and PAUSE once it has been."""
        if not self._script or self.draft.asleep:
            return None
        if self.draft.said and not self.draft.text and self._has_written(self.draft.said[-1]):
            return PAUSE
        return self._writer.next_cell(replace(self.draft, said=(), said_cases=(), stage=WRITING))

    def _has_written(self, message: str) -> bool:
        return words_of(message) == words_of(self._script)
