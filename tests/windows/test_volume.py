"""The alarm's hold on the volume of Windows. Wine keeps a volume for each process alone, and does not apply it."""

from app.audio import mixers
from app.audio.loudness import Loudness
from app.audio.mixers import Level
from tests.helpers import wait_for


def levels():
    return [control.level for control in mixers.controls()]


def set_levels(*wanted):
    for control, level in zip(mixers.controls(), wanted, strict=True):
        control.set(level)


def test_the_laptop_and_the_program_are_turned_up_and_put_back(tmp_path):
    before, own = levels(), [Level((12,), True), Level((30,), True)]
    loud = [Level((80,), False), Level((100,), False)]
    try:
        set_levels(*own)
        held = Loudness(tmp_path)
        wait_for(lambda: levels() == loud)
        set_levels(Level((0,), True), Level((0,), False))
        wait_for(lambda: levels() == loud)
        held.close()
        assert levels() == own
    finally:
        set_levels(*before)
