import pytest

from app.record import rigs
from app.record.rigs import saved_rigs
from app.run.eeg_sources import rig_for
from app.run.options import SourceOptions
from tests.app.tui.driving import therapist_at
from tests.outlets import FakeAmplifier


@pytest.fixture(autouse=True)
def nobody_named(monkeypatch):
    monkeypatch.delenv("P300CLINIC_THERAPIST", raising=False)


async def test_the_first_start_with_the_simulator(clinic, display):
    async with therapist_at(clinic, first_start=True) as me:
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
        await me.sees("step 1 of 3")
        await me.press("escape")
        await me.sees("No patients yet")
    async with therapist_at(clinic, first_start=True) as me:
        await me.sees("No amplifier is set up")
        assert "step 1 of 3" not in me.words
