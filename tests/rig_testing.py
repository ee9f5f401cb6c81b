"""A rig test made short, on a stand-in amplifier."""

from dataclasses import replace

from app.eeg.live.stream_discovery import identity_of
from app.record import rigs
from app.rig import rig_setup, rig_test, rig_timing
from paradigms.settings import DisplaySettings

SHORT = rig_test.Protocol(0.5, DisplaySettings(soa_s=0.1, iti_s=0.5), "BRAI", 3, "WATERWATER")


def shorten(monkeypatch):
    """A busy computer draws late on a virtual screen, so late frames are let through."""
    monkeypatch.setattr(rig_test, "PROTOCOL", SHORT)
    monkeypatch.setitem(rig_timing.FIGURES, "late_frames", replace(rig_timing.FIGURES["late_frames"], limit=100))


def save_ward(clinic, ward, name="Ward 3"):
    draft = rig_setup.draft_for_stream(ward.name)
    rig = rigs.Rig(name, ward.name, draft.mapping, fullscreen=False, markers=True, identity=identity_of(draft.stream))
    rigs.save_rig(clinic, rig)
    return rig


def eeg_in(folder):
    return [*folder.rglob("eeg.bin"), *folder.rglob("*.npz")]


def outcomes(result):
    return {step["step"]: step["outcome"] for step in result["steps"]}
