"""`calibrate` and `spell`."""

import sys
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

import typer

from app.cli.common import AsJson, Code, Paradigm, RunId, answer, names_in, open_clinic, say, tell_progress
from app.decoding import DEFAULT_DECODER
from app.run.options import ABILITIES, AIDS, RunOptions
from app.system.errors import UserError
from app.writing.sending import destination_named
from db.terms import Mode, Outcome, Reason
from paradigms.registry import DEFAULT_PARADIGM

if TYPE_CHECKING:
    from app.record.clinic import Clinic

Source = Annotated[str, typer.Option(help="simulator, lsl, lsl:NAME, or a recording to replay.")]
Text = Annotated[str | None, typer.Option(help="A sentence; for the arrow paradigm, names such as N,E,STOP.")]
Repetitions = Annotated[int | None, typer.Option(help="Rounds of flashes for each symbol.")]
NoWindow = Annotated[bool, typer.Option("--no-window", help="Do not show the flashes.")]
Speed = Annotated[float, typer.Option(help="Hurry the simulator or a replay by this factor.")]
Strength = Annotated[float, typer.Option(help="Size of the simulated P300; 0 for none.")]
Unable = Annotated[str, typer.Option(help=f"What the simulated patient lacks, out of {','.join(ABILITIES)}.")]
Seed = Annotated[
    int | None,
    typer.Option(help="Repeat the same flash order and simulated EEG. With the groups aid, runs still differ."),
]
RigName = Annotated[str | None, typer.Option(help="A saved rig; the one in use by default.")]
LeaveOut = Annotated[str | None, typer.Option(help="Channels to do without, such as Fz,Oz.")]
Acknowledge = Annotated[bool, typer.Option("--acknowledge-seizures", help="Flash despite a seizure history.")]
Lateral = Annotated[bool, typer.Option("--lateral", help="For LSC, try a model for each side and the phase.")]
Instructions = Annotated[
    bool | None,
    typer.Option(
        "--instructions/--no-instructions", help="Tell the patient what to do; by default only at a terminal."
    ),
]
Practice = Annotated[bool, typer.Option("--practice", help="Begin with one slow symbol that is not scored.")]
Decoder = Annotated[str, typer.Option(help="See `p300clinic model decoders`.")]


def calibrate(
    context: typer.Context,
    code: Code,
    paradigm: Paradigm = DEFAULT_PARADIGM,
    source: Source = "lsl",
    text: Text = None,
    repetitions: Repetitions = None,
    decoder: Decoder = DEFAULT_DECODER,
    lateral: Lateral = False,
    early_stop: Annotated[bool, typer.Option("--early-stop", help="End once more symbols no longer help.")] = False,
    no_window: NoWindow = False,
    speed: Speed = 1.0,
    strength: Strength = 1.0,
    unable: Unable = "",
    seed: Seed = None,
    rig: RigName = None,
    leave_out: LeaveOut = None,
    instructions: Instructions = None,
    practice: Practice = False,
    acknowledge_seizures: Acknowledge = False,
    as_json: AsJson = False,
) -> None:
    """Record a calibration and train the patient's model."""
    request = RunOptions(
        code, Mode.CALIBRATION, paradigm, source, text, repetitions,
        decoder=decoder, window=not no_window, speed=speed, strength=strength, seed=seed, unattended=True,
        lateral=lateral, early_stop=early_stop, rig=rig, leave_out=None if leave_out is None else names_in(leave_out),
        unable=names_in(unable),
    )  # fmt: skip
    carry_out(open_clinic(context), coached(request, instructions, practice), acknowledge_seizures, as_json)


