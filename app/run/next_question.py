"""Which question comes next: the therapist's own, one with a known answer, or the last in reverse."""

import random
import tomllib
from collections.abc import Sequence
from datetime import date
from pathlib import Path

from app.assessment.questions import QuestionRow, answered_with, known_is_due, of_day, questions_of
from app.record.clinic import Clinic
from app.run.options import QuestionToAsk
from app.run.question_setup import answer_named
from app.system import languages
from app.system.errors import UserError
from db.terms import Origin

_FOLDER = Path(__file__).parent / "known_questions"


def asked_today(clinic: Clinic, code: str, origin: Origin) -> list[QuestionRow]:
    return of_day(questions_of(clinic, code), date.today().isoformat(), origin)


def known_question(language: str, today: Sequence[QuestionRow], seed: int | None = None) -> QuestionToAsk:
    """A question with a known answer, in the patient's language, and not yet asked `today` if any such is left.

    The answer is drawn first, so that always giving the same one scores no better than chance.
    """
    files = {path.stem: path for path in _FOLDER.glob("*.toml")}
    if not (path := files.get(languages.code_of(language))):
        shipped = ", ".join(sorted(map(languages.name_of, files)))
        raise UserError(
            f"There are known questions in {shipped}, but none in {languages.described(language)}: "
            "type one of your own, and give its answer."
        )
    rng = random.Random(None if seed is None else f"{seed} {len(today)}")
    answer = rng.choice(("YES", "NO"))
    texts: list[str] = tomllib.loads(path.read_text(encoding="utf-8"))[answer]
    used = {row["question"] for row in today}
    return QuestionToAsk(rng.choice([text for text in texts if text not in used] or texts), answer)


def to_reverse(today: Sequence[QuestionRow]) -> QuestionRow | None:
    return next((row for row in reversed(today) if row["finished"] and not (row["known"] or row["reverses"])), None)


def own_question(text: str, known: str | None, reverse: bool, today: Sequence[QuestionRow]) -> QuestionToAsk:
    """The therapist's own question. With `reverse`, it asks today's last open question the other way round."""
    text = " ".join(text.split())
    if not reverse:
        return QuestionToAsk(text, answer_named(known))
    if known:
        raise UserError("Only an open question is asked in reverse: leave out the known answer.")
    if not (first := to_reverse(today)):
        raise UserError("No open question has been asked today: ask it the right way round first.")
    if text and text.casefold() == first["question"].casefold():
        raise UserError("That is the same wording: word it so that the opposite answer means the same.")
    return QuestionToAsk(text, None, first["run"])


def next_steps(today: Sequence[QuestionRow], paradigm: str | None = None) -> tuple[bool, bool]:
    """Whether the last open answer still lacks its reverse, and whether a known question is due.

    The known question is due for one way of answering: `paradigm`, or else that of the latest question.
    """
    alike = answered_with(today, paradigm or today[-1]["paradigm"]) if today else []
    last = to_reverse(today)
    return bool(last and last["answer"] and last["pair"] in (None, "undecided")), known_is_due(alike)
