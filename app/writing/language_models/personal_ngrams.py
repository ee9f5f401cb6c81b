"""Word pairs and triples, counted in the patient's own sentences."""

from collections import Counter, defaultdict
from collections.abc import Iterable

from app.writing.language_models.english_trigrams import END, START

_DISCOUNT = 0.8


class PersonalNgrams:
    def __init__(self, sentences: Iterable[str], strength: float) -> None:
        """`strength` is how many sightings of a context weigh as much as what was known without them."""
        self._strength = strength
        self._after: defaultdict[tuple[str, ...], Counter[str]] = defaultdict(Counter)
        for sentence in sentences:
            words = (START, *sentence.split(), END)
            for place in range(1, len(words)):
                for first in range(max(place - 2, 0), place):
                    self._after[words[first:place]][words[place]] += 1

    def blend(self, before: tuple[str, ...]) -> tuple[float, dict[str, float]]:
        """The weight left to the general model, and the chance added to each word, by Pitman-Yor discounting."""
        left, added = 1.0, dict[str, float]()
        longest_first = dict.fromkeys((before[-2:], before[-1:]))
        for counts in (self._after[context] for context in longest_first if context in self._after):
            total = counts.total() + self._strength
            for word, count in counts.items():
                added[word] = added.get(word, 0.0) + left * (count - _DISCOUNT) / total
            left *= (self._strength + _DISCOUNT * len(counts)) / total
        return left, added
