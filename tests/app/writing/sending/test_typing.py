"""Keys reach the chosen window as they were written, and no other window. The windows and the keyboard are real."""

import subprocess
from contextlib import closing, contextmanager

import pytest
from Xlib import X
from Xlib.display import Display

from app.engine import events
from app.engine.events import Outgoing, Sent
from app.home import typing_setup
from app.record.patients import edit_patient
from app.system.errors import UserError
from app.writing.sending import keystrokes
from app.writing.sending.chosen_window import WindowName, remember
from app.writing.sending.outbox import Outbox
from paradigms.notices import Tone
from tests.browser import text_box
from tests.chats import AIDS, chat, keyboard_state, lock_second_layout, turn_on, xdotool
from tests.helpers import conducted, hurried, notices_of, prepared, wait_for

pytestmark = pytest.mark.real_time
DOSE = "Give 200 mL at 11:00, Anna! OK?"
SIGNS = "Olá, João! É 2,5 € (50%) & «ñ» ¿ß? a_b@c.pt/#1; \"x\" 'y' + £ = $ * ^~ Œuf İyi 🙂"
RUSSIAN = "съешь же ещё этих мягких французских булок, да выпей чаю"


@contextmanager
def outbox_for(name, folder, goes_on=False):
    """With no name, it is for the window that has the keyboard."""
    with closing(Outbox("keys", folder, goes_on)) as outbox:
        outbox.choose_window(name, or_the_focused=True, fills_the_screen=False)
        yield outbox


def send(outbox, text):
    return outbox.send(Outgoing(text)).result()


def is_refused(outbox, text, cause):
    sent = send(outbox, text)
    return cause in sent.problem and not sent.unsure


@pytest.mark.parametrize(
    ("title", "same", "other"),
    [
        (
            "Ana - Chat",
            ["(3) Ana - Chat", "[12] Ana - Chat", "(99+) Ana - Chat"],
            ["Ana Rita - Chat", "(3) Rui - Chat"],
        ),
        ("Ana", ["Ana – (4)", "\u200eAna", "● Ana"], ["Ana (2)", "Ana 2", "ana", "Ana - Chat"]),
        ("Ward (2) - Chat", ["(1) Ward (2) - Chat"], ["Ward (3) - Chat", "Ward - Chat"]),
        ("letter.txt - Editor", ["*letter.txt - Editor", "letter.txt * - Editor"], ["letter2.txt - Editor"]),
    ],
)
def test_a_name_outlasts_unread_counts_but_fits_no_other_chat(title, same, other):
    name = WindowName.of("browser", title)
    assert {WindowName.of("browser", each) for each in same} == {name}
    assert name not in {WindowName.of("mail", title), *(WindowName.of("browser", each) for each in other)}


@pytest.mark.lasts(10)
@pytest.mark.parametrize("aid", [*AIDS, "caps lock"])
def test_a_keyboard_aid_changes_no_letter_and_stays_on(display, tmp_path, aid):
    with chat(tmp_path, "Ana") as ana, outbox_for(None, tmp_path) as outbox:
        plain = keyboard_state()
        xdotool("key", "Caps_Lock")
        if aid in AIDS:
            turn_on(aid)
        with_the_aid = keyboard_state()
        assert with_the_aid == (plain[0] | AIDS.get(aid, 0), 0, X.LockMask) != plain
        assert [send(outbox, DOSE), send(outbox, None)] == [Sent(True), Sent(False)]
        ana.gets(f"{DOSE}\n")
        assert keyboard_state() == with_the_aid


@pytest.mark.lasts(10)
@pytest.mark.parametrize("layout", ["fr", "de", "us -variant intl", "us,ru", "ru"])
def test_no_layout_changes_a_letter(display, tmp_path, layout):
    subprocess.run(["setxkbmap", *layout.split()], check=True)
    if "," in layout:
        lock_second_layout()
    before = keyboard_state()
    message = DOSE if layout == "ru" else SIGNS
    with chat(tmp_path, "Ana") as ana, outbox_for(None, tmp_path) as outbox:
        assert send(outbox, message) == Sent(True)
        ana.gets(message)
        assert is_refused(outbox, "".join(map(chr, range(0x4E00, 0x4F00))), "lacks too many")
        assert send(outbox, "да") == Sent(True)
        ana.gets(f"{message} да")
    assert keyboard_state() == before


