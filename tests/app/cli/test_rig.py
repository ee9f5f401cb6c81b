import json
import os
import subprocess
import sys

from app.eeg.channel_map import MONTAGES
from tests.helpers import HURRIED
from tests.outlets import FakeAmplifier


def test_a_rig_names_the_channels_of_a_bare_stream(cli):
    with FakeAmplifier(labels=range(10), described=False) as fake:
        assert fake.name in [stream["name"] for stream in cli("rig", "streams")]
        assert "the stream has 10" in cli.refused("rig", "save", "ward", "--stream", fake.name, "--channels", "3-11")
        cli("rig", "save", "ward", "--stream", fake.name, "--channels", "3-10", "--names", "krusienski-8")
        rows = cli("signal")
        assert tuple(row["channel"] for row in rows) == MONTAGES["krusienski-8"]
        assert (round(rows[0]["rate_hz"]), rows[0]["loss"], rows[0]["jitter_s"] < 0.1) == (256, 0, True)
    assert cli("rig", "list")[0]["mapping"]["indices"] == list(range(2, 10))


def test_a_channel_left_out_gets_a_stand_in_model(cli, calibrated):
    cli("signal", "P1", "--source", "simulator", "--leave-out", "fz")
    run = cli("spell", "P1", *HURRIED, "--text", "OK", "--seed", 1)
    active, stand_in = cli("patient", "show", "P1")["models"]
    assert (run["text"], run["rig"]["left_out"], run["model"]) == ("OK", ["Fz"], stand_in["id"])
    assert stand_in["channels"] == active["channels"][1:]


def test_cyrillic_is_calibrated_and_spelled_with_its_settings_stored(cli):
    cli("patient", "add", "P1")
    cli("display", "P1", "--grid", "cyrillic", "--iti", 4, "--soa", 0.25)
    assert cli("calibrate", "P1", *HURRIED, "--seed", 1)["intended"] == "ИНТЕРФЕЙС"
    run = cli("spell", "P1", *HURRIED, "--text", "да", "--repetitions", 6, "--seed", 2)
    assert (run["text"], run["settings"]["iti_s"], round(60 / run["spm"], 3)) == ("ДА", 4, 23)


def test_doctor_opens_the_window(cli, display):
    assert {f["check"]: f["status"] for f in cli("doctor") if f["check"] != "boards"} == {
        "log": "ok",
        "liblsl": "ok", "streams": "warning", "display": "ok", "gl": "ok", "refresh": "warning", "disk": "ok",
        "voice": "ok",
    }  # fmt: skip


def test_help_and_doctor_work_without_liblsl(tmp_path):
    (tmp_path / "liblsl.so").write_text("not a library")

    def run(*arguments):
        command = [sys.executable, "-c", "from app.cli.main import main; main()", *arguments]
        environment = {**os.environ, "PYLSL_LIB": str(tmp_path / "liblsl.so")}
        return subprocess.run(command, env=environment, capture_output=True, text=True)

    assert "calibrate" in run("--help").stdout
    findings = {finding["check"]: finding for finding in json.loads(run("doctor", "--json").stdout)}
    assert "reinstall" in findings["liblsl"]["message"]
    assert findings["display"]["status"] == "failed"
