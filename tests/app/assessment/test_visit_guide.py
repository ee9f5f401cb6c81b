from datetime import date, timedelta

import pytest
from pypdf import PdfReader

from app.assessment.guide import step_wording, visit_guide
from app.assessment.guide.visit_guide import next_step, plan
from app.assessment.whole_record import patient_record
from app.record import display_settings, visits
from app.record.patients import add_patient, edit_patient
from app.record.seizure_agreements import agree_for_today
from paradigms.settings import DisplaySettings
from tests.app.tui.driving import therapist_at
from tests.helpers import calibrate, enter_run, hurried, pdf_text, perform

CLEARED = {"consent": "yes", "seizures": "no"}
EVERY_PARADIGM = ("rc", "lsc", "arrow", "rsvp", "auditory")


def follow(clinic, code, **simulated):
    """Takes every step suggested, up to the first that is no assessment, and returns them."""
    patient, steps = add_patient(clinic, code, fictional=True, **CLEARED), []
    while len(steps) < 20:
        step = next_step(patient_record(clinic, code))
        steps.append((step.action, step.paradigm))
        options = {"paradigm": step.paradigm, "seed": len(steps), **simulated}
        if step.action == "signal":
            visits.note_signal_check(clinic, patient, [])
        elif step.action == "skip":
            visits.skip_run(clinic, patient, step.paradigm, "errors")
        elif step.action == "calibration":
            display_settings.save_settings(clinic, patient, step.paradigm, DisplaySettings(flash=step.flash or "plain"))
            calibrate(clinic, code, repetitions=step.repetitions, **options)
        elif step.action == "copy":
            text = "HELLO WORLD" if step.paradigm == "rsvp" else None
            perform(clinic, hurried(code, "copy", text=text, repetitions=step.repetitions, **options))
        else:
            break
    return steps


@pytest.mark.lasts(25)
@pytest.mark.long
def test_somebody_who_cannot_aim_their_gaze_is_led_to_rsvp_and_listening(cli, clinic, tmp_path):
    assert follow(clinic, "P2", unable=("gaze",), strength=1.5) == [
        ("signal", None),
        *(("calibration", name) for name in ("rc", "rc", "checkerboard")),  # The second is with faces.
        ("skip", "rc"),
        *((action, name) for name in ("lsc", "arrow") for action in ("calibration", "skip")),
        *((action, name) for name in ("rsvp", "auditory") for action in ("calibration", "copy")),
        ("race", "rsvp"),
    ]
    assert [step["state"] for step in cli("visit", "plan", "P2")] == ["done"] * 14 + ["current"] + ["to come"] * 5
    cli("report", "P2", "-o", tmp_path / "r.pdf")
    page = " ".join(PdfReader(tmp_path / "r.pdf").pages[0].extract_text().split())
    for words in (
        "SIMULATED",
        "say nothing about them",
        "with the one-letter display",
        "with the letter grid, the computer could not pick out their choices",
        "Therapist's conclusion",
    ):
        assert words in page.replace("’", "'")
    assert "had to look at a symbol, but had control with RSVP and" in pdf_text(tmp_path / "r.pdf")


def ahead(clinic, code="P2"):
    steps = [each.step for each in plan(patient_record(clinic, code)) if each.state != "done"]
    assert steps[0] == next_step(patient_record(clinic, code))
    assert all(
        step_wording.why(step) and step_wording.say(step) and step_wording.title(step) and step.minutes
        for step in steps
    )
    steps = [step for step in steps if step.action != "copy" and not step.text]  # The race has its own tests.
    return [step.paradigm if step.action == "calibration" else step.action for step in steps]


@pytest.mark.parametrize(
    ("screening", "expected"),
    [
        ({}, ["signal", "rc", "lsc", "write"]),
        ({"eye_movement": "absent"}, ["signal", "rsvp", "auditory", "write"]),
        ({"vision": "impaired"}, ["signal", "rsvp", "auditory", "write"]),
        ({"eye_movement": "absent", "hearing": "absent"}, ["signal", "rsvp", "write"]),
        ({"vision": "absent"}, ["signal", "auditory", "ask"]),
        ({"seizures": "yes"}, ["signal", "auditory", "ask"]),
        ({"seizures": "yes", "hearing": "absent"}, []),
        ({"consent": "unknown"}, ["details", "signal", "rc", "lsc", "write"]),
        ({"seizures": "unknown"}, ["details", "signal", "rc", "lsc", "write"]),
        ({"consent": "no"}, ["details"]),
    ],
)
def test_the_record_decides_where_to_start(clinic, screening, expected):
    add_patient(clinic, "P2", **CLEARED | screening)
    assert ahead(clinic) == [*expected, "finish"]


