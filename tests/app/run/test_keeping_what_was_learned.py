"""What is kept of a run with the `learning` aid. The EEG is simulated."""

from dataclasses import replace

import pytest
from sqlalchemy import update

from app.assessment.whole_record import patient_record
from app.engine import events
from app.record.models import active_model
from app.run.model_training import keep_learned, train_on_runs
from app.run.resuming import options_to_resume
from app.system.errors import UserError
from db.tables import Run, Selection, StoredModel
from tests.helpers import hurried, perform


def used(clinic):
    return active_model(clinic, clinic.patient("P1"), "rc", "simulated")


def message(clinic, stop_after=None, ending=None, **options):
    def stop(run, event):
        if isinstance(event, events.Selected) and event.trial == stop_after:
            run.commands.put(ending)

    options = {"text": "QUIZ JAZZ", "aids": ("adaptive", "learning"), **options}
    return perform(clinic, hurried("P1", "communication", **options), stop)


@pytest.mark.parametrize(
    ("strength", "ending", "why"),
    [
        (0, events.Ended("completed"), "too little response"),
        (1, events.Ended("aborted", "fatigue"), "stopped early (fatigue)"),
    ],
)
def test_nothing_is_kept_from_noise_or_from_a_tired_patient(calibrated, strength, ending, why):
    run = message(calibrated, 4, ending, strength=strength, repetitions=4)
    assert len(patient_record(calibrated, "P1")["models"]) == 1
    assert why in run["notes"][-1]["text"]


@pytest.mark.lasts(15)
@pytest.mark.parametrize("calibrates", [False, True])
def test_a_resumed_message_follows_what_it_taught_but_not_a_new_calibration(calibrated, calibrates):
    first = used(calibrated)
    stopped = message(calibrated, 4, events.Ended("aborted", "other"))
    between = used(calibrated)
    assert between.evaluation["learned"]
    if calibrates:
        between = train_on_runs(calibrated, [first.training_runs[0].run_id], first.decoder)
    run = perform(calibrated, replace(options_to_resume(calibrated, stopped["id"]), window=False, seed=3))
    if calibrates:
        assert used(calibrated).id == between.id and "kept but not in use" in run["notes"][-1]["text"]
    else:
        assert used(calibrated).evaluation["learned"] > between.evaluation["learned"]


@pytest.mark.lasts(15)
def test_a_learned_model_must_match_the_best_before_it_on_known_targets(calibrated):
    first = used(calibrated)
    run_id = message(calibrated, aids=(), text="QUIZ JAZZ BOX", repetitions=6)["id"]

    def change(table, values, **where):
        with calibrated.store.writing() as session:
            session.execute(update(table).filter_by(**where).values(**values))

    change(Run, {"aids": ["learning"]}, id=run_id)
    learned = keep_learned(calibrated, first, calibrated.run(run_id), False)
    assert used(calibrated).id == learned.id

    better = first.evaluation | {"auc": learned.evaluation["auc"] + 0.015}
    change(StoredModel, {"evaluation": better}, id=first.id)
    with pytest.raises(UserError, match="worse on the calibration"):
        keep_learned(calibrated, learned, calibrated.run(run_id), False)

    change(StoredModel, {"evaluation": first.evaluation}, id=first.id)
    change(Selection, {"choice": "E"}, run_id=run_id)
    with pytest.raises(UserError, match="worse on the calibration"):
        keep_learned(calibrated, first, calibrated.run(run_id), False)
