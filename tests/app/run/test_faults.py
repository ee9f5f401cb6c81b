"""Each fault is caused for real: outlets stop, processes are killed, a disk fills."""

import json
import os
import pty
import random
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import psutil
import pytest

from app.decoding.model import read_model
from app.eeg.live import lsl
from app.eeg.readers import read_recording
from app.eeg.recorder import read_run_recording
from app.engine import events
from app.engine.offline_decoding import decode_recording, epochs_of
from app.record import display_settings
from app.record.backup import integrity_check
from app.record.backup.encryption import set_passphrase
from app.record.clinic import Clinic
from paradigms.settings import DisplaySettings
from tests.app.tui.driving import therapist_at
from tests.disks import small_disk
from tests.helpers import hurried, last_run, prepared, wait_for
from tests.killing import QUICK_KEY
from tests.outlets import FakeAmplifier

MAIN = [sys.executable, "-c", "from app.cli.main import main; main()"]


@pytest.fixture
def quick(calibrated):
    display_settings.save_settings(calibrated, calibrated.patient("P1"), "rc", DisplaySettings(soa_s=0.1, iti_s=0.5))
    return calibrated


@pytest.fixture
def in_memory(quick):
    """A disk that others are writing to can hold one fsync, and the run with it, for over a second."""
    with (
        tempfile.TemporaryDirectory(dir="/dev/shm" if os.access("/dev/shm", os.W_OK) else None) as folder,
        Clinic(shutil.copytree(quick.folder, Path(folder) / "data")) as clinic,
    ):
        yield clinic


@contextmanager
def running(clinic, request):
    with prepared(clinic, request) as run:
        heard = []
        engine = threading.Thread(target=run.execute, args=(heard.append,))
        engine.start()
        try:
            yield run, lambda kind: [event for event in heard if isinstance(event, kind)]
        finally:
            run.commands.put(events.Ended("aborted", "other"))
            engine.join()


def app(clinic, *arguments, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, **options}
    return subprocess.Popen([*MAIN, "--data", clinic.folder, *map(str, arguments)], **options)


def close_window(politely):
    """As a window manager does when the user clicks its cross, or by force."""
    import Xlib.display
    from Xlib.protocol.event import ClientMessage

    number = int(subprocess.check_output(["xdotool", "search", "--name", "P300 Clinic"]))
    screen = Xlib.display.Display()
    window = screen.create_resource_object("window", number)
    assert "P300 Clinic" in window.get_wm_name()
    if politely:
        asked = (32, [screen.intern_atom("WM_DELETE_WINDOW"), 0, 0, 0, 0])
        window.send_event(ClientMessage(window=window, client_type=screen.intern_atom("WM_PROTOCOLS"), data=asked))
    else:
        window.destroy()
    screen.sync()
    screen.close()


@pytest.mark.parametrize(
    ("fault", "why"),
    [
        ("drop", "has gone"),
        ("stall", "stopped sending"),
        ("nan", "not numbers"),
    ],
)
@pytest.mark.lasts(22)
def test_an_amplifier_fault_pauses_the_run_until_it_is_back(quick, fault, why):
    fake = FakeAmplifier()
    good = fake.signal
    request = hurried("P1", "copy", source=fake.source, text="AB", repetitions=3, correct=False)
    with running(quick, request) as (run, heard):
        wait_for(lambda: len(heard(events.Flashed)) >= 40)
        if fault == "drop":
            fake.close()
        fake.stalled = fault == "stall"
        fake.signal = (lambda times_s: good(times_s) * np.nan) if fault == "nan" else good
        before = len(heard(events.Flashed))
        assert why in wait_for(lambda: heard(events.Paused))[0].why
        run.commands.put(events.Resume())
        assert len(heard(events.Flashed)) <= before + 45  # the longest stall that is waited out, and a second
        assert len(heard(events.Selected)) == 1
        fake.signal, fake.stalled = good, False
        fake = FakeAmplifier(name=fake.name) if fault == "drop" else fake
        assert wait_for(lambda: heard(events.Ended))[0].outcome == "completed"
    fake.close()
    model, recording = (
        read_model(quick.model_path(run.model.stored.id)),
        read_run_recording(quick.recording_path(run.id)),
    )
    assert [trial.valid.all() for trial in epochs_of(recording, model.channels, model.chain)] == [True, True]
    again = decode_recording(model, recording, None)["trials"]
    assert [trial["selected"] for trial in again] == [selection.choice for selection in heard(events.Selected)]


