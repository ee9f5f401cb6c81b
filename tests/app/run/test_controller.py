"""Ready, the call for help and training, as every console gets them."""

import pytest

from app.engine import events
from app.record.patients import add_patient
from app.run.call_for_help import CallForHelp
from app.run.controller import Phase, RunController
from app.run.process import messages, standby
from app.system import fault_log
from tests.helpers import conducted, hurried

MESSAGE = "secretword"


def test_it_waits_at_ready_and_learns_from_the_calibration(clinic):
    add_patient(clinic, "P1")
    run = RunController(
        clinic, hurried("P1", "calibration", decoder="lda"), CallForHelp(clinic.folder, lambda: None), waits=True
    )
    phases = [run.phase]

    def follow(report):
        phases.append(run.phase)
        if isinstance(report, messages.Ready):
            run.start()

    run.conduct(follow)
    expected = [Phase.PREPARING, Phase.READY, Phase.RUNNING, Phase.OVER, Phase.TRAINING]
    assert (list(dict.fromkeys(phases)), run.phase, run.progress.model.decoder) == (expected, Phase.OVER, "lda")


def test_closing_it_leaves_the_calibration_to_be_learned_from_later(clinic):
    add_patient(clinic, "P1")
    run = conducted(clinic, hurried("P1", "calibration"), lambda run, _: run.phase == Phase.TRAINING and run.close())
    assert (run.progress.ended.outcome, run.progress.model, run.progress.training_failure) == ("completed", None, None)


def test_a_call_keeps_the_run_open_until_it_is_answered(calibrated, no_loudspeaker):
    pending_at_the_end = []

    def answer_at_the_end(run, report):
        if isinstance(report, events.Ended):
            pending_at_the_end.append(run.call.pending)
            run.answer()

    run = conducted(calibrated, hurried("P1", "communication", text="[help]a", strength=3), answer_at_the_end)
    notes = [note.text for note in calibrated.run(run.progress.ready.id).notes if note.private]
    assert (pending_at_the_end, run.call.pending, notes[-1][:17]) == ([True], False, "HELP was answered")


@pytest.mark.parametrize("how", ["raises", "is killed"])
def test_a_crash_at_home_is_logged_with_no_value_of_the_patients(calibrated, monkeypatch, how):
    monkeypatch.setenv(fault_log._FOLDER_VARIABLE, str(calibrated.folder))
    if how == "raises":
        monkeypatch.setattr(standby, "_MODULE", "tests.app.run.crashing")

    def harm(run, report):
        if isinstance(report, events.Selected):
            run.process.child.kill()

    run = conducted(calibrated, hurried("P1", "communication", text=MESSAGE, home=True), harm)
    log = fault_log.path_in(calibrated.folder).read_text(encoding="utf-8")
    if how == "raises":
        assert all(word in log for word in ("Traceback", "tests.app.run.crashing", "KeyError"))
        assert MESSAGE not in run.progress.failure.why.lower()
    else:
        assert "status -9" in log
    assert MESSAGE not in log.lower() and "P1" not in log
