"""The amplifier's battery, through BrainFlow's real driver and over real LSL."""

from contextlib import closing

import numpy as np
import pytest

from app.eeg.battery import battery_channel, charge_after
from app.eeg.boards.catalogue import BOARDS, Board
from app.eeg.boards.driver_process import brainflow
from app.eeg.boards.source import BoardAmplifier
from app.eeg.channel_map import MONTAGES, StreamChannel
from app.eeg.live import lsl
from app.eeg.live.source import Amplifier
from app.eeg.live.stream_discovery import find_amplifier
from tests.helpers import wait_for
from tests.outlets import FakeAmplifier


def battery_of(source):
    source.pull(lsl.now())
    return source.battery


def test_every_board_whose_driver_has_a_battery_is_read():
    shim = brainflow()
    for board in BOARDS.values():
        board_id = shim.BoardIds[board.brainflow_name]
        presets = map(shim.BrainFlowPresets, shim.BoardShim.get_board_presets(board_id))
        told = [each.name for each in presets if "battery_channel" in shim.BoardShim.get_board_descr(board_id, each)]
        assert told == list(filter(None, [board.battery_preset])), board


@pytest.mark.parametrize("nothing", [[], [0, 0], [-1], [np.nan], [4100]])
def test_what_is_no_reading_changes_nothing(nothing):
    assert charge_after(np.array(nothing), None) is None
    assert charge_after(np.array(nothing), 0.07) == 0.07
    assert charge_after(np.array([41, 40, *nothing]), 0.9) == 0.4


@pytest.mark.parametrize(
    ("label", "unit", "is_read"),
    [("Battery Level", "%", True), ("BatteryPercent", "", True), ("Battery", "", False), ("Battery", "V", False)],
)
def test_a_stream_must_say_that_it_is_in_per_cent(label, unit, is_read):
    channels = [StreamChannel("Cz", "uV"), StreamChannel("Quality", "%"), StreamChannel(label, unit)]
    assert battery_channel(channels) == (2 if is_read else None)


@pytest.mark.real_time
@pytest.mark.lasts(10)
@pytest.mark.parametrize("preset", ["DEFAULT_PRESET", "AUXILIARY_PRESET"])
def test_the_drivers_process_passes_it_on(preset):
    synthetic = Board(f"Synthetic {preset}", "SYNTHETIC_BOARD", 16, 250, "usb", 256, battery_preset=preset)
    with closing(BoardAmplifier(synthetic, "")) as board:
        assert 0.5 < wait_for(lambda: battery_of(board), 30) <= 1
        board.inlet.process.kill()
        wait_for(lambda: battery_of(board) is None, 30)


@pytest.mark.real_time
@pytest.mark.lasts(10)
def test_a_stream_passes_it_on_once_it_has_a_reading():
    rng, percent = np.random.default_rng(0), 0

    def signal(times_s):
        return np.column_stack([rng.normal(0, 10, (len(times_s), 8)), np.full(len(times_s), percent)])

    with (
        FakeAmplifier((*MONTAGES["krusienski-8"], "BatteryPercent"), signal=signal) as app,
        closing(Amplifier(find_amplifier(app.name))) as source,
    ):
        assert battery_of(source) is None and len(source.channels) == 8
        percent = 35
        assert wait_for(lambda: battery_of(source), 30) == 0.35
