"""The sounds of listening: the two words, trimmed and equally loud, and the standard tone."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from app.audio.playback import Sound
from app.audio.speech import BUILT_IN, Voice
from app.system import languages
from app.system.errors import UserError

RATE_HZ = 22_050
HIGH = f"{BUILT_IN}-high"  # so that two voices can be had without the voice pack
STANDARD, CUE = "standard", "cue"
_WORDS = {  # yes, no, and what comes before the word to attend; model-written
    "en": ("yes", "no", "Count the word"),
    "pt": ("sim", "não", "Conte a palavra"),
    "es": ("sí", "no", "Cuente la palabra"),
    "fr": ("oui", "non", "Comptez le mot"),
    "de": ("ja", "nein", "Zählen Sie das Wort"),
    "it": ("sì", "no", "Conti la parola"),
}
_HIGHER = 1.3
_AUDIBLE = 0.03  # of the peak
_LOUDNESS = 0.12  # root mean square
_FADE_S, _TONE_S, _TONE_HZ = 0.003, 0.1, 500


def _evened(sound: Sound) -> Sound:
    """Trims the silence and sets the loudness. The sound starts at once, so its recorded onset is the audible one."""
    samples = sound.at(RATE_HZ).samples
    if not samples.any():
        raise UserError("The voice made no sound for a word: choose another word or voice.")
    loud = np.flatnonzero(np.abs(samples) >= _AUDIBLE * np.abs(samples).max())
    samples = samples[loud[0] : loud[-1] + 1]
    rise = np.minimum(1, np.arange(1, len(samples) + 1) / (_FADE_S * RATE_HZ))
    gain = min(_LOUDNESS / np.sqrt(np.mean(samples**2)), 0.9 / np.abs(samples).max())
    return Sound((gain * samples * rise * rise[::-1]).astype(np.float32), RATE_HZ)


def _spoken(text: str, language: str, folder: Path, name: str) -> Sound:
    voice = Voice(language, folder, BUILT_IN if name == HIGH else name)
    if name != HIGH and voice.name != name:
        raise UserError(f"The voice {name} cannot be used on this computer: add it under Packs, or choose another.")
    said = voice.render(text)
    return _evened(Sound(said.samples, round(said.rate_hz * _HIGHER)) if name == HIGH else said)


def words_for(language: str, own: Sequence[str]) -> list[str]:
    usual = _WORDS.get(languages.code_of(language), ("", ""))
    words = [word or fallback for word, fallback in zip(own, usual, strict=False)]
    if not all(words):
        name = languages.name_of(language)
        raise UserError(f"The words for yes and no in {name} are not known: give them in the patient's sounds.")
    if words[0].casefold() == words[1].casefold():
        raise UserError(f"Both words are {words[0]!r}: give one for yes and another for no.")
    return words


def make(
    symbols: Sequence[str], words: Sequence[str], voices: Sequence[str], language: str, folder: Path
) -> dict[str, Sound]:
    """Each symbol's spoken word, the `STANDARD` tone and, where the language has one, the spoken `CUE`."""
    made = {s: _spoken(word, language, folder, voice) for s, word, voice in zip(symbols, words, voices, strict=True)}
    tone = np.sin(2 * np.pi * _TONE_HZ * np.arange(round(_TONE_S * RATE_HZ)) / RATE_HZ)
    made[STANDARD] = _evened(Sound(tone.astype(np.float32), RATE_HZ))
    if known := _WORDS.get(languages.code_of(language)):
        made[CUE] = _spoken(known[2], language, folder, voices[0])
    return made
