"""Kills a process for real at each of its file operations in turn."""

import gc
import itertools
import os
import re
import shutil
import subprocess
import sys
import traceback
import warnings
from pathlib import Path

import cloudpickle

from db import cipher

# SQLCipher takes a passphrase of this form as the key itself, which spares a quarter of a second a connection.
QUICK_KEY, OTHER_QUICK_KEY = (f"x'{digit * 64}'" for digit in "12")
_KILLED = 77
# Windows cannot fork, and a new process takes seconds to start, so only some operations are tried there.
STRIDE = 1 if hasattr(os, "fork") else 3
_CHANGES = {"os.rename", "os.remove", "os.rmdir", "os.mkdir", "os.truncate", "os.link", "shutil.copyfile"}
_WRITES = re.compile(r"COMMIT|VACUUM|DELETE|DETACH|SELECT sqlcipher_export|PRAGMA wal_checkpoint")


def _die_at(nth):
    """Counts Python's own operations and, as SQLite's are not audited, the statements that make it write."""
    count, connect = itertools.count(1), cipher.connect

    def step():
        if next(count) == nth:
            os._exit(_KILLED)

    def audit(event, arguments):
        changes = event in _CHANGES or (event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR))
        if not changes or re.search(r"[/\\]locks\b|__pycache__|^/dev/null", path := str(arguments[0])):
            return
        if not (event == "os.mkdir" and os.path.isdir(path)):  # noqa: PTH112
            step()

    def traced(*arguments, **options):
        connection = connect(*arguments, **options)
        connection.set_trace_callback(lambda sql: _WRITES.match(sql) and step())
        return connection

    cipher.connect = traced
    sys.addaudithook(audit)


def _in_a_fork(job):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # of forking beside threads, which the child never uses
        child = os.fork()
    if not child:
        gc.freeze()  # Collecting what earlier tests left would run its finalizers here, without the threads they need.
        try:
            job()
        except BaseException:  # noqa: BLE001 - the child must never return into pytest
            traceback.print_exc()
            os._exit(1)
        os._exit(0)
    return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])


def _in_a_new_process(job):
    command = [sys.executable, "-c", "import pickle, sys; pickle.load(sys.stdin.buffer)()"]
    return subprocess.run(command, input=cloudpickle.dumps(job), cwd=Path(__file__).parents[1]).returncode


def killed_at(nth, work):
    """Runs `work()` in a child that dies just before its nth operation. False if it finished first."""

    def job():
        _die_at(nth)
        work()

    code = (_in_a_fork if hasattr(os, "fork") else _in_a_new_process)(job)
    assert code in (0, _KILLED), f"the work failed by itself before operation {nth}, with status {code}"
    return code == _KILLED


def after_each_kill(original, work):
    """Yields a copy of the closed data folder `original` as each kill of `work(copy)` leaves it.

    The last is the copy in which the work finished.
    """
    folder = original.with_name(f"{original.name}-killed")
    for nth in itertools.count(1, STRIDE):
        shutil.rmtree(folder, ignore_errors=True)
        shutil.copytree(original, folder)
        killed = killed_at(nth, lambda: work(folder))
        yield folder
        if not killed:
            return
