"""Lists, texts, learned words, resumed runs and erasures between laptops, and the copies that a sync program makes."""

import shutil

import pytest

from app.record import vocabulary
from app.record.backup.erasure import erase_patient
from app.record.backup.integrity_check import check, warnings_for
from app.record.backup.making import back_up
from app.record.erasure_tombstones import erased_elsewhere
from app.record.merge.conflicts import settle
from app.record.merge.from_backup import bring_in
from app.record.patients import edit_patient, keep_patient
from app.record.sync_programs import sync_warning
from app.record.visits import add_run_note, edit_visit
from app.writing.needs_choice import needs_of, set_needs
from tests.app.record.laptops import record, send
from tests.app.record.test_merging import cut_short
from tests.app.record.test_model_choice import trained
from tests.app.tui.driving import therapist_at


@pytest.fixture
def pair(laptop):
    here, there = laptop("here", name="N"), laptop("there")
    send(here, there)
    return here, there


@pytest.mark.parametrize(("kept", "words"), [("yes", {"TEA": 1}), ("no", {})])
def test_learned_words_wait_unused_while_laptops_disagree_on_them(pair, kept, words):
    here, there = pair
    patient = edit_patient(here, "P1", {"learn_words": "yes"})
    vocabulary.learn(here, patient, ["TEA"])
    edit_patient(there, "P1", {"learn_words": "no"})
    merged = send(there, here)
    assert "not used until you settle" in " ".join(merged.lines())
    edit_patient(here, "P1", {"name": "Another field", "learn_words": "no"})  # as a form sends every field
    assert vocabulary.words_of(here, patient) == {}
    (conflict,) = merged.conflicts
    settle(here, conflict["id"], 1 + [option["value"] for option in conflict["options"]].index(kept))
    assert vocabulary.words_of(here, edit_patient(here, "P1", {"learn_words": "yes"})) == words


def test_a_withdrawn_agreement_deletes_the_other_laptops_words_and_says_so(pair):
    here, there = pair
    patient = edit_patient(here, "P1", {"learn_words": "yes"})
    send(here, there)
    vocabulary.learn(here, patient, ["TEA"])
    edit_patient(there, "P1", {"learn_words": "no"})
    assert "those were deleted" in " ".join(send(there, here).lines())
    assert vocabulary.words_of(here, edit_patient(here, "P1", {"learn_words": "yes"})) == {}


@pytest.mark.parametrize(
    ("base", "ours", "theirs", "joined"),
    [
        ("", "RC/no response/LSC/no response", "Tired.", "RC/no response/LSC/no response/Tired."),
        ("", "RC/no response", "LSC/no response", "LSC/no response/RC/no response"),
        ("", "Tired.//Dry eyes.//Ask", "Dry eyes.", "Tired.//Dry eyes.//Ask"),
        ("Cap", "Cap/good/good", "Cap/poor", "Cap/good/good/poor"),
    ],
)
def test_both_notes_stay_whole(pair, base, ours, theirs, joined):
    def write(clinic, text):
        edit_visit(clinic, clinic.patient("P1"), None, {"notes": text.replace("/", "\n")})
        edit_patient(clinic, "P1", {"notes": text.replace("/", "\n")})

    write(pair[0], base)
    send(*pair)
    write(pair[0], ours), write(pair[1], theirs)
    send(*pair), send(*pair[::-1])
    for found in map(record, pair):
        assert found["notes"] == found["sessions"][0]["notes"] == joined.replace("/", "\n")


@pytest.mark.parametrize("begun", [(), ("DRINK", "TURN", "TOILET")])
@pytest.mark.parametrize("place", [0, 1, 9])
def test_a_deleted_need_stays_deleted_when_the_other_laptop_adds_one(pair, begun, place):
    here, there = pair
    set_needs(here, patient := here.patient("P1"), begun)
    send(here, there)
    first, *others = needs_of(here, patient).own
    kept = others[:3]
    set_needs(here, patient, kept)
    added = [first, *kept]
    added.insert(place, "BLANKET")
    set_needs(there, patient, added)
    send(here, there), send(there, here)
    assert [list(needs_of(clinic, patient).own) for clinic in pair] == [[need for need in added if need != first]] * 2


