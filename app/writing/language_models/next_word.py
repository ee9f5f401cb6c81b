"""The chance of each word of a lexicon, and of the message's end, after the words so far."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cache, lru_cache
from pathlib import Path

import numpy as np

from app.clinical.own_language import LETTER, sentences_in
from app.decoding.array_types import Array
from app.writing.language_models.background_gpt2 import BackgroundGpt2
from app.writing.language_models.english_trigrams import END, START, english_chances
from app.writing.language_models.lexicon import Lexicon
from app.writing.language_models.personal_ngrams import PersonalNgrams

_COMMON = 2500  # before a first letter, only so many words are weighed in context
_BY_FREQUENCY, _BY_OWN_FREQUENCY = 0.05, 0.2  # beside the trigrams, which lack newer words and the patient's own
_BEFORE_ITS_SLIP = 1.1  # A word is this much likelier than a near miss of it that was learned once.
_BY_PACK = 0.8
_STRENGTH, _STRENGTH_BESIDE_TRIGRAMS = 2.0, 8.0
_EVERYDAY_STRENGTH = 12.0
_ENDING = (0.0, 0.06, 0.1, 0.18, 0.23, 0.28, 0.35)  # after so many words of a message, whatever they are
_USUAL_ODDS, _SHARPER = 0.1, 1.5  # of an end in the trigrams, which come from speech that often breaks off


@cache
def everyday_sentences(language_code: str) -> list[str]:
    """Those that the app comes with, for the languages that have some."""
    path = Path(__file__).parent / "everyday" / f"{language_code}.txt"
    lines = path.read_text(encoding="utf-8").splitlines() if path.is_file() else []
    return sentences_in("\n".join(line for line in lines if not line.startswith("#")), language_code)


class NextWord:
    def __init__(self, lexicon: Lexicon, sentences: Sequence[str] = (), adviser: BackgroundGpt2 | None = None) -> None:
        """`sentences` are the patient's own. `adviser` is the language pack's GPT-2, if it is installed."""
        self.lexicon, self.adviser, self._english = lexicon, adviser, lexicon.code == "en"
        self._learned = PersonalNgrams(sentences, _STRENGTH_BESIDE_TRIGRAMS if self._english else _STRENGTH)
        self._lowered = np.array([word.lower() for word in lexicon.words], dtype=object)
        self._common = np.argsort(-lexicon.frequencies, kind="stable")[:_COMMON]
        self._everyday = PersonalNgrams(everyday_sentences(lexicon.code), _EVERYDAY_STRENGTH)
        self._blend = lru_cache(maxsize=64)(self._learned.blend)
        self._general = lru_cache(maxsize=64)(self._without_learning)

    def _last_words(self, message: str) -> tuple[str, ...]:
        """START, and then the last few words of the sentence that is being written."""
        words = re.findall(rf"(?:{LETTER}|[\d'])+", re.split(r"[.?!\n]", message)[-1])
        return (START, *map(self.lexicon.meant, words[-len(_ENDING) :]))

    def chances(self, message: str, prefix: str) -> Array:
        """The chance of each word in the prefix's span, after the whole words of `message`.

        Over the whole lexicon, the chances sum to about 1.
        """
        before, span = self._last_words(message)[-2:], self.lexicon.span(prefix)
        first, slips = self.lexicon.span(prefix[:1]).start, self.lexicon.slips
        general_share, personal = self._blend(before)
        with_initial = self._general(before, prefix[:1])  # for the words from `first` on that share the first letter
        chances = self._with(self._everyday.blend(before), with_initial[span.start - first : span.stop - first], span)
        if self.adviser and (by_gpt2 := self.adviser.chances(message)) is not None:
            chances = (1 - _BY_PACK) * chances + _BY_PACK * by_gpt2[span]
        meant = {slips[word]: _BEFORE_ITS_SLIP * chance for word, chance in personal.items() if word in slips}
        return self._with((general_share, Counter(personal) + Counter(meant)), chances, span)

    def _with(self, blend: tuple[float, Mapping[str, float]], chances: Array, span: slice) -> Array:
        """The span's `chances` blended with those from counted sentences, given that the sentence goes on."""
        share_left, added = blend
        chances = share_left * chances
        for word, chance in added.items():
            if span.start <= (place := self.lexicon.places.get(word, -1)) < span.stop:
                chances[place - span.start] += chance
        return chances / (1 - added.get(END, 0.0))

    def _without_learning(self, before: tuple[str, ...], initial: str) -> Array:
        """The chance of each word with that initial, or of all for none, leaving the patient's sentences aside.

        English blends trigrams with word frequencies. Other languages have only the frequencies.
        """
        span = self.lexicon.span(initial)
        frequencies = self.lexicon.frequencies[span]
        if not self._english:
            return frequencies
        going_on = 1 - english_chances(before, [END.lower()])[0]
        if initial:
            chances = english_chances(before, self._lowered[span]) / going_on
        else:  # To save time, only common words get trigrams. The others share what is left, by frequency.
            common = english_chances(before, self._lowered[self._common]) / going_on
            chances = frequencies * max(1 - common.sum(), 0) / (1 - frequencies[self._common].sum())
            chances[self._common] = common
        share = _BY_OWN_FREQUENCY if self.lexicon.has_own else _BY_FREQUENCY
        return np.asarray((1 - share) * chances + share * frequencies)

    def ending(self, message: str) -> float:
        """The chance that the sentence ends with the last word of `message`."""
        before = self._last_words(message)
        chance = _ENDING[min(len(before), len(_ENDING)) - 1]
        odds = chance / (1 - chance)
        if self._english:
            ends = english_chances(before, [END.lower()])[0]
            odds *= (ends / (1 - ends) / _USUAL_ODDS) ** _SHARPER
        chance = odds / (1 + odds)
        for share_left, added in (self._everyday.blend(before[-2:]), self._blend(before[-2:])):
            chance = share_left * chance + added.get(END, 0.0)
        return float(chance)
