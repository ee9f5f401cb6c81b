"""Only EEG is decoded, whatever a trigger is called and however it was recorded."""

import random
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from app import api
from app.decoding.calibration_verdict import GOOD, NO_RESPONSE, SUSPECT, advice_for, advise
from app.eeg.channel_map import named_as_other, not_eeg_in
from app.eeg.readers import read_recording
from app.record.clinic import Clinic
from app.rig.rig_checks import SignalCheck
from app.run.options import SourceOptions
from db.tables import StoredModel
from tests.helpers import simulated_recording, write_brainvision
from tests.outlets import FakeAmplifier

ROWS = [tuple(row) for row in ("ABCDEF", "GHIJKL", "MNOPQR", "STUVWX", "YZ1234", "56789_")]
GROUPS = [*ROWS, *zip(*ROWS, strict=True)]
RATE_HZ = 256


def patient(strength, soa_s=0.2, groups=GROUPS, text="WORD", rounds=6):
    shuffler = random.Random(1)
    return simulated_recording(
        text, lambda: [g for _ in range(rounds) for g in shuffler.sample(groups, len(groups))], soa_s, strength
    )


@pytest.fixture(scope="module")
def noise():
    return patient(0)


def pulses(recording, height=lambda group, target: target in group, width_s=0.1, delay_s=0.0, jitter_s=0.0):
    line, rng = np.zeros(len(recording.times_s)), np.random.default_rng(2)
    for trial in recording.trials:
        for onset_s, group in zip(trial.onsets_s, trial.groups, strict=True):
            start = round((onset_s + delay_s + rng.uniform(-jitter_s, jitter_s)) * RATE_HZ)
            line[start : start + max(1, round(width_s * RATE_HZ))] = height(group, trial.target)
    return line


def with_channel(recording, values, name="Pz2"):
    samples_uv = np.column_stack([recording.samples_uv, values]).astype(np.float32)
    return replace(recording, channels=(*recording.channels, name), samples_uv=samples_uv)


def hiss(line, share=0.05):
    return line + np.random.default_rng(3).normal(0, share, len(line))


def rung(line, how=signal.sosfilt):
    return how(signal.butter(4, (1, 30), "bandpass", fs=RATE_HZ, output="sos"), line)


TRIGGERS = {
    "clean": pulses,
    "tiny": lambda r: 1e-4 * pulses(r),
    "five volts, inverted": lambda r: 5e6 * (1 - pulses(r)),
    "one sample wide": lambda r: 40 * hiss(pulses(r, width_s=0)),
    "noisy": lambda r: 30 * hiss(pulses(r), 0.5),
    "ringing": lambda r: 20 * hiss(rung(pulses(r))),
    "ringing both ways": lambda r: 20 * hiss(rung(pulses(r), signal.sosfiltfilt)),
    "jittered": lambda r: 20 * hiss(rung(pulses(r, jitter_s=0.016))),
    "late": lambda r: 20 * hiss(pulses(r, delay_s=0.3)),
    "late and jittered": lambda r: 20 * hiss(pulses(r, delay_s=0.3, jitter_s=0.016)),
    "late and ringing": lambda r: 20 * hiss(rung(pulses(r, delay_s=0.15))),
    "early": lambda r: 20 * hiss(pulses(r, delay_s=-0.04)),
    "flash code": lambda r: hiss(pulses(r, lambda group, _: 1 + GROUPS.index(group))),
    "every flash": lambda r: 100 * hiss(pulses(r, lambda *_: 1)),
    "counter": lambda r: np.arange(len(r.times_s)) % 128,
    "clock": lambda r: r.times_s,
    "block counter": lambda r: np.arange(len(r.times_s)) // 8,
}


@pytest.mark.parametrize("kind", TRIGGERS)
def test_noise_with_a_trigger_has_no_response(noise, kind):
    model, evaluation = api.train([with_channel(noise, TRIGGERS[kind](noise))])
    assert (model.channels, evaluation.not_eeg) == (noise.channels, ("Pz2",))
    assert advise(evaluation).verdict == NO_RESPONSE


BROKEN = {
    "dead": lambda x: 0 * x + 4200,
    "flickering": lambda x: 0.02 * (x > 25),
    "dies halfway": lambda x: x * (np.arange(len(x)) < len(x) / 2),
    "railing": lambda x: np.clip(1e5 * x, -187_500, 187_500),
    "coarse": lambda x: 10 * np.round(x / 10),
    "hum in step with the flashes": lambda x: x + 900 * np.sin(2 * np.pi * 50 * np.arange(len(x)) / RATE_HZ),
    "popping": lambda x: x + 3000 * (np.arange(len(x)) % 1999 < 40),
}


