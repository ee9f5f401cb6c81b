import shutil
import threading

import numpy as np
import pytest
from scipy.signal import correlate

from app.audio import piper_voices, playback, system_voices
from app.audio.speech import BUILT_IN, Voice
from app.system.errors import UserError
from tests.helpers import hurried, perform, wait_for
from tests.packs import foreign_voice, lend, spoil

JOHN = "en_US-john-medium"


@pytest.fixture
def built_in_said(monkeypatch):
    """The real eSpeak NG still speaks."""
    said, run = [], system_voices.run

    def spy(command, text="", **options):
        if text:  # With none, it is only asked for its voices.
            said.append(text)
        return run(command, text, **options)

    monkeypatch.setattr(system_voices, "run", spy)
    return said


@pytest.mark.parametrize("chosen", [JOHN, BUILT_IN])
def test_a_text_is_rendered_without_a_loudspeaker(voice_pack, no_loudspeaker, chosen):
    voice = Voice("English", voice_pack, chosen)
    word, sentence = voice.render("yes").at(48_000), voice.render("please turn me onto my left side")
    assert (voice.name, word.rate_hz, word.samples.dtype) == (chosen, 48_000, np.float32)
    assert 0.2 < len(word.samples) / 48_000 < len(sentence.samples) / sentence.rate_hz < 4
    assert 0.2 < np.abs(word.samples).max() <= 1
    assert voice.render(" ").samples.size == 0


@pytest.mark.real_time
def test_the_loudspeaker_gets_the_whole_waveform(voice_pack, loudspeaker):
    made = Voice("en", voice_pack).render("thank you for coming").at(loudspeaker.rate_hz)
    playback.play(made)
    heard = loudspeaker.heard()
    assert correlate(heard, made.samples).max() / np.linalg.norm(heard) / np.linalg.norm(made.samples) > 0.95


@pytest.mark.real_time
@pytest.mark.lasts(15)
def test_a_run_speaks_with_the_natural_voice(calibrated, voice_pack, loudspeaker, built_in_said):
    lend(voice_pack, calibrated.folder, "voice")
    run = perform(calibrated, hurried("P1", "communication", text="water please", repetitions=8))
    assert (run["text"], built_in_said) == ("WATER PLEASE", [])
    assert 0.5 < len(loudspeaker.heard()) / loudspeaker.rate_hz < 3


@pytest.mark.parametrize(
    ("harm", "language", "chosen", "why"),
    [
        (shutil.rmtree, "en", JOHN, "is not on this computer"),
        (lambda pack: spoil(pack / JOHN / f"{JOHN}.onnx"), "en", JOHN, "is damaged"),
        (lambda pack: (pack / JOHN / f"{JOHN}.onnx.json").unlink(), "en", JOHN, "is damaged"),
        (lambda pack: (pack / JOHN / "checksums.json").unlink(), "en", None, "is damaged"),
        (lambda _: None, "pt-BR", JOHN, "does not speak the language 'pt'"),
        (lambda _: None, "es", None, "no voice for the language 'es'"),
    ],
)
def test_the_built_in_voice_takes_over_with_a_notice(
    voice_pack, tmp_path, loudspeaker, built_in_said, harm, language, chosen, why
):
    harm(lend(voice_pack, tmp_path, "voice"))
    voice = Voice(language, tmp_path, chosen)
    assert why in voice.warning and voice.warning.endswith("The built-in voice speaks instead.")
    voice.say("no")
    voice.finish()
    assert built_in_said == ["no"]
    assert loudspeaker.heard().size


def test_no_pack_is_no_cause_for_a_notice_but_no_loudspeaker_is(voice_pack, tmp_path, no_loudspeaker):
    assert Voice("en", tmp_path).warning is None
    assert "No loudspeaker" in Voice("en", voice_pack).warning


@pytest.mark.parametrize("mid_message", [False, True])
def test_a_loudspeaker_that_goes_during_a_run_is_noticed(voice_pack, loudspeaker, built_in_said, mid_message):
    voice, warnings = Voice("en", voice_pack), []
    assert voice.warning is None
    message = "hello there, " * 8
    if mid_message:
        voice.say(message, warnings.append)
        wait_for(lambda: loudspeaker.samples.any())
    loudspeaker.unplug()
    if not mid_message:
        voice.say(message, warnings.append)
    voice.finish()
    assert "No loudspeaker" in warnings[0]
    assert built_in_said == [message]


def test_a_voice_of_another_language_is_added_heard_and_chosen(cli, voice_pack, tmp_path, loudspeaker):
    lend(voice_pack, cli.folder, "voice")
    name = foreign_voice(voice_pack, tmp_path / "stick").stem
    cli("patient", "add", "P1", "--language", "Português")
    assert "no voice for the language 'pt'" in cli("patient", "voice", "P1")["warning"]
    assert name in cli("packs", "add", "voice", "--from", tmp_path / "stick")["voices"]
    assert f"choose from {name}, built-in" in cli.refused("patient", "voice", "P1", "--choose", JOHN)
    assert cli("patient", "voice", "P1", "--hear", name, "--text", "água", "--choose", name) == {
        "rate": 100,
        "voices": [
            {"name": name, "chosen": True, "in_use": True},
            {"name": BUILT_IN, "chosen": False, "in_use": False},
        ],
        "warning": None,
    }
    assert loudspeaker.heard().size
    spoil(cli.folder / "packs/voice" / name / f"{name}.onnx")
    assert "is damaged" in cli.refused("patient", "voice", "P1", "--hear", name)
    assert name not in cli("packs", "remove", "voice", "--only", name)["voices"]
    assert "not on this computer" in cli("patient", "voice", "P1")["warning"]


def test_a_natural_voice_that_crashes_gives_a_cause_and_then_starts_afresh(voice_pack):
    voice = piper_voices.VoiceProcess(piper_voices.installed(voice_pack)[0])
    threading.Timer(0.2, voice._worker.process.kill).start()  # while it is still loading
    with pytest.raises(UserError, match=r"has failed\. Its process was ended by SIGKILL"):
        voice.render("water please")
    assert voice.render("water please").samples.size
