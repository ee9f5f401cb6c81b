"""The strip along the bottom of the real window, the rest's two cells, and answering a call there."""

import random
from contextlib import closing
from itertools import combinations

import numpy as np
import pytest
from Xlib.display import Display

from app.engine.flash_schedule import RandomSchedule
from app.engine.window_presenter import Window
from paradigms.layout import CALL, WAKE
from paradigms.notices import NO_STRIP, Strip, Tone
from paradigms.registry import build_layout
from paradigms.scene import describe_scene, rest_cells
from paradigms.settings import DisplaySettings
from paradigms.window import strip_picture
from tests.helpers import wait_for
from tests.screens import photograph, screen_of, xdotool

CALLING = Strip(tone=Tone.CALL, text="SUCTION: called 20 s ago", keys="Press Enter: I am here")
LONG = (
    "Die Tastatur erkennt die Auswahl nicht; die Person kann vielleicht nicht rufen. Geben Sie Gel nach und richten "
    "Sie die Haube, oder kalibrieren Sie neu. Misslingt der Test, rufen Sie die Klinik an."
)
FOUR_KEYS = "Enter: starten    C: kalibrieren    W: doch schreiben    S: anhalten"
RED, AMBER = (208, 0, 0), (255, 176, 0)


def at_home(paradigm="rc", large=False, **more):
    layout = build_layout(paradigm, DisplaySettings(large_print=large), talking=True, words=True)
    return layout, describe_scene(layout, DisplaySettings()) | {"strip": True, "rest_cells": rest_cells(layout), **more}


def where(pixels, colour):
    return (pixels == colour).all(axis=2)


def shown(window, display, order, *arguments):
    """The screen, once that order has changed it and it has come to rest."""
    before = photograph(display)
    order(*arguments)
    wait_for(lambda: (window.poll(), not np.array_equal(photograph(display), before))[1], 30)
    for _ in range(2):
        window.poll()
        then_s = window.now_s
        wait_for(lambda: (window.poll(), window.now_s > then_s)[1])  # noqa: B023
    return photograph(display)


