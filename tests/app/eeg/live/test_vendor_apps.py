"""What vendors' apps and users' scripts really send, over real LSL."""

import os
import subprocess
import sys
import threading
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

from app.eeg.channel_map import MONTAGES
from app.eeg.live import lsl
from app.eeg.live.padding import PaddingDetector
from app.eeg.live.source import Amplifier
from app.eeg.live.stream_discovery import find_amplifier, successor
from app.engine import events
from app.home.carer_words import CARERS
from app.home.day.advice import advice, electrode_advice
from app.home.day.state import DayState, Stage
from app.system.ascii_paths import readable_by_c
from app.writing.instructions.phrase_files import Phrases, english
from tests.helpers import hurried, perform, wait_for
from tests.outlets import FakeAmplifier

EIGHT = MONTAGES["krusienski-8"]


def noise(*sizes):
    rng = np.random.default_rng(0)
    return lambda times_s: rng.normal(0, sizes, (len(times_s), len(sizes)))


@pytest.mark.parametrize(
    ("before", "after", "same"),
    [
        ("xa7c2e", "xh3b9f", True),
        ("Kq8ZrT01mXv3LwYp", "b7NcU2oEj5sDf9Ga", True),
        ("ward-1", "ward-2", False),
        ("bed-one", "bed-two", False),
        ("UN-2023.04.61", "UN-2021.11.07", False),
    ],
)
def test_a_restarted_app_may_have_a_random_id_but_not_another_serial_number(before, after, same):
    lost = lsl.Stream("Ward", "EEG", 8, 250, before, None, "here", "1")
    back = replace(lost, source_id=after, uid="2")
    assert (successor(lost, [back], []) is back) == same
    assert successor(lost, [back], [], any_id=True) is back
    assert successor(lost, [back], [back], any_id=True) is None  # It ran beside ours, so it is another one.
    assert successor(lost, [replace(back, host="there")], [], any_id=True) is None


def test_a_rig_knows_a_random_id_and_asks_once_of_any_other(cli):
    with FakeAmplifier(EIGHT, source_id="xa7c2e") as first:
        cli("rig", "save", "ward", "--stream", first.name)
    with FakeAmplifier(EIGHT, name=first.name, source_id="xh3b9f"):
        assert len(cli("signal")) == 8
    with FakeAmplifier(EIGHT, name=first.name, source_id="40113"):
        assert "Is it the same one" in cli.refused("signal")
        cli("rig", "same-one", "ward")
        assert len(cli("signal")) == 8


@pytest.mark.parametrize("seed", range(5))
def test_zeros_and_held_values_are_found_whatever_the_chunks(seed):
    rng = np.random.default_rng(seed)
    samples = rng.normal(20_000, 10, (1000, 8)).astype(np.float32)
    samples[:50], samples[200:225], samples[500:550] = 7, 0, samples[499]
    detector = PaddingDetector(250)
    found = np.concatenate(
        [detector.without_padding(part) for part in np.split(samples, np.sort(rng.integers(0, 1000, 60)))]
    )
    assert np.flatnonzero(np.isnan(found[:, 0])).tolist() == [*range(200, 225), *range(506, 550)]
    assert detector.lost_s == pytest.approx(69 / 250)
    detector.without_padding(np.vstack([samples[-10:], np.full((5, 8), np.nan)]))
    assert detector.blank_s == pytest.approx(5 / 250)


def test_zeros_count_as_lost_and_stop_the_run_if_they_last():
    eeg, zeros = noise(*[10] * 8), [lambda times_s: times_s % 1 < 0.1]
    with (
        FakeAmplifier(EIGHT, signal=lambda t: np.where(zeros[0](t)[:, None], 0, 20_000 + eeg(t))) as app,
        closing(Amplifier(find_amplifier(app.name))) as amplifier,
    ):
        heard = []
        wait_for(lambda: heard.extend(amplifier.pull(lsl.now())[0]) or len(heard) > 3 * 256)
        assert np.nanmin(heard) > 19_000 and not amplifier.fault
        assert amplifier.reception.loss == pytest.approx(0.1, abs=0.04)
        zeros[0] = lambda times_s: times_s > 0
        assert "sends zeros" in wait_for(lambda: (amplifier.pull(lsl.now()), amplifier.fault)[1])


