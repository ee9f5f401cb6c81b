"""`ask` and `answers`."""

from dataclasses import replace
from typing import Annotated

import typer

from app.cli.calibrate_and_spell import Acknowledge, for_a_command
from app.cli.common import AsJson, Code, answer, open_clinic, say
from app.cli.run_flags import Given, with_run_flags
from app.run.options import RunOptions
from app.system.errors import NoResponseError, UserError
from db.terms import Mode


@with_run_flags(Mode.QUESTION)
def ask(
    context: typer.Context,
    code: Code,
    given: Given,
    question: Annotated[str, typer.Option(help="It is spoken and shown. Without it, ask aloud yourself.")] = "",
    known: Annotated[str | None, typer.Option(help="YES or NO: the answer, where you know it.")] = None,
    check: Annotated[bool, typer.Option("--check", help="Ask one of the app's questions with known answers.")] = False,
    reverse: Annotated[bool, typer.Option("--reverse", help="This is the last open question, turned round.")] = False,
    acknowledge_seizures: Acknowledge = False,
    as_json: AsJson = False,
) -> None:
    """Ask one question. The answer is YES, NO or no clear answer."""
    from app.assessment import questions
    from app.assessment.wording import NO_GROUND
    from app.cli.run_console import execute
    from app.record import seizure_agreements
    from app.run import next_question
    from app.run.defaults import origin_of, with_defaults
    from app.run.facts import read_facts

    if check and (question or known or reverse):
        raise UserError("--check chooses the question itself: leave out --question, --known and --reverse.")
    clinic = open_clinic(context)
    patient = clinic.patient(code)
    if acknowledge_seizures:
        seizure_agreements.agree_for_today(clinic, patient)
    options = with_defaults(read_facts(clinic, code), for_a_command(RunOptions(code, Mode.QUESTION), given))
    origin = origin_of(options)
    today = next_question.asked_today(clinic, code, origin)
    if check:
        asked = next_question.known_question(patient.language, today, options.seed)
    else:
        asked = next_question.own_question(question, known, reverse, today)
    try:
        progress = execute(clinic, replace(options, question=asked))
    except NoResponseError as error:
        nothing = {"answer": None, "confidence": None, "run": None, "question": asked.text, "origin": origin}
        score = questions.score_of(questions.answered_with(today, options.paradigm))
        shown = {**nothing, "known_score": score, "why": str(error), "caution": NO_GROUND}
        answer(as_json, shown, [f"Answer     {questions.NO_CLEAR_ANSWER}", str(error), NO_GROUND])
        return
    today = next_question.asked_today(clinic, code, origin)
    assert progress.ready and progress.ended
    run_id, ended = progress.ready.id, progress.ended
    row = next(row for row in questions.questions_of(clinic, code) if row["run"] == run_id)
    reverse_due, known_due = next_question.next_steps(today, row["paradigm"])
    lines = [*questions.answer_lines(row)]
    if reverse_due:
        lines.append("Next       ask it the other way round, with --reverse --question TEXT")
    if known_due:
        lines.append("Due        a question with a known answer: --check, or your own with --known")
    lines.append(NO_GROUND)
    answer(as_json, {**row, "reverse_due": reverse_due, "known_due": known_due, "caution": NO_GROUND}, lines)
    if not row["finished"]:
        say(f"The question was {ended.outcome}. {ended.detail} Ask it again.")
        raise typer.Exit(1)


def answers(context: typer.Context, code: Code, as_json: AsJson = False) -> None:
    """List the questions that a patient was asked, with their answers."""
    from app.assessment import questions
    from app.assessment.wording import NO_GROUND

    rows = questions.questions_of(open_clinic(context), code)
    lines = [line for row in rows for line in (row["date"], *questions.answer_lines(row), "")]
    answer(as_json, {"questions": rows, "caution": NO_GROUND}, [*lines, NO_GROUND] if rows else ["None was asked."])
