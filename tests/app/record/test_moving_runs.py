import pytest
from sqlalchemy import update

from app.assessment.findings.referral_answer import Level, Shortfall, answer_for
from app.assessment.runs.redecoding import decode_again
from app.assessment.runs.run_corrections import move_run, set_withdrawn
from app.assessment.whole_record import patient_record
from app.record import vocabulary
from app.record.backup.erasure import erase_patient
from app.record.backup.integrity_check import check
from app.record.backup.making import back_up
from app.record.corrections import history
from app.record.merge.conflicts import list_conflicts, settle
from app.record.merge.from_backup import bring_in
from app.record.models import active_model
from app.record.patients import add_patient, edit_patient
from app.record.visits import add_run_note
from app.system.errors import UserError
from db.record import OwnText
from db.tables import Run
from tests.app.record.laptops import send
from tests.app.record.test_model_choice import trained, used
from tests.app.tui.driving import therapist_at
from tests.helpers import enter_run, hurried, perform


def held(clinic, code):
    found = patient_record(clinic, code)
    return [run["id"] for run in found["runs"]], [model["id"] for model in found["models"] if model["active"]]


@pytest.fixture
def pair(laptop, calibrated_folder):
    """Two laptops with P1's calibration. Only the first knows P2."""
    here, there = laptop("here", calibrated_folder), laptop("there", calibrated_folder)
    add_patient(here, "P2", fictional=True)
    return here, there


def test_a_calibration_moves_with_its_model_and_both_histories_say_so(calibrated, cli):
    add_patient(calibrated, "P2", fictional=True)
    (run_id,), _ = before = held(calibrated, "P1")
    copied = perform(calibrated, hurried("P1", "copy", text="HI"))["id"]
    notes = " ".join(cli("run", "move", run_id[:8], "p2")["notes"])
    assert "1 model made from it moved too" in notes
    assert copied[:8] in notes
    assert (held(calibrated, "P1"), held(calibrated, "P2")) == (([copied], []), before)
    assert decode_again(calibrated, copied)["agrees"]
    cli("run", "move", copied, "P2")
    assert patient_record(calibrated, "P1")["sessions"] == []
    for code in ("P1", "P2"):
        assert [(c["field"], c["before"], c["after"]) for c in history(calibrated, code)] == [
            ("patient", "P1", "P2")
        ] * 2
    assert perform(calibrated, hurried("P2", "copy", text="OK"))["text"] == "OK"
    assert "belongs to P2 already" in cli.refused("run", "move", copied, "P2")
    assert "no patient 'P3'" in cli.refused("run", "move", copied, "P3")
    assert cli("check")["ok"]


def test_a_withdrawn_run_counts_nowhere_and_can_be_restored(calibrated, cli, tmp_path):
    secret = perform(calibrated, hurried("P1", "free", text="SECRET", repetitions=8))["id"]
    failed = enter_run(calibrated, "P1", "rc", 5, 0.1, origin="simulated").id
    before = held(calibrated, "P1")
    assert cli("patient", "show", "P1")["answer"]["level"] == "not_so_far"
    for run_id in before[0]:
        cli("run", "withdraw", run_id)
    shown = cli("patient", "show", "P1")
    assert (shown["runs"], shown["models"], shown["answer"]["short"]) == ([], [], "Not assessed")
    assert "withdrawn" in cli.text("run", "show", failed)
    assert "withdrawn or moved" in cli.refused("model", "activate", before[1][0])
    assert "withdrawn already" in cli.refused("run", "withdraw", secret)
    cli("export", "csv", "-o", tmp_path / "out")
    assert '""C"", ""R"", ""E""' not in (tmp_path / "out/runs.csv").read_text("utf-8")
    assert not [
        line
        for line in (tmp_path / "out/selections.csv").read_text("utf-8").split()
        if secret in line and ",S," in line
    ]
    for run_id in before[0]:
        cli("run", "restore", run_id)
    assert held(calibrated, "P1") == before


def test_withdrawing_a_calibration_revives_no_older_choice(calibrated):
    first, middle, last = used(calibrated), trained(calibrated, auc=0.9), trained(calibrated, auc=0.85)
    own = enter_run(calibrated, "P1", "rc", 5, 1.0, origin="simulated")
    with calibrated.store.writing() as session:
        session.merge(middle).training_runs[0].run_id = own.id
    set_withdrawn(calibrated, own.id, True)
    assert used(calibrated).id == last.id != first.id


def test_errors_made_with_another_persons_model_are_not_held_against_anybody(calibrated):
    add_patient(calibrated, "P2", fictional=True)
    noise = perform(calibrated, hurried("P1", "copy", strength=0, correct=False, repetitions=1))
    assert answer_for(patient_record(calibrated, "P1")).level == Level.NOT_SO_FAR
    assert "another person's model" in move_run(calibrated, noise["id"], "P2")[-1]
    assert answer_for(patient_record(calibrated, "P2")).shortfall == Shortfall.NOTHING_TO_JUDGE
    erase_patient(calibrated, "P1")
    assert check(calibrated)[1] == []
    with pytest.raises(UserError, match="model that read that run is missing"):
        decode_again(calibrated, noise["id"])


