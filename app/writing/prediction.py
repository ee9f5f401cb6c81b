"""What each cell offers in communication mode, and how likely it is before any flash."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

from app.clinical.own_language import LETTER
from app.decoding.array_types import Array
from app.writing import orthography
from app.writing.keyboard import Keyboard
from app.writing.language_models.letter_ngrams import LetterNgrams
from app.writing.language_models.lexicon import Lexicon, spelled
from app.writing.language_models.next_word import NextWord
from app.writing.message_draft import WRITING, Draft, comparable
from paradigms import keys
from paradigms.layout import DELETE, PAUSE, SAY, SEND, SPACE, TURN_PAGE, WORD_CELLS, Layout
from paradigms.registry import traits_of

_EVEN_SHARE = 0.1  # shared evenly, so that every cell stays within reach
_OVERLOOKED = 0.04  # the chance that the word meant is on offer and is not taken
_UNKNOWN_WORD = 0.03
_PHRASE = 0.08
_NUMBER, _ANOTHER_NUMBER = 0.01, 0.3  # that one starts where a word could; and after a number
_COMMA = 0.02  # after a word
_ANY_DIGIT = "any digit"  # stands for the ten, until its chance is shared among them
_AFTER_DIGIT = {_ANY_DIGIT: 0.55, SPACE: 0.25, SAY: 0.13, ".": 0.04, ":": 0.02, ",": 0.01}
_ENDINGS = {SAY: 0.85, "?": 0.08, ".": 0.06, "!": 0.01}
_RARE_KEY = 2e-4  # any key that nothing speaks for
_SELDOM = {keys.CAPITAL: 0.003, keys.UNDO_WORD: 0.002, "'": 0.002, "-": 0.001}
_ACCENT, _AGAIN = 0.003, 0.02
_ENTER = 0.15  # straight after a message
_AS_OPENED = 0.92  # that a patient who has opened a page or a group wants a key that it brought
_AGAINST_APOSTROPHE = 0.01  # what is left to a word that does not fit the apostrophe before it, or in it
_SAY_AFTER_SIGN = 0.75
_LEAST_DELETE, _MOST_DELETE = 0.015, 0.5
_EMPTY = 1e-9
_REMEMBERED = 20_000  # texts
_LAST_WORD = re.compile(rf"(?:{LETTER}['’]?)*\Z")
_ENDS_IN_NUMBER = re.compile(r"\d[-.,:/]? ?\Z")


@dataclass(frozen=True)
class _Outlook:
    """What may follow one text."""

    offers: tuple[str, ...]
    passed: tuple[str, ...]  # the words offered so far for the word being written, these included
    chances: dict[str, float]  # by key or word cell, DEL apart; they sum to 1


@dataclass(frozen=True)
class Predictor:
    layout: Layout
    lexicon: Lexicon | None = None
    phrases: Sequence[str] = ()
    use_prior: bool = False
    next_word: NextWord | None = None  # by default, what the lexicon's language has built in
    notices: Sequence[str] = ()  # for the therapist
    language: str = ""

    @cached_property
    def keyboard(self) -> Keyboard:
        return Keyboard(self.layout, self.language)

    def forget_outlooks(self) -> None:
        """What follows each text is worked out afresh, as it should be once the language pack has loaded."""
        vars(self).pop("_outlook", None)

    def offers(self, draft: Draft) -> dict[str, str]:
        """The text that each cell would type, for the cells where that is not their own symbol."""
        if traits_of(self.layout.paradigm).commands:
            return {symbol: f"{symbol} " for symbol in self.layout.symbols if symbol not in (PAUSE, SAY, SEND)}
        return dict(zip(WORD_CELLS, self.words_on_offer(draft), strict=False)) | self.keyboard.offers(draft)

    def prior(self, draft: Draft, doubt: float) -> dict[str, float]:
        """Each cell's probability before any flash. `doubt` is the chance that the last selection was wrong."""
        in_use = self._cells_in_use(draft)
        even = dict.fromkeys(self.layout.symbols, _EMPTY) | dict.fromkeys(in_use, 1 / len(in_use))
        if not (self.use_prior and self.lexicon) or draft.stage != WRITING or draft.confirming:
            return even
        chances = self._by_cell(draft)
        can_undo = draft.before and DELETE in self.layout.symbols
        p_undo = min(_LEAST_DELETE + doubt, _MOST_DELETE) if can_undo else 0.0
        predicted_share = (1 - _EVEN_SHARE) * (1 - p_undo)
        prior = {symbol: predicted_share * chances.get(symbol, 0.0) + _EVEN_SHARE * even[symbol] for symbol in even}
        if p_undo:  # Turning the page is undone by turning it back.
            prior[TURN_PAGE if draft.has_just_opened else DELETE] += (1 - _EVEN_SHARE) * p_undo
        return prior

    def _cells_in_use(self, draft: Draft) -> list[str]:
        """The cells that are not blank. A word cell's key is its own name, unless the page has given it another."""
        words_not_offered = WORD_CELLS[len(self.words_on_offer(draft)) :]
        first_keys = {cell: its_keys[0] for cell, its_keys in self.keyboard.page(draft).items()}
        return [cell for cell, key in first_keys.items() if key != keys.NOTHING and key not in words_not_offered]

    def _by_cell(self, draft: Draft) -> dict[str, float]:
        """Each cell's chance by the language model: the sum over all the keys that it leads to."""
        page, by_key = self.keyboard.page(draft), dict(self._outlook(draft.text).chances)
        between_messages = draft.said and not draft.text
        if between_messages:
            by_key[keys.AGAIN] = _AGAIN
        if SEND in page:  # It shares the chance that the message ends.
            by_key[SAY] = by_key.get(SAY, 0.0) / 2
            by_key[SEND] = _AGAIN if between_messages else by_key[SAY]
        if self.layout.has_enter:
            by_key[keys.ENTER] = _ENTER if between_messages else _RARE_KEY
        chances = {cell: sum(by_key.pop(key, 0.0) for key in its_keys) for cell, its_keys in page.items()}
        chances[TURN_PAGE] = sum(by_key.values())  # The keys that are left are not on this page.
        if not draft.has_just_opened:
            return _normalised(chances)
        # The patient asked for this page or group, so they probably want one of the cells that it changed.
        before = self.keyboard.page(draft.after(TURN_PAGE, None))
        brought = {cell: chance for cell, chance in chances.items() if page[cell] != before[cell]}
        others = {cell: chance for cell, chance in chances.items() if cell not in brought}
        return _mixed([(_AS_OPENED, brought), (1 - _AS_OPENED, others)])

    def words_on_offer(self, draft: Draft) -> tuple[str, ...]:
        """For the word cells of the first page, in their order."""
        if self.lexicon:
            return self._outlook(draft.text).offers
        return tuple(self._fitting_phrases(draft.text, self._n_word_cells))

    @cached_property
    def _n_word_cells(self) -> int:
        return sum(symbol in WORD_CELLS for symbol in self.layout.symbols)

    @cached_property
    def _model(self) -> NextWord:
        assert self.lexicon
        return self.next_word or NextWord(self.lexicon)

    @cached_property
    def _spelling(self) -> LetterNgrams:
        return LetterNgrams(self._model.lexicon.keys[::3], self._model.lexicon.letters)

    @cached_property
    def _outlook(self) -> Callable[[str], _Outlook]:
        return lru_cache(maxsize=_REMEMBERED)(self._look_ahead)

    def _candidates(self, text: str) -> tuple[str, Array, tuple[str, ...]]:
        """What is typed of the last word, a weight for each word that starts so, and those that were passed over.

        The weights are in the order of the lexicon's span. A word that was offered and not taken weighs less.
        """
        lexicon = self._model.lexicon
        typed = _LAST_WORD.findall(text)[0]
        elided, apostrophe, rest = typed.partition("'")
        if after_elision := bool(apostrophe) and elided in orthography.elided_words(self.language):
            typed = rest
        prefix = spelled(typed, lexicon.letters)
        span = lexicon.span(prefix)
        weights = self._model.chances(text.removesuffix(typed), prefix)
        passed = self._outlook(text[:-1]).passed if typed and len(weights) else ()
        for place in (lexicon.places[word] for word in passed):
            if span.start <= place < span.stop:
                weights[place - span.start] *= _OVERLOOKED
        if after_elision and not typed:  # A vowel or an H must follow.
            weights[[key[0] not in "AEHIOUY" for key in lexicon.keys[span]]] *= _AGAINST_APOSTROPHE
        elif "'" in typed:
            weights[["'" not in word for word in lexicon.words[span]]] *= _AGAINST_APOSTROPHE
        return typed, weights, passed

    def _look_ahead(self, text: str) -> _Outlook:
        """Offers the phrases that fit and the likeliest words. What weight is left goes to the next letters."""
        lexicon, room = self._model.lexicon, self._n_word_cells
        typed, weights, passed = self._candidates(text)
        prefix = spelled(typed, lexicon.letters)
        span = lexicon.span(prefix)
        phrases = self._fitting_phrases(text, room)
        # The likeliest words first, each with its index in `weights`.
        ranked = {lexicon.words[span.start + i]: i for i in lexicon.likeliest(prefix, weights, room)}
        fitting = (word for word in ranked if word not in phrases and ("'" in word or "'" not in typed))
        words = list(fitting)[: room - len(phrases)]
        if text[-1:].isdigit():  # a word would run into the number
            words = []
        # The weight of a word that the lexicon lacks. It is never 0, so that some letter can always follow.
        unknown = max(_UNKNOWN_WORD * self._spelling.chance_of(prefix), 1e-200)
        total = weights.sum() + unknown
        chances: dict[str, float] = dict.fromkeys(WORD_CELLS[: len(phrases)], _PHRASE * total)
        for cell, word in zip(WORD_CELLS[len(phrases) :], words, strict=False):
            chances[cell] = (1 - _OVERLOOKED) * weights[ranked[word]]
            weights[ranked[word]] *= _OVERLOOKED  # The patient may miss the offer, and spell on.
        following = lexicon.by_next_character(prefix, weights) + unknown * self._spelling.following(prefix)
        chances |= zip([*lexicon.letters, SPACE], following, strict=True)
        return _Outlook((*phrases, *words), (*passed, *words), self._with_endings(text, bool(prefix), chances))

    def _fitting_phrases(self, text: str, room: int) -> list[str]:
        """Those that fit the message so far. They leave cells for words once typing starts."""
        typed = comparable(text)
        fitting = [p for p in self.phrases if comparable(p).startswith(typed) and comparable(p) != typed]
        return fitting[: room // 2 if typed else room]

    def _with_endings(self, text: str, within_word: bool, of_words: dict[str, float]) -> dict[str, float]:
        """Adds what is no part of a word: the end of the message, signs, numbers and the other keys.

        `of_words` has the weights of the word cells, the letters and SPACE. The result sums to 1.
        """
        if text[-1:].isdigit():
            parts = [(0.05, of_words), (0.95, _AFTER_DIGIT)]
        elif within_word:  # SPACE stood for the word's end, of which a comma and the message's end take a part.
            ends, comma = (share * of_words[SPACE] for share in (self._model.ending(text), _COMMA))
            going_on = of_words | {SPACE: max(0.0, of_words[SPACE] - ends - comma), ",": comma}
            parts = [(sum(going_on.values()), going_on), (ends, _ENDINGS)]
        else:
            after_sentence = text.rstrip().endswith((".", "?", "!"))
            ends = _SAY_AFTER_SIGN if after_sentence else self._model.ending(text)
            parts = [(1 - ends, of_words), (ends, {SAY: 1.0} if after_sentence else _ENDINGS)]
            parts += [(_ANOTHER_NUMBER if _ENDS_IN_NUMBER.search(text) else _NUMBER, {_ANY_DIGIT: 1.0})]
            parts += [(_COMMA, {",": 1.0})] if text.rstrip()[-1:].isalpha() else []
        chances = _mixed(parts)
        chances |= dict.fromkeys("0123456789", _RARE_KEY + chances.pop(_ANY_DIGIT, 0.0) / 10)
        others = dict.fromkeys((*keys.ACTIONS, *self.keyboard.characters.intersection(keys.SIGNS)), _RARE_KEY) | _SELDOM
        others |= dict.fromkeys(map(keys.accenting, self.keyboard.accents.get(text[-1:], ())), _ACCENT)
        return _normalised(chances | {key: chance + chances.get(key, 0.0) for key, chance in others.items()})


def _mixed(parts: Sequence[tuple[float, dict[str, float]]]) -> dict[str, float]:
    """One distribution from (share, weights) pairs: each part's weights are scaled to sum to its share."""
    chances: defaultdict[str, float] = defaultdict(float)
    for share, part in parts:
        total = sum(part.values())
        for key, chance in part.items():
            chances[key] += share * chance / total if total else 0.0
    return _normalised(chances)


def _normalised(chances: dict[str, float]) -> dict[str, float]:
    total = sum(chances.values())
    return {symbol: float(chance / total) for symbol, chance in chances.items()}
