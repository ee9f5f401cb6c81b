"""A finished demo, kept in the user's cache so that every start after the first shows its results at once.

It is simulated apart from the demo that is open, which the user is free to change or to close early.
"""

import os
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from filelock import FileLock, Timeout
from platformdirs import user_cache_path

from app.record.clinic import Clinic
from app.system.error_messages import EXPECTED
from app.system.version import app_version


def _kept() -> Path:
    return user_cache_path("p300clinic", appauthor=False) / "demo" / app_version()


def copy_kept_demo(folder: Path) -> bool:
    """Fills the empty `folder`, and returns whether that was possible. If not, a copy is made for the next time."""
    try:
        shutil.copytree(_kept(), folder, dirs_exist_ok=True)
        with Clinic(folder):
            return True
    except EXPECTED:  # It is missing or damaged.
        for place in (_kept(), folder):
            shutil.rmtree(place, ignore_errors=True)
    unheard = subprocess.DEVNULL
    command = [sys.executable, "-P", "-m", __name__]
    subprocess.Popen(command, stdin=unheard, stdout=unheard, stderr=unheard, start_new_session=True)
    return False


def make_kept_demo() -> None:
    from app.demo import fill_demo

    kept = _kept()
    kept.parent.mkdir(parents=True, exist_ok=True)
    with suppress(Timeout), FileLock(kept.parent / "lock", timeout=0):
        if kept.exists():
            return
        for earlier in filter(Path.is_dir, kept.parent.iterdir()):
            shutil.rmtree(earlier)
        with Clinic(kept.parent / "unfinished") as clinic:
            clinic.change_settings({"source": "simulator"})
            fill_demo(clinic, lambda _: None)
        clinic.folder.rename(kept)


if __name__ == "__main__":
    if sys.platform != "win32":
        os.nice(10)  # The demo that is open is being simulated too, and somebody is waiting for that one.
    make_kept_demo()
