"""What SEND and Enter do to a message, on every screen that writes."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.engine.events import Outgoing, Sent
from app.writing.conversation import Conversation
from app.writing.intended_message import script_text
from app.writing.keyboard import Keyboard
from app.writing.prediction import Predictor
from paradigms import keys
from paradigms.communication import menu_cells, with_send
from paradigms.layout import DELETE, NEEDS, SAY, SEND
from paradigms.registry import build_layout
from paradigms.settings import DisplaySettings

SCREENS = [
    (name, large, words)
    for name in ("rc", "lsc", "checkerboard", "rsvp")
    for large in (False, True)[: 1 if name == "rsvp" else 2]
    for words in (False, True)
]


def layout_of(name="rc", large=False, words=True):
    return with_send(build_layout(name, DisplaySettings(large_print=large), talking=True, words=words), True)


def after(*choices, layout=None):
    task = Conversation(Predictor(layout or layout_of()))
    for choice in choices:
        task.accept(choice, 0.99)
    return task


def press_enter(task):
    keyboard = Keyboard(task._predictor.layout, task._predictor.language)
    for _ in range(4):
        task.accept(keyboard.cell_towards(task.draft, keys.ENTER), 0.99)
        if task.outgoing:
            return task.outgoing
    return None


@pytest.mark.parametrize(("name", "large", "words"), SCREENS)
def test_every_screen_still_writes_every_sign_and_sends(name, large, words):
    layout, message = layout_of(name, large, words), "Olá, it's 2.5: ana_s@x.pt/a-b? Sim!"
    plain = build_layout(name, DisplaySettings(large_print=large), talking=True, words=words)
    assert (len(layout.symbols), layout.flashes_per_round) == (len(plain.symbols), plain.flashes_per_round)
    task, sent = Conversation(Predictor(layout, language="pt"), script_text(message, layout, "pt")), []
    while not (task.done or task.hopeless):
        task.accept(task.intent, 0.99)
        sent += filter(None, [task.outgoing, task.finished])
    assert (sent, task.choices[-2:]) == ([Outgoing(message)], [SEND, SEND])
    assert press_enter(task) == Outgoing(None)


def test_the_arrows_gain_a_cell():
    task = after("YES", "STOP", SEND, SEND, layout=with_send(build_layout("arrow", talking=True), False))
    assert task.outgoing == Outgoing("YES STOP")


@given(st.lists(st.sampled_from([*layout_of().symbols, *[SEND, "123", "WORD6"] * 8, None]), max_size=25))
def test_nothing_goes_unless_one_cell_is_chosen_twice_running(choices):
    task = after("H", "I")
    for before, choice in zip([None, *choices], choices, strict=False):
        offer = task.offer(choice)
        task.accept(choice, 0.9)
        if task.outgoing:
            assert choice == before and (choice == SEND or offer == keys.ENTER)
            assert (task.outgoing.text is None) == (choice != SEND)


@pytest.mark.parametrize("other", ["A", DELETE, SAY, None])
def test_any_other_choice_only_calls_it_off(other):
    task = after("H", "I", SEND)
    assert (task.lines("rc", False), task.resting) == (("Send it? Choose again.", "Hi"), True)
    assert max(task.prior().values()) == task.prior()[SEND] == task.prior()["Q"]
    task.accept(other, 0.9)
    assert (task.lines("rc", False), task.outgoing, task.finished) == (("", "Hi"), None, None)


def test_help_is_still_two_selections_away():
    task = after("H", "I", SEND, NEEDS)
    assert task.urgent_need(menu_cells(layout_of())[2]).urgent


def test_the_patient_sees_whether_it_went_and_can_send_it_again():
    assert after(SEND, SEND).outgoing is None
    task = after("H", "I", SEND, SEND)
    task.delivered(Sent(True, "Nothing has the keyboard."))
    task.accept(None, None)
    assert task.lines("rc", False) == ("NOT SENT. Hi", "")
    task.accept(SEND, 0.9)
    assert task.lines("rc", False) == ("Send it? Choose again. Hi", "")
    task.accept(SEND, 0.9)
    task.delivered(Sent(True))
    assert (task.outgoing, task.said, task.lines("rc", False)) == (Outgoing("Hi"), ("HI",), ("Sent. Hi", ""))
    task.accept(DELETE, 0.9)
    assert (task.outgoing, task.lines("rc", False)) == (None, ("", "Hi"))