@pytest.mark.parametrize("kind", BROKEN)
def test_a_broken_electrode_is_no_trigger(noise, kind):
    assert not_eeg_in(with_channel(noise, BROKEN[kind](noise.samples_uv[:, 0]))) == []


def test_no_channel_of_a_real_recording_is_taken_for_a_trigger(shared):
    for name in ("eeg3_1.dat", "eeg3_2.dat"):
        recording = read_recording(shared / "data/bci2000" / name)
        assert (len(recording.channels), recording.notes) == (8, [])


def test_labels():
    others = ["TRG", "Trig1", "EX1", "EXG8", "Status", "StimulusType", "PhaseInSequence", "Link Quality"]
    assert named_as_other(["A1", "EEG Fz-LinkedEars", "EXG Channel 0", "T7", *others]) == others
    assert named_as_other(["EXG1", "EXG2", "TRG"]) == ["TRG"]


@pytest.mark.parametrize(
    "options", [{}, {"soa_s": 0.075}, {"groups": [("Y",), ("N",)], "text": "YNNY", "rounds": 20, "soa_s": 0.3}]
)
def test_the_strongest_simulated_brain_is_not_suspect(options):
    _, evaluation = api.train([patient(10, **options)])
    assert (advise(evaluation).verdict, evaluation.not_eeg) == (GOOD, ())


def wave(recording, peak_s):
    bump = signal.windows.gaussian(RATE_HZ // 2 + 1, 0.05 * RATE_HZ)
    return np.convolve(pulses(recording, width_s=0, delay_s=peak_s), bump, "same")


def test_a_response_that_no_brain_gives_is_suspect(noise):
    def verdict_on(added_uv):
        advice = advise(api.train([replace(noise, samples_uv=noise.samples_uv + added_uv)])[1])
        return f"{advice.verdict}. {advice.next_step}"

    everywhere, at_cz = np.ones(12), np.eye(12)[1]
    assert all(part in verdict_on(np.outer(60 * pulses(noise), everywhere)) for part in (SUSPECT, "sooner"))
    assert all(part in verdict_on(np.outer(40 * wave(noise, 0.35), at_cz)) for part in (SUSPECT, "in Cz alone"))
    assert all(
        part in verdict_on(np.outer(2000 * wave(noise, 0.35), at_cz + np.eye(12)[8])) for part in (SUSPECT, "clear")
    )


def test_an_older_model_that_is_perfect_is_suspect():
    evaluation = {"auc_z": 15, "accuracy": [1, 1], "trials": 9, "n_symbols": 36, "flashes_per_round": 12, "soa_s": 0.2}
    verdicts = [
        advice_for(StoredModel(origin=origin, evaluation={**evaluation, "auc": auc})).verdict
        for origin, auc in (("imported", 1.0), ("imported", 0.97), ("simulated", 1.0))
    ]
    assert verdicts == [SUSPECT, GOOD, GOOD]


def test_an_imported_run_names_what_was_left_out(cli, noise, tmp_path):
    cli("patient", "add", "P1")
    path = write_brainvision(with_channel(noise, 50 * pulses(noise)), tmp_path / "noise.vhdr")
    run = cli("run", "import", "P1", path, "--date", "2026-03-02")
    assert (run["detail"], run["verdict"]) == ("Left out as not EEG: Pz2.", NO_RESPONSE)
    with Clinic(cli.folder) as clinic:
        rig = clinic.run(run["id"]).rig
    assert (rig["channels"], rig["grid_known"]) == (list(noise.channels), False)


def test_a_stream_loses_its_triggers_and_keeps_its_dead_electrode(clinic):
    rng = np.random.default_rng(0)

    def send(times_s):
        idle, counter = np.zeros((3, len(times_s))), np.round(times_s * RATE_HZ) % 256
        return np.column_stack([*rng.normal(0, 10, (3, len(times_s))), *idle, counter, 5.0 * (times_s % 0.2 < 0.1)])

    with (
        FakeAmplifier(("Fz", "Cz", "Pz", "Oz", "TRG", "EX1", "P3", "P4"), signal=send) as amplifier,
        closing(SignalCheck(clinic, SourceOptions(source=amplifier.source))) as check,
    ):
        while not check.monitor.verdicts():
            check.listen(0.3)
        assert check.monitor.verdicts() == {"Fz": "good", "Cz": "good", "Pz": "good", "Oz": "flat"}
        assert "Not used as EEG: TRG, EX1, P3, P4." in check.summary
