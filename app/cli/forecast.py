"""`forecast`."""

from pathlib import Path
from typing import Annotated

import typer

from app.cli.common import AsJson, answer, open_clinic, table, tell_progress
from app.cli.startup import unlock_folders_of
from app.system.errors import UserError


def forecast(
    context: typer.Context,
    code: Annotated[str | None, typer.Argument(help="The patient's code.", metavar="[CODE]")] = None,
    train: Annotated[list[Path] | None, typer.Option(help="In place of a patient: a calibration. Repeatable.")] = None,
    test: Annotated[list[Path] | None, typer.Option(help="With --train: a copied sentence. Repeatable.")] = None,
    sentences: Annotated[Path | None, typer.Option(help="A text file with a sentence on each line.")] = None,
    paradigm: Annotated[str | None, typer.Option(help="The speller calibrated last, by default.")] = None,
    language: Annotated[str, typer.Option(help="With --train: the language of the sentences.")] = "en",
    as_json: AsJson = False,
) -> None:
    """Simulate how fast each way of writing should be, from a patient's own scores."""
    from app.assessment import speed_forecast as forecasts
    from app.record.data_folder import data_folder

    progress = tell_progress("Simulating")
    if code and not (train or test):
        found = forecasts.forecast_patient(open_clinic(context), code, paradigm, sentences, progress)
    elif train and test and not code:
        unlock_folders_of([*train, *test])
        found = forecasts.forecast_files(train, test, data_folder(context.obj), language, sentences, progress)
    else:
        raise UserError("It is not clear whose scores to use: give a patient's code, or else --train and --test.")
    rows = table(forecasts.COLUMNS, forecasts.forecast_rows(found))
    answer(as_json, found, [forecasts.forecast_heading(found), *rows])
