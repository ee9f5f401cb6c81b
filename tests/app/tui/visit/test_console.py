import queue
from dataclasses import replace

import numpy as np
import pytest

from app.eeg.channel_map import MONTAGES
from app.engine import events
from app.engine.chance_level_warning import STOPPED_WORKING
from app.record.patients import add_patient
from app.run.options import RunOptions
from app.run.process import messages
from app.run.process.client import RunProcess
from app.run.run_progress import RunProgress
from app.tui.visit.console import status_text
from app.tui.visit.console.live_run import LiveRun
from tests.app.tui.driving import therapist_at
from tests.app.tui.pictures import assert_snapshot
from tests.app.tui.visit.test_signal import SIZES, two_seconds

HEALTH, EEG = two_seconds(MONTAGES["pires-12"])
TIMING = {"window": True, "late_frames": 0}
SENTENCE = "THE QUICK BROWN FOX"
SO_FAR = [
    *(events.Selected(n, symbol, symbol, None, 0.9, 60, 0, 11.0, 3.6) for n, symbol in enumerate(SENTENCE[:6])),
    events.Prompted(SENTENCE, SENTENCE[:6], "I", {}, len(SENTENCE)),
    events.Measured(95.0, TIMING, HEALTH, {}),
    events.Traced(EEG),
]
LEADING = events.Weighed((("I", 0.82), ("J", 0.11), ("C", 0.04), ("H", 0.02), ("O", 0.01)))


async def console(me, monkeypatch, mode, *heard):
    """A real run that is made ready, and then only says what it is given."""

    def reports(process, gone):
        ready = next(real_reports(process))
        yield from (replace(ready, notices=()), *SO_FAR, *heard)
        while not isinstance(order := orders.get(), messages.Close):
            if isinstance(order, events.Pause | events.Resume):
                yield events.Paused("Paused.") if isinstance(order, events.Pause) else events.Resumed()

    def send(process, order):
        orders.put(order)
        if isinstance(order, messages.Close):
            real_send(process, order)

    real_reports, real_send, orders = RunProcess.reports, RunProcess.send, queue.Queue()
    monkeypatch.setattr(RunProcess, "reports", reports)
    monkeypatch.setattr(RunProcess, "send", send)
    monkeypatch.setattr("app.tui.visit.console.live_run.has_display", lambda: True)
    request = RunOptions("P1", mode, paradigm="rc", text=SENTENCE, repetitions=5, window=False)
    await me.app.push_screen(LiveRun(me.app.clinic, request, False, lambda _: None))
    await me.sees("symbol 7 of 19", 60)
    await me.sees("Oz flat", 10)
    await me.pilot.pause(0.8)


@pytest.mark.parametrize("size", SIZES)
async def test_the_console_looks_as_it_did(calibrated, monkeypatch, size):
    async with therapist_at(calibrated, size) as me:
        await console(me, monkeypatch, "copy", LEADING)
        for shown in ("about 3 min left", "6 of 6 right · 4.1/min", "82%"):
            assert shown in me.words
        assert_snapshot(me.app, "console")


@pytest.mark.parametrize(("size", "apart"), [(SIZES[0], False), (SIZES[1], True)])
async def test_a_calibration_shows_its_averages(calibrated, monkeypatch, size, apart):
    wave = np.sin(np.arange(32)) / 2
    bump = 5 * apart * np.exp(-(((np.arange(32) - 14) / 4) ** 2))
    async with therapist_at(calibrated, size) as me:
        await console(me, monkeypatch, "calibration", events.Averaged("Pz", (*bump - wave,), (*wave,), 0.8, 6, apart))
        for shown in ("A response is emerging" if apart else "No clear difference", "● attended", "800 ms", "Pz, 6"):
            assert shown in me.words
        assert "6 of 6" not in me.words


@pytest.mark.lasts(10)
async def test_a_listeners_console_speaks_of_no_screen(clinic, loudspeaker):
    add_patient(clinic, "P2", fictional=True)
    async with therapist_at(clinic) as me:
        await me.app.push_screen(
            LiveRun(clinic, RunOptions("P2", "calibration", paradigm="auditory"), False, lambda _: None)
        )
        await me.sees("gaps in the sound", 60)
        assert "What the patient hears" in me.words
        assert not any(word in me.words for word in ("window", "frames", "screen"))
        await me.press("escape")
        await me.choose("fatigue")
        await me.sees("(fatigue)", 60)


async def test_the_warning_of_chance_is_whole_and_the_mouse_pauses(calibrated, monkeypatch):
    async with therapist_at(calibrated) as me:
        await console(me, monkeypatch, "copy", LEADING, events.Warned(STOPPED_WORKING))
        await me.pilot.click("ActionButtons .likely")
        await me.sees("Space: resume", 10)
        await me.pilot.pause(0.4)
        assert STOPPED_WORKING in me.words
        await me.pilot.click("ActionButtons .likely")
        await me.sees("Running", 10)


@pytest.mark.parametrize(
    ("timing", "ending"),
    [
        ({"window": True}, " · late frames: 2"),
        ({"window": False, "sound": True}, " · gaps in the sound: 2"),
        ({"window": False}, ""),
    ],
)
def test_slips_are_named_for_what_the_patient_is_given(timing, ending):
    progress = RunProgress(health={"Cz": "good"}, timing={**timing, "late_frames": 2})
    assert status_text.health(progress) == f"Signal: all channels good{ending}"


async def test_ready_shows_whose_run_it_is(calibrated):
    async with therapist_at(calibrated) as me:
        await me.press("enter", "s")
        await me.fill(text="A", speed="500")
        await me.sees("Ready.")
        banner = me.screen.splitlines()[1:5]
        assert ("This run is for P1" in banner[0], "Fictional One" in banner[1]) == (True, True)
        assert all(set(line[:14]) & set("▄▀█") for line in banner)
        await me.press("space")
        await me.sees_go("This run is for")
        await me.sees("Enter: go on")
