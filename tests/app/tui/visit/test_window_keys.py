import subprocess

import pytest

from app.assessment.whole_record import patient_record
from tests.app.tui.driving import therapist_at


def in_the_window(*command):
    subprocess.run(["xdotool", "mousemove", "300", "300", *command], check=True)


@pytest.mark.real_time
@pytest.mark.lasts(10)
async def test_keys_in_the_patients_window_act_as_in_the_console(calibrated, display):
    async with therapist_at(calibrated) as me:
        await me.press("enter", "s")
        await me.fill(text="hello", repetitions="10")
        await me.sees("Ready")
        for key, shown in [
            ("space", "Running"),
            ("p", "Paused"),
            ("space", "Running"),
            ("Escape", "Why does it end?"),
            ("Escape", "Space resumes"),
            ("P", "Running"),
            ("n", "the run goes on"),
        ]:
            in_the_window("key", key)
            await me.sees(shown, 30)
        in_the_window("type", "Coughed, twice")
        await me.sees("Coughed, twice", 30)
        in_the_window("key", "ctrl+s")
        await me.sees("Running", 30)
        in_the_window("key", "Escape")
        await me.sees("Why does it end?", 30)
        second = str(me.app.screen.query_one("OptionList").get_option_at_index(1).prompt).removeprefix("Stop: ")
        in_the_window("key", "Down", "Return")
        await me.sees(f"aborted ({second})", 30)
        await me.sees("Coughed, twice", 30)
    assert patient_record(calibrated, "P1")["runs"][-1]["reason"] == second
