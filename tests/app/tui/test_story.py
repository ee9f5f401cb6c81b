import pytest
from textual.events import Key

from app.assessment.whole_record import patient_record
from app.demo import fill_demo
from tests.app.tui.driving import therapist_at
from tests.helpers import pdf_text


@pytest.mark.lasts(75)
async def test_from_a_new_patient_to_a_pdf(clinic, display, tmp_path):
    async with therapist_at(clinic) as me:
        await me.sees("No patients yet")
        await me.press("a")
        await me.fill(code="P7", name="Fictional")
        await me.press("c")
        await me.fill(source="simulator", speed="8")
        await me.sees("Ready")
        await me.press("space")
        await me.sees("good response", 300)
        await me.press("escape", "s")
        await me.fill(source="simulator", text="hi you", repetitions="7", speed="8")
        await me.sees("Ready")
        await me.press("space")
        await me.sees("Details", 300)
        assert "Copy a sentence · Letter grid (RC) · SIMULATED" in me.words
        run = patient_record(clinic, "P7")["runs"][1]
        assert (run["text"], run["timing"]["window"]) == ("HI YOU", True)
        assert f"{run['accuracy']:.0%}" in me.words
        await me.press("right")
        for shown in (f"ITR {run['itr']:.2f}", f"PBR {run['pbr']:.2f}"):
            await me.sees(shown, 20)
        await me.press("escape", "r")
        await me.fill(path=tmp_path / "out.pdf")
        await me.sees("Saved")
    assert f"{run['pbr']:.2f}" in pdf_text(tmp_path / "out.pdf")


@pytest.mark.lasts(30)
@pytest.mark.long
async def test_the_demo_runs_live_without_a_display(clinic):
    fill_demo(clinic, lambda _: None)
    assert patient_record(clinic, "DEMO-3")["models"][-1]["verdict"] == "no reliable response"
    async with therapist_at(clinic, demo=True) as me:
        await me.press("l")
        await me.sees("flashes are mirrored here")
        await me.sees("Next H")
        await me.press("escape")
        await me.choose("fatigue")
        await me.sees("aborted (fatigue)")


async def test_a_refused_run_keeps_its_form(calibrated):
    async with therapist_at(calibrated) as me:
        await me.press("enter", "s")
        await me.fill(text="ok @")
        await me.sees("cannot spell '@'")
        await me.press("enter")
        assert "ok @" in me.screen
    assert len(patient_record(calibrated, "P1")["runs"]) == 1


async def test_a_wider_terminal_shows_more_of_the_timeline(typical):
    async with therapist_at(typical, size=(80, 40)) as me:
        await me.press("enter", "2")
        await me.sees("Timeline")
        assert "…" in me.screen.partition("Timeline")[2]
        await me.pilot.resize_terminal(200, 40)
        await me.press()
        assert "…" not in me.screen.partition("Timeline")[2]


async def test_keys_typed_in_one_burst_all_count_and_in_their_order(clinic):
    async with therapist_at(clinic) as me:
        await me.press("a")
        await me.sees("Ctrl+S")
        for key in [*"Q8", "backspace", "7", "enter", *"xx", "ctrl+u", *"Fictional", "ctrl+s"]:
            me.app.post_message(Key(key, key if len(key) == 1 else None))
        await me.sees_go("Ctrl+S")
        await me.sees("Q7")
    assert patient_record(clinic, "Q7")["name"] == "Fictional"
