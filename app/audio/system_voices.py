"""Finds the command that speaks a language on this system: eSpeak NG, macOS's `say`, or Windows's SAPI.

The text goes by a pipe, never on a command line.
"""

import math
import re
import shutil
import subprocess
import sys
import wave
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from app.audio.playback import Sound
from app.audio.portaudio import SILENT
from app.system import languages
from app.system.errors import UserError

_LONGEST_S = 60
_USUAL_WORDS_A_MINUTE = 175  # eSpeak's own rate, and about that of macOS's voices
_SAPI = (
    "$ErrorActionPreference = 'Stop'; "  # or PowerShell would carry on after an error, and might report success
    "Add-Type -AssemblyName System.Speech; $s = New-Object System.Speech.Synthesis.SpeechSynthesizer; "
)
# These streams are UTF-8, whatever the console's code page is. Voices are listed as `say` lists them, default first.
_SAPI_LIST = (
    "$out = New-Object IO.StreamWriter([Console]::OpenStandardOutput()); "
    "@($s.Voice) + @($s.GetInstalledVoices() | Where-Object Enabled | ForEach-Object VoiceInfo) | "
    "ForEach-Object { $out.WriteLine($_.Name + ' ' + $_.Culture.Name + ' #') }; $out.Flush()"
)
_SAPI_SPEAK = "$s.Speak((New-Object IO.StreamReader([Console]::OpenStandardInput())).ReadToEnd())"
_LISTED = re.compile(r"^(.+?) +([a-z]{2,3}(?:[-_]\w+)*) +#", re.MULTILINE)
# A row of `espeak-ng --voices`: the priority, language, age and sex, name, file, and other languages.
_ESPEAK_ROW = re.compile(r"^ *\d+ +(\S+) +\S+ +\S+ +(\S+)(.*)", re.MULTILINE)
_NO_DEVICE = re.compile(rb"^error: ", re.MULTILINE)  # eSpeak prints this when it cannot play, and reports success.
_IN_PACKS = "add one under Packs"
# macOS lists its joke and robot voices among the rest, and some of them first.
_ODD = re.compile(
    r"(Albert|Bad News|Bahh|Bells|Boing|Bubbles|Cellos|Deranged|Eddy|Flo|Fred|Good News|Grandma|Grandpa|Hysterical"
    r"|Jester|Junior|Kathy|Organ|Pipe Organ|Ralph|Reed|Rocko|Sandy|Shelley|Superstar|Trinoids|Whisper|Wobble|Zarvox)\b"
)


@dataclass(frozen=True)
class SystemVoice:
    command: list[str]  # speaks the UTF-8 on its standard input
    warning: str | None = None

    def at_pace(self, pace: float) -> "SystemVoice":
        """`pace` is a multiple of the voice's own rate."""
        if pace == 1:
            return self
        if self.command[0] == "powershell":
            # SAPI's rate goes from -10 to 10, which is from a third of the voice's own to three times it.
            command = _around_speaking(self.command, f"$s.Rate = {round(10 * math.log(pace, 3))}; ")
        else:
            option = "-r" if self.command[0] == "say" else "-s"
            command = [*self.command, option, str(round(pace * _USUAL_WORDS_A_MINUTE))]
        return replace(self, command=command)


def run(command: list[str], text: str = "", pace: float = 1.0) -> str:
    """Raises UserError if the program cannot start, hangs or fails. A slow `pace` gets more time."""
    limit_s = _LONGEST_S / min(pace, 1)
    apart = getattr(subprocess, "CREATE_NO_WINDOW", 0)  # or PowerShell would change the modes of the app's console
    data = text.encode(errors="replace")
    try:
        done = subprocess.run(command, input=data, capture_output=True, timeout=limit_s, creationflags=apart)
    except (OSError, subprocess.TimeoutExpired) as error:
        raise _failure(command, "could not start" if isinstance(error, OSError) else "did not answer") from error
    if done.returncode:
        raise _failure(command, f"ended with error {done.returncode}")
    if _NO_DEVICE.search(done.stderr):
        raise UserError(SILENT)
    return done.stdout.decode(errors="replace")


def _failure(command: list[str], how: str) -> UserError:
    blocked = " This computer's rules may forbid PowerShell." if command[0] == "powershell" else ""
    return UserError(f"The built-in voice failed: {Path(command[0]).name} {how}.{blocked} Add a voice under Packs.")


def _around_speaking(command: list[str], before: str, after: str = "") -> list[str]:
    """A PowerShell command, with more script around its last statement, which speaks."""
    return [*command[:-1], command[-1].removesuffix(_SAPI_SPEAK) + before + _SAPI_SPEAK + after]


