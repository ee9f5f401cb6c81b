"""Yes or no by listening, from the sounds to the exports. All EEG here is simulated."""

import json
import math
import random
import shutil
import subprocess
import sys
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from scipy import signal

from app.audio import auditory_stimuli
from app.decoding.epochs import TrainingSet, TrialEpochs
from app.decoding.evidence import Evidence
from app.decoding.preprocessing import ChainSettings
from app.decoding.rounds import round_ends
from app.decoding.training import train
from app.eeg.recorder import read_run_recording
from app.engine.events import Flashed
from app.record import display_settings
from app.record.backup.erasure import erase_patient
from app.record.backup.making import back_up
from app.record.clinic import Clinic
from app.record.merge.from_backup import bring_in
from app.record.patients import add_patient
from app.run import listening_sounds
from app.run.options import RunOptions
from app.system.errors import UserError
from db.tables import SoundSet
from paradigms.registry import build_layout
from paradigms.sequence import flash_sequence
from paradigms.settings import DisplaySettings, SoundSettings
from tests.helpers import calibrate, pdf_text, perform, prepared
from tests.missing import missing
from tests.outlets import FakeAmplifier

LAYOUT = build_layout("auditory")
SIMULATED = ("--paradigm", "auditory", "--source", "simulator")
BALANCED = ("YES", "NO", "NO", "YES", "NO", "NO", "YES", "YES")


@pytest.fixture
def patient(clinic):
    if not shutil.which("espeak-ng"):
        missing("espeak-ng is not installed")
    add_patient(clinic, "L1", seizures="yes", language="pt", fictional=True)
    return clinic.patient("L1")


def saved(clinic, patient, **sound):
    return listening_sounds.save(clinic, patient, "auditory", DisplaySettings(sound=SoundSettings(**sound))).sound


def test_the_words_are_equally_rare_and_never_adjacent():
    order = flash_sequence(LAYOUT, 30, random.Random(3))
    assert (order.count(("YES",)), order.count(("NO",)), order.count(())) == (30, 30, 120)
    assert not order[0] and not any(a and b for a, b in pairwise(order))
    assert round_ends(order) == list(range(6, 181, 6))


def trials_of(targets, attention, seed):
    """Any word stands far out from a standard, and YES far from NO, in just the way that attention does."""
    rng, order, trials = np.random.default_rng(seed), random.Random(seed), []
    wave = np.exp(-(((ChainSettings().offsets_s - 0.4) / 0.1) ** 2))
    for target in targets:
        groups = tuple(flash_sequence(LAYOUT, 10, order))
        sizes = np.array([2 * bool(g) + 2 * ("YES" in g) + attention * (target in g) for g in groups])
        x = rng.normal(size=(60, 4, len(wave))) + sizes[:, None, None] * wave
        trials.append(TrialEpochs(x, np.ones(60, bool), groups, 0.6 * np.arange(60), target))
    return trials


def trained(targets, attention):
    return train("auto", TrainingSet(trials_of(targets, attention, 1), ChainSettings().epoch_rate_hz))


@pytest.mark.parametrize("targets", [BALANCED, ("YES",) * 12 + ("NO",) * 4])
def test_neither_rarity_nor_a_difference_between_the_words_is_taken_for_attention(targets):
    assert trained(targets, 0)[1].auc == pytest.approx(0.5, abs=0.13)
    model, evaluation = trained(targets, 0.7)
    assert evaluation.auc > 0.85

    def leaders(targets, attention):
        return [Evidence.of(model, trial).leaders(1)[0][0] for trial in trials_of(targets, attention, 2)]

    assert leaders(BALANCED, 0.7) == list(BALANCED)
    assert 12 <= leaders([None] * 60, 0).count("YES") <= 48


def test_a_calibration_on_one_word_is_refused():
    with pytest.raises(UserError, match="must each be attended"):
        trained(("YES",) * 6, 1)


@pytest.mark.long
def test_it_calibrates_copies_and_is_exported_with_no_loudspeaker(cli, tmp_path, no_loudspeaker):
    cli("patient", "add", "L1")
    quick = (*SIMULATED, "--speed", 500, "--seed", 1, "--strength", 2)
    assert "each be attended" in cli.refused("calibrate", "L1", *quick, "--text", "YES,YES,YES,NO")
    calibration = cli("calibrate", "L1", *quick)
    assert calibration["verdict"] == "good response"
    assert 270 < sum(s["active_s"] + s["iti_s"] for s in calibration["selections"]) < 340
    run = cli("spell", "L1", *quick, "--no-window", "--text", "NO,YES,YES", "--repetitions", 5)
    assert (run["text"], run["n_symbols"]) == ("NO,YES,YES", 2)
    assert run["itr"] == pytest.approx(run["spm"]) == pytest.approx(60 / (5 * 6 * 0.6 + 1 + 2.5), rel=0.02)
    figures = cli("metrics", "--paradigm", "auditory", "--repetitions", 5, "--accuracy", 75)
    assert figures["itr"] == pytest.approx(60 / 21.5 * (1 + 0.75 * math.log2(0.75) + 0.25 * math.log2(0.25)))
    assert "`ask`" in cli.refused("spell", "L1", *quick, "--communicate")
    assert "No loudspeaker" in cli.refused("spell", "L1", *SIMULATED)

    cli("report", "L1", "-o", tmp_path / "report.pdf")
    assert "Auditory" in pdf_text(tmp_path / "report.pdf")
    cli("export", "bids", "-o", tmp_path / "bids")
    validator = [Path(sys.executable).with_name("bids-validator-deno"), tmp_path / "bids", "--json"]
    issues = json.loads(subprocess.run(validator, capture_output=True).stdout)["issues"]["issues"]
    assert [issue for issue in issues if issue["severity"] == "error"] == []
    known, test = (next((tmp_path / "bids").rglob(f"*auditory{mode}*.vhdr")) for mode in ("calibration", "copy"))
    (decoded,) = cli("decode", "--train", known, "--test", test)["runs"]
    assert (decoded["text"], len(decoded["scores"])) == ("NO,YES,YES", 90)


