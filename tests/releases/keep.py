"""Writes this version's data for later ones to open. Run once for each release: TZ=UTC python -m tests.releases.keep

The patient is fictional and the EEG simulated.
"""

import json
import os
import shutil
import sys
from contextlib import chdir, redirect_stdout
from importlib.metadata import version
from io import StringIO
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

from PIL import Image

from app.cli.main import main
from app.decoding.model import read_model
from app.decoding.registry import METHODS
from app.eeg.recorder import read_run_recording
from app.engine.offline_decoding import decode_recording
from app.record.clinic import Clinic
from tests.day_at_home import Timetable, hurried_day, live_through
from tests.helpers import HURRIED, wait_for
from tests.outlets import FakeAmplifier

PASSPHRASE = "a fictional passphrase"
NOT_KEPT = shutil.ignore_patterns("locks", "cache", "backups")


def command(folder, *arguments):
    argv = ["p300clinic", "--data", str(folder), *map(str, arguments), "--json"]
    with patch.object(sys, "argv", argv), redirect_stdout(StringIO()) as out:
        try:
            main()
        except SystemExit as stopped:
            assert not stopped.code, arguments
    return json.loads(out.getvalue())


def observed(folder, passphrase=None):
    """What a user reads from the folder, and what each of its models makes of the copied word."""
    record = command(folder, "patient", "show", "R1")
    copied = next(run for run in record["runs"] if run["mode"] == "copy")
    with Clinic(folder, passphrase) as clinic:
        recording = read_run_recording(clinic.recording_path(copied["id"]))
        models = {
            model["decoder"]: read_model(clinic.model_path(model["id"]))
            for model in record["models"]
            if model["paradigm"] == copied["paradigm"]
        }
    home = command(folder, "take-home", "use", "R1")
    if home["days"]:
        home = command(folder, "take-home", "use", "R1", "--with-messages")
    return {
        "record": record,
        "history": command(folder, "patient", "history", "R1"),
        "rigs": command(folder, "rig", "list"),
        "settings": command(folder, "settings"),
        "display": command(folder, "display", "R1"),
        "answers": command(folder, "answers", "R1"),
        "words": command(folder, "words", "show", "R1"),
        "needs": command(folder, "patient", "needs", "R1"),
        "voice": command(folder, "patient", "voice", "R1")["rate"],
        "checkerboard": command(folder, "display", "R1", "--paradigm", "checkerboard"),
        "home": home,
        "check": command(folder, "check"),
        "scores": {name: decode_recording(model, recording, None)["scores"][:12] for name, model in models.items()},
    }


def fill(folder):
    def do(words, *rest):
        return command(folder, *words.split(), *rest)

    do("settings therapist=Fictional clinic=Fictional")
    with FakeAmplifier(["Cz", "Pz"], 256, name="kept"):
        do("rig save ward --stream kept --latency-ms 12")
    do("patient add R1 --born 1961 --seizures no --learn-words yes --name", "Fictional João Иванов")
    do("patient edit R1 --born 1961-04-23 --notes", "Made up.")
    do("diagnosis add R1 --label ALS --onset 2023-05 --onset-site bulbar")
    do("alsfrs add R1 --date 2025-01-10 --total 40")
    do("alsfrs add R1", *(f"--q{item}=3" for item in (1, 2, 3, 4, "5a", 6, 7, 8, 9, 10, 11, 12)))
    do("device add R1 --kind other --characters 19 --seconds 170 --errors 1")
    do("display R1 --soa 0.1 --iti 0.5 --palette no-red")
    simulated = (*HURRIED, "--strength", 3, "--seed", 1)
    calibration = do("calibrate R1 --text BCI --repetitions 4", *simulated)["id"]
    for decoder in sorted(set(METHODS) - {"auto"}):
        do("model train --decoder", decoder, calibration)
    do("model activate", next(model["id"] for model in do("model list R1") if model["decoder"] == "auto"))
    do("run note", do("spell R1 --text OK --repetitions 2", *simulated)["id"], "A note.")
    do("spell R1 --communicate --text", "NO[YES] THANKS", *simulated)
    do("patient needs R1 BLANKET")
    do("calibrate R1 --paradigm rsvp --text BCI --repetitions 2", *simulated)
    do("calibrate R1 --paradigm auditory --text YES,NO,YES,NO --repetitions 5", *simulated)
    do("ask R1 --paradigm auditory --text YES --question", "Is this made up?", *simulated)
    do("visit skip R1 --paradigm lsc --reason fatigue")
    do("questionnaire answer R1 vas fatigue=6")
    do("device add R1 --kind other --prediction yes --seconds 40 --errors 0 --text", "No thanks")
    do("words learn R1", written(folder.with_name("letter.txt"), "Bring my glasses. Bring my glassses."))
    do("words forget R1 glassses")
    do("patient voice R1 --rate 80")
    Image.radial_gradient("L").save(picture := folder.with_name("picture.png"))
    do("display R1 --paradigm checkerboard --large-print --flash", picture)
    do("calibrate R1 --paradigm checkerboard --text BCI --repetitions 2", *simulated)
    do("run withdraw", do("spell R1 --text A --repetitions 2", *simulated)["id"])
    do("patient add R2 --seizures no --language Deutsch --name", "Fictional Second")
    do("run move", do("spell R1 --text B --repetitions 2", *simulated)["id"], "R2")