@pytest.mark.lasts(30)
def test_only_the_chosen_window_gets_a_key(display, window_manager, tmp_path):
    with chat(tmp_path, "Ana - Chat") as ana, outbox_for(ana.name, tmp_path) as outbox:
        with chat(tmp_path, "Work - Chat") as work:
            ana.retitle("(2) Ana - Chat")
            xdotool("windowminimize", "--sync", ana.handle)
            assert [send(outbox, "a\nsecret"), send(outbox, None)] == [Sent(True), Sent(False)]
            ana.gets("a secret\n")
            assert work.has_keyboard and not work.text

            ana.retitle("Rui - Chat")  # as when another tab is in front
            assert is_refused(outbox, "x", "another tab") and is_refused(outbox, None, "another tab")
            ana.retitle("Ana - Chat")
            work.retitle("Ana - Chat")
            assert is_refused(outbox, "x", "Several windows")
            assert not work.text

        xdotool("keydown", "ctrl")
        assert is_refused(outbox, "x", "held down")
        xdotool("keyup", "ctrl")
        with closing(Display()) as lock_screen:
            assert lock_screen.screen().root.grab_keyboard(False, X.GrabModeAsync, X.GrabModeAsync, X.CurrentTime) == 0
            assert is_refused(outbox, "x", "does not have the keyboard")
            assert X.KeyPress not in [lock_screen.next_event().type for _ in range(lock_screen.pending_events())]
        assert ana.text == "a secret\n"
    with outbox_for(ana.name, tmp_path, goes_on=True) as outbox:
        assert is_refused(outbox, "x", "closed")
        with chat(tmp_path, "Ana - Chat") as restarted:
            assert send(outbox, "back") == Sent(True)
            restarted.gets(" back")


@pytest.mark.lasts(15)
def test_a_window_that_keeps_taking_the_keyboard_gets_no_key_and_splits_no_message(display, tmp_path):
    with chat(tmp_path, "Work") as work, chat(tmp_path, "Ana") as ana, outbox_for(None, tmp_path) as outbox:
        message, arrived = "0123456789" * 30, []
        for _ in range(4):
            sending = outbox.send(Outgoing(message))
            while not sending.done():
                xdotool("windowfocus", work.handle, "sleep", 0.03, "windowfocus", ana.handle, "sleep", 0.2)
            arrived += [] if sending.result().problem else [message]
        ana.gets(" ".join(arrived))
        assert not work.text


@pytest.mark.lasts(25)
def test_the_app_and_its_terminal_are_never_chosen(display, tmp_path):
    with outbox_for(None, tmp_path) as outbox:
        assert is_refused(outbox, "x", "No other program had the keyboard")
    with chat(tmp_path, "Ana") as ana, chat(tmp_path, "Console") as console:
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("WINDOWID", str(console.handle))
            assert keystrokes.ask_a_typist("names") == [ana.name]
            with outbox_for(console.name, tmp_path) as outbox:
                assert is_refused(outbox, "q", "closed")
            with subprocess.Popen(["xdotool", "sleep", "4", "windowfocus", str(ana.handle)]):  # the therapist's click
                assert keystrokes.ask_a_typist("window_with_the_keyboard").name == ana.name
        assert not console.text


@pytest.mark.lasts(15)
def test_a_window_that_shows_nothing_leaves_a_doubt(display, tmp_path):
    with chat(tmp_path, "Viewer", "deaf"), outbox_for(None, tmp_path) as outbox:
        sent = send(outbox, "lost")
        assert sent.unsure and "nothing showed" in sent.problem


@pytest.mark.lasts(20)
def test_at_the_clinic_the_patient_reads_the_window_and_only_that_it_was_typed(calibrated, display, tmp_path):
    cues = []
    with chat(tmp_path, "Work") as work, chat(tmp_path, "Clock", "deaf", "ticking") as clock:

        def watch(run, report):
            if isinstance(report, events.Prompted) and not cues:
                work.come_to_the_front()
            if isinstance(report, events.Prompted):
                cues.append((report.cue, report.typed))

        conducted(calibrated, hurried("P1", "communication", text="Hello", send="keys", strength=4, speed=50), watch)
        assert (clock.text, work.text) == ("Hello", "")
    assert [cue for cue, _ in cues[-3:]] == [
        "Type in “Clock”? Choose again.",
        "Sending…",
        "Typed. It may not have arrived.",
    ]
    assert [typed for _, typed in cues[-2:]] == ["", ""]


