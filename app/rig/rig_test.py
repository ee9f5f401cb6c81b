"""A rig test in progress: a member of staff tries the rig on themselves, before any patient does.

Its runs go into a data folder of their own, which holds a copy of the rig and nobody but the volunteer. That folder is
a scratch folder of the clinic's, so it is deleted at the end or, after a crash, when the clinic's is next opened.
"""

import os
import platform
import shutil
import threading
import time
from collections import Counter
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path

from app.assessment.runs.run_metrics import describe_run
from app.audio.alarm import Alarm
from app.eeg.recorder import read_run_recording
from app.packs.catalogue import VOICE
from app.record import display_settings, rigs
from app.record.clinic import Clinic
from app.record.folder_transaction import scratch_in
from app.record.models import describe_model
from app.record.patients import add_patient
from app.record.rig_tests import RigTestResult, StepResult, as_tested
from app.record.rigs import Rig
from app.record.row_types import RunRow
from app.rig import rig_timing, rig_verdicts
from app.rig.rig_checks import preview
from app.rig.rig_test_steps import STEPS
from app.rig.rig_verdicts import StepVerdict
from app.run import listening_sounds
from app.run.options import RunOptions
from app.run.run_progress import RunProgress
from app.system.error_messages import EXPECTED, explain
from app.system.errors import UserError
from app.system.progress import Progress
from app.system.version import app_version
from db.terms import Mode, Outcome
from paradigms.registry import DEFAULT_PARADIGM
from paradigms.settings import DisplaySettings

_CODE = "Volunteer"
_RUNS = ("calibration", "sentence")


@dataclass(frozen=True)
class Protocol:
    """What the volunteer is given. None stands for what a patient would get."""

    presented_s: float = 20.0  # how long the still picture stays and the alarm sounds
    display: DisplaySettings = field(default_factory=DisplaySettings)
    calibration: str | None = None
    repetitions: int | None = None  # of the calibration, which then recommends those of the sentence
    sentence: str | None = None


PROTOCOL = Protocol()


class _TimeUpError(Exception):
    pass


def rig_to_test(clinic: Clinic, name: str | None = None) -> Rig:
    """The one of that name, or else the one in use."""
    if name is not None:
        return rigs.rig_named(clinic, name)
    if not (saved := rigs.saved_rigs(clinic)):
        raise UserError("No amplifier is set up, so there is nothing to test: add one first.")
    return saved[0]


