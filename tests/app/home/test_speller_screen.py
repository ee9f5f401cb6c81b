"""What the carer reads along the bottom of the patient's screen, and what their keys do there."""

from dataclasses import replace

import pytest

from app.home.carer_words import carer_words
from app.home.day import advice
from app.home.day.speller_screen import SpellerScreen
from app.home.day.state import DayState, Order, Stage, Trouble
from app.run.call_for_help import Call, CallForHelp
from app.writing.instructions.phrase_files import phrases_in

WRITING = DayState(Stage.WRITING, trouble=Trouble.NONE, verdicts={"Cz": "good"})
CALLING = replace(WRITING, calls=(Call("SUCTION", is_help=False),))
FAILED = replace(WRITING, stage=Stage.CHECK_FAILED)


@pytest.fixture
def words(calibrated):
    return carer_words(calibrated, calibrated.patient("P1"))


@pytest.mark.parametrize(
    ("state", "keys", "order"),
    [
        (CALLING, "enter", Order.ANSWER),
        (CALLING, "space", None),
        (CALLING, "escape", None),
        (CALLING, "s enter", Order.ANSWER),
        (replace(WRITING, cut_off=True), "enter", Order.ANSWER),
        (WRITING, "enter", None),
        (WRITING, "s", None),
        (WRITING, "S enter", Order.STOP),
        (WRITING, "s escape", None),
        (WRITING, "s space enter", None),
        (WRITING, "c enter", Order.CALIBRATE),
        (WRITING, "escape", Order.STEP_ASIDE),
        (replace(WRITING, worn_h=2.1), "enter", Order.SKIN_SEEN),
        (FAILED, "enter", Order.START),
        (FAILED, "w", Order.WRITE_ANYWAY),
    ],
)
def test_what_keys_ask_for(words, tmp_path, state, keys, order):
    screen = SpellerScreen(words, phrases_in("en", tmp_path), "Ana", CallForHelp(tmp_path, print), print)
    assert [screen.order_for(key, state) for key in keys.split()][-1] == order


@pytest.mark.parametrize(
    ("changes", "tone", "said"),
    [
        ({"battery": 0.63}, "calm", "Battery 65 %"),
        ({"battery": 0.1}, "notice", "battery is nearly flat"),
        ({"worn_h": 2.1}, "notice", "Look at the skin"),
        ({"worn_h": 3.1, "skin_seen_h": 2.1, "wear_limit_h": 3}, "notice", "over 3 hours"),
        ({"worn_h": 3.1, "skin_seen_h": 2.1}, "calm", "They can write and call"),
        ({"muted": True}, "notice", "They can write and call. The sound is muted"),
        ({"stage": Stage.CHECK_FAILED, "failed_checks": 2}, "bad", "cannot write or call yet. It has failed again"),
        ({"cannot_choose": True, "muted": True}, "bad", "not picking up their choices"),
        ({"trouble": Trouble.LOST}, "bad", "Plug its dongle in again"),
        ({"trouble": Trouble.LOST, "cut_off": True}, "call", "Ana CANNOT CALL. The headset has stopped."),
    ],
)
def test_the_gravest_thing_is_shown(words, changes, tone, said):
    strip = advice.strip(words, replace(WRITING, **changes), "Ana")
    assert strip["tone"] == tone and said in strip["text"]


def test_a_call_shows_its_need_and_its_age_and_then_its_answer(tmp_path):
    call, phrases = CallForHelp(tmp_path, print), phrases_in("en", tmp_path)
    assert call.strip(phrases) is None
    first = Call("SUCTION", is_help=False)
    call.begin(replace(first, made_s=first.made_s - 25))
    call.begin(Call("HELP", is_help=True))
    assert call.strip(phrases) == {
        "tone": "call",
        "text": "SUCTION, HELP: called 20 s ago",
        "keys": "Press Enter: I am here",
    }
    call.answer()
    assert call.strip(phrases) == {"tone": "good", "text": "SUCTION, HELP: Somebody has come.", "keys": ""}
