"""The stick, there and back, through the commands."""

import shutil
import zipfile

import pytest
from pypdf import PdfReader

from app.assessment.runs.run_corrections import set_withdrawn
from app.assessment.whole_record import patient_record
from app.home import disk_space
from app.home.carer_words import CARERS
from app.record import vocabulary
from app.record.clinic import Clinic
from app.record.patients import add_patient, edit_patient, keep_conclusion
from app.record.visits import add_run_note, edit_visit
from app.writing.instructions.phrase_files import english, read_phrases
from tests.conftest import Cli
from tests.helpers import enter_day_at_home, hurried, pdf_text, perform, usual

CLINICAL = (
    "Amyotrophic",
    "ALS",
    "head tracker",
    "1961-04",
    "Grave note",
    "Older note",
    "My conclusion",
    "Other Person",
)
LANGUAGES = sorted(path.stem for path in CARERS.shipped.glob("*.txt"))


@pytest.fixture
def stick(tmp_path):
    (tmp_path / "pen drive").mkdir()
    return tmp_path / "pen drive"


@pytest.fixture
def at_home(tmp_path, capsys, monkeypatch):
    for name in ("HOME", "XDG_CONFIG_HOME", "XDG_DATA_HOME"):
        monkeypatch.setenv(name, str(tmp_path / "user"))
    monkeypatch.delenv("P300CLINIC_NO_ICON", raising=False)
    return Cli(tmp_path / "home laptop", capsys, monkeypatch)


def database_on(stick, direction):
    (file,) = stick.glob(f"*/{direction}-*.p300")
    with zipfile.ZipFile(file) as archive:
        return archive.read("clinic.db")


def write(cli, stick, *options):
    return cli("take-home", "write", "T1", stick, "--phone", "01234 567890", "--paradigm", "rc", *options)


@pytest.mark.lasts(25)
def test_it_takes_what_writing_needs_and_nothing_clinical_and_loses_nothing_on_the_way_back(
    typical, cli, at_home, stick, tmp_path
):
    add_patient(typical, "T2", name="Other Person")
    for notes in ("Older note", "Grave note"):
        patient = edit_patient(typical, "T1", {"notes": notes, "vision": "impaired", "learn_words": "yes"})
        edit_visit(typical, patient, None, {"notes": notes})
    keep_conclusion(typical, "T1", "My conclusion")
    add_run_note(typical, patient_record(typical, "T1")["runs"][0]["id"], "Grave note")
    vocabulary.set_phrases(typical, patient, ["OPEN THE WINDOW"])
    vocabulary.learn(typical, patient, ["Zbigniew came"], patient_record(typical, "T1")["runs"][1]["id"])
    cli("display", "T1", "--soa", 0.15)
    cli("instructions", "export", "en", "--carer")
    write(cli, stick, "--send", "clipboard")
    assert [word for word in CLINICAL if word.encode() in database_on(stick, "for-home")] == []

    icons = at_home("take-home", "set-up", stick)["icons"]
    assert len(icons) == 2 and "autostart/Fictional Typical's speller" in icons[-1]
    assert [each["code"] for each in at_home("patient", "list")] == ["T1"]
    for command in (("model", "list", "T1"), ("words", "show", "T1"), ("display", "T1")):
        assert at_home(*command) == cli(*command)
    assert at_home("check")["problems"] == [] and (at_home.folder / "carer/en.txt").exists()
    with Clinic(at_home.folder) as home:
        request = usual(home, "T1", "communication", home=True)
        assert (request.send, "idle" in request.aids, "learning" in request.aids) == ("clipboard", True, False)
        assert perform(home, hurried("T1", "check", home=True, strength=0.8))["accuracy"] >= 0.8
        for days_ago, right in ((9, 5), (2, 3), (1, 4)):
            enter_day_at_home(home, "T1", days_ago, right)
    at_home("take-home", "return", "T1", stick)
    assert not [word for word in (b"SECRET", b"HELP was") if word in database_on(stick, "for-the-clinic")]

    before = cli("patient", "show", "T1"), cli("patient", "history", "T1"), cli("words", "show", "T1")
    assert cli("take-home", "merge", stick)["conflicts"] == []
    assert cli("take-home", "merge", stick)["merged"] == {}
    assert (cli("patient", "show", "T1"), cli("patient", "history", "T1"), cli("words", "show", "T1")) == before
    assert cli("check")["problems"] == []
    *days, simulated = cli("take-home", "use", "T1")["days"]
    assert [(day["hours"], day["characters_per_minute"], day["checks"][0]["right"]) for day in days] == [
        (3, 5, 5),
        (3, 5, 3),
        (3, 5, 4),
    ]
    assert (days[0]["electrodes"], simulated["simulated"]) == ({"PO7": 0.25}, True)
    assert "has not agreed" in cli.refused("take-home", "use", "T1", "--with-messages")
    cli("report", "T1", "-o", tmp_path / "r.pdf", "--with-messages")
    for words in ("on for 9.0 hours, 3.0 of them awake, on 3 of the 9 days", "passed on 2 of 3 days", "PO7 25%"):
        assert words in pdf_text(tmp_path / "r.pdf")
    cli("report", "T1", "-o", tmp_path / "d.pdf", "--deidentify")
    assert "At home" in pdf_text(tmp_path / "d.pdf") and days[0]["date"] not in pdf_text(tmp_path / "d.pdf")

    write(cli, stick, "--share-messages")
    at_home("take-home", "set-up", stick)
    at_home("take-home", "return", "T1", stick)
    assert cli("take-home", "merge", stick)["conflicts"] == at_home("conflict", "list") == []
    assert [each["text"] for each in cli("take-home", "use", "T1", "--with-messages")["messages"]] == ["Secretword"] * 3
    cli("report", "T1", "-o", tmp_path / "m.pdf", "--with-messages")
    assert "Secretword" in pdf_text(tmp_path / "m.pdf")

    write(cli, stick, "--no-share-messages")
    cli("export", "csv", "-o", tmp_path / "tables", "--with-messages")
    tables = "".join(path.read_text("utf-8") for path in (tmp_path / "tables").glob("*.csv"))
    assert "awake_s" in tables and not [word for word in ("SECRET", "SEND", "HELP was") if word in tables]


