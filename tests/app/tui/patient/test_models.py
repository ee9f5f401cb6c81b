import pytest

from app.assessment.whole_record import patient_record
from tests.app.tui.driving import therapist_at
from tests.helpers import hurried, perform


@pytest.mark.lasts(14)
async def test_retrain_compare_activate_and_check(calibrated):
    perform(calibrated, hurried("P1", "copy", text="HELLO"))
    async with therapist_at(calibrated) as me:
        await me.press("enter", "o")
        await me.sees("9 symbols")
        await me.press("t", "c")
        await me.sees("Comparing decoders")
        await me.press("escape")
        await me.sees_go("Comparing decoders")
        await me.sees("Runs with known targets")
        await me.sees("space Mark")
        await me.press("space", "down", "space", "t")
        await me.fill(decoder="toeplitz-lda")
        await me.sees("Make active")
        new, old = patient_record(calibrated, "P1")["models"]
        assert (new["decoder"], new["active"], old["active"], len(new["training_runs"])) == (
            "toeplitz-lda",
            True,
            False,
            2,
        )
        await me.press("enter", "k")  # the cursor has stayed on the old model
        await me.fill(speed="500", repetitions="8")
        await me.sees("Ready")
        await me.press("space")
        await me.sees("The model still fits")
    assert patient_record(calibrated, "P1")["runs"][-1]["model"] == old["id"]


async def test_every_view_of_the_analysis(calibrated):
    async with therapist_at(calibrated) as me:
        await me.press("enter", "down", "down", "enter", "a")
        for shown in ("P300 +", "at PO7", "█ is r²", "Epochs averaged", "Hz", "Max-SNR", "0.5 is chance", "No errors"):
            await me.sees(shown, 30)
            await me.press("right")
