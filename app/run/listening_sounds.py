"""A patient's sounds: made once, heard by the therapist, and kept so that a model always meets the same ones."""

import base64
import random
import time
from contextlib import closing, suppress
from dataclasses import replace

import numpy as np

from app.audio import auditory_stimuli, output_device
from app.audio.playback import Sound, loudspeaker_rate_hz
from app.audio.speech import BUILT_IN, natural_voices
from app.audio.stimulus_presenter import Loudspeaker, Playlist, Stereo
from app.engine.flash_schedule import RandomSchedule
from app.engine.presenter import PresenterLostError
from app.record import display_settings
from app.record.clinic import Clinic
from app.system import languages
from app.system.errors import UserError
from app.system.progress import Progress
from app.writing.voice_choice import voice_of
from db.base import new_id
from db.tables import Patient, SoundSet, StoredModel
from paradigms.layout import Layout
from paradigms.registry import build_layout, paradigm_named
from paradigms.settings import DisplaySettings, SoundSettings

_FULL_SCALE = 2**15 - 1
_GAINS = {"both": (1, 1), "left": (1, 0), "right": (0, 1)}
_ROUNDS_HEARD = 2
_UNHEARD = (
    "Nobody has set the volume by ear yet: hear the sounds first, in the patient's display settings or with "
    "`p300clinic sounds {code} --hear`."
)
_CHANGED = (
    "The sounds have changed since the calibration, so the calibration's own are played: calibrate again to use the "
    "new ones."
)
_NONE_KEPT = "The model was calibrated without these sounds: calibrate again."


def voices_on_offer(clinic: Clinic, patient: Patient) -> list[str]:
    return [*(voice.name for voice in natural_voices(clinic.folder, patient.language)), BUILT_IN, auditory_stimuli.HIGH]


def sound_settings(settings: DisplaySettings) -> SoundSettings:
    return settings.sound or SoundSettings()


def _clips(clinic: Clinic, kept: str) -> dict[str, Sound]:
    with clinic.store.reading() as session:
        if not (row := session.get(SoundSet, kept)):
            raise UserError("The sounds are missing from the record: make them afresh, and calibrate again.")
        return {
            name: Sound((np.frombuffer(base64.b64decode(text), "<i2") / _FULL_SCALE).astype(np.float32), row.rate_hz)
            for name, text in row.clips.items()
        }


def _made(clinic: Clinic, patient: Patient, layout: Layout, sound: SoundSettings) -> dict[str, Sound]:
    offered = voices_on_offer(clinic, patient)
    voices = [name or voice_of(clinic, patient).name for name in sound.voices]
    if unknown := [name for name in voices if name not in offered]:
        raise UserError(f"There is no voice {unknown[0]!r} for {patient.code}: choose from {', '.join(offered)}.")
    words = auditory_stimuli.words_for(patient.language, sound.words)
    return auditory_stimuli.make(layout.symbols, words, voices, patient.language, clinic.folder)


def _require_words_fit_soa(clips: dict[str, Sound], layout: Layout) -> None:
    longest_s = max(len(clips[symbol].samples) / clips[symbol].rate_hz for symbol in layout.symbols)
    if longest_s > layout.soa_s:
        raise UserError(
            f"A word lasts {longest_s:.2f} s, and sounds come every {layout.soa_s:g} s: "
            "lengthen the time between sounds (SOA), or choose a shorter word or another voice."
        )


def save(
    clinic: Clinic, patient: Patient, paradigm: str, settings: DisplaySettings, afresh: bool = False
) -> DisplaySettings:
    """Stores the settings of a paradigm with sounds, and returns them with the id of its clips (`kept`).

    The words are spoken anew only if asked (`afresh`), or if they or their voices changed. After any change, the
    therapist has to hear them again.
    """
    if paradigm_named(paradigm).medium != "sound":
        raise UserError(f"The {paradigm.upper()} paradigm has no sounds: change it with `p300clinic display`.")
    layout = build_layout(paradigm, settings)
    before = sound_settings(display_settings.settings_of(clinic, patient, paradigm))
    # Another name for the same language is no reason to speak the words anew.
    language = before.language if languages.same_language(before.language, patient.language) else patient.language
    sound = replace(sound_settings(settings), kept=before.kept, heard=before.heard, language=language)
    old_recipe, new_recipe = ((each.words, each.voices, each.language) for each in (before, sound))
    if afresh or not sound.kept or old_recipe != new_recipe:
        _require_words_fit_soa(made := _made(clinic, patient, layout, sound), layout)
        clips = {
            name: base64.b64encode((clip.samples * _FULL_SCALE).astype("<i2").tobytes()).decode()
            for name, clip in made.items()
        }
        sound = replace(sound, kept=new_id())
        with clinic.store.writing() as session:
            session.add(SoundSet(id=sound.kept, patient_id=patient.id, rate_hz=auditory_stimuli.RATE_HZ, clips=clips))
    else:
        _require_words_fit_soa(_clips(clinic, sound.kept), layout)
    settings = replace(settings, sound=replace(sound, heard=sound.heard and sound == before))
    display_settings.save_settings(clinic, patient, paradigm, settings)
    return settings


