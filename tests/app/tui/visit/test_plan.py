from datetime import timedelta

import pytest
from sqlalchemy import select

from app.assessment.guide import step_wording, visit_guide
from app.assessment.guide.visit_steps import Action, Step
from app.assessment.whole_record import patient_record
from app.record import rigs, visits
from app.record.patients import add_patient
from app.run.defaults import calibrated_for
from app.run.options import AIDS, RunOptions
from app.tui.files.reports_and_exports import ask_report
from app.tui.visit import run_result_text
from app.tui.visit.console import live_run
from app.tui.visit.guide import GuidedVisit
from app.tui.visit.run_forms import RunForm
from app.tui.visit.run_result import RunResult
from app.tui.visit.write_offer import write_at_once
from db.tables import Run, StoredModel, Visit
from tests.app.tui.driving import therapist_at
from tests.app.tui.pictures import assert_snapshot
from tests.helpers import enter_run, usual


@pytest.fixture
def started(monkeypatch):
    """The requests that reach the console."""
    requests = []
    monkeypatch.setattr(live_run, "start_run", lambda _, request, **__: requests.append(request))
    return requests


def settled(code, mode, **options):
    defaults = {"source": "simulator", "paradigm": "rc", "aids": (), "send": "", "strength": 1, "unable": ()}
    return RunOptions(code, mode, **defaults | options)


def add_run(clinic, **facts):
    """A run like P1's calibration, but later."""
    with clinic.store.writing() as session:
        first = session.scalars(select(Run)).first()
        same = ("session_id", "paradigm", "origin", "n_symbols", "settings", "rig", "repetitions", "outcome")
        session.add(Run(**{name: getattr(first, name) for name in same} | facts))


def as_if_real_and_yesterday(clinic):
    with clinic.store.writing() as session:
        for row in (*session.scalars(select(Run)), *session.scalars(select(StoredModel))):
            row.origin = "amplifier"
        for run in session.scalars(select(Run)):
            run.started_at -= timedelta(1)
        session.scalars(select(Visit)).one().day -= timedelta(1)


async def open_visit(me, clinic, code):
    me.app.push_screen(GuidedVisit(clinic, code, lambda: None, ask_report))
    await me.sees("Next:")
    await me.press()


@pytest.mark.parametrize("size", [(80, 24), (120, 40)])
async def test_the_visit_looks_as_it_did(clinic, size):
    patient = add_patient(clinic, "P2", name="Fictional Two", fictional=True, consent="yes", seizures="no")
    visits.note_signal_check(clinic, patient, ["Fz"])
    visits.skip_run(clinic, patient, "lsc", "technical")
    async with therapist_at(clinic, size) as me:
        await open_visit(me, clinic, "P2")
        await me.sees("Other step")  # The footer is drawn last.
        assert_snapshot(me.app, "visit")


async def test_enter_starts_a_step_with_no_form_and_the_mouse_picks_another(calibrated, started):
    record = patient_record(calibrated, "P1")
    async with therapist_at(calibrated, (120, 40)) as me:
        await open_visit(me, calibrated, "P1")
        await me.sees("Next: Copy a sentence · Letter grid (RC)")
        await me.sees("SIMULATED")
        await me.press("enter")
        assert started == [settled("P1", "copy", repetitions=record["models"][0]["recommended_repetitions"])]
        row = next(n for n, line in enumerate(me.screen.splitlines()) if "Write a message" in line[:60])
        await me.pilot.click(offset=(12, row))
        await me.sees("Now write whatever you like", 10)
        await me.pilot.click("Push.likely")
        await me.press()
    assert (started[1].mode, started[1].aids) == ("communication", tuple(aid for aid in AIDS if aid != "groups"))


@pytest.mark.parametrize(("minutes", "advice"), [(19.9, "a rest at 20"), (20, "a rest now"), (30, "consider ending")])
async def test_a_rest_is_offered(calibrated, monkeypatch, minutes, advice):
    monkeypatch.setattr(visit_guide, "minutes_of_flashing", lambda _: minutes)
    async with therapist_at(calibrated) as me:
        await open_visit(me, calibrated, "P1")
        assert advice in me.words


