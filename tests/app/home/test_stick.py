"""The stick, there and back, through the commands."""

import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from pypdf import PdfReader
from sqlalchemy import update

from app.assessment.runs.run_corrections import set_withdrawn
from app.assessment.whole_record import patient_record
from app.eeg.channel_map import ChannelMap
from app.home import disk_space, stick_files
from app.home.carer_words import CARERS
from app.record import vocabulary
from app.record.clinic import Clinic
from app.record.home_plans import plan_of
from app.record.patients import add_patient, edit_patient, keep_conclusion
from app.record.rigs import Rig, save_rig, saved_rigs
from app.record.visits import add_run_note, edit_visit
from app.run.plan import plan_from_record
from app.writing.instructions.phrase_files import english, read_phrases
from db.tables import Run, StoredModel
from tests.app.home.sticks import opened
from tests.disks import small_disk
from tests.helpers import HURRIED, enter_day_at_home, enter_run, hurried, pdf_text, perform, usual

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


def database_on(stick, direction, code):
    (file,) = stick.glob(f"*/{direction}-*.p300")
    with opened(file, code, stick.parent) as (_, text):
        return text


def write(cli, stick, *options):
    """Gives the stick's code."""
    usual_ones = ("--phone", "01234 567890", "--paradigm", "rc", "--anyway")
    return cli("take-home", "write", "T1", stick, *usual_ones, *options)["code"]


def set_up(cli, at_home, stick, *options):
    code = write(cli, stick, *options)
    at_home("take-home", "set-up", stick, "--code", code)
    return code


def round_trip(cli, at_home, stick):
    at_home("take-home", "return", "T1", stick)
    return cli("take-home", "merge", stick)


@pytest.mark.lasts(25)
def test_it_takes_what_writing_needs_and_nothing_clinical_and_loses_nothing_on_the_way_back(
    typical, cli, at_home, stick, tmp_path
):
    add_patient(typical, "T2", name="Other Person")
    for notes, name in (("Older note", "Former Name"), ("Grave note", "Fictional Typical")):
        details = {"notes": notes, "name": name, "vision": "impaired", "learn_words": "yes"}
        patient = edit_patient(typical, "T1", details)
        edit_visit(typical, patient, None, {"notes": notes})
    keep_conclusion(typical, "T1", "My conclusion")
    add_run_note(typical, patient_record(typical, "T1")["runs"][0]["id"], "Grave note")
    vocabulary.set_phrases(typical, patient, ["OPEN THE WINDOW"])
    vocabulary.learn(typical, patient, ["Zbigniew came"], patient_record(typical, "T1")["runs"][1]["id"])
    vocabulary.learn_text(typical, patient, "Dear Margaret and Quentin.", "letter.txt")
    vocabulary.forget_word(typical, patient, "Quentin")
    cli("display", "T1", "--soa", 0.15)
    cli("instructions", "export", "en", "--carer")
    code = write(cli, stick, "--send", "clipboard")
    inside = database_on(stick, "for-home", code)
    assert [word for word in (*CLINICAL, "Former Name", "ZBIGNIEW", "QUENTIN") if word in inside] == []
    readable = (
        b"".join(file.read_bytes() for file in stick.rglob("*.*")) + pdf_text(next(stick.glob("*/*.pdf"))).encode()
    )
    assert "MARGARET" in inside and not any(word in readable for word in (b"MARGARET", b"Typical", b"SQLite"))

    assert "needs its code" in at_home.refused("take-home", "set-up", stick)
    icons = at_home("take-home", "set-up", stick, "--code", code.lower().replace("-", " "))["icons"]
    assert len(icons) == 2 and "autostart/P300 Speller" in icons[-1]
    assert [each["code"] for each in at_home("patient", "list")] == ["T1"]
    for command in (("model", "list", "T1"), ("display", "T1")):
        assert at_home(*command) == cli(*command)
    assert set(at_home("words", "show", "T1")["commonest"]) == {"DEAR", "MARGARET", "AND"}
    assert at_home("check")["problems"] == [] and (at_home.folder / "carer/en.txt").exists()
    with Clinic(at_home.folder) as home:
        request = usual(home, "T1", "communication", home=True, source="lsl")
        assert (request.send, "idle" in request.aids, "learning" in request.aids) == ("clipboard", True, False)
        assert perform(home, hurried("T1", "check", home=True, strength=0.8))["accuracy"] >= 0.8
        for days_ago, right in ((9, 5), (2, 3), (1, 4)):
            enter_day_at_home(home, "T1", days_ago, right)
    at_home("take-home", "return", "T1", stick)
    assert not [word for word in ("SECRET", "HELP was") if word in database_on(stick, "for-the-clinic", code)]

    before = cli("patient", "show", "T1"), cli("patient", "history", "T1"), cli("words", "show", "T1")
    assert cli("take-home", "merge", stick)["conflicts"] == []
    assert not list(stick.glob("*/for-the-clinic*"))
    assert round_trip(cli, at_home, stick)["merged"] == {}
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
    with Clinic(at_home.folder) as home:
        shared = enter_day_at_home(home, "T1", 0, shared=True)
    assert round_trip(cli, at_home, stick)["conflicts"] == at_home("conflict", "list") == []
    assert [each["text"] for each in cli("take-home", "use", "T1", "--with-messages")["messages"]] == ["Secretword"]
    cli("report", "T1", "-o", tmp_path / "m.pdf", "--with-messages")
    assert "Secretword" in pdf_text(tmp_path / "m.pdf")

    write(cli, stick, "--no-share-messages")
    cli("export", "csv", "-o", tmp_path / "tables", "--with-messages")
    tables = "".join(path.read_text("utf-8") for path in (tmp_path / "tables").glob("*.csv"))
    assert "awake_s" in tables and not [word for word in ("SECRET", "SEND", "HELP was", code) if word in tables]
    at_home("take-home", "return", "T1", stick)
    assert [laptop("run", "show", shared.id)["text"] for laptop in (cli, at_home)] == ["", ""]


