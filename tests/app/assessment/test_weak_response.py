"""Somebody whose response is too weak for the fixed protocol is tried with the aids, and credited with what they do."""

import random

import pytest

from app.assessment.findings import answer_wording, finding_wording
from app.assessment.findings.finding import Recommendation, finding_for
from app.assessment.findings.referral_answer import Level, answer_for
from app.assessment.guide import step_wording, visit_guide
from app.assessment.guide.visit_steps import Action, Cause, State, Turn
from app.assessment.whole_record import patient_record
from app.clinical.trial_sentences import trial_sentence
from app.decoding.calibration_verdict import GOOD, NO_RESPONSE, SUSPECT, WEAK
from app.record.patients import add_patient
from tests.app.assessment.made_up import TODAY, any_record, calibration, message, record, run
from tests.helpers import HURRIED, calibrate, hurried, perform

SENTENCE = trial_sentence("en").upper()


def wrote(day=0, text=SENTENCE, model=WEAK, **more):
    return message(text, SENTENCE, day, model_id=model, **more)


def failed(day=0):
    return wrote(day, "TQ", reason="errors")


def weak(day=0, paradigm="rc"):
    return calibration(WEAK, day, paradigm)


@pytest.mark.parametrize(
    ("rows", "level", "words"),
    [
        (weak(), Level.NOT_KNOWN, "aids has still to be tried"),
        (weak() + wrote(), Level.SLOWLY, "Yes, slowly, with the letter grid"),
        (weak() + wrote(9), Level.SLOWLY, "Yes, slowly"),
        (weak() + run(2, 12) + wrote(), Level.SLOWLY, "Yes, slowly"),
        (weak() + wrote() + weak(9), Level.SLOWLY, "Yes, slowly"),
        (run(19, 19) + weak(9) + wrote(9), Level.SLOWLY, "Yes, slowly"),
        (weak() + wrote() + run(19, 19, 9), Level.YES, "Yes, with"),
        (weak() + wrote() + weak(9) + failed(9), Level.EARLIER, "Earlier, yes, slowly"),
        (weak() + failed(), Level.NOT_KNOWN, "one weak visit settles nothing"),
        (weak() + failed() + weak(9) + failed(9), Level.NOT_SO_FAR, "It did not work"),
        (weak() + wrote(text="THE BOAT", reason="fatigue"), Level.NOT_KNOWN, "still to be tried"),
        (weak() + message(SENTENCE, model_id=WEAK), Level.NOT_KNOWN, "still to be tried"),
        (calibration(NO_RESPONSE) + wrote(model=NO_RESPONSE), Level.NOT_SO_FAR, "It did not work"),
        (calibration(SUSPECT) + run(0, 12) + wrote(model=SUSPECT), Level.NOT_SO_FAR, "It did not work"),
        (calibration(GOOD) + wrote(model=GOOD), Level.NOT_KNOWN, "has still to be copied"),
    ],
)
def test_the_answer(rows, level, words):
    finding = finding_for(record(rows))
    told = " ".join(map(str, finding_wording.as_json(finding).values()))
    assert finding.answer.level == level and words in answer_wording.headline(finding.answer)
    assert answer_wording.details(record(rows), finding)
    assert level != Level.SLOWLY or ("no writing speed" not in told and "correct characters a minute" in told)


def test_how_sure_and_what_next_depend_on_a_second_visit():
    once, twice = (finding_for(record(weak() + wrote() + more)) for more in ([], wrote(9)))
    assert finding_wording.how_sure(once).startswith("Not very sure: it rests on one visit and 23 characters")
    assert finding_wording.how_sure(twice).startswith("Fairly sure: it rests on 2 visits and 46 characters")
    assert (once.recommendation, twice.recommendation) == (Recommendation.CONFIRM_FIRST, Recommendation.TRIAL_AT_HOME)
    assert not twice.answer.best  # The fixed protocol's figures are kept apart.


def ahead(rows, **more):
    return [(step.action, step.paradigm) for step in visit_guide.steps_ahead(record(rows, **more))]


def test_the_guide_tries_the_aids_before_it_leaves_the_grid():
    step = visit_guide.next_step(record(weak(TODAY), language="pt"))
    assert (step.action, step.text) == (Action.AIDED, trial_sentence("pt")) and step.text in step_wording.say(step)
    assert ahead(calibration(GOOD, TODAY) + run(0, 12, TODAY, 15))[0] == (Action.AIDED, "rc")
    assert visit_guide.next_step(record(weak(TODAY) + failed(TODAY))).cause == Cause.TRY_FACES
    assert visit_guide.next_step(record(calibration(NO_RESPONSE, TODAY))).cause == Cause.TRY_FACES
    afterwards = ahead(weak(TODAY) + wrote(TODAY))
    assert afterwards[0] == (Action.WRITE, "rc")
    assert not {Action.AIDED, Action.SKIP, Action.RACE} & {action for action, _ in afterwards}