@pytest.mark.parametrize("texts", ["CBA", "BDAC", "DEA", "A"])
def test_a_list_comes_back_in_the_order_given(pair, texts):
    patient = pair[0].patient("P1")
    for each in ("ABC", texts, texts[::-1]):
        vocabulary.set_phrases(pair[0], patient, list(each))
        send(*pair)
        assert [vocabulary.phrases_of(clinic, patient) for clinic in pair] == [list(each)] * 2


def test_a_run_resumed_on_both_keeps_its_notes_and_models(laptop, calibrated_folder):
    first = laptop("here", calibrated_folder)
    add_run_note(first, record(first)["runs"][0]["id"], "before")
    both = first, laptop("there")
    send(*both)
    made = {}
    for clinic, name in zip(both, ("one", "other"), strict=True):
        add_run_note(clinic, cut_short(clinic, and_go_on=True), name)
        made[name] = trained(clinic).id
        back_up(clinic, clinic.folder.with_suffix(".p300"), overwrite=True)
    for source, target in (both, both[::-1]):
        bring_in(target, source.folder.with_suffix(".p300"))
        found = record(target)
        links = {model["id"]: model["training_runs"] for model in found["models"]}
        for run in found["runs"]:
            notes = {note["text"] for note in run["notes"]}
            (name,) = notes & set(made)
            assert ("before" in notes, links[made[name]]) == (True, [run["id"]])
    assert send(*both).counts == send(*both[::-1]).counts == {}


def test_a_run_that_was_resumed_and_then_cut_off_brings_no_stale_checksums(laptop, calibrated_folder):
    here, there = laptop("here", calibrated_folder), laptop("there", calibrated_folder)
    recording = there.recording_path(cut_short(here))
    (recording / "checksums.json").unlink()
    with (recording / "eeg.bin").open("ab") as file:
        file.write(b"cut")
    send(there, here)
    assert check(here)[1] == []


def reminded(clinic):
    with clinic.store.reading() as session:
        return erased_elsewhere(session)


@pytest.mark.parametrize("code", [None, "P1"])
def test_each_laptop_is_reminded_of_an_erasure_until_it_is_dealt_with(pair, laptop, tmp_path, code):
    (a, b), c = pair, laptop("c")
    send(a, c)
    erase_patient(a, "P1")
    assert send(a, b).erased_there == ["P1"]
    back_up(b, tmp_path / "b.p300", code)
    assert bring_in(c, tmp_path / "b.p300").erased_there == send(c, b).erased_there == ["P1"]
    assert "erased on another laptop" in warnings_for(b)[0]
    keep_patient(b, "P1")
    assert (send(c, b).erased_there, send(a, b).erased_there, reminded(c)) == ([], [], ["P1"])
    assert send(b, c).erased_there == []
    erase_patient(c, "P1")
    assert send(c, b).erased_there == ["P1"]


async def test_the_patients_page_offers_to_erase_or_keep(pair):
    erase_patient(pair[0], "P1")
    send(*pair)
    async with therapist_at(pair[1]) as me:
        await me.press("enter")
        await me.sees("erased on another laptop")
        await me.press("l")
        await me.choose("Keep them")
        await me.sees_go("erased on another laptop", 30)


@pytest.mark.parametrize(
    "name",
    ["clinic-LAPTOP1.db", "clinic (conflicted copy 2026-03-04).db", "clinic.sync-conflict-1.db", "clinic-PC.db-wal"],
)
def test_a_conflict_copy_is_named_by_the_check_and_by_erasure(cli, name):
    cli("patient", "add", "P1")
    shutil.copyfile(cli.folder / "clinic.db", cli.folder / name)
    code, out, _ = cli.run("check")
    assert (code, name in out, "All is well" in out) == (1, True, False)
    assert name in " ".join(cli("patient", "erase", "P1", "--confirm", "P1")["notes"])


@pytest.mark.parametrize(
    ("place", "marker", "synced"),
    [("OneDrive - Trust/x", "", True), ("Dropbox", "", True), ("Ward", ".stfolder", True), ("Boxes", "", False)],
)
def test_a_synced_folder_gets_a_warning(tmp_path, place, marker, synced):
    (tmp_path / place / marker).mkdir(parents=True)
    assert ("sync program" in sync_warning(tmp_path / place / "data")) == synced