@pytest.mark.lasts(40)
@pytest.mark.long
@pytest.mark.parametrize("typist_dies", [False, True])
def test_at_home_the_speller_gets_the_screen_and_the_keyboard_back(
    calibrated, display, window_manager, tmp_path, typist_dies
):
    options = hurried("P1", "communication", home=True, send="keys", text="Hi", strength=4, window=True, speed=6)
    heard, keys, killed = [], [], []
    with chat(tmp_path, "Ana") as ana, chat(tmp_path, "Work") as work:
        typing_setup.pick(calibrated, calibrated.patient("P1"), ana.name)
        assert work.has_keyboard and not ana.text

        def watch(event):
            heard.append(event)
            if typist_dies and not killed and isinstance(event, events.Measured) and ana.has_keyboard:
                killed.append(run._outbox._worker.process)  # Only once, as the next typist gives the keyboard back.
                killed[0].kill()
            if isinstance(event, events.Flashed) and Sent in map(type, heard) and not keys:
                xdotool("key", "Return")
                wait_for(lambda: keys, 15)
                run.commands.put(events.Ended("completed"))

        with prepared(calibrated, options) as run:
            run.presenter.on_key = keys.append
            run.execute(watch)
        assert keys == ["enter"] and not work.text
        assert ana.text in (("", "Hi") if typist_dies else ("Hi",))
    kinds = list(map(type, heard))
    assert heard[kinds.index(Sent)].unsure == typist_dies
    assert events.Paused not in kinds
    assert events.Flashed not in kinds[kinds.index(events.Sending) : kinds.index(Sent)]


@pytest.mark.lasts(15)
def test_a_plan_to_type_types_nothing_until_a_window_is_picked(calibrated, display, tmp_path):
    prompts = []

    def watch(event):
        if isinstance(event, events.Prompted):
            prompts.append((event.cue, event.typed, event.tone))
            if event.cue == "NOT SENT.":
                run.commands.put(events.Ended("completed"))

    options = hurried("P1", "communication", home=True, send="keys", text="Hi", strength=4)
    with chat(tmp_path, "Work") as work, prepared(calibrated, options) as run:
        run.execute(watch)
        assert not work.text
    assert {("No window has been picked.", "Hi", Tone.BAD), ("NOT SENT.", "Hi", Tone.BAD)} <= {
        (cue, typed.strip(), tone) for cue, typed, tone in prompts
    }


@pytest.mark.lasts(20)
def test_set_up_tries_typing_into_its_own_window(display, window_manager, tmp_path):
    with chat(tmp_path, "Work") as work:
        turn_on("bounce")
        assert "Typing works" in typing_setup.trial_of_typing()
        assert not work.text


def test_where_nothing_can_be_typed_it_says_what_can(calibrated, display, monkeypatch):
    assert keystrokes.require_typing(fills_the_screen=True) is None
    with monkeypatch.context() as mac:
        mac.setattr(keystrokes.sys, "platform", "darwin")
        keystrokes.require_typing(fills_the_screen=False)
        with pytest.raises(UserError, match=r"macOS.*clipboard or a file"):
            keystrokes.require_typing(fills_the_screen=True)
    monkeypatch.setenv("WAYLAND_DISPLAY", "no-such-socket")
    assert all(words in typing_setup.trial_of_typing() for words in ("CANNOT", "Wayland", "clipboard or a file"))
    remember(calibrated.cache_path(calibrated.patient("P1").id), WindowName("XTerm", "Ana"))
    with prepared(calibrated, hurried("P1", "communication", home=True, send="keys")) as run:
        assert "No message can be typed. This desktop is Wayland" in " ".join(notices_of(run))


@pytest.mark.lasts(60)
@pytest.mark.long
def test_accents_and_signs_arrive_whole_in_a_browser(calibrated, cli, display, window_manager, tmp_path):
    edit_patient(calibrated, "P1", {"language": "pt"})
    with text_box(tmp_path) as box, outbox_for(None, tmp_path) as outbox:
        # The patient's window takes the keyboard as it opens.
        options = ("--send", "keys", "--seed", 3, "--strength", 2, "--source", "simulator", "--speed", 8)
        assert cli("spell", "P1", "--communicate", "--text", "É já, 2,5?", *options)["sent"] == 1
        wait_for(lambda: box.text == "É já, 2,5?", 30)
        box.click()
        xdotool("key", "ctrl+a", "BackSpace", "Caps_Lock")
        assert [send(outbox, text).problem for text in (SIGNS, "a\nb\tc", None, RUSSIAN)] == [""] * 4
        wait_for(lambda: box.text.endswith("чаю") or len(box.text) >= len(SIGNS + RUSSIAN) + 7)
        assert box.text == f"{SIGNS} a b c\n{RUSSIAN}"
        box.click(in_the_box=False)
        wait_for(lambda: "nothing showed in the window" in send(outbox, "lost").problem, 30)
