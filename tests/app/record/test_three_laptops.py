"""Random edits on three laptops whose clocks are wrong, merged in a random order."""

import itertools
import random
from collections import defaultdict
from datetime import datetime, timedelta

import pytest
from sqlalchemy import select

from app.assessment.whole_record import patient_record
from app.record import corrections, run_placement, vocabulary
from app.record.backup.integrity_check import check
from app.record.erasure_tombstones import erased_elsewhere
from app.record.merge.conflicts import list_conflicts
from app.record.patients import add_patient
from db.patient_rows import TABLES, rows_of
from db.tables import Run, RunNote, StoredModel
from tests.app.record.laptops import record
from tests.app.record.random_edits import Story

# What the operations need not vary. Anything else that is added to the database must get an operation.
NOT_MERGED = {"settings", "rigs", "instruments", "home_laptops"}
WRITTEN_ONCE_BY_THE_APP = {
    "patients": "fictional",
    "runs": "origin source aids rig request timing quality recorded home sharing_answer",
    "run_notes": "private",
    "selections": "label confidence onset_s iti_s",
    "models": "paradigm decoder origin channels rate_hz settings",
    "model_choices": "models_at_upgrade",
}


@pytest.fixture
def story(laptop, calibrated_folder, monkeypatch):
    def begun(seed):
        chance, source = random.Random(seed), laptop("source", calibrated_folder)
        for module in (corrections, run_placement):
            monkeypatch.setattr(module, "utc_now", lambda: datetime(2025, 1, 1) + timedelta(chance.uniform(-999, 999)))
        clinics = [laptop("a", language="pt"), laptop("b", sex="male"), laptop("c")]
        for clinic in clinics:
            clinic.therapist = clinic.folder.name
        add_patient(clinics[0], "P3")
        for clinic in clinics[:2]:
            add_patient(clinic, "P2")
        with source.store.reading() as session:
            model = session.scalars(select(StoredModel)).one()
        told = Story(clinics, chance, source.model_path(model.id), model.evaluation)
        told.merge(clinics[0], clinics[2])
        return told

    return begun


def contents(clinic):
    """Every row of P1 and P2, without the ids that are each laptop's own."""
    own = {"id", "patient_id", "session_id", "response_id", "row_id"}
    with clinic.store.reading() as session:
        return {
            (code, table.name): sorted(
                str({name: value for name, value in row.items() if name not in own})
                for row in rows_of(session, table, clinic.patient(code).id)
            )
            for code in ("P1", "P2")
            for table in TABLES
            if table.name != "aliases"
        }


def seen(clinic):
    with clinic.store.reading() as session:
        reminded = bool(erased_elsewhere(session))
    in_use = [{model["id"] for model in patient_record(clinic, c)["models"] if model["active"]} for c in ("P1", "P2")]
    disputes = [c for c in list_conflicts(clinic) if c["code"] in ("P1", "P2")]
    return reminded, in_use, sorted((c["what"], sorted(o["text"] for o in c["options"])) for c in disputes)


@pytest.mark.lasts(35)
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.long
def test_they_agree_and_keep_every_fact(story, seed):
    story = story(seed)
    clinics, chance = story.clinics, story.chance
    for _ in range(110):
        story.step()
    ways = list(itertools.permutations(clinics, 2))
    for way in (*chance.sample(ways, 6), *chance.sample(ways, 6)):
        story.merge(*way)

    assert [story.merge(*way) for way in chance.sample(ways, 3)] == [{}] * 3
    assert contents(clinics[0]) == contents(clinics[1]) == contents(clinics[2])
    assert seen(clinics[0]) == seen(clinics[1]) == seen(clinics[2])
    merged, listed = record(clinics[0]), list_conflicts(clinics[0], "P1")
    assert (merged["language"], merged["sex"], check(clinics[0])[1]) == ("pt", "male", [])
    for field, safer in (("name", None), ("seizures", "yes"), ("consent", "no")):
        offered = {option["value"] for c in listed if c["field"] == field for option in c["options"]}
        assert (offered or {merged[field]} - {"", "unknown"}) == story.standing(field)
        assert (merged[field] == safer) == (safer in story.standing(field))
    assert all(note in merged["notes"] for note in story.standing("notes"))
    assert set(merged["notes"].split()) == set(" ".join(story.standing("notes")).split())
    assert {note for visit in merged["sessions"] for note in visit["notes"].split()} == story.standing("visit")
    assert set(vocabulary.phrases_of(clinics[0], clinics[0].patient("P1"))) == story.listed
    assert {row["characters"] for row in merged["device_trials"]} == story.trials
    assert {row["date"] for row in merged["alsfrs"]} == story.days
    assert story.typed <= {str(change["after"]) for change in corrections.history(clinics[0], "P1")}
    with clinics[0].store.reading() as session:
        assert set(session.scalars(select(Run.id))) == story.runs
        assert set(session.scalars(select(StoredModel.id))) == story.models
        assert set(map(tuple, session.execute(select(RunNote.run_id, RunNote.text)))) == story.run_notes


@pytest.mark.lasts(25)
@pytest.mark.long
def test_the_operations_change_every_table_and_column(story):
    story, values = story(0), defaultdict(set)
    excused = {f"{table}.{name}" for table, names in WRITTEN_ONCE_BY_THE_APP.items() for name in names.split()}
    columns = [column for table in TABLES if table.name not in NOT_MERGED for column in table.c]
    left = wanted = {str(column) for column in columns} - excused
    for number in range(200):  # It ends as soon as all have changed.
        for operation in story.operations:
            operation(story.clinics[number % 2])
        for clinic, table in itertools.product(story.clinics, TABLES):
            with clinic.store.reading() as session:
                for row in session.execute(select(table)):
                    for column, value in zip(table.c, row, strict=True):
                        values[str(column)].add(str(value))
        if not (left := {name for name in wanted if len(values[name]) < 2}):
            break
    assert left == set(), "Add an operation that changes these to random_edits.py."
    assert excused <= set(map(str, columns))
