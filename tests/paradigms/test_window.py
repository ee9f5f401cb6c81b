import os
import random
import subprocess
import sys
import threading
import time
from contextlib import closing
from itertools import groupby

import numpy as np
import pytest
from PIL import ImageGrab

from app.eeg.readers import read_recording
from app.engine.flash_schedule import RandomSchedule
from app.engine.window_presenter import Window
from app.record import display_settings
from app.record.patients import add_patient
from paradigms.registry import build_layout
from paradigms.scene import describe_scene
from paradigms.settings import DisplaySettings
from paradigms.window.frame_pacing import Pacer
from tests.helpers import calibrate, hurried, notices_of, perform, prepared, wait_for

TEXTS = {"rc": ("AHOV", "K"), "lsc": ("AHOV", "W"), "arrow": ("N,YES,SW,E", "STOP")}  # to calibrate, and to spell
LIT_COLOUR = {"rc": (255, 255, 255), "lsc": (0, 208, 0), "arrow": (0, 208, 0)}


def lit_on_screen(display, layout):
    pixels = np.asarray(ImageGrab.grab(xdisplay=display))
    half, lit = int(layout.cell_size * 360), set()
    for cell in layout.cells:
        x, y = round(640 + 720 * cell.x), round(360 - 720 * cell.y)
        if (pixels[y - half : y + half, x - half : x + half] == LIT_COLOUR[layout.paradigm]).all(axis=2).sum() > 20:
            lit.add(cell.symbol)
    return frozenset(lit)


def strongly(paradigm, **options):
    return {"paradigm": paradigm, "strength": 3, "repetitions": 5, **options}


@pytest.mark.parametrize("paradigm", TEXTS)
@pytest.mark.lasts(30)
@pytest.mark.long
def test_each_paradigm_calibrates_and_spells_in_the_window(clinic, display, paradigm):
    add_patient(clinic, "P1")
    (training, text), options = TEXTS[paradigm], strongly(paradigm, window=True, speed=4)
    calibrate(clinic, "P1", text=training, **options)
    assert perform(clinic, hurried("P1", "copy", text=text, **options))["text"] == text


@pytest.mark.parametrize(("paradigm", "soa_s"), [("rc", 0.8), ("lsc", 0.4), ("arrow", 0.8)])
@pytest.mark.real_time
@pytest.mark.lasts(20)
def test_the_symbols_lit_are_the_symbols_recorded(clinic, display, paradigm, soa_s):
    patient, (training, text) = add_patient(clinic, "P1"), TEXTS[paradigm]
    calibrate(clinic, "P1", text=training, **strongly(paradigm))
    display_settings.save_settings(clinic, patient, paradigm, DisplaySettings(soa_s=soa_s))  # slow enough to photograph
    request = hurried("P1", "copy", text=text, correct=False, **strongly(paradigm, window=True, repetitions=1, speed=1))
    with prepared(clinic, request) as run:
        assert any("SOA" in warning for warning in notices_of(run))
        engine, seen = threading.Thread(target=run.execute), []
        engine.start()
        while engine.is_alive():
            seen.append(lit_on_screen(display, run.plan.layout))
            time.sleep(0.02)
    steady = [lit for lit, same in groupby(seen) if len(list(same)) > 1]  # one photograph alone may be torn
    (trial,) = read_recording(clinic.recording_path(run.id)).trials
    assert [lit for lit in steady if lit] == [frozenset(group) for group in trial.groups]
    gaps = steady[1:-1].count(frozenset())
    assert gaps == (0 if paradigm == "lsc" else len(trial.groups) - 1)


@pytest.mark.parametrize(("palette", "red"), [("paper", True), ("no-red", False)])
def test_the_palette_without_red_has_none(display, palette, red):
    scene = {**describe_scene(build_layout("lsc"), DisplaySettings(palette=palette)), "preview": ["A"]}
    with closing(Window(scene, 1.0)):
        r, g, b = np.asarray(ImageGrab.grab(xdisplay=display)).astype(int).T
    assert ((r - np.maximum(g, b)) > 60).any() == red
    assert g.max() == 255


class Screen:
    """Xvfb has no refresh to wait for, so this stands in for a screen that has."""

    def __init__(self, period_s):
        self.period_s, self.now_s = period_s, 0.0

    def clock(self):
        self.now_s += 1e-4
        return self.now_s

    def flip(self):
        self.now_s = (self.now_s // self.period_s + 1) * self.period_s if self.period_s else self.now_s + 0.006


@pytest.mark.parametrize(("period_s", "vsync", "hz"), [(1 / 75, True, 75), (None, False, 60)])
def test_a_slow_flip_is_not_taken_for_vsync(period_s, vsync, hz):
    screen = Screen(period_s)
    pacer = Pacer(screen, screen.clock, 1.0)
    assert (pacer.refresh.vsync, round(1 / pacer.refresh.period_s)) == (vsync, hz)


@pytest.mark.parametrize("speed", [1, 2])
@pytest.mark.real_time
def test_the_window_goes_before_other_programs_only_while_it_flashes_unhurried(display, speed):
    if sys.platform != "linux" or subprocess.run(["chrt", "--rr", "1", "true"], capture_output=True).returncode:
        pytest.skip("this user may not take a real-time priority of Linux")
    layout = build_layout("rc")
    with closing(Window(describe_scene(layout, DisplaySettings()), layout.lit_fraction, speed)) as window:
        pid = window.process.pid
        assert os.sched_getscheduler(pid) == os.SCHED_OTHER
        window.play(1, RandomSchedule(layout, 200, 0.5, random.Random(0)).plan(0, window.now_s, afresh=True))
        wait_for(window.poll)
        assert os.sched_getscheduler(pid) == (os.SCHED_RR if speed == 1 else os.SCHED_OTHER)
        window.rest("Rest")
        wait_for(lambda: os.sched_getscheduler(pid) == os.SCHED_OTHER)


def test_the_outline_leaves_the_letter_that_it_points_out_in_sight(display):
    layout = build_layout("rc")
    cell = next(cell for cell in layout.cells if cell.symbol == "P")

    def around_the_letter(size):
        x, y, half = round(640 + 720 * cell.x), round(360 - 720 * cell.y), int(size * layout.cell_size * 360)
        return np.asarray(ImageGrab.grab(xdisplay=display))[y - half : y + half, x - half : x + half]

    with closing(Window(describe_scene(layout, DisplaySettings()), layout.lit_fraction)) as window:
        wait_for(lambda: around_the_letter(1).any())
        letter = around_the_letter(1)
        window.show("P", "", "P", {})
        window.play(1, RandomSchedule(layout, 1, 1.0, random.Random(0)).plan(0, window.now_s + 200, afresh=True))
        wait_for(lambda: around_the_letter(1.4).sum() > letter.sum())
        assert np.array_equal(around_the_letter(1), letter)


def test_a_mark_stays_in_its_corner_over_the_letters_and_over_a_rest(display):
    layout = build_layout("rc")

    def is_marked():
        return (np.asarray(ImageGrab.grab(xdisplay=display))[700:720, :120] == (255, 176, 0)).all(axis=2).mean() > 0.5

    with closing(Window(describe_scene(layout, DisplaySettings()) | {"mark": "SIMULATED"}, 0.2)) as window:
        window.play(1, RandomSchedule(layout, 200, 0.5, random.Random(0)).plan(0, window.now_s, afresh=True))
        wait_for(is_marked)
        window.rest("Rest")
        wait_for(lambda: not np.asarray(ImageGrab.grab(xdisplay=display))[100:250].any())
        assert is_marked()
