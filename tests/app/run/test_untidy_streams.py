"""Whole runs through real LSL, from amplifiers that are read rightly only if every epoch is cut in its place."""

import shutil
import time
from dataclasses import replace

import numpy as np
import pytest
from scipy.interpolate import interp1d

from app.assessment.runs.run_metrics import describe_run
from app.decoding.model import read_model
from app.eeg.live.stream_discovery import identity_of
from app.eeg.readers import read_recording
from app.engine import events
from app.engine.flash_schedule import TrialPlan
from app.engine.offline_decoding import decode_recording
from app.record import display_settings, rigs
from app.record.clinic import Clinic
from app.record.patients import add_patient
from app.rig import rig_setup
from app.system.errors import UserError
from paradigms.grid import Grid
from paradigms.settings import DisplaySettings
from tests.helpers import calibrate, hurried, pdf_text, perform, prepared
from tests.ward import EIGHT, Ward

NAME = "untidy"
SHUFFLED = ("po7", "OZ", "PO8", "Fz", "Pz", "Cz", "P3", "P4")


def calibrate_on_the_ward(clinic):
    with Ward("BRAI", name=NAME) as ward:
        display_settings.save_settings(clinic, add_patient(clinic, "P"), "rc", DisplaySettings(soa_s=0.1, iti_s=0.8))
        draft = rig_setup.draft_for_stream(ward.name)
        rigs.save_rig(clinic, rigs.Rig("ward", NAME, draft.mapping, markers=True, identity=identity_of(draft.stream)))
        calibrate(clinic, "P", source="lsl", text="BRAI", repetitions=3)


@pytest.fixture
def ward(filled_once, tmp_path):
    with Clinic(shutil.copytree(filled_once("ward", calibrate_on_the_ward), tmp_path / "data")) as clinic:
        yield clinic


def copying(text, repetitions=3):
    return hurried("P", "copy", source="lsl", text=text, repetitions=repetitions, correct=False, unattended=True)


def decoded_again(clinic, run):
    model = read_model(clinic.model_path(run["model"]))
    return decode_recording(model, read_recording(clinic.recording_path(run["id"])), None)["trials"]


@pytest.mark.parametrize(
    "faults",
    [
        {"stamp": "sample", "burst_s": 0.4, "stall_s": 0.6, "labels": SHUFFLED},
        {"stamp": "count", "rate_hz": 500, "true_rate_hz": 499.8, "age_s": 700, "nan_every_s": 0.7},
        {"jump_s": 0.25, "true_rate_hz": 254},
        {"stamp": "count", "lose_s": 0.2, "jump_s": -3600},
    ],
    ids=["bursts", "counted", "jump", "hidden loss"],
)
@pytest.mark.lasts(20)
def test_it_spells_and_the_stored_run_agrees(ward, faults):
    with Ward("WE", name=NAME, **faults):
        run = perform(ward, copying("WE"))
    assert (run["outcome"], run["text"]) == ("completed", "WE"), run["detail"]
    assert [t["confidence"] for t in decoded_again(ward, run)] == pytest.approx(
        [s["confidence"] for s in run["selections"]]
    )
    assert run["timing"]["effective_rate_hz"] == pytest.approx(faults.get("true_rate_hz", 250), rel=2e-3)
    assert (run["timing"]["loss"] > 0.005) == ("lose_s" in faults)
    assert run["timing"]["jitter_s"] > 0.1 or "burst_s" not in faults
    stamps_s = np.fromfile(ward.recording_path(run["id"]) / "stamps.bin", "<f8,<f8,?")["f0"]
    assert np.abs(np.diff(stamps_s)).max() > abs(faults.get("jump_s", 0)) - 0.01


@pytest.mark.lasts(15)
def test_a_wait_at_ready_shifts_nothing(ward):
    with Ward("W", name=NAME, burst_s=0.3) as amplifier, prepared(ward, copying("W")) as run:
        time.sleep(3)
        run.execute()
    folder = ward.recording_path(run.id)
    times_s = np.fromfile(folder / "eeg.bin", "<f8,8<f4")["f0"]
    np.testing.assert_allclose(times_s, np.fromfile(folder / "stamps.bin", "<f8,<f8,?")["f0"], atol=0.014)
    assert times_s[0] > amplifier.start_s + 4


