import pytest

from app.assessment.devices import comparison_wording
from app.assessment.devices.device_comparison import leading_run
from app.assessment.findings.finding import finding_for
from app.assessment.whole_record import patient_record
from app.record import visits
from app.record.clinical_facts import add_fact
from app.record.patients import add_patient, edit_patient, list_patients
from tests.app.tui.driving import therapist_at
from tests.helpers import enter_run, store_language

NAME = "João [b]D'Ávila[/b] Иванова"


@pytest.fixture
def known(clinic):
    add_patient(clinic, "[i]1", name=NAME)
    return clinic


def record(clinic):
    return patient_record(clinic, "[i]1")


async def test_markup_shows_literally_on_every_screen(known):
    add_fact(known, "[i]1", "diagnosis", {"label": "[/red]"})
    async with therapist_at(known) as me:
        await me.sees(NAME)
        await me.press("enter")
        await me.sees("asked · [/red]")
        await me.press("3")
        await me.sees("Diagnosis [/red]")
        await me.press("1")
        for key, shown in (("e", NAME), ("t", NAME), *((key, "[i]1") for key in "vcsgfnkh")):
            await me.sees(NAME)
            await me.press(key)
            assert type(me.app.screen).__name__ != "PatientPage"
            await me.sees(shown, 10)
            await me.press("escape")
        await me.press("down", "x")
        await me.sees("Withdraw [/red]")
        await me.press("y", "h")
        await me.sees("Diagnosis: Withdrawn no yes")


async def test_search_edit_and_archive(known):
    add_patient(known, "P2", name="Other")
    async with therapist_at(known) as me:
        await me.press("slash", *"AVILA")
        assert "Other" not in me.screen
        await me.press("enter", "e")
        await me.fill(born="31/02/1960")
        await me.sees("is not a date")
        await me.press("escape")
        await me.sees("Discard what you have entered?")
        await me.press("n")
        await me.fill(born="1960", aphasia="yes")
        await me.press("3")
        await me.sees("aphasia yes")
        await me.press("m")
        await me.choose("Archive")
        await me.press("y", "escape", "escape")
        assert NAME not in me.screen
        await me.press("z")
        await me.sees(NAME)


async def test_alsfrs_by_twelve_keys_beside_the_previous_one(known):
    add_fact(known, "[i]1", "alsfrs", {"day": "2024-01-01", "total": "44"})
    async with therapist_at(known) as me:
        await me.press("enter", "g", *"als", "enter")
        await me.fill(onset="2023", onset_site="bulbar")
        await me.press("3")
        await me.sees("(G12.2), bulbar onset")
        await me.press("f", *"43")
        await me.sees("on 2024-01-01: 44/48")
        assert "1 Speech 4 normal" in me.words
        assert "as before" not in me.words
        await me.press("enter")
        await me.sees("10 of the 12 items are missing")
        await me.press("enter", *"21", "g", *"02344444", "enter")
        await me.sees("35/48, bulbar 9, fine motor 3, gross motor 11, respiratory 12")
        await me.press("f", "t")
        await me.fill(total="40", day="2025-01-01")
        await me.press("t")
        await me.sees("ALSFRS-R total")
        await me.press("space")
        await me.sees("ALSFRS-R subscales")
    assert [(row["total"], row["q5b"]) for row in record(known)["alsfrs"]] == [(44, None), (40, None), (35, 0)]


async def test_the_stopwatch_feeds_the_comparison(known):
    enter_run(known, "[i]1", "rc", 5, 1.0)
    async with therapist_at(known) as me:
        await me.press("enter", "n", "enter")
        await me.pilot.pause(0.3)
        await me.press("enter")
        assert float(me.app.screen.values["seconds"]) >= 0.3
        await me.press("escape")
        await me.sees("Discard")
        await me.press("n")
        await me.fill(kind="eye tracker", day="today", characters="20", seconds="1:00", errors="2")
        await me.sees("4.1 times as fast as the letter grid")  # 20 × (2 × 0.9 − 1) against 3.87
        await me.press("left")
        await me.sees("20.00 16.00 90% (70–97)")


