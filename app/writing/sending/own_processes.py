"""Tells whether a window's process may be showing this app, in this or another copy."""

import os
import sys
import time
from contextlib import suppress
from functools import lru_cache
from pathlib import PurePath

import psutil

_OUR_MODULES = ("app.desktop.launch", "app.cli.home", "paradigms.window")
_MULTIPLEXERS = {"TMUX": "tmux", "STY": "screen"}  # the variable by which a program knows that it runs in each


def _is_the_app(process: psutil.Process) -> bool:
    words = process.cmdline()[:5]
    return any(word in _OUR_MODULES or PurePath(word).stem == "p300clinic" for word in words)


def _may_show_the_app(process: psutil.Process) -> bool:
    """A multiplexer's client hides what it shows, so any may be showing a console that runs in one."""
    multiplexers = tuple(name for variable, name in _MULTIPLEXERS.items() if variable in os.environ)
    return _is_the_app(process) or process.name().startswith(multiplexers)


def shows_the_app(pid: int) -> bool:
    """Whether the process is the app's own, or is a terminal in which the app runs.

    A program that merely started the app, as a menu does, gives it no terminal of its own and so does not count.
    """
    return _shows_the_app(pid, int(time.monotonic()))


@lru_cache(4)
def _shows_the_app(pid: int, _second: int) -> bool:
    """It takes milliseconds and is asked before every character, so the answer is kept for the rest of the second."""
    try:
        owner = psutil.Process(pid)
        if _is_the_app(owner):
            return True
        if sys.platform == "win32":  # There, a console is known by its window's class.
            return False
        own_terminal, descendants = owner.terminal(), owner.children(recursive=True)
    except psutil.Error:
        return False
    for process in descendants:
        with suppress(psutil.Error):
            if process.terminal() not in (None, own_terminal) and _may_show_the_app(process):
                return True
    return False