@pytest.mark.parametrize(
    ("faults", "why"),
    [
        ({"true_rate_hz": 125}, "claims 250 samples a second, but delivers 125"),
        ({"labels": (*EIGHT[:7], "O2")}, "no channel PO8"),
        ({"labels": (*EIGHT, "CZ")}, "more than one channel called Cz"),
        ({"source_id": "ward-2"}, "lsl:untidy#ward-2"),
    ],
)
def test_what_cannot_be_read_is_refused_before_any_flash(ward, faults, why):
    with Ward(name=NAME, **faults), pytest.raises(UserError, match=why):
        prepared(ward, copying("W"))


@pytest.mark.lasts(30)
def test_it_reconnects_to_its_own_amplifier_among_others(ward):
    amplifiers = [Ward("WE", name=NAME)]

    def restart(run, event):
        if isinstance(event, events.Selected) and len(amplifiers) == 1:
            amplifiers[0].close()
        elif isinstance(event, events.Paused) and len(amplifiers) == 1:
            amplifiers.append(Ward("E", name=NAME, labels=SHUFFLED))

    with Ward("XX", name=NAME, source_id="ward-2"), Ward(name=NAME, kind="Accelerometer", labels="XYZ"):
        run = perform(ward, copying("WE"), restart)
    amplifiers[1].close()
    assert (run["outcome"], run["text"], run["rig"]["identity"]["source_id"]) == ("completed", "WE", "ward-1")


def test_the_therapist_is_told_when_spelling_falls_to_chance(calibrated):
    heard = []
    request = hurried("P1", "copy", text="HELLO", correct=False, strength=0)
    run = perform(calibrated, request, lambda _, event: heard.append(event))
    (warned,) = [event for event in heard if isinstance(event, events.Warned)]
    assert warned.why.index("Timing") < warned.why.index("Electrodes") < warned.why.index("Attention")
    assert [note["text"] for note in run["notes"]] == [warned.why]
    assert perform(calibrated, replace(request, strength=1))["notes"] == []


@pytest.mark.lasts(230)
@pytest.mark.long
def test_real_eeg_80_ms_late_in_bursts_with_drift_and_shuffled_channels(cli, clinic, shared, tmp_path):
    """The recording's own flashes are shown in step with it, in real time."""
    cli("patient", "add", "P")
    cli("run", "import", "P", shared / "data/bci2000/eeg3_1.dat")
    recording = read_recording(shared / "data/bci2000/eeg3_2.dat")
    display_settings.save_settings(
        clinic, clinic.patient("P"), "rc", DisplaySettings(grid=Grid("recorded", recording.grid))
    )
    repetitions, drift, lead_s = 15, 1.002, 9.0
    order = np.random.default_rng(0).permutation(8)
    recorded = interp1d(recording.times_s, recording.samples_uv, axis=0, bounds_error=False, fill_value=0.0)

    class InStep:
        def plan(self, position, free_s, *, afresh):
            trial = recording.trials[position]
            onsets_s = amplifier.start_s + lead_s + np.array(trial.onsets_s) / drift
            return TrialPlan(trial.groups, onsets_s[0], (*np.diff(onsets_s), 0.25))

    with Ward(
        labels=[recording.channels[i] for i in order], rate_hz=256, true_rate_hz=256 * drift,
        stamp="sample", burst_s=0.5, play=lambda times_s: recorded((times_s - lead_s - 0.08) * drift)[:, order],
    ) as amplifier:  # fmt: skip
        request = hurried("P", "copy", source=f"lsl:{amplifier.name}", text="6MK?", repetitions=repetitions)
        with prepared(clinic, replace(request, correct=False)) as live:
            live._schedule = InStep
            live.execute()
    run = describe_run(clinic.run(live.id))
    assert (run["text"], [trial["selected"] for trial in decoded_again(clinic, run)]) == ("6MK?", list("6MK?"))
    assert run["timing"]["delay_s"] == pytest.approx(0.08, abs=0.02)
    cli("report", "P", "-o", tmp_path / "p.pdf")
    assert "“6MK?”" in pdf_text(tmp_path / "p.pdf")
    assert "jitter 14" in pdf_text(tmp_path / "p.pdf")
