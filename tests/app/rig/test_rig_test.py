import getpass
import subprocess
import sys
import zipfile
from contextlib import closing
from dataclasses import replace
from datetime import date

import pytest
from pypdf import PdfReader

from app.eeg.channel_map import ChannelMap
from app.eeg.recorder import read_run_recording
from app.eeg.stream_identity import Identity
from app.record.clinic import Clinic
from app.record.rig_tests import last_test
from app.record.rigs import Rig
from app.rig import rig_timing, rig_verdicts
from app.rig.rig_test import RigTest
from app.rig.rig_test_page import keep_result, write_page
from app.rig.rig_test_steps import STEPS
from app.rig.rig_verdicts import StepVerdict
from app.run.options import MAX_SPEED
from tests.helpers import conducted, hurried, pdf_text, perform
from tests.rig_testing import eeg_in, outcomes

WARD = Rig("Ward", "ward", identity=Identity("EEG", "ward-1", 8, "elms-laptop"))
WITHIN = {"late_frames": 5, "loss": 2, "epochs_lost": 5, "breaks": 0, "delay_ms": 25, "jitter_ms": 300}


def take_run(test, step, **options):
    request = replace(test.options_for(step), window=False, speed=MAX_SPEED, seed=1, **options)
    test.judge_run(step, conducted(test.trial, request).progress)


def test_the_simulator_passes_no_rig(clinic):
    with closing(RigTest(clinic, WARD, simulated=True)) as test:
        for step in ("screen", "sound", "alarm"):
            test.answer(step, True)
        test.note("signal", rig_verdicts.of_signal({"Cz": "good"}))
        assert test.obstacle_to("sentence")
        take_run(test, "calibration")
        take_run(test, "sentence")
        page = keep_result(clinic, result := test.result())
        assert [outcomes(result)[step] for step in ("signal", "calibration", "sentence")] == ["simulated"] * 3
        assert (result["verdict"], last_test(clinic.folder, WARD)) == ("simulated", "never")
        assert "SIMULATED" in pdf_text(page) and "PASSED" not in pdf_text(page)

        take_run(test, "calibration")
        assert test.outcome_of("sentence") == "not done"
        take_run(test, "sentence", strength=0)
        assert test.outcome_of("sentence") == "failed"
        assert "This was try 2" in pdf_text(keep_result(clinic, test.result()))


@pytest.mark.parametrize("name", [name for name, figure in rig_timing.FIGURES.items() if figure.limit is not None])
def test_either_run_beyond_a_limit_fails_the_timing_and_a_missing_figure_does_not_pass(name):
    def outcome(calibration, sentence, finished=True):
        measures = rig_timing.measures({"calibration": calibration, "sentence": sentence})
        return rig_verdicts.of_timing(measures, finished).outcome

    beyond, without = {**WITHIN, name: WITHIN[name] + 0.1}, {key: WITHIN[key] for key in WITHIN if key != name}
    assert (outcome(WITHIN, WITHIN), outcome(WITHIN, {}, False)) == ("passed", "not done")
    assert {outcome(beyond, WITHIN), outcome(WITHIN, beyond), outcome(beyond, {}, False)} == {"failed"}
    assert outcome(without, without) == "not done"


def test_a_runs_figures_and_faults_reach_the_verdict(calibrated):
    run = perform(calibrated, hurried("P1", "copy", text="WATERWATER", correct=False))
    recording = read_run_recording(calibrated.recording_path(run["id"]))
    assert rig_verdicts.of_sentence(run).outcome == "passed"
    assert rig_verdicts.of_sentence({**run, "scored": 9}).outcome == "not done"
    assert rig_verdicts.of_sentence({**run, "quality": {"Pz": {"flat": 0.2}}}).outcome == "failed"
    stopped = [rig_verdicts.of_unfinished({**run, "outcome": "aborted", "reason": r}) for r in ("fatigue", "technical")]
    assert [finding.outcome for finding in stopped] == ["not done", "failed"]

    kept = (recording.times_s < 20) | (recording.times_s > 23)
    broken = replace(recording, times_s=recording.times_s[kept], samples_uv=recording.samples_uv[kept], sure=None)
    timing = {"late_frames": 30, "frames": 400, "loss": 0.03, "delay_s": -0.04, "refresh_hz": 60.0, "vsync": False}
    figures = rig_timing.figures_of({**run, "timing": timing}, broken)
    assert figures.pop("epochs_lost") > 0 == rig_timing.figures_of(run, recording)["epochs_lost"]
    assert figures == pytest.approx({"late_frames": 7.5, "loss": 3, "delay_ms": 40, "breaks": 1})


