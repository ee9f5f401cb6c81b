import numpy as np
import pytest

from app.eeg.channel_map import MONTAGES
from app.eeg.signal_quality import QualityMonitor
from app.record import visits
from app.record.patients import add_patient
from app.run.options import RunOptions
from app.tui.visit.eeg_traces import Traces
from app.tui.visit.electrode_map import ElectrodeMap
from app.tui.visit.signal_check import SignalPage
from tests.app.rig.test_cap_check import amplifier_with, calibrate_on_file
from tests.app.tui.driving import therapist_at
from tests.app.tui.pictures import assert_snapshot
from tests.outlets import FakeAmplifier

SIZES = [(80, 24), (120, 40)]
BIOSEMI = (
    "Fp1 AF7 AF3 F1 F3 F5 F7 FT7 FC5 FC3 FC1 C1 C3 C5 T7 TP7 CP5 CP3 CP1 P1 P3 P5 P7 P9 PO7 PO3 O1 Iz Oz POz Pz CPz "
    "Fpz Fp2 AF8 AF4 AFz Fz F2 F4 F6 F8 FT8 FC6 FC4 FC2 FCz Cz C2 C4 C6 T8 TP8 CP6 CP4 CP2 P2 P4 P6 P8 P10 PO8 PO4 O2"
)
FULL_CAP = BIOSEMI.split()


def two_seconds(channels):
    """The third channel hums, and the last is flat."""
    times_s = np.arange(512)[:, None] / 256
    phases = np.arange(len(channels))
    eeg = 12 * np.sin(2 * np.pi * 2.3 * times_s + phases) + 7 * np.sin(2 * np.pi * (9 + phases % 3) * times_s + 1)
    eeg[:, 2] += 45 * np.sin(2 * np.pi * 50 * times_s[:, 0])
    eeg[:, -1] = 0
    monitor = QualityMonitor(channels, 256, 50)
    monitor.push(eeg)
    return monitor.verdicts(), monitor.recent()


async def check_of(me, channels):
    class Frozen(SignalPage):
        def _listen(self, attempt):
            attempt.source, attempt.latest = "Ward", two_seconds(channels)

    add_patient(me.app.clinic, "P2", fictional=True)
    await me.app.push_screen(Frozen(me.app.clinic, RunOptions("P2", "calibration", source="lsl")))
    await me.sees("need attention", 30)
    await me.sees("2 s, ±40", 30)
    await me.pilot.pause(0.6)


@pytest.mark.parametrize("size", SIZES)
async def test_the_signal_check_looks_as_it_did(clinic, size):
    async with therapist_at(clinic, size) as me:
        await check_of(me, MONTAGES["pires-12"])
        assert_snapshot(me.app, "signal")


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize(
    "channels", [FULL_CAP, [f"E{n}" for n in range(64)], ["T3", "T7", "Cz", "[b]耳", "EEG O1-REF", "7", "A2", "Oz"]]
)
async def test_every_electrode_is_shown_and_a_click_picks_it(clinic, size, channels):
    async with therapist_at(clinic, size) as me:
        await check_of(me, channels)
        head = me.app.screen.query_one(ElectrodeMap)
        drawn = "".join(head.render_line(y).text for y in range(head.size.height))
        assert [drawn.count(mark) for mark in "●!×"] == [len(channels) - 2, 1, 1]
        assert ("No known place" in drawn) == (channels is not FULL_CAP)
        assert f"{channels[-1]}, flat. No signal" in me.words
        row, column, _ = head.spots[channels[-1]]
        await me.pilot.click(ElectrodeMap, (column, row))
        await me.press("space")
        assert channels[-1] in me.app.screen.query_one(Traces).shown
        await me.sees(f"{channels[2]}, hum. Mains hum", 10)
        await me.pilot.click("ActionButtons .likely")
        await me.sees_go("Signal check", 10)
    assert visits.today(clinic, clinic.patient("P2")).left_out == [channels[-1]]


@pytest.mark.lasts(15)
async def test_with_no_amplifier_it_says_what_to_do_and_the_simulator_is_no_check_of_the_cap(clinic):
    patient = add_patient(clinic, "P2")
    async with therapist_at(clinic) as me:
        await me.app.push_screen(SignalPage(clinic, RunOptions("P2", "calibration", source="lsl")))
        await me.sees("Switch the amplifier on", 30)
        await me.sees("try the simulator", 10)
        assert "accept" not in me.words.lower()
        await me.press("s")
        await me.sees("Every channel in use is good", 30)
        assert "does not count as a check" in me.words
        assert "accept" not in me.words.lower()
        with FakeAmplifier(MONTAGES["unicorn"]):
            await me.press("r")
            await me.sees("(jitter)", 40)
            await me.sees("Enter: accept", 30)
            assert visits.today(clinic, patient) is None
            await me.press("enter")
    assert visits.today(clinic, patient).signal_checked_at


@pytest.mark.real_time
@pytest.mark.lasts(25)
async def test_leads_that_are_changed_over_are_named_until_one_is_left_out(clinic, shared):
    calibrate_on_file(clinic)
    async with therapist_at(clinic, (80, 24)) as me:
        with amplifier_with("Fz", "Oz") as amplifier:
            await me.app.push_screen(SignalPage(clinic, RunOptions("P2", "copy", source=amplifier.source)))
            await me.sees("The leads of Fz and Oz seem to be changed over", 60)
            await me.sees("swapped", 60)
            await me.press("space")
            await me.sees_go("changed over", 30)
