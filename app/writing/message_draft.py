"""The message being written in communication mode: what each selection does to it."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache

from app.system.parsing import folded, is_letter
from app.writing import orthography
from app.writing.orthography import Cases
from paradigms import keys
from paradigms.layout import CALL, DELETE, NEEDS, PAUSE, SAY, SEND, SPACE, TURN_PAGE, WAKE, WORD_CELLS

REST = "|"  # in a simulated patient's script: pause here, look away once, and wake
ASKING = re.compile(r"\[([^][]*)\]")  # in such a script: ask for this need here, as in [HELP]
WRITING, PAUSING, ASLEEP, WAKING = "writing", "pausing", "asleep", "waking"
# Pausing and waking each take the PAUSE cell twice running.
_AFTER_PAUSE_CELL = {WRITING: PAUSING, PAUSING: ASLEEP, ASLEEP: WAKING, WAKING: WRITING}
_AFTER_OTHER_CELL = {WRITING: WRITING, PAUSING: WRITING, ASLEEP: ASLEEP, WAKING: ASLEEP}
_CLOSING = (*".?,!:;)",)  # These close up to the word before them, and a space follows by itself.
_JOINING = (*"'-/@_",)  # These take the place of a space that came by itself.
_NUMBER_GOES_ON = re.compile(r"\d[.,:]\Z")
_IN_A_NUMBER = re.compile(r"\d([.,:] |[-/])?\Z")


@cache
def _plain(character: str) -> str:
    return folded(character)[:1] or (character if is_letter(character) else " ")


def comparable(text: str) -> str:
    """Without case, accents or apostrophes, none of which a layout need have."""
    text = text.replace("'", "").replace("’", "")
    return text.lower() if text.isascii() else "".join(map(_plain, text))


def words_of(text: str) -> tuple[str, ...]:
    """Two texts are the same if they have the same words, whatever their case, accents and punctuation."""
    return tuple("".join(c if c.isalnum() else " " for c in comparable(text)).split())


def completed(text: str, words: str) -> str:
    """The text with `words` in place of the part of them that has been typed, and a space after.

    An elided word, such as the French L', gets no space.
    """

    def begins_them(start: int) -> bool:
        typed = text[start:]
        if text[:start].endswith("'") and " " in typed:  # The T of DON'T is no word of its own.
            return False
        if "'" in typed and " " not in typed:  # L' is one, and not the start of LE.
            return "".join(map(_plain, words)).startswith("".join(map(_plain, typed)))
        return comparable(words).startswith(comparable(typed))

    starts = (i for i in range(len(text) + 1) if i in (0, len(text)) or not is_letter(text[i - 1]))
    start = next(filter(begins_them, starts))
    return text[:start] + words + ("" if words.endswith("'") else " ")


@dataclass(frozen=True)
class Draft:
    """Its text is in capitals, as the cells are. `written` gives it as people write."""

    text: str = ""
    said: tuple[str, ...] = ()
    stage: str = WRITING
    second_page: bool = False  # the page of digits, signs and actions is showing
    before: "Draft | None" = None  # what DEL goes back to
    menu: bool = False  # the menu of needs is open
    need: str | None = None  # what the last selection chose from it
    group: int | None = None  # the group of keys that is spread over the cells
    soft_space: bool = False  # the text ends in a space that came by itself
    cases: Cases = ()  # where the patient overruled the automatic capitals
    said_cases: tuple[Cases, ...] = ()
    was_spoken: bool = False  # the last message was, and has not been sent since. Only then may the room have it again.
    again: bool = False  # the last selection asked for the last message to be said again
    confirming: str | None = None  # SEND or ENTER, which was chosen once and does nothing until it is chosen again
    sending: str | None = None  # the one of those that the last selection confirmed

    @property
    def asleep(self) -> bool:
        return self.stage in (ASLEEP, WAKING)

    @property
    def has_just_opened(self) -> bool:
        """Whether the patient asked for the page or group that is showing. Within a number, a page stays by itself."""
        return self.group is not None or (self.second_page and not _IN_A_NUMBER.search(self.text))

    @property
    def everything(self) -> str:
        return " ".join([*self.said, self.text.strip()]).strip()

    def with_last_message_only(self) -> "Draft":
        return replace(self, said=self.said[-1:], said_cases=self.said_cases[len(self.said) - 1 :])

    def written(self, language: str) -> list[str]:
        """Each message that was said, and last the one that is being written."""
        cases = [*self.said_cases, *[()] * (len(self.said) - len(self.said_cases)), self.cases]
        return [orthography.written(t, language, c) for t, c in zip([*self.said, self.text], cases, strict=True)]

    def after(self, symbol: str | None, label: str | None) -> "Draft":
        """The draft after one selection. `label` is what the cell offered, where that is not its symbol."""
        if self.need or self.again or self.sending:  # These last for one selection only.
            return replace(self, need=None, again=False, sending=None).after(symbol, label)
        if self.confirming:
            return self._after_confirming(symbol, label)
        if symbol in (WAKE, CALL):  # the two cells of the calm rest
            return replace(self, stage=WRITING) if symbol == WAKE else replace(self, need=label)
        if label == keys.DOZE:
            return replace(self, stage=ASLEEP, menu=False, second_page=False, group=None)
        if self.menu:  # looking away closes it too, so that noise cannot choose a need
            return replace(self, menu=False, need=label)
        if symbol == NEEDS:
            return replace(self, menu=True, stage=_AFTER_OTHER_CELL[self.stage])
        if symbol == PAUSE:
            return replace(self, stage=_AFTER_PAUSE_CELL[self.stage])
        if self.stage != WRITING:
            return replace(self, stage=_AFTER_OTHER_CELL[self.stage])
        if symbol is None or label == keys.NOTHING:
            return self
        if symbol == DELETE:
            return replace(self.before or self, group=None)
        if symbol == TURN_PAGE:  # It closes an open group first.
            return replace(self, second_page=not self.second_page) if self.group is None else replace(self, group=None)
        if symbol == SAY:
            return self._after_saying()
        if symbol == SEND:
            return replace(self, confirming=SEND) if self.text.strip() or self.said else self
        if keys.is_action(label):
            return self._acted_on(label or "")
        if symbol in WORD_CELLS and not (self.second_page and label in keys.SIGNS):
            text = completed(self.text, label) if label else None
            return self._with_text(text, soft_space=text.endswith(" ")) if text else self
        return self._typed(" " if symbol == SPACE else label or symbol)

    def _after_confirming(self, symbol: str | None, label: str | None) -> "Draft":
        """The same choice again confirms the sending. Any other only calls it off, but NEEDS also opens the menu."""
        asked, before = self.confirming, replace(self, confirming=None)
        if symbol == NEEDS:
            return before.after(symbol, label)
        if (label or symbol) != asked:
            return before
        confirmed = replace(before._after_saying(), was_spoken=False) if asked == SEND else before
        return replace(confirmed, sending=asked, second_page=False, group=None)

    def _with_text(self, text: str, soft_space: bool = False, cases: Cases | None = None) -> "Draft":
        """A step that DEL can undo. The first page comes back, unless a number may go on."""
        cases = self.cases if cases is None else cases
        kept = tuple((place, capital) for place, capital in cases if place <= len(text))
        stays_turned = self.second_page and bool(_IN_A_NUMBER.search(text))
        return Draft(
            text,
            self.said,
            second_page=stays_turned,
            before=self,
            soft_space=soft_space,
            cases=kept,
            said_cases=self.said_cases,
            was_spoken=self.was_spoken,
        )

    def _after_saying(self) -> "Draft":
        if not (message := self.text.strip()):
            return self
        cases = tuple((place - self.text.index(message), capital) for place, capital in self.cases)
        return Draft("", (*self.said, message), before=self, said_cases=(*self.said_cases, cases), was_spoken=True)

    def _typed(self, characters: str) -> "Draft":
        """The draft with those characters added. A sign, or a number that goes on, closes up to what is before it."""
        bare = self.text[:-1] if self.soft_space else self.text
        if characters in _CLOSING:
            text = self.text.rstrip(" ") + characters
            if characters == "." and orthography.is_address(text.split()[-1]):
                return self._with_text(text)
            return self._with_text(f"{text} ", soft_space=True)
        closes_a_quotation = characters == '"' and bare.count('"') % 2
        if characters == "%" or closes_a_quotation:
            return self._with_text(f"{bare}{characters} ", soft_space=True)
        if characters in _JOINING or (characters.isdigit() and _NUMBER_GOES_ON.search(bare)):
            return self._with_text(bare + characters)
        return self._with_text(self.text + characters)

    def _acted_on(self, action: str) -> "Draft":
        """The draft after a key that does something other than type itself, such as adding an accent."""
        text = self.text
        if (group := keys.group_opened_by(action)) is not None:
            return replace(self, group=group)
        if letter := keys.accent_of(action):
            return self._with_text(text[:-1] + letter)
        if action == keys.AGAIN:
            return replace(self, again=self.was_spoken, second_page=False, group=None)
        if action == keys.ENTER:
            return replace(self, confirming=action)
        if action == keys.NEW_LINE:
            return self._with_text(text.rstrip(" ") + "\n")
        if action == keys.UNDO_WORD:
            left = re.sub(r"\S*\s*$", "", text, count=1)
            return self._with_text(left, cases=tuple(case for case in self.cases if case[0] < len(left)))
        if action == keys.JOIN and (at := text.rfind(" ")) >= 0:  # The last space goes, so later places move up.
            cases = tuple((place - (place > at), capital) for place, capital in self.cases)
            return self._with_text(text[:at] + text[at + 1 :], self.soft_space and at < len(text) - 1, cases)
        if action == keys.CAPITAL:  # It overrules the next letter's case, or takes that back.
            others = tuple(case for case in self.cases if case[0] != len(text))
            overruled = (len(text), not orthography.begins_a_sentence(text))
            was_overruled = others != self.cases
            return self._with_text(text, self.soft_space, others if was_overruled else (*others, overruled))
        return self._with_text(text)  # as for KEEP_SPACE: a space that came by itself is now the patient's own


def drafts(selections: Iterable[tuple[str | None, str | None]], first: Draft | None = None) -> list[Draft]:
    """The draft before each (symbol, label), and after the last."""
    states = [first or Draft()]
    for symbol, label in selections:
        states.append(states[-1].after(symbol, label))
    return states
