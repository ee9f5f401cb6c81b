"""The reason that the guide gives for beginning a paradigm is true, and speaks for that paradigm."""

from itertools import product

import pytest

from app.assessment.findings.paradigm_suitability import Doubt, Obstacle
from app.assessment.guide import step_wording
from app.assessment.guide.agenda import agenda
from app.assessment.guide.visit_guide import next_step, steps_ahead
from app.assessment.guide.visit_steps import Action, Cause, Turn
from paradigms.registry import PARADIGMS
from tests.app.assessment.made_up import TODAY, record, run

STATES = ("normal", "impaired", "absent")
SPELLERS = {"rc", "lsc", "rsvp"}
# What the record must hold for each to be true, and the paradigms that it can speak for
SENSE_REASONS = {
    Obstacle.NO_VISION: (("vision", "absent"), {"auditory"}),
    Obstacle.NO_EYE_MOVEMENT: (("eye_movement", "absent"), {"rsvp", "auditory"}),
    Obstacle.CANNOT_SEE: (("rsvp", "cannot see"), {"auditory"}),
    Obstacle.EYES_CLOSED: (("rsvp", "eyes closed"), {"auditory"}),
    Doubt.POOR_VISION: (("vision", "impaired"), {"auditory"}),
    Doubt.POOR_EYE_MOVEMENT: (("eye_movement", "impaired"), {"rsvp", "auditory"}),
}


def skipped(**reasons):
    return [row for name, why in reasons.items() if why for row in run(0, 0, TODAY, 5, name, why, outcome="skipped")]


def test_rsvp_is_not_proposed_because_they_cannot_hear():
    step = next_step(record(skipped(auditory="cannot hear", rc="errors", lsc="errors", arrow="errors")))
    assert (step.paradigm, step.turn, step.against) == ("rsvp", Turn.NO_SPELLER_EVER, ())
    assert step_wording.why(step) == (
        "Calibrate One letter at a time (RSVP). No speller has given control so far. It needs no eye movement."
    )


@pytest.mark.parametrize("seizures", ["no", "yes"])
def test_every_reason_is_true_and_speaks_for_its_paradigm(seizures):
    skips = product(
        [None, "cannot hear"], [None, "errors"], [None, "errors"], [None, "errors"], [None, "cannot see", "eyes closed"]
    )
    spelled_once, turns = run(19, 19), set()
    for reasons in skips:
        skip = dict(zip(("auditory", "rc", "lsc", "arrow", "rsvp"), reasons, strict=True))
        rows = skipped(**skip)
        for past, *states in product(([], spelled_once), STATES, STATES, STATES):
            senses = dict(zip(("vision", "eye_movement", "hearing"), states, strict=True))
            made_up = record(past + rows, seizures=seizures, **senses)
            for visit in made_up["sessions"]:
                visit["seizures_acknowledged_by"] = "a therapist"
            steps = [step for step in steps_ahead(made_up) if step.action == Action.CALIBRATION]
            planned = [step.paradigm for step in steps]
            for at, step in enumerate(steps):
                flashes, spells_today = step.paradigm != "auditory", SPELLERS.intersection(planned[:at])
                is_right = {
                    Turn.NO_FLASHES: seizures == "yes" and not flashes,
                    Turn.WORKED_BEFORE: past and step.paradigm == "rc",
                    Turn.BOTH_SPELLERS: step.paradigm in ("rc", "lsc") and {"rc", "lsc"} <= set(planned),
                    Turn.USUAL_SPELLER: step.paradigm in ("rc", "lsc"),
                    Turn.SECOND_WAY: spells_today and not flashes,
                    Turn.NO_SMALL_SYMBOLS: step.paradigm == "rsvp" and senses["vision"] == "impaired",
                    Turn.NO_SPELLER_TODAY: not spells_today,
                    Turn.NO_SPELLER_EVER: not spells_today and not past,
                }
                if step.turn == Turn.SPARES_A_SENSE:
                    fact, suits = SENSE_REASONS[step.against[0]]
                    is_right[step.turn] = fact in (senses | skip).items() and step.paradigm in suits
                assert is_right[step.turn], (step, senses, skip)
                assert step.risks_seizure == (seizures == "yes" and flashes)
                assert PARADIGMS[step.paradigm].title in step_wording.why(step)
                turns.add(step.turn)
    never = {Turn.NO_FLASHES} if seizures == "no" else {Turn.SECOND_WAY}
    assert turns == set(Turn) - never - {Turn.FAILED_BEFORE, Turn.WEAK_BEFORE, Turn.LIKELIEST}


def test_a_rest_is_advised_though_the_safety_questions_are_still_open():
    rows = agenda(record(run(3, 3, TODAY, reason="fatigue"), consent="unknown"))
    assert Cause.NEEDS_REST in [row.step.cause for row in rows]
