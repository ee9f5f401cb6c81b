"""A process with no console opens the window over another program. Wine never refuses it, as Windows itself may."""

import subprocess
import sys

import pytest
import win32api
import win32con
import win32gui

from tests.helpers import wait_for

IN_THE_BACKGROUND = """
from app.engine.window_presenter import Window
from paradigms.notices import Strip, Tone
from paradigms.registry import build_layout
from paradigms.scene import describe_scene
from paradigms.settings import DisplaySettings

window = Window(describe_scene(build_layout("rc"), DisplaySettings()) | {"strip": True}, 0.5, fullscreen=True)
window.on_key = lambda key: print(key, flush=True)
print(window.handle, flush=True)
while tone := input():
    window.show_strip(Strip(tone=Tone(tone), text="HELP", keys="Enter"))
window.close()
"""


@pytest.fixture
def notepad():
    with subprocess.Popen(["notepad"]) as process:
        try:
            handle = wait_for(lambda: win32gui.FindWindow("Notepad", None))
            win32gui.ShowWindow(handle, win32con.SW_MAXIMIZE)
            wait_for(lambda: win32gui.GetForegroundWindow() == handle)
            yield handle
        finally:
            process.kill()


def test_the_window_opens_in_front_and_a_call_brings_it_back_with_the_keyboard(notepad):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "text": True}
    command = [sys.executable, "-c", IN_THE_BACKGROUND]
    with subprocess.Popen(command, creationflags=subprocess.CREATE_NO_WINDOW, **pipes) as day:
        view = int(day.stdout.readline())
        frame = win32gui.GetParent(view)

        def is_in_front():
            return (win32gui.GetForegroundWindow(), win32gui.WindowFromPoint((400, 300))) == (frame, view)

        wait_for(is_in_front, 20)
        for minimised in (False, True):
            if minimised:
                win32gui.ShowWindow(frame, win32con.SW_MINIMIZE)
            win32gui.SetForegroundWindow(notepad)
            wait_for(lambda: win32gui.GetForegroundWindow() == notepad, 20)
            print("calm", "call", sep="\n", file=day.stdin, flush=True)
            wait_for(is_in_front, 20)
            for flags in (0, win32con.KEYEVENTF_KEYUP):
                win32api.keybd_event(win32con.VK_RETURN, 0, flags)
            assert day.stdout.readline() == "enter\n"
        day.communicate("\n")