def test_the_spellers_are_counterbalanced(clinic):
    add_patient(clinic, "P1", **CLEARED)
    assert ahead(clinic, "P1")[1:3] == ["lsc", "rc"]


def test_screens_follow_listening_once_flashes_are_agreed_to(clinic):
    agree_for_today(clinic, add_patient(clinic, "P2", consent="yes", seizures="yes"))
    assert ahead(clinic) == ["signal", "auditory", "rc", "lsc", "write", "finish"]


@pytest.mark.parametrize(
    ("accuracies", "expected"),
    [
        ((1, 1), ["lsc", "rc"]),
        ((0.1, 1), ["lsc"]),
        ((0.1, 0.1), ["arrow", "rsvp"]),
        ((0.1, 0.1, 0.1, 1), ["rsvp", "auditory"]),
        ((0.1, 0.1, 0.1, 1, 1), ["rsvp"]),
        ((0.1, 0.1, 0.1, 0.1, 1), ["auditory", "rsvp"]),
    ],
)
def test_an_earlier_visit_is_not_begun_again(clinic, accuracies, expected):
    add_patient(clinic, "P2", **CLEARED)
    for paradigm, accuracy in zip(EVERY_PARADIGM, accuracies, strict=False):
        enter_run(clinic, "P2", paradigm, 5, accuracy, date.today() - timedelta(7))
    assert ahead(clinic) == ["signal", *expected, "write", "finish"]


def test_practice_with_the_simulator_rules_nothing_out(clinic):
    add_patient(clinic, "P2", **CLEARED)
    enter_run(clinic, "P2", "rc", 5, 0.1, date.today() - timedelta(1), origin="simulated")
    assert ahead(clinic)[:2] == ["signal", "rc"]


def test_questions_are_offered_only_once_listening_beats_guessing(clinic):
    add_patient(clinic, "P2", vision="absent", **CLEARED)
    enter_run(clinic, "P2", "auditory", 5, 10 / 14)
    step = next_step(patient_record(clinic, "P2"))
    assert (step.action, step.repetitions, "guessing" in step_wording.why(step)) == ("copy", 5, True)
    enter_run(clinic, "P2", "auditory", 5, 1)
    assert next_step(patient_record(clinic, "P2")).action == "ask"
    edit_patient(clinic, "P2", {"consent": "no"})
    assert ahead(clinic) == ["details", "finish"]


async def test_the_screen_asks_for_consent_and_then_leads_to_questions(clinic):
    add_patient(clinic, "P2", vision="absent")
    enter_run(clinic, "P2", "auditory", 5, 1)
    async with therapist_at(clinic) as me:
        await me.press("enter", "v")
        await me.sees("Before any run, ask about their consent")
        await me.press("enter")
        await me.fill(consent="yes", hearing="impaired")
        await me.sees("▶ Ask a question")
        await me.press("enter")
        await me.sees("Today's questions")
    assert clinic.patient("P2").hearing == "impaired"


def test_hearing_comes_in_and_goes_out_with_the_record(cli, tmp_path):
    (tmp_path / "in.csv").write_text("Code,Hearing\nP1,impaired\n")
    cli.text("patient", "import", tmp_path / "in.csv")
    cli("patient", "add", "P2", "--hearing", "absent")
    assert [cli("patient", "show", code)["hearing"] for code in ("P1", "P2")] == ["impaired", "absent"]
    cli("report", "P2", "--deidentify", "-o", tmp_path / "r.pdf")
    assert "hearing absent" in pdf_text(tmp_path / "r.pdf")
    cli.text("export", "csv", "-o", tmp_path / "out")
    assert "impaired" in (tmp_path / "out/patients.csv").read_text(encoding="utf-8-sig")


def test_the_minutes_foretold_are_those_that_a_calibration_takes(calibrated):
    add_patient(calibrated, "P2", **CLEARED)
    steps = [each.step for each in plan(patient_record(calibrated, "P2"))]
    (foretold,) = (step for step in steps if step_wording.title(step) == "Calibrate RC")
    assert foretold.minutes == round(visit_guide.minutes_of_flashing(patient_record(calibrated, "P1")["runs"]))


def test_repetitions_follow_the_result(calibrated):
    def after(**options):
        perform(calibrated, hurried("P1", "copy", text="HELLO", correct=False, **options))
        step = next_step(patient_record(calibrated, "P1"))
        return step.action, step.paradigm, step.repetitions

    assert after(repetitions=5, strength=0) == ("copy", "rc", 7)
    assert after(repetitions=7) == ("copy", "rc", 6)
    assert after(repetitions=6) == ("calibration", "lsc", None)
