"""An agreement to flashes covers only the seizure history that was on record when it was given."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from app.assessment.findings.paradigm_suitability import Obstacle, obstacle
from app.assessment.whole_record import patient_record
from app.record import home_plans
from app.record.backup.making import back_up
from app.record.clinic import Clinic
from app.record.deidentification import without_messages
from app.record.patients import edit_patient
from app.record.seizure_agreements import agree_for_today, needs_agreement
from app.run.plan import plan_from_record
from app.system.errors import UserError
from tests.helpers import HURRIED, hurried, make_plan

HOME = Path(__file__).parents[2] / "releases/0.3.0/home"
LAPSING = [("no", ["yes"]), ("unknown", ["yes"]), ("yes", ["no", "yes"]), ("yes", ["unknown", "yes"])]


def record_seizures(clinic, *answers, code="P1"):
    return [edit_patient(clinic, code, {"seizures": answer}) for answer in answers][-1]


@pytest.mark.parametrize(("then", "later"), LAPSING)
def test_at_the_clinic_a_new_history_needs_a_new_agreement(calibrated, then, later):
    agree_for_today(calibrated, record_seizures(calibrated, then))
    flashing = hurried("P1", "copy", window=True)
    plan_from_record(calibrated, flashing)
    patient = record_seizures(calibrated, *later)
    with pytest.raises(UserError, match="--acknowledge-seizures"):
        plan_from_record(calibrated, flashing)
    assert obstacle(patient_record(calibrated, "P1"), "rc") == Obstacle.SEIZURES
    agree_for_today(calibrated, patient)
    assert plan_from_record(calibrated, flashing).flashes


@pytest.mark.parametrize(("then", "later"), LAPSING)
def test_at_home_a_new_history_needs_a_new_agreement(calibrated, then, later):
    record_seizures(calibrated, then)
    make_plan(calibrated, "P1", phone="1", acknowledge_seizures=True)
    flashing = hurried("P1", "check", window=True, home=True)
    plan_from_record(calibrated, flashing)
    record_seizures(calibrated, *later)
    with pytest.raises(UserError, match="--acknowledge-seizures"):
        make_plan(calibrated, "P1")
    with pytest.raises(UserError, match="The clinic has to agree"):
        plan_from_record(calibrated, flashing)
    make_plan(calibrated, "P1", acknowledge_seizures=True)
    make_plan(calibrated, "P1", phone="2")
    assert plan_from_record(calibrated, flashing).flashes


def test_the_flag_of_a_command_agrees_to_nothing_that_is_not_on_record(calibrated, cli, tmp_path):
    cli("patient", "edit", "P1", "--seizures", "no")
    cli("spell", "P1", *HURRIED, "--text", "A", "--acknowledge-seizures")
    cli("take-home", "write", "P1", tmp_path, "--phone", "1", "--acknowledge-seizures", "--anyway")
    cli("patient", "edit", "P1", "--seizures", "yes")
    assert "--acknowledge-seizures" in cli.refused("take-home", "write", "P1", tmp_path, "--anyway")
    assert "--acknowledge-seizures" in cli.refused("calibrate", "P1", "--source", "simulator")


def test_a_history_entered_on_another_laptop_ends_the_agreement(calibrated, cli, tmp_path):
    record_seizures(calibrated, "yes")
    with Clinic(shutil.copytree(calibrated.folder, tmp_path / "other")) as other:
        back_up(other, tmp_path / "unchanged.p300")
        record_seizures(other, "no", "yes")
        back_up(other, tmp_path / "changed.p300")
    agree_for_today(calibrated, calibrated.patient("P1"))
    cli("restore", tmp_path / "unchanged.p300", "--merge")
    assert not needs_agreement(calibrated, calibrated.patient("P1"))
    cli("restore", tmp_path / "changed.p300", "--merge")
    assert needs_agreement(calibrated, calibrated.patient("P1"))


@pytest.mark.parametrize(
    ("entered", "lapsed"), [("2001-01-01 00:00:00.000000", False), ("2101-01-01 00:00:00.000000", True)]
)
def test_an_agreement_stored_by_0_3_0_holds_only_if_the_history_came_first(tmp_path, entered, lapsed):
    folder = shutil.copytree(HOME, tmp_path / "home")
    with closing(sqlite3.connect(folder / "clinic.db")) as database, database:
        database.execute("UPDATE patients SET seizures = 'yes'")
        database.execute("UPDATE home_plans SET seizures_acknowledged_by = 'a therapist'")
        database.execute(
            "INSERT INTO changes (id, patient_id, changed_at, author, table_name, row_id, field, before_after,"
            " replaces) SELECT 'new', id, ?, '', 'patients', id, 'seizures', ?, '[\"first\"]' FROM patients",
            (entered, '{"before": "no", "after": "yes"}'),
        )
    with Clinic(folder) as clinic:
        patient = clinic.patient("R1")
        assert needs_agreement(clinic, patient, home_plans.plan_of(clinic, patient)) == lapsed


def test_the_calls_that_0_3_0_noted_stay_private(tmp_path):
    folder = shutil.copytree(HOME.with_name("data"), tmp_path / "data")
    with closing(sqlite3.connect(folder / "clinic.db")) as database, database:
        for text in ("HELP was called at 03:00:00.", "The cap slipped."):
            database.execute(
                "INSERT INTO run_notes (id, run_id, written_at, author, text)"
                " SELECT ? || id, id, started_at, 'P300 Clinic', ? FROM runs WHERE mode = 'communication'",
                (text[0], text),
            )
    with Clinic(folder) as clinic:
        shown = str(without_messages(patient_record(clinic, "R1")))
    assert ("HELP was" in shown, "The cap slipped." in shown) == (False, True)
