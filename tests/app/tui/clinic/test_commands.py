import pytest

from app.assessment.whole_record import patient_record
from app.record.patients import add_patient
from app.tui.base.help import declared_by
from app.tui.clinic.worklist import PatientList
from app.tui.patient.patient_page import PatientPage
from tests.app.tui.driving import therapist_at

FINDS = {
    "backup": "upkeep('ask_backup')", "eye": "device", "delete": "erase", "spreadsheet": "export", "gel": "signal",
    "pdf": "report", "delete the patient": "erase", "bakcup": "upkeep('ask_backup')",
    "restore": "upkeep('ask_restore')",
}  # fmt: skip


@pytest.fixture
def two(clinic):
    add_patient(clinic, "A1", name="Fictional Ash", fictional=True)
    add_patient(clinic, "B2", name="Fictional [red]Birch", fictional=True)
    return clinic


@pytest.mark.parametrize("keys", [(), ("enter",), ("enter", "e")])
async def test_a_therapists_words_find_each_action_from_every_screen(two, keys):
    described = [*declared_by(PatientList), *declared_by(PatientPage)]
    async with therapist_at(two) as me:
        await me.press(*keys, "ctrl+p")
        await me.sees("Find an action")
        for word, action in FINDS.items():
            me.app.focused.value = word
            await me.press()
            await me.sees([b.description for b in described if b.action == action][-1], 10)
        me.app.focused.value = "xyzzy"
        await me.sees("Nothing is called that")


async def test_the_theme_changes_in_place_and_is_kept(two):
    async with therapist_at(two) as me:
        await me.press("enter", "ctrl+p", *"theme high", "enter")
        await me.sees_go("Find an action")
        assert (me.app.theme, type(me.app.screen)) == ("high contrast", PatientPage)
    async with therapist_at(two) as me:
        assert me.app.theme == "high contrast"


async def test_typing_is_not_left_without_asking(two):
    async with therapist_at(two) as me:
        await me.press("enter", "e", "end", "x", "ctrl+p", *"birch")
        await me.sees("Open B2 Fictional [red]Birch")
        await me.press("enter")
        await me.sees("Discard")
        await me.press("n")
        assert me.app.screen.values["code"] == "A1x"
        await me.press("ctrl+p", *"b2", "enter")
        await me.sees("Discard")
        await me.press("y")
        await me.sees("B2 · Fictional")
        await me.sees_go("Worklist")
        assert [page.code for page in me.app.screen_stack if isinstance(page, PatientPage)] == ["B2"]


async def test_the_worklist_acts_on_the_chosen_patient(two):
    async with therapist_at(two) as me:
        await me.press("down", "ctrl+p", *"erase", "enter")
        await me.sees("B2 · Erase")


@pytest.mark.lasts(15)
async def test_a_live_run_is_not_left_without_asking(calibrated):
    async with therapist_at(calibrated, demo=True) as me:
        await me.press("l")
        await me.sees("Pause")
        await me.press("ctrl+p", *"settings", "enter")
        await me.sees("fatigue")
        assert patient_record(calibrated, "P1")["runs"][-1]["outcome"] == "running"