def test_what_changes_at_the_clinic_reaches_home_again_and_again(typical, cli, at_home, stick, tmp_path):
    patient = edit_patient(typical, "T1", {"learn_words": "yes"})
    vocabulary.learn_text(typical, patient, "Dear Margaret and Quentin.", "letter.txt")
    set_up(cli, at_home, stick)
    vocabulary.forget_word(typical, patient, "Quentin")
    for name, soa_s, seizures in (("B", 0.2, "yes"), ("C", 0.15, "yes"), ("B", 0.2, "no"), ("D", 0.3, "yes")):
        for each in ("Passing", name):
            cli("patient", "edit", "T1", "--name", each, "--seizures", seizures)
        cli("display", "T1", "--soa", soa_s)
        write(cli, stick, "--acknowledge-seizures", "--send", name)
        history = cli("patient", "history", "T1")
        assert round_trip(cli, at_home, stick)["conflicts"] == at_home("conflict", "list") == []
        assert (at_home("patient", "show", "T1")["name"], at_home("display", "T1")["soa_s"]) == (name, soa_s)
        assert cli("patient", "history", "T1") == history
        with Clinic(at_home.folder) as home:
            assert plan_from_record(home, hurried("T1", "check", home=True, window=True)).flashes
    assert not any(word in (at_home.folder / "clinic.db").read_bytes() for word in (b"QUENTIN", b"Passing"))
    at_home("display", "T1", "--soa", 0.25)
    assert (round_trip(cli, at_home, stick)["conflicts"], cli("display", "T1")["soa_s"]) == ([], 0.25)


def test_a_calibration_that_is_withdrawn_at_the_clinic_leaves_home(typical, cli, at_home, stick):
    set_up(cli, at_home, stick, "--paradigm", "lsc")
    set_withdrawn(typical, withdrawn := patient_record(typical, "T1")["runs"][2]["id"], True)
    set_up(cli, at_home, stick)
    assert [model["paradigm"] for model in at_home("model", "list", "T1")] == ["rc"]
    assert not (at_home.folder / "recordings" / withdrawn).exists()
    round_trip(cli, at_home, stick)
    assert [run["id"] for run in patient_record(typical, "T1")["withdrawn_runs"]] == [withdrawn]


