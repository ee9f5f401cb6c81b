"""What a simulated patient attends next, in order to write a given message exactly."""

from functools import cached_property

from app.clinical.own_language import WORD
from app.system.parsing import is_letter
from app.writing import orthography
from app.writing.intended_message import in_capitals
from app.writing.message_draft import PAUSING, Draft
from app.writing.prediction import Predictor
from paradigms import keys
from paradigms.layout import DELETE, SAY, SEND, SPACE, WORD_CELLS
from paradigms.registry import traits_of


class ScriptedWriter:
    """It overlooks no offer, and undoes every error.

    A script in capitals alone says nothing about case. One with no accent or apostrophe lets a word bring those that
    it nearly always has, so DONT is written as DON'T, but WELL never as WE'LL.
    """

    def __init__(self, predictor: Predictor, script: str) -> None:
        self._predictor, self._keyboard = predictor, predictor.keyboard
        self.last_cell = SEND if SEND in predictor.layout.symbols else SAY
        self.script = in_capitals(script, predictor.language)
        # The places of the script's capitals. Those that do not come by themselves have to be chosen.
        given = {at for at, letter in enumerate(script) if letter.isupper()} if script != self.script else set()
        self._chosen_capitals = given - orthography.automatic_capitals(self.script, predictor.language)
        lexicon, words = predictor.lexicon, WORD.findall(self.script)
        plain = lexicon and script.isascii() and "'" not in script and not self._chosen_capitals
        # In a plain script, an offer such as DON'T counts as the script's DONT.
        meant = {lexicon.meant(word): word for word in words} if lexicon and plain else {}
        self._as_in_script = {full: word for full, word in meant.items() if full != word and full[-1] != "'"}
        self._unaccented = {c: plain for plain, some in self._keyboard.accents.items() for c in some}

    @cached_property
    def most_steps(self) -> int:
        """About as many selections as the script takes with no offers and no errors."""
        on_second_page = sum(not (c.isdigit() or c in self._keyboard.letters or c in " .?") for c in self.script)
        steps = len(self.script) + 2 * (on_second_page + len(self._chosen_capitals))
        return 2 * steps if self._predictor.layout.grouped else steps

    def progress(self, draft: Draft) -> int:
        """How many characters of the script the draft has written, or −1 if it holds an error.

        A space that came by itself counts only where the script has one.
        """
        text, script = " ".join([*draft.said, draft.text]), f"{self.script} "
        if self._as_in_script:
            text = WORD.sub(lambda word: self._as_in_script.get(word[0], word[0]), text)
        if draft.soft_space and not script.startswith(text):
            text = text[:-1]
        return len(text) if script.startswith(text) and self._cased_rightly(draft, len(text)) else -1

    def _cased_rightly(self, draft: Draft, length: int) -> bool:
        """Whether the capitals chosen are the script's so far. That of the next letter may be chosen already."""
        cases = draft.said_cases[0] if draft.said_cases else draft.cases
        due = {(at, True) for at in self._chosen_capitals if at < length}
        return due <= set(cases) <= due | {(at, True) for at in self._chosen_capitals if at == length}

    def reached(self, draft: Draft) -> int:
        """As `progress`, but a word that is being written may still lack its accents."""
        return self.progress(self._accented(draft))

    def _accented(self, draft: Draft) -> Draft:
        """The draft with the script's accents on its last word, if those are all that the word lacks."""
        begun = max(draft.text.rfind(" "), draft.text.rfind("\n")) + 1
        meant = self.script[begun : len(draft.text)]
        typed = draft.text[begun:]
        if meant == typed or len(meant) != len(typed) or self._as_in_script:
            return draft
        if all(mine in (right, self._unaccented.get(right)) for mine, right in zip(typed, meant, strict=True)):
            return Draft(draft.text[:begun] + meant, draft.said, cases=draft.cases)
        return draft

    def next_cell(self, draft: Draft) -> str:
        """The cell to attend next. A message that was said too early, or a pause begun by mistake, is undone."""
        symbols = self._predictor.layout.symbols
        if traits_of(self._predictor.layout.paradigm).commands:
            at = self.progress(draft)
            return self.last_cell if at < 0 or at >= len(self.script) else self.script[at:].split()[0]
        if DELETE in symbols and (draft.said or draft.stage == PAUSING):
            return DELETE
        return self._keyboard.cell_towards(draft, self._next_key(draft))

    def _next_key(self, draft: Draft) -> str:
        """In turn: undo an error, finish, take an offer, add an accent, type the next character, or prepare for it."""
        at, reached = self.progress(draft), self.reached(draft)
        if reached < 0:
            return DELETE
        if at >= len(self.script):
            return self.last_cell
        if cell := self._best_offer(draft, reached):
            return cell
        lacks_an_accent = at < 0
        if lacks_an_accent and not self._will_be_offered(draft):
            last = keys.accenting(self.script[len(draft.text) - 1])
            return last if self.progress(draft.after("", last)) >= 0 else DELETE
        key = self._key_for(self.script[reached])
        if self.reached(self._after(draft, key)) > reached:
            return key
        # That key would not do yet: a space must first be taken out or put in, or a capital chosen.
        if draft.soft_space and self.script[reached - 1] != " ":
            return keys.JOIN
        return keys.CAPITAL if reached in self._chosen_capitals and (reached, True) not in draft.cases else SPACE

    def _key_for(self, character: str) -> str:
        return {" ": SPACE, "\n": keys.NEW_LINE}.get(character) or self._unaccented.get(character, character)

    def _after(self, draft: Draft, key: str) -> Draft:
        if key == SPACE:
            return draft.after(SPACE, keys.KEEP_SPACE if draft.soft_space else None)
        return draft.after("", key)

    def _best_offer(self, draft: Draft, reached: int) -> str | None:
        """The word cell that gets furthest in the script, or None if none helps.

        Its offer must end where a word of the script does, as a part of a word would have to be joined up again.
        """
        lacks_an_accent = self.progress(draft) < 0  # Then an offer that only adds it is a gain too.
        best = None
        furthest = reached - 1 if lacks_an_accent else reached
        for cell, offer in zip(WORD_CELLS, self._predictor.words_on_offer(draft), strict=False):
            at = self.progress(draft.after(cell, offer))
            whole = offer.endswith("'") or self.script[at - 1 : at] in (" ", "") or not self._word_goes_on(at)
            if at > furthest and whole:
                best, furthest = cell, at
        return best

    def _word_goes_on(self, at: int) -> bool:
        return any(character.isdigit() or is_letter(character) for character in self.script[at : at + 1])

    def _will_be_offered(self, draft: Draft) -> bool:
        """Whether typing on without accents brings the word onto a cell, with them."""
        while (at := len(draft.text)) < len(self.script) and (self._word_goes_on(at) or self.script[at] == "'"):
            draft = draft.after("", self._key_for(self.script[at]))
            if (reached := self.reached(draft)) < 0:
                return False
            if self._best_offer(draft, reached):
                return True
        return False