class RigTest:
    """Ask about seizures before making one, and close it to delete the EEG.

    A step may be done again, and its last finished try counts. `trial` is the throw-away data folder.
    """

    def __init__(self, clinic: Clinic, rig: Rig, simulated: bool = False) -> None:
        self.clinic, self.simulated = clinic, simulated
        self.rig = Rig("Simulator", screen=rig.screen, fullscreen=rig.fullscreen) if simulated else rig
        self._started = datetime.now().astimezone()
        self._findings: dict[str, StepVerdict] = {}
        self._tries: Counter[str] = Counter()
        self._runs: dict[str, RunRow] = {}
        self._figures: dict[str, dict[str, float]] = {}
        with ExitStack() as opened:
            scratch = opened.enter_context(scratch_in(clinic.folder))
            self.trial = opened.enter_context(Clinic(scratch, clinic.store.passphrase))
            rigs.save_rig(self.trial, self.rig)
            self._volunteer = add_patient(self.trial, _CODE, consent="yes", seizures="no")
            display_settings.save_settings(self.trial, self._volunteer, DEFAULT_PARADIGM, PROTOCOL.display)
            if (voices := VOICE.place(clinic.folder)).is_dir():  # so that the voice tried is the one a patient gets
                shutil.copytree(voices, VOICE.place(self.trial.folder), copy_function=_link_or_copy)
            self._opened = opened.pop_all()

    def close(self) -> None:
        self._opened.close()

    def note(self, step: str, finding: StepVerdict) -> None:
        """A try that was given up changes nothing, so that it cannot wipe out a failure."""
        if finding.outcome == "not done":
            if self.outcome_of(step) == "not done":
                self._findings[step] = finding
            return
        self._findings[step] = finding
        self._tries[step] += 1
        if step == "calibration":  # An earlier sentence belongs to the earlier calibration.
            if self.outcome_of("sentence") != "failed":
                self._findings.pop("sentence", None)
            self._runs.pop("sentence", None)
            self._figures.pop("sentence", None)

    def outcome_of(self, step: str) -> str:
        return self._findings[step].outcome if step in self._findings else "not done"

    def present(self, step: str, progress: Progress = lambda _: None) -> bool:
        """Shows the still picture, or plays the sounds or the alarm. If that cannot be done, the step has failed.

        Returns whether the volunteer is now to be asked the step's question.
        """
        began_s: float | None = None

        def tick() -> None:
            nonlocal began_s
            began_s = began_s or time.monotonic()
            if (share := (time.monotonic() - began_s) / PROTOCOL.presented_s) >= 1:
                raise _TimeUpError
            progress(share)

        try:
            with suppress(_TimeUpError):
                if step == "screen":
                    preview(DEFAULT_PARADIGM, PROTOCOL.display, self.rig, tick)
                elif step == "sound":
                    listening_sounds.hear(self.trial, self._volunteer, "auditory", progress)
                else:
                    _sound_alarm(self.trial.folder, tick)
        except EXPECTED as error:
            self.note(step, rig_verdicts.of_fault(explain(error)))
            return False
        return True

    def answer(self, step: str, yes: bool) -> None:
        told = STEPS[step]
        self.note(step, StepVerdict("passed", told.if_yes) if yes else StepVerdict("failed", told.if_no, told.remedy))

    def obstacle_to(self, step: str) -> str:
        """Why the step cannot be taken yet, if it cannot."""
        waits = step == "sentence" and self.outcome_of("calibration") != "passed"
        return "The sentence needs a calibration that has passed." if waits else ""

    def options_for(self, step: str) -> RunOptions:
        """For the signal check and the runs. The sentence is copied straight through, so its length is known."""
        options = RunOptions(
            _CODE, Mode.CALIBRATION, source="simulator" if self.simulated else "lsl", rig=self.rig.name
        )
        if step == "signal":
            return replace(options, code="")  # With no patient, no electrode can be left out.
        if step == "calibration":
            return replace(options, text=PROTOCOL.calibration, repetitions=PROTOCOL.repetitions)
        return replace(options, mode=Mode.COPY, text=PROTOCOL.sentence, correct=False)

    def judge_run(self, step: str, progress: RunProgress) -> None:
        """Judges a run that has ended, and its timing."""
        assert progress.ready
        run_id = progress.ready.id
        figures: dict[str, float] = {}
        run = describe_run(self.trial.run(run_id))
        try:
            if run["selections"]:
                figures = rig_timing.figures_of(run, read_run_recording(self.trial.recording_path(run_id)))
            if run["outcome"] != Outcome.COMPLETED:
                finding = rig_verdicts.of_unfinished(run)
            elif progress.model:
                finding = rig_verdicts.of_calibration(run, describe_model(progress.model))
            elif step == "calibration":
                raise UserError(progress.training_failure)
            else:
                finding = rig_verdicts.of_sentence(run)
        except EXPECTED as error:
            finding = rig_verdicts.of_fault(explain(error))
        self.note(step, finding)
        if finding.outcome != "not done":
            self._runs[step], self._figures[step] = run, figures

    def result(self) -> RigTestResult:
        """As the test stands. It names nobody, and holds nothing of the EEG but the figures."""
        measures = rig_timing.measures(self._figures)
        finished = [step for step, run in self._runs.items() if run["outcome"] == Outcome.COMPLETED]
        findings = {**self._findings, "timing": rig_verdicts.of_timing(measures, len(finished) == len(_RUNS))}
        steps = [self._described(step, findings.get(step, StepVerdict("not done"))) for step in STEPS]
        first = next(iter(self._runs.values()), None)
        return {
            "verdict": rig_verdicts.overall(steps, self.simulated),
            "started": self._started.isoformat(timespec="seconds"),
            "rig": as_tested(self.rig),
            "stated_rate_hz": first["rig"].get("rate_hz") if first else None,
            "vsync": first["timing"].get("vsync") if first else None,
            "system": f"{platform.system()} {platform.release()}",
            "version": app_version(),
            "steps": steps,
            "timing": measures,
        }

    def _described(self, step: str, finding: StepVerdict) -> StepResult:
        made_up = self.simulated and not STEPS[step].question and finding.outcome == "passed"
        found = finding.found
        for place, instead in ((self.trial.folder, "the test's folder"), (self.clinic.folder, "the data folder")):
            found = found.replace(str(place), instead)  # An error may give a path, and that the user's name.
        return {
            "step": step,
            "outcome": "simulated" if made_up else finding.outcome,
            "found": found.replace(f"{Path.home()}{os.sep}", f"~{os.sep}"),
            "remedy": finding.remedy,
            "tries": self._tries[step],
        }


def _link_or_copy(source: str, target: str) -> None:
    try:
        os.link(source, target)
    except OSError:  # Some file systems have no links.
        shutil.copyfile(source, target)


def _sound_alarm(folder: Path, tick: Callable[[], None]) -> None:
    """Until `tick` raises. The terminal's bell, on which a run falls back, does not count."""
    unheard = threading.Event()
    alarm = Alarm(folder, bell=unheard.set)
    if warning := alarm.warning:
        raise UserError(warning)
    alarm.call("HELP")
    try:
        while not unheard.wait(0.05):
            tick()
        raise UserError("The loudspeaker stopped during the alarm: check its cable and the computer's sound settings.")
    finally:
        alarm.silence()
        alarm.wait_until_silent()
