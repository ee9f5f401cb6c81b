from dataclasses import replace

import numpy as np
import pytest
from sklearn.metrics import roc_auc_score

from app.assessment.findings.calibration_comparison import InformationRate, bits_per_flash
from app.assessment.guide import step_wording
from app.assessment.guide.visit_guide import next_step
from app.assessment.whole_record import patient_record
from app.record import display_settings, visits
from app.record.patients import add_patient
from tests.app.tui.driving import therapist_at
from tests.helpers import calibrate


def test_a_flash_tells_nothing_by_chance_and_at_most_whether_it_was_the_target():
    assert bits_per_flash(0.5, 1 / 6) == bits_per_flash(0.4, 1 / 6) == pytest.approx(0, abs=1e-9)
    assert bits_per_flash(1.0, 1 / 6) == pytest.approx(0.650, abs=0.015)
    assert bits_per_flash(0.9214, 0.5) == pytest.approx(0.486, abs=0.002)  # the Gaussian channel at 0 dB


def measured(rng, d_prime, flashes):
    lit = np.arange(flashes) % 6 == 0
    return InformationRate(roc_auc_score(lit, rng.normal(d_prime * lit)), flashes, 1 / 6, 0.2)


def test_a_difference_within_chance_is_called_none_and_a_large_one_is_found():
    rng = np.random.default_rng(0)
    assert sum(measured(rng, 0.5, 540).beats(measured(rng, 0.5, 1080)) for _ in range(200)) <= 2
    assert sum(measured(rng, 1.3, 540).beats(measured(rng, 0.5, 1080)) for _ in range(50)) >= 45


def test_faster_flashes_tell_more_in_a_minute():
    slow = InformationRate(0.8, 1000, 1 / 6, 0.2)
    assert replace(slow, soa_s=0.1).bits_per_minute() == pytest.approx(2 * slow.bits_per_minute())


def begin(clinic):
    patient = add_patient(clinic, "P2", fictional=True, consent="yes", seizures="no")
    visits.note_signal_check(clinic, patient, [])
    calibrate(clinic, "P2", strength=0, seed=1, repetitions=5)
    return patient


def follow(clinic, patient, strength):
    """Calibrates as the guide says, and returns its next step."""
    step = next_step(patient_record(clinic, "P2"))
    settings = replace(display_settings.settings_of(clinic, patient, step.paradigm), flash=step.flash)
    display_settings.save_settings(clinic, patient, step.paradigm, settings)
    calibrate(clinic, "P2", paradigm=step.paradigm, repetitions=step.repetitions, strength=strength, seed=2)
    return next_step(patient_record(clinic, "P2"))


@pytest.mark.lasts(12)
def test_faces_that_help_are_kept(clinic):
    step = follow(clinic, begin(clinic), strength=1.5)
    assert (step.action, step.paradigm, step.flash) == ("copy", "rc", "face")
    assert "Rows and columns with faces did better, by more than chance." in step_wording.why(step)


@pytest.mark.lasts(18)
def test_the_checkerboard_follows_faces_that_do_not_help(clinic):
    patient = begin(clinic)
    step = follow(clinic, patient, strength=0)
    assert (step.action, step.paradigm, step.flash, step.repetitions) == ("calibration", "checkerboard", "plain", 5)
    step = follow(clinic, patient, strength=1.5)
    assert (step.action, step.paradigm, step.flash) == ("copy", "checkerboard", "plain")


@pytest.mark.lasts(10)
async def test_the_screen_turns_faces_on_for_their_step(clinic):
    patient = begin(clinic)
    async with therapist_at(clinic) as me:
        await me.press("enter", "v")
        await me.sees("with faces")
        assert display_settings.settings_of(clinic, patient, "rc").flash == "plain"
        await me.press("c")
        await me.sees("P2 · Calibrate")
    assert display_settings.settings_of(clinic, patient, "rc").flash == "face"
