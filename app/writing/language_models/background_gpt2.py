"""Asks GPT-2 for the next word, and in a live run does without its answer rather than keep the patient waiting."""

from collections.abc import Sequence
from concurrent.futures import Future, wait
from functools import lru_cache, partial
from pathlib import Path

from app.decoding.array_types import Array
from app.system.errors import UserError
from app.system.worker_process import Worker, cause_of, on_the_spot
from app.writing.language_models import gpt2_word_probabilities
from app.writing.language_models.gpt2_word_probabilities import LanguageModel


class LoadedGpt2:
    """What the worker process holds. It is given the list of words once, as there are tens of thousands."""

    def __init__(self, folder: Path, words: Sequence[str]) -> None:
        if not (model := gpt2_word_probabilities.load(folder)):
            raise UserError("The language pack has been removed: add it again.")
        self._model, self._words = model, words

    def chances(self, message: str) -> Array:
        return self._model.chances(message, self._words)


class BackgroundGpt2:
    """`budget_s` is how long a worker may be waited for at each new word. With None, it is always waited for."""

    def __init__(self, model: LanguageModel | Worker, words: Sequence[str], budget_s: float | None = None) -> None:
        self._model, self._words = model, words
        self._latest: Future[Array] | None = None
        self._asked = lru_cache(maxsize=64)(self._ask)
        self._failure: BaseException | None = None
        self._failure_told = False
        self.budget_s = None if budget_s is None else 0.0  # for the first question only
        self._first = self._asked("")  # The first answer is the slow one, so it is asked for before the run.
        self.budget_s = budget_s

    @property
    def loaded(self) -> bool:
        return self._first.done()

    def _ask(self, message: str) -> Future[Array]:
        """Asks for the words after `message`, and waits within the budget, or not at all while the model loads."""
        if not isinstance(self._model, Worker):
            return on_the_spot(partial(self._model.chances, message, self._words))
        loading = self._latest is not None and not self.loaded
        if self._latest and self._latest is not self._first:
            self._latest.cancel()  # One that has not begun is no longer wanted.
        self._latest = asked = self._model.submit("chances", message)
        wait([asked], 0 if loading else self.budget_s)
        return asked

    def chances(self, message: str) -> Array | None:
        """(words,): each one's probability, or None if not ready. A late answer serves the word's later letters."""
        asked = self._asked(message)
        if self.budget_s is None:
            return asked.result()
        if not asked.done() or asked.cancelled():
            return None
        self._failure = self._failure or asked.exception()
        return None if asked.exception() else asked.result()

    def new_warnings(self) -> list[str]:
        """The first failure, once."""
        failure = self._failure or (self._first.exception() if self.loaded else None)
        if not failure or self._failure_told:
            return []
        self._failure_told = True
        return [f"The language pack has failed, so words come from the built-in prediction. {cause_of(failure)}"]

    def close(self) -> None:
        if isinstance(self._model, Worker):
            self._model.close()
