import json
from dataclasses import replace

import numpy as np
import pytest
from sqlalchemy import update

from app.assessment.runs.redecoding import decode_again
from app.assessment.runs.uncorrected_selections import to_learn_from, uncorrected
from app.assessment.whole_record import patient_record
from app.decoding.evidence import Evidence
from app.decoding.model import read_model
from app.decoding.training import area_under_curve, train
from app.eeg.recorder import read_run_recording, verify
from app.engine import events
from app.engine.background_learning import STOPPED_LEARNING, BackgroundLearner
from app.engine.learning_safeguards import with_a_response
from app.engine.offline_decoding import decode_recording
from app.engine.online_learning import OnlineLearning
from app.record.models import activate_model, active_model
from app.run.options import AIDS
from app.run.resuming import options_to_resume
from app.system.errors import UserError
from benchmarks.datasets import COLUMNS, ROWS, _akimpech, _guger
from db.tables import Selection
from tests.helpers import calibrate, hurried, perform, wait_for, write_brainvision


@pytest.fixture(scope="module")
def person(shared):
    """Two symbols of a real calibration, their model, and the first trials of another sitting."""
    whole, later = (_akimpech(shared / "data/akimpech/p03.npz", part, None) for part in ("train", "test"))
    known = replace(whole, trials=whole.trials[:2])
    return train("auto", known)[0], known, later.trials[:8]


def auc(model, trials):
    scores = np.concatenate([Evidence.of(model, trial).scores for trial in trials])
    return area_under_curve(scores, np.concatenate([trial.is_target for trial in trials]))


def test_it_gains_from_its_own_readings_and_not_from_idle_trials(person):
    model, known, trials = person
    learning, idle = OnlineLearning(model, known), OnlineLearning(model, known)
    rng = np.random.default_rng(0)
    for number, trial in enumerate(trials[:4]):
        learning.meet(number, trial)
        learning.learn_unaided()
        idle.meet(number, replace(trial, x=rng.permutation(trial.x[~trial.is_target])[np.arange(180) % 150]))
        idle.learn_unaided()
    assert auc(learning.model, trials[4:]) > auc(model, trials[4:]) + 0.01
    assert auc(idle.model, trials[4:]) > auc(model, trials[4:]) - 0.01


def test_it_unlearns_what_is_deleted(person):
    model, known, trials = person
    learning = OnlineLearning(model, known)
    assert learning.catch_up({1: trials[0]}, {1: trials[0].target}) is not model
    assert learning.catch_up({}, {}) is model is learning._learned


def test_it_goes_back_when_wrong_selections_have_made_it_worse(person):
    model, known, trials = person
    learning = OnlineLearning(model, known)
    wrong = {
        n: next(s for s in t.symbols if not any({s, t.target} <= set(g) for g in (*ROWS, *COLUMNS)))
        for n, t in enumerate(trials[:6])
    }
    learning.catch_up(dict(enumerate(trials[:6])), wrong)
    assert learning.catch_up({6: trials[6], 7: trials[7]}, wrong | {6: trials[6].target, 7: trials[7].target}) is model
    assert learning._learned is not model


def test_it_learns_nothing_from_noise_however_sure_the_selections_were(person):
    model, known, trials = person
    rng = np.random.default_rng(1)
    noise = [replace(trial, x=rng.permutation(trial.x)) for trial in trials]
    chosen = {n: Evidence.of(model, trial).leaders(1)[0][0] for n, trial in enumerate(noise)}
    learning = OnlineLearning(model, known)
    assert learning.catch_up(dict(enumerate(noise)), chosen) is model is learning._learned
    assert with_a_response(model, [*trials[:4], *noise[4:]]) == trials[:4]


@pytest.mark.parametrize(
    ("symbols", "kept"),
    [
        ("A X DEL B C", "A B"),
        ("A X DEL X DEL B X DEL C", ""),
        ("A B C D E F G H I J K X DEL X DEL L X DEL X DEL M N", "A B C D E F G H I J K"),
    ],
)
def test_nothing_is_learned_among_many_deletions(symbols, kept):
    selections = {number: (symbol, None) for number, symbol in enumerate(symbols.split())}
    assert list(to_learn_from(selections).values()) == kept.split()


def test_keep_learning_goes_through_the_files_and_never_reads_their_targets(cli, shared, tmp_path):
    first, second = _guger("s7", "train"), _guger("s7", "test")
    scrambled = replace(second, trials=tuple(replace(t, target=s) for t, s in zip(second.trials, "9ZQ1_", strict=True)))
    paths = {}
    for name, each in {"two": replace(first, trials=first.trials[:2]), "true": second, "false": scrambled}.items():
        write_brainvision(each, path := tmp_path / f"{name}.vhdr")
        paths[name] = path

    def scores(*names, flags=("--keep-learning",)):
        tests = (part for name in names for part in ("--test", paths[name]))
        return [run["scores"] for run in cli("decode", "--train", paths["two"], *tests, *flags)["runs"]]

    (plain,), (once, twice) = scores("true", flags=()), scores("true", "true")
    assert scores("false") == [once]
    assert once[:180] == plain[:180] and twice[:180] != once[:180]
    y = np.array([trial.target in group for trial in second.trials for group in trial.groups])
    assert area_under_curve(np.array(once), y) > area_under_curve(np.array(plain), y)


