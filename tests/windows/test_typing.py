"""A message arrives in Notepad, and on the clipboard."""

import ctypes
import subprocess
from contextlib import closing

import copykitten
import win32con
import win32gui

from app.engine.events import Outgoing
from app.writing.sending.outbox import Outbox
from tests.helpers import wait_for

MESSAGE = "Olá, João! É 2,5 € (50%) & «ñ» ¿ß? a_b@c.pt/#1; \"x\" 'y' ^~ İyi Чай"


def text_of(box):
    text = ctypes.create_unicode_buffer(1000)
    ctypes.windll.user32.SendMessageW(box, win32con.WM_GETTEXT, len(text), text)
    return text.value


def test_accents_and_signs_arrive_whole_in_notepad():
    with subprocess.Popen(["notepad"]) as notepad, closing(Outbox("keys")) as outbox:
        try:
            window = wait_for(lambda: win32gui.FindWindow("Notepad", None))
            box = wait_for(lambda: win32gui.FindWindowEx(window, 0, "Edit", None))
            wait_for(lambda: win32gui.GetForegroundWindow() == window)
            for text in (MESSAGE, "a\nb", None, "c"):
                assert outbox.send(Outgoing(text)).result().problem == ""
            wait_for(lambda: text_of(box).endswith("\nc"), 30)
            assert text_of(box) == f"{MESSAGE} a b\r\nc"
        finally:
            notepad.kill()


def test_the_clipboard_gets_it_whole():
    with closing(Outbox("clipboard")) as outbox:
        assert outbox.send(Outgoing(MESSAGE)).result().problem == ""
    assert copykitten.paste() == MESSAGE