def end_with_an_amplifier(folder):
    """This comes last, since the simulator writes for nobody whose own EEG has been recorded."""
    arrows = ("--paradigm", "arrow", "--text", "N,S", "--repetitions", 2)
    with FakeAmplifier(["Cz", "Pz"], 256, name="kept"):
        command(folder, "calibrate", "R1", *arrows, "--no-window", "--source", "lsl")
    command(folder, "visit", "close", "R1")


def written(path, text):
    path.write_text(text, encoding="utf-8")
    return path


def go_home_and_back(folder, stick):
    """The patient writes one message on a laptop of their own and rests, and the stick brings that to the clinic."""
    home = folder.with_name("home")
    stick.mkdir()
    plan = ("--phone", "0123", "--paradigm", "rc", "--share-messages", "--anyway")
    code = command(folder, "take-home", "write", "R1", stick, *plan)["code"]
    command(home, "take-home", "set-up", stick, "--code", code)
    (stick / "code.txt").write_text(code)  # A real code is never kept on its stick.
    with (
        chdir(folder.parent),  # The run keeps the path of the file that it sends to, so that path is relative.
        Clinic(home) as clinic,
        hurried_day(clinic, "R1", timetable := Timetable(Path(), [(0, "Hi")])) as day,
    ):
        wait_for(lambda: day.state.verdicts)
        day.start()
        live_through(day, timetable, hours=0.05, kill_at_h=1)
        day.stop()
    command(home, "take-home", "return", "R1", stick)
    command(folder, "take-home", "merge", stick)
    return home


if __name__ == "__main__":
    release = Path(__file__).parent / version("p300-clinic")
    release.mkdir()  # a release that is already kept is never written again
    os.environ |= {"P300CLINIC_THERAPIST": "Fictional", "P300CLINIC_NO_ICON": "1"}
    with TemporaryDirectory() as name:
        folder = Path(name) / "data"
        fill(folder)
        home = go_home_and_back(folder, stick := Path(name) / "stick")
        end_with_an_amplifier(folder)
        shutil.copytree(stick, release / "stick", ignore=shutil.ignore_patterns("*.pdf"))
        shutil.copytree(home, release / "home", ignore=NOT_KEPT)
        (release / "expected.json").write_text(json.dumps(observed(folder), indent=1) + "\n")
        shutil.copytree(folder, release / "data", ignore=NOT_KEPT)
        os.environ["P300CLINIC_PASSPHRASE"] = os.environ["P300CLINIC_NEW_PASSPHRASE"] = PASSPHRASE
        command(folder, "encrypt")
        command(folder, "backup", "-o", release / "encrypted.p300")