def spell(
    context: typer.Context,
    code: Code,
    paradigm: Paradigm = DEFAULT_PARADIGM,
    source: Source = "lsl",
    text: Text = None,
    repetitions: Repetitions = None,
    free: Annotated[bool, typer.Option("--free", help="Show no text to copy. Ctrl+C ends the run.")] = False,
    check: Annotated[bool, typer.Option("--check", help="Only check the model, with a short word.")] = False,
    communicate: Annotated[
        bool, typer.Option("--communicate", help="Write messages with the aids, and speak them.")
    ] = False,
    aids: Annotated[str, typer.Option(help="With --communicate, which of them to use.")] = ",".join(AIDS),
    send: Annotated[
        str, typer.Option(metavar="keys|clipboard|FILE", help="With --communicate, add a SEND cell for that place.")
    ] = "",
    correction: Annotated[bool, typer.Option(help="Have errors erased with DEL.")] = True,
    no_window: NoWindow = False,
    speed: Speed = 1.0,
    strength: Strength = 1.0,
    unable: Unable = "",
    seed: Seed = None,
    rig: RigName = None,
    leave_out: LeaveOut = None,
    instructions: Instructions = None,
    practice: Practice = False,
    acknowledge_seizures: Acknowledge = False,
    as_json: AsJson = False,
) -> None:
    """Have the patient copy a sentence, or write freely."""
    modes = [
        mode for mode, wanted in ((Mode.FREE, free), (Mode.CHECK, check), (Mode.COMMUNICATION, communicate)) if wanted
    ]
    if len(modes) > 1:
        raise UserError("--free, --check and --communicate are different tasks: give one.")
    request = RunOptions(
        code, modes[0] if modes else Mode.COPY, paradigm, source, text, repetitions,
        aids=names_in(aids) if communicate else (), send=destination_named(send),
        correct=correction, window=not no_window, speed=speed, strength=strength, seed=seed, unattended=True,
        rig=rig, leave_out=None if leave_out is None else names_in(leave_out),
        unable=names_in(unable),
    )  # fmt: skip
    carry_out(open_clinic(context), coached(request, instructions, practice), acknowledge_seizures, as_json)


def resume(
    context: typer.Context,
    run: RunId,
    no_window: NoWindow = False,
    instructions: Instructions = None,
    practice: Practice = False,
    acknowledge_seizures: Acknowledge = False,
    as_json: AsJson = False,
) -> None:
    """Go on with an interrupted or stopped run, from where it stopped."""
    from app.run.resuming import request_to_resume

    clinic = open_clinic(context)
    request = replace(request_to_resume(clinic, run), window=not no_window, unattended=True)
    carry_out(clinic, coached(request, instructions, practice), acknowledge_seizures, as_json)


def coached(request: RunOptions, instructions: bool | None, practice: bool) -> RunOptions:
    """A script is not kept waiting unless it asks."""
    if instructions is None:
        instructions = practice or all(stream is not None and stream.isatty() for stream in (sys.stdin, sys.stdout))
    return replace(request, instructions=instructions, practice=practice)


def carry_out(clinic: "Clinic", request: RunOptions, acknowledged: bool, as_json: bool) -> None:
    from app.assessment import wording
    from app.assessment.runs.run_metrics import describe_run
    from app.cli.run_console import execute
    from app.engine.events import Sent
    from app.record import visits
    from app.record.models import describe_among_others
    from app.run.model_training import train_on_runs

    if acknowledged:
        visits.acknowledge_seizures(clinic, clinic.patient(request.code))
    deliveries: list[Sent] = []

    def note_delivery(report: object) -> None:
        if isinstance(report, Sent) and report.is_message:
            deliveries.append(report)

    run_id, ended = execute(clinic, request, note_delivery)
    run = describe_run(clinic.run(run_id))
    # A full disk may have kept the ending from the record.
    run["outcome"], run["reason"], run["detail"] = ended.outcome, ended.reason, ended.detail
    shown: Mapping[str, object] = run
    lines = wording.run_lines(run)
    if request.send:
        failed = sum(bool(delivery.problem) for delivery in deliveries)
        shown = {**run, "sent": len(deliveries) - failed, "not_sent": failed}
        lines.append(f"Sent       {len(deliveries) - failed} of {wording.counted(len(deliveries), 'message')}")
    if request.mode == Mode.CALIBRATION and run["outcome"] == Outcome.COMPLETED:
        stored = train_on_runs(clinic, [run["id"]], request.decoder, tell_progress("Training"), (), request.lateral)
        model = describe_among_others(clinic, stored)
        shown = {**model, **run, "model": stored.id}
        curve = "  ".join(f"{k}: {wording.percent(a)}" for k, a in enumerate(model["accuracy_by_repetitions"], 1))
        lines += [*wording.model_lines(model), f"Accuracy by repetitions  {curve}"]
    answer(as_json, shown, lines)
    if run["outcome"] != Outcome.COMPLETED and run["reason"] != Reason.ERRORS:  # failing to spell is a result
        say(f"The run was {ended.outcome}. {ended.detail} To go on with it: p300clinic run resume {run_id[:8]}")
        raise typer.Exit(1)
