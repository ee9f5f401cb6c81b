"""Which of a patient's own needs sound the alarm."""

import pytest
from sqlalchemy import select

from app.record.backup.erasure import erase_patient
from app.record.clinic import Clinic
from app.record.merge.conflicts import list_conflicts, settle
from app.record.patients import add_patient, edit_patient
from app.writing.needs_choice import needs_of, set_needs
from app.writing.needs_menu import needs_in
from db.record import Need, NeedMark
from tests.app.record.laptops import send
from tests.app.tui.driving import therapist_at
from tests.conftest import Cli
from tests.helpers import HURRIED


def urgent(clinic):
    return needs_of(clinic, clinic.patient("P1")).urgent


def marked(clinic):
    with clinic.store.reading() as session:
        return set(session.scalars(select(NeedMark.need)))


@pytest.mark.parametrize("language", ["en", "pt", "es", "de", "fr", "it", "ru", "tr", "nl"])
def test_suction_and_pain_are_urgent_in_any_case_and_language(clinic, language):
    assert needs_in(language).urgent == needs_in(language).own[:2]
    patient = add_patient(clinic, "P1", language=language)
    set_needs(clinic, patient, ["pain", "Schmerzen", "ağrı", "больно", "chest pain", "painting"])
    assert urgent(clinic) == needs_of(clinic, patient).own[:5]


def test_a_list_of_an_earlier_release_has_them_urgent(clinic):
    patient = add_patient(clinic, "P1")
    with clinic.store.writing() as session:
        session.add_all(Need(patient_id=patient.id, position=n, text=it) for n, it in enumerate(["COLD", "SUCTION"]))
    assert urgent(clinic) == ["SUCTION"]


def test_the_command_marks_them_and_a_run_obeys(calibrated, cli):
    def needs(*arguments):
        return cli("patient", "needs", "P1", *arguments)["urgent"]

    assert needs() == ["HELP", "SUCTION", "PAIN"]
    assert needs("--urgent", "turn me", "--not-urgent", "Pain") == ["HELP", "SUCTION", "TURN ME"]
    assert needs("turn me", "pain", "choking", "--urgent", "CHOKING") == ["HELP", "TURN ME", "CHOKING"]
    assert "PAIN\nCHOKING (urgent)" in cli.text("patient", "needs", "P1")
    for wrong, why in (
        (("--not-urgent", "help"), "HELP always calls"),
        (("cold", "--urgent", "choking"), "There is no need"),
        (("--urgent", "pain", "--not-urgent", "PAIN"), "both urgent and not"),
    ):
        assert why in cli.refused("patient", "needs", "P1", *wrong)
    talk = ("spell", "P1", "--communicate", "--strength", 2, "--seed", 1, *HURRIED, "--text")
    called = ["unanswered" in str(cli(*talk, text)["notes"]) for text in ("hi [choking]", "hi [pain]")]
    assert called == [True, False]
    assert needs("choking") == ["HELP", "CHOKING"] and marked(calibrated) == {"CHOKING"}
    assert needs("--usual") == ["HELP", "SUCTION", "PAIN"] and not marked(calibrated)


def test_a_mark_on_a_usual_need_outlasts_a_change_of_language(clinic):
    patient = add_patient(clinic, "P1")
    set_needs(clinic, patient, needs_in("en").own, [("TURN ME", True)])
    edit_patient(clinic, "P1", {"language": "es"})
    assert "TURN ME" in urgent(clinic)


def test_marks_merge_and_urgent_holds_while_laptops_disagree(clinic, tmp_path):
    patient = add_patient(clinic, "P1")
    set_needs(clinic, patient, ["COLD", "PAIN", "MASK"])
    with Clinic(tmp_path / "other") as other:
        send(clinic, other)
        set_needs(clinic, patient, ["COLD", "PAIN", "MASK"], [("MASK", True), ("PAIN", False), ("COLD", True)])
        for is_urgent in (True, False):
            set_needs(other, patient, ["MASK", "COLD", "PAIN"], [("COLD", is_urgent)])
        send(clinic, other)
        send(other, clinic)
        assert urgent(clinic) == urgent(other) == ["MASK", "COLD"]
        (conflict,) = list_conflicts(clinic)
        assert conflict["what"] == "Need COLD: Urgent"
        settle(clinic, conflict["id"], 1 + [option["value"] for option in conflict["options"]].index("no"))
        assert (send(clinic, other).conflicts, urgent(other)) == ([], ["MASK"])
    erase_patient(clinic, "P1")
    assert not marked(clinic)


def test_marks_go_home_on_the_stick(calibrated, cli, tmp_path, capsys, monkeypatch):
    at_home, stick = Cli(tmp_path / "home", capsys, monkeypatch), tmp_path / "stick"
    stick.mkdir()
    for flag, calling in (("--urgent", ["TURN ME"]), ("--not-urgent", []), ("--urgent", ["TURN ME"])):
        cli("patient", "needs", "P1", flag, "turn me")
        code = cli("take-home", "write", "P1", stick, "--phone", 1, "--anyway")["code"]
        at_home("take-home", "set-up", stick, "--code", code)
        assert at_home("patient", "needs", "P1")["urgent"] == ["HELP", "SUCTION", "PAIN", *calling]
    at_home("take-home", "return", "P1", stick)
    assert cli("take-home", "merge", stick)["conflicts"] == []
    cli("export", "csv", "-o", tmp_path / "tables")
    assert "TURN ME" not in "".join(path.read_text("utf-8") for path in (tmp_path / "tables").iterdir())


async def test_in_the_form_urgent_follows_the_text_until_the_therapist_says(calibrated):
    async with therapist_at(calibrated) as me:
        await me.press("enter", "y")
        await me.fill(need1="glasses", urgent2="no", need3="suction", need4="mask", urgent4="yes", need5="painting")
        await me.sees("Can they write?")
        assert urgent(calibrated) == ["SUCTION", "MASK"]
        await me.press("y")
        await me.sees("Need 1")
        await me.press(*["down"] * 6, "end", *" off", "ctrl+s")
        await me.sees("Can they write?")
        assert urgent(calibrated) == ["SUCTION", "MASK OFF"]
