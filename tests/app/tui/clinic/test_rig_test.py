import json
from datetime import date

import pytest
from pypdf import PdfReader

from app.record import rigs
from app.record.patients import list_patients
from app.record.rig_tests import last_test
from tests.app.tui.driving import therapist_at
from tests.helpers import pdf_text
from tests.rig_testing import SHORT, eeg_in, outcomes, save_ward, shorten
from tests.ward import Ward


async def begin(me):
    await me.sees("Try it on yourself first")
    await me.press("y")
    await me.sees("ever had a seizure")
    await me.press("n")
    await me.sees("Sit where the patient will")


def kept(clinic):
    (path,) = clinic.folder.glob("rig-tests/*.json")
    return json.loads(path.read_bytes()), path.with_suffix(".pdf")


@pytest.mark.lasts(110)
@pytest.mark.long
async def test_a_good_rig_passes_and_leaves_only_its_page(clinic, display, loudspeaker, monkeypatch, tmp_path):
    shorten(monkeypatch)
    clinic.change_settings({"therapist": "Fictional Elm"})
    with Ward(SHORT.calibration + SHORT.sentence, burst_s=0.1, misses_every=11) as ward:
        save_ward(clinic, ward, "Ward [b]3/#é")
        async with therapist_at(clinic) as me:
            await me.press("g")
            await me.sees("never")
            await me.press("t")
            await begin(me)
            for question in ("Was the whole grid", "Did you hear yes", "Would the alarm fetch"):
                before = len(loudspeaker.samples)
                await me.press("enter")
                await me.sees(question)
                assert (abs(loudspeaker.samples[before:]) > 0.02).any() == ("grid" not in question)
                await me.press("y")
            await me.press("enter")
            await me.sees("Every channel in use is good")
            await me.press("enter")
            for told, start in (("silently count its flashes", "s"), ("Copy the sentence in the same way", "space")):
                await me.sees(told)
                await me.press("enter")
                await me.sees("Ready.")
                await me.press(start)
            await me.sees("Enter: finish")
            assert eeg_in(clinic.folder)
            await me.press("ctrl+p", *"volunteer")
            await me.sees("Test the rig on yourself")
            assert "Open Volunteer" not in me.words
            await me.press("escape", "enter")
            await me.sees("The EEG is deleted")
            assert "PASSED" in me.words, kept(clinic)[0]
            assert not eeg_in(clinic.folder)
            await me.press("y")
            await me.fill(path=tmp_path / "copy.pdf")
            await me.sees("Saved")
            await me.press("enter")
            await me.sees(f"passed {date.today()}")
    result, page = kept(clinic)
    assert set(outcomes(result).values()) == {"passed"}
    figures = {measure["name"]: measure["values"] for measure in result["timing"]}
    assert figures["rate_hz"] == pytest.approx({"calibration": 250, "sentence": 250}, rel=0.01)
    assert figures["jitter_ms"]["sentence"] > 20  # as bursts of 0.1 s give
    text = pdf_text(page)
    assert len(PdfReader(page).pages) == 1 and text == pdf_text(tmp_path / "copy.pdf")
    assert "Ward [b]3/#é" in text and "PASSED" in text and "Elm" not in text + str(result)
    assert not list_patients(clinic) and not list_patients(clinic, archived=True)


async def test_somebody_who_has_had_a_seizure_is_not_flashed_at(clinic):
    rigs.save_rig(clinic, rigs.Rig("Ward", "ward"))
    async with therapist_at(clinic) as me:
        await me.press("ctrl+p", *"try on myself", "enter")
        await me.sees("Test Ward now?")
        await me.press("y", "enter", "space")
        await me.sees("ever had a seizure")
        await me.press("y")
        await me.sees("ask a colleague")
        await me.press("enter")
        await me.sees("Worklist")
    assert not list(clinic.folder.glob("rig-tests/*"))


@pytest.mark.lasts(20)
async def test_what_is_missing_fails_with_its_cause_and_quitting_keeps_that(clinic, no_loudspeaker):
    rigs.save_rig(clinic, rig := rigs.Rig("Ward", "switched-off"))
    async with therapist_at(clinic) as me:
        await me.press("t")
        await begin(me)
        await me.press("x", "x", "enter")
        await me.sees("No loudspeaker can be opened")
        await me.press("x", "enter")
        await me.sees("No EEG is arriving")
        assert "simulator" not in me.words
        await me.press("escape", "x", "enter")
        await me.sees("There is no desktop")
        await me.press("x", "enter")
        await me.sees("needs a calibration that has passed")
        await me.press("enter", "ctrl+q")
        await me.sees("End the test here?")
        await me.press("y")
    result, page = kept(clinic)
    failed = [step for step, outcome in outcomes(result).items() if outcome == "failed"]
    assert (failed, last_test(clinic.folder, rig)) == (["alarm", "signal", "calibration"], f"failed {date.today()}")
    assert "FAILED: alarm, signal and calibration" in pdf_text(page)
    assert not list(clinic.folder.glob("backups/*"))


async def test_with_no_amplifier_there_is_nothing_to_test(clinic):
    async with therapist_at(clinic) as me:
        await me.press("g", "t")
        await me.sees("nothing to test")
