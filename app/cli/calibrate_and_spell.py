"""`calibrate`, `spell` and `run resume`."""

import sys
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

import typer

from app.cli.common import AsJson, Code, RunId, answer, open_clinic, say
from app.cli.run_flags import Given, with_run_flags
from app.run.options import RunOptions
from app.system.errors import UserError
from app.system.translation import _
from db.terms import Mode, Outcome, Reason

if TYPE_CHECKING:
    from app.record.clinic import Clinic

Acknowledge = Annotated[bool, typer.Option("--acknowledge-seizures", help="Flash despite a seizure history.")]


@with_run_flags(Mode.CALIBRATION)
def calibrate(
    context: typer.Context, code: Code, given: Given, acknowledge_seizures: Acknowledge = False, as_json: AsJson = False
) -> None:
    """Record a calibration and train the patient's model."""
    options = for_a_command(RunOptions(code, Mode.CALIBRATION), given)
    _carry_out(open_clinic(context), options, acknowledge_seizures, as_json)


@with_run_flags(Mode.COPY, Mode.FREE, Mode.CHECK, Mode.COMMUNICATION)
def spell(
    context: typer.Context,
    code: Code,
    given: Given,
    free: Annotated[bool, typer.Option("--free", help="Show no text to copy. Ctrl+C ends the run.")] = False,
    check: Annotated[bool, typer.Option("--check", help="Only check the model, with a short word.")] = False,
    communicate: Annotated[
        bool, typer.Option("--communicate", help="Write messages with the aids, and speak them.")
    ] = False,
    acknowledge_seizures: Acknowledge = False,
    as_json: AsJson = False,
) -> None:
    """Have the patient copy a sentence, or write freely."""
    wanted = {Mode.FREE: free, Mode.CHECK: check, Mode.COMMUNICATION: communicate}
    mode, *others = [mode for mode in wanted if wanted[mode]] or [Mode.COPY]
    if others:
        raise UserError(_("--free, --check and --communicate are different tasks: give one."))
    if not communicate:
        given.pop("aids", None)
    _carry_out(open_clinic(context), for_a_command(RunOptions(code, mode), given), acknowledge_seizures, as_json)


@with_run_flags(*Mode, only=("window", "instructions", "practice"))
def resume(
    context: typer.Context, run: RunId, given: Given, acknowledge_seizures: Acknowledge = False, as_json: AsJson = False
) -> None:
    """Go on with an interrupted or stopped run, from where it stopped."""
    from app.run.resuming import options_to_resume

    clinic = open_clinic(context)
    _carry_out(clinic, for_a_command(options_to_resume(clinic, run), given), acknowledge_seizures, as_json)


def for_a_command(options: RunOptions, given: Given) -> RunOptions:
    """Adds the flags that were given. A command has no key to resume a pause, and keeps no script waiting unasked."""
    at_a_terminal = all(stream is not None and stream.isatty() for stream in (sys.stdin, sys.stdout))
    instructs = options.mode != Mode.QUESTION and (at_a_terminal or given.get("practice", False))
    return replace(options, **{"instructions": instructs, "unattended": True, **given})


def _carry_out(clinic: "Clinic", options: RunOptions, agreed_to_flashes: bool, as_json: bool) -> None:
    from app.assessment import wording
    from app.assessment.runs.run_metrics import describe_run
    from app.cli.run_console import execute
    from app.record.audience import Reader
    from app.record.models import describe_among_others

    progress = execute(clinic, options, agreed_to_flashes)
    assert progress.ready and progress.ended
    if progress.training_failure:
        raise UserError(progress.training_failure)
    ended = progress.ended
    run = describe_run(clinic.run(progress.ready.id), reader=Reader.PATIENT)  # Whoever started it is beside them.
    # A full disk may have kept the ending from the record.
    run["outcome"], run["reason"], run["detail"] = ended.outcome, ended.reason, ended.detail
    shown: Mapping[str, object] = run
    lines = wording.run_lines(run)
    if options.send:
        shown = {**run, "sent": progress.sent, "not_sent": progress.not_sent}
        lines.append(f"Sent       {progress.sent} of {wording.counted(progress.sent + progress.not_sent, 'message')}")
    if progress.model:
        model = describe_among_others(clinic, progress.model)
        shown = {**model, **run, "model": progress.model.id}
        curve = "  ".join(f"{k}: {wording.percent(a)}" for k, a in enumerate(model["accuracy_by_repetitions"], 1))
        lines += [*wording.model_lines(model), f"Accuracy by repetitions  {curve}"]
    answer(as_json, shown, lines)
    if ended.outcome != Outcome.COMPLETED and ended.reason != Reason.ERRORS:  # Failing to spell is a result.
        say(f"The run was {ended.outcome}. {ended.detail} To go on with it: p300clinic run resume {run['id'][:8]}")
        raise typer.Exit(1)
