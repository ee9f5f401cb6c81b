from datetime import date, timedelta

import pytest
from textual import events

from app.assessment.findings import answer_wording
from app.assessment.findings.referral_answer import answer_for
from app.assessment.whole_record import patient_record
from app.record import clinical_facts
from app.record.backup.making import back_up
from app.record.patients import add_patient
from app.record.reminder_dates import day_of
from app.tui.patient.patient_page import PatientPage
from tests.app.tui.driving import therapist_at
from tests.app.tui.pictures import assert_snapshot

ITEMS = ("q1", "q2", "q3", "q4", "q5a", "q6", "q7", "q8", "q9", "q10", "q11", "q12")


@pytest.fixture
def ward(clinic):
    for code, name in (("A1", "Fictional [b]Ash"), ("B2", "Fictional Birch"), ("C3", "Fictional Cedar")):
        add_patient(clinic, code, name=name, fictional=False)
    clinical_facts.add_fact(clinic, "A1", "diagnosis", {"label": "ALS"})
    for day, score in (("2024-01-10", "3"), ("2024-06-10", "2")):
        clinical_facts.add_fact(clinic, "A1", "alsfrs", {"day": day, **dict.fromkeys(ITEMS, score)})
    return clinic


def click(me, text):
    """As a terminal reports it."""
    y, line = next((y, line) for y, line in enumerate(me.screen.splitlines()) if text in line)
    x = line.index(text)

    def again():
        for kind in (events.MouseDown, events.MouseUp):
            me.app.post_message(kind(None, x, y, 0, 0, 1, False, False, False, x, y))

    again()
    return again


@pytest.mark.parametrize("size", [(80, 24), (120, 40)])
async def test_the_worklist_at_a_glance(ward, size):
    async with therapist_at(ward, size) as me:
        await me.sees("Fictional Cedar – – – Not assessed" if size[0] > 80 else "Fictional Cedar – Not assessed")
        assert ("24 ▼" in me.words) == (size[0] > 80)
        await me.sees("24 of 48 on 2024-06-10, down 12 since 2024-01-10")
        assert_snapshot(me.app, "worklist")


async def test_a_simulated_result_is_marked_in_the_worklist(typical):
    async with therapist_at(typical, (120, 40)) as me:
        await me.sees(answer_wording.headline(answer_for(patient_record(typical, "T1"))))
        assert me.words.count("SIMULATED") == 2


async def test_only_a_whole_backup_counts_as_the_last(ward, tmp_path):
    back_up(ward, tmp_path / "one.p300", "A1")
    assert day_of(ward.folder, "last-backup") is None
    back_up(ward, tmp_path / "all.p300")
    async with therapist_at(ward) as me:
        await me.sees("✓ Backed up today")
        (ward.folder / "last-backup").write_text(str(date.today() - timedelta(9)))
        await me.press("f1", "escape")
        await me.sees("! Backed up 9 days ago")


async def test_keys_that_come_with_the_slash_are_searched_for(ward):
    async with therapist_at(ward) as me:
        await me.sees("Cedar")
        for key, character in (("slash", "/"), *zip("cedar", "cedar", strict=True), ("enter", "\r")):
            me.app.post_message(events.Key(key, character))
        await me.sees_go("Worklist")
        assert me.app.screen.code == "C3"
        await me.press("escape", "/", "end", "/")
        await me.sees("cedar/")


async def test_a_click_opens_a_patient_and_a_double_click_no_more(ward):
    async with therapist_at(ward) as me:
        await me.sees("Birch")
        click(me, "Birch")()
        await me.sees_go("Worklist")
        await me.sees("Still to do")
        assert [page.code for page in me.app.screen_stack if isinstance(page, PatientPage)] == ["B2"]


async def test_the_mouse_fills_a_form_and_the_theme_follows(ward):
    async with therapist_at(ward) as me:
        await me.sees("More")
        click(me, "More")
        await me.sees("s Settings")
        click(me, "Settings")
        await me.sees("◂ dark")
        click(me, "dark")
        await me.sees("◂ light")
        click(me, "Ctrl+S")
        await me.sees("Worklist")
        await me.press()
        assert me.app.theme == ward.settings["theme"] == "light"
