"""Which model is in use, on one laptop and on several."""

import itertools
import shutil
from datetime import timedelta
from importlib import import_module

import pytest
from alembic.migration import MigrationContext
from alembic.operations import Operations
from sqlalchemy import select, text, update

from app.decoding.calibration_verdict import GOOD, NO_RESPONSE, WEAK
from app.record.models import activate_model, active_model, add_model
from db import queries
from db.base import new_id, utc_now
from db.tables import ModelChoice, StoredModel, TrainingRun
from tests.app.record.laptops import record, send

FIGURES = {GOOD: (0.95, 20, 1.0), WEAK: (0.65, 5, 0.5), NO_RESPONSE: (0.47, -1, 0.0)}  # AUC, its z, accuracy


def used(clinic):
    model = active_model(clinic, clinic.patient("P1"), "rc", "simulated")
    assert [row["id"] for row in record(clinic)["models"] if row["active"]] == [model.id]
    return model


def trained(clinic, verdict=GOOD, auc=None, days_fast=0, learned_from=None):
    """Adds a copy of the model in use, with the figures of that verdict."""
    like, (usual_auc, z, accuracy) = learned_from or used(clinic), FIGURES[verdict]
    learned = like.evaluation.get("learned", 0) + 5 if learned_from else 0
    figures = {"auc": auc or usual_auc, "auc_z": z, "accuracy": [accuracy] * 5, "learned": learned}
    now = utc_now() + timedelta(days=days_fast)
    same = ("patient_id", "paradigm", "decoder", "origin", "channels", "rate_hz", "settings")
    model = StoredModel(
        id=new_id(),
        created_at=now,
        activated_at=now,
        evaluation=like.evaluation | figures,
        training_runs=[TrainingRun(run_id=link.run_id) for link in like.training_runs],
        **{name: getattr(like, name) for name in same},
    )
    shutil.copyfile(clinic.model_path(like.id), clinic.model_path(model.id))
    add_model(clinic, model, learned_from)
    assert next(row["verdict"] for row in record(clinic)["models"] if row["id"] == model.id) == verdict
    return model


def keep_only(clinic, model):
    """As if it were that laptop's first calibration of the patient."""
    with clinic.store.writing() as session:
        for other in queries.models_of(session, model.patient_id):
            if other.id != model.id:
                session.delete(other)
        session.execute(text("DELETE FROM model_choices"))
        session.add(ModelChoice(model_id=model.id, reason="calibration", supersedes=[], **_FIRST))


_FIRST = {"allows_learning": True, "models_at_upgrade": []}


def upgraded(clinic, **activated_days):
    """Goes back to 0.2.0, which stored no choices, with those models activated so many days from now, and upgrades."""
    with clinic.store.writing() as session:
        for model_id, days in activated_days.items():
            at = utc_now() + timedelta(days=days)
            session.execute(update(StoredModel).filter_by(id=model_id).values(activated_at=at))
        session.execute(text("DROP TABLE model_choices"))
        with Operations.context(MigrationContext.configure(session.connection())):
            import_module("db.migrations.versions.0010_model_choices").upgrade()


@pytest.fixture
def pair(laptop, calibrated_folder):
    return laptop("a", calibrated_folder), laptop("b", calibrated_folder)


def after_merging(a, b):
    send(b, a)
    send(a, b)
    assert send(b, a).counts == {} and used(a).id == used(b).id
    return used(a).id


def test_a_fresh_calibration_takes_over_unless_its_verdict_is_worse(calibrated):
    fresh = trained(calibrated, auc=0.8)
    weak = trained(calibrated, WEAK)
    assert used(calibrated).id == fresh.id
    activate_model(calibrated, weak.id)
    assert used(calibrated).id == weak.id
    assert trained(calibrated, WEAK).id == used(calibrated).id


@pytest.mark.parametrize("old_release", [False, True])
def test_another_laptops_failed_calibration_does_not_displace_a_good_one(pair, old_release):
    a, b = pair
    good = used(a)
    keep_only(b, trained(b, NO_RESPONSE, days_fast=1))
    if old_release:
        upgraded(a)
        upgraded(b)
    assert "stays in use" in send(b, a).lines()[1]
    assert "is now in use" in send(a, b).lines()[1]
    assert after_merging(a, b) == good.id


def test_a_fast_clock_does_not_outlast_a_calibration_or_the_therapists_choice(pair):
    a, b = pair
    first, fast = used(a), trained(b, days_fast=30)
    assert after_merging(a, b) == fast.id
    assert trained(a, auc=0.9).id == after_merging(a, b)
    activate_model(a, first.id)
    assert after_merging(a, b) == first.id


def test_what_one_laptop_learned_does_not_displace_the_others_calibration(pair):
    a, b = pair
    learned = trained(a, auc=0.99, days_fast=30, learned_from=used(a))
    assert used(a).id == learned.id
    assert trained(b, auc=0.85).id == after_merging(a, b)


def test_learning_does_not_undo_going_back_from_it(calibrated):
    first = used(calibrated)
    trained(calibrated, learned_from=first)
    for _ in range(2):
        activate_model(calibrated, first.id)
    again = trained(calibrated, learned_from=first)
    assert used(calibrated).id == first.id
    activate_model(calibrated, again.id)
    assert trained(calibrated, learned_from=again).id == used(calibrated).id


def test_three_laptops_agree_on_the_therapists_choice_in_any_order(pair, laptop, calibrated_folder):
    a, b, c = *pair, laptop("c", calibrated_folder)
    activate_model(a, (chosen := trained(a, WEAK, days_fast=-30)).id)
    trained(b, days_fast=30)
    trained(c, learned_from=used(c))
    for source, target in itertools.permutations((c, b, a), 2):
        send(source, target)
    assert {used(each).id for each in (a, b, c)} == {chosen.id}


def test_upgraded_laptops_keep_the_active_model_and_an_older_record_does_not_undo_it(pair):
    a, b = pair
    later = trained(a, auc=0.8)
    upgraded(a)
    upgraded(b)
    assert used(a).id == later.id == after_merging(a, b)


def test_a_model_activated_before_the_upgrade_counts_as_the_therapists_choice(pair):
    a, b = pair
    weak = trained(a, WEAK)
    send(a, b)
    upgraded(a, **{weak.id: 1})
    upgraded(b)
    with a.store.reading() as session:
        assert session.scalars(select(ModelChoice.reason)).all() == ["therapist"]
    assert after_merging(a, b) == weak.id
