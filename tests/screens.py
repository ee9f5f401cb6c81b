"""A virtual screen of any size, and what is on it."""

import shutil
import subprocess
from contextlib import contextmanager

import numpy as np
from PIL import ImageGrab

from tests.missing import missing


@contextmanager
def screen_of(size, display, monkeypatch):
    """It takes the place of the fixture `display`, whose number keeps it apart from other tests' screens."""
    if not shutil.which("xdotool"):
        missing("xdotool is not installed")
    name = f":{int(display[1:]) + 300}"
    command = ["Xvfb", name, "-displayfd", "1", "-screen", "0", "{}x{}x24".format(*size), "-nolisten", "tcp"]
    with subprocess.Popen([*command, "-noreset"], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
        try:
            assert server.stdout.readline(), f"Xvfb did not start on {name}"
            monkeypatch.setenv("DISPLAY", name)
            yield name
        finally:
            server.terminate()


def photograph(display):
    return np.asarray(ImageGrab.grab(xdisplay=display))


def xdotool(*arguments):
    return subprocess.check_output(["xdotool", *map(str, arguments)], text=True).strip()
