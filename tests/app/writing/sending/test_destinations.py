"""Messages arrive in real files, and on the real clipboard."""

import subprocess
import sys
from contextlib import closing

from app.engine.events import Outgoing
from app.record.patients import edit_patient
from app.writing.sending.outbox import Outbox
from tests.disks import fill, small_disk
from tests.helpers import HURRIED


def spell(cli, text, send, *options):
    return cli("spell", "P1", "--communicate", "--text", text, "--send", send, "--seed", 3, "--strength", 2, *options)


def send(outbox, text):
    return outbox.send(Outgoing(text)).result().problem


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
    with closing(Outbox(str(path := tmp_path / "stick" / "m.txt"), tmp_path / "data")) as outbox:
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


def test_a_full_disk_leaves_no_part_of_a_message(tmp_path):
    with small_disk(tmp_path / "disk", 1) as disk, closing(Outbox(str(disk / "m.txt"), tmp_path / "data")) as outbox:
        assert send(outbox, "first") == ""
        fill(disk)
        assert send(outbox, "Take 100 mg. " * 2000)
        assert (disk / "m.txt").read_text() == "first\n"
