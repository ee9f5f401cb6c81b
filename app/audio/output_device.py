"""Which device the computer's sound goes to, and whether it still goes there."""

import ctypes
import os
import re
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field

from app.audio import portaudio, sound_server
from app.audio.sound_server import value
from app.system.errors import UserError

_EVERY_S = 0.25  # less than an epoch, so no decision rests on a sound that went elsewhere
_NO_DEVICE = "auto_null"  # the output that a sound server makes up when the last real one has gone
_WAVE_MAPPER, _DRVM_MAPPER_PREFERRED_GET = 0xFFFFFFFF, 0x2015


@dataclass(frozen=True)
class OutputDevice:
    """Two are equal if the same ears would hear them in the same way."""

    name: str = field(compare=False)  # as in the computer's sound settings
    identity: str
    stereo: bool
    muted: bool = field(default=False, compare=False)  # known only of a Linux sound server
    watchable: bool = field(default=True, compare=False)


def current(pid: int | None = None) -> OutputDevice | None:
    """Where the sound of that process, or of this one, goes or would go. None if there is no device."""
    if sys.platform == "win32":
        return _of_windows()
    if sys.platform == "linux" and shutil.which("pactl"):
        with suppress(OSError, subprocess.SubprocessError):
            return _of_sound_server(pid or os.getpid())
    return _of_portaudio()


def fault_of(expected: OutputDevice, found: OutputDevice | None) -> str | None:
    if found == expected:
        return f"The sound on {found.name} was muted. Turn it on again." if found and found.muted else None
    where = f"moved from {expected.name} to {found.name}" if found else f"device {expected.name} was disconnected"
    return f"The sound {where}. Plug {expected.name} back in, or choose it in the computer's sound settings."


def watch_output(expected: OutputDevice, pid: int) -> Iterator[str | None]:
    """For a `Watcher`, in whose process no stream is open, so that PortAudio can list the devices afresh."""
    if sys.platform == "linux":
        for _ in _sound_server_changes():
            yield fault_of(expected, _of_sound_server(pid))
        raise ConnectionError("the sound server has gone")
    while True:
        portaudio.forget_devices()
        yield fault_of(expected, current(pid))
        time.sleep(_EVERY_S)


def _of_portaudio() -> OutputDevice | None:
    try:
        found = portaudio.default_output()
    except UserError:
        return None
    # On Linux, PortAudio sees only ALSA's "default", whatever that leads to.
    return OutputDevice(found["name"], found["name"], found["max_output_channels"] > 1, False, sys.platform != "linux")


def _of_sound_server(pid: int) -> OutputDevice | None:
    stream = next(iter(sound_server.streams_of(pid)), "")
    sink = sound_server.sink_of(stream, sound_server.sinks())
    if value(sink, "Name") in ("", _NO_DEVICE):
        return None
    port, name = value(sink, "Active Port"), value(sink, "Description")
    if port:
        name += f" ({value(sink, port).rpartition(' (')[0] or port})"
    stereo = " 1ch " not in value(sink, "Sample Specification")
    muted = "yes" in (value(sink, "Mute"), value(stream, "Mute"))
    return OutputDevice(name, sound_server.identity(sink), stereo, muted)


def _sound_server_changes() -> Iterator[None]:
    """Yields twice as it starts, in case of a change while the subscription was being made, and after each change."""
    english = sound_server.in_english()
    with subprocess.Popen(["pactl", "subscribe"], stdout=subprocess.PIPE, text=True, env=english) as server:
        assert server.stdout
        yield
        time.sleep(_EVERY_S)
        yield
        for line in server.stdout:
            if re.search(" on (sink|sink-input|server|card) ", line):
                yield


class _WaveOutCaps(ctypes.Structure):
    _fields_ = [
        ("maker_product_and_version", ctypes.c_uint32 * 2),
        ("name", ctypes.c_wchar * 32),
        ("formats", ctypes.c_uint32),
        ("channels", ctypes.c_uint16),
        ("reserved", ctypes.c_uint16),
        ("support", ctypes.c_uint32),
    ]


if sys.platform == "win32":

    def _of_windows() -> OutputDevice | None:
        """The device that PortAudio takes for the default. Windows cuts its name to 31 characters."""
        import winreg

        winmm = ctypes.WinDLL("winmm")
        number, flags, found = ctypes.c_uint32(), ctypes.c_uint32(), _WaveOutCaps()
        mapper = ctypes.c_void_p(_WAVE_MAPPER)
        winmm.waveOutMessage(mapper, _DRVM_MAPPER_PREFERRED_GET, ctypes.byref(number), ctypes.byref(flags))
        if number.value >= winmm.waveOutGetNumDevs():
            return None
        if winmm.waveOutGetDevCapsW(ctypes.c_size_t(number.value), ctypes.byref(found), ctypes.sizeof(found)):
            return None
        mixed = False  # by "Mono audio", in the settings for accessibility
        with suppress(OSError), winreg.OpenKey(winreg.HKEY_CURRENT_USER, r"Software\Microsoft\Multimedia\Audio") as key:
            mixed = bool(winreg.QueryValueEx(key, "AccessibilityMonoMixState")[0])
        return OutputDevice(found.name, found.name, found.channels > 1 and not mixed)
