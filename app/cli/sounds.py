"""`sounds`: what a patient hears in listening."""

from dataclasses import replace
from typing import Annotated

import typer

from app.cli.common import AsJson, Code, Paradigm, answer, open_clinic
from paradigms.registry import PARADIGMS, build_layout

_LISTENING = next(name for name, paradigm in PARADIGMS.items() if paradigm.medium == "sound")
Ear = Annotated[str | None, typer.Option(help="both, left or right.")]
Voice = Annotated[str | None, typer.Option(help="One of the voices that this command lists.")]
Word = Annotated[str | None, typer.Option(help="Instead of the usual word in the patient's language.")]


def _pair(now: tuple[str, str], yes: str | None, no: str | None) -> tuple[str, str]:
    return now[0] if yes is None else yes.strip(), now[1] if no is None else no.strip()


def sounds(
    context: typer.Context,
    code: Code,
    paradigm: Paradigm = _LISTENING,
    volume: Annotated[float | None, typer.Option(help="From 1 to 100. Start low.")] = None,
    soa: Annotated[float | None, typer.Option(help="Seconds between sounds.")] = None,
    yes_ear: Ear = None,
    no_ear: Ear = None,
    yes_voice: Voice = None,
    no_voice: Voice = None,
    yes_word: Word = None,
    no_word: Word = None,
    afresh: Annotated[bool, typer.Option("--afresh", help="Speak the words anew, if one is unclear.")] = False,
    hear: Annotated[bool, typer.Option("--hear", help="Play them. Wear the headphones yourself first.")] = False,
    as_json: AsJson = False,
) -> None:
    """Show, change or hear the sounds with which a patient answers by listening."""
    from app.record import display_settings
    from app.run import listening_sounds as kept

    clinic = open_clinic(context)
    patient = clinic.patient(code)
    now = display_settings.settings_of(clinic, patient, paradigm)
    sound = kept.sound_settings(now)
    sound = replace(
        sound,
        volume=sound.volume if volume is None else volume,
        ears=_pair(sound.ears, yes_ear, no_ear),
        voices=_pair(sound.voices, yes_voice, no_voice),
        words=_pair(sound.words, yes_word, no_word),
    )
    wanted = replace(now, soa_s=now.soa_s if soa is None else soa, sound=sound)
    settings = kept.save(clinic, patient, paradigm, wanted, afresh)
    sound = kept.sound_settings(kept.hear(clinic, patient, paradigm) if hear else settings)
    layout, offered = build_layout(paradigm, settings), kept.voices_on_offer(clinic, patient)
    lines = [
        f"Volume {sound.volume:g} %, a sound every {layout.soa_s:g} s.",
        *(
            f"{symbol}: {word or 'the usual word'}; ear: {ear}; voice: {voice or 'the usual'}"
            for symbol, word, ear, voice in zip(layout.symbols, sound.words, sound.ears, sound.voices, strict=True)
        ),
        f"Voices: {', '.join(offered)}.",
        "Heard at this volume." if sound.heard else "Not heard yet: put the headphones on, and add --hear.",
    ]
    answer(as_json, {**sound.to_json(), "soa_s": layout.soa_s, "voices_on_offer": offered}, lines)