@pytest.mark.parametrize("code", ["P1", "P2"])
def test_one_weak_visit_leads_to_another_with_the_same_speller(code):
    made_up = record(weak() + failed() + run(0, 0, reason="errors", outcome="skipped"), code=code)
    finding = finding_for(made_up)
    assert (finding.next.paradigm, finding.next.step.turn) == ("rc", Turn.WEAK_BEFORE)
    assert finding.recommendation == Recommendation.AFTER_A_WEAK_VISIT


def checked_today(rows, minutes, **more):
    made_up = record(
        rows + run(0, 0, TODAY, paradigm="arrow", reason="other", outcome="skipped"), minutes=minutes, **more
    )
    made_up["sessions"][-1]["signal_checked"] = True
    return made_up


@pytest.mark.parametrize("code", ["P1", "P2"])
def test_a_short_visit_goes_straight_to_a_message_on_the_grid(code):
    made_up = checked_today([], 30, code=code)
    steps = [(step.action, step.paradigm) for step in visit_guide.steps_ahead(made_up)]
    assert steps[:3] == [(Action.CALIBRATION, "rc"), (Action.COPY, "rc"), (Action.WRITE, "rc")]
    assert visit_guide.minutes_planned(made_up) <= 30 < visit_guide.minutes_planned(checked_today([], None))
    assert "lsc" in {row.step.paradigm for row in visit_guide.plan(made_up) if row.state == State.NO_TIME}


def test_a_short_visit_keeps_to_what_has_worked_or_has_been_begun():
    for rows in (run(19, 19, paradigm="lsc"), calibration(GOOD, TODAY, "lsc"), weak(TODAY, "lsc")):
        steps = list(visit_guide.steps_ahead(checked_today(rows, 30)))
        assert {step.paradigm for step in steps[:2]} == {"lsc"}
        assert [step.paradigm for step in steps if step.action == Action.WRITE] == ["lsc"]


def test_when_the_time_is_used_the_visit_ends():
    assert visit_guide.next_step(checked_today(weak(TODAY), 10)).cause == Cause.TIME_IS_UP


def test_with_any_record_no_step_is_lost_unseen_and_ample_time_leaves_none_out():
    for seed in range(150):
        made_up = any_record(random.Random(seed))
        whole = visit_guide.plan(made_up)
        for minutes in (480, 25):
            for visit in made_up["sessions"]:
                visit["minutes"] = minutes
            rows = visit_guide.plan(made_up)
            assert len(rows) == len(whole) and (minutes < 480 or State.NO_TIME not in {row.state for row in rows})
            assert all(step_wording.why(row.step) for row in rows)


def test_the_simulated_patient_at_an_auc_of_seventy_is_credited_and_told_of_no_change(cli):
    cli("patient", "add", "P", "--consent", "yes", "--seizures", "no")
    cli("calibrate", "P", *HURRIED, "--strength", 0.3, "--seed", 1)
    step = cli("visit", "next", "P")
    assert step["action"] == "aided"
    written = cli("spell", "P", *HURRIED, "--communicate", "--strength", 0.3, "--seed", 2, "--text", step["text"])
    assert written["text"] == SENTENCE and not [note for note in written["notes"] if "delay" in note["text"]]
    assert "As an exercise: Yes, slowly" in cli.text("patient", "show", "P", "--json")


@pytest.mark.parametrize("aids", [("adaptive", "prior", "completion", "idle"), ("adaptive", "prior", "completion")])
def test_a_patient_whose_response_has_gone_is_not_credited(clinic, aids):
    add_patient(clinic, "P1", fictional=True)
    calibrate(clinic, "P1", strength=0.3, seed=1)
    perform(clinic, hurried("P1", "communication", text="I need help", aids=aids, strength=0, repetitions=2))
    assert answer_for(patient_record(clinic, "P1")).level == Level.NOT_KNOWN


def test_the_minutes_are_set_by_a_command_and_refused_if_absurd(cli):
    cli("patient", "add", "P", "--consent", "yes", "--seizures", "no")
    assert "give 5 to 480" in cli.refused("visit", "minutes", "P", 3000)
    assert "of their 30 min" in cli.text("visit", "minutes", "P", 30)
    assert "no time" in {row["state"] for row in cli("visit", "plan", "P")}
    assert "min in all" in cli.text("visit", "minutes", "P", 0)