@pytest.mark.parametrize(
    ("symbols", "kept"),
    [
        ("A B C", "A B"),
        ("A B DEL C D", "A C"),
        ("A B C DEL DEL D E", "A D"),
        ("DEL A - B C", "A B"),
        ("A PAUSE PAUSE B DEL PAUSE PAUSE C D", "A C"),
        ("A SAY DEL B C", "A B"),
    ],
)
def test_only_uncorrected_selections_are_learned_from(symbols, kept):
    selections = {number: (None if s == "-" else s, None) for number, s in enumerate(symbols.split())}
    assert list(uncorrected(selections).values()) == kept.split()


def test_another_process_learns_and_its_death_costs_only_the_learning(person, tmp_path, monkeypatch):
    monkeypatch.setattr("app.system.worker_process._NICENESS", 0)  # or the other tests would leave it no time
    model, known, trials = person
    learner = BackgroundLearner(model, known, uncorrected, hurried=False)
    try:
        for number, trial in enumerate(trials[:3]):
            learner.selected(number, trial, trial.target, None)
        learner.withdrawn(1)
        assert learner.between_trials(tmp_path, 4) is None and learner.model is model
        wait_for(lambda: (learner.between_trials(tmp_path, 5), learner.learned)[1] or learner.failed, 180)
        learned = learner.model
        assert read_model(tmp_path / "model-4.npz").fingerprint == learned.fingerprint != model.fingerprint
        assert json.loads(str(np.load(tmp_path / "model-4.npz")["header"]))["provenance"] == {"trials": [0]}
        learner._worker.process.kill()
        learner.selected(3, trials[3], trials[3].target, None)
        assert wait_for(lambda: learner.between_trials(tmp_path, 6)) == STOPPED_LEARNING
        assert learner.between_trials(tmp_path, 7) is None and learner.model is learned
    finally:
        learner.close()


def test_two_symbols_start_a_conversation_whose_model_is_kept(calibrated):
    clinic = calibrated
    activate_model(clinic, (first := calibrate(clinic, "P1", text="HI", strength=1.2)).id)

    def stop_midway(run, event):
        if isinstance(event, events.Selected) and event.trial == 6:
            run.commands.put(events.Ended("aborted", "fatigue"))

    request = hurried("P1", "communication", text="ZUZU QUIZ JAZZ", aids=tuple(AIDS), strength=1.2)
    stopped = perform(clinic, request, stop_midway)
    run = perform(clinic, replace(options_to_resume(clinic, stopped["id"]), window=False, seed=3))
    assert (stopped["outcome"], run["text"], run["model"]) == ("aborted", "ZUZU QUIZ JAZZ", first.id)

    folder, began = clinic.recording_path(run["id"]), read_model(clinic.model_path(first.id))
    recording, live = read_run_recording(folder), [s["confidence"] for s in run["selections"]]
    assert len({trial.basis["learned"]["number"] for trial in recording.trials if "learned" in trial.basis}) > 1
    assert decode_again(clinic, run["id"])["agrees"]
    assert [t["confidence"] for t in decode_recording(began, recording, None)["trials"]] == pytest.approx(live)
    other = decode_recording(replace(began, midpoint=began.midpoint + 1e-9), recording, None)["trials"]
    assert [t["confidence"] for t in other] != pytest.approx(live)

    models = {model["id"]: model for model in patient_record(clinic, "P1")["models"]}
    learned = models[active_model(clinic, clinic.patient("P1"), "rc", "simulated").id]
    assert learned["learned"] > 5 and learned["trials"] == 2 and "learned" not in models[first.id]
    assert set(learned["training_runs"]) == {*models[first.id]["training_runs"], run["id"]}

    verify(folder)
    used = next(trial.basis["learned"]["number"] for trial in recording.trials if "learned" in trial.basis)
    (folder / f"model-{used}.npz").unlink()
    for attempt in (lambda: verify(folder), lambda: decode_again(clinic, run["id"])):
        with pytest.raises(UserError, match="restore it from a backup"):
            attempt()


def test_a_model_trained_again_without_an_electrode_keeps_what_it_learned(calibrated):
    """The `groups` aid is off, as its trials differ from run to run, and each model judges a faint one anew."""
    clinic = calibrated
    activate_model(clinic, calibrate(clinic, "P1", text="HI", strength=1.2).id)
    run = perform(clinic, hurried("P1", "communication", text="ZUZU QUIZ", aids=("learning",), strength=1.2))
    learned = active_model(clinic, clinic.patient("P1"), "rc", "simulated").evaluation["learned"]
    assert learned == len(run["selections"]) - 1  # The last selection had no chance to be corrected.

    check = perform(clinic, hurried("P1", "check", text="OK", strength=1.2, leave_out=("Cz",), repetitions=6))
    without = next(model for model in patient_record(clinic, "P1")["models"] if model["id"] == check["model"])
    assert (check["accuracy"], without["learned"], "Cz" in without["channels"]) == (1, learned, False)


def test_run_decode_says_where_the_record_differs(cli, calibrated):
    run = perform(calibrated, hurried("P1", "copy", text="OK", repetitions=4, strength=1.5))["id"]
    assert cli("run", "decode", run)["agrees"] and "It agrees" in cli.text("run", "decode", run)
    with calibrated.store.writing() as session:
        session.execute(update(Selection).filter_by(run_id=run, trial=2).values(choice="Q"))
    assert [cli("run", "decode", run)[key] for key in ("agrees", "differing")] == [False, [2]]
    calibration = patient_record(calibrated, "P1")["models"][0]["training_runs"][0]
    assert "No model selected" in cli.refused("run", "decode", calibration)
