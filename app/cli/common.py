"""What the commands share. Commands import the rest when they run, which keeps `--help` quick."""

import json
import sys
import time
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

import typer

from app.cli.startup import clinic_in
from app.system.errors import UserError
from app.system.progress import Progress
from paradigms.registry import PARADIGMS

if TYPE_CHECKING:
    from app.record.clinic import Clinic

Code = Annotated[str, typer.Argument(help="The patient's code.", metavar="CODE", show_default=False)]
RunId = Annotated[str, typer.Argument(help="The run's id, or its first characters.", metavar="RUN")]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON value.")]
Paradigm = Annotated[str, typer.Option(help=f"One of {', '.join(PARADIGMS)}.")]
Output = Annotated[Path, typer.Option("--output", "-o", help="Where to write.")]
Encoding = Annotated[str | None, typer.Option(help="Such as cp1251, if the file's letters come out wrong.")]
FileUnit = Annotated[str | None, typer.Option(help="uV, mV, V or nV, if a recording's own is missing or wrong.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace what is there.")]


def group(summary: str) -> typer.Typer:
    return typer.Typer(help=summary, no_args_is_help=True, rich_markup_mode=None)


def open_clinic(context: typer.Context) -> "Clinic":
    if "clinic" not in context.meta:
        context.meta["clinic"] = context.with_resource(clinic_in(context.obj))
        for warning in context.meta["clinic"].encryption_warnings:
            say(warning)
    return cast("Clinic", context.meta["clinic"])


def pairs_in(arguments: Sequence[str] | None) -> dict[str, str]:
    for argument in arguments or ():
        if "=" not in argument:
            raise UserError(f"{argument!r} has no value: write it as NAME=VALUE.")
    return dict(argument.split("=", 1) for argument in arguments or ())


def _printable(line: str) -> str:
    return "".join(c if c.isprintable() or c == "\n" else " " for c in line)


def say(line: str) -> None:
    """Progress and warnings, kept off stdout."""
    print(_printable(line), file=sys.stderr, flush=True)


def answer(as_json: bool, value: Any, lines: Iterable[str]) -> None:
    print(json.dumps(value) if as_json else "\n".join(map(_printable, lines)))


def saved(as_json: bool, path: Path, notes: Sequence[str] = (), **lists: Sequence[str]) -> None:
    """The `lists` that are not empty are added to the JSON, and the `notes` say the same in words."""
    if_any = {name: found for name, found in lists.items() if found}
    answer(as_json, {"path": str(path.absolute()), **if_any}, [f"Saved {path.absolute()}", *notes])


def tell_progress(doing: str) -> Progress:
    """At most one line a second."""
    told_s = time.monotonic()

    def tell(done: float) -> None:
        nonlocal told_s
        if time.monotonic() - told_s >= 1:
            told_s = time.monotonic()
            say(f"{doing} {done:.0%}")

    return tell


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> list[str]:
    cells = [header, *([" ".join(str("" if cell is None else cell).split()) for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return ["  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip() for row in cells]
