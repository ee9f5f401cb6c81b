"""Speaks a message offline, with a voice of the voice pack or else the system's own."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from copy import copy
from functools import cached_property
from pathlib import Path

from app.audio import piper_voices, playback, system_voices
from app.audio.piper_voices import InstalledVoice, VoiceProcess
from app.audio.portaudio import SILENT
from app.system import languages
from app.system.errors import UserError
from app.system.worker_process import reported
from paradigms.registry import traits_of

NO_VOICE = "No voice is installed, so messages are only shown: install eSpeak NG (on Debian: apt install espeak-ng)."
BUILT_IN = "built-in"


def spoken(commands: str, paradigm: str) -> str:
    """A message of commands as a voice is to be given it: by their English names, and in small letters."""
    names = traits_of(paradigm).speech
    return " ".join(names.get(word, word) for word in commands.split(" ")).lower()


def natural_voices(folder: Path, language: str) -> list[InstalledVoice]:
    """Those of the voice pack that speak the language, its own region's first."""
    wanted = languages.subtags(language)
    named = [voice for voice in piper_voices.installed(folder) if voice.language]
    found = [v for v in named if languages.is_known(v.language) and languages.code_of(v.language) == wanted[0]]
    return sorted(found, key=lambda voice: languages.subtags(voice.language)[: len(wanted)] != wanted)


def _natural(folder: Path, language: str, chosen: str | None) -> VoiceProcess | None:
    everyone = piper_voices.installed(folder)
    if chosen == BUILT_IN or not (chosen or everyone):
        return None
    fitting, named = natural_voices(folder, language), languages.described(language)
    if not chosen and fitting:
        return piper_voices.load(fitting[0])
    for voice in everyone:
        if voice.name == chosen or not (chosen or voice.language):
            loaded = piper_voices.load(voice)  # first, as a damaged voice may not tell its language
            if voice not in fitting:
                raise UserError(f"The voice {voice.name} does not speak the language {named}: choose another.")
            return loaded
    if chosen:
        raise UserError(f"The voice {chosen} is not on this computer: add it under Packs, or choose another.")
    raise UserError(f"The voice pack has no voice for the language {named}: add one from a folder, under Packs.")


class Voice:
    """Messages are spoken one after another, without holding up the run.

    `folder` is the data folder. With nothing `chosen`, the pack's first voice for the language speaks, if it has one.
    `pace` is how fast it speaks, as a multiple of the voice's own rate.
    """

    def __init__(self, language: str, folder: Path | None = None, chosen: str | None = None, pace: float = 1.0) -> None:
        self.language, self._folder, self._chosen, self.pace = language, folder, chosen, pace
        self._queue = ThreadPoolExecutor(1)
        self._setback: str | None = None
        self._last: Future[None] | None = None
        self._gain = 1.0

    def at_volume(self, per_cent: float) -> "Voice":
        """The same voice, taking turns with this one, for somebody who wears headphones."""
        softer = copy(self)
        softer._gain = per_cent / 100
        return softer

    def _play(self, made: playback.Sound) -> None:
        playback.play(playback.Sound(made.samples * self._gain, made.rate_hz))

    @cached_property
    def _choice(self) -> system_voices.SystemVoice | None:
        found = system_voices.choose(self.language)  # asking the system takes a moment, and most runs do not speak
        return found.at_pace(self.pace) if found else None

    @cached_property
    def _natural(self) -> VoiceProcess | None:
        try:
            return _natural(self._folder, self.language, self._chosen) if self._folder else None
        except UserError as error:
            self._setback = str(error)
            return None

    @cached_property
    def _audible(self) -> VoiceProcess | None:
        try:
            if self._natural:
                rate_hz = playback.loudspeaker_rate_hz(at_once=True)
                self._natural.render("a").at(rate_hz)  # This leaves no import for the run.
        except UserError as error:
            self._setback = str(error)
            return None
        return self._natural

    def start_loading(self) -> None:
        """The natural voice then loads while the caller does other things."""
        _ = self._natural

    @property
    def name(self) -> str:
        """The name of the voice that `render` uses."""
        return self._natural.name if self._natural else BUILT_IN

    @property
    def warning(self) -> str | None:
        """Why the intended voice cannot speak, if it cannot. Read it before the run, as this loads the voice."""
        if self._audible and not self._setback:
            return None
        instead = "The built-in voice speaks instead." if self._setback and self._choice else None
        own = self._choice.warning if self._choice else NO_VOICE
        return " ".join(filter(None, [self._setback, instead, own])) or None

    def render(self, text: str) -> playback.Sound:
        """The text as a waveform, which needs no loudspeaker. Piper says it a little differently each time."""
        if self._natural:
            return self._natural.render(text, self.pace)
        if self._choice:
            return system_voices.render(self._choice, text)
        raise UserError("No voice is installed: add the voice pack, or install eSpeak NG.")

    def audition(self, text: str) -> None:
        """Speaks now, and raises UserError where `say` would fall back."""
        if self._audible:
            self._play(self._audible.render(text, self.pace))
        elif self._setback or not self._choice:
            raise UserError(self._setback or NO_VOICE)
        else:
            self._speak_built_in(text)

    def say(
        self, text: str, warn: Callable[[str], object] = lambda _: None, failed: Callable[[str], object] | None = None
    ) -> None:
        """`warn` is told, on another thread, why the natural voice gave way to the built-in one.

        `failed`, or else `warn`, is told why the text was not spoken at all.
        """

        def speak() -> None:
            try:
                self._speak(text, warn)
            except Exception as error:  # noqa: BLE001 - nobody reads the future, so this would pass in silence
                (failed or warn)(reported(error))

        self._last = self._queue.submit(speak)

    @property
    def speaking(self) -> bool:
        return self._last is not None and not self._last.done()

    def _speak(self, text: str, warn: Callable[[str], object]) -> None:
        if self._setback == SILENT and not self._audible:  # A loudspeaker may have been connected since.
            self._setback = None
            del self._audible
        if self._audible:
            try:
                return self._play(self._audible.render(text, self.pace))
            except UserError as error:
                self._setback = str(error)
                warn(self.warning or self._setback)
        return self._speak_built_in(text)

    def _speak_built_in(self, text: str) -> None:
        if not self._choice:
            raise UserError(NO_VOICE)
        if self._gain == 1:
            system_voices.run(self._choice.command, text, pace=self.pace)
        else:  # The system would speak at its own volume, which may hurt.
            self._play(system_voices.render(self._choice, text))

    def finish(self) -> None:
        self._queue.shutdown()