def test_a_calibration_that_is_withdrawn_at_the_clinic_is_no_longer_used_at_home(typical, cli, at_home, stick):
    cli("take-home", "write", "T1", stick, "--phone", 1, "--paradigm", "lsc")
    at_home("take-home", "set-up", stick)
    set_withdrawn(typical, patient_record(typical, "T1")["runs"][2]["id"], True)
    write(cli, stick)
    at_home("take-home", "set-up", stick)
    assert [model["paradigm"] for model in at_home("model", "list", "T1")] == ["rc"]


def test_what_would_go_wrong_at_home_is_refused_at_the_clinic(typical, cli, stick):
    add_patient(typical, "T2")
    command = ("take-home", "write", "T1", stick)
    assert "somebody to ring" in cli.refused(*command)
    assert "no calibration" in cli.refused(*command, "--phone", 1, "--paradigm", "arrow")
    assert "cannot write" in cli.refused(*command, "--phone", 1, "--paradigm", "auditory")
    assert "There is no folder" in cli.refused("take-home", "write", "T1", stick / "gone", "--phone", 1)
    assert "press U" in cli.refused("take-home", "merge", stick)
    edit_patient(typical, "T1", {"seizures": "yes"})
    assert "--acknowledge-seizures" in cli.refused(*command)
    write(cli, stick, "--acknowledge-seizures")
    assert "another patient's" in cli.refused("take-home", "return", "T2", stick)


@pytest.mark.lasts(15)
def test_an_encrypted_clinic_gives_the_stick_a_passphrase_of_its_own(typical_folder, cli, at_home, stick, monkeypatch):
    shutil.copytree(typical_folder, cli.folder)
    monkeypatch.setenv("P300CLINIC_PASSPHRASE", "the clinic's own words")
    cli("encrypt")
    assert "P300CLINIC_NEW_PASSPHRASE" in cli.refused("take-home", "write", "T1", stick, "--phone", 1)
    monkeypatch.setenv("P300CLINIC_NEW_PASSPHRASE", "the family's words")
    write(cli, stick)
    assert "passphrase is wrong" in at_home.refused("take-home", "set-up", stick)
    monkeypatch.setenv("P300CLINIC_BACKUP_PASSPHRASE", "the family's words")
    assert at_home("take-home", "set-up", stick)["code"] == "T1"
    at_home("take-home", "return", "T1", stick)
    assert b"Fictional" not in b"".join(path.read_bytes() for path in stick.glob("*/*.p300"))
    assert cli("take-home", "merge", stick)["conflicts"] == []


@pytest.mark.parametrize("language", LANGUAGES)
def test_the_sheet_is_one_page_with_their_own_cap(calibrated, cli, stick, language):
    assert read_phrases(CARERS.shipped / f"{language}.txt", CARERS).keys() == english(CARERS).keys()
    edit_patient(calibrated, "P1", {"language": language, "name": "Fictional #[Maria] da Conceição {name} Wolkenstein"})
    sheet = cli("take-home", "write", "P1", stick, "--phone", "01234 567890", "--paper", "letter")["sheet"]
    assert len(PdfReader(sheet).pages) == 1
    for words in ("01234 567890", "#[Maria] da Conceição {name}", *cli("model", "list", "P1")[0]["channels"]):
        assert words in pdf_text(sheet)


def test_the_disk_is_warned_of_and_old_eeg_makes_room(calibrated, cli):
    old, new = enter_day_at_home(calibrated, "P1", 40), enter_day_at_home(calibrated, "P1", 0, free_bytes=10**9)
    for run in (old, new):
        calibrated.recording_path(run.id).mkdir()
        (calibrated.recording_path(run.id) / "eeg.bin").write_bytes(bytes(1000))
    assert disk_space.days_left(calibrated, "P1", 10**9) == 4
    assert "room for about 4 more days" in cli("take-home", "use", "P1")["warning"]
    assert cli("take-home", "free-space", "P1") == {"recordings": 1, "bytes": 1000}
    assert len(list((calibrated.folder / "recordings").iterdir())) == 2
    assert len(calibrated.run(old.id).selections) == 6
