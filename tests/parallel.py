"""Sorts the tests into the parts that `./run test` runs, and starts the longest of each first.

The tests that keep real time are a part of their own, with nothing beside them. Priorities could not protect them: the
app starts its children in new sessions, and Linux shares the cores between sessions whatever their niceness.
"""

import inspect
from functools import cache

import pytest

PARTS = ("real-time", "computing", "quick")
# A test is sorted by the fixtures and the names that it uses, itself or through the tests' own helpers.
IN_REAL_TIME = {
    *("FakeAmplifier", "Ward", "StreamOutlet"),  # EEG that comes by the clock on the wall
    *("sound_server", "loudspeaker", "stereo_loudspeaker", "voice_pack"),
    "window_manager",
}
NEVER_QUICK = {"display", "language_pack"}
COSTLY = {  # These take seconds, where most tests take a tenth of one.
    *("filled_once", "hurried", "HURRIED", "train"),  # a whole run, or a training
    *("run_test", "subprocess"),  # the whole app, or another process
    "shared",  # recorded EEG
}


def pytest_addoption(parser):
    parser.addoption("--part", choices=PARTS, help="only that part of the tests, as tests/parallel.py sorts them")


def _names_in(code):
    """Those of its inner functions and comprehensions too."""
    return set(code.co_names).union(*map(_names_in, filter(inspect.iscode, code.co_consts)))


@cache
def _names_reached_from(function):
    """The names that a function uses, and those in any helper of the tests that it calls, however indirectly."""
    names, waiting, seen = set(), [function], {function}
    while waiting:
        caller = waiting.pop()
        for name in _names_in(caller.__code__):
            names.add(name)
            helper = caller.__globals__.get(name)
            if inspect.isfunction(helper) and helper not in seen and _is_of_the_tests(helper, function):
                seen.add(helper)
                waiting.append(inspect.unwrap(helper))
    return names


def _is_of_the_tests(helper, test):
    return helper.__module__ == test.__module__ or helper.__module__.startswith("tests.")


def _names_used_by(item):
    own_fixtures = [getattr(item.module, name) for name in item.fixturenames if hasattr(item.module, name)]
    functions = filter(inspect.isfunction, map(inspect.unwrap, [item.function, *own_fixtures]))
    return set(item.fixturenames).union(*map(_names_reached_from, functions))


def _keeps_real_time(item):
    return bool(item.get_closest_marker("real_time") or IN_REAL_TIME & _names_used_by(item))


def _seconds(item):
    mark = item.get_closest_marker("lasts")
    return mark.args[0] if mark else 0


def _quick(items):
    """Of the tests that are neither slow nor in real time: every cheap one, and the first costly one of each folder."""
    chosen, folders_served = [], set()
    for item in items:
        names = _names_used_by(item)
        if _seconds(item) or _keeps_real_time(item) or names & NEVER_QUICK:
            continue
        if names & COSTLY or item.get_closest_marker("hypothesis"):
            if item.path.parent in folders_served:
                continue
            folders_served.add(item.path.parent)
        chosen.append(item)
    return chosen


@pytest.hookimpl(trylast=True)  # after -m and -k have chosen
def pytest_collection_modifyitems(config, items):
    if not (part := config.getoption("part")):
        return
    if part == "quick":
        chosen = _quick(items)
    else:
        chosen = [item for item in items if _keeps_real_time(item) == (part == "real-time")]
    config.hook.pytest_deselected(items=list(set(items) - set(chosen)))
    items[:] = sorted(chosen, key=_seconds, reverse=True)
