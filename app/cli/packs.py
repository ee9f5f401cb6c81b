"""`p300clinic packs …` and `patient voice`."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from app.cli.common import AsJson, Code, answer, group, open_clinic, say, table, tell_progress
from app.system.progress import Progress

if TYPE_CHECKING:
    from app.packs.installation import PackRow

commands = group("Add better word prediction and natural voices. Both work offline.")
Name = Annotated[str, typer.Argument(metavar="language|voice", show_default=False)]


def _folder(context: typer.Context) -> Path:
    """Packs hold nothing of a patient's, so they need no passphrase."""
    from app.record.data_folder import data_folder, make_locks

    make_locks(folder := data_folder(context.obj))
    return folder


def _lines(row: "PackRow") -> list[str]:
    about = [row["problem"], row["purpose"]]
    if row["voices"]:
        about.append(f"Voices here: {', '.join(row['voices'])}")
    heading = f"{row['name']}: {row['state']}, {row['megabytes']} MB"
    if row["state"] == "absent":
        heading += " to fetch"
    return [heading, *(f"  {line}" for line in [*about, row["licence"]] if line)]


@contextmanager
def _bar(doing: str) -> Iterator[Progress]:
    if not sys.stderr.isatty():
        yield tell_progress(doing)
        return
    from rich import console, progress

    with progress.Progress(console=console.Console(stderr=True), transient=True) as bar:
        task = bar.add_task(doing, total=1)
        yield lambda done: bar.update(task, completed=done)


@commands.command("list")
def list_(context: typer.Context, as_json: AsJson = False) -> None:
    """List the packs with their licences, and check them for damage."""
    from app.packs.installation import list_packs

    rows = list_packs(_folder(context))
    answer(as_json, rows, [line for row in rows for line in _lines(row)])


@commands.command()
def add(
    context: typer.Context,
    name: Name,
    source: Annotated[Path | None, typer.Option("--from", metavar="FOLDER", help="Copy it from here instead.")] = None,
    as_json: AsJson = False,
) -> None:
    """Fetch a pack from Hugging Face, or mend a damaged one. A folder may hold any Piper voice."""
    from app.packs import catalogue, installation

    with _bar("Copying" if source else "Fetching") as progress:
        row = installation.add(_folder(context), catalogue.pack_named(name), source, progress)
    answer(as_json, row, _lines(row))


@commands.command()
def remove(
    context: typer.Context,
    name: Name,
    only: Annotated[str | None, typer.Option(metavar="VOICE", help="Remove this voice alone.")] = None,
    as_json: AsJson = False,
) -> None:
    """Remove a pack. The built-in prediction or voice takes over."""
    from app.packs import catalogue, installation

    row = installation.remove(_folder(context), catalogue.pack_named(name), only)
    answer(as_json, row, _lines(row))


def voice(
    context: typer.Context,
    code: Code,
    hear: Annotated[str | None, typer.Option(metavar="VOICE|all", help="Play a sample.")] = None,
    text: Annotated[str, typer.Option(help="What the sample says.")] = "",
    choose: Annotated[str | None, typer.Option(metavar="VOICE", help="Keep it for this patient.")] = None,
    rate: Annotated[
        int | None, typer.Option(metavar="PERCENT", help="How fast it speaks, from 50 to 200; 100 is the usual.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """List the voices for a patient's language, hear them, choose one, and set how fast it speaks."""
    from app.writing import voice_choice

    clinic = open_clinic(context)
    if rate is not None:
        voice_choice.set_rate(clinic, code, rate)
    if hear is not None:
        for name in [row["name"] for row in voice_choice.voices_for(clinic, code)[0]] if hear == "all" else [hear]:
            say(f"Speaking: {name}")
            voice_choice.hear(clinic, code, name, text)
    if choose is not None:
        voice_choice.choose(clinic, code, choose)
    rows, warning = voice_choice.voices_for(clinic, code)
    lines = table(["Voice", ""], ([row["name"], voice_choice.voice_status(row)] for row in rows))
    rate = voice_choice.rate_of(clinic.patient(code))
    lines += filter(None, [voice_choice.rate_line(rate), warning])
    answer(as_json, {"voices": rows, "warning": warning, "rate": rate}, lines)
