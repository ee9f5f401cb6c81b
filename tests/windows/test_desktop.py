"""The icon, paths with accents, and the patient's window on the desktop."""

import ctypes
import subprocess
from contextlib import closing
from pathlib import Path

import pytest
import pythoncom
import win32api
import win32gui
from win32com.shell import shell

from app.engine.flash_schedule import TrialPlan
from app.engine.window_presenter import Window
from app.system import ascii_paths, icons
from paradigms.registry import build_layout
from paradigms.scene import describe_scene
from paradigms.settings import DisplaySettings
from tests.helpers import wait_for

_MINIMISE, _RESTORE = 6, 9


def test_the_shortcut_starts_the_app_with_its_arguments(tmp_path):
    icon = icons.Icon("Ação: teste", ("--data", str(tmp_path / "dados é"), "patient", "add", "P1"))
    shortcuts = icons.add(icon)
    link = pythoncom.CoCreateInstance(shell.CLSID_ShellLink, None, pythoncom.CLSCTX_INPROC_SERVER, shell.IID_IShellLink)
    link.QueryInterface(pythoncom.IID_IPersistFile).Load(str(shortcuts[0]))
    assert icons.remove(icon) == shortcuts
    subprocess.run(f'"{link.GetPath(0)[0]}" {link.GetArguments()}', cwd=link.GetWorkingDirectory(), check=True)
    assert (tmp_path / "dados é" / "clinic.db").exists()


def test_a_c_library_opens_a_file_whose_path_has_accents(tmp_path):
    (path := tmp_path / "João ж.bin").write_text("whole")
    with ascii_paths.readable_by_c(path) as name:
        assert (name.isascii(), Path(name).read_text()) == (True, "whole")


def test_a_minimised_window_is_a_fault_until_it_is_back():
    with closing(Window(describe_scene(build_layout("rc"), DisplaySettings()), 0.5)) as window:

        def fault():
            window.poll()
            return window.fault

        window.watch()
        wait_for(lambda: (fault(), window._watcher.watching) == (None, True))
        frame = ctypes.windll.user32.GetAncestor(window.handle, 2)
        ctypes.windll.user32.ShowWindow(frame, _MINIMISE)
        assert "minimised" in wait_for(fault)
        assert "minimised" in wait_for(lambda: window._watcher._fault)  # The window's own report comes first.
        ctypes.windll.user32.ShowWindow(frame, _RESTORE)
        wait_for(lambda: not fault())
        assert window.take_warning() is None


@pytest.mark.parametrize("fullscreen", [False, True])
def test_the_window_fills_the_screen_or_fits_the_work_area_and_flashes(fullscreen):
    """The tests' screen is 1280 × 720, as Python sees 1920 × 1080 at 150 %."""
    with closing(Window(describe_scene(build_layout("rc"), DisplaySettings()), 0.5, fullscreen=fullscreen)) as window:
        frame = ctypes.windll.user32.GetAncestor(window.handle, 2)
        area = win32api.GetMonitorInfo(win32api.MonitorFromWindow(frame))["Monitor" if fullscreen else "Work"]
        place = win32gui.GetWindowRect(frame)
        assert area[0] <= place[0] < place[2] <= area[2]
        assert area[1] <= place[1] < place[3] <= area[3]
        assert (place == area) == fullscreen
        window.play(1, TrialPlan((("A",),), window.now_s, (0.2,)))
        assert len(wait_for(window.poll)) == 1
