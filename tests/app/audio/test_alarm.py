"""The alarm as the room hears it, and the volume that it leaves behind."""

import os
import random
import re
import shutil
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from types import SimpleNamespace

import numpy as np
import pytest

from app.audio import loudness, mixers, portaudio
from app.audio.alarm import Alarm
from tests.helpers import wait_for
from tests.missing import missing

LOUD = (80, False)
SOUNDER = """
import sys
from pathlib import Path
from app.audio.alarm import Alarm
alarm = Alarm(Path(sys.argv[1]))
print(flush=True)
input()
alarm.call("")
input()
alarm.answer()
alarm.wait_until_silent()
print("scipy" in sys.modules)
"""


@contextmanager
def calling(folder):
    alarm = Alarm(folder)
    alarm.call("")
    try:
        yield alarm
    finally:
        alarm.answer()
        alarm.wait_until_silent()


@pytest.fixture
def sounder(tmp_path):
    """Starts a process that has not used sound yet, as a keeper is, and has it call. `communicate("\\n")` answers."""
    with ExitStack() as started:

        def start():
            command = [sys.executable, "-c", SOUNDER, tmp_path]
            process = started.enter_context(
                subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
            )
            started.callback(process.kill)
            process.stdout.readline()
            print(file=process.stdin, flush=True)
            return process

        yield start


def listen(room, seconds):
    until_s = room.now_s + seconds
    wait_for(lambda: room.now_s > until_s)


def is_heard(room):
    since_s = room.now_s
    return wait_for(lambda: np.abs(room.samples[round(since_s * room.rate_hz) :]).max(initial=0) > 0.3, 10)


def stream_of(room, pid):
    return next((each for each in room.pactl("list", "sink-inputs").split("\n\n") if f'id = "{pid}"' in each), "")


def turn_the_program_down(room, pid):
    if stream := re.search(r"#(\d+)", stream_of(room, pid)):  # It may end meanwhile.
        subprocess.run(["pactl", "set-sink-input-volume", stream[1], "5%"], capture_output=True)
        subprocess.run(["pactl", "set-sink-input-mute", stream[1], "1"], capture_output=True)


@pytest.mark.parametrize("own", [(0, False), (60, True), (10, True)])
def test_it_is_heard_within_two_seconds_and_the_level_is_put_back(loudspeaker, tmp_path, own):
    loudspeaker.set_level(*own)
    called_s = loudspeaker.now_s
    with calling(tmp_path):
        listen(loudspeaker, 2)
        assert loudspeaker.level == LOUD
    assert loudspeaker.longest_silence_s(called_s, called_s + 2) < 2
    assert loudspeaker.level == own
    assert [path.name for path in (tmp_path / "locks").iterdir() if path.name != "alarm-turn"] == []


def test_a_louder_laptop_is_not_turned_down_and_its_balance_is_put_back(stereo_loudspeaker, tmp_path):
    room = stereo_loudspeaker
    room.pactl("set-sink-volume", "room", "110%", "33%")
    before = room.pactl("get-sink-volume", "room")
    with calling(tmp_path):
        wait_for(lambda: re.findall(r"(\d+)%", room.pactl("get-sink-volume", "room")) == ["110", "80"])
    assert room.pactl("get-sink-volume", "room") == before


@pytest.mark.lasts(20)
def test_on_a_busy_machine_it_is_never_silent_for_two_seconds_however_it_is_muted(loudspeaker, sounder):
    rng = random.Random(1)
    loudspeaker.set_level(25, muted=True)
    with ExitStack() as busy:
        for _ in range(2):
            spinner = busy.enter_context(subprocess.Popen([sys.executable, "-c", "while True: pass"]))
            busy.callback(spinner.kill)
        process = sounder()
        called_s = loudspeaker.now_s
        for silence in 2 * [
            lambda: loudspeaker.set_level(80, muted=True),
            lambda: loudspeaker.set_level(0),
            lambda: turn_the_program_down(loudspeaker, process.pid),
        ]:
            listen(loudspeaker, rng.uniform(1.5, 2.5))
            silence()
        listen(loudspeaker, 2.5)
        answered_s = loudspeaker.now_s
        loaded_scipy = process.communicate("\n")[0].strip()
    assert loudspeaker.longest_silence_s(called_s, answered_s) < 2
    assert (loudspeaker.level, loaded_scipy) == ((25, True), "False")


def test_it_stops_within_a_second_of_its_answer(loudspeaker, tmp_path):
    with calling(tmp_path):
        listen(loudspeaker, 2)
        is_heard(loudspeaker)
        answered_s = loudspeaker.now_s
    listen(loudspeaker, 1.5)
    assert not loudspeaker.samples[round((answered_s + 1) * loudspeaker.rate_hz) :].any()


def test_a_call_that_is_answered_at_once_is_heard_and_no_stream_outlasts_the_wait(loudspeaker, tmp_path):
    """Shutting PortAudio down while a beep still plays aborts the process."""
    with calling(tmp_path) as alarm:
        alarm.answer()
        alarm.call("")
    assert portaudio._open_streams == 0
    assert len(loudspeaker.heard()) > 0.15 * loudspeaker.rate_hz


