"""The carer's screen: in this process for a pilot to drive, or as the real command on a terminal of its own."""

import os
import pty
import select
import subprocess
import sys
import threading
from contextlib import asynccontextmanager, contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

import psutil

from app.home.day import keeper, link, unfinished
from app.home.day.handover import Opening
from app.home.day.home_day import HomeDay
from app.tui.home.carer_app import CarerApp
from tests.app.tui.driving import Therapist

COMMAND = Path(sys.executable).with_name("p300clinic")
HURRY = partial(replace, window=False, speed=40, text="Hi", strength=2)
_OF_THE_TEST = "P300CLINIC_TEST_LAPTOP"  # in the environment of every process of a laptop, wherever it is in the tree


@asynccontextmanager
async def carer_at(clinic, code, adjust=HURRY):
    """The day is in this process too, as the driver's `day`. The screen reaches it as it would any other."""
    patient = clinic.patient(code)
    opening = Opening(clinic.folder, patient.id, {}, None)
    lock = keeper.lock(clinic.folder, keeper.DAY_LOCK)
    with lock, HomeDay(clinic, patient, adjust) as day, link.Views(opening, day), link.DayLink(opening) as view:
        try:
            async with CarerApp(clinic, patient, view).run_test(size=(80, 24)) as pilot:
                await pilot.pause()
                carer = Therapist(pilot)
                carer.day = day
                yield carer
        finally:
            lock.release()


def processes_of(folder):
    """All that belong to that laptop, by the module that each runs. The screen's is called `home`."""
    found = {}
    for process in psutil.process_iter():
        with suppress(psutil.Error):
            if process.environ().get(_OF_THE_TEST) == str(folder) and process.status() != psutil.STATUS_ZOMBIE:
                words = process.cmdline()
                found.setdefault(words[-1] if "-m" in words else "home" if "home" in words else "", []).append(process)
    return found


def switch_off(folder):
    """As a flat battery does. They are stopped first, as each would start another again."""
    while found := [process for each in processes_of(folder).values() for process in each]:
        for harm in (psutil.Process.suspend, psutil.Process.kill):
            for process in found:
                with suppress(psutil.Error):
                    harm(process)


class Screen:
    """`p300clinic home` on a terminal. `shown` is all that it has drawn since `forget`."""

    def __init__(self, folder, *arguments):
        self._ours, theirs = pty.openpty()
        self._bytes = bytearray()
        streams = dict.fromkeys(("stdin", "stdout", "stderr"), theirs)
        command = ["setsid", "--ctty", COMMAND, "--data", folder, "home", *map(str, arguments)]
        self.process = subprocess.Popen(command, **streams, env=environment_of(folder))
        os.close(theirs)
        self._is_open = True
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def _read(self):
        with suppress(OSError):
            while self._is_open:
                if select.select([self._ours], [], [], 0.05)[0]:
                    self._bytes.extend(os.read(self._ours, 2**16))

    @property
    def shown(self):
        return self._bytes.decode(errors="replace")

    def forget(self):
        self._bytes.clear()

    def press(self, keys):
        os.write(self._ours, keys.encode())

    def close(self):
        """As the terminal's own button does."""
        if self._is_open:
            self._is_open = False
            self._reader.join()
            os.close(self._ours)
            self.process.wait()


def environment_of(folder):
    return os.environ | {_OF_THE_TEST: str(folder)}


@contextmanager
def home_on_a_terminal(folder, *arguments):
    """The laptop is switched off afterwards."""
    screen = Screen(folder, *arguments)
    try:
        yield screen
    finally:
        switch_off(folder)
        screen.close()
        unfinished.forget(folder)
