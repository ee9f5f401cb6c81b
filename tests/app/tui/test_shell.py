"""What the clinic's app and the carer's share, in a real terminal."""

import os
import pty
import subprocess
import sys
from contextlib import suppress

APP = """
import sys, time
from pathlib import Path
import sounddevice
from textual.widgets import Label
from app.record.clinic import Clinic
from app.tui.base.shell import Shell

class Calling(Shell):
    def on_mount(self):
        self.run_worker(self.start_sound, thread=True)

    def start_sound(self):
        def while_portaudio_starts(*_):
            self.call_from_thread(self.mount, Label("CALLS FOR HELP"))
            time.sleep(2)
            self.call_from_thread(self.query(Label).remove)
            time.sleep(0.5)

        check, sounddevice._check = sounddevice._check, while_portaudio_starts
        sounddevice._initialize()
        sounddevice._check = check
        self.call_from_thread(self.exit)

with Clinic(Path(sys.argv[1])) as clinic:
    Calling(clinic).run()
"""


def test_what_is_drawn_while_portaudio_starts_reaches_the_terminal(tmp_path, no_loudspeaker):
    ours, its = pty.openpty()
    drawn = b""
    with subprocess.Popen([sys.executable, "-c", APP, tmp_path / "data"], stdin=its, stdout=its, stderr=its) as app:
        os.close(its)
        with suppress(OSError):  # The terminal closes with the app.
            while more := os.read(ours, 65536):
                drawn += more
    os.close(ours)
    assert (app.returncode, b"CALLS FOR HELP" in drawn) == (0, True)
