import json
import shutil
import sqlite3
from contextlib import closing
from datetime import datetime
from pathlib import Path

import pytest
from sqlalchemy import delete, select, update

from app.assessment.whole_record import patient_record
from app.record import clinical_facts, vocabulary
from app.record.backup.erasure import erase_patient
from app.record.backup.integrity_check import check
from app.record.backup.making import back_up
from app.record.clinic import Clinic
from app.record.corrections import history
from app.record.display_settings import save_settings, settings_of
from app.record.merge.conflicts import list_conflicts, settle
from app.record.merge.from_backup import ErasedPatientError, bring_in
from app.record.patients import add_patient, edit_patient, list_patients
from app.record.visits import edit_visit
from db.base import new_id
from db.record import Alsfrs, Change, Erasure
from db.tables import Run, Selection
from paradigms.settings import DisplaySettings
from tests.app.record.laptops import assess, conflicts, record, send, view
from tests.app.tui.driving import therapist_at
from tests.killing import STRIDE, after_each_kill
from tests.releases.keep import PASSPHRASE

RELEASE = Path(__file__).parents[2] / "releases/0.1.0"


@pytest.fixture
def pair(laptop):
    """P1 was entered here, and moved there."""
    here, there = laptop("here", seizures="no", consent="yes"), laptop("there")
    assess(here, 3, q1="4", q4="4")
    send(here, there)
    return here, there


def correct(clinic, **texts):
    clinical_facts.edit_fact(clinic, record(clinic)["alsfrs"][0]["id"], "alsfrs", texts)


def totals(clinic):
    return sorted(row["total"] for row in record(clinic)["alsfrs"])


def test_a_conflict_is_listed_everywhere_until_it_is_settled(laptop, cli):
    here = laptop("data", seizures="no", notes="Tires by noon")
    there = laptop("there", seizures="yes", notes="Fit in 2019", born="1950-02-03")
    back_up(there, path := there.folder.with_suffix(".p300"))
    assert "Seizure history" in cli.text("restore", path, "--merge", "--same-person")
    shown = cli("patient", "show", "P1")
    assert (shown["seizures"], shown["born"], shown["notes"]) == ("yes", "1950-02-03", "Fit in 2019\nTires by noon")
    assert shown["conflicts"] == cli("check")["conflicts"] == cli("conflict", "list") == cli("conflict", "list", "P1")
    assert all("Seizure history" in cli.text(*words) for words in (["check"], ["patient", "show", "P1"]))
    assert cli("restore", path, "--merge")["merged"] == {}
    seizures, notes = (conflict["id"] for conflict in shown["conflicts"])
    assert "from 1 to 2" in cli.refused("conflict", "settle", seizures, "--keep", 0)
    assert cli("conflict", "settle", seizures, "--keep", 2)["kept"] == "no"
    cli("conflict", "settle", notes, "--keep", 1)
    assert "no conflict" in cli.refused("conflict", "settle", notes, "--keep", 1)
    assert cli("restore", path, "--merge")["conflicts"] == send(here, there, same_person=False).conflicts == []
    assert (record(there)["seizures"], view(here)) == ("no", view(there))
    assert "yes" in [change["after"] for change in history(there, "P1")]


def test_a_warning_is_withdrawn_only_by_one_who_saw_it(laptop):
    here, there = laptop("here", seizures="yes"), laptop("there", seizures="yes")
    edit_patient(here, "P1", {"seizures": "no"})
    send(there, here)
    assert (record(here)["seizures"], conflicts(here)) == ("yes", {"seizures": ["yes", "no"]})


def test_withdrawn_consent_wins_over_a_later_renewal_that_had_not_heard_of_it(pair):
    here, there = pair
    edit_patient(there, "P1", {"consent": "no"})
    for consent in ("no", "yes"):
        edit_patient(here, "P1", {"consent": consent})
    send(there, here)
    assert (record(here)["consent"], conflicts(here)) == ("no", {"consent": ["no", "yes"]})


