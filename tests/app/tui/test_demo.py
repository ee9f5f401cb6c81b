import sys
from dataclasses import replace
from datetime import date

import pytest

from app.assessment.findings import answer_wording
from app.assessment.findings.referral_answer import Level, answer_for
from app.assessment.questions import questions_of
from app.assessment.whole_record import patient_record
from app.demo import filling, kept_copy, live_options
from app.demo.fictional_patients import add_records
from app.exchange.pdf.patient import ReportOptions, write_report
from app.record.clinic import Clinic
from app.system.errors import UserError
from app.tui.demo import DemoApp
from tests.app.tui.driving import Therapist
from tests.helpers import pdf_text, perform


@pytest.mark.lasts(60)
@pytest.mark.long
async def test_the_demo_opens_first_and_then_fills_with_patients_who_show_the_range(clinic, cli, tmp_path):
    with filling(clinic) as progress:
        lines = []
        async with DemoApp(clinic, (lines.append(line) or line for line in progress)).run_test(size=(120, 40)) as pilot:
            me = Therapist(pilot)
            await me.sees("DEMO-3")
            await me.sees("Being made…")
            assert not patient_record(clinic, "DEMO-3")["runs"]
            while not any(
                "Every fictional" in each.message or each.severity == "error" for each in pilot.app._notifications
            ):
                await pilot.pause(0.2)
            await me.sees("Yes/no only", 30)
            await me.sees("Earlier, yes (SIMULATED)", 30)
    good, declining, listening = records = [patient_record(clinic, f"DEMO-{number}") for number in (1, 2, 3)]
    assert len(lines) == sum(len(record["sessions"]) for record in records)
    for record in records:
        assert record["fictional"]
        assert {(run["origin"], run["outcome"]) for run in record["runs"]} == {("simulated", "completed")}
        assert "SIMULATED" in answer_wording.headline(answer_for(record))
        assert "SIMULATED" in answer_wording.short(answer_for(record))
        assert answer_for({**record, "fictional": False}).level == Level.NOT_KNOWN
        write_report(clinic, record["code"], pdf := tmp_path / f"{record['code']}.pdf", ReportOptions())
        assert "SIMULATED: " in pdf_text(pdf)

    assert answer_for(good).level == Level.YES
    assert answer_for(declining).level == Level.EARLIER
    copies = [run for run in declining["runs"] if run["mode"] == "copy"]
    assert (date.today() - date.fromisoformat(copies[0]["started"][:10])).days == 365
    assert copies[0]["accuracy"] > 0.9 > 0.7 > copies[-1]["accuracy"]
    assert answer_for(listening).level in (Level.COMMANDS_PROBABLY, Level.COMMANDS)
    assert len(answer_for(listening).no_control) == 2
    assert [row["answer"] for row in questions_of(clinic, "DEMO-3")] == ["YES", "NO", "YES", "NO"]

    live = perform(clinic, replace(live_options("DEMO-3"), speed=200, seed=1))
    assert (live["paradigm"], len(live["selections"])) == ("auditory", 2)
    assert cli("forecast", "DEMO-1")["aided_per_minute"] > 0


@pytest.mark.skipif(sys.platform != "linux", reason="the cache is moved by a variable that only Linux reads")
def test_a_finished_demo_is_kept_for_the_next_start(tmp_path, monkeypatch):
    started = []
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setattr("subprocess.Popen", lambda command, **_: started.append(command[-1]))
    monkeypatch.setattr("app.demo.fill_demo", lambda clinic, _: add_records(clinic))
    assert (kept_copy.copy_kept_demo(tmp_path / "first"), started) == (False, ["app.demo.kept_copy"])
    kept_copy.make_kept_demo()
    assert kept_copy.copy_kept_demo(tmp_path / "second")
    with Clinic(tmp_path / "second") as clinic:
        assert (clinic.patient("DEMO-3").fictional, clinic.settings["source"]) == (True, "simulator")
    next((tmp_path / "cache").rglob("clinic.db")).write_text("damaged" * 99)
    assert (kept_copy.copy_kept_demo(tmp_path / "third"), len(started)) == (False, 2)


def test_with_no_loudspeaker_the_listener_runs_in_silence(no_loudspeaker):
    assert (live_options("DEMO-1").window, live_options("DEMO-3").window) == (True, False)


def test_a_demo_that_cannot_be_filled_says_so(clinic, tmp_path):
    clinic.folder = tmp_path / "another"  # whose record lacks the patients
    with filling(clinic) as progress, pytest.raises(UserError, match="could not all be simulated"):
        list(progress)
