"""Following the delay and the electrodes offline, on real EEG and on the simulator's."""

import random
from dataclasses import replace

import numpy as np
import pytest

from app import api
from app.decoding.stopping import FIXED, StoppingRule
from app.decoding.training import area_under_curve
from app.engine.offline_decoding import decode_recording, epochs_of, trial_decoder
from benchmarks.next_day import delayed, unattended, with_flashes
from paradigms.registry import build_layout
from paradigms.sequence import flash_sequence
from tests.helpers import simulated_recording, write_brainvision


@pytest.fixture(scope="module")
def real(shared):
    calibration, run = (api.read_recording(shared / f"data/bci2000/eeg3_{n}.dat") for n in (1, 2))
    return api.train([calibration])[0], with_flashes(run, lambda _: np.arange(96))


def auc_from(first, run, decoded):
    lit = [trial.target in group for trial in run.trials[first:] for group in trial.groups]
    return area_under_curve(np.array(decoded.scores[-len(lit) :]), np.array(lit))


def notes_and_outcomes(model, run, repetitions=None, rule=FIXED):
    decoder = trial_decoder(model, run, repetitions, rule, adapt=True)
    outcomes = [decoder.decode(model, trial, None) for trial in epochs_of(run, model.channels, model.chain)]
    return decoder.notes, outcomes


@pytest.mark.parametrize("delay_s", [-0.25, -0.033, 0.06, 0.25])
def test_a_moved_response_is_found_and_scored_as_before(real, delay_s):
    model, run = real
    followed = api.decode(model, delayed(run, delay_s))
    assert followed.text == "6MK?"
    assert followed.delay_s == pytest.approx(delay_s, abs=0.012)
    before = auc_from(2, run, api.decode(model, run, adapt=False))
    assert (
        auc_from(2, run, followed)
        > before - 0.015
        > auc_from(2, run, api.decode(model, delayed(run, delay_s), adapt=False))
    )


def test_nothing_is_said_or_lost_when_nothing_has_changed(real):
    model, run = real
    assert notes_and_outcomes(model, run)[0] == []
    assert (
        auc_from(0, run, api.decode(model, run, adapt=True))
        > auc_from(0, run, api.decode(model, run, adapt=False)) - 0.005
    )


def test_neither_targets_nor_later_trials_have_a_say(real):
    model, run = real
    run = delayed(run, 0.07)
    whole = api.decode(model, run, 2, adapt=True)
    misled = replace(run, trials=tuple(replace(trial, target="A") for trial in run.trials[:2]))
    begun = api.decode(model, misled, 2, adapt=True)
    assert (begun.scores, begun.selections) == (whole.scores[: len(begun.scores)], whole.selections[:2])


def test_a_fixed_count_takes_longer_only_while_the_delay_is_in_doubt(real):
    model, run = real
    flashes = api.decode(model, delayed(run, 0.09), 1, adapt=True).flashes
    assert max(flashes[:2]) > 12 == flashes[-1]
    assert set(api.decode(model, run, 2, adapt=True).flashes) == {24}


def test_a_change_in_mid_run_is_followed_and_told(real):
    model, run = real
    moved = replace(run, trials=run.trials[:2] + delayed(run, -0.08).trials[2:])
    notes, outcomes = notes_and_outcomes(model, moved)
    assert [outcome.decision.symbol for outcome in outcomes] == list("6MK?")
    assert len(notes) == 1 and "ms earlier than at the calibration" in notes[0]
    assert [bool(outcome.epochs.valid.any()) for outcome in outcomes] == [True, True, False, True]  # to learn from


def test_the_search_does_not_make_noise_type(real):
    model, run = real
    rng, rule = np.random.default_rng(0), StoppingRule(adaptive=True, idle_detection=True)
    idle = [unattended(run, rng, question=False) for _ in range(10)]
    trials = [trial for each in idle for trial in decode_recording(model, each, None, rule, adapt=True)["trials"]]
    assert sum(trial["selected"] is not None for trial in trials) <= 2
    assert max(abs(trial["delay_s"]) for trial in trials) < 0.025


