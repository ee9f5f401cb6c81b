"""Only the headset that was chosen is opened, and a failure has its true cause. No radio is used here."""

import sys
from dataclasses import replace

import numpy as np
import pytest

from app.eeg.boards import hindrances
from app.eeg.boards.catalogue import BOARDS, Library
from app.eeg.boards.driver_process import cause_of, parameters_for, really_measured
from app.eeg.boards.packet_counter import GapFiller
from app.eeg.boards.source import port_of
from app.eeg.sample_clock import SampleClock
from app.record.rigs import Rig, save_rig
from app.rig.system_check import examine
from app.system.errors import UserError

ADDRESS = "00:13:43:A1:84:EE"
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells beforehand what it lacks")


@pytest.fixture
def with_bluetooth(monkeypatch):
    monkeypatch.setattr(hindrances, "of_this_computer", lambda board: [])


@pytest.mark.parametrize(
    ("board", "port", "wanted"),
    [
        ("unicorn", ADDRESS, "serial number"),
        ("explore-8", "Explore_84EE", "address"),
        ("brainbit", "0", "serial number"),
        ("ganglion", "COM3", "its name"),
        *((name, "", "somebody else's") for name, board in BOARDS.items() if board.link == "bluetooth"),
    ],
)
def test_a_name_that_the_driver_would_ignore_is_refused(with_bluetooth, board, port, wanted):
    with pytest.raises(UserError, match=wanted):
        port_of(BOARDS[board], port)


@pytest.mark.parametrize(
    ("board", "port", "given"),
    [
        ("unicorn", "UN-2021.05.36", ("UN-2021.05.36", "", "")),
        ("explore-8", "00-13-43-a1-84-ee", ("", ADDRESS, "")),
        ("muse-2", "Muse-1A2B", ("Muse-1A2B", "", "")),
        ("ganglion", "Ganglion-9c3b", ("Ganglion-9c3b", "", "fw:auto")),
    ],
)
def test_the_driver_is_given_the_name_where_it_looks_for_it(with_bluetooth, board, port, given):
    parameters = parameters_for(BOARDS[board], port_of(BOARDS[board], port)[0])
    assert (parameters.serial_number, parameters.mac_address.upper(), parameters.other_info) == given


@on_linux
def test_a_missing_library_and_adapter_are_named_at_set_up_and_by_the_doctor(cli, clinic, monkeypatch, tmp_path):
    monkeypatch.setitem(BOARDS, "unicorn", replace(BOARDS["unicorn"], needs=Library("libabsent.so.3", "libabsent3")))
    monkeypatch.setattr(hindrances, "_ADAPTERS", tmp_path)
    refusal = cli.refused("rig", "save", "ward", "--board", "unicorn", "--port", "UN-2021.05.36")
    assert ("apt install libabsent3" in refusal, "no Bluetooth" in refusal) == (True, True)
    assert "dialout" not in cli.refused("rig", "save", "ward", "--board", "muse-2")
    (tmp_path / "hci0").touch()
    save_rig(clinic, rig := Rig("ward", "Explore", board="explore-8"))
    said = " ".join(each.message for each in examine(clinic.folder, [rig]) if each.check == "boards")
    assert ("libabsent3" in said, "Bluetooth address" in said, "no Bluetooth" in said) == (True, True, False)


def test_a_drivers_code_is_read_by_the_kind_of_link():
    assert "dialout" in cause_of("UNABLE_TO_OPEN_PORT_ERROR", BOARDS["cyton"], "COM3")
    assert "no Bluetooth" in cause_of("UNABLE_TO_OPEN_PORT_ERROR", BOARDS["muse-2"], "Muse-1A2B")
    assert "UN-1 was not found" in cause_of("GENERAL_ERROR", BOARDS["unicorn"], "UN-1")


def test_the_samples_that_a_unicorn_repeats_count_as_lost():
    unicorn, table = BOARDS["unicorn"], np.ones((19, 100))
    table[:8] = table[15] = np.arange(100)
    table[:8, 40:43], table[16, 40:43] = 39, 0
    kept = really_measured(table, unicorn)
    filler = GapFiller(unicorn.rate_hz, unicorn.counter_modulus, unicorn.counter_step)
    assert (filler.fill(kept[:8].T, kept[15])[:, 0].tolist(), filler.lost) == (list(range(100)), 3)


@pytest.mark.parametrize("seed", range(20))
def test_ten_minutes_of_a_slow_dongle_are_timed_without_a_pause_or_a_wait(seed):
    """Its bursts are half a second apart, and a laptop takes them in when it gets round to it."""
    rng, rate_hz = np.random.default_rng(seed), 250.1
    clock, count, errors_s = SampleClock(250, GapFiller(250, 256, 1).least_hidden_s), 0, []
    for sent_s in np.arange(1, 1250) * 0.48:
        late_s = rng.uniform(0, 0.016) + (rng.random() < 0.03 and sent_s > 5) * rng.uniform(0, 0.3)
        numbers = np.arange(count, count := int(sent_s * rate_hz))
        timed = clock.push(numbers / 250, sent_s + late_s)
        if sent_s > 5:
            assert (clock.trouble, len(timed), timed["sure"].all()) == (None, len(numbers), True)
            errors_s.append(timed["time_s"][-1] - count / rate_hz)
    assert np.ptp(errors_s) < 0.025 and np.std(errors_s) < 0.002 and clock.lost_s == 0
