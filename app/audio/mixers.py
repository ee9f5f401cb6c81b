"""The volume controls that stand between this program and the room, on each system."""

import os
import re
import subprocess
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from app.audio import sound_server

FAILURES: tuple[type[Exception], ...] = (OSError, subprocess.SubprocessError)
if sys.platform == "win32":
    from _ctypes import COMError

    FAILURES += (COMError,)

_LOUD, _FULL = 80, 100  # per cent: for the computer's own volume, and for a control that only takes away from that
_PROGRAM = "program"  # Systems remember one level for all of a program's streams, whichever process plays them.
_PULSE_FULL = 65536
_ALSA_CONTROLS = {"Master": _LOUD, "Speaker": _FULL, "PCM": _FULL}
_ANSWER_S = 2.0


@dataclass(frozen=True)
class Level:
    volumes: tuple[int, ...]  # of each channel, in the control's own units
    muted: bool


@dataclass(frozen=True)
class Control:
    """One slider with its mute button. `loud` is the volume that an alarm needs of it."""

    name: str
    level: Level
    loud: int
    set: Callable[[Level], object]
    in_use: bool = True  # whether this program's sound goes through it

    def raised(self, level: Level) -> Level:
        return Level(tuple(max(volume, self.loud) for volume in level.volumes), muted=False)


def controls() -> Iterator[Control]:
    """It raises one of `FAILURES` where the system does not answer, and so does a control's `set`."""
    if sys.platform == "win32":
        yield from _of_windows()
    elif sys.platform == "darwin":
        yield from _of_macos()
    else:
        try:
            yield from _of_sound_server()
        except FAILURES:
            yield from _of_alsa()


def _ask(*command: str) -> str:
    done = subprocess.run(command, capture_output=True, timeout=_ANSWER_S, check=True, env=sound_server.in_english())
    return done.stdout.decode(errors="replace")


def _of_sound_server() -> Iterator[Control]:
    def level_of(block: str) -> Level:
        volumes = re.findall(r": (\d+) /", sound_server.value(block, "Volume"))
        return Level(tuple(map(int, volumes)), sound_server.value(block, "Mute") == "yes")

    def set_level(kind: str, block: str, level: Level) -> None:
        sound_server.pactl(f"set-{kind}-mute", sound_server.number(block), str(int(level.muted)))
        sound_server.pactl(f"set-{kind}-volume", sound_server.number(block), *map(str, level.volumes))

    streams, sinks = sound_server.streams_of(os.getpid()), sound_server.sinks()
    in_use = [sound_server.sink_of(stream, sinks) for stream in streams or [""]]
    loud = _PULSE_FULL * _LOUD // _FULL
    for sink in sinks:
        yield Control(
            sound_server.identity(sink), level_of(sink), loud, partial(set_level, "sink", sink), sink in in_use
        )
    for stream in streams:
        level = level_of(stream)
        as_mono = Level(level.volumes[:1], level.muted)  # One number suits a stream of any number of channels.
        yield Control(_PROGRAM, as_mono, _PULSE_FULL, partial(set_level, "sink-input", stream))


def _of_alsa() -> Iterator[Control]:
    def set_level(name: str, level: Level) -> None:
        volumes = ",".join(f"{volume}%" for volume in level.volumes)
        _ask("amixer", "-M", "sset", name, "playback", *volumes.split(), "mute" if level.muted else "unmute")

    for block in _ask("amixer", "-M", "scontents").split("Simple mixer control '"):
        name = block.partition("',0\n")[0]
        if name in _ALSA_CONTROLS:
            volumes = re.findall(r"Playback -?\d+ \[(\d+)%\]", block)
            level = Level(tuple(map(int, volumes)), "[off]" in block)
            yield Control(name, level, _ALSA_CONTROLS[name], partial(set_level, name))


def _of_macos() -> Iterator[Control]:
    def set_level(level: Level) -> None:
        _ask("osascript", "-e", f"set volume output volume {level.volumes[0]} output muted {str(level.muted).lower()}")

    settings = _ask("osascript", "-e", "get volume settings")
    if volume := re.search(r"output volume:(\d+)", settings):  # A television's is a "missing value".
        yield Control("output", Level((int(volume[1]),), "output muted:true" in settings), _LOUD, set_level)


def _of_windows() -> Iterator[Control]:
    import comtypes
    from pycaw.utils import AudioUtilities

    def control(name: str, loud: int, slider: Any, get_volume: Any, set_volume: Any) -> Control:
        def set_level(level: Level) -> None:
            slider.SetMute(level.muted, None)  # first, as some outputs refuse a volume
            set_volume(level.volumes[0] / _FULL, None)

        return Control(name, Level((round(_FULL * get_volume()),), bool(slider.GetMute())), loud, set_level)

    comtypes.CoInitialize()  # Each thread has to.
    speakers = AudioUtilities.GetSpeakers()
    main = speakers.EndpointVolume
    yield control(speakers.id, _LOUD, main, main.GetMasterVolumeLevelScalar, main.SetMasterVolumeLevelScalar)
    own = speakers.AudioSessionManager.GetSimpleAudioVolume(None, 0)
    yield control(_PROGRAM, _FULL, own, own.GetMasterVolume, own.SetMasterVolume)
