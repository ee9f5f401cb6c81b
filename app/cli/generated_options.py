"""Options that are added to commands instead of being written out in each."""

import inspect
from collections.abc import Callable, Sequence
from typing import Annotated, Any

import typer

from app.cli.common import AsJson, answer
from app.clinical.record_fields import Entry

Command = Callable[..., None]


def with_options(entries: Sequence[Entry]) -> Callable[[Command], Command]:
    """The options that were given reach the command's `**texts`."""

    def decorate(command: Command) -> Command:
        names = {entry.name for entry in entries}

        def wrapped(**arguments: Any) -> None:
            command(**{name: value for name, value in arguments.items() if name not in names or value is not None})

        own = [p for p in inspect.signature(command).parameters.values() if p.kind != p.VAR_KEYWORD]
        return dressed(wrapped, command, [*own, *map(_option, entries)])

    return decorate


def _option(entry: Entry) -> inspect.Parameter:
    flag = "--date" if entry.name == "day" else f"--{entry.name.replace('_', '-')}"
    choices = ", ".join(filter(None, entry.choices))
    option = typer.Option(flag, help=f"{entry.label}{': ' + choices if choices else ''}. {entry.hint}".strip())
    return inspect.Parameter(
        entry.name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=Annotated[str | None, option]
    )


def confirm_silent_commands(commands: typer.Typer) -> None:
    """Gives --json to the commands that only change something, and has them say that it worked."""
    for entry in commands.registered_commands:
        if entry.callback and "as_json" not in inspect.signature(entry.callback).parameters:
            entry.callback = _confirming(entry.callback)
    for child in commands.registered_groups:
        if child.typer_instance:
            confirm_silent_commands(child.typer_instance)


def _confirming(command: Command) -> Command:
    def wrapped(as_json: bool, **arguments: Any) -> None:
        command(**arguments)
        answer(as_json, {"ok": True}, ["Done."])

    flag = inspect.Parameter("as_json", inspect.Parameter.KEYWORD_ONLY, default=False, annotation=AsJson)
    return dressed(wrapped, command, [*inspect.signature(command).parameters.values(), flag])


def dressed(wrapped: Command, command: Command, parameters: list[inspect.Parameter]) -> Command:
    """Typer reads a command's name, help and options from these."""
    wrapped.__dict__["__signature__"] = inspect.Signature(parameters)
    wrapped.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    wrapped.__name__, wrapped.__doc__ = command.__name__, command.__doc__
    return wrapped
