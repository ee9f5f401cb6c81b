"""What the patient is asked to write, and how far they have got."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol

from app.decoding.stopping import Leaning
from app.engine.events import Needed, Outgoing, Prompted, Said, Sent
from paradigms.layout import DELETE
from paradigms.symbol_text import after_deleting, on_screen

_MOST_WRONG_IN_A_ROW = 6


class Conversing(Protocol):
    """What `ConversationRunner` asks of a conversation. `app.writing.conversation` says what each means."""

    @property
    def is_to_wake(self) -> bool: ...
    @property
    def needed(self) -> Needed | None: ...
    @property
    def finished(self) -> Said | None: ...
    @property
    def outgoing(self) -> Outgoing | None: ...
    def urgent_need(self, choice: str | None) -> Needed | None: ...
    def opens_needs(self, choice: str | None) -> bool: ...
    def sends_message(self, choice: str | None) -> bool: ...
    def new_warnings(self) -> list[str]: ...
    def delivered(self, sent: Sent | None) -> None: ...


@dataclass
class Task:
    """Copy `text` symbol by symbol, with no second tries."""

    text: Sequence[str | None]
    choices: list[str | None] = field(default_factory=list)

    @property
    def typed(self) -> list[str]:
        return after_deleting(choice for choice in self.choices if choice)

    @property
    def intent(self) -> str | None:
        """The symbol that the patient should attend next."""
        return self.text[len(self.choices)]

    @property
    def done(self) -> bool:
        return len(self.choices) >= len(self.text)

    @property
    def expected(self) -> int | None:
        """How many selections there will have been, if no more go wrong."""
        return len(self.text)

    @property
    def hopeless(self) -> bool:
        """Whether there have been so many errors that the run should be given up."""
        return False

    @property
    def resting(self) -> bool:
        """Whether attention is tested whatever the aids, as chance could wake, call for help or send a message."""
        return False

    def prior(self) -> Mapping[str, float] | None:
        """Each symbol's probability before any flash, or None if all are alike."""
        return None

    def offer(self, choice: str | None) -> str | None:
        """What a cell would type, where that is not its symbol."""
        return None

    def leans(self, leaning: Leaning) -> None:
        """Hears what the flashes showed, before their selection is accepted."""

    def accept(self, choice: str | None, confidence: float | None, label: str | None = None) -> None:
        self.choices.append(choice)

    def restore(self, choice: str | None, confidence: float | None, label: str | None) -> None:
        """Accepts a stored selection, which did what its label says and not what the cell would do today."""
        self.accept(choice, confidence, label)

    def take_back(self) -> None:
        self.choices.pop()

    def lines(self, paradigm: str, cued: bool) -> tuple[str, str]:
        """What the patient reads: the text to copy, and what has been typed."""
        to_copy = on_screen([symbol or "?" for symbol in self.text], paradigm) if cued else ""
        return to_copy, on_screen(self.typed, paradigm)

    def prompt(self, paradigm: str, cued: bool) -> Prompted:
        target = self.intent if cued and not self.done else None
        return Prompted(*self.lines(paradigm, cued), target, {}, self.expected)

    @property
    def conversation(self) -> Conversing | None:
        """The task itself, if it is a conversation."""
        return None

    @property
    def said(self) -> tuple[str, ...]:
        """The messages that the patient has finished."""
        return ()

    @property
    def rests_calmly(self) -> bool:
        """Whether the cells for waking and for HELP stand in place of the layout."""
        return False


class Calibration(Task):
    @property
    def typed(self) -> list[str]:
        return [symbol or "?" for symbol in self.text[: len(self.choices)]]


class CorrectedCopy(Task):
    """Every error is erased with DEL and written again."""

    @property
    def _wrong(self) -> int:
        typed = self.typed
        right = 0
        while right < min(len(typed), len(self.text)) and typed[right] == self.text[right]:
            right += 1
        return len(typed) - right

    @property
    def intent(self) -> str | None:
        return DELETE if self._wrong else self.text[len(self.typed)]

    @property
    def done(self) -> bool:
        return self.typed == list(self.text)

    @property
    def expected(self) -> int | None:
        return len(self.choices) + len(self.text) - len(self.typed) + 2 * self._wrong

    @property
    def hopeless(self) -> bool:
        return self._wrong >= _MOST_WRONG_IN_A_ROW or len(self.choices) >= 3 * len(self.text) + 4


class OpenEnded(Task):
    """The patient writes what they like, until the therapist ends the run."""

    @property
    def intent(self) -> str | None:
        return None

    @property
    def expected(self) -> int | None:
        return None

    @property
    def done(self) -> bool:
        return False
