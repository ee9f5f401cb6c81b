"""The real command, window and sound, on a day when everything goes wrong. What counts is what the room hears."""

import os
import random
import shutil
import subprocess
import threading
import time
from contextlib import suppress
from itertools import pairwise

import numpy as np
import psutil
import pytest

from app.home.day import unfinished
from app.record.clinic import Clinic
from app.run.call_mark import was_calling
from tests.app.home import bad_day
from tests.carers import Screen, home_on_a_terminal, processes_of
from tests.disks import fill, small_disk
from tests.helpers import hurried, make_plan, perform, wait_for

HEARD_WITHIN_S = 2.0
CUT_OFF_HEARD_WITHIN_S = bad_day.CUT_OFF_S + 10  # as 70 s is to the real minute
HURRIED = ("--speed", 5)
MODULES = {
    "screen": "home",
    "keeper": "app.home.day.keeper",
    "day": "app.home.day.process",
    "run": "app.run.process.main",
    "window": "paradigms.window",
    "workers": "app.system.worker_process",
}


class Room:
    """Notes when there was sound."""

    def __init__(self, loudspeaker):
        self.loud_s, self._loudspeaker, self._is_over = [], loudspeaker, threading.Event()
        self._listener = threading.Thread(target=self._listen, daemon=True)
        self._listener.start()

    def _listen(self):
        with self._loudspeaker._recording.open("rb") as heard:
            heard.seek(0, os.SEEK_END)
            heard.seek(heard.tell() // 4 * 4)
            while not self._is_over.wait(0.05):
                block = heard.read()
                heard.seek(-(len(block) % 4), os.SEEK_CUR)
                if np.abs(np.frombuffer(block, "<f4", len(block) // 4)).max(initial=0) > 0.2:
                    self.loud_s.append(time.monotonic())

    def leave(self):
        self._is_over.set()
        self._listener.join()

    def longest_silence_s(self, from_s, until_s):
        marks = [from_s, *(at_s for at_s in self.loud_s if from_s < at_s < until_s), until_s]
        return max(later - earlier for earlier, later in pairwise(marks))


class Laptop:
    """Each public method but `mend` is a harm."""

    def __init__(self, folder, disk, notes, loudspeaker, screen):
        self._folder, self._disk, self._notes, self._loudspeaker = folder, disk, notes, loudspeaker
        self._screen = screen
        self._pulled_s = 0.0

    def kill(self, *parts):
        """All at the same moment."""
        found = processes_of(self._folder)
        victims = [process for part in parts for process in found.get(MODULES[part], ())]
        for harm in (psutil.Process.suspend, psutil.Process.kill):
            for process in victims:
                with suppress(psutil.Error):
                    harm(process)

    def hang(self, part):
        for process in processes_of(self._folder).get(MODULES[part], ()):
            process.suspend()

    def close_the_terminal(self):
        self._screen.close()

    def close_the_window(self):
        subprocess.run(["xdotool", "key", "alt+F4"], check=True)

    def mute(self):
        self._loudspeaker.pactl("set-sink-mute", "room", "1")

    def turn_down(self):
        self._loudspeaker.pactl("set-sink-volume", "room", "0%")

    def pull_the_dongle(self):
        (self._notes / "pulled").touch()
        self._pulled_s = time.monotonic()

    def fill_the_disk(self):
        fill(self._disk)

    def mend(self, rng):
        """The dongle stays out for long enough to be missed. The rest is left as it is, as often as not."""
        time.sleep(max(0.0, self._pulled_s + CUT_OFF_HEARD_WITHIN_S + 4 - time.monotonic()))
        (self._notes / "pulled").unlink(missing_ok=True)
        if rng.random() < 0.5:
            (self._disk / "ballast").unlink(missing_ok=True)
        if rng.random() < 0.3:
            self._screen.close()
            self._screen = Screen(self._folder, *HURRIED)


HARMS = [
    *(("kill", part) for part in MODULES),
    ("kill", "day", "run"),
    ("kill", "day", "keeper"),
    ("kill", "keeper", "run"),
    ("hang", "day"),
    ("close_the_terminal",),
    ("close_the_window",),
    ("mute",),
    ("turn_down",),
    ("pull_the_dongle",),
    ("pull_the_dongle",),
    ("fill_the_disk",),
]


def in_rounds(rng):
    """Every harm once, in threes. A laptop that loses all its processes at once has in effect been switched off."""
    while True:
        harms = rng.sample(HARMS, len(HARMS))
        rounds = [harms[at : at + 3] for at in range(0, len(harms), 3)]
        killed = [{part for harm in each for part in harm[1:]} for each in rounds]
        if not any(parts >= {"day", "keeper", "run"} for parts in killed):
            return rounds


@pytest.fixture
def home(calibrated_folder, tmp_path, monkeypatch):
    """The data folder on a small disk, that disk, and the folder of the patient's notes."""
    (notes := tmp_path / "notes").mkdir()
    shutil.copy(bad_day.__file__, notes)
    (notes / "sitecustomize.py").write_text(bad_day.SITE)
    monkeypatch.setenv("PYTHONPATH", str(notes))
    monkeypatch.setenv(bad_day.FOLDER, str(notes))
    with small_disk(tmp_path / "disk", 200) as disk:
        with Clinic(shutil.copytree(calibrated_folder, disk / "data")) as clinic:
            perform(clinic, hurried("P1", "copy", text="A", strength=3))  # The simulated patient then seldom errs.
            make_plan(clinic, "P1", phone="0123", send="")
            unfinished.note(clinic.folder, unfinished.name_for(clinic.patient("P1").id, practising=False))
        yield clinic.folder, disk, notes


@pytest.mark.real_time
@pytest.mark.long
@pytest.mark.lasts(200)
@pytest.mark.parametrize("seed", [int(os.environ.get("P300CLINIC_TEST_SEED", "1"))])
def test_every_call_is_heard_until_it_is_answered(home, seed, window_manager, loudspeaker):
    folder, disk, notes = home
    rng, room, calls = random.Random(seed), Room(loudspeaker), []

    def times_s(name):
        return [float(line) for line in (notes / name).read_text().split("\n")[:-1]] if (notes / name).exists() else []

    def wait_for_flashes():
        since_s = time.monotonic()
        wait_for(lambda: sum(at_s > since_s for at_s in times_s("flashes")) > 20)

    def answer():
        """Enter goes wherever the keyboard is. A day that hangs hears it only once it has been started again."""
        while was_calling(folder):
            wait_for_flashes()
            pressed_s = time.monotonic()
            subprocess.run(["xdotool", "key", "Return"], check=True)
            time.sleep(0.5)
        return pressed_s

    with home_on_a_terminal(folder, *HURRIED) as screen:
        laptop = Laptop(folder, disk, notes, loudspeaker, screen)
        wait_for_flashes()
        for harms in in_rounds(rng):
            before_the_call = rng.choice([0, 0, 1])
            for name, *parts in harms[:before_the_call]:
                getattr(laptop, name)(*parts)
                laptop.mend(rng)
            (notes / f"wants {rng.choice(['HELP', 'SUCTION', 'PAIN'])}").touch()
            called_s = wait_for(lambda: times_s("calls")[len(calls) :])[0]
            wait_for(lambda: was_calling(folder))
            for name, *parts in harms[before_the_call:]:
                time.sleep(rng.uniform(0, 2))
                getattr(laptop, name)(*parts)
            laptop.mend(rng)
            calls.append((harms, called_s, answer()))
        laptop.mend(rng)
        wait_for_flashes()
        time.sleep(6)
        quiet_from_s = time.monotonic()
        time.sleep(3)
        room.leave()
        laptop.close_the_terminal()

    silences = [
        (harms, round(room.longest_silence_s(called_s, answered_s), 2)) for harms, called_s, answered_s in calls
    ]
    print(*silences, sep="\n")
    assert max(silence_s for _, silence_s in silences) < HEARD_WITHIN_S, silences
    cut_off = [
        (a + CUT_OFF_HEARD_WITHIN_S, b) for a, b in pairwise(times_s("flashes")) if b - a > CUT_OFF_HEARD_WITHIN_S
    ]
    assert cut_off and max(room.longest_silence_s(*stretch) for stretch in cut_off) < HEARD_WITHIN_S
    assert room.loud_s[-1] < quiet_from_s


@pytest.mark.real_time
@pytest.mark.long
@pytest.mark.lasts(45)
def test_with_no_headset_and_no_terminal_the_alarm_is_read_and_answered_on_the_screen(
    home, window_manager, loudspeaker
):
    """No call is pending, and the day is killed in the middle of its minute."""
    folder, disk, notes = home
    room = Room(loudspeaker)
    with home_on_a_terminal(folder, *HURRIED) as screen:
        laptop = Laptop(folder, disk, notes, loudspeaker, screen)
        wait_for((notes / "flashes").exists)
        laptop.close_the_terminal()
        laptop.pull_the_dongle()
        pulled_s = time.monotonic()
        time.sleep(bad_day.CUT_OFF_S - 1)
        laptop.kill("day", "run")
        wait_for(lambda: room.loud_s)
        assert room.loud_s[0] - pulled_s < bad_day.CUT_OFF_S + HEARD_WITHIN_S + 1

        def falls_silent_at_enter():
            subprocess.run(["xdotool", "key", "Return"], check=True)
            time.sleep(1)
            return time.monotonic() - room.loud_s[-1] > 2 * HEARD_WITHIN_S

        wait_for(falls_silent_at_enter)
        # A run is tried again every few seconds, and the window is there between those tries too.
        wait_for(lambda: {MODULES["window"], MODULES["run"]} & set(processes_of(folder)) == {MODULES["window"]}, 30)
        room.leave()