def test_a_program_that_the_mixer_remembers_as_muted_is_heard_and_is_muted_again(loudspeaker, tmp_path):
    loudspeaker.pactl("load-module", "module-stream-restore")
    with portaudio.output_stream(48_000, channels=1) as stream:
        stream.write(np.zeros(9600, np.float32))
        turn_the_program_down(loudspeaker, os.getpid())
    with calling(tmp_path):
        assert is_heard(loudspeaker)
    with portaudio.output_stream(48_000, channels=1):
        assert re.search(r"Mute: yes\s+Volume: mono: \d+ / +5%", stream_of(loudspeaker, os.getpid()))


def test_one_that_finishes_leaves_another_loud_and_the_last_puts_the_level_back(loudspeaker, sounder, tmp_path):
    loudspeaker.set_level(15, muted=True)
    first = sounder()
    is_heard(loudspeaker)
    with calling(tmp_path):
        wait_for(lambda: stream_of(loudspeaker, os.getpid()))
        first.communicate("\n")
        loudness.put_back(tmp_path)
        assert loudspeaker.level == LOUD
    assert loudspeaker.level == (15, True)


@pytest.mark.parametrize("muted_meanwhile", [False, True])
def test_one_that_takes_over_from_the_killed_puts_back_the_familys_level(
    loudspeaker, sounder, tmp_path, muted_meanwhile
):
    loudspeaker.set_level(15)
    for _ in range(2):
        process = sounder()
        is_heard(loudspeaker)
        process.kill()
        process.wait()
        loudspeaker.set_level(80, muted_meanwhile)
    assert {path.stat().st_size for path in (tmp_path / "locks").iterdir()} == {0}
    with calling(tmp_path):
        wait_for(lambda: loudspeaker.level == LOUD)
    assert loudspeaker.level == (15, False)


@pytest.mark.parametrize(("set_since", "put_back"), [(LOUD, (15, True)), ((40, False), (40, False))])
def test_days_after_a_kill_the_level_is_put_back_unless_the_family_have_set_another(
    loudspeaker, sounder, tmp_path, set_since, put_back
):
    loudspeaker.set_level(15, muted=True)
    process = sounder()
    is_heard(loudspeaker)
    process.kill()
    process.wait()
    for path in (tmp_path / "locks").iterdir():
        os.utime(path, (time.time() - 200_000,) * 2)
    loudspeaker.set_level(*set_since)
    Alarm(tmp_path).wait_until_silent()
    assert loudspeaker.level == put_back


def test_a_process_that_hangs_in_its_turn_does_not_keep_another_muted(loudspeaker, tmp_path):
    loudspeaker.set_level(15, muted=True)
    with loudness._turn(tmp_path), calling(tmp_path):
        assert is_heard(loudspeaker)
    assert loudspeaker.level == (15, True)


def test_with_no_room_even_for_a_name_it_is_heard_and_the_level_is_put_back(loudspeaker, tmp_path):
    (tmp_path / "locks").touch()
    loudspeaker.set_level(15, muted=True)
    with calling(tmp_path):
        assert is_heard(loudspeaker)
    assert loudspeaker.level == (15, True)


def test_an_output_that_is_left_in_mid_call_is_put_back_too(loudspeaker, tmp_path):
    loudspeaker.set_level(15)
    with calling(tmp_path):
        is_heard(loudspeaker)
        loudspeaker.plug_in("Television")
        loudspeaker.pactl("set-sink-mute", "@DEFAULT_SINK@", "1")
        wait_for(lambda: "no" in loudspeaker.pactl("get-sink-mute", "@DEFAULT_SINK@"))
    assert loudspeaker.level == (15, False)


def programs(folder, monkeypatch, **scripts):
    """They come before the system's own."""
    for name, script in scripts.items():
        (folder / name).write_text(f"#!/bin/sh\n{script}\n")
        (folder / name).chmod(0o755)
    monkeypatch.setenv("PATH", f"{folder}:{os.environ['PATH']}")


@pytest.mark.parametrize("script", ["exit 1", "exec sleep 5", "echo nonsense"])
def test_a_mixer_that_fails_or_hangs_does_not_hold_up_the_beeps(loudspeaker, tmp_path, monkeypatch, script):
    programs(tmp_path, monkeypatch, pactl=script, amixer=script)
    called_s = loudspeaker.now_s
    with calling(tmp_path):
        listen(loudspeaker, 3)
    assert loudspeaker.longest_silence_s(called_s, called_s + 3) < 1.5


def test_with_no_sound_server_to_ask_alsas_mixer_is_used(loudspeaker, tmp_path, monkeypatch):
    """The card that `amixer` finds here is ALSA's plug-in for the test's server."""
    if not shutil.which("amixer"):
        missing("alsa-utils is not installed")
    loudspeaker.set_level(15, muted=True)
    with monkeypatch.context() as patch:
        programs(tmp_path, patch, pactl="exit 1")
        with calling(tmp_path):
            assert is_heard(loudspeaker)
    assert loudspeaker.level == (15, True)


def test_on_macos_the_level_is_set_through_osascript(tmp_path, monkeypatch):
    said = tmp_path / "said"
    settings = "output volume:19, input volume:75, alert volume:100, output muted:true"
    answer = f'[ -e {said} ] && echo "output volume:81, output muted:false" || echo "{settings}"'
    programs(tmp_path, monkeypatch, osascript=f'case "$2" in get*) {answer};; *) echo "$2" >> {said};; esac')
    monkeypatch.setattr(mixers, "sys", SimpleNamespace(platform="darwin"))
    held = loudness.Loudness(tmp_path)
    wait_for(said.exists)
    held.close()
    assert said.read_text().splitlines() == [
        "set volume output volume 80 output muted false",
        "set volume output volume 19 output muted true",
    ]
