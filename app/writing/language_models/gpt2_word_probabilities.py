"""The chance of each English word after a message, from the language pack's GPT-2."""

import re
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from app.packs.catalogue import LANGUAGE, require_language_whole
from app.writing.language_models.gpt2 import NO_PAST, Floats, Gpt2

if TYPE_CHECKING:
    from tokenizers import CompiledTokenizer

Array = NDArray[np.float64]
_Indices = NDArray[np.intp]
_PRIMER = Path(__file__).with_name("gpt2_primer.txt")  # model-written everyday sentences, which set the tone
_OPENING = "-"  # of each sentence, so that its first word follows a space like any other
_FOLLOWED = 6  # first tokens after which the model is asked again
_RAREST = 1e-7  # the frequency of a word that wordfreq lacks
_UNLISTED = 1e-6  # that of all the unlisted words which begin with one token
_FURTHER_TOKEN = 0.01  # how much less likely a way of casing is for each token more that it needs
_REMEMBERED_WORDS = 32  # of a long message, between this many and twice as many are read
_PIECE = re.compile(r"\w+(?:'\w+)*|[.,?!]")


def _casings(word: str) -> list[str]:
    return [f" {form}" for form in dict.fromkeys([word.lower(), word.capitalize(), word.upper()])]


def _tokens(tokenizer: "CompiledTokenizer", text: str) -> list[int]:
    return list(tokenizer.encode(text).ids)


@dataclass(frozen=True)
class _Spellings:
    """One row for each way of casing each word."""

    word: _Indices
    first: _Indices
    second: _Indices  # -1 for a word of one token
    share: Array  # its part of all that begins with its first token, by word frequency
    share_of_two: Array  # and of all that begins with its first two
    doubt: Array  # by token: how much of what begins with it is not its commonest word


def _spell(tokenizer: "CompiledTokenizer", words: tuple[str, ...]) -> _Spellings:
    """Splits each casing of each word into tokens, and weighs it against the others that begin in the same way."""
    import wordfreq

    frequencies = wordfreq.get_frequency_dict("en")
    rows = []
    for index, text in enumerate(words):
        forms = [_tokens(tokenizer, form) for form in _casings(text)]
        fewest = min(map(len, forms))
        frequency = frequencies.get(text.lower(), _RAREST)
        for tokens in forms:
            second_token = tokens[1] if len(tokens) > 1 else -1
            rows.append((index, tokens[0], second_token, frequency * _FURTHER_TOKEN ** (len(tokens) - fewest)))
    word, first, second, weight = map(np.array, zip(*rows, strict=True))
    # A word of one token is nearly always meant when that token comes, however rare it is.
    share = weight / (np.bincount(first, weight)[first] + _UNLISTED * ~np.isin(first, first[second < 0]))
    pair = np.unique(first << 20 | (second + 1), return_inverse=True)[1]  # numbers each distinct pair of tokens
    share_of_two = weight / (np.bincount(pair, weight)[pair] + _RAREST * (second >= 0))
    commonest = np.zeros(first.max() + 1)
    np.maximum.at(commonest, first, share)
    return _Spellings(word, first, second, share, share_of_two, np.where(commonest > 0, 1 - commonest, 0))


@dataclass(frozen=True)
class _Step:
    """What the model holds after one more word."""

    piece: str
    added: Floats  # keys and values
    following: Floats  # the chance of each token


