"""The sound of a call, which goes on until it is answered."""

import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np

from app.audio.playback import Sound, loudspeaker_rate_hz, play
from app.system.errors import UserError

UNHEARD = "HELP cannot sound its alarm, and may not be heard: stay in sight of this screen."
_RATE_HZ = 44100
_BEEP_S, _PITCHES_HZ = 0.2, (880, 660, 880, 660)
_QUIET_S = 0.5
_LONGEST_BEEPS_S = 3.0
_SPEAK_EVERY_S = 4.0


def _beeps() -> Sound:
    times_s = np.arange(int(_BEEP_S * _RATE_HZ)) / _RATE_HZ
    fade = np.minimum(1, np.minimum(times_s, _BEEP_S - times_s) / 0.01)
    tones = np.concatenate([fade * np.sin(2 * np.pi * pitch_hz * times_s) for pitch_hz in _PITCHES_HZ])
    return Sound(tones.astype(np.float32), _RATE_HZ)


def ring_terminal_bell() -> None:
    with suppress(OSError, ValueError):
        if sys.stderr.isatty():
            print("\a", end="", file=sys.stderr, flush=True)


class Alarm:
    """Any thread may use it. Where it has no loudspeaker it rings `bell`, and has the call's word spoken.

    `folder` is the data folder. `answered` is told how many seconds a call lasted.
    """

    def __init__(
        self,
        folder: Path,
        bell: Callable[[], object] = ring_terminal_bell,
        speak: Callable[[str], None] = lambda word: None,
        answered: Callable[[float], None] = lambda after_s: None,
    ) -> None:
        self._folder, self.bell = folder, bell
        self._speak, self._answered = speak, answered
        self._lock = threading.Lock()
        self._quiet = threading.Event()
        self._quiet.set()
        self._began_s = 0.0
        self._sounding: list[threading.Thread] = []  # An answered call may still be finishing its beeps.

    @property
    def warning(self) -> str | None:
        try:
            loudspeaker_rate_hz()
        except UserError as error:
            return f"{UNHEARD} {error}"
        return None

    @property
    def calling(self) -> bool:
        return not self._quiet.is_set()

    def call(self, word: str) -> None:
        with self._lock:
            if not self.calling:
                self._quiet, self._began_s = threading.Event(), time.monotonic()
                thread = threading.Thread(target=self._sound, args=(word, self._quiet), daemon=True)
                thread.start()
                self._sounding = [*(earlier for earlier in self._sounding if earlier.is_alive()), thread]

    def wait_until_silent(self) -> None:
        """Until the call is answered or silenced, and the beeps that had begun have been heard."""
        self._quiet.wait()
        for thread in self._sounding:
            thread.join(_LONGEST_BEEPS_S)

    def silence(self) -> bool:
        """Stops the alarm with no answer. Returns whether it was calling."""
        with self._lock:
            was_calling = self.calling
            self._quiet.set()
        return was_calling

    def answer(self) -> None:
        if self.silence():
            self._answered(time.monotonic() - self._began_s)

    def _sound(self, word: str, quiet: threading.Event) -> None:
        """It beeps at least once, however soon it is silenced."""
        spoken_s, first = time.monotonic(), True
        while True:
            try:
                play(_beeps(), at_once=first)
            except UserError:
                self.bell()
                with self._lock:  # The voice may be shut down as soon as the alarm is silent.
                    if not quiet.is_set() and time.monotonic() - spoken_s > _SPEAK_EVERY_S:
                        self._speak(word)
                        spoken_s = time.monotonic()
            first = False
            if quiet.wait(_QUIET_S):
                return
