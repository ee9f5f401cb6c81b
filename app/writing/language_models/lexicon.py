"""What is likely to be written next, from wordfreq's word frequencies and the patient's own words."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from itertools import islice

import numpy as np

from app.clinical.own_language import WORD
from app.decoding.array_types import Array
from app.system import languages
from app.system.errors import UserError
from app.system.parsing import folded
from app.writing.language_models.slur_filter import held_back
from app.writing.orthography import elided_words

_MOST_WORDS = 40_000
_FEWEST_WORDS = 1000
_LEAST_COVERED = 0.1  # the share of running text that a layout must be able to spell
_OWN_HALF = 500  # how many words of the patient's weigh as much as the general frequencies
_MOST_OWN = 0.6
_MEANT = 20  # times as frequent: what is typed without its accents or apostrophe is read as having them
_SLIP = 0.1  # of a known word's frequency, for a near miss of it that the patient has written only once
_SHORTEST_SLIP = 4
_SHARED_LISTS = {"bs": "sh", "hr": "sh", "sr": "sh"}
_NOT_SPELLED_BY_LETTER = ("zh", "ja", "ko")


def language_code(language: str) -> str:
    """The code of wordfreq's list for the language. Raises UserError if there is none that a speller can use."""
    import wordfreq

    code = languages.code_of(language)
    code = _SHARED_LISTS.get(code, code)
    if code not in wordfreq.available_languages() or code in _NOT_SPELLED_BY_LETTER:
        named = languages.described(language)
        raise UserError(f"There is no word list for the language {named}: check that it is the one meant.")
    return code


@lru_cache(maxsize=2)
def _frequencies(code: str) -> dict[str, float]:
    import wordfreq

    frequencies = wordfreq.get_frequency_dict(code)
    in_capitals: defaultdict[str, float] = defaultdict(float)
    for word in filter(WORD.fullmatch, wordfreq.top_n_list(code, _MOST_WORDS)):
        capitals = languages.upper(word, code)  # Greek words may differ only in an accent, and so fall together.
        in_capitals[f"{capitals}'" if capitals in elided_words(code) else capitals] += frequencies[word]
    return dict(in_capitals)


def spelled(text: str, letters: Iterable[str]) -> str:
    """As it would be typed: capitals, no apostrophe, and no accent that the layout lacks."""
    have = set(letters)
    return "".join(c if c in have else folded(c).upper()[:1] or c for c in text.upper() if c not in "'’")


def _slips(unknown: Sequence[str], general: Mapping[str, float]) -> dict[str, str]:
    """For each word that is one letter away from a known one, the word that was probably meant: GLASSES for GLASSSES.

    A letter too many or too few is taken to be likelier than a wrong one, which the patient would have seen.
    """

    def shortened(word: str) -> set[str]:
        return {word, *(word[:at] + word[at + 1 :] for at in range(len(word)))}

    unknown = [word for word in unknown if len(word) >= _SHORTEST_SLIP]
    # Two words are near if dropping at most one letter from each makes them the same.
    slips_by_form: defaultdict[str, list[str]] = defaultdict(list)
    for slip in unknown:
        for form in shortened(slip):
            slips_by_form[form].append(slip)
    lengths = {len(slip) + change for slip in unknown for change in (-1, 0, 1)}
    near: defaultdict[str, list[str]] = defaultdict(list)
    for known in (word for word in general if len(word) in lengths):
        for form in shortened(known) & slips_by_form.keys():
            for slip in slips_by_form[form]:
                near[slip].append(known)
    return {
        slip: max(words, key=lambda word: (len(word) != len(slip) or sorted(word) == sorted(slip), general[word]))
        for slip, words in near.items()
    }


class Lexicon:
    """Words sorted by their spelling (`keys`), so that those with one prefix lie together."""

    def __init__(self, language: str, letters: Sequence[str], own_words: Mapping[str, int] | None = None) -> None:
        self.letters = tuple(letters)
        self.code = language_code(language)
        self.has_own = bool(own_words)
        general = _frequencies(self.code)
        own = own_words or {}
        have = set(letters)
        # (as it is typed, as it is written), for the words that the layout can spell
        keyed = ((word if set(word) <= have else spelled(word, have), word) for word in general.keys() | own.keys())
        entries = sorted(entry for entry in keyed if set(entry[0]) <= have)
        # The list of a language in another script still has thousands of rare words in Latin letters.
        if len(entries) < _FEWEST_WORDS or sum(general.get(word, 0.0) for _, word in entries) < _LEAST_COVERED:
            named = languages.described(language)
            raise UserError(f"This layout cannot spell the language {named}: change the grid or the language.")
        self.keys, self.words = zip(*entries, strict=True)
        self.places = {word: place for place, word in enumerate(self.words)}
        usual = np.array([general.get(word, 0.0) for word in self.words])
        uses = np.array([own.get(word, 0.0) for word in self.words])
        # The patient's own words weigh more, the more they have written.
        share = min(uses.sum() / (uses.sum() + _OWN_HALF), _MOST_OWN)
        self.frequencies: Array = (1 - share) * usual / usual.sum() + share * uses / max(uses.sum(), 1)
        # An unknown word that was written only once may be a slip, and is then made rarer than the word meant.
        once = (word for word, count in own.items() if count == 1 and word not in general and word in self.places)
        self.slips = _slips(list(once), general)
        for slip, word in self.slips.items():
            self.frequencies[self.places[slip]] = _SLIP * (1 - share) * general[word] / usual.sum()

    def span(self, prefix: str, whole: bool = False) -> slice:
        """The words that start so, or with `whole` those that are spelled just so."""
        end = "\0" if whole else "\U0010ffff"
        return slice(bisect_left(self.keys, prefix), bisect_left(self.keys, prefix + end))

    def meant(self, typed: str) -> str:
        """The word that was probably meant, with its accents or apostrophe: DON'T for DONT, but WELL for WELL."""
        span = self.span(spelled(typed, self.letters), whole=True)
        if span.start == span.stop:
            return typed
        best = span.start + int(self.frequencies[span].argmax())
        as_typed = self.frequencies[self.places[typed]] if typed in self.places else 0.0
        return str(self.words[best]) if self.frequencies[best] > _MEANT * as_typed else typed

    def by_next_character(self, prefix: str, chances: Array) -> Array:
        """The `chances` of the words in the prefix's span, summed for each next letter and last for a space."""
        start, cumulative = self.span(prefix).start, np.r_[0, np.cumsum(chances)]
        spans = [*(self.span(prefix + letter) for letter in self.letters), self.span(prefix, whole=True)]
        return np.array([cumulative[span.stop - start] - cumulative[span.start - start] for span in spans])

    def likeliest(self, prefix: str, chances: Array, count: int) -> list[int]:
        """The indices, within the prefix's span, of the likeliest words to offer.

        A word that is already typed in full is left out, unless it would bring its accents.
        """
        start = self.span(prefix).start
        most = 4 * count + 4  # a shortlist, with spares for the words that are left out below
        best = np.argpartition(-chances, most)[:most] if len(chances) > most else np.arange(len(chances))
        ranked = ((place, self.words[start + place]) for place in sorted(best, key=lambda i: (-chances[i], i)))
        fit = (int(place) for place, word in ranked if word != prefix and not held_back(word, len(prefix), self.code))
        return list(islice(fit, count))