def test_a_changed_rig_reaches_home_which_keeps_its_port_and_screen(typical, cli, at_home, stick):
    first = Rig("Cap", "cyton", ChannelMap((0, 1), ("Cz", "Pz"), "uV"), board="cyton", port="COM3")
    save_rig(typical, first)
    set_up(cli, at_home, stick)
    with Clinic(at_home.folder) as home:
        save_rig(home, replace(first, port="COM7", screen=1))
    save_rig(typical, second := replace(first, mapping=ChannelMap((1, 0), ("Cz", "Pz"), "uV"), latency_s=0.03))
    set_up(cli, at_home, stick)
    with Clinic(at_home.folder) as home:
        assert saved_rigs(home) == [replace(second, port="COM7", screen=1)]


@pytest.mark.parametrize("harm", [Path.unlink, lambda path: path.write_bytes(path.read_bytes()[:100])])
def test_a_damaged_model_goes_on_no_stick_and_a_good_copy_mends_it(typical, cli, at_home, stick, tmp_path, harm):
    set_up(cli, at_home, stick)
    cli("backup", "-o", tmp_path / "good.p300")
    model = next(model for model in cli("model", "list", "T1") if model["paradigm"] == "rc")
    for laptop in (cli, at_home):
        harm(laptop.folder / "models" / f"{model['id']}.npz")
        harm(laptop.folder / "recordings" / model["training_runs"][0] / "eeg.bin")
        assert laptop.run("check")[0] == 1
    assert "missing or damaged" in cli.refused("take-home", "write", "T1", stick, "--anyway", "--share-messages")
    assert plan_of(typical, typical.patient("T1")).shares_messages == "no"
    at_home("take-home", "set-up", stick)
    assert "mended" in cli("restore", tmp_path / "good.p300", "--merge")["notes"][0]
    assert cli("check")["problems"] == at_home("check")["problems"] == []


def test_a_writing_that_fails_changes_nothing_and_one_that_works_leaves_no_scraps(typical, cli, stick, monkeypatch):
    write(cli, stick)
    (stray := stick / "P300 Clinic home" / ".0123.part").write_bytes(b"left by a kill")
    with small_disk(stick.parent / "small", 1) as small:
        (small / "ballast").write_bytes(bytes(900_000))
        assert "No space" in cli.refused(
            "take-home", "write", "T1", small, "--anyway", "--share-messages", "--phone", 2
        )
    plan = plan_of(typical, typical.patient("T1"))
    assert (plan.shares_messages, plan.phone) == ("no", "01234 567890")
    flushed = []
    monkeypatch.setattr(stick_files, "flush_path", flushed.append)
    write(cli, stick)
    assert not stray.exists() and flushed[-2:] == [stray.parent, stick]


@pytest.mark.parametrize(
    ("details", "run", "doubt"),
    [
        ({"consent": "unknown"}, 1.0, "consent is not on record"),
        ({"seizures": "unknown"}, 1.0, "asked about seizures"),
        ({}, None, "does not yet show"),
        ({}, 0.1, "does not yet show"),
        ({}, 1.0, None),
    ],
)
def test_somebody_who_is_not_ready_goes_home_only_if_that_is_confirmed(calibrated, cli, stick, details, run, doubt):
    edit_patient(calibrated, "P1", {"consent": "yes", "seizures": "no"} | details)
    command = ("take-home", "write", "P1", stick, "--phone", 1)
    assert "simulated" in cli.refused(*command)
    with calibrated.store.writing() as session:
        for table in (Run, StoredModel):
            session.execute(update(table).values(origin="amplifier"))
    if run:
        enter_run(calibrated, "P1", "rc", 5, run)
    if doubt:
        assert doubt in cli.refused(*command)
    assert "SIMULATED" not in pdf_text(cli(*command, *["--anyway"] * bool(doubt))["sheet"])
    edit_patient(calibrated, "P1", {"consent": "no"})
    assert "has not consented" in cli.refused(*command, "--anyway")
    assert "has not consented" in cli.refused("spell", "P1", *HURRIED)


