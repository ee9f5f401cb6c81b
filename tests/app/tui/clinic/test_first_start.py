import re

import pytest
from pypdf import PdfReader

from app.record import rigs
from app.record.backup.recovery_key import passphrase_of_folder
from app.record.rigs import saved_rigs
from app.run.eeg_sources import rig_for
from app.run.options import SourceOptions
from app.tui.clinic import first_start
from tests.app.tui.driving import therapist_at
from tests.helpers import pdf_text
from tests.outlets import FakeAmplifier


@pytest.fixture(autouse=True)
def nobody_named(monkeypatch):
    monkeypatch.delenv("P300CLINIC_THERAPIST", raising=False)


async def decline_encryption(me):
    await me.sees("Encrypt the patients' data?")
    await me.press("n")


async def test_the_first_start_with_the_simulator(clinic, display):
    async with therapist_at(clinic, first_start=True) as me:
        await decline_encryption(me)
        await me.fill(therapist="Fictional Elm")
        await me.sees("No amplifier was found")
        await me.press("enter")
        await me.sees("step 3 of 3")
        await me.press("f2")
        await me.sees("still picture is on screen 1")
        await me.press("escape")
        await me.sees("Fill that screen")
        await me.fill(screen="2", fullscreen="yes")
        await me.sees("Practise it now with the simulator?")
        await me.press("n")
        await me.sees("Simulator, for practice")
    assert (clinic.therapist, clinic.settings["source"]) == ("Fictional Elm", "simulator")
    used = rig_for(saved_rigs(clinic), SourceOptions(source="simulator"), clinic.settings["source"] == "simulator")
    assert (used.screen, used.fullscreen) == (1, True)


async def test_the_first_start_with_an_amplifier(clinic):
    clinic.change_settings({"source": "simulator"})
    with FakeAmplifier() as fake:
        async with therapist_at(clinic, first_start=True) as me:
            await decline_encryption(me)
            await me.fill(therapist="Fictional Elm")
            await me.sees(fake.name)
            await me.press("enter")
            await me.sees("Their names")
            await me.fill(name="Ward")
            await me.sees("Test Ward now?")
            await me.press("n")
            await me.sees("Amplifier found: Ward")
    assert (clinic.settings["source"], rigs.rig_in_use(clinic).stream) == ("amplifier", fake.name)


async def test_a_skipped_first_start_does_not_come_back(clinic):
    async with therapist_at(clinic, first_start=True) as me:
        await decline_encryption(me)
        await me.sees("step 1 of 3")
        await me.press("escape")
        await me.sees("No patients yet")
    async with therapist_at(clinic, first_start=True) as me:
        await me.sees("No amplifier is set up")
        assert "step 1 of 3" not in me.words
        assert "Encrypt the" not in me.words
        await me.press("f")
        await me.sees("step 1 of 3")
        assert "Encrypt the" not in me.words
    assert clinic.store.passphrase is None


async def test_the_first_start_proposes_encryption_with_a_key_to_print(clinic, tmp_path):
    sheet = tmp_path / "key.pdf"
    async with therapist_at(clinic, first_start=True) as me:
        await me.sees("Encrypt the patients' data?")
        await me.press("enter")
        await me.fill()
        await me.sees("Type a passphrase")
        await me.press("enter")
        await me.fill(passphrase="long enough", again="long enough")
        await me.sees("shown only now")
        key = re.search(r"(\w{4}-){6}\w{4}", me.words)[0]
        await me.press("escape")
        await me.sees("Have you written the key down?")
        await me.press("n", "p")
        await me.fill(path=clinic.folder / "key.pdf")
        await me.sees("inside the data folder")
        await me.press("enter")
        await me.fill(path=sheet)
        await me.sees("print it now")
        assert (len(PdfReader(sheet).pages), key in pdf_text(sheet)) == (1, True)
        await me.press("enter", "enter")
        await me.choose("delete the PDF")
        await me.sees("step 1 of 3")
    assert (clinic.store.passphrase, passphrase_of_folder(clinic.folder, key)) == ("long enough", "long enough")
    assert list(tmp_path.rglob("*.pdf")) == []


async def test_a_laptop_with_a_stick_for_home_is_not_asked_to_encrypt(clinic, tmp_path, monkeypatch):
    monkeypatch.setattr(first_start, "find_stick", lambda: tmp_path)
    async with therapist_at(clinic, first_start=True) as me:
        await me.sees("step 1 of 3")
        assert "Encrypt the" not in me.words


async def test_the_demo_is_not_asked_to_encrypt(clinic):
    async with therapist_at(clinic, first_start=True, demo=True) as me:
        await me.sees("No patients yet")
        assert "Encrypt the" not in me.words
