"""Faces, large print, the speaking rate, one forgotten word, an unfinished message and the trial of groups."""

import pytest
from PIL import Image

from app.assessment.whole_record import patient_record
from app.engine.events import Ended, Selected
from app.record import pictures, visits, vocabulary
from app.record.display_settings import settings_of
from app.record.patients import add_patient
from app.run.defaults import groups_trial
from app.run.options import RunOptions
from app.run.unfinished_message import unfinished_message
from app.tui.patient.display_settings_form import DisplayForm
from app.tui.patient.patient_page import PatientPage
from tests.app.tui.driving import therapist_at
from tests.helpers import enter_message, hurried, perform, usual


async def test_the_display_form_keeps_a_picture_and_large_print(clinic, tmp_path):
    patient = add_patient(clinic, "P1")
    Image.new("RGB", (50, 50), "green").save(path := tmp_path / "a.png")
    async with therapist_at(clinic) as me:
        await me.app.push_screen(DisplayForm(clinic, "P1", "rc"))
        await me.fill(large_print="yes", flash="picture")
        await me.sees("P1 has no picture yet", 10)
        me.app.screen.query_one("#field-picture").value = f'"{path}"'
        await me.fill()
        await me.sees_go("A flash shows", 10)
        await me.app.push_screen(DisplayForm(clinic, "P1", "rc"))
        await me.fill(iti_s=4)
        await me.sees_go("A flash shows", 10)
        await me.app.push_screen(DisplayForm(clinic, "P1", "rsvp"))
        await me.sees("Colours", 10)
        assert "A flash shows" not in me.words
    settings = settings_of(clinic, patient, "rc")
    assert (settings.iti_s, settings.large_print, settings.flash) == (4, True, "picture")
    assert pictures.picture_for(clinic, patient, "rc")


async def test_the_rate_is_set_and_a_word_forgotten(clinic):
    patient = add_patient(clinic, "P1", learn_words="yes")
    vocabulary.learn(clinic, patient, ["my glassses"])
    async with therapist_at(clinic) as me:
        await me.app.push_screen(PatientPage(clinic, "P1"))
        await me.press("a")
        await me.sees("built-in")
        await me.press(*["left"] * 7, "right")
        await me.sees("Speaking rate: 60%", 10)
        await me.press("escape", "p")
        await me.fill(phrase1="tea", word="glasses")
        await me.sees("The nearest: GLASSSES", 10)
        assert vocabulary.phrases_of(clinic, patient) == []
        await me.fill(word="glassses")
        await me.sees_go("Forget one word", 10)
    assert (clinic.patient("P1").speaking_rate, vocabulary.words_of(clinic, patient)) == (60, {"MY": 1})


def tire_after(clinic, count):
    made = []

    def tire(run, event):
        made.extend([event] if isinstance(event, Selected) else [])
        if len(made) == count:
            run.commands.put(Ended("aborted", "fatigue"))

    return perform(clinic, hurried("P1", "communication", text="I am cold", aids=("adaptive",), strength=3), tire)


@pytest.mark.lasts(40)
@pytest.mark.real_time
async def test_w_goes_on_with_the_message_that_fatigue_stopped(calibrated):
    stopped = tire_after(calibrated, 6)
    visits.note_signal_check(calibrated, calibrated.patient("P1"), [])
    calibrated.remembered["P1"] = {"source": "simulator", "speed": "50"}
    async with therapist_at(calibrated) as me:
        await me.app.push_screen(PatientPage(calibrated, "P1"))
        await me.press("w")
        await me.sees("“I am c”", 10)
        await me.press("b")
        options = me.app.screen._options
        assert (options.resume, options.aids, options.strength, options.speed) == (None, ("adaptive",), 3, 50)
        await me.sees("Ready", 120)
        await me.press("escape")
        await me.sees("1 Overview", 60)
        await me.press("w", "enter")
        await me.sees("Ready", 120)
        await me.press("space")
        await me.sees("Result")
    last = patient_record(calibrated, "P1")["runs"][-1]
    assert (last["id"], last["outcome"], last["written"]) == (stopped["id"], "completed", "I am cold")


@pytest.mark.parametrize(
    ("facts", "offered"),
    [
        ({}, True),
        ({"outcome": "interrupted", "reason": "technical"}, True),
        ({"said": True}, False),
        ({"outcome": "completed", "reason": None}, False),
        ({"reason": "errors"}, False),
        ({"origin": "simulated"}, False),
        ({"intended": ["I WOULD LIKE SOME TEA"]}, False),
    ],
)
def test_only_their_own_unsaid_words_are_offered(clinic, facts, offered):
    add_patient(clinic, "P1")
    run = enter_message(clinic, "I WO", **{"said": False, "outcome": "aborted", "reason": "fatigue", **facts})
    blank = RunOptions("P1", "communication", source="lsl")
    found = unfinished_message(clinic, patient_record(clinic, "P1"), blank)
    assert (found and found.options.resume) == (run.id if offered else None)
    enter_message(clinic, "HELLO")
    assert unfinished_message(clinic, patient_record(clinic, "P1"), blank) is None


async def test_the_form_says_why_groups_are_off_and_follows_the_paradigm(clinic):
    add_patient(clinic, "P1")
    for aids, each_s in ((("adaptive", "groups"), 4), (("adaptive",), 8)):
        enter_message(clinic, "GOOD MORNING", intended=["GOOD MORNING"], aids=aids, each_s=each_s)
    async with therapist_at(clinic) as me:
        await me.app.push_screen(PatientPage(clinic, "P1"))
        await me.press("ctrl+w")
        await me.sees("starts on. With it they copied 100% right at 9.2 a minute, and without it 100% right at 5.5", 10)
        form = me.app.screen
        assert "groups" in form.options_from(form.values).aids
        await me.press("right")
        await me.sees("starts off. They have not yet copied the same words with it and without. F2 tries it.", 10)
        assert form.values["groups"] == "no"
        form.query_one("#field-groups").focus()
        await me.press("right")
        assert "groups" in form.options_from(form.values).aids
        await me.press("f2")
        await me.sees("Letter circle (LSC). The patient copies the same words twice", 10)
        await me.fill(text="hi")
        await me.sees("too little to judge by", 10)


@pytest.mark.lasts(60)
@pytest.mark.real_time
@pytest.mark.long
async def test_the_trial_of_groups_is_run_from_the_app(calibrated):
    async with therapist_at(calibrated) as me:
        await me.app.push_screen(PatientPage(calibrated, "P1"))
        await me.press("w")
        await me.sees("T: try", 10)
        await me.press("t")
        await me.sees("The boat is by the lake", 10)
        await me.fill(text="I am so cold", speed=100)
        for next_screen in ("Now the same words without the aid", "With it they copied"):
            await me.sees("Ready", 120)
            await me.press("space")
            await me.sees("· Result ·")
            await me.press("escape")
            await me.sees(next_screen, 10)
            verdict = me.words
            await me.press("enter")
    record = patient_record(calibrated, "P1")
    assert ["groups" in run["aids"] for run in record["runs"][-2:]] == [True, False]
    options = usual(calibrated, "P1", "communication")
    assert ("is on from now on" in verdict) == ("groups" in options.aids) == groups_trial(record, options).earned
