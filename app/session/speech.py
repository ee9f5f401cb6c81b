"""Speaks a message with the system's own offline voice. The text goes by a pipe, never on a command line."""

import re
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

NO_VOICE = "No voice is installed, so messages are only shown: install eSpeak NG (on Debian: apt install espeak-ng)."
_WINDOWS = (
    "[Console]::InputEncoding = [Text.Encoding]::UTF8; Add-Type -AssemblyName System.Speech; "
    "(New-Object System.Speech.Synthesis.SpeechSynthesizer).Speak([Console]::In.ReadToEnd())"
)
_DIRECTIONS = {"N": "up", "S": "down", "E": "right", "W": "left"}
_LONGEST_S = 60


def spoken(message: str, paradigm: str) -> str:
    """In small letters, as voices spell capitals out."""
    if paradigm == "arrow":
        message = re.sub(r"\b[NSEW]{1,2}\b", lambda name: " ".join(_DIRECTIONS[c] for c in name[0]) + ",", message)
    return message.lower()


def _command(language: str) -> list[str] | None:
    if program := shutil.which("espeak-ng") or shutil.which("espeak"):
        return [program, "--stdin", "-v", language.lower() if re.fullmatch(r"[A-Za-z]{2}", language) else "en"]
    if sys.platform == "darwin" and shutil.which("say"):
        return ["say"]
    if sys.platform == "win32" and shutil.which("powershell"):
        return ["powershell", "-NoProfile", "-Command", _WINDOWS]
    return None


class Voice:
    """Messages are spoken one after another, without holding up the run."""

    def __init__(self, language: str) -> None:
        self.command = _command(language[:2] if language[2:3] in ("-", "_") else language)
        self._queue = ThreadPoolExecutor(1)

    def say(self, text: str) -> None:
        self._queue.submit(self._speak, text)

    def _speak(self, text: str) -> None:
        if self.command:
            with suppress(OSError, subprocess.TimeoutExpired):  # the message is on the screen as well
                subprocess.run(self.command, input=text.encode(), capture_output=True, timeout=_LONGEST_S)

    def finish(self) -> None:
        self._queue.shutdown()
