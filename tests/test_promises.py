"""A program that follows the manual of a release goes on working, and the code keeps its shape."""

import importlib
import re
from collections import Counter
from functools import reduce
from graphlib import TopologicalSorter
from pathlib import Path

import grimp
import pytest

from tests.releases.keep_names import KEPT, commands, parameters_of

ROOT = Path(__file__).parents[1]
PACKAGES = ("app", "db", "paradigms", "reports")
each_release = pytest.mark.parametrize("release", sorted(KEPT.glob("*.txt")), ids=lambda path: path.stem)


def breaks_calls(then, now):
    """Whether some call that `then` allowed is refused by `now`."""
    bare = [name.strip("*=") for name in now]
    for place, name in enumerate(then):
        if name.strip("*=") not in bare:
            return True
        found = now[bare.index(name.strip("*="))]
        moved = not name.startswith("*") and (found.startswith("*") or bare.index(name.strip("*=")) != place)
        if moved or (name.endswith("=") and not found.endswith("=")):
            return True
    return any(not name.endswith("=") and name not in then and f"*{name}" not in then for name in now)


def test_the_check_of_calls_can_fail():
    assert not breaks_calls(["a", "b="], ["a=", "b=", "c="])
    assert all(
        breaks_calls(["a", "b="], now) for now in (["a"], ["b=", "a"], ["a", "b"], ["a", "*b="], ["a", "b=", "*c"])
    )


@each_release
def test_every_name_imports_and_takes_its_arguments(release):
    broken = []
    for line in release.read_text(encoding="utf-8").splitlines():
        if match := re.fullmatch(r"([\w.]+):?([\w.]*)(?:\((.*)\))?", line):
            try:
                thing = reduce(getattr, filter(None, match[2].split(".")), importlib.import_module(match[1]))
            except (ImportError, AttributeError):
                broken.append(line)
            else:
                broken += [line] * bool(match[3] and breaks_calls(match[3].split(","), parameters_of(thing)))
    assert broken == []


@each_release
def test_every_command_takes_its_flags(release):
    now = dict(commands())
    lines = [line[2:].partition(":") for line in release.read_text(encoding="utf-8").splitlines() if line[0] == "$"]
    assert len(lines) > 50
    for name, _, words in lines:
        then, found = (Counter(word.rstrip("=") for word in each) for each in (words.split(), now[name]))
        assert then <= found, name
        assert Counter(word for word in now[name] if not word.endswith("=")) <= Counter(words.split()), name


def test_there_is_no_import_circle():
    graph = grimp.build_graph(*PACKAGES, cache_dir=None)
    order = TopologicalSorter({module: graph.find_modules_directly_imported_by(module) for module in graph.modules})
    assert len(list(order.static_order())) > 100