@pytest.mark.lasts(25)
def test_every_channel_at_its_limit_is_the_ear_clips_and_no_loss(cli, clinic):
    eeg, clips_are_off, state = noise(*[10] * 8), threading.Event(), DayState(Stage.WRITING)
    cli("patient", "add", "P")

    def watch(run, event):
        state.hear(event)
        if isinstance(event, events.Flashed):
            clips_are_off.set()
        elif isinstance(event, events.Paused):
            assert ("ear clips" in event.why, run.source.reception.loss) == (True, 0)
            run.commands.put(events.Ended("aborted", "other", ""))

    with FakeAmplifier(EIGHT, signal=lambda t: np.where(clips_are_off.is_set(), -187_500, eeg(t))) as app:
        perform(clinic, hurried("P", "calibration", source=app.source, speed=1), watch)
        checked = cli("signal", "--source", app.source)
    words = Phrases(english(CARERS))
    assert all("ear clips" in row["remedy"] for row in checked)
    assert "ear clips" in " ".join(advice(words, state))
    assert "ear clips" in electrode_advice(words, {row["channel"]: row["verdict"] for row in checked})


@pytest.mark.parametrize(("size", "unit"), [(10_000, "nV"), (0.01, "mV")])
def test_a_unit_that_is_not_stated_is_pointed_to(cli, size, unit):
    with FakeAmplifier(EIGHT, unit="", signal=noise(*[size] * 8)) as app:
        assert all(
            f"unit set for the amplifier. It may send {unit}" in row["remedy"]
            for row in cli("signal", "--source", app.source)
        )
        cli("rig", "save", "ward", "--stream", app.name, "--unit", unit)
        assert {row["verdict"] for row in cli("signal")} == {"good"}


def test_labels_are_found_under_name_too(cli):
    with FakeAmplifier(EIGHT, label_field="name") as app:
        assert cli("rig", "save", "ward", "--stream", app.name)["mapping"]["names"] == list(EIGHT)


@pytest.mark.parametrize("others", [(8, 8, 8, 8, 8, 8), (0.9, 1.1, 1, 1)], ids=["by their number", "by their size"])
def test_unlabelled_motion_sensors_are_asked_about(cli, others):
    with FakeAmplifier([""] * (8 + len(others)), described=False, signal=noise(*[10] * 8, *others)) as app:
        assert "Which of them are EEG?" in cli.refused("rig", "save", "ward", "--stream", app.name)
        assert "Which of them are EEG?" in cli.refused("signal", "--source", app.source)
        assert len(cli("rig", "save", "ward", "--stream", app.name, "--channels", "1-8")["mapping"]["names"]) == 8


def test_the_sites_session_is_joined_on_this_computer_only(tmp_path):
    (site := tmp_path / "lsl_api.cfg").write_text(lsl.local_config().replace("[lab]\n", "[lab]\nSessionID = ward-7\n"))
    (wider := tmp_path / "wider.cfg").write_text("[lab]\nSessionID = ward-7\nKnownPeers = {elsewhere}\n")
    vendor = "from pylsl import *; o = StreamOutlet(StreamInfo('InSession', 'EEG', 8, 250)); print(flush=True); input()"
    ours = "from app.eeg.live import lsl; print([s.name for s in lsl.visible_streams(1.5)], lsl.local_config())"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with (
        readable_by_c(site) as name,  # On Windows, liblsl cannot open a path with accents.
        subprocess.Popen([sys.executable, "-c", vendor], env={**os.environ, "LSLAPICFG": name}, **pipes) as app,
    ):
        app.stdout.readline()
        found = subprocess.check_output(
            [sys.executable, "-c", ours], env={**os.environ, "LSLAPICFG": str(wider)}, text=True
        )
        assert "InSession" not in [stream.name for stream in lsl.visible_streams()]
        app.communicate(b"\n")
    assert "['InSession']" in found and "ResolveScope = machine" in found and "elsewhere" not in found
