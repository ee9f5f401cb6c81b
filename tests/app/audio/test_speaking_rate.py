import pytest

from app.audio.speech import BUILT_IN
from app.record.display_settings import settings_of
from app.record.patients import add_patient
from app.run import listening_sounds
from app.writing import voice_choice
from db.tables import SoundSet
from tests.helpers import hurried, prepared
from tests.packs import lend

SENTENCE = "Please turn me onto my left side, and open the window a little."


def seconds(voice):
    sound = voice.render(SENTENCE)
    return len(sound.samples) / sound.rate_hz


@pytest.mark.lasts(15)
@pytest.mark.parametrize("name", [BUILT_IN, "en_US-john-medium"])
def test_speech_lasts_as_the_rate_says(cli, clinic, voice_pack, name):
    lend(voice_pack, clinic.folder, "voice")
    add_patient(clinic, "P1")
    assert cli("patient", "voice", "P1", "--choose", name)["rate"] == 100
    lengths_s = {}
    for rate in (100, 50, 200):
        assert cli("patient", "voice", "P1", "--rate", rate)["rate"] == rate
        voice = voice_choice.voice_of(clinic, clinic.patient("P1"))
        assert voice.name == name
        lengths_s[rate] = seconds(voice)
    assert 1.4 < lengths_s[50] / lengths_s[100] < 2.4
    assert 0.4 < lengths_s[200] / lengths_s[100] < 0.85


def test_a_rate_out_of_range_is_refused(cli, clinic):
    add_patient(clinic, "P1")
    assert "from 50 to 200" in cli.refused("patient", "voice", "P1", "--rate", 0)
    assert "Speaking rate: 100%" in cli.text("patient", "voice", "P1")


def test_a_run_speaks_slowly_even_where_instructions_fall_back_to_english(clinic):
    add_patient(clinic, "P1", language="fi")
    lengths_s = []
    for rate in (100, 60):
        voice_choice.set_rate(clinic, "P1", rate)
        with prepared(clinic, hurried("P1", "calibration")) as run:
            lengths_s.append([seconds(run.speech.voice), seconds(run.coach._voice)])
    assert all(slow > 1.4 * usual for usual, slow in zip(*lengths_s, strict=True))


def test_auditory_stimuli_do_not_follow_the_rate(clinic):
    add_patient(clinic, "P1")

    def saved(afresh):
        patient = clinic.patient("P1")
        settings = listening_sounds.save(clinic, patient, "auditory", settings_of(clinic, patient, "auditory"), afresh)
        with clinic.store.reading() as session:
            return settings.sound.kept, session.get_one(SoundSet, settings.sound.kept).clips

    before = saved(afresh=False)
    voice_choice.set_rate(clinic, "P1", 50)
    assert saved(afresh=False) == before
    assert saved(afresh=True)[1] == before[1]
