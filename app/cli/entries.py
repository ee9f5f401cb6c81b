"""Gives a command one option for each entry of a form."""

import inspect
from collections.abc import Callable, Sequence
from typing import Annotated, Any

import typer

from app.clinical.entries import Entry

Command = Callable[..., None]


def with_options(entries: Sequence[Entry]) -> Callable[[Command], Command]:
    """The options that were given reach the command's `**texts`."""

    def decorate(command: Command) -> Command:
        names = {entry.name for entry in entries}

        def wrapped(**arguments: Any) -> None:
            command(**{name: value for name, value in arguments.items() if name not in names or value is not None})

        own = [p for p in inspect.signature(command).parameters.values() if p.kind != p.VAR_KEYWORD]
        parameters = [*own, *map(_option, entries)]
        wrapped.__dict__["__signature__"] = inspect.Signature(parameters)
        wrapped.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        wrapped.__name__, wrapped.__doc__ = command.__name__, command.__doc__
        return wrapped

    return decorate


def _option(entry: Entry) -> inspect.Parameter:
    flag = "--date" if entry.name == "day" else f"--{entry.name.replace('_', '-')}"
    choices = ", ".join(filter(None, entry.choices))
    option = typer.Option(flag, help=f"{entry.label}{': ' + choices if choices else ''}. {entry.hint}".strip())
    return inspect.Parameter(
        entry.name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=Annotated[str | None, option]
    )
