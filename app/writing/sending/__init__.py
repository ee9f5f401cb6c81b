"""Passes a finished message to another program: as keys, on the clipboard, or in a file."""

import os
from pathlib import Path

KEYS, CLIPBOARD = "keys", "clipboard"  # Any other destination is a file's path.


def destination_named(text: str, folder: Path | None = None) -> str:
    """As a run takes it. A file's path is made whole, from `folder` or else from the working folder."""
    if text.strip().lower() in ("", KEYS, CLIPBOARD):
        return text.strip().lower()
    return str((folder or Path.cwd()) / os.path.expanduser(text))  # noqa: PTH111 - Path's own raises for ~nobody
