"""Real sound without a loudspeaker: a PulseAudio server of the test's own, whose first sink is recorded."""

import os
import re
import shutil
import subprocess
import tempfile
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np
import pytest

from tests.helpers import wait_for
from tests.missing import missing


class Loudspeaker:
    rate_hz = 48_000

    def __init__(self, server, recording):
        self._server, self._recording = server, recording

    @property
    def samples(self):
        """All that has been played so far, silence included."""
        raw = self._recording.read_bytes()
        return np.frombuffer(raw, "<f4", len(raw) // 4)

    def heard(self):
        """From the first sound to the last, once all that was played before the call has come through."""
        enough = len(self.samples) + self.rate_hz // 2
        wait_for(lambda: len(self.samples) >= enough)
        loud = np.flatnonzero(np.abs(samples := self.samples) > 0.01)
        return samples[loud[0] : loud[-1] + 1] if loud.size else samples[:0]

    @property
    def now_s(self):
        """How much has been recorded."""
        return self._recording.stat().st_size / 4 / self.rate_hz

    def longest_silence_s(self, from_s, until_s):
        """Whatever is quieter than a laptop at about half of its volume counts as silence."""
        samples = self.samples[round(from_s * self.rate_hz) : round(until_s * self.rate_hz)]
        loud = np.flatnonzero(np.abs(samples) > 0.1)
        return np.diff([0, *loud, len(samples)]).max() / self.rate_hz

    def set_level(self, per_cent, muted=False):
        self.pactl("set-sink-volume", "room", f"{per_cent}%")
        self.pactl("set-sink-mute", "room", str(int(muted)))

    @property
    def level(self):
        """The room's volume in per cent, and whether it is muted."""
        per_cent = re.search(r"(\d+)%", self.pactl("get-sink-volume", "room"))[1]
        return int(per_cent), "yes" in self.pactl("get-sink-mute", "room")

    def pactl(self, *arguments):
        return subprocess.check_output(["pactl", *arguments], text=True).strip()

    def plug_in(self, name, channels=2):
        """Adds an output, and makes it the default as a desktop would. Returns a function that pulls it out."""
        described = f"sink_properties=\"device.description='{name}'\""
        sink = f"device{sum(name.encode())}"
        module = self.pactl(
            "load-module", "module-null-sink", f"sink_name={sink} channels={channels} norewinds=1 {described}"
        )
        self.pactl("set-default-sink", sink)
        return lambda: self.pactl("unload-module", module)

    def unplug(self):
        self._server.terminate()
        self._server.wait()


@contextmanager
def _devices(folder):
    """For this process and its children. PortAudio lists the devices only as it starts."""
    try:
        import sounddevice
    except OSError:
        missing("libportaudio2 is not installed")
    (folder / "alsa.conf").write_text("pcm.!default { type pulse }\nctl.!default { type pulse }\n")
    try:
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("ALSA_CONFIG_PATH", str(folder / "alsa.conf"))
            patch.setenv("PULSE_SERVER", f"unix:{folder}/socket")
            patch.setenv("PULSE_COOKIE", str(folder / "cookie"))
            sounddevice._terminate()
            sounddevice._initialize()
            yield
    finally:
        sounddevice._terminate()
        sounddevice._initialize()


@contextmanager
def _short_folder():
    """A socket's path must be short."""
    with tempfile.TemporaryDirectory() as folder:
        yield Path(folder)


@contextmanager
def _running(command, **options):
    with subprocess.Popen(command, stderr=subprocess.DEVNULL, **options) as process:
        try:
            yield process
        finally:
            process.terminate()


@contextmanager
def sound_server(folder=None, rescues_streams=True, channels=1):
    """Given the `folder` of `no_loudspeaker`, it appears there as a device that is plugged in late.

    Unless it `rescues_streams`, a stream ends with its device, as it does on Windows and macOS.
    """
    if not (shutil.which("pulseaudio") and shutil.which("parec")):
        missing("pulseaudio and pulseaudio-utils are not installed")
    with ExitStack() as opened:
        late, folder = bool(folder), folder or opened.enter_context(_short_folder())
        own = os.environ | dict.fromkeys(("HOME", "XDG_RUNTIME_DIR", "XDG_CONFIG_HOME"), str(folder))
        own["DBUS_SESSION_BUS_ADDRESS"] = own["DBUS_SYSTEM_BUS_ADDRESS"] = f"unix:path={folder}/no-bus"
        (folder / "daemon.conf").write_text(f"rescue-streams = {rescues_streams}\n".lower())
        own["PULSE_CONFIG"] = str(folder / "daemon.conf")
        shape = f"rate={Loudspeaker.rate_hz} format=float32le"
        modules = [
            f"null-sink sink_name=room norewinds=1 {shape} channels={channels} sink_properties=device.description=Room",
            f"native-protocol-unix auth-anonymous=1 socket={folder}/socket",
        ]
        command = ["pulseaudio", "-n", "--exit-idle-time=-1", "--use-pid-file=no", "--disable-shm", "--realtime=no"]
        server = opened.enter_context(_running([*command, *(f"--load=module-{m}" for m in modules)], env=own))
        wait_for((folder / "socket").exists)
        record = [
            "parec",
            f"--server=unix:{folder}/socket",
            "--device=room.monitor",
            "--latency-msec=20",
            "--channels=1",
        ]
        file = opened.enter_context((folder / "heard").open("wb"))
        opened.enter_context(_running([*record, *(f"--{part}" for part in shape.split())], stdout=file, env=own))
        wait_for(lambda: (folder / "heard").stat().st_size)
        if not late:
            opened.enter_context(_devices(folder))
        yield Loudspeaker(server, folder / "heard")


@pytest.fixture
def loudspeaker():
    with sound_server() as server:
        yield server


@pytest.fixture
def stereo_loudspeaker():
    """Its two channels are recorded as one."""
    with sound_server(channels=2) as server:
        yield server


@pytest.fixture
def no_loudspeaker():
    with _short_folder() as folder, _devices(folder):
        yield folder
