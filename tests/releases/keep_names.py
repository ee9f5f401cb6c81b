"""What a program can use of this version: `python -m tests.releases.keep_names` keeps it in `names/VERSION.txt`.

A line is `module`, `module:name`, `module:Class.member`, a callable with its parameters, or `$ command flags`.
"""

import ast
import inspect
from importlib.metadata import version
from pathlib import Path

import typer.main

from app import api

KEPT = Path(__file__).parent / "names"


def parameters_of(thing):
    """`name` where it is required and `name=` where it is not, with `*` before those given by keyword only."""
    try:
        found = list(inspect.signature(thing).parameters.values())
    except (TypeError, ValueError):
        return None
    plain = [p for p in found if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)]
    return ["*" * (p.kind == p.KEYWORD_ONLY) + p.name + "=" * (p.default is not p.empty) for p in plain]


def _defined(body):
    for node in body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            yield node.name, node
        elif isinstance(node, ast.Assign | ast.AnnAssign) and node.value:
            for target in getattr(node, "targets", None) or [node.target]:
                yield from ((name.id, node) for name in ast.walk(target) if isinstance(name, ast.Name))


def _lines(owner, body, prefix):
    for name, node in _defined(body):
        if not name.startswith("_") and hasattr(owner, name):
            thing = getattr(owner, name)
            parameters = parameters_of(thing) if isinstance(node, ast.FunctionDef | ast.ClassDef) else None
            yield prefix + name + (f"({','.join(parameters)})" if parameters else "")
            if isinstance(node, ast.ClassDef):
                yield from _lines(thing, node.body, f"{prefix}{name}.")


def python_names():
    """Those of `app.api`, which is the whole Python interface."""
    yield api.__name__
    for name in api.__all__:
        thing = getattr(api, name)
        if inspect.isclass(thing) or inspect.isfunction(thing):
            yield from _lines(api, ast.parse(inspect.getsource(thing)).body, f"{api.__name__}:")
        else:
            yield f"{api.__name__}:{name}"


def commands(command=None, name="p300clinic"):
    """Each command's flags, and its arguments in order with `=` after those that may be left out."""
    from app.cli.commands import cli

    command = command or typer.main.get_command(cli)
    words = []
    for p in command.params:
        is_option = p.opts[0].startswith("-")
        words += [word + "=" * (not p.required) for word in ([*p.opts, *p.secondary_opts] if is_option else ["ARG"])]
    yield name, words
    for child, below in getattr(command, "commands", {}).items():
        yield from commands(below, f"{name} {child}")


if __name__ == "__main__":
    lines = [*dict.fromkeys(python_names()), *(f"$ {name}: {' '.join(words)}".strip() for name, words in commands())]
    KEPT.mkdir(exist_ok=True)
    (KEPT / f"{version('p300-clinic')}.txt").write_text("\n".join(lines) + "\n", encoding="utf-8")
