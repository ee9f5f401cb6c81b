"""The timing of a rig test's runs, figure by figure, and the limits within which it passes."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from app.decoding.delay_belief import NEAR_S
from app.decoding.preprocessing import ChainSettings
from app.eeg.recording import Recording
from app.engine.offline_decoding import epochs_of
from app.record.rig_tests import Measure
from app.record.row_types import RunRow

_BREAK_S = 1.0  # A run pauses once its EEG has not been numbers for this long.
_LINK = (
    "Charge the amplifier, bring its receiver close and away from USB 3 sockets and Wi-Fi routers, "
    "and close other programs."
)


@dataclass(frozen=True)
class Figure:
    """`limit` is the most that passes. A figure without one is only reported."""

    label: str
    unit: str
    limit: float | None = None
    remedy: str = ""


# A run stamps each flash as it appears, and times each sample itself. So jitter and a steady latency do no harm and
# have no limit, and a wrong rate is refused before any flash. The limit on the delay is the one at which a run warns.
# Runs set none on late frames or on small losses, so those three are our own rules of thumb.
FIGURES = {
    "refresh_hz": Figure("Screen's refresh rate", "Hz"),
    "late_frames": Figure(
        "Late frames", "%", 5, "Plug the laptop in, turn power saving off, and close other programs."
    ),
    "draw_ms": Figure("Time to draw a frame (99th percentile)", "ms"),
    "soa_ms": Figure("Time between flashes", "ms"),
    "rate_hz": Figure("EEG's true rate", "Hz"),
    "jitter_ms": Figure("Jitter of its arrival", "ms"),
    "loss": Figure("Samples lost", "%", 2, _LINK),
    "epochs_lost": Figure("Flashes whose EEG is unusable", "%", 5, _LINK),
    "breaks": Figure("Breaks in the EEG of over a second", "", 0, _LINK),
    "delay_ms": Figure(
        "Shift of the response since the calibration",
        "ms",
        1000 * NEAR_S,
        "Turn off the screen's picture processing, and restart the amplifier's app. A tired volunteer can also "
        "respond later.",
    ),
    "decision_ms": Figure("Time to decide and store (99th percentile)", "ms"),
    "mains_hz": Figure("Mains electricity", "Hz"),
}


def figures_of(run: RunRow, recording: Recording) -> dict[str, float]:
    """Those of `FIGURES` that the run measured, in their units."""
    timing = run["timing"]

    def times(factor: float, value: float | None) -> float | None:
        return None if value is None else factor * value

    found = {
        "refresh_hz": timing.get("refresh_hz") if timing.get("vsync") else None,  # Without vsync it is only assumed.
        "late_frames": 100 * timing["late_frames"] / timing["frames"] if timing.get("frames") else None,
        "draw_ms": 1000 * timing["draw_s"]["p99"] if "draw_s" in timing else None,
        "soa_ms": times(1000, timing.get("soa_s")),
        "rate_hz": timing.get("effective_rate_hz"),
        "jitter_ms": times(1000, timing.get("jitter_s")),
        "loss": times(100, timing.get("loss")),
        "delay_ms": abs(1000 * timing["delay_s"]) if "delay_s" in timing else None,
        "decision_ms": 1000 * timing["stored_s"]["p99"] if "stored_s" in timing else None,
        "mains_hz": timing.get("mains_hz"),
    }
    if recording.trials:
        valid = np.concatenate([trial.valid for trial in epochs_of(recording, recording.channels, ChainSettings())])
        whole_s = recording.times_s[np.isfinite(recording.samples_uv).all(axis=1)]
        found["epochs_lost"] = 100 * (1 - valid.mean())
        found["breaks"] = int(np.count_nonzero(np.diff(whole_s) > _BREAK_S))
    return {name: float(value) for name, value in found.items() if value is not None}


def measures(runs: Mapping[str, Mapping[str, float]]) -> list[Measure]:
    """Each figure across the runs, which are given by their steps. The worst run decides whether it passed."""
    rows: list[Measure] = []
    for name, figure in FIGURES.items():
        values = {step: found[name] for step, found in runs.items() if name in found}
        passed = max(values.values()) <= figure.limit if values and figure.limit is not None else None
        rows.append(
            Measure(name=name, label=figure.label, unit=figure.unit, values=values, limit=figure.limit, passed=passed)
        )
    return rows


def in_words(value: float | None, unit: str) -> str:
    if value is None:
        return "–"
    return {"": f"{value:.0f}", "%": f"{value:.1f}%"}.get(unit, f"{value:.1f} {unit}")