@pytest.mark.parametrize("decoder", ["auto", "toeplitz-lda"])
@pytest.mark.parametrize(
    ("signal", "words"),
    [
        (np.zeros_like, "has no signal"),
        (lambda x: np.full_like(x, 187_500), "so the app goes on without it"),
        (lambda x: np.random.default_rng(0).normal(0, 600, len(x)), "has turned to noise"),
    ],
    ids=["flat", "railing", "noisy"],
)
def test_an_electrode_is_ridden_out_named_and_taken_back(shared, real, decoder, signal, words):
    _, run = real
    calibration = api.read_recording(shared / "data/bci2000/eeg3_1.dat")
    model, name, samples_uv = api.train([calibration], decoder)[0], run.channels[6], run.samples_uv.copy()
    during = (run.times_s > run.trials[1].onsets_s[0] - 1) & (run.times_s < run.trials[2].onsets_s[-1] + 1)
    samples_uv[during, 6] = signal(samples_uv[during, 6])
    notes, outcomes = notes_and_outcomes(model, replace(run, samples_uv=samples_uv))
    assert [outcome.decision.symbol for outcome in outcomes] == list("6MK?")
    assert len(notes) == 2 and notes[0].startswith(name) and words in notes[0]
    assert notes[1] == f"{name} has recovered, and is in use again."
    others = [index for index in range(8) if index != 6]
    fewer = replace(
        calibration, channels=tuple(np.take(run.channels, others)), samples_uv=calibration.samples_uv[:, others]
    )
    lit = np.array([trial.target in group for trial in run.trials[1:3] for group in trial.groups])
    retrained = np.array(api.decode(api.train([fewer], decoder)[0], run, adapt=False).scores[96:288])
    ridden = np.concatenate([outcome.scores for outcome in outcomes[1:3]])
    assert area_under_curve(ridden, lit) > area_under_curve(retrained, lit) - 0.03


@pytest.mark.parametrize(("worth", "failures_told"), [(0.01, 0), (0.2, 1)])
def test_an_electrode_that_comes_and_goes_is_told_of_once_and_only_if_it_matters(real, worth, failures_told):
    model, run = real
    samples_uv, bad = run.samples_uv.copy(), run.times_s % 18 < 6
    samples_uv[bad, 3] += np.random.default_rng(0).normal(0, 600, bad.sum())
    notes, outcomes = notes_and_outcomes(replace(model, worth=(worth,) * 8), replace(run, samples_uv=samples_uv))
    assert [outcome.decision.symbol for outcome in outcomes] == list("6MK?")
    assert sum("noise" in note for note in notes) == failures_told >= len(notes) / 2


def test_the_worth_of_an_electrode_is_what_the_others_cannot_stand_in_for(shared):
    calibration = api.read_recording(shared / "data/bci2000/eeg3_1.dat")
    samples_uv = calibration.samples_uv.copy()
    samples_uv[:, 0] = np.random.default_rng(0).normal(0, 10, len(samples_uv))
    worth = api.train([replace(calibration, samples_uv=samples_uv)])[0].worth
    assert worth[0] < 0.04 < 0.08 < max(worth)


def test_a_small_change_of_the_delay_is_allowed_for_in_silence(real):
    model, run = real
    notes, outcomes = notes_and_outcomes(model, delayed(run, 0.033))
    assert (notes, outcomes[-1].delay_s) == ([], pytest.approx(0.033, abs=0.012))


@pytest.fixture(scope="module")
def moved(tmp_path_factory):
    """A calibration, and WATER with its response 120 ms later."""
    tmp_path = tmp_path_factory.mktemp("moved")
    layout, rng = build_layout("rc"), random.Random(0)
    train, test = (
        simulated_recording(text, lambda: flash_sequence(layout, 5, rng), strength=1.5, seed=seed)
        for seed, text in enumerate(("BRAINS", "WATER"))
    )
    write_brainvision(train, tmp_path / "train.vhdr")
    write_brainvision(delayed(test, 0.12), tmp_path / "test.vhdr", targets=False)
    return tmp_path / "train.vhdr", tmp_path / "test.vhdr"


def test_the_command_follows_the_delay_by_default_and_reports_it(cli, moved):
    files = ("--train", moved[0], "--test", moved[1])
    (run,) = cli("decode", *files)["runs"]
    assert [run] == cli("decode", *files, "--adapt")["runs"]
    assert run["text"] == "WATER" != cli("decode", *files, "--no-adapt")["runs"][0]["text"]
    assert "ms later" in cli.text("decode", *files)
    assert run["trials"][-1]["delay_s"] == pytest.approx(0.12, abs=0.02) and "ms later" in run["notes"][0]


def test_a_delay_of_90_ms_is_read_rightly_and_noted_by_default(real):
    model, run = real
    decoded = api.decode(model, delayed(run, 0.09))
    assert decoded.text == "6MK?" != api.decode(model, delayed(run, 0.09), adapt=False).text
    assert "about 90 ms later" in decoded.notes[-1]


def test_an_attached_recording_is_read_likewise_and_decodes_the_same_again(cli, moved):
    cli("patient", "add", "P1")
    for path in moved:
        cli("run", "import", "P1", path, "--date", "2026-03-02")
    run = cli("patient", "show", "P1")["runs"][-1]
    assert run["text"] == "WATER" and "ms later" in run["detail"]
    assert cli("run", "decode", run["id"])["agrees"]


@pytest.mark.parametrize("decoder", api.DECODERS)
def test_every_decoder_reads_an_unmoved_recording_by_default_as_the_plain_method_does(moved, decoder):
    recording = api.read_recording(moved[0])
    model = api.train([recording], decoder)[0]
    assert api.decode(model, recording).text == api.decode(model, recording, adapt=False).text