@pytest.mark.parametrize("written_by", ["this release", "0.1.0"])
def test_a_correction_wins_though_its_clock_is_years_slow(pair, written_by):
    here, there = pair
    edit_patient(here, "P1", {"name": "First"})
    send(here, there)
    edit_patient(there, "P1", {"name": "Second"})
    for clinic in pair:
        with clinic.store.writing() as session:
            for change in session.scalars(select(Change)):
                change.replaces = None if written_by == "0.1.0" else change.replaces
                if change.values["after"] == "Second":
                    change.changed_at = datetime(2001, 1, 1)
    assert (send(there, here).conflicts, record(here)["name"]) == ([], "Second")


def test_the_total_follows_from_items_corrected_apart(pair):
    here, there = pair
    correct(here, q1="1")
    correct(there, q4="2")
    assert (send(there, here).conflicts, totals(here), check(here)[1]) == ([], [33], [])
    with here.store.writing() as session:
        session.execute(update(Alsfrs).values(total=36))
    assert "The total is 36, but the items add up to 33" in check(here)[1][0]


def test_the_two_fifth_items_never_stand_together(pair):
    here, there = pair
    correct(here, q5a="", q5b="1")
    correct(there, q5a="2")
    (conflict,) = send(there, here).conflicts
    assert totals(here) == [36]
    settle(here, conflict["id"], 2)
    assert (totals(here), record(here)["alsfrs"][0]["q5b"], conflicts(here)) == ([37], None, {})


def test_a_corrected_total_is_not_lost_under_items_given_elsewhere(laptop):
    here, there = laptop("here", name="N"), laptop("there")
    assess(here, total="36")
    send(here, there)
    correct(here, total="30")
    assess(there, 3, day="2025-05-05")
    correct(
        there, **{item: str(score) for item, score in clinical_facts.answered_items(record(there)["alsfrs"][1]).items()}
    )
    send(there, here)
    assert (totals(here), conflicts(here)) == ([36, 36], {"total": [36, 30]})


@pytest.mark.parametrize("joined_first", [True, False])
@pytest.mark.parametrize("corrector", [0, 1])
def test_a_correction_replaces_what_was_typed_on_both(laptop, corrector, joined_first):
    both = here, there = laptop("here", name="N"), laptop("there", name="N")
    for clinic in both:
        assess(clinic, total="41")
    if joined_first:
        send(there, here)
    correct(both[corrector], total="31")
    send(there, here)
    send(here, there)
    assert (totals(here), totals(there), conflicts(here)) == ([31], [31], {})


def test_facts_that_look_alike_are_all_kept(laptop):
    here, there = laptop("here", name="N"), laptop("there", name="N")
    assess(here, total="24")
    assess(there, 2)
    for clinic, characters, onset in ((here, "20", ""), (there, "35", "2021-06")):
        clinical_facts.add_fact(
            clinic, "P1", "device", {"kind": "eye tracker", "characters": characters, "seconds": "60"}
        )
        clinical_facts.add_fact(clinic, "P1", "diagnosis", {"label": "ALS", "onset": onset})
        edit_visit(clinic, clinic.patient("P1"), None, {"notes": f"Wrote {characters}"})
    assert send(there, here).conflicts == []
    merged = record(here)
    assert [(row["total"], row["bulbar"]) for row in merged["alsfrs"]] == [(24, 6)]
    assert [row["characters"] for row in merged["device_trials"]] == [20, 35]
    assert [row["onset"] for row in merged["diagnoses"]] == ["2021-06"]
    assert [row["notes"] for row in merged["sessions"]] == ["Wrote 20\nWrote 35"]


