"""Messages arrive in real files, on the real clipboard, and in a real browser."""

import os
import shutil
import subprocess
import sys
from contextlib import closing, contextmanager

import pytest
from Xlib import X
from Xlib.display import Display

from app.engine.events import Outgoing
from app.engine.window_presenter import Window
from app.record.patients import edit_patient
from app.writing.sending.outbox import Outbox
from paradigms.registry import build_layout
from paradigms.scene import describe_scene
from paradigms.settings import DisplaySettings
from tests.browser import text_box
from tests.helpers import HURRIED, wait_for
from tests.missing import missing

SIGNS = "Olá, João! É 2,5 € (50%) & «ñ» ¿ß? a_b@c.pt/#1; \"x\" 'y' + £ = $ * Œuf İyi"
RUSSIAN = "Съешь же ещё этих мягких французских булок, да выпей чаю"


def spell(cli, text, send, *options):
    return cli("spell", "P1", "--communicate", "--text", text, "--send", send, "--seed", 3, "--strength", 2, *options)


def send(outbox, text):
    return outbox.send(Outgoing(text)).result().problem


@contextmanager
def terminal(folder, *command):
    """It has the keyboard, as it is under the mouse. Gives a function for the lines that have been typed into it."""
    if not shutil.which("xterm"):
        missing("xterm is not installed")
    reader = f"open({str(folder / 'typed')!r}, 'w', 1).writelines(open(0))"
    program = ["xterm", "-geometry", "60x10+700+400", "-e", sys.executable, "-c", reader, *command]
    with subprocess.Popen(program, env=os.environ | {"LC_ALL": "C.UTF-8"}, stderr=subprocess.DEVNULL) as xterm:
        try:
            wait_for((folder / "typed").exists)
            subprocess.run(["xdotool", "mousemove", "750", "450"], check=True)
            yield lambda: (folder / "typed").read_text("utf-8")
        finally:
            xterm.terminate()


def test_a_file_gets_each_message_on_a_line_and_nothing_is_spoken(calibrated, cli, tmp_path, loudspeaker):
    edit_patient(calibrated, "P1", {"language": "pt"})
    (path := tmp_path / "as mensagens.txt").write_bytes(b"no line break")
    run = spell(cli, "Olá, mãe!", path, *HURRIED)
    assert (run["sent"], run["not_sent"], run["written"]) == (1, 0, "Olá, mãe!")
    assert [each["selected"] for each in run["selections"][-2:]] == ["SEND", "SEND"]
    assert path.read_text("utf-8") == "no line break\nOlá, mãe!\n"
    assert not len(loudspeaker.heard())


def test_a_place_that_cannot_take_a_message_is_refused_before_the_run(calibrated, cli, tmp_path):
    (notepad := tmp_path / "wide.txt").write_text("Olá", "utf-16")
    for place, why in {
        notepad: "not plain text in UTF-8",
        tmp_path: "is a folder",
        tmp_path / "no" / "m.txt": "There is no folder",
        calibrated.folder / "m.txt": "data folder",
        "keys": "There is no desktop",
    }.items():
        assert why in cli.refused("spell", "P1", "--communicate", "--send", place, *HURRIED)
    assert "add --communicate" in cli.refused("spell", "P1", "--send", "keys", *HURRIED)
    assert (notepad.read_text("utf-16"), len(cli("patient", "show", "P1")["runs"])) == ("Olá", 1)


def test_a_failure_is_told_and_the_next_message_goes(tmp_path):
    (tmp_path / "stick").mkdir()
    with closing(Outbox(str(path := tmp_path / "stick" / "m.txt"))) as outbox:
        path.parent.rmdir()
        assert "There is no folder" in send(outbox, "lost")
        path.parent.mkdir()
        outbox._worker.process.kill()
        outbox._worker.process.wait()
        assert (send(outbox, "two\nlines"), path.read_text()) == ("", "two\nlines\n")


