import json
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from app.decoding.evaluation import Evaluation
from app.record.rigs import Rig, save_rig
from app.system.errors import UserError
from db.json_types import as_stored
from db.tables import Display, RigProfile, Run, StoredModel
from paradigms import serialiser
from paradigms.settings import DisplaySettings, SoundSettings
from tests.helpers import hurried, perform

DATABASES = sorted((Path(__file__).parents[1] / "releases").glob("0.*/*/clinic.db"))
COLUMNS = (
    (Run, "settings", DisplaySettings),
    (StoredModel, "settings", DisplaySettings),
    (Display, "settings", DisplaySettings),
    (StoredModel, "evaluation", Evaluation),
    (RigProfile, "profile", Rig),
)


def assert_kept(stored, written):
    """A later release may have added keys."""
    if isinstance(stored, dict):
        for key in stored:
            assert_kept(stored[key], written[key])
    else:
        assert written == stored


@pytest.mark.parametrize("database", DATABASES, ids=lambda path: "/".join(path.parts[-3:-1]))
def test_what_a_release_stored_is_written_again_the_same(database):
    with closing(sqlite3.connect(f"{database.as_uri()}?immutable=1", uri=True)) as connection:
        found = [
            (kind, json.loads(text))
            for table, column, kind in COLUMNS
            for (text,) in connection.execute(f"SELECT {column} FROM {table.__tablename__}")
        ]
    assert {kind for kind, stored in found} >= {DisplaySettings, Evaluation}
    for kind, stored in found:
        written = as_stored(kind.from_json(stored).to_json())
        assert_kept(stored, written)
        assert kind is not DisplaySettings or written == stored  # which merging compares


def test_a_value_comes_back_with_its_tuples_and_parts_and_is_checked():
    settings = DisplaySettings(soa_s=0.3, sound=SoundSettings(ears=("left", "right")), large_print=True)
    assert DisplaySettings.from_json(as_stored(settings.to_json())) == settings
    assert Rig.from_json({"name": "Ward 3", "rate_hz": 256}) == Rig("Ward 3")
    with pytest.raises(UserError, match="give 50 or 60"):
        Rig.from_json({"mains_hz": 55})


HELP = """
import atexit, sys
from app.cli.main import main
atexit.register(lambda: print("pydantic" in sys.modules))
main()
"""
FIRST_SCREEN = """
import sys
from pathlib import Path
from app.cli import main, startup
from app.tui.app import ClinicApp
from app.tui.clinic.worklist import PatientList
PatientList._after_first_paint = lambda page: page.app.exit((page.chosen, "pydantic" in sys.modules))
run = ClinicApp.run
ClinicApp.run = lambda app: print(*run(app, headless=True))
startup.open_app(Path(sys.argv[1]))
"""


def test_neither_the_help_nor_the_first_screen_waits_for_pydantic(calibrated):
    def last_line(*arguments):
        return subprocess.check_output([sys.executable, "-c", *arguments], text=True).splitlines()[-1]

    save_rig(calibrated, Rig("Ward 3"))
    assert last_line(HELP, "--help") == "False"
    assert last_line(FIRST_SCREEN, calibrated.folder) == "P1 False"


def test_nothing_needs_pydantic_once_a_run_is_under_way(calibrated, monkeypatch):
    def take_it_away(run, event):
        monkeypatch.setattr(serialiser, "_adapter", None)
        heard.append(event)

    heard = []
    monkeypatch.setattr("tests.helpers.describe_run", lambda run: run)  # which comes after the run
    run = perform(calibrated, hurried("P1", "copy", text="AB"), take_it_away)
    assert heard and run.outcome == "completed"
