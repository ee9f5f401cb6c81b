"""Gives a command the flags of a run, from their declarations in `app.run.options`."""

import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

from app.cli.generated_options import Command, dressed
from app.run.options import OFFERS, kind_of
from db.terms import Mode

Given = dict[str, Any]  # the options that were on the command line, by their names in `RunOptions`
# For the commands that run nothing, and share an option with those that do.
Source = Annotated[str, typer.Option(help=OFFERS["source"].explanation)]
RigName = Annotated[str | None, typer.Option(help=OFFERS["rig"].explanation)]
Repetitions = Annotated[int | None, typer.Option(help=OFFERS["repetitions"].explanation)]
Decoder = Annotated[str, typer.Option(help=OFFERS["decoder"].explanation)]
Lateral = Annotated[bool, typer.Option("--lateral", help=OFFERS["lateral"].explanation)]


def with_run_flags(*modes: Mode, only: tuple[str, ...] = tuple(OFFERS)) -> Callable[[Command], Command]:
    """Adds the flags that are offered in any of those modes. The command gets their values as its argument `given`."""
    offers = {name: OFFERS[name] for name in only if set(modes) & set(OFFERS[name].modes)}

    def decorate(command: Command) -> Command:
        def wrapped(**arguments: Any) -> None:
            given: Given = {}
            for name, offer in offers.items():
                if (value := arguments.pop(name)) is not None:
                    given[name] = offer.read(value) if offer.read else value
            command(**arguments, given=given)

        own = [parameter for name, parameter in inspect.signature(command).parameters.items() if name != "given"]
        return dressed(wrapped, command, [*own, *map(_flag, offers)])

    return decorate


def _flag(name: str) -> inspect.Parameter:
    offer = OFFERS[name]
    option = typer.Option(offer.flag or f"--{name.replace('_', '-')}", help=offer.explanation, show_default=False)
    annotation = Annotated[kind_of(name) | None, option]  # type: ignore[valid-type]
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