def test_the_clipboard_keeps_the_message_after_the_run(calibrated, cli, display):
    assert spell(cli, "Yes, 2.5!", "clipboard", *HURRIED)["sent"] == 1
    paste = [sys.executable, "-c", "import copykitten; print(copykitten.paste()); copykitten.copy('')"]
    assert subprocess.check_output(paste, text=True) == "Yes, 2.5!\n"


@pytest.mark.real_time
@pytest.mark.lasts(60)
@pytest.mark.long
def test_accents_and_signs_arrive_whole_in_a_browser(calibrated, cli, display, window_manager, tmp_path):
    edit_patient(calibrated, "P1", {"language": "pt"})
    with text_box(tmp_path) as box, closing(Outbox("keys")) as outbox:
        # The patient's window takes the keyboard as it opens, and must give it back.
        assert spell(cli, "É já, 2,5?", "keys", "--source", "simulator", "--speed", 8)["sent"] == 1
        wait_for(lambda: box.text == "É já, 2,5?")
        box.click()
        subprocess.run(["xdotool", "key", "ctrl+a", "BackSpace", "Caps_Lock"], check=True)
        assert [send(outbox, text) for text in (SIGNS, "a\nb\tc", None, RUSSIAN)] == [""] * 4
        wait_for(lambda: box.text.endswith("чаю") or len(box.text) >= len(SIGNS + RUSSIAN) + 7)
        assert box.text == f"{SIGNS} a b c\n{RUSSIAN}"
        box.click(in_the_box=False)
        wait_for(lambda: "nothing showed in the window" in send(outbox, "lost"), 30)


@pytest.mark.real_time
@pytest.mark.lasts(15)
def test_it_types_into_another_terminal_but_never_into_the_app(display, tmp_path):
    with closing(Outbox("keys")) as outbox:
        assert "No program that can be typed into" in send(outbox, "nobody")
        with terminal(tmp_path, "p300clinic") as typed:
            assert "P300 Clinic itself" in send(outbox, "q") and "P300 Clinic itself" in send(outbox, None)
            subprocess.run(["xdotool", "type", "mine\n"], check=True)
            assert wait_for(typed) == "mine\n"
        (tmp_path / "typed").unlink()
        with terminal(tmp_path) as typed:
            assert [send(outbox, "Olá @ 5"), send(outbox, None)] == ["", ""]
            assert wait_for(typed) == "Olá @ 5\n"
            with closing(Outbox("keys", goes_on=True)) as next_run:
                assert [send(outbox, "one"), send(next_run, "two"), send(outbox, None)] == [""] * 3
            wait_for(lambda: typed().endswith("\none two\n"), 30)
            subprocess.run(["xdotool", "keydown", "ctrl"], check=True)
            assert "held down" in send(outbox, "c")
            subprocess.run(["xdotool", "keyup", "ctrl"], check=True)
        with closing(Window(describe_scene(build_layout("rc"), DisplaySettings()), 0.5)) as window:
            outbox.window_opened(window.handle, True)
            assert "P300 Clinic itself" in send(outbox, "q")


@pytest.mark.real_time
def test_typing_stops_when_another_window_takes_the_keyboard(display, tmp_path):
    with closing(Outbox("keys")) as outbox, terminal(tmp_path) as typed, closing(Display()) as screen:
        assert send(outbox, "first") == ""
        popup = screen.screen().root.create_window(0, 0, 200, 200, 0, 0, event_mask=X.KeyPressMask)
        popup.set_wm_name("Save changes?")
        popup.map()
        screen.sync()
        sending = outbox.send(Outgoing("x" * 600))
        wait_for(lambda: subprocess.run(["xdotool", "key", "Return"]) and "xx" in typed())
        popup.set_input_focus(X.RevertToPointerRoot, X.CurrentTime)
        screen.sync()
        assert "Another window took the keyboard" in sending.result().problem
        strays = [screen.next_event().type for _ in range(screen.pending_events())]
        assert strays.count(X.KeyPress) <= 1
        assert "another window than the message" in send(outbox, None)
