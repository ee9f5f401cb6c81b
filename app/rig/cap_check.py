"""Compares today's EEG with the calibration behind a patient's model, to find leads that have been changed over."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from app.eeg.recorder import read_run_recording
from app.eeg.recording import Array
from app.eeg.signal_quality import GOOD, SWAPPED, QualityMonitor
from app.eeg.swapped_leads import FEWEST_CHANNELS, NEEDED_S, CapPattern, comparable, pattern_of, swapped_pair
from app.record.clinic import Clinic
from app.record.models import active_model
from app.system.errors import UserError
from db import queries
from db.base import local
from db.terms import Mode, Origin


@dataclass(frozen=True)
class CapFinding:
    """With every field empty, there is no calibration to compare with."""

    message: str = ""  # in plain words, with the remedy if there is one
    swapped: tuple[str, ...] = ()  # the two leads that seem to be changed over
    compared: tuple[str, ...] = ()  # the channels that were compared
    waiting: bool = False  # whether more EEG is needed

    def marked(self, verdicts: Mapping[str, str]) -> dict[str, str]:
        """The channels' verdicts, with `SWAPPED` for the leads that are changed over."""
        return {name: SWAPPED if name in self.swapped else verdict for name, verdict in verdicts.items()}

    def partner_of(self, channel: str) -> str | None:
        return dict(zip(self.swapped, reversed(self.swapped), strict=True)).get(channel)


@dataclass(frozen=True)
class CalibratedCap:
    """The cap as it was at a calibration. `pattern` is None if its recording cannot be read."""

    day: date
    pattern: CapPattern | None

    def compare(
        self, channels: Sequence[str], samples_uv: Array, rate_hz: float, left_out: Collection[str] = ()
    ) -> CapFinding:
        """Compare the last `NEEDED_S` seconds of (n_samples, n_channels) unfiltered EEG."""
        calibration = f"the calibration of {self.day.isoformat()}"
        if self.pattern is None:
            return CapFinding(f"The leads were not compared with {calibration}: its recording cannot be read.")
        too_few = CapFinding(
            f"The leads were not compared with {calibration}: that needs {FEWEST_CHANNELS} of its electrodes."
        )
        if not comparable(self.pattern, channels, left_out):
            return too_few
        needed = NEEDED_S * round(rate_hz)
        if len(samples_uv) < needed:
            return CapFinding(f"Wait {NEEDED_S} seconds while the leads are compared with {calibration}.", waiting=True)
        recent_uv = samples_uv[-needed:]
        today = pattern_of(channels, recent_uv, rate_hz)
        ignored = [*left_out, *_faulty(channels, recent_uv, rate_hz)]
        if not (compared := tuple(comparable(self.pattern, today.channels, ignored))):
            return too_few
        if pair := swapped_pair(self.pattern, today, ignored):
            message = (
                f"The leads of {pair[0]} and {pair[1]} seem to be changed over. Follow each from the cap to the "
                f"amplifier, put it in its own place, and wait {NEEDED_S} seconds. If both are right, {calibration} "
                "may have had them wrong: calibrate again."
            )
            return CapFinding(message, pair, compared)
        return CapFinding(
            f"Of {len(compared)} leads compared with {calibration}, none seems out of place.", (), compared
        )


def _faulty(channels: Sequence[str], samples_uv: Array, rate_hz: float) -> list[str]:
    """The few channels that fail the signal check most of the time, and so would blur the comparison.

    A fault of half the channels or more probably lies in the reference or the gain, which the comparison ignores.
    """
    monitor, second = QualityMonitor(channels, rate_hz, mains_hz=50), round(rate_hz)
    failures: Counter[str] = Counter()
    for start in range(0, len(samples_uv), second):
        monitor.push(samples_uv[start : start + second])
        failures.update(name for name, verdict in monitor.verdicts().items() if verdict != GOOD)
    faulty = [name for name, count in failures.items() if count > NEEDED_S / 2]
    return faulty if len(faulty) < len(channels) / 2 else []


def calibrated_cap(
    clinic: Clinic, code: str, paradigm: str | None = None, origin: Origin = Origin.AMPLIFIER
) -> CalibratedCap | None:
    """The cap behind the model in use, or None if there is no model. Real and simulated EEG are never compared.

    If `paradigm` is not given or has no model, the paradigm that was trained last is taken.
    """
    patient = clinic.patient(code)
    with clinic.store.reading() as session:
        paradigms = {model.paradigm for model in queries.models_of(session, patient.id)}
    in_use = (active_model(clinic, patient, each, origin) for each in paradigms)
    models = [model for model in in_use if (model.origin == Origin.SIMULATED) == (origin == Origin.SIMULATED)]
    model = max(models, key=lambda each: (each.paradigm == paradigm, each.created_at), default=None)
    if model is None or not model.training_runs:
        return None
    runs = (clinic.run(link.run_id) for link in model.training_runs)
    run = max(runs, key=lambda each: (each.mode == Mode.CALIBRATION, each.started_at))
    day = local(run.started_at).date()
    try:
        recording = read_run_recording(clinic.recording_path(run.id))
    except UserError:
        return CalibratedCap(day, None)
    used = {name.casefold() for name in model.channels}
    places = [at for at, name in enumerate(recording.channels) if name.casefold() in used]
    channels = [recording.channels[at] for at in places]
    return CalibratedCap(day, pattern_of(channels, recording.samples_uv[:, places], recording.rate_hz))