def open_loudspeaker(clinic: Clinic, layout: Layout, sound: SoundSettings) -> Loudspeaker:
    """A loudspeaker loaded with the stored clips, each word at the set volume and in its own ear."""
    rate_hz, clips = loudspeaker_rate_hz(), _clips(clinic, sound.kept)
    _require_words_fit_soa(clips, layout)
    if sound.ears[0] != sound.ears[1] and (device := output_device.current()) and not device.stereo:
        raise UserError(
            f"The sound on {device.name} is mono, so the two words cannot go to different ears: connect stereo "
            "headphones, turn off mono sound in the computer's settings, or send both words to the same ears."
        )

    def stereo(name: str, ear: str = "both") -> Stereo:
        return np.outer(sound.volume / 100 * clips[name].at(rate_hz).samples, _GAINS[ear]).astype(np.float32)

    words = {symbol: stereo(symbol, ear) for symbol, ear in zip(layout.symbols, sound.ears, strict=True)}
    breath = np.zeros((rate_hz // 4, 2), np.float32)
    cues = {
        symbol: np.concatenate([stereo(auditory_stimuli.CUE) if auditory_stimuli.CUE in clips else word, breath, word])
        for symbol, word in words.items()
    }
    return Loudspeaker(
        Playlist(rate_hz, {(): stereo(auditory_stimuli.STANDARD), **{(s,): w for s, w in words.items()}}, cues)
    )


def hear(clinic: Clinic, patient: Patient, paradigm: str, progress: Progress = lambda _: None) -> DisplaySettings:
    """Plays a short trial as a run would. Only one that is heard to its end counts.

    The voice of the instructions follows, as it reaches the same headphones.
    """
    settings = save(clinic, patient, paradigm, display_settings.settings_of(clinic, patient, paradigm))
    layout = build_layout(paradigm, settings)
    with closing(open_loudspeaker(clinic, layout, sound_settings(settings))) as speaker:
        plan = RandomSchedule(layout, _ROUNDS_HEARD, 0, random.Random()).plan(0, speaker.now_s, afresh=False)
        speaker.show("", "", layout.symbols[0], {})
        speaker.play(1, plan)
        played = 0
        while played < len(plan.groups):
            try:
                played += len(speaker.poll())
            except PresenterLostError as error:
                raise UserError(str(error)) from error
            if speaker.fault:
                raise UserError(speaker.fault)
            progress(played / len(plan.groups))
            time.sleep(0.05)
        time.sleep(layout.soa_s)
    with suppress(UserError):  # where no voice can speak, no instruction is spoken either
        voice_of(clinic, patient).at_volume(sound_settings(settings).volume).audition("1, 2, 3.")
    settings = replace(settings, sound=replace(sound_settings(settings), heard=True))
    display_settings.save_settings(clinic, patient, paradigm, settings)
    return settings


def for_run(
    clinic: Clinic, patient: Patient, paradigm: str, model: StoredModel | None, worn: bool
) -> tuple[SoundSettings, list[str]]:
    """The sounds that the model was calibrated with, at today's volume, and any warnings.

    Sounds are made and stored if there are none yet. If the patient wears the headphones (`worn`), sounds that the
    therapist has not yet heard are refused.
    """
    loudspeaker_rate_hz()  # It raises if there is no loudspeaker.
    sound = sound_settings(save(clinic, patient, paradigm, display_settings.settings_of(clinic, patient, paradigm)))
    warnings = [] if sound.heard else [_UNHEARD.format(code=patient.code)]
    if warnings and worn:
        raise UserError(warnings[0])
    if not model:
        return sound, warnings
    if not (at_calibration := sound_settings(DisplaySettings.from_json(model.settings))).kept:
        return sound, [*warnings, _NONE_KEPT]
    if (at_calibration.kept, at_calibration.ears) != (sound.kept, sound.ears):
        warnings.append(_CHANGED)
    if at_calibration.volume != sound.volume:
        warnings.append(f"The volume is {sound.volume:g} %, and was {at_calibration.volume:g} % in the calibration.")
    return replace(at_calibration, volume=sound.volume), warnings
