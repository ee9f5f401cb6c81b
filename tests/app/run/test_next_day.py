"""A live run behind a slower screen, through real LSL."""

import pytest

from app.assessment.runs.redecoding import decode_again
from app.run.model_training import train_on_runs
from tests.ward import Ward


@pytest.mark.lasts(100)
@pytest.mark.long
def test_a_new_delay_is_followed_told_kept_and_remembered_for_that_rig(cli, clinic):
    cli("patient", "add", "P")
    cli("display", "P", "--soa", 0.1, "--iti", 1)
    with Ward("BRAINS") as amplifier:
        live = ("P", "--no-window", "--source", f"lsl:{amplifier.name}")
        cli("rig", "save", "ward", "--stream", amplifier.name, "--markers")
        model = cli("calibrate", *live, "--text", "BRAINS", "--repetitions", 3)
        amplifier.attended, amplifier.delay_s = list("WAT"), 0.08
        first = cli("spell", *live, "--text", "WAT", "--repetitions", 2)
        amplifier.attended = list("ER")
        second = cli("spell", *live, "--text", "ER", "--repetitions", 2)
        cli("rig", "save", "home", "--stream", amplifier.name, "--markers")
        amplifier.attended = list("A")
        elsewhere = cli("spell", *live, "--rig", "home", "--text", "A", "--repetitions", 2)
    assert [run["text"] for run in (first, second, elsewhere)] == ["WAT", "ER", "A"]
    assert first["timing"]["delay_s"] == pytest.approx(0.08, abs=0.015)
    told = [["The delay has changed" in note["text"] for note in run["notes"]] for run in (first, second, elsewhere)]
    assert told == [[True], [], [True]]
    assert all(decode_again(clinic, run["id"])["agrees"] for run in (first, second, elsewhere))
    calibration = clinic.run(first["timing"]["delay_from"])
    assert (
        train_on_runs(clinic, [calibration.id, first["id"], second["id"]], "auto").evaluation["auc"]
        > model["auc"] - 0.01
    )