def test_a_try_that_is_given_up_leaves_a_failure_standing(clinic):
    with closing(RigTest(clinic, WARD)) as test:
        test.note("calibration", StepVerdict("failed", "Weak."))
        test.note("calibration", StepVerdict("not done", "Stopped."))
        assert test.result()["verdict"] == "failed"


def test_the_list_has_the_last_pass_or_failure_of_the_rig_as_it_is(clinic):
    with closing(RigTest(clinic, WARD)) as test:
        result = test.result()

    def after(verdict, started):
        path = keep_result(clinic, {**result, "verdict": verdict, "started": started})
        return path, last_test(clinic.folder, WARD)

    assert after("incomplete", "2026-03-01T10:00:00+00:00")[1] == "incomplete 2026-03-01"
    assert after("passed", "2026-03-02T10:00:00+02:00")[1] == "passed 2026-03-02"
    assert after("incomplete", "2026-03-02T10:30:00+02:00")[1] == "passed 2026-03-02"
    assert last_test(clinic.folder, replace(WARD, screen=1)) == "changed since it passed 2026-03-02"
    assert last_test(clinic.folder, replace(WARD, name="ward")) == "never"
    path, said = after("failed", "2026-03-02T09:00:00+00:00")
    assert said == "failed 2026-03-02"
    path.with_suffix(".json").write_text('{"verdict": "fai')
    assert last_test(clinic.folder, WARD) == "unreadable"


@pytest.mark.parametrize("paper", ["a4", "letter"])
def test_the_worst_result_fits_one_page_and_names_nobody(clinic, tmp_path, paper):
    clinic.change_settings({"therapist": "Fictional Elm", "clinic": "Clinic " * 40})
    mapping = ChannelMap(tuple(range(64)), tuple(f"Electrode-{n}" for n in range(64)), "uV")
    with closing(RigTest(clinic, replace(WARD, name="#Ward " * 50, stream="S" * 200, mapping=mapping))) as test:
        for step, told in STEPS.items():
            found = f"{test.trial.folder} cannot be used. " + "Much went wrong. " * 60
            test.note(step, StepVerdict("failed", found, told.remedy or "Mend it with gel and patience. " * 5))
        result = test.result()
    result["timing"] = rig_timing.measures({"calibration": dict.fromkeys(rig_timing.FIGURES, 99.0)})
    timing = rig_verdicts.of_timing(result["timing"], True)
    result["steps"][-1] |= {"outcome": timing.outcome, "found": timing.found, "remedy": timing.remedy}
    write_page(clinic, result, page := tmp_path / "page.pdf", paper)
    assert len(PdfReader(page).pages) == 1
    everything = f"{pdf_text(page)} {result} {PdfReader(page).metadata}"
    assert not [name for name in ("Elm", "elms-laptop", str(tmp_path), getpass.getuser()) if name in everything]


_CRASH = """
import os, sys
from pathlib import Path
from app.record.clinic import Clinic
from app.record.rigs import Rig
from app.rig.rig_test_page import keep_result
from app.rig.rig_test import RigTest
from tests.helpers import calibrate
test = RigTest(clinic := Clinic(Path(sys.argv[1])), Rig("Ward"))
calibrate(test.trial, "Volunteer", text="BRAI", repetitions=2)
test.answer("alarm", False)
keep_result(clinic, test.result())
print(flush=True)
input()
"""


@pytest.mark.lasts(15)
def test_the_eeg_is_in_no_backup_and_goes_after_a_crash(cli, tmp_path):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", _CRASH, cli.folder], **pipes) as testing:
        assert testing.stdout.readline()
        cli("backup", "-o", tmp_path / "all.zip")
        assert cli("patient", "list") == [] and eeg_in(cli.folder)  # Another copy of the app leaves a live test alone.
        testing.kill()
    with zipfile.ZipFile(tmp_path / "all.zip") as backup:
        assert not [name for name in backup.namelist() if "/" in name]
    with Clinic(cli.folder):
        assert not eeg_in(cli.folder)
    assert last_test(cli.folder, Rig("Ward")) == f"failed {date.today()}"