def test_the_sounds_are_made_once_and_follow_the_patient(clinic, patient, tmp_path):
    first = saved(clinic, patient)
    assert saved(clinic, patient, volume=40, ears=("left", "right")).kept == first.kept
    assert saved(clinic, patient, voices=("", auditory_stimuli.HIGH)).kept != first.kept
    clips = listening_sounds._clips(clinic, first.kept)
    assert all(np.abs(clip.samples[: clip.rate_hz // 100]).max() > 0.005 for clip in clips.values())
    with pytest.raises(UserError, match="lengthen the time between sounds"):
        listening_sounds.save(clinic, patient, "auditory", DisplaySettings(soa_s=0.1))
    back_up(clinic, tmp_path / "one.zip", "L1")
    with Clinic(tmp_path / "other") as other:
        bring_in(other, tmp_path / "one.zip")
        assert np.array_equal(listening_sounds._clips(other, first.kept)["NO"].samples, clips["NO"].samples)
    erase_patient(clinic, "L1")
    with clinic.store.reading() as session:
        assert session.query(SoundSet).count() == 0


def test_a_model_keeps_its_sounds_and_a_change_is_warned_of(clinic, patient, loudspeaker):
    model = calibrate(clinic, "L1", paradigm="auditory", text="YES,NO,NO,YES", repetitions=4)
    assert "without these sounds" in listening_sounds.for_run(clinic, patient, "auditory", model, False)[1][-1]
    then = saved(clinic, patient)
    model.settings = DisplaySettings(sound=then).to_json()
    saved(clinic, patient, words=("claro", ""), volume=10)
    played, warnings = listening_sounds.for_run(clinic, patient, "auditory", model, False)
    assert played == replace(then, volume=10)
    assert any("have changed since the calibration" in warning for warning in warnings)


@pytest.mark.long
def test_captured_onsets_are_those_on_record(clinic, patient, loudspeaker):
    with FakeAmplifier() as amplifier:
        request = RunOptions(
            "L1",
            "calibration",
            paradigm="auditory",
            source=amplifier.source,
            text="YES,NO,NO,YES",
            repetitions=1,
            unattended=True,
        )
        with pytest.raises(UserError, match="volume by ear"):
            prepared(clinic, request)
        sound = listening_sounds.hear(clinic, patient, "auditory").sound
        loudspeaker.heard()
        before = len(loudspeaker.samples)
        run = perform(clinic, request)
    assert (run["outcome"], run["settings"]["sound"]["kept"]) == ("completed", sound.kept)
    loudspeaker.heard()
    captured, rate_hz = loudspeaker.samples[before:], loudspeaker.rate_hz
    clips = {name: clip.at(rate_hz).samples for name, clip in listening_sounds._clips(clinic, sound.kept).items()}
    found = []
    for name, clip in clips.items():
        match = signal.correlate(captured, clip, "valid") / (clip @ clip) / (sound.volume / 100)
        energy = (
            signal.fftconvolve(captured**2, np.ones(len(clip)), "valid") / (clip @ clip) / (sound.volume / 100) ** 2
        )
        peaks = signal.find_peaks(2 * match - energy, height=0.8, distance=rate_hz // 4)[0]  # 1 where it is the same
        found += [(peak / rate_hz, name) for peak in peaks]
    expected = [
        each
        for trial in read_run_recording(clinic.recording_path(run["id"])).trials
        for each in (
            (np.nan, auditory_stimuli.CUE),
            (np.nan, trial.target),
            *(
                (at_s, "".join(g) or auditory_stimuli.STANDARD)
                for at_s, g in zip(trial.onsets_s, trial.groups, strict=True)
            ),
        )
    ]
    assert [name for _, name in sorted(found)] == [name for _, name in expected]
    delays_s = np.array([at_s for at_s, _ in sorted(found)]) - [at_s for at_s, _ in expected]
    worst_s = np.nanmax(np.abs(delays_s - np.nanmedian(delays_s)))
    print(f"worst onset error {1000 * worst_s:.2f} ms, {run['timing']['late_frames']} gaps")
    assert worst_s < 0.010, np.round(delays_s - np.nanmedian(delays_s), 4).tolist()
    assert display_settings.settings_of(clinic, patient, "auditory").sound.heard
    assert not saved(clinic, patient, volume=90).heard


def test_a_lost_loudspeaker_interrupts_the_run(clinic, patient, loudspeaker):
    request = RunOptions("L1", "calibration", paradigm="auditory", unattended=True)
    run = perform(clinic, request, lambda _, event: isinstance(event, Flashed) and loudspeaker.unplug())
    assert run["outcome"] == "interrupted"
    assert "The sound stopped" in run["detail"]
