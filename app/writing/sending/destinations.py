"""The clipboard and a file as places for a message. Each raises UserError if the message did not arrive."""

import codecs
import os
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

from app.system.error_messages import explain
from app.system.errors import UserError
from app.system.files import flush
from app.system.translation import _

_COPIED_WITHIN_S = 5.0
_LOOKED_AT = 2**16  # bytes of a file that is there already
# On X11 the clipboard is served by whoever filled it, so a process is left to do that until the next copy.
_COPY = "import sys, copykitten; copykitten.copy(sys.stdin.buffer.read().decode(), detach=True)"


class Clipboard:
    def send(self, text: str) -> None:
        """Copies the text, and waits until it can be read back from the clipboard."""
        import copykitten

        cause = "another program took it over"
        try:
            if sys.platform == "linux":
                quietly = subprocess.DEVNULL
                subprocess.run([sys.executable, "-P", "-c", _COPY], input=text.encode(), stdout=quietly, stderr=quietly)
            else:
                copykitten.copy(text)
        except copykitten.CopykittenError as error:
            raise UserError(f"The clipboard cannot be used ({error}): send the message again.") from error
        deadline_s = time.monotonic() + _COPIED_WITHIN_S
        while time.monotonic() < deadline_s:
            try:
                if copykitten.paste() == text:
                    return
            except copykitten.CopykittenError as error:
                cause = str(error)
            time.sleep(0.05)
        raise UserError(f"The clipboard does not hold the message ({cause}): check that the app runs on a desktop.")


def require_text_file(path: Path, data_folder: Path) -> None:
    """It need not exist yet. Adding to anything but UTF-8 text would spoil it."""
    if data_folder.resolve() in path.resolve().parents:
        raise UserError(_("A file of messages does not belong in the data folder: choose another place."))
    if path.is_dir():
        raise UserError(f"{path} is a folder: send to keys, the clipboard, or a file such as messages.txt.")
    if not path.parent.is_dir():
        raise UserError(f"There is no folder {path.parent}: create it, or send the messages elsewhere.")
    if not path.is_file():
        return
    with path.open("rb") as file, suppress(UnicodeDecodeError):
        start = file.read(_LOOKED_AT)
        if "\0" not in codecs.getincrementaldecoder("utf-8")().decode(start) and not start.startswith(b"%PDF"):
            return
    raise UserError(f"{path.name} is not plain text in UTF-8, so nothing is added to it: choose a new file.")


class TextFile:
    def __init__(self, path: Path, data_folder: Path) -> None:
        self._path, self._data_folder = path, data_folder

    def send(self, text: str) -> None:
        """Adds it on a line of its own. The file is opened each time, as its reader may move or empty it."""
        try:
            require_text_file(self._path, self._data_folder)
            with open(self._path, "a+b", buffering=0, opener=lambda path, flags: os.open(path, flags, 0o600)) as file:
                size = file.seek(0, os.SEEK_END)
                file.seek(max(size - 1, 0))  # to see whether the last line is ended
                lead = "" if file.read(1) in (b"", b"\n") else "\n"
                unwritten = f"{lead}{text}\n".replace("\n", os.linesep).encode()
                try:
                    while unwritten:  # A full disk first shows as a short write.
                        unwritten = unwritten[file.write(unwritten) :]
                    flush(file.fileno())
                except OSError:
                    file.truncate(size)  # A part of a message may mean something else.
                    raise
        except OSError as error:
            raise UserError(explain(error)) from error
