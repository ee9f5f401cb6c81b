"""A calibration that the family makes, and what becomes of it at the clinic."""

from dataclasses import replace

import pytest

from app.assessment.runs.run_corrections import set_withdrawn
from app.home import disk_space
from app.home.requests import for_a_calibration, for_writing
from app.record.clinic import Clinic
from app.run.facts import read_facts
from tests.app.tui.driving import therapist_at
from tests.helpers import HURRIED, conducted, hurried, pdf_text


def in_use(laptop):
    (model,) = (model for model in laptop("model", "list", "P1") if model["active"])
    return model["id"]


@pytest.fixture
def calibrate_at_home(calibrated, cli, at_home, stick):
    code = cli("take-home", "write", "P1", stick, "--phone", 1, "--anyway")["code"]
    at_home("take-home", "set-up", stick, "--code", code)

    def calibrate(strength):
        """As the day does it. Gives the model."""
        with Clinic(at_home.folder) as home:
            writing = for_writing(read_facts(home, "P1"), hurried("P1", "communication", strength=strength))
            return conducted(home, replace(for_a_calibration(writing), instructions=False)).progress.model

    return calibrate


def round_trip(cli, at_home, stick):
    at_home("take-home", "return", "P1", stick)
    assert cli("take-home", "merge", stick)["conflicts"] == []
    cli("take-home", "write", "P1", stick, "--anyway")
    at_home("take-home", "set-up", stick)


@pytest.mark.lasts(45)
async def test_a_good_one_is_in_use_on_both_laptops_and_is_no_part_of_a_visit(
    calibrate_at_home, calibrated, cli, at_home, stick, tmp_path, monkeypatch
):
    before, plan, clinics_own = cli("patient", "show", "P1"), cli("visit", "plan", "P1"), in_use(cli)
    model = calibrate_at_home(strength=1.5)
    (run_id,) = (link.run_id for link in model.training_runs)
    with Clinic(at_home.folder) as home, monkeypatch.context() as patched:
        patched.setattr(disk_space, "_is_short_of_room", lambda clinic: True)
        disk_space.make_room(home)
    assert at_home("take-home", "free-space", "P1", "--keep-days", 0)["recordings"] == 0
    cli("take-home", "write", "P1", stick, "--anyway")  # by a clinic that has not heard of it
    round_trip(cli, at_home, stick)
    assert in_use(cli) == in_use(at_home) == model.id
    for laptop in (cli, at_home):
        assert laptop("check")["problems"] == [] and (laptop.folder / "recordings" / run_id / "eeg.bin").exists()

    after = cli("patient", "show", "P1")
    assert {key for key in after if after[key] != before[key]} == {"models", "at_home"}
    assert after["at_home"] == {"fall": None, "unanswered": None, "simulated": True}
    assert [each.get("at_home", False) for each in after["models"]] == [True, False]
    assert "RC model, at home" in cli.text("model", "list", "P1")
    assert cli("visit", "plan", "P1") == plan
    (day,) = cli("take-home", "use", "P1")["days"]
    assert day["calibrations"] == [{"model": model.id, "verdict": after["models"][0]["verdict"], "put_in_use": True}]
    cli("report", "P1", "-o", tmp_path / "r.pdf")
    report = pdf_text(tmp_path / "r.pdf")
    assert "Calibrations at home: 1." in report and "was put in use" in report
    for kind in ("csv", "bids", "fhir"):
        cli("export", kind, "P1", "-o", tmp_path / kind)
    assert len(list((tmp_path / "bids").rglob("*.vhdr"))) == 1
    (tmp_path / "sentence.txt").write_text("Hi")
    assert cli("forecast", "P1", "--sentences", tmp_path / "sentence.txt")
    async with therapist_at(calibrated) as me:
        await me.press("enter", "o")
        await me.sees("From a run at home", 30)
    assert cli("spell", "P1", "--text", "AB", *HURRIED)["model"] == model.id

    set_withdrawn(calibrated, run_id, True)
    cli("take-home", "write", "P1", stick, "--anyway")
    round_trip(cli, at_home, stick)
    assert in_use(cli) == in_use(at_home) == clinics_own


@pytest.mark.lasts(25)
def test_a_poor_one_comes_back_and_displaces_nothing(calibrate_at_home, cli, at_home, stick):
    clinics_own, model = in_use(cli), calibrate_at_home(strength=0)
    round_trip(cli, at_home, stick)
    assert in_use(cli) == in_use(at_home) == clinics_own
    assert [each["id"] for each in cli("model", "list", "P1")] == [clinics_own, model.id]
    assert "was not put in use" in cli.text("take-home", "use", "P1")
