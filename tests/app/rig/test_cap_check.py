"""Leads that are changed over, on a calibration and a later run of real EEG."""

import shutil
from functools import cache
from itertools import count

import numpy as np
import pytest
from scipy import signal

from app.eeg.channel_map import MONTAGES
from app.eeg.readers import read_recording
from app.eeg.swapped_leads import pattern_of, swapped_pair
from app.exchange.recording_import import attach_recording
from app.record.clinic import Clinic
from app.record.patients import add_patient
from app.rig.cap_check import calibrated_cap
from benchmarks.datasets import DATA
from tests.outlets import FakeAmplifier

CHANNELS = MONTAGES["krusienski-8"]


def calibrate_on_file(clinic):
    add_patient(clinic, "P2", fictional=True)
    return attach_recording(clinic, "P2", DATA / "bci2000/eeg3_1.dat", "rc")


@cache
def _later_run():
    return read_recording(DATA / "bci2000/eeg3_2.dat").samples_uv


def later_with(*swapped, seconds=10):
    """The later run from its twentieth second, with those two leads changed over."""
    places = [CHANNELS.index(name) for name in swapped]
    samples_uv = _later_run()[20 * 256 : (20 + seconds) * 256].copy()
    samples_uv[:, places] = samples_uv[:, places[::-1]]
    return samples_uv


def amplifier_with(*swapped):
    samples_uv, sent = later_with(*swapped, seconds=120), count()
    return FakeAmplifier(CHANNELS, signal=lambda times_s: samples_uv[[next(sent) % len(samples_uv) for _ in times_s]])


@pytest.fixture
def on_record(shared, filled_once, tmp_path):
    shutil.copytree(filled_once("real calibration", calibrate_on_file), tmp_path / "cap")
    with Clinic(tmp_path / "cap") as clinic:
        yield clinic


@pytest.mark.parametrize("pair", [("Fz", "Oz"), ("Fz", "PO7"), ("Fz", "PO8"), ("Cz", "PO7")])
def test_the_pair_is_named_with_the_remedy(on_record, pair):
    found = calibrated_cap(on_record, "P2").compare(CHANNELS, later_with(*pair), 256)
    assert (found.swapped, found.partner_of(pair[1]), found.partner_of("Pz")) == (pair, pair[0], None)
    assert f"{pair[0]} and {pair[1]} seem to be changed over" in found.message
    assert "put it in its own place" in found.message


def _in_cz(change):
    return lambda x, noise: np.where(np.array(CHANNELS) == "Cz", change(x, noise), x)


@pytest.mark.parametrize(
    "fault",
    [
        lambda x, noise: x,
        lambda x, noise: x / 2,
        lambda x, noise: x + 100 * noise,
        _in_cz(lambda x, noise: 0),
        _in_cz(lambda x, noise: np.nan),
        _in_cz(lambda x, noise: x + 20 * noise),
        _in_cz(lambda x, noise: x + 500 * noise),
    ],
    ids=["none", "half the gain", "noisy reference", "flat", "missing", "rather noisy", "very noisy"],
)
def test_another_fault_is_not_taken_for_it_and_does_not_hide_it(on_record, fault):
    cap, noise = calibrated_cap(on_record, "P2"), np.random.default_rng(0).normal(size=(2560, 1))
    unchanged = cap.compare(CHANNELS, fault(later_with(), noise), 256)
    assert unchanged.compared and not unchanged.swapped
    assert cap.compare(CHANNELS, fault(later_with("Fz", "Oz"), noise), 256).swapped == ("Fz", "Oz")


def test_channels_are_matched_by_name_at_any_rate(on_record):
    names = [name.upper() for name in reversed(CHANNELS)]
    for pair, expected in (((), ()), (("Fz", "Oz"), ("OZ", "FZ"))):
        samples_uv = signal.resample_poly(later_with(*pair)[:, ::-1], 500, 256)
        assert calibrated_cap(on_record, "P2").compare(names, samples_uv, 500).swapped == expected


def test_it_says_when_it_cannot_compare(on_record):
    cap = calibrated_cap(on_record, "P2", "lsc")  # which has no model, so the other is taken
    assert cap.compare(CHANNELS, later_with(seconds=9), 256).waiting
    for found in (cap.compare(CHANNELS, later_with(), 256, CHANNELS[:4]), cap.compare(CHANNELS, 0 * later_with(), 256)):
        assert "needs 5" in found.message and not found.compared and not found.waiting
    for path in on_record.folder.rglob("header.json"):
        path.unlink()
    assert "cannot be read" in calibrated_cap(on_record, "P2").compare(CHANNELS, later_with(), 256).message


def test_real_eeg_is_compared_with_no_simulated_calibration(calibrated):
    add_patient(calibrated, "P3")
    assert [calibrated_cap(calibrated, code) for code in ("P1", "P3")] == [None, None]


@pytest.mark.parametrize("n_channels", [5, 8, 64])
def test_eeg_with_no_spatial_structure_names_nothing(n_channels):
    rng, names = np.random.default_rng(0), [f"E{n}" for n in range(n_channels)]

    def pattern(seconds):
        return pattern_of(names, signal.lfilter([1], [1, -0.9], rng.normal(0, 4, (250 * seconds, n_channels)), 0), 250)

    calibration = pattern(60)
    assert not any(swapped_pair(calibration, pattern(10)) for _ in range(20))


@pytest.mark.real_time
@pytest.mark.lasts(20)
def test_the_command_names_the_pair(shared, cli):
    cli("patient", "add", "P2")
    with Clinic(cli.folder) as clinic:
        attach_recording(clinic, "P2", DATA / "bci2000/eeg3_1.dat", "rc")
    assert "nonsense" in cli.refused("signal", "P2", "--paradigm", "nonsense")
    with amplifier_with("Fz", "Oz") as amplifier:
        rows = cli("signal", "P2", "--source", amplifier.source)
    named = {row["channel"]: row["swapped_with"] for row in rows if row["verdict"] == "swapped"}
    assert named == {"Fz": "Oz", "Oz": "Fz"}
    assert all(row["compared"] and "changed over" in row["cap"] for row in rows)
