"""Other programs' windows on the test's own display, and that display's keyboard."""

import ctypes
import os
import shutil
import subprocess
import sys
import uuid
from contextlib import contextmanager, suppress

from app.writing.sending.chosen_window import WindowName
from tests.helpers import wait_for
from tests.missing import missing

AIDS = {"slow": 2, "bounce": 4, "sticky": 8}
_CORE_KEYBOARD = 0x100
_READER = """
import os, subprocess, sys, threading, time
subprocess.run(["stty", "-icanon", "-echo" if "deaf" in sys.argv else "echo"])
def tick():
    while "ticking" in sys.argv:
        print(time.time()); time.sleep(0.2)
threading.Thread(target=tick, daemon=True).start()
print("A chat")
with open(sys.argv[1], "wb", 0) as typed:
    while True:
        typed.write(os.read(0, 4096))
"""


def xdotool(*words):
    return subprocess.run(["xdotool", *map(str, words)], capture_output=True, text=True).stdout.strip()


class Chat:
    def __init__(self, title, handle, file):
        self.name, self.handle, self._file = WindowName.of("XTerm", title), handle, file

    @property
    def text(self):
        return self._file.read_text("utf-8", errors="replace")

    def gets(self, text):
        with suppress(AssertionError):  # The comparison says more.
            wait_for(lambda: self.text == text, 15)
        assert self.text == text, self.text

    @property
    def has_keyboard(self):
        return xdotool("getwindowfocus") == str(self.handle)

    def come_to_the_front(self):
        xdotool("windowraise", self.handle, "windowfocus", self.handle)
        wait_for(lambda: self.has_keyboard, 15)

    def retitle(self, title):
        xdotool("set_window", "--name", title, self.handle)


@contextmanager
def chat(folder, title, *traits):
    """A terminal that keeps what is typed into it, and has the keyboard. It may be "deaf" and "ticking"."""
    if not shutil.which("xterm"):
        missing("xterm is not installed")
    file = folder / uuid.uuid4().hex
    program = ["xterm", "-T", title, "-geometry", "60x10+300+200", "-e", sys.executable, "-c", _READER, file, *traits]
    with subprocess.Popen(program, env=os.environ | {"LC_ALL": "C.UTF-8"}, stderr=subprocess.DEVNULL) as xterm:
        try:
            wait_for(file.exists, 60)
            opened = Chat(
                title, int(wait_for(lambda: xdotool("search", "--onlyvisible", "--pid", xterm.pid), 60)), file
            )
            opened.come_to_the_front()
            yield opened
        finally:
            xterm.terminate()


@contextmanager
def _through_libx11():
    """The system's own library, so that the app's requests are checked by other code than theirs."""
    library = ctypes.CDLL("libX11.so.6")
    library.XOpenDisplay.restype = ctypes.c_void_p
    display = ctypes.c_void_p(library.XOpenDisplay(None))
    yield library, display
    library.XCloseDisplay(display)


def turn_on(aid):
    with _through_libx11() as (library, display):
        library.XkbChangeEnabledControls(display, _CORE_KEYBOARD, AIDS[aid], AIDS[aid])


def lock_second_layout():
    with _through_libx11() as (library, display):
        library.XkbLockGroup(display, _CORE_KEYBOARD, 1)


def keyboard_state():
    """The controls that are on, the layout, and the locked modifiers."""
    with _through_libx11() as (library, display):
        state = ctypes.create_string_buffer(32)
        library.XkbGetState(display, _CORE_KEYBOARD, state)
        library.XkbAllocKeyboard.restype = ctypes.POINTER(ctypes.c_void_p)
        keyboard = library.XkbAllocKeyboard()
        library.XkbGetControls(display, ctypes.c_ulong(0xF8001FFF), keyboard)
        controls = ctypes.cast(keyboard[2], ctypes.POINTER(ctypes.c_uint))
        return controls[3], state.raw[0], state.raw[9]