@pytest.mark.lasts(24)
def test_a_script_gives_up_on_an_amplifier_that_stays_away(quick):
    with FakeAmplifier() as fake:
        process = app(quick, "spell", "P1", "--source", fake.source, "--no-window", "--repetitions", 1)
        next(line for line in process.stderr if "Symbol 1" in line)
    _, err = process.communicate()
    assert (process.returncode, last_run(quick)["outcome"]) == (1, "interrupted")
    assert "stream has gone" in err
    assert "run resume" in err


@pytest.mark.parametrize(
    ("how", "why"),
    [
        ("ask", "closed"),
        ("destroy", "closed|stopped responding"),  # Mesa's software driver can hang if the window goes during a flip
        (signal.SIGKILL, "closed"),
        (signal.SIGSTOP, "stopped responding"),
    ],
)
@pytest.mark.real_time
@pytest.mark.lasts(8)
def test_losing_the_window_interrupts_the_run(quick, display, how, why, monkeypatch):
    # Mesa's cache has a thread of the lowest priority. On busy cores it keeps a dead window's pipe open for seconds.
    monkeypatch.setenv("MESA_SHADER_CACHE_DISABLE", "true")
    with running(quick, hurried("P1", "copy", window=True, speed=1)) as (run, heard):
        wait_for(lambda: heard(events.Flashed))
        if how in ("ask", "destroy"):
            close_window(politely=how == "ask")
        else:
            run.presenter.process.send_signal(how)
        (ended,) = wait_for(lambda: heard(events.Ended))
    assert (ended.outcome, last_run(quick)["outcome"]) == ("interrupted", "interrupted")
    assert re.search(why, ended.detail)
    assert run.presenter.process.poll() is not None


@pytest.mark.lasts(22)
def test_a_closed_terminal_leaves_no_process_and_the_run_resumes(quick, display):
    terminal, inner = pty.openpty()
    command = [
        *MAIN,
        "--data",
        quick.folder,
        "spell",
        "P1",
        "--source",
        "simulator",
        "--text",
        "HELLO",
        "--speed",
        "3",
        "--strength",
        "3",
    ]
    process = subprocess.Popen(["setsid", "--ctty", *command], stdin=inner, stdout=inner, stderr=inner)
    os.close(inner)
    shown = b""
    while b"Symbol 2" not in shown:
        shown += os.read(terminal, 4096)
    family = psutil.Process(process.pid).children(recursive=True)
    assert len(family) == 3  # the run, its window and the window's watcher
    os.close(terminal)
    process.wait(20)
    wait_for(lambda: all(not each.is_running() or each.status() == psutil.STATUS_ZOMBIE for each in family))
    cut = last_run(quick)
    assert (cut["outcome"], cut["text"][:2]) == ("interrupted", "HE")
    resumed = json.loads(app(quick, "run", "resume", cut["id"], "--no-window", "--json").communicate()[0])
    assert (resumed["id"], resumed["outcome"], resumed["text"]) == (cut["id"], "completed", "HELLO")
    assert resumed["selections"][:2] == cut["selections"][:2]
    again = decode_recording(
        read_model(quick.model_path(cut["model"])), read_recording(quick.recording_path(cut["id"])), None
    )
    assert (again["text"], integrity_check.check(quick)[1]) == ("HELLO", [])


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.lasts(55)
@pytest.mark.long
def test_twenty_kills_lose_no_selection_and_at_most_a_second_of_eeg(in_memory, seed, monkeypatch):
    """Four runs, each killed five times. Two are in an encrypted folder."""
    if seed % 2:
        set_passphrase(in_memory, QUICK_KEY)
        monkeypatch.setenv("P300CLINIC_PASSPHRASE", QUICK_KEY)
    rng, arguments = random.Random(seed), ("--no-window", "--repetitions", 1, "--no-correction", "--text", "A" * 99)
    with FakeAmplifier(signal=lambda times_s: np.repeat(times_s[:, None] % 1000, 12, axis=1)) as fake:
        for kill in range(5):
            again = ("run", "resume", last_run(in_memory)["id"], "--no-window")
            process = app(in_memory, *(again if kill else ("spell", "P1", "--source", fake.source, *arguments)))
            lines = [next(line for line in process.stderr if line.startswith("Symbol"))]
            time.sleep(rng.uniform(0, 2.8))
            (child,) = psutil.Process(process.pid).children()
            killed_s = lsl.now()
            child.kill()
            process.kill()
            lines += [line for line in process.stderr if line.startswith("Symbol")]
            process.communicate()
            with in_memory.run_lock(last_run(in_memory)["id"]).acquire(timeout=10):
                pass  # The killed process holds it until the system has ended it.
            run = last_run(in_memory)
            stored = {f"Symbol {s['trial']}: target A, typed {s['selected']}\n" for s in run["selections"]}
            assert run["outcome"] == "interrupted"
            assert set(lines) <= stored
            last_sample_s = read_run_recording(in_memory.recording_path(run["id"])).samples_uv[
                -1, 0
            ]  # each sample holds its own time
            assert (killed_s - last_sample_s + 500) % 1000 - 500 < 1.0
    assert integrity_check.check(in_memory)[1] == []


