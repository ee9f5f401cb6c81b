"""How a word that no list has, such as a name, is likely to be spelled: letter trigrams over the known words."""

from collections.abc import Sequence

import numpy as np

from app.decoding.array_types import Array

_SMOOTHING = 20.0  # in sightings
_ANY_LETTER = 0.15  # names come from every language


class LetterNgrams:
    def __init__(self, words: Sequence[str], letters: Sequence[str]) -> None:
        self._place = {character: place for place, character in enumerate([*letters, " "])}
        size = len(self._place)
        text = np.array([self._place[character] for character in f"  {'  '.join(words)} "])
        # Each run of three characters is counted as one number, in base `size`.
        triples = np.bincount((text[:-2] * size + text[1:-1]) * size + text[2:], minlength=size**3)
        counts = triples.reshape(size, size, size).astype(float)
        counts[:, -1, -1] = 0  # the padding between words
        chances = np.full(size, 1 / size)
        # Single letters, then pairs, then triples: each is smoothed towards the one before.
        for level in (counts.sum(axis=(0, 1)), counts.sum(axis=0), counts):
            chances = (level + _SMOOTHING * chances) / (level.sum(axis=-1, keepdims=True) + _SMOOTHING)
        self._chances = (1 - _ANY_LETTER) * chances + _ANY_LETTER / size

    def following(self, prefix: str) -> Array:
        """The chance of each letter, and last of the word's end."""
        first, second = (self._place.get(character, -1) for character in f"  {prefix}"[-2:])
        return np.asarray(self._chances[first, second])

    def chance_of(self, prefix: str) -> float:
        """The chance that a word starts with these letters."""
        return float(np.prod([self.following(prefix[:n])[self._place.get(c, -1)] for n, c in enumerate(prefix)]))