def test_two_assessments_of_one_day_stay_even_if_each_laptop_keeps_another(laptop):
    both = here, there = laptop("here", name="N"), laptop("there", name="N")
    assess(here, total="30")
    assess(there, 2)
    send(there, here)
    send(here, there)
    for number, clinic in enumerate(both, 1):
        settle(clinic, list_conflicts(clinic)[0]["id"], number)
    assert (totals(here), totals(there)) == ([24], [30])
    send(there, here)
    assert (totals(here), set(conflicts(here))) == ([24, 30], {"assessment", "removed"})


@pytest.mark.parametrize("corrected_there", [False, True])
def test_a_withdrawal_does_not_bury_a_correction_that_it_never_saw(pair, corrected_there):
    here, there = pair
    clinical_facts.remove_fact(here, Alsfrs, record(here)["alsfrs"][0]["id"])
    if corrected_there:
        correct(there, q2="0")
    send(here, there)
    assert (totals(there), conflicts(there)) == (([35], {"removed": [False, True]}) if corrected_there else ([], {}))


def test_phrases_words_and_displays_travel_and_what_was_deleted_stays_so(pair):
    here, there = pair
    patient = edit_patient(here, "P1", {"learn_words": "yes"})
    vocabulary.set_phrases(here, patient, ["OLD"])
    vocabulary.learn(here, patient, ["SECRET"])
    save_settings(here, patient, "rc", DisplaySettings(iti_s=3.0))
    send(here, there)
    vocabulary.forget(here, patient)
    vocabulary.set_phrases(here, patient, ["WATER"])
    vocabulary.set_phrases(there, patient, ["PAIN", "WATER"])
    vocabulary.learn(there, patient, ["TEA"])
    save_settings(there, patient, "rc", DisplaySettings(iti_s=5.0))
    assert send(there, here).conflicts == []
    assert (vocabulary.phrases_of(here, patient), vocabulary.words_of(here, patient)) == (["PAIN", "WATER"], {"TEA": 1})
    assert settings_of(here, patient, "rc").iti_s == 5.0


def test_a_patient_keeps_the_code_that_they_were_brought_in_as(laptop):
    here, there = laptop("here", name="One"), laptop("there", name="Another")
    send(there, here, new_code="P9", same_person=False)
    assert send(there, here, same_person=False).counts == {}
    assert [(p["code"], p["name"]) for p in list_patients(here)] == [("P1", "One"), ("P9", "Another")]


def test_an_erased_patient_does_not_come_back_unasked(laptop, cli):
    here, there, third = laptop("here", name="N"), laptop("there", name="N"), laptop("data")
    send(there, here)
    add_patient(there, "P2")
    erase_patient(here, "P1")
    with pytest.raises(ErasedPatientError, match="P1"):
        send(there, here)
    assert (list_patients(here), Erasure.__table__.c.keys()) == ([], ["id"])
    assert send(here, there).erased_there == ["P1"]
    send(here, third)  # which learns of the erasure
    older = ("restore", there.folder.with_suffix(".p300"), "--merge")
    assert "--erased skip" in cli.refused(*older)
    assert cli(*older, "--erased", "skip")["left_out"] == ["P1"]
    assert [patient["code"] for patient in cli("patient", "list")] == ["P2"]
    assert cli(*older, "--erased", "restore")["merged"] == {"patients": 1}
    assert cli(*older)["merged"] == {}


def cut_short(clinic, and_go_on=False):
    """Leaves the calibration as if it had ended a symbol early, and perhaps been resumed on this laptop."""
    with clinic.store.writing() as session:
        run = session.scalars(select(Run)).one()
        last = Selection.trial == run.selections[-1].trial
        if and_go_on:
            session.execute(update(Selection).where(last).values(id=new_id()))
        else:
            session.execute(delete(Selection).where(last))
            run.outcome = "interrupted"
    return run.id


