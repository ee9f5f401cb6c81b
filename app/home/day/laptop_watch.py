"""Looks after the home laptop: its disk, its clock and its sound. The speller goes on whatever becomes of them."""

from contextlib import suppress

from app.audio import output_device
from app.home import disk_space, laptop_clock
from app.home.day.state import DayState
from app.record.clinic import Clinic
from app.system.error_messages import EXPECTED


def clock_is_wrong(clinic: Clinic, patient_id: str) -> bool:
    with clinic.store.reading() as session:
        return laptop_clock.is_wrong(session, patient_id)


def look_after(clinic: Clinic, patient_id: str, state: DayState) -> None:
    """Makes room on the disk, and notes in the state what the carer should know."""
    device = output_device.current()
    state.unheard, state.muted = device is None, bool(device and device.muted)
    with suppress(*EXPECTED):
        disk_space.make_room(clinic)
        state.disk_is_full = disk_space.is_full(clinic)
        state.clock_is_wrong = clock_is_wrong(clinic, patient_id)
