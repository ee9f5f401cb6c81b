"""A message arrives in the chosen Notepad and no other, and on the clipboard."""

import ctypes
import subprocess
from contextlib import closing, contextmanager

import copykitten
import win32con
import win32gui

from app.engine.events import Outgoing
from app.writing.sending.keystrokes import ask_a_typist
from app.writing.sending.outbox import Outbox
from tests.helpers import wait_for

MESSAGE = "Olá, João! É 2,5 € (50%) & «ñ» ¿ß? a_b@c.pt/#1; \"x\" 'y' ^~ İyi Чай 🙂 𝄞"


def text_of(box):
    text = ctypes.create_unicode_buffer(1000)
    ctypes.windll.user32.SendMessageW(box, win32con.WM_GETTEXT, len(text), text)
    return text.value


@contextmanager
def notepad(file):
    """Gives its window, which is in front, and its text box."""
    file.touch()
    with subprocess.Popen(["notepad", file]) as process:
        try:
            window = wait_for(lambda: win32gui.FindWindow("Notepad", f"{file.name} - Notepad"))
            box = wait_for(lambda: win32gui.FindWindowEx(window, 0, "Edit", None))
            wait_for(lambda: win32gui.GetForegroundWindow() == window)
            yield window, box
        finally:
            process.kill()


def test_accents_and_signs_arrive_whole_in_the_chosen_notepad_alone(tmp_path):
    with notepad(tmp_path / "ana.txt") as (window, box), closing(Outbox("keys", tmp_path)) as outbox:
        outbox.choose_window(None, or_the_focused=True, fills_the_screen=True)
        assert outbox.window, outbox.cannot_type
        assert outbox.window.name in ask_a_typist("names")
        with notepad(tmp_path / "work.txt") as (other_window, other_box):
            for text in (MESSAGE, "a\nb", None, "c"):
                assert outbox.send(Outgoing(text)).result().problem == ""
            wait_for(lambda: text_of(box).endswith("\nc"), 30)
            win32gui.SetWindowText(window, "rui.txt - Notepad")
            assert "another tab" in outbox.send(Outgoing("x")).result().problem
            assert (text_of(box), text_of(other_box)) == (f"{MESSAGE} a b\r\nc", "")
            assert win32gui.GetForegroundWindow() == other_window


def test_the_clipboard_gets_it_whole(tmp_path):
    with closing(Outbox("clipboard", tmp_path)) as outbox:
        assert outbox.send(Outgoing(MESSAGE)).result().problem == ""
    assert copykitten.paste() == MESSAGE
