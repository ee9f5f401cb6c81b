"""`ask` and `answers`."""

from dataclasses import replace
from typing import Annotated

import typer

from app.cli import calibrate_and_spell
from app.cli.common import AsJson, Code, answer, names_in, open_clinic, say
from app.run.options import RunOptions
from app.system.errors import NoResponseError, UserError
from db.terms import Mode, Origin


def ask(
    context: typer.Context,
    code: Code,
    paradigm: Annotated[str, typer.Option(help="A paradigm that has YES and NO.")],
    question: Annotated[str, typer.Option(help="It is spoken and shown. Without it, ask aloud yourself.")] = "",
    known: Annotated[str | None, typer.Option(help="YES or NO: the answer, where you know it.")] = None,
    check: Annotated[bool, typer.Option("--check", help="Ask one of the app's questions with known answers.")] = False,
    reverse: Annotated[bool, typer.Option("--reverse", help="This is the last open question, turned round.")] = False,
    source: calibrate_and_spell.Source = "lsl",
    text: Annotated[str | None, typer.Option(help="YES or NO: what a simulated patient means.")] = None,
    no_window: calibrate_and_spell.NoWindow = False,
    speed: calibrate_and_spell.Speed = 1.0,
    strength: calibrate_and_spell.Strength = 1.0,
    unable: calibrate_and_spell.Unable = "",
    seed: calibrate_and_spell.Seed = None,
    rig: calibrate_and_spell.RigName = None,
    leave_out: calibrate_and_spell.LeaveOut = None,
    acknowledge_seizures: calibrate_and_spell.Acknowledge = False,
    as_json: AsJson = False,
) -> None:
    """Ask one question. The answer is YES, NO or no clear answer."""
    from app.assessment import questions
    from app.assessment.wording import NO_GROUND
    from app.cli.run_console import execute
    from app.record import visits
    from app.run import next_question

    if check and (question or known or reverse):
        raise UserError("--check chooses the question itself: leave out --question, --known and --reverse.")
    request = RunOptions(
        code, Mode.QUESTION, paradigm, source, text, window=not no_window, speed=speed, strength=strength, seed=seed,
        unattended=True, rig=rig, leave_out=None if leave_out is None else names_in(leave_out), unable=names_in(unable),
    )  # fmt: skip
    clinic, origin = open_clinic(context), Origin.AMPLIFIER if request.live_amplifier else Origin.SIMULATED
    patient, today = clinic.patient(code), next_question.asked_today(clinic, code, origin)
    if check:
        asked = next_question.known_question(patient.language, today, seed)
    else:
        asked = next_question.own_question(question, known, reverse, today)
    if acknowledge_seizures:
        visits.acknowledge_seizures(clinic, patient)
    try:
        run_id, ended = execute(clinic, replace(request, question=asked))
    except NoResponseError as error:
        nothing = {"answer": None, "confidence": None, "run": None, "question": asked.text, "origin": origin}
        score = questions.score_of(questions.answered_with(today, paradigm))
        shown = {**nothing, "known_score": score, "why": str(error), "caution": NO_GROUND}
        answer(as_json, shown, [f"Answer     {questions.NO_CLEAR_ANSWER}", str(error), NO_GROUND])
        return
    today = next_question.asked_today(clinic, code, origin)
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
