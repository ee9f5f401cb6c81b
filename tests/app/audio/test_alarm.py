"""The alarm's end. Shutting PortAudio down while a beep still plays aborts the process."""

import threading
import time

from app.audio import alarm as alarm_module
from app.audio.alarm import Alarm


def test_the_beeps_of_an_earlier_call_are_waited_for_too(monkeypatch, tmp_path):
    first_began, heard = threading.Event(), []

    def play(sound, at_once):
        if first_began.is_set():
            heard.append("second")
        else:
            first_began.set()
            time.sleep(0.5)
            heard.append("first")

    monkeypatch.setattr(alarm_module, "play", play)
    alarm = Alarm(tmp_path)
    alarm.call("help")
    first_began.wait()
    alarm.answer()
    alarm.call("help")
    alarm.answer()
    alarm.wait_until_silent()
    assert set(heard) == {"first", "second"}