def test_a_full_disk_stops_the_run_and_keeps_what_was_written(calibrated, tmp_path):
    with small_disk(tmp_path / "disk", 20) as disk, Clinic(shutil.copytree(calibrated.folder, disk / "data")) as clinic:

        def fill(event):
            if isinstance(event, events.Selected) and event.trial == 2:
                (disk / "ballast").write_bytes(bytes(shutil.disk_usage(disk).free - 30_000))

        with prepared(clinic, hurried("P1", "copy", text="HELLO", repetitions=8)) as run:
            ended = run.execute(fill)
        assert (ended.outcome, "No space left" in ended.detail) == ("interrupted", True)
        assert "room" in app(clinic, "run", "resume", run.id, "--no-window").communicate()[1]
        (disk / "ballast").unlink()
        assert last_run(clinic)["text"] == "HE"
        assert "HELLO" in app(clinic, "run", "resume", run.id, "--no-window").communicate()[0]
        assert (last_run(clinic)["text"], integrity_check.check(clinic)[1]) == ("HELLO", [])


@pytest.mark.lasts(15)
def test_two_copies_share_a_folder(quick, cli, tmp_path):
    process = app(quick, "spell", "P1", "--source", "simulator", "--no-window", "--text", "HELLO THERE", "--speed", 6)
    next(line for line in process.stderr if "Symbol 1" in line)
    (child,) = psutil.Process(process.pid).children()
    child.suspend()  # so that it is still live however slow this test is
    live = last_run(quick)
    child.resume()
    assert live["outcome"] == "running"
    for number in range(10):
        cli("patient", "add", f"N{number}")
    cli("backup", "-o", tmp_path / "live.p300")
    process.communicate()
    assert (process.returncode, last_run(quick)["outcome"], cli("check")["ok"]) == (0, "completed", True)
    assert "close it first" in cli.refused("patient", "erase", "N1", "--confirm", "N1")
    cli.folder = tmp_path / "restored"
    cli("restore", tmp_path / "live.p300")
    assert cli("check")["ok"]


@pytest.mark.lasts(16)
async def test_an_interrupted_calibration_is_resumed_in_the_tui(calibrated):
    process = app(calibrated, "calibrate", "P1", "--source", "simulator", "--no-window", "--speed", 30)
    next(line for line in process.stderr if "Symbol 3" in line)
    process.kill()
    process.communicate()
    with Clinic(calibrated.folder) as next_start:
        async with therapist_at(next_start) as me:
            await me.sees("A run of P1 was interrupted")
            await me.press("enter", "down", "enter", "r")
            await me.sees("Ready")
            await me.press("space")
            await me.sees("The calibration's verdict")
            await me.press("right")
            await me.sees("Cross-validated on 9 symbols")
