"""The tree of commands."""

from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

import typer

from app.cli import (
    calibrate_and_spell,
    clinical_record,
    decode_and_metrics,
    forecast,
    home,
    icon,
    instructions,
    merge,
    model,
    packs,
    patient,
    questions,
    reports_and_exports,
    rig,
    rig_test,
    safekeeping,
    sounds,
    take_home,
    visit,
    words,
)
from app.cli.generated_options import confirm_silent_commands
from app.cli.startup import log_faults_in, open_app

cli = typer.Typer(add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)


def _show_version(asked: bool) -> None:
    if asked:
        from app.system.version import app_version

        print(f"p300clinic {app_version()}")
        raise typer.Exit


@cli.callback(invoke_without_command=True)
def start(
    context: typer.Context,
    data: Annotated[Path | None, typer.Option(help="The data folder; also P300CLINIC_DATA.")] = None,
    version: Annotated[bool, typer.Option("--version", help="Show the version.", callback=_show_version)] = False,
) -> None:
    """Assess and use a P300 speller. With no command, opens the app."""
    context.obj = data
    if context.invoked_subcommand is None:
        open_app(data)
    else:
        log_faults_in(data)


def demo() -> None:
    """Open the app on a throw-away folder with fictional patients."""
    from tempfile import TemporaryDirectory

    from app.demo import filling
    from app.demo.kept_copy import copy_kept_demo
    from app.record.clinic import Clinic
    from app.tui.demo import DemoApp

    with TemporaryDirectory(prefix="p300clinic-demo-") as scratch:
        whole = copy_kept_demo(folder := Path(scratch) / "data")
        with Clinic(folder) as clinic, nullcontext(()) if whole else filling(clinic) as progress:
            DemoApp(clinic, progress).run()


for command in (
    calibrate_and_spell.calibrate,
    calibrate_and_spell.spell,
    questions.ask,
    questions.answers,
    decode_and_metrics.decode,
    decode_and_metrics.metrics,
    forecast.forecast,
    reports_and_exports.report,
    reports_and_exports.cohort,
    reports_and_exports.export,
    visit.display,
    sounds.sounds,
    rig.signal,
    rig.doctor,
    rig.settings,
    icon.icon,
    safekeeping.backup,
    safekeeping.restore,
    safekeeping.check,
    safekeeping.encrypt,
    safekeeping.decrypt,
):
    cli.command()(command)
patient.commands.command()(safekeeping.erase)
patient.commands.command()(packs.voice)
visit.run_commands.command()(calibrate_and_spell.resume)
rig.commands.command()(rig_test.test)
cli.add_typer(patient.commands, name="patient")
for name in ("diagnosis", "alsfrs", "device", "questionnaire"):
    cli.add_typer(getattr(clinical_record, name), name=name)
cli.add_typer(merge.commands, name="conflict")
cli.add_typer(model.commands, name="model")
cli.add_typer(visit.commands, name="visit")
cli.add_typer(visit.run_commands, name="run")
cli.add_typer(rig.commands, name="rig")
cli.add_typer(take_home.commands, name="take-home")
cli.add_typer(words.commands, name="words")
cli.add_typer(instructions.commands, name="instructions")
cli.add_typer(packs.commands, name="packs")
confirm_silent_commands(cli)
cli.command()(home.home)
cli.command()(demo)
