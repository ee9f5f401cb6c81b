"""`rig test`: a member of staff tries the rig on themselves."""

import sys
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from app.cli.calibrate_and_spell import for_a_command
from app.cli.common import AsJson, Overwrite, answer, open_clinic, say
from app.cli.reports_and_exports import Paper
from app.system.errors import UserError

if TYPE_CHECKING:
    from app.rig.rig_test import RigTest

_ANSWERS = {"y": True, "yes": True, "n": False, "no": False}


def test(
    context: typer.Context,
    name: Annotated[str | None, typer.Argument(help="The rig's name; the one in use by default.")] = None,
    simulator: Annotated[bool, typer.Option("--simulator", help="Practise on made-up EEG. No rig passes.")] = False,
    output: Annotated[Path | None, typer.Option("--output", "-o", help="Where to put a copy of the page.")] = None,
    paper: Paper = "a4",
    overwrite: Overwrite = False,
    as_json: AsJson = False,
) -> None:
    """Try the rig on yourself, in about twenty minutes. It asks questions, and exits with 1 unless the rig passes."""
    from app.record.rigs import rig_in_use
    from app.rig import rig_test_steps as told
    from app.rig.rig_test import RigTest, rig_to_test
    from app.rig.rig_test_page import headline, keep_result, write_page
    from app.system.files import require_free
    from reports.document import PAPERS

    clinic = open_clinic(context)
    rig = rig_in_use(clinic) if simulator and name is None else rig_to_test(clinic, name)
    if paper.lower() not in PAPERS:
        raise UserError(f"There is no paper size {paper!r}: choose a4 or letter.")
    if output:
        require_free(output, overwrite)
    say(told.INTRODUCTION)
    if (seizures := _ask(told.ABOUT_SEIZURES)) is None:
        raise UserError("The question about seizures has no answer: run this at a terminal, with the volunteer.")
    if seizures:
        raise UserError(told.NOT_THIS_VOLUNTEER)
    with closing(RigTest(clinic, rig, simulator)) as going:
        for step in told.STEPS:
            if step != "timing":
                _offer(going, step)
        page = keep_result(clinic, result := going.result())
    if output:
        write_page(clinic, result, page := output.absolute(), paper.lower(), overwrite)
    lines = [_line(going, step) for step in told.STEPS]
    answer(as_json, {**result, "page": str(page)}, [*lines, headline(result), f"Saved {page}"])
    if result["verdict"] != "passed":
        raise typer.Exit(1)


def _ask(question: str) -> bool | None:
    """None once there is no more input. An empty line is no answer, so that a stray Enter decides nothing."""
    while True:
        say(f"{question} [y/n]")
        if not (line := sys.stdin.readline() if sys.stdin else ""):
            return None
        if (word := line.strip().lower()) in _ANSWERS:
            return _ANSWERS[word]


def _line(going: "RigTest", step: str) -> str:
    from app.rig.rig_test_page import finding_of

    found = next(each for each in going.result()["steps"] if each["step"] == step)
    return f"{step:<12} {found['outcome']:<10} {finding_of(found)} {found['remedy']}".rstrip()


def _offer(going: "RigTest", step: str) -> None:
    from app.rig.rig_test_page import keep_result
    from app.rig.rig_test_steps import STEPS
    from app.rig.rig_verdicts import MAY_BE_THE_VOLUNTEER

    if obstacle := going.obstacle_to(step):
        say(f"\n{obstacle}")
        return
    question = f"\n{STEPS[step].title}. {STEPS[step].instructions}\nStart now? No skips this step."
    while _ask(question):
        _take(going, step)
        keep_result(going.clinic, going.result())
        say(_line(going, step))
        if going.outcome_of(step) == "passed":
            return
        if step in ("calibration", "sentence") and going.outcome_of(step) == "failed":
            say(MAY_BE_THE_VOLUNTEER)
        question = "Try this step again?"


def _take(going: "RigTest", step: str) -> None:
    from app.cli.run_console import execute
    from app.rig import rig_verdicts
    from app.rig.rig_checks import SignalCheck
    from app.rig.rig_test_steps import STEPS
    from app.system.error_messages import EXPECTED, explain

    if question := STEPS[step].question:
        if going.present(step) and (yes := _ask(question)) is not None:
            going.answer(step, yes)
        return
    options = going.options_for(step)
    try:
        if step == "signal":
            with closing(SignalCheck(going.trial, options)) as check:
                while not (verdicts := check.verdicts()):
                    check.listen(0.3)
            going.note(step, rig_verdicts.of_signal(verdicts))
        else:
            going.judge_run(step, execute(going.trial, for_a_command(options, {})))
    except EXPECTED as error:
        going.note(step, rig_verdicts.of_fault(explain(error)))
