"""The report's section on questions."""

from collections.abc import Sequence

from app.assessment import questions, wording
from app.assessment.questions import QuestionRow
from app.record.row_types import RunRow
from reports.document import Block, block, heading, table


def questions_section(asked: Sequence[QuestionRow], runs: Sequence[RunRow], messages: bool) -> list[Block]:
    """Only `runs` are reported, and under their dates, which may have been moved."""
    started = {run["id"]: run["started"][:10] for run in runs}
    if not (rows := [row for row in asked if row["run"] in started]):
        return []

    def day(row: QuestionRow) -> str:
        return f"{wording.day(started[row['run']])} {wording.ORIGIN_MARKS[row['origin']]}".strip()

    blocks = [heading("Questions answered with yes or no"), block("banner", wording.NO_GROUND)]
    counts = []
    for check in questions.answer_checks(rows):
        group = [row for row in rows if row["run"] in check["runs"]]
        when, way = day(group[0]), wording.plain(check["paradigm"])
        contradicted = questions.contradictions_text(check["contradictions"]) if check["contradictions"] else "none"
        counts.append((when, way, check["open"], questions.score_text(questions.score_of(group)), contradicted))
    header = ("Day", "Answered by", "Open questions", "Questions with known answers", "Contradictions")
    blocks.append(table(header, counts, (3, 4)))
    if not messages:
        return [*blocks, block("note", "The questions and their answers are private, and are left out.")]
    cells = (
        (
            day(row),
            wording.plain(row["paradigm"]),
            questions.question_text(row),
            questions.answer_text(row),
            questions.check_text(row),
        )
        for row in rows
    )
    return [*blocks, table(("Day", "Answered by", "Question", "Answer", "Check"), cells, (2,))]
