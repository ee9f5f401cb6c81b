"""Tells the therapist which model is in use after a merge, where the two laptops used different ones."""

from collections.abc import Iterator, Mapping

from app.decoding.calibration_verdict import advice_for
from app.record.model_choice import Use
from db.base import local
from db.tables import StoredModel


def model_lines(
    code: str, here: Mapping[Use, str], there: Mapping[Use, StoredModel], now: Mapping[Use, StoredModel]
) -> Iterator[str]:
    """`here` has the ids of the models that were in use on this laptop, and `there` the models in use in the backup."""
    for use, theirs in there.items():
        if use in here and use in now and here[use] != theirs.id:
            model = now[use]
            what = "stays in use" if model.id == here[use] else "is now in use"
            yield (
                f"The two laptops used different {model.paradigm.upper()} models for {code}. The one of "
                f"{local(model.created_at):%Y-%m-%d %H:%M} ({advice_for(model).verdict}, AUC "
                f"{model.evaluation['auc']:.2f}) {what}. You can choose in the list of models."
            )
