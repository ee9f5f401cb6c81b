"""The `run` script, on a copy whose steps only note that they were called."""

import os
import runpy
import shutil
import signal
import subprocess
import sys
from contextlib import nullcontext
from pathlib import Path
from unittest import mock

import pytest

ROOT = Path(__file__).parents[1]


class Script:
    def __init__(self, folder):
        for name in ("run", "pyproject.toml", "requirements.lock", "requirements-dev.lock"):
            shutil.copy(ROOT / name, folder)
        (folder / ".venv").mkdir()
        self.folder, self.steps, self.succeeds = folder, [], lambda step: True
        self.install = runpy.run_path(folder / "run")["install"]
        self.install.__globals__["works"] = self._works

    def _works(self, *command, silent=False):
        self.steps.append(" ".join(map(str, command)))
        return self.succeeds(self.steps[-1])

    def installs(self, lock):
        self.steps.clear()
        self.install(lock)
        return bool(self.steps)


@pytest.fixture
def script(tmp_path):
    return Script(tmp_path)


def test_after_the_tests_the_app_starts_without_installing(script):
    assert script.installs("requirements-dev.lock")
    assert not script.installs("requirements.lock")


def test_the_tests_need_more_than_the_app_and_a_changed_lock_is_installed(script):
    assert script.installs("requirements.lock")
    assert script.installs("requirements-dev.lock")
    (script.folder / "requirements.lock").write_text("")
    assert script.installs("requirements.lock")
    assert not script.installs("requirements.lock")


def test_with_wheels_no_step_tries_the_network(script):
    script.install("requirements.lock", script.folder / "wheels")
    assert {"--no-index" in step for step in script.steps if " install " in step} == {True}


def test_a_failed_installation_says_what_to_check_and_is_tried_again_next_time(script):
    script.succeeds = lambda step: " install " not in step
    with pytest.raises(SystemExit, match="check the network"):
        script.install("requirements.lock")
    script.succeeds = lambda step: True
    assert script.installs("requirements.lock")


@pytest.mark.parametrize(
    ("arguments", "statuses", "complaint"),
    [
        ([], {"real-time": 0, "computing": 0}, None),
        ([], {"real-time": 1, "computing": 0}, "Failed: the real-time tests"),
        ([], {"real-time": 0, "computing": 1}, "Failed: the computing tests"),
        (["-k", "one"], {"real-time": 5, "computing": 0}, None),
        (["-k", "none"], {"real-time": 5, "computing": 5}, "No test was chosen"),
        (["--quick"], {"quick": 1}, "Failed: the quick tests"),
    ],
)
def test_each_part_runs_once_and_no_failure_is_forgiven(script, arguments, statuses, complaint):
    names, ran = script.install.__globals__, []
    names["install_system_packages"] = lambda: None
    names["check"] = lambda command: ran.append(command) or subprocess.CompletedProcess(command, 0, b"")
    names["pytest"] = lambda part, _: ran.append(part) or statuses[part]
    with mock.patch.dict(os.environ), pytest.raises(SystemExit, match=complaint) if complaint else nullcontext():
        assert names["test"](arguments) == 0
    assert sorted(ran) == sorted([*statuses, *names["CHECKS"]])
    assert ran[0] == "real-time" or "real-time" not in ran


def test_on_windows_ctrl_c_leaves_the_app_to_finish():
    app = (
        "import signal, sys, time\n"
        "signal.signal(signal.SIGINT, lambda *_: (time.sleep(1), print('saved'), sys.exit(3)))\n"
        "print('running', flush=True); time.sleep(60)"
    )
    launcher = (
        "import runpy, sys; hand_over = runpy.run_path(sys.argv[1])['hand_over']\n"
        "hand_over.__globals__['WINDOWS'] = True; sys.exit(hand_over([sys.executable, '-c', sys.argv[2]]))"
    )
    command = [sys.executable, "-c", launcher, ROOT / "run", app]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, start_new_session=True) as process:
        assert process.stdout.readline() == "running\n"
        os.killpg(process.pid, signal.SIGINT)
        assert (process.stdout.read(), process.wait()) == ("saved\n", 3)
