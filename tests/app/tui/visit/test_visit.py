import asyncio

import numpy as np
import pytest

from app.assessment.whole_record import patient_record
from app.record import display_settings, rigs
from app.record.patients import add_patient, edit_patient
from tests.app.tui.driving import therapist_at
from tests.outlets import FakeAmplifier


async def reads(me, text):
    """In the console's panel of the patient's screen, whose lines other panels lie beside."""
    async with asyncio.timeout(120):
        while text not in " ".join(" ".join(str(part.content) for part in me.app.screen.query("#text")).split()):
            await asyncio.sleep(0.1)


@pytest.mark.real_time
@pytest.mark.lasts(10)
async def test_a_guided_visit_with_the_console(clinic):
    add_patient(clinic, "P2", seizures="yes", fictional=True)
    async with therapist_at(clinic) as me:
        await me.press("enter", "v")
        await me.sees("Next: Check the signal")
        await me.press("enter")
        await me.sees("Every channel in use is good")
        await me.press("space")
        await me.sees("Fz good left out")
        await me.press("enter")
        await me.sees("Next: Calibrate · Listening")
        await me.press("x")
        await me.fill(reason="technical")
        await me.sees("Try a screen only once")
        await me.press("o")
        await me.choose("Calibrate · Letter grid")
        await me.press("ctrl+s")
        await me.sees("history of seizures")
        await me.press("n")
        assert [run["outcome"] for run in patient_record(clinic, "P2")["runs"]] == ["skipped"]
        await me.press("ctrl+s", "y")
        await me.sees("Ready")
        await me.press("space")
        await me.sees("Signal: all channels good")
        await me.press("p")
        await me.sees("Paused")
        await me.press("n")
        await me.fill(text="[b]coughed")
        await me.press("space")
        await me.sees("Running")
        await me.press("ctrl+q")
        await me.choose("discomfort")
        await me.sees("[b]coughed")
        await me.sees("Fz left out")
        await me.press("escape")
        await me.sees("Next: Calibrate · Letter circle")
        await me.press("x")
        await me.fill(reason="technical")
        await me.sees("Next: Calibrate · Arrows")
    record = patient_record(clinic, "P2")
    assert [(r["outcome"], r["reason"]) for r in record["runs"]] == [
        ("skipped", "technical"),
        ("aborted", "discomfort"),
        ("skipped", "technical"),
    ]
    assert record["sessions"][0]["seizures_acknowledged_by"] == clinic.therapist


async def test_a_rig_is_set_up_and_its_signal_checked(clinic):
    rng = np.random.default_rng(0)

    def signal(times_s):
        return rng.normal(0, 10, (len(times_s), 8)) * [1, 0, 1, 1, 1, 1, 1, 1]

    with FakeAmplifier(labels=range(8), described=False, signal=signal) as fake:
        async with therapist_at(clinic) as me:
            await me.press("g", "a")
            await me.choose(fake.name)
            await me.sees("Their names")
            await me.fill(name="Ward", montage="krusienski-8", mains="60")
            await me.press("k")
            await me.sees("Cz flat")
            await me.sees("plug the electrode in")
    assert rigs.rig_named(clinic, "Ward").mains_hz == 60


async def test_display_settings_are_previewed_checked_and_saved(calibrated, display):
    async with therapist_at(calibrated) as me:
        await me.press("enter", "d")
        await me.choose("LSC")
        await me.press("f2")
        await me.sees("still picture")
        await me.press("escape")
        await me.sees("Symbol size")
        await me.fill(size="9")
        await me.sees("from 0.5 to 1.5")
        await me.fill(size="1,2", palette="no-red", serif_i="yes")
    settings = display_settings.settings_of(calibrated, calibrated.patient("P1"), "lsc")
    assert (settings.size, settings.palette, settings.serif_i) == (1.2, "no-red", True)


@pytest.mark.real_time
@pytest.mark.lasts(10)
async def test_the_console_follows_a_redo_while_paused_and_a_rest_is_not_the_end(calibrated):
    edit_patient(calibrated, "P1", {"consent": "yes", "language": "pt"})
    async with therapist_at(calibrated) as me:
        await me.press("enter", "S", "down", "down")  # with Caps Lock on
        await me.sees("is given “ESTOU A ESCREVER")
        await me.fill(text="olá", repetitions="8", speed="4")
        await reads(me, "Text OLA Typed Next O")
        await me.press("space")
        await reads(me, "Typed O Next L")
        await me.press("P")
        await me.sees("Paused")
        await me.press("R")
        await reads(me, "Typed Next O")
        assert "Paused" in me.screen
        await me.press("escape")
        await me.choose("fatigue")
        await me.sees("aborted (fatigue)")
        await me.press("escape", "V")
        await me.sees("rest, or end the visit")
        await me.press("enter")
        await me.choose("Carry on after a rest")
        await me.sees("P1 · Copy a sentence")
        assert me.app.screen.values["paradigm"] == "rc"
        await me.press("escape", "enter")
        await me.choose("Close the visit")
        await me.sees("R saves the report")
