"""Puts an icon in the system's menu of programs and on the desktop, for the present user."""

import re
import shlex
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from platformdirs import user_config_path, user_data_path, user_desktop_path

_PICTURE = Path(__file__).with_name("icon.png")
_PURPOSE = "Assess and use a P300 speller"
_MAXIMISED = 3  # SW_SHOWMAXIMIZED
_CREATED = 0x8000  # CSIDL_FLAG_CREATE


@dataclass(frozen=True)
class Icon:
    """`arguments` are those of `p300clinic`. Icons of different names stand side by side."""

    name: str = "P300 Clinic"
    arguments: tuple[str, ...] = ()

    @property
    def command(self) -> list[str]:
        return [sys.executable, "-P", "-m", "app.desktop.launch", *self.arguments]

    @property
    def file_stem(self) -> str:
        return re.sub(r'[\x00-\x1f<>:"/\\|?*]', "_", self.name)


def _entry_value(text: str) -> str:
    return text.replace("\\", "\\\\").replace("\n", "\\n")


def _exec_word(word: str) -> str:
    """Quotes as "The Exec key" of the Desktop Entry Specification asks."""
    return '"' + re.sub(r'(["`$\\])', r"\\\1", word).replace("%", "%%") + '"'


def _write_desktop_entry(icon: Icon, path: Path) -> None:
    entry = {
        "Type": "Application",
        "Name": icon.name,
        "Comment": _PURPOSE,
        "Exec": " ".join(map(_exec_word, icon.command)),
        "Icon": str(_PICTURE),
        "Terminal": "true",
        "Categories": "Science;MedicalSoftware;",
    }
    lines = ["[Desktop Entry]", *(f"{key}={_entry_value(value)}" for key, value in entry.items())]
    path.write_text("\n".join(lines) + "\n", "utf-8")
    path.chmod(0o755)


def _write_command_file(icon: Icon, path: Path) -> None:
    """The Finder opens such a file in Terminal."""
    path.write_text(f"#!/bin/sh\nexec {shlex.join(icon.command)}\n", "utf-8")
    path.chmod(0o755)


def _write_shortcut(icon: Icon, path: Path) -> None:
    """The window is maximised, as the old console and Windows Terminal share no way of being given a size."""
    from subprocess import list2cmdline

    import pythoncom
    from win32com.shell import shell

    link = pythoncom.CoCreateInstance(shell.CLSID_ShellLink, None, pythoncom.CLSCTX_INPROC_SERVER, shell.IID_IShellLink)
    link.SetPath(icon.command[0])
    link.SetArguments(list2cmdline(icon.command[1:]))
    link.SetWorkingDirectory(str(Path.home()))
    link.SetDescription(_PURPOSE)
    link.SetIconLocation(str(_PICTURE.with_suffix(".ico")), 0)
    link.SetShowCmd(_MAXIMISED)
    try:
        link.QueryInterface(pythoncom.IID_IPersistFile).Save(str(path), 0)
    except pythoncom.com_error as error:
        raise OSError(0, error.strerror, str(path)) from error


def _windows_folders() -> tuple[Path, ...]:
    """Windows is asked, because OneDrive or a hospital's policy may have moved them."""
    from win32com.shell import shell, shellcon

    kinds = (shellcon.CSIDL_PROGRAMS, shellcon.CSIDL_DESKTOPDIRECTORY, shellcon.CSIDL_STARTUP | _CREATED)
    return tuple(Path(shell.SHGetFolderPath(0, kind, None, 0)) for kind in kinds)


def _way() -> tuple[Callable[[Icon, Path], None], str, tuple[Path, ...]]:
    """This system's writer, its files' ending, and the folders of its menu, its desktop and what opens at login.

    macOS has no folder for the last.
    """
    if sys.platform == "win32":
        return _write_shortcut, ".lnk", _windows_folders()
    if sys.platform == "darwin":
        return _write_command_file, ".command", (Path.home() / "Applications", Path.home() / "Desktop")
    folders = (user_data_path() / "applications", user_desktop_path(), user_config_path() / "autostart")
    return _write_desktop_entry, ".desktop", folders


def add(icon: Icon, at_login: bool = False) -> list[Path]:
    """Replaces any icon of that name, and returns the files. A user with no desktop folder is not given one."""
    write, ending, (menu, desktop, *login) = _way()
    login = login if at_login else []
    for folder in (menu, *login):
        folder.mkdir(parents=True, exist_ok=True)
    paths = [folder / f"{icon.file_stem}{ending}" for folder in (menu, desktop, *login) if folder.is_dir()]
    for path in paths:
        write(icon, path)
    return paths


def remove(icon: Icon) -> list[Path]:
    _, ending, folders = _way()
    paths = [path for folder in folders if (path := folder / f"{icon.file_stem}{ending}").exists()]
    for path in paths:
        path.unlink()
    return paths
