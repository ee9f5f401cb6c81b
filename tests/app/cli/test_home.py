"""`home` itself, on a real terminal."""

import os
import pty
import subprocess
import sys
import threading
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
import pytest

from app.home.home_use import days_of_use
from tests.helpers import make_plan, wait_for

COMMAND = Path(sys.executable).with_name("p300clinic")


@contextmanager
def on_a_terminal(*arguments):
    """Gives the process, all that it has shown so far, and a function that presses keys."""
    ours, theirs = pty.openpty()
    shown = bytearray()

    def read():
        with suppress(OSError):
            while block := os.read(ours, 2**16):
                shown.extend(block)

    streams = dict.fromkeys(("stdin", "stdout", "stderr"), theirs)
    with subprocess.Popen([COMMAND, *map(str, arguments)], **streams, start_new_session=True) as process:
        os.close(theirs)
        threading.Thread(target=read, daemon=True).start()
        try:
            yield process, shown, lambda keys: os.write(ours, keys)
        finally:
            with suppress(psutil.Error):
                for each in (whole := psutil.Process(process.pid), *whole.children(recursive=True)):
                    each.kill()
    os.close(ours)


@pytest.mark.lasts(45)
@pytest.mark.long
def test_a_screen_that_is_killed_comes_back_writing_with_no_key(calibrated, cli, tmp_path):
    make_plan(calibrated, "P1", phone="0123", send=str(sent := tmp_path / "m.txt"))
    with on_a_terminal("--data", calibrated.folder, "home", "--no-window", "--speed", 15) as (home, shown, press):
        wait_for(lambda: b"Enter: start" in shown)
        assert "open already" in cli.refused("home", "P1")
        press(b"\r")
        wait_for(lambda: b"The speller is on" in shown)
        (screen,) = psutil.Process(home.pid).children()
        screen.kill()
        shown.clear()
        wait_for(lambda: b"The speller is resting" in shown)
        assert sent.read_text() == "The quick brown fox\n"
        press(b"q")
        wait_for(lambda: b"Stop the speller?" in shown)
        press(b"\r")
        assert home.wait(120) == 0
    assert len(days_of_use(calibrated, "P1")[0]["checks"]) == 1


def test_it_says_who_is_missing(calibrated, cli):
    assert "plug in the clinic's stick" in cli.refused("home")
    assert "There is no patient" in cli.refused("home", "P9")
    assert "A recording cannot hold a conversation" in cli.refused("home", "P1", "--source", "a.dat")
