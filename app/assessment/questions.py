"""Questions and their answers, each with the score on known questions for that day and way of answering."""

from collections.abc import Iterable, Sequence
from typing import TypedDict

from app.assessment import wording
from app.record.clinic import Clinic
from app.record.row_types import AnswerCheck
from db import queries
from db.tables import Run
from db.terms import Origin

NO_CLEAR_ANSWER = "no clear answer"
_WHY_CONTRADICTED = "Warning    The question and its opposite got the same answer. Rely on neither."
_OPEN_BETWEEN_KNOWN = 3


class KnownScore(TypedDict):
    asked: int
    right: int
    wrong: int
    unclear: int


class QuestionRow(TypedDict):
    run: str
    date: str
    paradigm: str
    origin: Origin
    question: str
    answer: str | None
    confidence: float | None
    seconds: float | None
    finished: bool
    known: str | None
    reverses: str | None  # the run that asked it the other way round
    pair: str | None  # consistent, inconsistent or undecided
    known_score: KnownScore


def _answer(run: Run) -> str | None:
    return next((each.choice for each in run.selections if not each.withdrawn), None)


def _pair(run: Run, runs: Iterable[Run]) -> str | None:
    """Whether the answers to a question and its reverses agree. One contradiction makes them inconsistent."""
    original_id = (run.question and run.question.reverses) or run.id
    to_original = next((_answer(other) for other in runs if other.id == original_id), None)
    to_reverses = [_answer(other) for other in runs if other.question and other.question.reverses == original_id]
    if not to_reverses:
        return None
    clear_answers = set(filter(None, to_reverses))
    if len(clear_answers) > 1 or to_original in clear_answers:  # A reverse should get the opposite answer.
        return "inconsistent"
    return "consistent" if to_original and clear_answers else "undecided"


def score_of(rows: Iterable[QuestionRow]) -> KnownScore:
    known = [row for row in rows if row["known"] and row["finished"]]
    right = sum(row["answer"] == row["known"] for row in known)
    unclear = sum(row["answer"] is None for row in known)
    return {"asked": len(known), "right": right, "wrong": len(known) - right - unclear, "unclear": unclear}


def of_day(rows: Iterable[QuestionRow], day: str, origin: Origin) -> list[QuestionRow]:
    """The questions of one day and one source of EEG, so that a simulator's answers never vouch for a person's."""
    return [row for row in rows if (row["date"], row["origin"]) == (day, origin)]


def answered_with(rows: Iterable[QuestionRow], paradigm: str) -> list[QuestionRow]:
    """The questions of one way of answering. Right answers with the arrows do not vouch for answers by listening."""
    return [row for row in rows if row["paradigm"] == paradigm]


def is_contradicted(row: QuestionRow) -> bool:
    """Whether this is one of the answers to a question and its reverse that cannot all be true."""
    return row["pair"] == "inconsistent" and row["answer"] is not None


def questions_of(clinic: Clinic, code: str) -> list[QuestionRow]:
    """The patient's questions, oldest first."""
    with clinic.store.reading() as session:
        return describe_questions(queries.runs_of(session, queries.patient_by_code(session, code).id))


def describe_questions(runs: Iterable[Run]) -> list[QuestionRow]:
    """A row for each run that asked a question, with the score on the known ones of its day, EEG and paradigm."""
    runs = [run for run in runs if run.question]
    rows: list[QuestionRow] = []
    for run in runs:
        assert run.question
        made = next((each for each in run.selections if not each.withdrawn), None)
        rows.append(
            {
                "run": run.id,
                "date": run.visit.day.isoformat(),
                "paradigm": run.paradigm,
                "origin": run.origin,
                "question": run.question.text,
                "answer": _answer(run),
                "confidence": made.confidence if made else None,
                "seconds": made.active_s if made else None,
                "finished": made is not None,
                "known": run.question.known,
                "reverses": run.question.reverses,
                "pair": _pair(run, runs),
                "known_score": score_of(()),  # filled in below, once all rows exist
            }
        )
    for row in rows:
        row["known_score"] = score_of(answered_with(of_day(rows, row["date"], row["origin"]), row["paradigm"]))
    return rows


def answer_checks(rows: Sequence[QuestionRow]) -> list[AnswerCheck]:
    """How far the answers hold, for each day, source of EEG and way of answering. Nothing in it is private."""
    groups: dict[tuple[str, Origin, str], list[QuestionRow]] = {}
    for row in rows:
        groups.setdefault((row["date"], row["origin"], row["paradigm"]), []).append(row)
    return [
        {
            "runs": [row["run"] for row in group],
            "origin": origin,
            "paradigm": paradigm,
            "open": sum(not row["known"] for row in group),
            "known_asked": group[0]["known_score"]["asked"],
            "known_right": group[0]["known_score"]["right"],
            "contradictions": len({row["reverses"] or row["run"] for row in group if is_contradicted(row)}),
        }
        for (_, origin, paradigm), group in groups.items()
    ]


def contradictions_text(count: int) -> str:
    return f"{wording.counted(count, 'question')} got the same answer when asked the other way round"


def known_is_due(today: Sequence[QuestionRow]) -> bool:
    """Whether to ask a question with a known answer: at the start, after a miss, and after every few open ones.

    `today` holds the questions of one way of answering.
    """
    finished = [row for row in today if row["finished"]]
    latest = next((row for row in reversed(finished[-_OPEN_BETWEEN_KNOWN:]) if row["known"]), None)
    return latest is None or latest["answer"] != latest["known"]


def score_text(score: KnownScore) -> str:
    if not score["asked"]:
        return "none asked, so these answers are unchecked"
    return f"{score['right']} of {score['asked']} right, {score['wrong']} wrong, {score['unclear']} unclear"


def answer_text(row: QuestionRow) -> str:
    if is_contradicted(row):  # A confidence would suggest that the answer can be relied on.
        return f"{row['answer']}, but contradicted"
    if row["answer"] and row["confidence"]:
        return f"{row['answer']} ({row['confidence']:.1%})"
    return NO_CLEAR_ANSWER if row["finished"] else "stopped early"


def check_text(row: QuestionRow) -> str:
    if row["known"]:
        outcome = "right" if row["answer"] == row["known"] else "WRONG"
        return f"known {row['known']}: {outcome}" if row["answer"] else f"known {row['known']}"
    return f"pair {row['pair']}" if row["pair"] else ""


def question_text(row: QuestionRow) -> str:
    return row["question"] or "(asked aloud)"


def answer_lines(row: QuestionRow) -> list[str]:
    mark = wording.ORIGIN_MARKS[row["origin"]]
    return [
        f"Question   {question_text(row)}",
        f"Answer     {' · '.join(filter(None, (answer_text(row), check_text(row), mark)))}",
        *([_WHY_CONTRADICTED] if is_contradicted(row) else []),
        f"Known ones {score_text(row['known_score'])} ({wording.by_way(row['paradigm'])}, that day)",
    ]
