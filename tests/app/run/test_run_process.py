"""Nothing holds up a run: each hindrance is caused for real, against the command as users run it."""

import json
import os
import pickle
import shutil
import signal
import sqlite3
import time
from contextlib import closing, contextmanager
from dataclasses import asdict, fields, replace

import numpy as np
import psutil
import pytest

from app.assessment.runs.redecoding import decode_again
from app.eeg.recorder import read_run_recording
from app.engine import events
from app.engine.window_presenter import Window
from app.record import display_settings
from app.record.backup import integrity_check
from app.record.backup.encryption import set_passphrase
from app.record.clinic import Clinic
from app.run import journal
from app.run.options import AIDS, RunOptions
from app.run.process import messages, standby
from app.run.process.client import RunProcess
from app.run.resuming import options_to_resume, to_keep
from app.system.errors import UserError
from db.errors import BusyError
from paradigms.settings import DisplaySettings
from tests.app.run.test_faults import app
from tests.disks import small_disk
from tests.helpers import conducted, hurried, last_run, perform, prepared, wait_for

SIMULATED = ("--source", "simulator", "--no-window", "--strength", 3, "--seed", 1)


@pytest.fixture
def quick(calibrated):
    display_settings.save_settings(calibrated, calibrated.patient("P1"), "rc", DisplaySettings(iti_s=1.0))
    return calibrated


@contextmanager
def database_held(clinic):
    with closing(sqlite3.connect(clinic.store.path, timeout=60, isolation_level=None)) as other:
        other.execute("BEGIN IMMEDIATE")
        yield


def line_with(process, text):
    return next(line for line in process.stderr if text in line)


def run_process_of(console):
    return next(child for child in psutil.Process(console.pid).children() if "run.process.main" in child.cmdline()[-1])


def is_gone(process):
    return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE


