"""What neither Linux nor Wine can run, imitated: macOS, and the voices and console of Windows."""

import ctypes
import fcntl
import json
import os
import sys
from contextlib import closing
from types import SimpleNamespace

import pytest

from app.audio import system_voices
from app.audio.speech import Voice
from app.cli import startup
from app.eeg.live import lsl
from app.engine.window_presenter import Window
from app.record.folder_transaction import FolderTransaction, scratch_in
from app.system import files
from app.system.errors import UserError
from paradigms.registry import build_layout
from paradigms.scene import describe_scene
from paradigms.settings import DisplaySettings


@pytest.fixture
def pretend(monkeypatch):
    """Only the modules named are misled, as the libraries would look for the rest of that system."""

    def pretend(platform, *modules, **more):
        for module in modules:
            monkeypatch.setattr(module, "sys", SimpleNamespace(platform=platform, **more))

    return pretend


def test_on_macos_a_file_is_flushed_through_the_drives_cache(pretend, tmp_path, monkeypatch):
    asked = []
    pretend("darwin", files)
    monkeypatch.setattr(fcntl, "F_FULLFSYNC", 51, raising=False)
    monkeypatch.setattr(fcntl, "fcntl", lambda _, command: asked.append(command))
    with files.written_whole(tmp_path / "new") as scratch:
        scratch.write_text("whole")
    assert asked == [51]


def test_on_macos_a_folder_transaction_is_flushed_through_the_drives_cache(pretend, tmp_path, monkeypatch):
    flushed = set()
    pretend("darwin", files)
    monkeypatch.setattr(fcntl, "F_FULLFSYNC", 51, raising=False)
    monkeypatch.setattr(fcntl, "fcntl", lambda descriptor, command: flushed.add((os.fstat(descriptor).st_ino, command)))
    (tmp_path / "models").mkdir()
    with scratch_in(tmp_path) as scratch:
        transaction = FolderTransaction(tmp_path, scratch)
        (fresh := transaction.spare()).write_text("whole")
        transaction.move(fresh, tmp_path / "models" / "new")
        transaction.commit()
    assert {(path.stat().st_ino, 51) for path in (tmp_path, tmp_path / "models", tmp_path / "models/new")} <= flushed


@pytest.mark.parametrize(("platform", "remedy"), [("win32", "Visual C"), ("linux", "reinstall it")])
def test_a_liblsl_that_does_not_load_is_explained(pretend, monkeypatch, platform, remedy):
    def lacks_a_dependency(path):
        raise FileNotFoundError(f"Could not find module {path!r} (or one of its dependencies).")

    for name in [name for name in sys.modules if name.partition(".")[0] == "pylsl"]:
        monkeypatch.delitem(sys.modules, name)
    monkeypatch.setattr(ctypes, "CDLL", lacks_a_dependency)
    pretend(platform, lsl)
    with pytest.raises(UserError, match=remedy):
        lsl.library.__wrapped__()


@pytest.mark.parametrize(("raw", "asks"), [("_WindowsConsoleIO", True), ("FileIO", False)])
def test_on_windows_nul_is_not_asked_for_a_passphrase(pretend, raw, asks):
    stdin = SimpleNamespace(isatty=lambda: True, buffer=SimpleNamespace(raw=type(raw, (), {})()))
    pretend("win32", startup, stdin=stdin)
    assert startup.can_ask() == asks


def test_the_window_loads_its_libraries_before_anything_waits_for_orders(display, tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text(
        "import sys, threading\n"
        "def note(event, arguments):\n"
        "    if event == 'ctypes.dlopen' or (event == 'import' and arguments[1]):\n"
        "        waiting = any('_read_orders' in thread.name for thread in threading.enumerate())\n"
        f"        with open({str(tmp_path / 'loaded')!r}, 'a') as file:\n"
        "            print('late' if waiting else 'early', arguments[0], file=file)\n"
        "sys.addaudithook(note)\n"
    )
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    with closing(Window(describe_scene(build_layout("rc"), DisplaySettings()), 0.5)) as window:
        window.show("HELLO", "HE", "L", {})
        window.rest("· · ·")
    loaded = (tmp_path / "loaded").read_text().splitlines()
    assert any(line.startswith("early numpy") for line in loaded)
    assert [line for line in loaded if line.startswith("late")] == []


SAY_VOICES = """\
Albert              en_US    # Hello! My name is Albert.
Bad News            en_US    # Hello! My name is Bad News.
Daniel              en_GB    # Hello! My name is Daniel.
Eddy (Portuguese (Brazil)) pt_BR    # Olá, meu nome é Eddy.
Joana               pt_PT    # Olá! Chamo-me Joana.
Luciana             pt_BR    # Olá, meu nome é Luciana.
Mónica              es_ES    # ¡Hola! Me llamo Mónica.
"""
SAPI_VOICES = "Microsoft Zira Desktop en-US #\r\nMicrosoft David Desktop en-US #\r\nVoix d'Anne fr-FR #\r\n"


@pytest.fixture
def speak(tmp_path, monkeypatch, pretend):
    """Speaks through programs that list voices or note what they hear. The Mac is set to German."""
    listings = {"say": SAY_VOICES, "powershell": SAPI_VOICES, "defaults": '(\n    "de-DE",\n    "en-GB"\n)\n'}
    for name, listing in listings.items():
        (tmp_path / name).write_text(
            f"#!{sys.executable}\nimport json, pathlib, sys\n"
            "if text := sys.stdin.buffer.read().decode():\n"
            f"    pathlib.Path({str(tmp_path / 'heard')!r}).write_text(json.dumps([sys.argv[1:], text]))\n"
            f"else:\n    sys.stdout.buffer.write({listing.encode()!r})\n"
        )
        (tmp_path / name).chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))

    def speak(platform, language, pace=1.0):
        pretend(platform, system_voices)
        voice = Voice(language, pace=pace)
        voice.say("água, вода")
        voice.finish()
        arguments, text = json.loads((tmp_path / "heard").read_text())
        assert text == "água, вода"
        return arguments, voice.warning

    return speak


@pytest.mark.parametrize(
    ("language", "name"), [("", "Daniel"), ("pt", "Joana"), ("pt-BR", "Luciana"), ("Español", "Mónica"), ("de", None)]
)
def test_say_speaks_the_patients_language(speak, language, name):
    assert speak("darwin", language) == (["-v", name] if name else [], None)


@pytest.mark.parametrize(("language", "name"), [("en", "Microsoft Zira Desktop"), ("fr-CA", "Voix d''Anne")])
def test_sapi_speaks_the_patients_language(speak, language, name):
    arguments, warning = speak("win32", language)
    assert f"SelectVoice('{name}')" in arguments[-1]
    assert warning is None


def test_the_systems_voices_are_told_the_speaking_rate(speak):
    assert speak("darwin", "pt", 0.6)[0] == ["-v", "Joana", "-r", "105"]
    assert "$s.Rate = -5; $s.Speak(" in speak("win32", "en", 0.6)[0][-1]
    assert "$s.Rate = 6; $s.Speak(" in speak("win32", "en", 2.0)[0][-1]


@pytest.mark.parametrize("platform", ["darwin", "win32"])
def test_without_a_voice_for_the_language_the_default_speaks_after_a_warning(speak, platform):
    arguments, warning = speak(platform, "ru")
    assert "-v" not in arguments
    assert "SelectVoice" not in "".join(arguments)
    assert "no voice for the language 'ru'" in warning
    assert ("add one under Packs" in warning, "Spoken Content" in warning) == (
        platform == "win32",
        platform == "darwin",
    )
