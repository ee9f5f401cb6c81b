"""When the patient counts as having no way to call."""

import pytest

from app.engine import events
from app.home.day import carer_alarm
from app.home.day.carer_alarm import CarerAlarm

FLASH, TRIAL, FAULT = events.Flashed(("A",)), events.Prompted("", "", None, {}), events.Paused("Lost.")


def cap(*verdicts):
    return events.Measured(0, {}, dict(zip("abcd", verdicts, strict=True)), {})


@pytest.fixture
def seconds_until_it_sounds(monkeypatch, loudspeaker, tmp_path):
    """Gives it these reports every ten seconds, for up to ten minutes."""

    class Clock:
        now_s = 0

        def monotonic(self):
            return self.now_s

    monkeypatch.setattr(carer_alarm, "time", clock := Clock())
    alarm = CarerAlarm(tmp_path, lambda: None)
    alarm.arm()

    def wait(*reports):
        began_s = clock.now_s
        while not alarm.sounding and clock.now_s < began_s + 600:
            for report in reports:
                alarm.hear(report)
            clock.now_s += 10.001
            alarm.sound_if_due()
        return round(clock.now_s - began_s) if alarm.sounding else None

    wait.alarm = alarm
    yield wait
    alarm.close()


@pytest.mark.parametrize(
    ("reports", "seconds"),
    [
        ((), 60),
        ((TRIAL, FLASH), None),
        ((cap("good", "good", "good", "flat"), FLASH), None),
        ((cap("mains", "mains", "mains", "mains"), FLASH), None),
        ((cap("good", "good", "railing", "flat"), FLASH), 60),
        ((TRIAL, FLASH, FAULT), 70),
        ((TRIAL, FLASH, TRIAL, FLASH, FAULT), None),
    ],
)
def test_flashes_count_only_if_they_could_lead_to_a_call(seconds_until_it_sounds, reports, seconds):
    assert seconds_until_it_sounds(*reports) == seconds


def test_it_sounds_again_if_the_carer_mends_nothing(seconds_until_it_sounds):
    assert seconds_until_it_sounds() == 60
    seconds_until_it_sounds.alarm.answer()
    assert seconds_until_it_sounds() == 300
    seconds_until_it_sounds.alarm.disarm()
    assert seconds_until_it_sounds(FLASH) is None is seconds_until_it_sounds()


def test_for_a_patient_who_cannot_choose_it_sounds_through_the_flashes_until_somebody_comes(seconds_until_it_sounds):
    alarm = seconds_until_it_sounds.alarm
    alarm.fetch()
    alarm.hear(FLASH)
    assert alarm.sounding
    alarm.answer()
    assert seconds_until_it_sounds(TRIAL, FLASH) is None