def beeps_in(samples, rate_hz):
    """Whether a tenth of a second is nearly all the alarm's upper tone."""
    size = rate_hz // 10
    power = np.abs(np.fft.rfft(samples[: len(samples) // size * size].reshape(-1, size))) ** 2
    return bool((power[:, 87:90].sum(axis=1) > 0.6 * power.sum(axis=1) + 1).any())


@pytest.mark.real_time
@pytest.mark.lasts(25)
def test_help_sounds_while_the_database_is_held_and_the_record_catches_up(quick, loudspeaker):
    console = app(quick, "spell", "P1", "--communicate", *SIMULATED, "--speed", 3, "--text", "o[help]k", "--json")
    line_with(console, "Symbol 1")
    with database_held(quick):
        line_with(console, "CALLS FOR HELP")
        wait_for(lambda: beeps_in(loudspeaker.samples, loudspeaker.rate_hz), 20)
        line_with(console, "typed SAY")
        assert len(last_run(quick)["selections"]) < 3
    run = json.loads(console.communicate()[0])
    assert (run["outcome"], run["text"], run["notes"][0]["text"][:15]) == ("completed", "OK", "HELP was called")
    assert decode_again(quick, run["id"])["agrees"]
    assert {path.suffix for path in quick.recording_path(run["id"]).glob("backlog*")} == set()


@pytest.mark.lasts(12)
def test_what_was_shown_while_the_database_was_held_survives_a_kill(quick):
    console = app(quick, "spell", "P1", *SIMULATED, "--speed", 8, "--repetitions", 3, "--text", "HELLO THERE")
    line_with(console, "Symbol 1")
    with database_held(quick):
        line_with(console, "Symbol 4")
        run_process_of(console).kill()
        console.kill()
        console.communicate()
    cut = last_run(quick)
    assert (cut["outcome"], cut["text"][:4]) == ("interrupted", "HELL")
    resumed = perform(quick, replace(options_to_resume(quick, cut["id"]), window=False, speed=500))
    assert (resumed["text"], integrity_check.check(quick)[1]) == ("HELLO THERE", [])


def test_a_run_that_ends_under_a_held_database_shows_no_partial_result(calibrated, monkeypatch):
    monkeypatch.setattr(journal, "_LAST_WAIT_S", 0.2)
    with closing(sqlite3.connect(calibrated.store.path, isolation_level=None)) as other:

        def hold(_, event):
            if isinstance(event, events.Selected) and event.trial == 1:
                other.execute("BEGIN IMMEDIATE")

        with pytest.raises(BusyError, match="The run is kept"):
            perform(calibrated, hurried("P1", "copy", text="ABC", repetitions=5, strength=3), hold)
    assert [last_run(calibrated)[key] for key in ("outcome", "text")] == ["completed", "ABC"]


@pytest.mark.parametrize("full_from", [1, 2], ids=["before the menu", "in the menu"])
@pytest.mark.real_time
def test_help_sounds_as_the_disk_fills_and_then_the_run_reports_the_disk(calibrated, tmp_path, loudspeaker, full_from):
    heard = []

    def fill(event):
        heard.append(event)
        if isinstance(event, events.Selected) and event.trial == full_from:
            (disk / "ballast").write_bytes(bytes(shutil.disk_usage(disk).free))

    with small_disk(tmp_path / "disk", 16) as disk, Clinic(shutil.copytree(calibrated.folder, disk / "data")) as clinic:
        with prepared(clinic, hurried("P1", "communication", text="o[help]k", strength=3)) as run:
            ended = run.execute(fill)
        assert (ended.outcome, "No space left" in ended.detail) == ("interrupted", True)
        assert events.Needed("HELP", True) in heard
        assert beeps_in(loudspeaker.heard(), loudspeaker.rate_hz)
        (disk / "ballast").unlink()
        assert last_run(clinic)["text"] == "O"


@pytest.mark.real_time
@pytest.mark.lasts(15)
@pytest.mark.long
def test_a_frozen_console_does_not_hold_up_the_run(quick):
    console = app(quick, "spell", "P1", *SIMULATED, "--speed", 6, "--repetitions", 3, "--text", "HELLO THERE")
    line_with(console, "Symbol 1")
    console.send_signal(signal.SIGSTOP)
    try:
        wait_for(lambda: last_run(quick)["outcome"] == "completed", 120)
    finally:
        console.send_signal(signal.SIGCONT)
    out, err = console.communicate()
    assert ("HELLO THERE" in out, err.count("Symbol"), console.returncode) == (True, 10, 0)


@pytest.mark.lasts(12)
def test_when_the_console_dies_the_run_ends_in_order(quick, display):
    console = app(
        quick, "spell", "P1", "--communicate", *SIMULATED[:2], *SIMULATED[3:], "--speed", 3, "--text", "hello"
    )
    line_with(console, "Symbol 1")
    family = psutil.Process(console.pid).children(recursive=True)
    assert len(family) == 4  # the run, its window, the window's watcher and the learner
    console.kill()
    console.communicate()
    wait_for(lambda: all(map(is_gone, family)))
    run = last_run(quick)
    assert (run["outcome"], run["detail"]) == ("interrupted", "The app was closed during the run.")
    assert run["selections"] and (quick.recording_path(run["id"]) / "checksums.json").exists()


@pytest.mark.real_time
@pytest.mark.lasts(12)
def test_when_the_run_dies_the_console_says_so_and_takes_over_the_alarm(quick, loudspeaker):
    request = hurried("P1", "communication", text="[help]hello there", strength=3, speed=4, repetitions=3)
    heard = []

    def answer_once_it_is_heard(run):
        since = len(loudspeaker.samples) + loudspeaker.rate_hz
        wait_for(lambda: beeps_in(loudspeaker.samples[since:], loudspeaker.rate_hz), 20)
        heard.append(run.call.pending)
        run.answer()

    def kill_at_the_call(run, report):
        if isinstance(report, events.Selected) and report.label == "HELP":
            run.process.child.kill()
        elif isinstance(report, events.Ended):
            answer_once_it_is_heard(run)

    run = conducted(quick, request, kill_at_the_call)
    assert run.progress.ended == events.Ended("interrupted", "technical", "The run's process was ended by SIGKILL.")
    assert (heard, run.call.pending, run.call.sounds_here) == ([True], False, False)
    assert quick.run(run.progress.ready.id).outcome == "interrupted"


def test_a_refusal_comes_back_with_its_remedy(calibrated):
    with RunProcess(calibrated, hurried("P1", "copy", paradigm="lsc")) as run:
        (failed,) = run.reports()
    assert (failed.kind, failed.why.endswith("calibrate first.")) == (UserError, True)


def test_the_passphrase_goes_by_the_pipe_alone(calibrated, tmp_path):
    secret = "correct horse battery"
    set_passphrase(calibrated, secret)
    with RunProcess(calibrated, hurried("P1", "copy", text="OK", repetitions=5, strength=3)) as run:
        reports = run.reports()
        ready = next(reports)
        child = psutil.Process(run.child.pid)
        assert secret not in str([child.cmdline(), child.environ()])
        run.send(messages.Start())
        assert list(reports)[-1] == events.Ended("completed")
    assert [selection.choice for selection in calibrated.run(ready.id).selections] == ["O", "K"]
    assert not any(secret.encode() in path.read_bytes() for path in tmp_path.rglob("*") if path.is_file())
    assert secret not in repr(messages.RunConfiguration(tmp_path, ready.options, passphrase=secret))


def test_a_request_is_plain_data_and_a_resumed_run_has_its_options(calibrated):
    request = hurried("P1", "calibration", decoder="lda", early_stop=True, strength=2.0, unable=("gaze",), speed=400)
    assert pickle.loads(pickle.dumps(request)) == request
    assert set(json.loads(json.dumps(asdict(request)))) == {field.name for field in fields(RunOptions)}
    stopped = perform(calibrated, request, lambda run, _: run.commands.put(events.Ended("aborted", "other")))
    resumed = options_to_resume(calibrated, stopped["id"])
    assert to_keep(resumed) == to_keep(replace(request, repetitions=stopped["repetitions"], send=""))


@pytest.mark.real_time
@pytest.mark.lasts(40)
@pytest.mark.long
def test_early_stop_is_judged_in_another_process_while_the_run_goes_on(clinic, cli, display, monkeypatch):
    monkeypatch.setattr("app.system.worker_process._NICENESS", 0)  # or the other tests would leave it no core
    cli("patient", "add", "P1")
    request = hurried("P1", "calibration", text="THEQUICKBROWNFOXJUMPSOVER", early_stop=True, strength=3, decoder="lda")
    with prepared(clinic, replace(request, window=True, speed=6, repetitions=4)) as run:
        assert isinstance(run.presenter, Window)
        frozen = []

        def freeze_the_check_for_a_while(event):
            if isinstance(event, events.Selected) and event.trial in (1, 7):
                workers = [c for c in psutil.Process().children() if "app.system.worker_process" in c.cmdline()]
                frozen[:] = [worker for worker in workers if os.getsid(worker.pid) != worker.pid]  # not the watcher
                frozen[0].send_signal(signal.SIGSTOP if event.trial == 1 else signal.SIGCONT)

        ended = run.execute(freeze_the_check_for_a_while)
    assert (ended.outcome, "ended early" in ended.detail) == ("completed", True)
    assert 7 <= len(clinic.run(run.id).selections) < 25
    assert len(read_run_recording(clinic.recording_path(run.id)).trials) == len(clinic.run(run.id).selections)


@pytest.mark.parametrize(("how", "cause"), [(signal.SIGKILL, "ended by SIGKILL"), (signal.SIGSTOP, "not answered")])
@pytest.mark.lasts(10)
def test_the_cause_of_a_failed_or_hung_learner_is_in_the_runs_notes(calibrated, loudspeaker, monkeypatch, how, cause):
    monkeypatch.setattr("app.engine.background_learning._OVERDUE_S", 0.0 if how == signal.SIGSTOP else 600)
    monkeypatch.setattr(RunOptions, "hurried", False)
    aids = tuple(set(AIDS) - {"prior", "completion"})

    def harm(run, event):
        if isinstance(event, events.Selected) and event.trial == 1:
            os.kill(run.model.learner._worker.process.pid, how)
            time.sleep(0.2)

    run = perform(calibrated, hurried("P1", "communication", text="hello", aids=aids, strength=3), harm)
    assert (run["outcome"], run["text"]) == ("completed", "HELLO")
    assert [cause in note["text"] for note in run["notes"]] == [True]


@pytest.mark.lasts(15)
@pytest.mark.parametrize("killed", [False, True])
def test_a_process_that_was_started_ahead_takes_the_run_unless_it_has_died(quick, killed):
    def waiting():
        return [child for child in psutil.Process().children() if "run.process.main" in "".join(child.cmdline())]

    standby.start_ahead()
    assert waiting() == []
    with standby.allowed():
        standby.start_ahead()
        standby.start_ahead()
        [ahead] = wait_for(waiting)
        if killed:
            ahead.kill()
            wait_for(lambda: standby._waiting[0][0].poll())
        with RunProcess(quick, hurried("P1", "copy", text="A")) as process:
            process.send(messages.Start())
            [ended] = [report for report in process.reports() if isinstance(report, events.Ended)]
        assert (ended.outcome, process.child.pid == ahead.pid) == ("completed", not killed)
        standby.start_ahead()
        wait_for(waiting)
    assert waiting() == []
