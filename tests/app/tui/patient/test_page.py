import asyncio
from datetime import date

import pytest

from app.assessment import record_summary
from app.assessment.devices import device_comparison
from app.assessment.findings import finding_wording
from app.assessment.findings.finding import finding_for, next_for
from app.assessment.whole_record import patient_record
from app.clinical.alsfrs import ITEMS
from app.record.clinic import Clinic, login_name
from app.record.clinical_facts import add_fact, edit_fact
from app.record.patients import add_patient, edit_patient
from app.record.visits import edit_visit
from app.tui.patient import overview_content
from tests.app.tui.driving import therapist_at
from tests.app.tui.pictures import assert_snapshot
from tests.helpers import enter_run, hurried, pdf_text, perform


def fill_declining(clinic):
    add_patient(clinic, "P12", name="Fictional Ana", seizures="no", consent="yes", fictional=True)
    add_fact(clinic, "P12", "diagnosis", {"label": "ALS", "onset_site": "bulbar"})
    timed = {"kind": "eye tracker", "characters": "20", "seconds": "150", "errors": "0", "day": "2024-09-02"}
    add_fact(clinic, "P12", "device", timed)
    for month, score, accuracy in ((1, 4, 1.0), (5, 3, 0.9), (9, 2, 0.8)):
        day = date(2024, month, 2)
        items = {item: str(min(4, score + i // 6)) for i, item in enumerate(ITEMS) if item != "q5b"}
        add_fact(clinic, "P12", "alsfrs", {**items, "day": str(day)})
        enter_run(clinic, "P12", "lsc", 5, accuracy, day)
        enter_run(clinic, "P12", "rc", 5, accuracy - 0.2, day)


@pytest.mark.parametrize("size", [(80, 24), (120, 40)])
async def test_the_page_looks_as_it_did(clinic, size):
    fill_declining(clinic)
    async with therapist_at(clinic, size) as me:
        await me.press("enter")
        await me.sees("Can they write?")
        async with asyncio.timeout(60):
            while size[0] > 80 and not ("30%" in me.screen and "┛ │" in me.screen):  # until the chart fills its panel
                await me.press()
        await me.press()
        assert_snapshot(me.app, "patient")


async def test_a_new_patient_is_led_from_safety_to_the_first_visit(clinic):
    add_patient(clinic, "P1")
    async with therapist_at(clinic) as me:
        await me.press("enter")
        await me.sees("! seizures not asked · ! consent not asked")
        await me.press("enter")
        await me.fill(seizures="yes", consent="yes")
        await me.sees("! HAS HAD SEIZURES · consent given")
        await me.press("enter", *"als", "enter")
        await me.fill()
        await me.sees("Enter: Add an ALSFRS-R")
        await me.press("enter", *"4" * 12, "enter")
        await me.sees("Enter: Time the usual device")
        await me.press("enter", "f2")
        await me.fill(spm="6")
        await me.sees("Enter: Start the first visit")


@pytest.mark.parametrize(
    ("details", "action"), [({}, "visit"), ({"seizures": "unknown"}, "safety"), ({"consent": "no"}, "safety")]
)
def test_only_safety_holds_up_a_returning_patient(clinic, details, action):
    add_patient(clinic, "P1", seizures="no", consent="yes")
    enter_run(clinic, "P1", "rc", 5, 1.0)
    edit_patient(clinic, "P1", details)
    record = patient_record(clinic, "P1")
    assert overview_content.likely_step(record, next_for(record)).action == action


@pytest.mark.parametrize(("group", "prompted"), [("ALS", True), ("Stroke", False)])
def test_only_als_asks_for_an_alsfrs(clinic, group, prompted):
    add_patient(clinic, "P1")
    record = {**patient_record(clinic, "P1"), "diagnoses": [{"group": group, "label": group}]}
    assert ("alsfrs" in [step.action for step in overview_content.missing(record)]) == prompted


def test_a_run_too_short_to_judge_has_no_bar_and_the_visit_has_more_to_do(clinic):
    add_patient(clinic, "P1", seizures="no", consent="yes")
    enter_run(clinic, "P1", "rc", 5, 1.0)
    record = patient_record(clinic, "P1")
    assert len(finding_for(record).speeds) == 1
    assert finding_wording.next_title(next_for(record)) == "Copy a sentence · Letter grid (RC)"
    (run,) = record["runs"]
    run.update(selections=run["selections"][:2], scored=2)
    assert finding_for(record).speeds == ()


def test_the_charts_leave_out_practice_and_commands(clinic):
    fill_declining(clinic)
    enter_run(clinic, "P12", "rc", 2, 1.0, origin="simulated")
    enter_run(clinic, "P12", "arrow", 5, 1.0, date(2024, 9, 2))
    record = patient_record(clinic, "P12")
    assert [runs["rc"]["accuracy"] for runs in device_comparison.best_by_visit(record).values()] == [0.8, 0.7, 0.6]
    assert [(speed.label, speed.task) for speed in overview_content.speed_bars(finding_for(record))] == [
        ("Letter circle", "Letter by letter"),
        ("Letter grid", "Letter by letter"),
        ("Eye tracker", "A different test, which cannot be compared"),
    ]


@pytest.mark.parametrize(
    ("typed", "wanted"), [("Bulbar MND", True), ("Motor neurone disease, limb onset", True), ("Facial palsy", False)]
)
def test_the_alsfrs_is_offered_where_free_text_names_als(cli, typed, wanted):
    cli("patient", "add", "P1")
    cli("diagnosis", "add", "P1", "--label", typed)
    assert overview_content.may_have_als(cli("patient", "show", "P1")) == wanted


@pytest.mark.lasts(20)
async def test_a_message_shows_on_its_tab_alone_and_the_forecast_is_labelled(calibrated, monkeypatch):
    monkeypatch.setattr("app.assessment.speed_forecast.shipped_sentences", lambda _: ["I am cold"])
    monkeypatch.setattr("app.assessment.speed_forecast._LEAST_CHARACTERS", 50)
    written = perform(calibrated, hurried("P1", "free", text="ZEBU", strength=2))["text"]
    add_fact(calibrated, "P1", "device", {"kind": "eye tracker", "spm": "7.5"})
    async with therapist_at(calibrated, (120, 40)) as me:
        await me.press("enter")
        await me.sees("Can they write?")
        shown = []
        for _ in range(6):
            shown.append(written in me.screen)
            await me.press("tab")
        assert shown == [False, False, False, False, True, False]
        await me.press("f2")
        await me.sees("Forecast for Letter grid (RC) · SIMULATED")
        await me.sees("7.5 timed")
        assert "Every aid" in me.words


async def test_the_conclusion_outlasts_a_restart_and_stays_out_of_a_deidentified_report(tmp_path):
    with Clinic(tmp_path / "data") as clinic:
        add_patient(clinic, "../A:1")
        async with therapist_at(clinic) as me:
            await me.press("enter", "r")
            await me.fill(path=tmp_path, conclusion="Ana may go on")
            await me.sees("Saved")
    (report,) = tmp_path.glob("*-A_1-report.pdf")
    assert "Ana may go on" in pdf_text(report)
    with Clinic(tmp_path / "data") as clinic:
        async with therapist_at(clinic) as me:
            await me.press("enter", "r")
            await me.sees("Ana may go on")
            await me.fill(path=tmp_path / "x-A_1-report.pdf", deidentify="yes")
            await me.sees("would identify the patient")
            await me.press("enter")
            await me.fill(path=tmp_path / "out.pdf")
            await me.sees("Saved")
    assert "Ana" not in pdf_text(tmp_path / "out.pdf")


async def test_no_login_table_or_column_name_is_shown(clinic):
    patient = add_patient(clinic, "P1")
    edit_fact(clinic, add_fact(clinic, "P1", "device", {"spm": "3"}), "device", {"spm": "4"})
    edit_visit(clinic, patient, None, {"therapist": login_name()})
    assert record_summary.timeline(patient_record(clinic, "P1"))[0].what == "Visit"
    async with therapist_at(clinic) as me:
        await me.press("enter", "h")
        await me.sees("Usual device: Characters a minute 3.0 4.0")
        assert login_name() not in me.words.split()
