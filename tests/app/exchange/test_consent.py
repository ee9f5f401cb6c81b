"""Nothing of a patient who has refused consent is exported, counted, measured or trained on."""

import pytest

from app.assessment.whole_record import patient_record
from app.record.patients import add_patient, edit_patient
from tests.app.tui.driving import therapist_at
from tests.helpers import calibrate, pdf_text

REFUSAL = "T1 has not consented"


@pytest.fixture
def refusing(typical):
    edit_patient(typical, "T1", {"consent": "no"})
    return typical


def test_every_export_leaves_them_out_and_names_them(refusing, cli, tmp_path):
    add_patient(refusing, "P2", name="Fictional Unasked", fictional=True)
    calibrate(refusing, "P2", text="AB")
    record = patient_record(refusing, "T1")
    traces = ["Typical", "sub-T1", record["id"], *(run["id"] for run in record["runs"])]
    for kind in ("csv", "bids", "fhir"):
        (out := tmp_path / kind).mkdir()
        assert REFUSAL in cli.refused("export", kind, "T1", "-o", out / "alone")
        assert list(out.iterdir()) == []
        assert cli("export", kind, "-o", out / "all", "--identified")["left_out"] == ["T1"]
        assert "not consented: T1." in cli.text("export", kind, "T1", "P2", "-o", out / "both", "--identified")
        assert "left_out" not in cli("export", kind, "P2", "-o", out / "other")
        written = b"".join(bytes(p.relative_to(out)) + p.read_bytes() for p in out.rglob("*") if p.is_file())
        assert (b"P2" in written, [trace for trace in traces if trace.encode() in written]) == (True, [])
    assert REFUSAL in cli.refused("report", "T1", "--deidentify", "-o", tmp_path / "r.pdf")


def test_the_cohort_does_not_count_them(refusing, cli, tmp_path):
    found = cli("cohort", "-o", tmp_path / "c.pdf")
    assert (found["people"], found["groups"], found["questionnaire"], found["left_out"]) == ([], [], {}, ["T1"])
    assert "not consented: T1." in cli.text("cohort")
    assert ("consented: 1" in pdf_text(tmp_path / "c.pdf"), "T1" in pdf_text(tmp_path / "c.pdf")) == (True, False)
    cli("patient", "edit", "T1", "--consent", "yes")
    assert [person["code"] for person in cli("cohort")["people"]] == ["T1"]


def test_nothing_is_imported_measured_or_trained(refusing, cli):
    before = patient_record(refusing, "T1")
    run = before["runs"][0]["id"]
    for command in (
        ("run", "import", "T1", refusing.recording_path(run)),
        ("signal", "T1", "--source", "simulator"),
        ("model", "train", run),
        ("model", "compare", run),
    ):
        assert REFUSAL in cli.refused(*command)
    assert patient_record(refusing, "T1") == before


def test_a_backup_and_erasure_still_cover_them(refusing, cli, tmp_path):
    cli("backup", "-o", tmp_path / "b.p300")
    cli.folder = tmp_path / "other"
    cli("restore", tmp_path / "b.p300")
    assert (cli("check")["recordings"], cli("patient", "show", "T1")["consent"]) == (4, "no")
    cli("patient", "erase", "T1", "--confirm", "T1")
    assert (cli("patient", "list"), list(cli.folder.glob("recordings/*"))) == ([], [])


async def test_the_app_names_who_is_left_out(refusing, tmp_path):
    add_patient(refusing, "P2")
    async with therapist_at(refusing) as me:
        await me.press("c")
        await me.sees("not consented: T1.")
        await me.press("escape", "u")
        await me.choose("CSV")
        await me.fill(path=tmp_path / "csv")
        await me.sees("Saved")
        assert "not consented: T1." in me.words