class LanguageModel:
    """Threads may share one. An answer does not depend on what was asked before."""

    def __init__(self, place: Path) -> None:
        from threadpoolctl import ThreadpoolController
        from tokenizers import Tokenizer

        self._tokenizer = Tokenizer.from_file(str(place / "tokenizer.json")).compile()
        self._network = Gpt2(place / "model.safetensors")
        self._lock = threading.Lock()
        self._one_core = partial(ThreadpoolController().limit, limits=1, user_api="blas")  # the window needs the other
        self._spellings = lru_cache(maxsize=2)(lambda words: _spell(self._tokenizer, words))
        self._answers = lru_cache(maxsize=64)(self._answer)
        self._vocabulary: tuple[str, ...] = ()
        primer = "".join(f"{_OPENING} {line}\n" for line in _PRIMER.read_text("utf-8").splitlines()) + _OPENING
        with self._one_core():
            self._steps = [self._step("", _tokens(self._tokenizer, primer), NO_PAST)]

    def chances(self, message: str, words: Sequence[str]) -> Array:
        """The chance that each of `words` is next, given that one of them is. Every word of `message` counts as whole.

        Both are in capitals. The first call with a list of words is the slow one. The result is read-only.
        """
        if not len(words):
            return np.zeros(0)
        pieces = _PIECE.findall(message.upper().replace("’", "'"))
        # Old words go a block at a time, so that what has been read can mostly be used again.
        forgotten = max(0, len(pieces) // _REMEMBERED_WORDS - 1) * _REMEMBERED_WORDS
        with self._lock, self._one_core():
            if (listed := tuple(words)) != self._vocabulary:
                self._vocabulary = listed
            return self._answers(tuple(pieces[forgotten:]), self._vocabulary)

    def _step(self, piece: str, tokens: list[int], past: Floats) -> _Step:
        states, added = self._network.read(tokens, past)
        return _Step(piece, added, self._network.next_tokens(states[-1:])[0])

    def _past(self, steps: int) -> Floats:
        return np.concatenate([step.added for step in self._steps[:steps]], axis=3)

    def _read(self, pieces: tuple[str, ...]) -> None:
        """Reads only what is new, each word cased as the model expects it there."""
        for count, piece in enumerate(pieces, 1):
            if count < len(self._steps) and self._steps[count].piece == piece:
                continue
            del self._steps[count:]
            forms = [_tokens(self._tokenizer, form) for form in ([piece] if piece in ".,?!" else _casings(piece))]
            expected = [float(self._steps[-1].following[form[0]]) * _FURTHER_TOKEN ** len(form) for form in forms]
            # No word has more tokens than this; a row of letters that does must not exhaust the 1,024 positions.
            self._steps.append(self._step(piece, forms[np.argmax(expected)][:8], self._past(count)))

    def _answer(self, pieces: tuple[str, ...], words: tuple[str, ...]) -> Array:
        """A token's chance is shared among the words that begin with it: by the model where that matters most, as for
        I, I'M and I'LL, and elsewhere by word frequency."""
        self._read(pieces)
        rows, following = self._spellings(words), self._steps[len(pieces)].following
        shares = rows.share.copy()
        # The tokens that are both likely and ambiguous. The model is asked what would follow each.
        doubtful = np.argsort(-following[: len(rows.doubt)] * rows.doubt, kind="stable")[:_FOLLOWED].tolist()
        states, _ = self._network.read(doubtful, self._past(len(pieces) + 1), alternatives=True)
        for token, then in zip(doubtful, self._network.next_tokens(states), strict=True):
            longer = (rows.first == token) & (rows.second >= 0)
            shares[longer] = then[rows.second[longer]] * rows.share_of_two[longer]
            shares[(rows.first == token) & (rows.second < 0)] = max(1e-4, 1 - shares[longer].sum())
        chances = np.bincount(rows.word, following[rows.first] * shares, len(words)) + 1e-12
        answer: Array = chances / chances.sum()
        answer.flags.writeable = False
        return answer


_loaded = lru_cache(maxsize=1)(LanguageModel)
_loading = threading.Lock()


def load(folder: Path) -> LanguageModel | None:
    """None if the data folder has no language pack; UserError if it is damaged. Every run shares one copy."""
    place = LANGUAGE.place(folder)
    if not place.exists():
        return None
    with _loading:
        require_language_whole(place)
        return _loaded(place.resolve())
