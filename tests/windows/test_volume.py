"""The alarm's hold on the volume of Windows. Wine has the main mute button, but refuses to set the main volume."""

from contextlib import suppress
from types import SimpleNamespace

import pytest
from pycaw.utils import AudioUtilities

from app.audio import mixers
from app.audio.loudness import Loudness
from app.audio.mixers import Level
from tests.helpers import wait_for


@pytest.fixture(autouse=True)
def same_sliders(monkeypatch):
    """Wine makes a new slider whenever one is asked for, so the first two are handed out again."""
    speakers = AudioUtilities.GetSpeakers()
    own = speakers.AudioSessionManager.GetSimpleAudioVolume(None, 0)
    sessions = SimpleNamespace(GetSimpleAudioVolume=lambda *_: own)
    same = SimpleNamespace(id=speakers.id, EndpointVolume=speakers.EndpointVolume, AudioSessionManager=sessions)
    monkeypatch.setattr(AudioUtilities, "GetSpeakers", lambda: same)


def levels():
    main, program = mixers.controls()
    return main.level.muted, program.level


def set_levels(muted, level):
    main, program = mixers.controls()
    with suppress(*mixers.FAILURES):
        main.set(Level(main.level.volumes, muted))
    program.set(level)


def test_the_laptop_is_unmuted_and_the_program_turned_up_and_both_are_put_back(tmp_path):
    before, own, loud = levels(), (True, Level((30,), True)), (False, Level((100,), False))
    try:
        set_levels(*own)
        assert levels() == own
        held = Loudness(tmp_path)
        wait_for(lambda: levels() == loud, 20)
        set_levels(True, Level((0,), False))
        wait_for(lambda: levels() == loud, 20)
        held.close()
        assert levels() == own
    finally:
        set_levels(*before)
