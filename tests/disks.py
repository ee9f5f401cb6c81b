"""A disk that is small enough to fill."""

import shutil
import subprocess
import sys
from contextlib import contextmanager

import pytest


@contextmanager
def small_disk(folder, megabytes):
    folder.mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", f"size={megabytes}m", "tmpfs", folder]
    if sys.platform != "linux" or subprocess.run(mount, capture_output=True).returncode:
        pytest.skip("mounting a small disk needs Linux and root")
    try:
        yield folder
    finally:
        subprocess.run(["umount", "--lazy", folder], check=True)


def fill(disk, but_for=0):
    """As another program would, leaving that many bytes."""
    with (disk / "ballast").open("ab") as ballast:
        ballast.write(bytes(max(0, shutil.disk_usage(disk).free - but_for)))
