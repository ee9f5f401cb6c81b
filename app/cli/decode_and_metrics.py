"""`decode` and `metrics`, which need no data folder."""

from pathlib import Path
from typing import Annotated

import typer

from app.cli.common import AsJson, FileUnit, Paradigm, answer, say
from app.cli.run_flags import Decoder, Repetitions
from app.cli.startup import unlock_folders_of
from app.decoding import DEFAULT_DECODER
from app.run.options import require_within_limits
from app.system.errors import UserError
from paradigms.registry import DEFAULT_PARADIGM, build_layout


def decode(
    train: Annotated[list[Path], typer.Option(help="A recording with known targets. Repeatable.")],
    test: Annotated[list[Path], typer.Option(help="A recording to read. Repeatable.")],
    decoder: Decoder = DEFAULT_DECODER,
    repetitions: Repetitions = None,
    adaptive: Annotated[bool, typer.Option("--adaptive", help="Stop each trial as soon as it is sure.")] = False,
    idle_detection: Annotated[
        bool, typer.Option("--idle-detection", help="Select nothing where nothing is attended.")
    ] = False,
    keep_learning: Annotated[
        bool, typer.Option("--keep-learning", help="Go on learning from the test trials, never from their targets.")
    ] = False,
    adapt: Annotated[
        bool, typer.Option("--adapt/--no-adapt", help="Follow the delay and the electrodes as a live run does.")
    ] = True,
    unit: FileUnit = None,
    as_json: AsJson = False,
) -> None:
    """Train on some recordings and read others."""
    from app.decoding.calibration_verdict import GOOD
    from app.decoding.stopping import StoppingRule
    from app.engine.offline_decoding import decode_files

    require_within_limits("repetitions", repetitions)
    if adaptive and repetitions:
        raise UserError("--adaptive chooses the repetitions itself: leave out one of the two.")
    unlock_folders_of([*train, *test])
    rule = StoppingRule(adaptive, idle_detection)
    result = decode_files(train, test, decoder, repetitions, rule, keep_learning, adapt, unit)
    lines = [f"{run['file']}{' (SIMULATED)' if run['simulated'] else ''}: {run['text']}" for run in result["runs"]]
    notes = [f"{Path(run['file']).name}: {note}" for run in result["runs"] for note in run["notes"]]
    lines += [f"Note: {note}" for note in dict.fromkeys([*result["training_notes"], *notes])]
    if result["verdict"] != GOOD:
        lines.append(f"Training: {result['verdict']}. {result['next_step']}")
    answer(as_json, result, lines)


def metrics(
    repetitions: Annotated[float, typer.Option(help="Rounds of flashes for each symbol.")],
    accuracy: Annotated[float, typer.Option(help="In percent, such as 89.47.")],
    paradigm: Paradigm = DEFAULT_PARADIGM,
    soa: Annotated[float | None, typer.Option(help="Seconds between flashes; the paradigm's by default.")] = None,
    iti: Annotated[float, typer.Option(help="Seconds between symbols.")] = 2.5,
    as_json: AsJson = False,
) -> None:
    """Compute speed, ITR and PBR as in Pires 2012."""
    from app.clinical.rates import rate_figures, selections_per_minute

    layout = build_layout(paradigm)
    soa_s = layout.soa_s if soa is None else soa
    for name, value, low, high in (
        ("accuracy", accuracy, 0, 100), ("repetitions", repetitions, 1, 100),
        ("soa", soa_s, 0.01, 10), ("iti", iti, 0, 60),
    ):  # fmt: skip
        if not low <= value <= high:
            raise UserError(f"--{name} is {value:g}: give a number from {low} to {high}.")
    if 0 < accuracy <= 1:
        say(f"Note: --accuracy is in percent, so this is {accuracy:g}%.")
    spm, bare = (selections_per_minute(repetitions, layout.flashes_per_round, soa_s, gap_s) for gap_s in (iti, 0))
    figures = rate_figures(spm, bare, accuracy / 100, len(layout.symbols))
    lines = [
        f"{label}: {rate:.2f} ({without:.2f} without the pause between symbols)"
        for label, rate, without in (
            ("Symbols/min", figures["spm"], figures["spm_without_iti"]),
            ("ITR, bits/min", figures["itr"], figures["itr_without_iti"]),
            ("PBR, bits/min", figures["pbr"], figures["pbr_without_iti"]),
        )
    ]
    answer(as_json, figures, lines)
