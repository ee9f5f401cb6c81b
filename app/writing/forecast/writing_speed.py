"""How fast sentences are written in each way, by a simulated responder. It says nothing certain about people."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from app.clinical.text_scoring import score_text
from app.decoding.model import Model
from app.decoding.stopping import FIXED, StoppingRule
from app.engine.task import CorrectedCopy, Task
from app.system import languages
from app.system.errors import UserError
from app.writing.conversation import Conversation
from app.writing.forecast.closed_loop import SELECTION_S, SpellerSetup, write
from app.writing.forecast.score_sampler import ScoreSampler
from app.writing.intended_message import message_text
from app.writing.message_draft import comparable
from app.writing.prediction import Predictor
from paradigms.errors import ParadigmError
from paradigms.layout import SPACE, Layout

_SHIPPED = Path(__file__).parent / "sentences"
_MOST_REPETITIONS = 15
_TRIED_CLOSELY = 3  # of the fixed counts
_ROUGH_CHARACTERS = 150


@dataclass(frozen=True)
class WritingTotals:
    characters: int = 0  # that were right
    seconds: float = 0.0
    selections: int = 0

    def __add__(self, other: "WritingTotals") -> "WritingTotals":
        return WritingTotals(
            self.characters + other.characters, self.seconds + other.seconds, self.selections + other.selections
        )

    @property
    def per_minute(self) -> float:
        return 60 * self.characters / self.seconds


def shipped_sentences(language_code: str) -> list[str]:
    path = _SHIPPED / f"{language_code}.txt"
    if not path.is_file():
        named = languages.described(language_code)
        raise UserError(f"There are no sentences in the language {named}: give a file with one on each line.")
    return [line for line in path.read_text(encoding="utf-8").splitlines() if not line.startswith("#")]


def writable(lines: Iterable[str], layout: Layout, language: str = "") -> list[str]:
    """The lines that the layout can spell, without punctuation, so that every way of writing gets the same text."""
    found = []
    for line in lines:
        words = re.sub(r"[\W_]+", " ", re.sub("['’]", "", line)).strip()
        try:
            found.append(message_text(words, layout, language))
        except ParadigmError:
            continue
    if not found:
        raise UserError("None of the sentences can be written with this layout: give one on each line, in its letters.")
    return found


def faultless_selections(sentences: Sequence[str], predictor: Predictor) -> float:
    """Selections for each character, SAY included, by a writer who makes no error and overlooks no offer."""
    selections = 0
    for sentence in sentences:
        task = Conversation(predictor, sentence)
        while not (task.done or task.hopeless):
            task.accept(task.intent, 1.0)
        selections += len(task.choices)
    return selections / sum(map(len, sentences))


def _totals(task: Task, written: Sequence[str], meant: Sequence[str], seconds: float) -> WritingTotals:
    """A sentence that was given up counts only as far as its first error.

    What follows is noise, of which an alignment would match up to a quarter by chance. A writer with no control would
    then seem to write, and fastest with one repetition.
    """
    score = score_text(written, meant)
    return WritingTotals(score.matched if task.done else score.before_first_error, seconds, len(task.choices))


@dataclass(frozen=True)
class SimulatedWriter:
    """One person's scores and the model that weighs them."""

    model: Model
    responder: ScoreSampler
    selection_s: float = SELECTION_S

    def way(self, layout: Layout, rule: StoppingRule, repetitions: int) -> SpellerSetup:
        return SpellerSetup(replace(layout, soa_s=self.responder.soa_s), rule, repetitions, self.selection_s)

    def copying(
        self, sentences: Sequence[str], layout: Layout, repetitions: int, rng: np.random.Generator
    ) -> WritingTotals:
        """The fixed protocol. A character that its layout lacks costs the same as any other."""
        totals, way = WritingTotals(), self.way(layout, FIXED, repetitions)
        for sentence in sentences:
            symbols = [SPACE if c == " " else c if c in layout.symbols else comparable(c).upper() for c in sentence]
            task = CorrectedCopy([symbol if symbol in layout.symbols else layout.symbols[0] for symbol in symbols])
            seconds = write(way, self.model, self.responder, task, rng)
            totals += _totals(task, task.typed, [symbol or "" for symbol in task.text], seconds)
        return totals

    def best_count(self, sentences: Sequence[str], layout: Layout, rng: np.random.Generator) -> int:
        """The number of repetitions at which copying is fastest.

        Every count is tried roughly, and the best few again. The winner's rate is then to be measured afresh.
        """
        enough = int(np.searchsorted(np.cumsum([len(each) for each in sentences]), _ROUGH_CHARACTERS)) + 1
        some = (list(sentences) * _ROUGH_CHARACTERS)[: max(enough, _ROUGH_CHARACTERS // 25)]
        counts = sorted(range(1, _MOST_REPETITIONS + 1), key=lambda n: self.copying(some, layout, n, rng).per_minute)
        return max(counts[-_TRIED_CLOSELY:], key=lambda n: self.copying(some * 6, layout, n, rng).per_minute)

    def conversing(
        self, sentences: Sequence[str], predictor: Predictor, rule: StoppingRule, rng: np.random.Generator
    ) -> WritingTotals:
        """Communication mode: each sentence is written as a message of its own, with the predictor's help."""
        totals, way = WritingTotals(), self.way(predictor.layout, rule, _MOST_REPETITIONS)
        for sentence in sentences:
            task = Conversation(predictor, sentence)
            seconds = write(way, self.model, self.responder, task, rng)
            written, meant = task.draft.everything, "".join(filter(None, task.text))
            if "'" not in meant:  # A word may then have brought one.
                written, meant = comparable(written), comparable(meant)
            totals += _totals(task, written, meant, seconds)
        return totals
