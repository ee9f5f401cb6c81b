import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from hatchling.builders.wheel import WheelBuilder

from tests.helpers import HURRIED, pdf_text


@pytest.mark.lasts(17)
def test_the_wheel_alone_runs_a_session(tmp_path):
    (wheel,) = WheelBuilder(str(Path(__file__).parents[1])).build(directory=str(tmp_path), versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "site")

    def python(code, *arguments):
        environment = {**os.environ, "PYTHONPATH": str(tmp_path / "site"), "P300CLINIC_DATA": str(tmp_path / "data")}
        command = [sys.executable, "-c", code, *map(str, arguments)]
        return subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=True).stdout

    main = "from app.cli.main import main; main()"
    assert python("import db; print(db.__file__)").startswith(str(tmp_path))
    assert (tmp_path / "site/app/tui/style.tcss").is_file()
    python(main, "patient", "add", "P1")
    python(main, "calibrate", "P1", *HURRIED, "--seed", 1)
    assert json.loads(python(main, "spell", "P1", *HURRIED, "--seed", 2, "--text", "OK", "--json"))["text"] == "OK"
    (tmp_path / "stick").mkdir()
    python(main, "take-home", "write", "P1", "stick", "--phone", "0123", "--anyway")
    assert "Put the cap on" in pdf_text(tmp_path / "stick/P300 Clinic home/sheet.pdf")
    python(main, "report", "P1", "-o", "r.pdf")
    assert "SIMULATED" in pdf_text(tmp_path / "r.pdf")
