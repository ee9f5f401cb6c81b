"""Speaks for the patient during a run, and says what stands in the way of their being heard."""

from collections import deque

from app.audio.alarm import UNHEARD
from app.audio.output_device import OutputDevice
from app.audio.portaudio import SILENT
from app.audio.speech import Voice
from app.engine.events import Listener, Warned
from app.system import languages

_UNWATCHED = (
    "The app cannot tell if the sound moves to another device. Where there is PulseAudio or PipeWire, install pactl "
    "(on Debian: apt install pulseaudio-utils)."
)


def sound_device_warning(device: OutputDevice | None, plays_stimuli: bool, needs_alarm: bool) -> str | None:
    if not device:
        # PortAudio plays happily into the output that a sound server makes up when it has no device.
        return f"{UNHEARD} {SILENT}" if needs_alarm else None
    if device.muted:
        return f"The sound on {device.name} is muted: turn it on."
    return _UNWATCHED if plays_stimuli and not device.watchable else None


class PatientSpeech:
    """With `has_screen`, the engine shows `large_messages`: every finished one, and a need that was not spoken."""

    def __init__(self, voice: Voice, language: str) -> None:
        self.voice, self.language = voice, language
        self.on_warning: Listener = lambda _: None
        self.has_screen = False
        self.large_messages: deque[str] = deque()
        self._warnings: set[str] = set()

    def call_out(self, need: str) -> None:
        """Repeats a need while the alarm sounds."""
        self.voice.say(languages.lower(need, self.language))  # Voices spell capitals out.

    def say(self, message: str, pronounced: str, always_shown: bool = False) -> None:
        if self.has_screen and always_shown:
            self.large_messages.append(message)

        def failed(cause: str) -> None:
            if self.has_screen and not always_shown:
                self.large_messages.append(message)
            instead = "the patient's screen shows it large" if self.has_screen else "read it here"
            self.warn(f"What the patient says cannot be spoken, so {instead}. {cause}")

        self.voice.say(pronounced, self.warn, failed)

    def warn(self, why: str) -> None:
        """A voice that has failed is likely to fail at every message, and is reported once."""
        if why not in self._warnings:
            self._warnings.add(why)
            self.on_warning(Warned(why))