def _into(command: list[str], path: Path) -> list[str]:
    """The same command, changed to write a mono 16-bit WAV file instead of playing the speech."""
    if command[0] == "say":
        return [*command, "-o", str(path), "--data-format=LEI16@22050"]
    if command[0] == "powershell":
        return _around_speaking(command, f"$s.SetOutputToWaveFile({_quoted(str(path))}); ", "; $s.Dispose()")
    return [*command, "-w", str(path)]


def render(choice: SystemVoice, text: str) -> Sound:
    if not text.strip():
        return Sound(np.zeros(0, np.float32), 22050)
    with TemporaryDirectory() as scratch:
        path = Path(scratch, "speech.wav")
        try:
            run(_into(choice.command, path), text)
            with wave.open(str(path)) as file:
                samples = np.frombuffer(file.readframes(file.getnframes()), "<i2")[:: file.getnchannels()]
                return Sound((samples / 2**15).astype(np.float32), file.getframerate())
        except (OSError, EOFError, wave.Error) as error:
            raise UserError("The built-in voice made no sound: add a voice for this language under Packs.") from error


def choose(language: str) -> SystemVoice | None:
    """None where the system has no program that speaks."""
    wanted = languages.subtags(language)
    if program := shutil.which("espeak-ng") or shutil.which("espeak"):
        return _espeak(program, wanted)
    if sys.platform == "darwin" and shutil.which("say"):
        return _say(wanted)
    if sys.platform == "win32" and shutil.which("powershell"):
        return _sapi(wanted)
    return None


def _parts(tag: str) -> list[str]:
    return re.split("[-_]", tag.lower())


def _answer(command: list[str]) -> str:
    with suppress(UserError):
        return run(command)
    return ""


def _best(listing: str, wanted: list[str]) -> str | None:
    found = [(name, _parts(tag)) for name, tag in _LISTED.findall(listing) if _parts(tag)[0] == wanted[0]]
    found.sort(key=lambda voice: (bool(_ODD.match(voice[0])), voice[1][: len(wanted)] != wanted))
    return found[0][0] if found else None


def _lacking(wanted: list[str], remedy: str) -> str:
    language = languages.described(wanted[0])
    return f"This computer has no voice for the language {language}, so its default one speaks: {remedy}."


def _espeak(program: str, wanted: list[str]) -> SystemVoice:
    """Given a language that it lacks, eSpeak says nothing. Those under `mb/` need MBROLA, which few computers have."""
    try:
        rows = _ESPEAK_ROW.findall(run([program, f"--voices={wanted[0]}"]))
    except UserError as error:
        return SystemVoice([program, "--stdin", "-v", wanted[0]], str(error))
    voices = [(tag, [tag, *re.findall(r"\((\S+) ", others)]) for tag, file, others in rows if not file.startswith("mb")]
    if not voices:
        return SystemVoice([program, "--stdin"], _lacking(wanted, _IN_PACKS))
    regional = "-".join(wanted)
    if wanted[0] == "es" and wanted[1:] not in ([], ["es"]):
        regional = "es-419"  # Latin America's
    fitting = (tag for tag, spoken in voices if wanted[1:] and regional in spoken)
    return SystemVoice([program, "--stdin", "-v", next(fitting, wanted[0])])


def _say(wanted: list[str]) -> SystemVoice:
    own = re.search(r"[a-z]{2,3}(?:-\w+)*", _answer(["defaults", "read", "-g", "AppleLanguages"]))
    if own and _parts(own[0])[: len(wanted)] == wanted:
        return SystemVoice(["say"])  # the default voice may have been chosen for the patient
    if name := _best(_answer(["say", "-v", "?"]), wanted):
        return SystemVoice(["say", "-v", name])
    return SystemVoice(["say"], _lacking(wanted, "add one in System Settings, Accessibility, Spoken Content"))


def _quoted(text: str) -> str:
    return "'" + re.sub("['‘’‚‛]", r"\g<0>\g<0>", text) + "'"  # PowerShell takes each of these for a quote


def _sapi(wanted: list[str]) -> SystemVoice:
    def powershell(script: str) -> list[str]:
        return ["powershell", "-NoProfile", "-NonInteractive", "-Command", _SAPI + script]

    try:
        listing = run(powershell(_SAPI_LIST))
    except UserError as error:
        return SystemVoice(powershell(_SAPI_SPEAK), str(error))
    if name := _best(listing, wanted):
        return SystemVoice(powershell(f"$s.SelectVoice({_quoted(name)}); {_SAPI_SPEAK}"))
    # Settings installs OneCore voices, of which System.Speech lists only the few that have a "Desktop" twin.
    remedy = f"{_IN_PACKS}, as this app cannot use most of the voices that Windows' Settings adds"
    return SystemVoice(powershell(_SAPI_SPEAK), _lacking(wanted, remedy))
