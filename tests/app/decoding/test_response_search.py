"""A response that a rig has moved out of the usual epoch is found, and none is found where there is none."""

import random
from dataclasses import replace

import numpy as np
import pytest

from app import api
from app.decoding.calibration_verdict import GOOD, NO_RESPONSE, SUSPECT, advise
from app.decoding.response_search import train_where_found
from benchmarks.next_day import delayed
from benchmarks.no_response import cutting_of, noise, shuffled
from paradigms.registry import build_layout
from paradigms.sequence import flash_sequence
from tests.helpers import simulated_recording, write_brainvision


@pytest.fixture(scope="module")
def real(shared):
    return [api.read_recording(shared / f"data/bci2000/eeg3_{n}.dat") for n in (1, 2)]


@pytest.mark.parametrize(("shift_s", "words"), [(-0.5, "marks the flashes late"), (0.4, "delays"), (0.7, "delays")])
def test_a_real_response_is_used_where_it_is_found_and_the_rig_is_blamed(real, shift_s, words):
    calibration, run = (delayed(each, shift_s) for each in real)
    model, evaluation = api.train([calibration])
    assert evaluation.shift_s == pytest.approx(shift_s, abs=0.11) and evaluation.auc > 0.87
    assert advise(evaluation).verdict == GOOD and f"the rig probably {words}" in advise(evaluation).next_step
    assert api.decode(model, run, adaptive=True).text == api.decode(model, run, 5, adapt=False).text == "6MK?"


def test_a_response_in_its_place_stays_there(real):
    model, evaluation = api.train(real[:1])
    assert (model.shift_s, evaluation.shift_s, advise(evaluation).of_rig) == (0, 0, "")


def test_the_search_finds_nothing_in_noise_or_with_shuffled_targets(real):
    cutting = cutting_of(real[:1])
    empty = [*(cutting_of([noise(seed)]) for seed in range(3)), *(shuffled(cutting, seed) for seed in range(3))]
    assert {advise(train_where_found("auto", each)[1]).verdict for each in empty} == {NO_RESPONSE}


def test_crosstalk_from_the_flash_is_not_taken_for_an_early_response():
    quiet = noise(1)
    lit_s = np.array(
        [s for t in quiet.trials for s, group in zip(t.onsets_s, t.groups, strict=True) if t.target in group]
    )
    since_s = quiet.times_s[:, None] - lit_s
    pulses_uv = 12 * ((since_s >= 0) & (since_s < 0.1)).any(axis=1, keepdims=True) * np.linspace(-1, 2, 12)
    evaluation = api.train([replace(quiet, samples_uv=quiet.samples_uv + pulses_uv)])[1]
    assert (advise(evaluation).verdict, evaluation.shift_s) == (SUSPECT, 0)


def test_a_stored_model_writes_with_a_late_response_and_its_peak_is_measured_there(cli, tmp_path):
    layout, rng = build_layout("rc"), random.Random(0)
    cli("patient", "add", "P1")
    for seed, text in enumerate(("BRAINS", "WATER")):
        recording = simulated_recording(text, lambda: flash_sequence(layout, 5, rng), strength=1.2, seed=seed)
        write_brainvision(delayed(recording, 0.55), tmp_path / f"{text}.vhdr", targets=text == "BRAINS")
        cli("run", "import", "P1", tmp_path / f"{text}.vhdr", "--date", "2026-03-02")
    record = cli("patient", "show", "P1")
    assert record["runs"][-1]["text"] == "WATER" and "ms late" in record["models"][0]["rig_note"]
    peak = cli("run", "analyse", record["runs"][0]["id"])["peaks"][0]
    assert peak["peak"] == "p300" and peak["amplitude_uv"] > 5
    replayed = cli("spell", "P1", "--source", tmp_path / "WATER.vhdr", "--no-window", "--speed", 200)
    assert replayed["text"] == "WATER"
