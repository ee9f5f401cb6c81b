import json
import os
import subprocess
import sys
import zipfile
from contextlib import closing

import pytest
from textual.worker import WorkerFailed

from app.engine.window_presenter import Window
from app.system import fault_log
from app.system.errors import UserError
from app.system.version import app_version
from app.system.worker_process import Priority, Worker, WorkerError
from app.tui.base.shell import Shell
from paradigms.registry import build_layout
from paradigms.scene import describe_scene
from paradigms.settings import DisplaySettings

NAME = "Zuleica"


@pytest.fixture
def logged(tmp_path, monkeypatch):
    """Reads the log of the test's data folder, which must not hold the name."""
    monkeypatch.setenv(fault_log._FOLDER_VARIABLE, "")  # so that it is put back afterwards
    fault_log.keep_in(tmp_path / "data")

    def read():
        text = fault_log.path_in(tmp_path / "data").read_text(encoding="utf-8")
        assert NAME not in text
        return text

    return read


def fail(name):
    try:
        {}[name]
    except KeyError as error:
        error.add_note(name)
        raise ValueError(name) from error


def test_an_entry_has_the_way_to_the_fault_and_no_message_value_or_path(logged):
    with pytest.raises(ValueError, match=NAME) as fault:
        fail(NAME)
    fault_log.log(fault.value)
    text = logged()
    assert text.index("KeyError") < text.index("raise ValueError(name) from error") and ", in fail" in text
    assert app_version() in text and os.sep not in text


@pytest.mark.parametrize(
    "entry", ["app.cli.main.main()", "runpy.run_module('app.desktop.launch', run_name='__main__')"]
)
def test_a_command_logs_a_fault_in_opening_the_folder_and_one_in_a_thread(logged, tmp_path, entry):
    script = f"""
import os, runpy, threading, app.cli.main, app.cli.common
def opening(folder):
    thread = threading.Thread(target=lambda: {{}}[os.environ["NAME"]])
    thread.start(), thread.join()
    int(os.environ["NAME"])
app.cli.common.clinic_in = opening
{entry}
"""
    fault_log.keep_in(tmp_path / "elsewhere")
    command = [sys.executable, "-c", script, "--data", tmp_path / "data", "patient", "list"]
    done = subprocess.run(command, env=os.environ | {"NAME": NAME}, input=b"", capture_output=True)
    assert done.returncode == 1 and NAME in done.stderr.decode()
    assert [logged().count(kind) for kind in ("KeyError", "ValueError")] == [1, 1]


def test_a_worker_logs_its_faults_and_its_death_but_not_its_closing(logged):
    with closing(Worker(dict, priority=Priority.AS_THE_RUN)) as worker:
        with pytest.raises(WorkerError, match=NAME):
            worker.call("pop", NAME)
        worker.process.kill()
        worker.submit("get", NAME).exception()
    with pytest.raises(WorkerError):
        worker.call("copy")
    assert "KeyError" in logged() and "The worker for dict.get" in logged() and "dict.copy" not in logged()


async def test_the_app_logs_a_fault_of_its_workers(logged, clinic):
    with pytest.raises(WorkerFailed):
        async with Shell(clinic).run_test() as pilot:
            await pilot.app.run_worker(lambda: fail(NAME), thread=True).wait()
    assert ", in fail" in logged()


def test_the_windows_fault_is_logged(logged, display):
    with pytest.raises(UserError, match="screen 10 is not connected"):
        Window(describe_scene(build_layout("rc"), DisplaySettings()), 0.5, screen=9)
    assert "in _open_window" in logged() and "LookupError" in logged()


def test_the_log_stays_out_of_backups_and_in_nothings_way(logged, cli, tmp_path, monkeypatch):
    fault_log.note("A marked entry.")  # before there is a data folder
    cli("patient", "add", "P1")
    cli("backup", "-o", tmp_path / "b.zip")
    with zipfile.ZipFile(tmp_path / "b.zip") as backup:
        assert not [name for name in backup.namelist() if "faults" in name]
    cli("restore", tmp_path / "b.zip", "--replace")
    cli("patient", "erase", "P1", "--confirm", "P1")
    monkeypatch.setenv("P300CLINIC_PASSPHRASE", "correct horse battery")
    cli("encrypt")
    fault_log.note("A later entry.")
    cli("check")
    assert "A marked entry." in logged() and "A later entry." in logged()


def test_doctor_says_where_the_log_is_and_the_command_its_version(logged, cli, monkeypatch):
    monkeypatch.setattr("app.rig.system_check.has_display", lambda: False)
    path = fault_log.path_in(cli.folder)
    assert str(path) in cli.run("doctor")[1]
    assert str(path) in {row["check"]: row["message"] for row in json.loads(cli.run("doctor", "--json")[1])}["log"]
    assert cli.text("--version") == f"p300clinic {app_version()}\n"