async def test_a_returning_patient_writes_as_they_last_did(calibrated, started):
    for name in ("Ward", "Home"):
        rigs.save_rig(calibrated, rigs.Rig(name, stream=name))
    request = {"source": "lsl", "aids": ["idle"], "repetitions": 9}
    add_run(calibrated, mode="communication", request=request, rig={"name": "Ward"})
    as_if_real_and_yesterday(calibrated)
    add_run(calibrated, mode="communication", origin="simulated", request={"aids": ["prior"]})
    async with therapist_at(calibrated) as me:
        write_at_once(me.app.screen, "P1")
        await me.sees("Enter: check the signal")
        await me.press("w")
        assert started == [settled("P1", "communication", source="lsl", rig="Ward", aids=("idle",), repetitions=9)]
        visits.note_signal_check(calibrated, calibrated.patient("P1"), [])
        write_at_once(me.app.screen, "P1")
        await me.sees("Enter: write")
        await me.press("c")
        await me.fill()
    assert started[1] == started[0]


async def test_without_a_model_writing_leads_to_a_calibration(clinic):
    add_patient(clinic, "P2")
    async with therapist_at(clinic) as me:
        write_at_once(me.app.screen, "P2")
        await me.sees("Calibrate now?")
        await me.press("y")
        await me.sees("P2 · Calibrate")


def test_the_source_follows_the_setting_and_practice_is_no_calibration(calibrated):
    add_patient(calibrated, "P2")
    add_patient(calibrated, "P3", fictional=True)
    practised = patient_record(calibrated, "P1")
    assert [usual(calibrated, code, "copy").source for code in ("P2", "P3")] == ["lsl", "simulator"]
    calibrated.change_settings({"source": "simulator"})
    assert usual(calibrated, "P2", "copy").source == "simulator"
    assert calibrated_for(practised, RunOptions("P1", "copy")) == ["rc"]
    assert calibrated_for(practised, RunOptions("P1", "copy", source="lsl")) == []


async def test_a_form_shows_only_what_its_source_needs(clinic, started):
    add_patient(clinic, "P2")
    async with therapist_at(clinic) as me:
        me.app.push_screen(RunForm(clinic, "P2", "copy"))
        await me.sees("Amplifier's name")
        assert "Speed" not in me.words and "Recording" not in me.words
        await me.fill(source="file", speed="x")
        await me.sees("Recording")
        assert not started and "Amplifier's name" not in me.words
        await me.fill(source="lsl")
    assert started == [settled("P2", "copy", source="lsl")]


async def test_a_result_gives_its_verdict_first_and_explains_its_terms(calibrated):
    record = patient_record(calibrated, "P1")
    async with therapist_at(calibrated) as me:
        me.app.push_screen(RunResult(calibrated, record["runs"][0]["id"]))
        await me.sees("verdict: good response. Next Copy a sentence")
        assert "SIMULATED" in me.words and "AUC" not in me.words
        await me.press("right")
        await me.sees(f"AUC {record['models'][0]['auc']:.2f} How well")
        await me.press("enter")
        assert not isinstance(me.app.screen, RunResult)


@pytest.mark.parametrize("sound", [True, False])
def test_a_listening_run_speaks_of_no_flashes(calibrated, sound):
    record = patient_record(calibrated, "P1")
    run = record["runs"][0] | {"paradigm": "auditory"}
    run["timing"] |= {"sound": sound, "window": True}
    said = str(list(run_result_text.details(run, record["models"][0]))).lower()
    assert "between sounds" in said
    assert not any(word in said for word in ("flash", "frame", "window"))


def test_the_screen_names_a_paradigm_in_plain_words_where_the_command_gives_its_title():
    step = Step(Action.CHECK, "rc")
    assert step_wording.why(step).startswith("Check the earlier Letter grid (RC) model")
    assert step_wording.as_json(step)["why"].startswith("Check the earlier RC model")


async def test_steps_can_be_passed_over_up_to_the_report(clinic):
    add_patient(clinic, "P2", fictional=True)
    async with therapist_at(clinic) as me:
        await open_visit(me, clinic, "P2")
        await me.press("x")
        await me.sees("Check the signal skipped", 10)
        await me.sees("Next: Calibrate", 10)
        await me.press("pagedown", "pagedown", "enter")
        await me.sees("Save as", 10)
    assert not any(visit["signal_checked"] for visit in patient_record(clinic, "P2")["sessions"])


async def test_saving_the_report_ticks_its_step_until_another_run_is_made(clinic, tmp_path):
    add_patient(clinic, "P2", fictional=True)
    async with therapist_at(clinic) as me:
        await me.press("enter", "v")
        await me.sees("Where are we?")
        await me.press("r")
        await me.fill(path=tmp_path / "r.pdf")
        await me.sees("Saved")
        await me.press("enter", "pagedown")
        await me.sees("✓ The report saved", 20)
    with clinic.store.writing() as session:
        session.scalars(select(Visit)).one().reported_at -= timedelta(minutes=1)
    enter_run(clinic, "P2", "rc", 5, 1.0)
    assert not patient_record(clinic, "P2")["sessions"][0]["reported"]
