"""The app turns `groups` on only for a patient who has done as well with it."""

from datetime import date, timedelta

import pytest

from app.assessment.runs.run_corrections import set_withdrawn
from app.record import vocabulary
from app.record.patients import add_patient
from paradigms.layout import DELETE
from tests.helpers import enter_message, usual

TEXT = "THE BOAT IS BY THE LAKE"
WITH, WITHOUT = ("adaptive", "prior", "groups"), ("adaptive", "prior")


@pytest.fixture(autouse=True)
def patient(clinic):
    return add_patient(clinic, "P1", learn_words="yes")


def copy(clinic, aids, **facts):
    return enter_message(clinic, **{"keys": TEXT, "intended": [TEXT], "aids": aids, **facts})


def is_on(clinic, paradigm="rc", source="lsl"):
    return "groups" in usual(clinic, "P1", "communication", paradigm=paradigm, source=source).aids


def test_it_is_off_at_first_and_after_messages_that_merely_used_it(clinic):
    assert not is_on(clinic)
    copy(clinic, WITH)
    enter_message(clinic, "HELLO", aids=WITH)
    assert usual(clinic, "P1", "communication").aids == WITHOUT


@pytest.mark.parametrize(
    ("first", "second", "earned"),
    [
        pytest.param({}, {}, True, id="just as well"),
        pytest.param({"each_s": 4}, {"keys": TEXT.replace("K", "X")}, True, id="better"),
        pytest.param({"each_s": 9}, {}, False, id="slower"),
        pytest.param({"each_s": 2, "keys": TEXT.replace("K", "X")}, {}, False, id="faster with an error"),
        pytest.param({"each_s": 2, "keys": ["X", DELETE, *TEXT]}, {}, False, id="faster with a mended error"),
        pytest.param({"each_s": 2, "keys": "THE BOAT"}, {}, False, id="only the start"),
        pytest.param({"keys": "THE XXXXXX"}, {"keys": "XXXXXXXXXX"}, False, id="both useless"),
        pytest.param({"outcome": "aborted", "reason": "discomfort"}, {}, False, id="unpleasant"),
        pytest.param({}, {"keys": "THE", "outcome": "aborted", "reason": "fatigue"}, False, id="the other stopped"),
        pytest.param({}, {"keys": "XQZ", "outcome": "aborted", "reason": "errors"}, True, id="the other hopeless"),
        pytest.param({}, {"intended": ["THE BOAT IS BY THE SEA"]}, False, id="other words"),
        pytest.param({"keys": "HI", "intended": ["HI"]}, {"keys": "HI", "intended": ["HI"]}, False, id="too few"),
        pytest.param({}, {"aids": ("adaptive",)}, False, id="other aids"),
        pytest.param({}, {"paradigm": "lsc"}, False, id="another paradigm"),
        pytest.param({"day": date.today() - timedelta(9)}, {}, False, id="another visit"),
        pytest.param({"origin": "simulated"}, {}, False, id="the simulator"),
    ],
)
def test_the_rule(clinic, first, second, earned):
    copy(clinic, WITH, **first)
    copy(clinic, **{"aids": WITHOUT, **second})
    assert (is_on(clinic), is_on(clinic, "lsc")) == (earned, False)


def test_the_simulator_earns_nothing_for_real_eeg(clinic):
    for aids in (WITH, WITHOUT):
        copy(clinic, aids, origin="simulated")
    assert is_on(clinic, source="simulator")
    enter_message(clinic, "HELLO", aids=WITH)
    assert not is_on(clinic)


def test_the_latest_trial_decides_and_the_therapist_can_turn_it_off(clinic):
    for aids in (WITH, WITHOUT):
        copy(clinic, aids, day=date.today() - timedelta(9))
    worse = copy(clinic, WITH, each_s=20)
    copy(clinic, WITHOUT)
    assert not is_on(clinic)
    set_withdrawn(clinic, worse.id, True)
    assert is_on(clinic)
    enter_message(clinic, "HELLO", aids=WITHOUT)
    assert not is_on(clinic)


def test_the_dictated_words_are_not_learned(clinic, patient):
    vocabulary.learn(clinic, patient, [f"{TEXT}.", "HELLO"])
    assert vocabulary.words_of(clinic, patient) == {"HELLO": 1}