@pytest.mark.parametrize(("agrees", "linked"), [("yes", True), ("yes", False), ("no", True)])
def test_learned_words_follow_their_run(calibrated, agrees, linked):
    wrong, right = (
        edit_patient(calibrated, "P1", {"learn_words": "yes"}),
        add_patient(calibrated, "P2", learn_words=agrees),
    )
    run = perform(calibrated, hurried("P1", "communication", text="tea", strength=3))
    assert vocabulary.words_of(calibrated, wrong) == {}  # A simulator's words are nobody's own.
    vocabulary.learn(calibrated, wrong, ["TEA"], run["id"])
    if not linked:  # as 0.2.0 stored it
        with calibrated.store.writing() as session:
            session.execute(update(OwnText).values(run_id=None))
    for withdrawn, words in ((True, {}), (False, {"TEA": 1})):
        set_withdrawn(calibrated, run["id"], withdrawn)
        assert vocabulary.words_of(calibrated, wrong) == words
    move_run(calibrated, run["id"], "P2")
    edit_patient(calibrated, "P2", {"learn_words": "yes"})
    assert vocabulary.words_of(calibrated, wrong) == {}
    assert vocabulary.words_of(calibrated, right) == ({"TEA": 1} if agrees == "yes" else {})


def test_a_run_that_is_going_on_stays(calibrated):
    (run_id,), _ = held(calibrated, "P1")
    with calibrated.store.writing() as session:
        session.get_one(Run, run_id).outcome = "running"
    with calibrated.run_lock(run_id), pytest.raises(UserError, match="stop it first"):
        set_withdrawn(calibrated, run_id, True)


@pytest.mark.parametrize("stale_first", [False, True])
def test_a_move_merges_with_what_the_other_laptop_did_to_the_run(pair, stale_first):
    here, there = pair
    (run_id,), _ = held(here, "P1")
    move_run(here, run_id, "P2")
    add_run_note(there, run_id, "Coughed")
    newer = trained(there, auc=0.99)
    for source, target in (pair[::-1], pair) if stale_first else (pair, pair[::-1]):
        send(source, target)
    for clinic in pair:
        assert (held(clinic, "P1"), held(clinic, "P2")) == (([], []), ([run_id], [newer.id]))
        assert patient_record(clinic, "P2")["runs"][0]["notes"][0]["text"] == "Coughed"
        assert (check(clinic)[1], list_conflicts(clinic)) == ([], [])
    assert send(here, there).counts == send(there, here).counts == {}


def test_a_backup_of_the_wrong_patient_alone_stops_the_run_from_counting(pair, tmp_path):
    here, there = pair
    (run_id,), _ = before = held(here, "P1")
    move_run(here, run_id, "P2")
    for code in ("P1", "P2"):
        back_up(here, tmp_path / f"{code}.p300", code)
        bring_in(there, tmp_path / f"{code}.p300")
        assert held(there, "P1") == ([], [])
    assert held(there, "P2") == before
    assert active_model(there, there.patient("P2"), "rc", "simulated").id == before[1][0]


def test_a_run_moved_to_two_patients_counts_for_neither_until_that_is_settled(pair):
    here, there = pair
    (run_id,), _ = before = held(here, "P1")
    add_patient(there, "P3")
    move_run(here, run_id, "P2")
    move_run(there, run_id, "P3")
    (conflict,) = send(here, there).conflicts
    assert [option["text"] for option in conflict["options"]] == ["P2", "P3"]
    assert [held(there, code) for code in ("P1", "P2", "P3")] == [([], [])] * 3
    settle(there, conflict["id"], 1)
    assert send(there, here).conflicts == []
    assert held(here, "P2") == held(there, "P2") == before


def test_a_moved_run_that_was_erased_does_not_come_back_under_the_wrong_patient(pair):
    here, there = pair
    (run_id,), (model_id,) = held(here, "P1")
    move_run(here, run_id, "P2")
    erase_patient(here, "P2")
    send(there, here)
    assert patient_record(here, "P1")["withdrawn_runs"] == []
    assert not (here.recording_path(run_id).exists() or here.model_path(model_id).exists())


async def test_the_timeline_withdraws_restores_and_moves(calibrated):
    add_patient(calibrated, "P2", name="Fictional Two")
    before = held(calibrated, "P1")
    async with therapist_at(calibrated) as me:
        await me.press("enter", "2")
        for choice, seen in (("Withdraw", "WITHDRAWN"), ("Restore", "good response")):
            me.app.screen._timeline.pick(before[0][0])
            await me.press("x")
            await me.choose(choice)
            await me.sees("Enter: close")
            await me.press("enter")
            await me.sees(seen, 30)
        me.app.screen._timeline.pick(before[0][0])
        await me.press("x")
        await me.choose("Move")
        await me.fill(code="p2")
        await me.sees("Move this run to P2, Fictional Two?")
        assert "Calibrate · Letter grid (RC)" in me.words
        await me.press("y")
        await me.sees("has moved from P1 to P2")
    assert held(calibrated, "P2") == before
