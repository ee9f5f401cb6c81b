from contextlib import closing

import mne
import numpy as np
import pytest

from app.eeg.channel_map import MONTAGES
from app.eeg.live.source import Amplifier
from app.eeg.live.stream_discovery import find_amplifier
from app.eeg.screen_latency import screen_latency_s
from app.eeg.signal_quality import QualityMonitor
from app.eeg.simulator import SimulatedPatient
from app.engine.window_presenter import Window
from app.record import display_settings, rigs
from app.rig import rig_checks
from app.system.errors import UserError
from paradigms.settings import DisplaySettings
from tests.helpers import calibrate, hurried, perform
from tests.outlets import FakeAmplifier

EIGHT = MONTAGES["krusienski-8"]
NUMBERED = tuple("12345678")
# name: (how the stream looks, where its EEG starts, its offset, µV in one of its units, the names to expect)
AMPLIFIERS = {
    "g.USBamp": ({"labels": (*EIGHT, "Counter", "Battery Level", "ACC X"), "unit": "uV"}, 0, 0, 1, EIGHT),
    "Unicorn": (
        {"labels": range(17), "described": False, "kind": "Data", "rate_hz": 250},
        0,
        0,
        1,
        MONTAGES["unicorn"],
    ),
    "OpenBCI": ({"labels": range(8), "described": False, "rate_hz": 250}, 0, 45_000, 1, NUMBERED),
    "actiCHamp": ({"labels": (*NUMBERED, "AUX_1", "Markers", "SampleCounter"), "rate_hz": 500}, 0, 0, 1, NUMBERED),
    "Emotiv": ({"labels": ("Timestamp", "Counter", "Interpolate", *EIGHT), "rate_hz": 128}, 3, 4200, 1, EIGHT),
    "volts": ({"labels": EIGHT, "kind": "eeg", "unit": "0", "data_format": "double64"}, 0, 0, 1e6, EIGHT),
    "microvolts": ({"labels": EIGHT, "kind": "eeg", "unit": "-6", "data_format": "double64"}, 0, 0, 1, EIGHT),
}


@pytest.mark.parametrize("name", AMPLIFIERS)
def test_each_amplifier_gives_its_eeg_in_microvolts(name):
    shape, first, offset, per_unit, names = AMPLIFIERS[name]
    amplitudes = 10.0 + np.arange(8)

    def signal(times_s):
        samples = np.repeat(times_s[:, None] * 1000, len(shape["labels"]), axis=1)  # whatever is not EEG counts up
        samples[:, first : first + 8] = (offset + np.outer(np.sin(20 * np.pi * times_s), amplitudes)) / per_unit
        return samples

    with FakeAmplifier(signal=signal, **shape) as fake, closing(Amplifier(find_amplifier(fake.name))) as source:
        monitor = QualityMonitor(source.channels, source.rate_hz, 50)
        while not monitor.verdicts():
            monitor.push(source.pull(0)[0])
    assert source.channels == names
    np.testing.assert_allclose(monitor.recent().std(axis=0), amplitudes / np.sqrt(2), rtol=0.02)
    assert set(monitor.verdicts().values()) == {"good"}


def quickly(clinic):
    display_settings.save_settings(clinic, clinic.patient("P1"), "rc", DisplaySettings(soa_s=0.1, iti_s=0.5))


@pytest.mark.parametrize("clock_s", [0, -1e5])
@pytest.mark.lasts(10)
def test_a_rate_off_nominal_is_measured_on_any_clock(calibrated, clock_s):
    quickly(calibrated)
    with FakeAmplifier(rate_hz=500, true_rate_hz=499.5, clock_s=clock_s) as fake:
        run = perform(calibrated, hurried("P1", "copy", source=fake.source, text="A", repetitions=2, correct=False))
    assert (run["outcome"], run["origin"], len(run["selections"])) == ("completed", "amplifier", 1)
    assert run["timing"]["effective_rate_hz"] == pytest.approx(499.5, abs=0.15)
    assert run["timing"]["soa_s"] == pytest.approx(0.1)


@pytest.mark.real_time
@pytest.mark.lasts(35)
def test_a_session_runs_from_player_lsl(calibrated):
    from mne_lsl.player import PlayerLSL

    quickly(calibrated)
    info = mne.create_info(list(EIGHT), 256, "eeg")
    raw = mne.io.RawArray(SimulatedPatient(seed=1).take(256 * 60)[:, :8].T * 1e-6, info, verbose=False)
    with PlayerLSL(raw, chunk_size=8, name="player", source_id="player"):
        options = {"source": "lsl:player", "repetitions": 2}
        assert calibrate(calibrated, "P1", text="ABC", **options).channels == list(EIGHT)
        run = perform(calibrated, hurried("P1", "copy", text="AB", correct=False, **options))
    assert (run["outcome"], len(run["selections"]), run["quality"]) == ("completed", 2, {})


@pytest.mark.lasts(18)
def test_a_known_screen_latency_is_recovered(clinic, display, monkeypatch):
    flips_s, poll = [], Window.poll

    def watched(window):
        shown = poll(window)
        flips_s.extend(flash.onset_s for flash in shown)
        return shown

    def sensor(times_s):
        """The screen is slow enough for the sensor to have heard of a flip by the time it shows."""
        since_s = times_s[:, None] - np.array([-1e9, *flips_s]) - 0.123
        return 500.0 - 300 * ((since_s >= 0) & (since_s < 0.12)).any(axis=1, keepdims=True)

    monkeypatch.setattr(Window, "poll", watched)
    with FakeAmplifier(labels=["Photo"], signal=sensor, clock_s=-0.15) as fake:
        rig_checks.measure_latency(clinic, rigs.Rig("ward", fake.name, fullscreen=False), 0)
    assert rigs.rig_named(clinic, "ward").latency_s == pytest.approx(0.123, abs=1 / 256)


def test_a_sensor_that_sees_nothing_gives_no_latency():
    with pytest.raises(UserError, match="fix the light sensor"):
        screen_latency_s(np.random.default_rng(0).normal(size=6000), np.arange(6000) / 500, range(1, 11))


def test_each_kind_of_bad_channel_is_told_apart():
    eeg, times_s = SimulatedPatient(seed=0).take(512)[:, :7], np.arange(512) / 256
    eeg[:, 1] = 3
    eeg[:, 2] = np.clip(4000 * np.sin(3 * times_s), -2000, 2000)
    eeg[:, 3] += 60 * np.sin(2 * np.pi * 60 * times_s)
    eeg[:, 4] += np.random.default_rng(0).normal(0, 150, 512)
    eeg[9, 5], eeg[:, 6] = np.nan, 187_500
    monitor = QualityMonitor("abcdefg", 256, 50)
    monitor.push(eeg)
    assert list(monitor.verdicts().values()) == ["good", "flat", "railing", "mains", "noisy", "missing", "railing"]
    assert monitor.mains_hz == 60


@pytest.mark.parametrize(("lost", "verdicts"), [(25, ["good", "flat", "good"]), (200, ["missing"] * 3)])
def test_a_short_loss_on_the_link_is_no_fault_of_the_electrodes(lost, verdicts):
    eeg = SimulatedPatient(seed=0).take(512)[:, :3] + 20_000
    eeg[:, 1] = 3
    eeg[100 : 100 + lost] = np.nan
    monitor = QualityMonitor("abc", 256, 50)
    monitor.push(eeg)
    assert list(monitor.verdicts().values()) == verdicts