def test_a_run_resumed_on_both_laptops_is_kept_twice(laptop, calibrated_folder):
    both = here, there = laptop("here", calibrated_folder), laptop("there", calibrated_folder)
    length = len(record(here)["runs"][0]["selections"])
    for clinic in both:
        cut_short(clinic, and_go_on=True)
        back_up(clinic, clinic.folder.with_suffix(".p300"))
    for source, target in (both, both[::-1]):
        bring_in(target, source.folder.with_suffix(".p300"))
        assert ([len(run["selections"]) for run in record(target)["runs"]], check(target)[1]) == ([length] * 2, [])
    assert send(here, there).counts == send(there, here).counts == {}


@pytest.mark.lasts(20)
@pytest.mark.long
def test_killed_at_each_file_operation_it_opens_as_before_or_as_after(laptop, calibrated_folder, tmp_path):
    there = laptop("there", calibrated_folder)
    edit_patient(there, "P1", {"seizures": "yes"})
    back_up(there, tmp_path / "b.p300")
    with Clinic(shutil.copytree(calibrated_folder, tmp_path / "here")) as here:
        for file in here.recording_path(cut_short(here)).iterdir():
            file.write_bytes(file.read_bytes()[:-9])

    def state(folder):
        with Clinic(folder) as clinic:
            seen = json.dumps(record(clinic))
        kept = (path for path in folder.rglob("*") if path.is_file() and path.parent.name != "locks")
        return seen, {path.relative_to(folder): path.read_bytes() for path in kept if "clinic.db" not in path.name}

    def work(folder):
        with Clinic(folder) as clinic:
            bring_in(clinic, tmp_path / "b.p300")

    shutil.rmtree(there.folder / "cache")  # what was computed from the shorter recording must go
    (there.folder / "last-backup").unlink()
    before, after = state(here.folder), state(there.folder)
    ends = [(before, after).index(state(folder)) for folder in after_each_kill(here.folder, work)]
    assert ends == sorted(ends)
    assert STRIDE * min(ends.count(0), ends.count(1)) > 3


def test_the_first_release_merges_with_new_data(laptop):
    old, new = laptop("old", RELEASE / "data"), laptop("new")
    whole = patient_record(old, "R1")
    assert bring_in(new, RELEASE / "encrypted.p300", PASSPHRASE).conflicts == []
    assert (patient_record(new, "R1"), history(new, "R1"), check(new)[1]) == (whole, history(old, "R1"), [])
    edit_patient(new, "R1", {"born": "1962", "seizures": "yes"})
    edit_patient(old, "R1", {"signs": "Weak voice"})
    assert send(new, old).conflicts == []
    assert bring_in(old, RELEASE / "encrypted.p300", PASSPHRASE).counts == {}
    assert patient_record(old, "R1") == {**whole, "born": "1962", "seizures": "yes", "signs": "Weak voice"}


def test_the_upgrade_keeps_the_phrases_of_the_first_release(laptop, tmp_path):
    folder = shutil.copytree(RELEASE / "data", tmp_path / "kept")
    with closing(sqlite3.connect(folder / "clinic.db")) as connection, connection:
        connection.execute("INSERT INTO phrases (id, patient_id, position, text) SELECT id, id, 0, 'TEA' FROM patients")
    clinic = laptop("old", folder)
    assert vocabulary.phrases_of(clinic, clinic.patient("R1")) == ["TEA"]


async def test_the_app_asks_about_the_erased_and_settles_conflicts(laptop):
    here, there = laptop("here", seizures="no"), laptop("there", seizures="yes")
    add_patient(there, "P2")
    send(there, here)
    erase_patient(here, "P2")
    async with therapist_at(here) as me:
        await me.press("r")
        await me.fill(path=there.folder.with_suffix(".p300"))
        await me.choose("Leave them out")
        await me.sees("P2 was erased", 10)
        await me.press("enter", "enter")
        await me.sees("Laptops disagree on Seizure history", 10)
        await me.press("l", "enter")
        await me.choose("2. no")
        await me.sees("nothing to settle", 10)
        await me.press("escape")
        await me.sees_go("disagree", 10)
    assert (record(here)["seizures"], len(list_patients(here))) == ("no", 1)