async def test_a_questionnaire_is_saved_answer_by_answer_and_resumed(known):
    async with therapist_at(known) as me:
        await me.press("enter", "v", "o")
        await me.choose("Finish the visit")
        await me.choose("Questionnaires")
        await me.choose("System Usability")
        await me.fill(answered_by="helped by a relative", paradigm="lsc")
        await me.press("5", "enter", "9", "enter")
        await me.sees("from 1 to 5")
        await me.press("1", "enter")
        await me.sees("SUS missing, 8 unanswered")
    async with therapist_at(known) as me:
        await me.press("enter", "down", "enter")
        await me.sees("3 of 10")
        await me.press(*["4", "enter", "2", "enter"] * 4)
        await me.sees("SUS 80")
        await me.sees("That was the last question")
    (response,) = record(known)["questionnaires"]
    assert (response["paradigm"], response["answered_by"]) == ("lsc", "helped by a relative")


async def test_an_import_is_previewed_first(clinic, tmp_path):
    (tmp_path / "t.csv").write_text(f"code;name;born\n007;{NAME};03/04/1960\n", encoding="utf-8")
    async with therapist_at(clinic) as me:
        await me.press("i")
        await me.fill(path=tmp_path / "t.csv")
        await me.sees("Row 2, column born")
        await me.press("escape")
        await me.fill(order="mdy")
        await me.sees(f"007, name {NAME}, born 1960-03-04")
        assert list_patients(clinic) == []
        await me.press("enter")
        await me.sees("Imported")
        await me.press("enter")
        await me.sees("P300 Clinic · Patients")
    assert len(list_patients(clinic)) == 1


async def test_help_the_palette_and_settings(clinic):
    async with therapist_at(clinic) as me:
        await me.press("f1")
        await me.sees("i Import a table")
        await me.press("escape", "ctrl+p", *"settings")
        await me.sees("Key: s")
        await me.pilot.pause(0.5)
        await me.press("enter")
        await me.fill(clinic="Ward 3")
    assert clinic.settings["clinic"] == "Ward 3"


async def test_a_small_terminal_shows_the_comparison_and_every_mark(typical):
    edit_patient(typical, "T1", dict.fromkeys(("signs", "movement", "devices", "notes"), "long words " * 12))
    visits.skip_run(typical, typical.patient("T1"), "arrow", "discomfort")
    async with therapist_at(typical) as me:
        await me.press("enter")
        await me.sees("Can they write?")
        assert comparison_wording.plain(finding_for(patient_record(typical, "T1")).comparison) in me.words
        await me.press("2")
        assert "… · SIMULATED" in me.words
        await me.press("ctrl+w")
        assert me.app.screen.values["paradigm"] == leading_run(patient_record(typical, "T1")["runs"])["paradigm"]


@pytest.mark.parametrize(("stored", "shown"), [("pt-BR", "Portuguese (Brazil)"), ("Elvish", "Elvish")])
async def test_the_form_names_the_language_and_checks_only_a_new_one(known, stored, shown):
    store_language(known, "[i]1", stored)
    async with therapist_at(known) as me:
        await me.sees(NAME)
        await me.press("enter", "e")
        await me.sees(shown)
        await me.fill(name="Ana")
        await me.sees_go("Birth date")
        assert (record(known)["name"], record(known)["language"]) == ("Ana", stored)
        await me.press("e")
        await me.fill(language="Dwarvish")
        await me.sees("is not known")
        await me.fill(language="Deutsch")
        await me.sees_go("Birth date")
    assert record(known)["language"] == "de"


async def test_a_second_alsfrs_on_one_day_is_named_before_any_item(known):
    add_fact(known, "[i]1", "alsfrs", {"total": "30"})
    async with therapist_at(known) as me:
        await me.press("enter", "f")
        await me.sees("already an ALSFRS-R on this day")
        await me.press("d")
        await me.fill(day="2024-01-02")
        await me.sees("2024-01-02 · 0 of 12")
        assert "already" not in me.words
