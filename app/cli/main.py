"""The `p300clinic` command."""

import gc
import io
import sys
from pathlib import Path
from typing import Annotated

import typer

from app.cli import model, offline, output, patient, record, rig, running, upkeep, visit
from app.cli.common import open_clinic, say

cli = typer.Typer(add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)


@cli.callback(invoke_without_command=True)
def start(
    context: typer.Context,
    data: Annotated[Path | None, typer.Option(help="The data folder; also P300CLINIC_DATA.")] = None,
) -> None:
    """Assess and use a P300 speller. With no command, opens the app."""
    context.obj = data
    if context.invoked_subcommand is None:
        from app.tui.app import ClinicApp

        ClinicApp(open_clinic(context)).run()


@cli.command()
def demo() -> None:
    """Open the app on a throw-away folder with fictional patients."""
    from tempfile import TemporaryDirectory

    from app.session.clinic import Clinic
    from app.session.demo import fill_demo
    from app.tui.app import ClinicApp

    with TemporaryDirectory(prefix="p300clinic-demo-") as folder, Clinic(Path(folder)) as clinic:
        fill_demo(clinic, say)
        ClinicApp(clinic, demo=True).run()


for command in (
    running.calibrate,
    running.spell,
    offline.decode,
    offline.metrics,
    output.report,
    output.cohort,
    output.export,
    visit.display,
    rig.signal,
    rig.doctor,
    rig.settings,
    upkeep.backup,
    upkeep.restore,
    upkeep.check,
    upkeep.encrypt,
    upkeep.decrypt,
):
    cli.command()(command)
patient.commands.command()(upkeep.erase)
visit.run_commands.command()(running.resume)
cli.add_typer(patient.commands, name="patient")
for name in ("diagnosis", "alsfrs", "device", "questionnaire"):
    cli.add_typer(getattr(record, name), name=name)
cli.add_typer(model.commands, name="model")
cli.add_typer(visit.commands, name="visit")
cli.add_typer(visit.run_commands, name="run")
cli.add_typer(rig.commands, name="rig")


def main() -> None:
    from app.session.errors import EXPECTED, explain

    gc.set_threshold(50_000)  # importing the libraries makes many objects, and sweeping them costs a fifth of the time
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a narrow code page must not lose a result
    try:
        cli(prog_name="p300clinic")
    except EXPECTED as error:
        say(f"Error: {explain(error)}")
        sys.exit(1)
    finally:
        gc.freeze()  # spares a last sweep as the interpreter ends
