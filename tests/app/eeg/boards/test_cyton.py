"""BrainFlow's real driver, against an emulated Cyton on a pseudo-terminal."""

import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import closing

import numpy as np
import pytest

from app.assessment.runs.redecoding import decode_again
from app.decoding.preprocessing import ChainSettings
from app.eeg.boards.catalogue import BOARDS
from app.eeg.boards.driver_process import brainflow
from app.eeg.boards.source import BoardAmplifier
from app.eeg.live import lsl
from app.eeg.recorder import read_run_recording
from app.engine.offline_decoding import epochs_of
from app.system.errors import UserError
from tests.helpers import wait_for

on_a_terminal = pytest.mark.skipif(sys.platform == "win32", reason="the emulated board needs a pseudo-terminal")


class Dongle:
    def __init__(self, shared, folder):
        self.port, self._scripts, self._process = folder / "dongle", shared / "faults", None
        (settings := folder / "lsl_api.cfg").write_text(lsl.local_config())
        self._environment = {**os.environ, "LSLAPICFG": str(settings), "PYTHONDONTWRITEBYTECODE": "1"}

    def plug_in(self, *options, script="cyton.py"):
        self.pull()
        command = [sys.executable, self._scripts / script, "--port", self.port, "--seconds", 200, *options]
        self._process = subprocess.Popen(list(map(str, command)), env=self._environment)
        wait_for(self.port.exists)

    def pull(self):
        if self._process:
            self._process.kill()
            self._process.wait()
        self.port.unlink(missing_ok=True)


@pytest.fixture
def dongle(shared, tmp_path):
    dongle = Dongle(shared, tmp_path)
    yield dongle
    dongle.pull()


def test_the_table_agrees_with_brainflow():
    shim = brainflow()
    for board in BOARDS.values():
        told = shim.BoardShim.get_board_descr(shim.BoardIds[board.brainflow_name])
        assert (len(told["eeg_channels"]), told["sampling_rate"]) == (board.n_channels, board.rate_hz), board
        assert not board.electrodes or ",".join(board.electrodes) == told["eeg_names"]


@on_a_terminal
@pytest.mark.real_time
@pytest.mark.lasts(130)
@pytest.mark.long
def test_a_run_reads_through_losses_bursts_and_a_pulled_dongle(cli, clinic, dongle):
    cli("patient", "add", "P")
    cli("display", "P", "--soa", 0.1, "--iti", 1)
    dongle.plug_in("--text", "BRAINS", "--loss", 0.01)
    board = ("rig", "save", "ward", "--board", "cyton", "--port", dongle.port, "--markers")
    assert "where its electrodes are" in cli.refused(*board)
    cli(*board, "--names", "krusienski-8")
    calibration = cli("calibrate", "P", "--no-window", "--text", "BRAINS", "--repetitions", 3)
    recording = read_run_recording(clinic.recording_path(calibration["id"]))
    assert np.mean([trial.valid for trial in epochs_of(recording, recording.channels, ChainSettings())]) > 0.95

    def pull_and_put_back():
        events = clinic.folder / "recordings"
        wait_for(lambda: sum(p.read_text().count('"completed"') for p in events.glob("*/events.jsonl")) == 8, 120)
        dongle.pull()
        time.sleep(3)
        dongle.plug_in("--text", "TER", *untidy)

    untidy = ("--loss", 0.02, "--burst-s", 0.48)
    dongle.plug_in("--text", "WATER", *untidy)
    (carer := threading.Thread(target=pull_and_put_back)).start()
    code, out, err = cli.run("spell", "P", "--no-window", "--text", "WATER", "--repetitions", 3)
    carer.join()
    assert code == 0, err
    assert "Paused. The board has stopped sending EEG. Plug its dongle in again" in out + err
    run = cli("patient", "show", "P")["runs"][-1]
    assert (run["text"], run["errors"], decode_again(clinic, run["id"])["agrees"]) == ("WATER", 0, True)
    assert run["timing"]["loss"] > 0.1 > 0.02 > calibration["timing"]["loss"] > 0.005


@on_a_terminal
@pytest.mark.real_time
@pytest.mark.lasts(40)
def test_a_driver_that_hangs_is_replaced_and_the_eeg_stays_off_the_network(dongle):
    dongle.plug_in(script="cyton_daisy.py")
    with closing(BoardAmplifier(BOARDS["cyton-daisy"], str(dongle.port))) as board:

        def fault():
            board.pull(lsl.now())
            return board.fault

        assert not [stream for stream in lsl.visible_streams(0.5) if stream.is_signal and "Cyton" in stream.name]
        with pytest.raises(UserError, match="in use by another run or signal check"):
            BoardAmplifier(BOARDS["cyton"], str(dongle.port))
        assert not fault() and board.reception.rate_hz == pytest.approx(125, rel=0.003)
        hung = board.inlet.process
        hung.send_signal(signal.SIGSTOP)
        assert "stopped sending" in wait_for(fault)
        wait_for(lambda: board.reconnect() or not fault())
        assert hung.poll() is not None and wait_for(lambda: board.pull(lsl.now())[0].shape[0])
    assert board.inlet.process.poll() is not None


@on_a_terminal
@pytest.mark.real_time
@pytest.mark.lasts(30)
def test_a_daisy_is_switched_off_or_missed_and_a_slow_dongle_is_named(cli, dongle):
    save = ("rig", "save", "ward", "--port", dongle.port, "--names", "krusienski-8")
    dongle.plug_in(script="cyton_daisy.py")
    assert "latency" not in "".join(cli.run(*save, "--board", "cyton")[1:])
    assert [row["verdict"] for row in cli("signal")] == ["good"] * 8
    dongle.plug_in("--burst-s", 0.48)
    assert "has no Daisy" in cli.refused(*save, "--board", "cyton-daisy")
    code, _, said = cli.run(*save, "--board", "cyton")
    assert (code, "latency timer to 1 ms" in said) == (0, True)


def test_what_cannot_be_started_is_refused_with_its_remedy(cli):
    save = ("rig", "save", "ward", "--names", "krusienski-8")
    assert "choose from unicorn, cyton" in cli.refused(*save, "--board", "cython")
    assert "needs a serial port" in cli.refused(*save, "--board", "cyton")
    assert "no serial port COM99" in cli.refused(*save, "--board", "cyton", "--port", "COM99")
    assert "either a stream or a board" in cli.refused(*save, "--port", "COM3")
    listed = {row["board"]: row for row in cli("rig", "boards")["boards"]}
    assert "poor fit" in listed["muse-2"]["note"] and not listed["unicorn"]["driver_tried"]


@on_a_terminal
@pytest.mark.lasts(15)
def test_a_port_with_no_board_behind_it_is_refused(cli):
    ours, theirs = os.openpty()
    try:
        refusal = cli.refused("rig", "save", "ward", "--board", "cyton", "--port", os.ttyname(theirs))
    finally:
        os.close(ours)
        os.close(theirs)
    assert "The OpenBCI Cyton cannot be started, as it" in refusal