@pytest.mark.parametrize(
    ("paradigm", "large", "size"),
    [
        ("rc", False, (1280, 720)),
        ("rc", True, (1280, 1024)),
        ("lsc", False, (1366, 768)),
        ("lsc", True, (1920, 1080)),
        ("rsvp", False, (1280, 720)),
    ],
)
def test_the_strip_covers_no_cell_no_message_and_neither_corner(display, monkeypatch, paradigm, large, size):
    layout, scene = at_home(paradigm, large, mark="SIMULATED", photodiode=True)
    scene["preview"] = [*layout.symbols, WAKE, CALL]
    with (
        screen_of(size, display, monkeypatch) as display,
        closing(Window(scene, 0.5, fullscreen=True)) as window,
    ):
        for content in (
            (window.show, "A notice", "Wg " * 90, None, {}),
            (window.show, "Resting", "", None, {WAKE: "WAKE", CALL: "HELP"}),
            (window.rest, "The headset has stopped. The alarm is fetching somebody. " * 3),
        ):
            without = shown(window, display, *content)
            calling = shown(window, display, window.show_strip, CALLING)
            rows, columns = np.nonzero(where(calling, RED))
            assert np.ptp(columns) > 0.75 * size[0]
            assert (rows.max(), columns.max() < size[0] - size[1] // 12) == (size[1] - 1, True)
            assert not without[rows.min() - 4 :, columns.min() : columns.max() + 1].any()
            assert np.array_equal(calling[without.any(axis=2)], without[without.any(axis=2)])
            assert where(calling, AMBER)[-1, 0]
            assert np.array_equal(shown(window, display, window.show_strip, NO_STRIP), without)
        assert max(down for _, down in window._places) * size[1] < rows.min()


def test_a_scene_without_room_for_it_shows_no_strip(display):
    with closing(Window(describe_scene(build_layout("rc"), DisplaySettings()), 0.5)) as window:
        window.show_strip(CALLING)
        assert not where(shown(window, display, window.rest, "Rest"), RED).any()


@pytest.mark.parametrize("tone", Tone)
@pytest.mark.parametrize("size_px", [(1280, 92), (1080, 92), (1920, 138)])
def test_two_hundred_letters_and_four_keys_are_whole_and_large_enough_to_read(monkeypatch, tone, size_px):
    drawn = []

    def text(draw, place, words, ink, face, anchor):
        drawn.append((words, face.size, draw.textbbox(place, words, face, anchor)))

    monkeypatch.setattr("PIL.ImageDraw.ImageDraw.text", text)
    strip_picture.picture(Strip(tone=tone, text=LONG, keys=FOUR_KEYS), size_px)
    assert " ".join(words for words, _, _ in drawn).endswith(f"{LONG} {FOUR_KEYS}")
    assert min(size for _, size, _ in drawn) >= 17 * size_px[1] / 92
    boxes = [box for _, _, box in drawn]
    assert all(0 <= left < right <= size_px[0] and 0 <= top < low <= size_px[1] for left, top, right, low in boxes)
    assert all(a[2] <= b[0] or a[3] <= b[1] for a, b in combinations(boxes, 2))


@pytest.mark.parametrize("text", ["word " * 400, "x" * 900, "two\nlines"], ids=["many", "wide", "broken"])
def test_any_text_leaves_the_keys_in_sight(text):
    def picture(keys):
        return np.asarray(strip_picture.picture(Strip(tone=Tone.BAD, text=text, keys=keys), (1280, 92)))

    assert (picture("S: stop") != picture("S: spot")).any()


def test_calm_is_dim_a_call_is_bright_and_good_and_bad_differ_in_grey():
    grey = {
        tone: np.asarray(strip_picture.picture(CALLING | {"tone": tone}, (1280, 92)).convert("L"), float)
        for tone in Tone
    }
    assert grey[Tone.CALM].max() < 128
    assert grey[Tone.CALM].mean() < 5 < 70 < grey[Tone.CALL].mean()
    assert grey[Tone.BAD].mean() > 3 * grey[Tone.GOOD].mean()


@pytest.mark.parametrize(("paradigm", "large"), [("rc", False), ("lsc", False), ("lsc", True), ("arrow", False)])
def test_at_rest_the_two_cells_are_large_and_clear_of_the_text(paradigm, large):
    layout, scene = at_home(paradigm, large)
    for cell in scene["rest_cells"]:
        half_height = cell["size"] * (cell["height"] + 0.15) / 2
        assert cell["size"] > 0.16
        assert -0.5 < cell["y"] - half_height < cell["y"] + half_height < layout.text_y - layout.text_height / 2


@pytest.mark.real_time
def test_changing_the_strip_in_mid_trial_makes_no_flash_late(display):
    layout, scene = at_home()
    with closing(Window(scene, layout.lit_fraction)) as window:
        window.play(1, RandomSchedule(layout, 3, 0.5, random.Random(0)).plan(0, window.now_s, afresh=True))
        onsets_s = []
        while len(onsets_s) < 30:
            onsets_s += [flash.onset_s for flash in wait_for(window.poll)]
            tone = Tone.CALL if len(onsets_s) % 2 else Tone.BAD
            window.show_strip(Strip(tone=tone, text=f"{len(onsets_s)} {LONG}", keys=FOUR_KEYS))
    assert np.quantile(np.diff(onsets_s), 0.8) < layout.soa_s + 1 / 120


@pytest.mark.parametrize("fullscreen", [False, True])
def test_a_call_brings_the_window_to_the_front_with_the_keyboard(display, window_manager, fullscreen):
    keys = []
    with closing(Window(at_home()[1], 0.5, fullscreen=fullscreen)) as window, closing(Display()) as screen:
        window.on_key = keys.append
        chat = screen.screen().root.create_window(0, 0, 1280, 720, 0, 0, background_pixel=0x3060C0)
        chat.map()
        screen.sync()
        for hide in (("windowactivate", "--sync", chat.id), ("windowminimize", "--sync", window.handle)):
            xdotool(*hide)
            window.show_strip(CALLING | {"tone": Tone.BAD})
            wait_for(lambda: xdotool("getwindowfocus") == str(chat.id))
            window.show_strip(CALLING)
            wait_for(lambda: where(photograph(display), RED).mean() > 0.05)
            wait_for(lambda: xdotool("getwindowfocus") == str(window.handle))
            xdotool("key", "Return")
            assert wait_for(lambda: keys and keys.pop()) == "enter"


def test_a_click_on_the_strip_answers_only_a_call_and_only_once_the_pointer_has_moved(display):
    keys = []

    def heard(*actions):
        """The keys that these give. A last one shows that all have come through."""
        keys.clear()
        xdotool(*actions, "key", "x")
        wait_for(lambda: "x" in keys)
        return keys[:-1]

    with closing(Window(at_home()[1], 0.5, fullscreen=True)) as window:
        window.on_key = keys.append
        shown(window, display, window.show_strip, CALLING | {"tone": Tone.BAD})
        assert heard("mousemove", 600, 690, "click", 1) == []
        shown(window, display, window.show_strip, CALLING)
        assert heard("click", 1) == []
        assert heard("mousemove", 602, 691, "click", 1) == []
        assert heard("mousemove", 600, 300, "click", 1) == []
        shown(window, display, window.show_strip, CALLING | {"text": "SUCTION: called 30 s ago"})
        assert heard("mousemove", 900, 690, "click", 1) == ["enter"]
        shown(window, display, window.show_strip, NO_STRIP)
        shown(window, display, window.show_strip, CALLING)
        assert heard("click", 1) == []
