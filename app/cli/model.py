"""`p300clinic model …`"""

from typing import Annotated

import typer

from app.cli.common import AsJson, Code, answer, group, open_clinic, table, tell_progress
from app.cli.run_flags import Decoder, Lateral
from app.decoding import DEFAULT_DECODER

commands = group("A patient's models.")
Runs = Annotated[list[str], typer.Argument(help="Ids of runs with known targets.", metavar="RUN...")]


@commands.command("list")
def list_(context: typer.Context, code: Code, as_json: AsJson = False) -> None:
    """List a patient's models."""
    from app.assessment import wording
    from app.assessment.whole_record import patient_record

    models = patient_record(open_clinic(context), code)["models"]
    rows = ([model["id"][:8], *wording.model_row(model)] for model in models)
    answer(as_json, models, table(["Id", *wording.MODEL_COLUMNS], rows))


@commands.command()
def decoders(as_json: AsJson = False) -> None:
    """List the decoders."""
    from app.decoding.registry import METHODS

    summaries = {name: method.summary for name, method in METHODS.items()}
    answer(as_json, summaries, table(["Decoder", "Method"], summaries.items()))


@commands.command()
def train(
    context: typer.Context,
    runs: Runs,
    decoder: Decoder = DEFAULT_DECODER,
    lateral: Lateral = False,
    as_json: AsJson = False,
) -> None:
    """Train on one or more stored runs. The new model becomes the active one, unless its verdict is worse."""
    from app.assessment import wording
    from app.record.models import describe_among_others
    from app.run.model_training import train_on_runs

    clinic = open_clinic(context)
    model = describe_among_others(clinic, train_on_runs(clinic, runs, decoder, lateral=lateral))
    answer(as_json, model, wording.model_lines(model))


@commands.command()
def compare(
    context: typer.Context,
    runs: Runs,
    decoder: Annotated[list[str] | None, typer.Option(help="Repeatable. All by default.")] = None,
    as_json: AsJson = False,
) -> None:
    """Cross-validate decoders on stored runs."""
    from app.assessment import wording
    from app.run.model_training import compare_decoders

    rows = compare_decoders(open_clinic(context), runs, decoder or (), tell_progress("Comparing"))
    answer(as_json, rows, table(wording.DECODER_COLUMNS, map(wording.decoder_row, rows)))


@commands.command()
def activate(context: typer.Context, model_id: Annotated[str, typer.Argument(metavar="ID")]) -> None:
    """Make a model the one that spelling uses."""
    from app.record.models import activate_model

    activate_model(open_clinic(context), model_id)