def test_the_stick_of_0_3_0_takes_no_message_back_unencrypted(at_home, tmp_path):
    release = Path(__file__).parents[2] / "releases/0.3.0"
    shutil.copytree(release / "home", at_home.folder)
    stick = shutil.copytree(release / "stick", tmp_path / "stick")
    assert at_home("take-home", "use", "R1", "--with-messages")["messages"]
    with opened(Path(at_home("take-home", "return", "R1", stick)["path"]), None, tmp_path) as (database, _):
        written = "SELECT count(*) FROM selections JOIN runs ON runs.id = run_id WHERE audience <> 'anyone'"
        assert database.execute(written).fetchone() == (0,)
        assert database.execute("SELECT count(*) FROM runs WHERE audience = 'shared'").fetchone() > (0,)


def test_what_would_go_wrong_at_home_is_refused_at_the_clinic(typical, cli, stick):
    add_patient(typical, "T2")
    command = ("take-home", "write", "T1", stick, "--anyway")
    assert "somebody to ring" in cli.refused(*command)
    assert "no calibration" in cli.refused(*command, "--phone", 1, "--paradigm", "arrow")
    assert "cannot write" in cli.refused(*command, "--phone", 1, "--paradigm", "auditory")
    assert "There is no folder" in cli.refused("take-home", "write", "T1", stick / "gone", "--phone", 1, "--anyway")
    assert "press U" in cli.refused("take-home", "merge", stick)
    edit_patient(typical, "T1", {"seizures": "yes"})
    assert "--acknowledge-seizures" in cli.refused(*command)
    write(cli, stick, "--acknowledge-seizures")
    assert "another patient's" in cli.refused("take-home", "return", "T2", stick)


@pytest.mark.lasts(15)
def test_an_encrypted_clinic_can_give_the_stick_a_passphrase_of_its_own(
    typical_folder, cli, at_home, stick, monkeypatch
):
    shutil.copytree(typical_folder, cli.folder)
    monkeypatch.setenv("P300CLINIC_PASSPHRASE", "the clinic's own words")
    cli("encrypt")
    monkeypatch.setenv("P300CLINIC_NEW_PASSPHRASE", "the family's words")
    assert write(cli, stick, "--encrypt") == "the family's words"
    assert "needs its code" in at_home.refused("take-home", "set-up", stick)
    monkeypatch.setenv("P300CLINIC_BACKUP_PASSPHRASE", "the family's words")
    assert at_home("take-home", "set-up", stick)["code"] == "T1"
    monkeypatch.delenv("P300CLINIC_BACKUP_PASSPHRASE")
    at_home("take-home", "return", "T1", stick)
    assert b"Fictional" not in b"".join(path.read_bytes() for path in stick.glob("*/*.p300"))
    assert cli("take-home", "merge", stick)["conflicts"] == []


@pytest.mark.parametrize("language", LANGUAGES)
def test_the_sheet_is_one_page_with_their_own_cap(calibrated, cli, stick, language):
    assert read_phrases(CARERS.shipped / f"{language}.txt", CARERS).keys() == english(CARERS).keys()
    edit_patient(calibrated, "P1", {"language": language, "name": "Fictional #[Maria] da Conceição {name} Wolkenstein"})
    longest = ("--phone", "01234 #[567] {name}", "--paper", "letter", "--send", "keys")
    sheet = cli("take-home", "write", "P1", stick, *longest, "--anyway")["sheet"]
    assert len(PdfReader(sheet).pages) == 1
    assert "Maria" not in pdf_text(sheet)
    for words in ("01234 #[567] {name}", "SIMULATED", *cli("model", "list", "P1")[0]["channels"]):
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
