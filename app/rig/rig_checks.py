"""Work on the rig with no run going: looking at a stream, checking its signal, timing the screen."""

import random
import time
from collections.abc import Callable, Collection
from contextlib import closing
from dataclasses import replace

import numpy as np

from app.assessment.wording import shortened
from app.eeg.channel_map import ChannelMap
from app.eeg.live import lsl
from app.eeg.live.source import Amplifier
from app.eeg.recording import Array
from app.eeg.replay import Replay
from app.eeg.screen_latency import screen_latency_s
from app.eeg.signal_quality import QualityMonitor
from app.eeg.swapped_leads import NEEDED_S
from app.engine.flash_schedule import TrialPlan
from app.engine.presenter import Presenter, PresenterLostError
from app.engine.window_presenter import Window
from app.record.clinic import Clinic
from app.record.patients import require_consent
from app.record.rigs import Rig, save_rig, saved_rigs
from app.rig.cap_check import CapFinding, calibrated_cap
from app.run import eeg_sources
from app.run.defaults import origin_of
from app.run.eeg_sources import rig_for
from app.run.options import SIMULATOR, SourceOptions
from app.system.errors import UserError
from app.system.progress import Progress
from paradigms.layout import Layout
from paradigms.registry import DEFAULT_PARADIGM, build_layout
from paradigms.scene import Scene, describe_scene
from paradigms.settings import DisplaySettings

_LATENCY_FLASHES = 20
_COMPARE_EVERY_S = 2.0


class SignalCheck:
    """With a patient's code, the leads are also compared with their calibration, and `cap` has the latest finding."""

    def __init__(
        self,
        clinic: Clinic,
        options: SourceOptions,
        code: str | None = None,
        paradigm: str | None = None,
        left_out: Collection[str] = (),
    ) -> None:
        if code:
            patient = clinic.patient(code)
            require_consent(patient.code, patient.consent)
        rig = rig_for(saved_rigs(clinic), options, clinic.settings["source"] == SIMULATOR)
        replayed = eeg_sources.recording_to_replay(options)
        self.origin = origin_of(options, replayed)
        wears_cap = options.source != SIMULATOR
        self._calibrated = calibrated_cap(clinic, code, paradigm, self.origin) if code and wears_cap else None
        self.cap, self.left_out = CapFinding(), left_out
        self._heard_uv: list[Array] = []
        self._compared_s = -np.inf
        self.source = eeg_sources.open_source(options, rig, Replay(replayed) if replayed else None)
        self.monitor = QualityMonitor(self.source.channels, self.source.rate_hz, rig.mains_hz)

    def listen(self, seconds: float) -> None:
        until_s = time.monotonic() + seconds
        while time.monotonic() < until_s:
            samples_uv, _ = self.source.pull(lsl.now())
            self.monitor.push(samples_uv)
            if self._calibrated:
                self._heard_uv.append(samples_uv)
            if self.source.fault and not self.source.is_railed:  # The verdicts say that.
                raise UserError(self.source.fault)
        self._compare()

    def _compare(self) -> None:
        due = self.cap.waiting or time.monotonic() > self._compared_s + _COMPARE_EVERY_S
        if self._calibrated and self._heard_uv and due:
            recent_uv = np.concatenate(self._heard_uv)[-NEEDED_S * round(self.source.rate_hz) :]
            self.cap = self._calibrated.compare(self.source.channels, recent_uv, self.source.rate_hz, self.left_out)
            self._heard_uv, self._compared_s = [recent_uv], time.monotonic()

    def verdicts(self) -> dict[str, str]:
        """The monitor's verdict on each channel, except for two leads that seem to be changed over."""
        return self.cap.marked(self.monitor.verdicts())

    @property
    def summary(self) -> str:
        """How the stream arrives, in a line. Empty for the simulator and replays."""
        reception = str(self.source.reception)
        unused = f" Not used as EEG: {', '.join(names)}." if (names := self.source.mapping.unused) else ""
        return reception and f"The EEG arrives at {reception}. Mains: {self.monitor.mains_hz:g} Hz.{unused}"

    @property
    def in_plain_words(self) -> str:
        """The same for the therapist, with the rate that the amplifier claims."""
        got, mains = self.source.reception, f"Mains electricity: {self.monitor.mains_hz:g} Hz."
        if got.rate_hz is None or got.jitter_s is None or got.loss is None:
            return f"{self.source.rate_hz:g} samples a second. {mains}"
        unused = f" Not used as EEG: {shortened(names, 3)}." if (names := self.source.mapping.unused) else ""
        return (
            f"{got.rate_hz:.1f} samples arrive a second ({self.source.rate_hz:g} stated), {got.loss:.1%} are lost, "
            f"and their delay varies by {1000 * got.jitter_s:.0f} ms (jitter). {mains}{unused}"
        )

    def close(self) -> None:
        self.source.close()


def measure_latency(clinic: Clinic, rig: Rig, channel: int, progress: Progress = lambda _: None) -> Rig:
    """Flashes the photodiode patch alone, and saves the latency seen on `channel` (from 0) into the rig."""
    scene = describe_scene(build_layout(DEFAULT_PARADIGM), DisplaySettings(), photodiode=True)
    with (
        closing(eeg_sources.open_amplifier(rig, ChannelMap((channel,), ("light",), "uV"))) as sensor,
        closing(Window(scene, 0.3, screen=rig.screen, fullscreen=rig.fullscreen)) as window,
    ):
        try:
            rig = replace(rig, latency_s=_flash_and_listen(sensor, window, progress))
        except PresenterLostError as error:
            raise UserError(f"{error} Measure again.") from error
    save_rig(clinic, rig)
    return rig


def _flash_and_listen(sensor: Amplifier, presenter: Presenter, progress: Progress) -> float:
    # Uneven gaps spread the flips over the sampling interval, so the mean is finer than one sample.
    gaps_s = tuple(random.uniform(0.4, 0.55) for _ in range(_LATENCY_FLASHES))
    sensor.begin()
    presenter.play(1, TrialPlan(((),) * _LATENCY_FLASHES, lsl.now() + 1.0, gaps_s))
    flips_s: list[float] = []
    chunks = []
    while len(flips_s) < _LATENCY_FLASHES or presenter.now_s < flips_s[-1] + 0.6:
        flips_s += [shown.onset_s for shown in presenter.poll()]
        chunks.append(sensor.pull(presenter.now_s))
        if sensor.fault:
            raise UserError(sensor.fault)
        progress(len(flips_s) / _LATENCY_FLASHES)
        if presenter.escaped:
            raise UserError("The measurement was stopped with Esc: the rig is unchanged.")
    light, times_s = (np.concatenate(part) for part in zip(*chunks, strict=True))
    return screen_latency_s(light[:, 0], times_s, flips_s)


def preview(paradigm: str, settings: DisplaySettings, rig: Rig, tick: Callable[[], None] = lambda: None) -> None:
    """A still picture with one group lit, until the window is closed or `tick` raises. Nothing flashes."""
    layout = build_layout(paradigm, settings)
    show_still(describe_scene(layout, settings, rig.photodiode), layout, rig, {}, tick)


def show_still(scene: Scene, layout: Layout, rig: Rig, labels: dict[str, str], tick: Callable[[], None]) -> None:
    scene = {**scene, "preview": layout.lanes[0][1]}
    with closing(Window(scene, layout.lit_fraction, screen=rig.screen, fullscreen=rig.fullscreen)) as window:
        window.show("PREVIEW", "Esc closes", None, labels)
        try:
            while not window.escaped:
                window.poll()
                tick()
                time.sleep(0.05)
        except PresenterLostError:
            return
