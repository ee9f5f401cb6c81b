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
from paradigms.layout import DELETE, NEEDS, PAUSE, SAY, SEND
from paradigms.notices import Tone
from paradigms.registry import build_layout
from paradigms.settings import DisplaySettings
from paradigms.window.writing_glyphs import message_panel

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


def shown(task):
    prompt = task.prompt("rc", False)
    return prompt.cue, prompt.tone, prompt.typed


def choose_again(task):
    keyboard = Keyboard(task._predictor.layout, task._predictor.language)
    while True:
        cell = keyboard.cell_towards(task.draft, keys.AGAIN)
        is_the_key = task.offer(cell) == keys.AGAIN
        task.accept(cell, 0.99)
        if is_the_key:
            return task.finished


def test_the_patient_sees_whether_it_went_and_can_send_it_again():
    assert after(SEND, SEND).outgoing is None
    task = after("H", "I", SEND, SEND)
    task.delivered(Sent(True, "Nothing has the keyboard."))
    task.accept(None, None)
    assert shown(task) == ("NOT SENT.", Tone.BAD, "Hi")
    task.accept(SEND, 0.9)
    assert shown(task) == ("Send it? Choose again.", Tone.NOTICE, "Hi")
    task.accept(SEND, 0.9)
    task.delivered(Sent(True))
    assert (task.outgoing, task.said, shown(task)) == (Outgoing("Hi"), ("HI",), ("Saved in the file.", Tone.GOOD, ""))
    task.accept(DELETE, 0.9)
    assert (task.outgoing, task.lines("rc", False)) == (None, ("", "Hi"))


@pytest.mark.parametrize("first", [(), (SAY,), (SAY, "N", "O")])
def test_a_message_that_was_sent_leaves_the_screen_and_is_never_spoken(first):
    task = after("H", "I", *first, SEND, SEND)
    task.delivered(Sent(True))
    for choice in (None, SEND, "A", NEEDS, NEEDS, PAUSE, "A"):
        task.accept(choice, 0.9)
        assert not {"Hi", "No"} & set(" ".join(task.lines("rc", False)).split())
    assert choose_again(task) is None
    for choice in ("O", "K", SAY):
        task.accept(choice, 0.9)
    assert choose_again(task).written == "Ok"


def test_a_doubt_outlasts_a_rest():
    task = after("H", "I", SEND, SEND)
    task.delivered(Sent(True, "Cut off.", unsure=True))
    for choice in (None, PAUSE, PAUSE, PAUSE, PAUSE):
        task.accept(choice, 0.9)
    assert shown(task) == ("NOT SURE that it went.", Tone.BAD, "Hi")
    task.accept("A", 0.9)
    assert not task.is_in_doubt


def test_our_notices_and_the_patients_words_share_no_line():
    task = after("H", "I", SAY)
    assert shown(task) == ("Hi", Tone.OWN, "")
    task.destination, task.window = "keys", "Ana {x}"
    task.accept(SEND, 0.9)
    assert shown(task) == ("Type in “Ana {x}”? Choose again.", Tone.NOTICE, "Hi")
    task = after(PAUSE, PAUSE, NEEDS, menu_cells(layout_of())[0])
    assert shown(task) == (f"» {task.needed.need} «", Tone.OWN, "")


def test_each_tone_has_its_own_look_and_white_is_the_patients():
    def ink(line):
        return max((count, colour) for count, colour in line.getcolors(2**16) if max(colour) > 100)[1]

    tones = (Tone.OWN, Tone.NOTICE, Tone.GOOD, Tone.BAD)
    panels = [message_panel("Words", "Mine", 900, 180, 3, tone) for tone in tones]
    above = [ink(panel.crop((0, 0, 900, 60))) for panel in panels]
    assert len(set(above)) == len(tones)
    assert {ink(panel.crop((0, 60, 900, 180))) for panel in panels} == {above[0]}
