"""Decides which of a patient's models is in use, from the choices on record.

One model is in use for each paradigm and kind of EEG. Putting one in use adds a `ModelChoice`, which names the choices
that it supersedes. Choices are never changed, and a merge takes those of both laptops. So laptops that hold the same
choices use the same model, in whatever order they merged and whatever their clocks say.

A calibration or a therapist begins a line of choices, and learning continues it. What was learned is in use only as
long as the choice that began its line stands, so it never displaces a later calibration or the therapist's choice.

The design is our own. `in_use` reads the choices, and `offer` and `choose` are the only functions that add one.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from app.decoding.calibration_verdict import GOOD, SUSPECT, WEAK, advice_for, merit
from db.base import new_id, utc_now
from db.tables import ModelChoice, StoredModel
from db.terms import Origin

Use = tuple[str, str]  # a paradigm and a kind of EEG


@dataclass(frozen=True)
class _Chosen:
    choice: ModelChoice
    model: StoredModel


def use_of(model: StoredModel) -> Use:
    """What the model is for. A practice run on the simulator thus never displaces a real model."""
    return model.paradigm, Origin.AMPLIFIER if model.origin == Origin.IMPORTED else model.origin


def in_use(models: Sequence[StoredModel]) -> dict[Use, StoredModel]:
    """Of one patient's models, the one in use for each paradigm and kind of EEG."""
    found = {}
    for use in dict.fromkeys(map(use_of, models)):
        rivals = [model for model in models if use_of(model) == use]
        if beginnings := _standing(rivals):
            prevailing = beginnings[0]
            learned_since = _standing(rivals, prevailing)
            found[use] = (learned_since[0] if learned_since else prevailing).model
        else:
            found[use] = max(rivals, key=_quality)  # None of them was ever chosen.
    return found


def offer(models: Sequence[StoredModel], new: StoredModel, learned_from: StoredModel | None = None) -> None:
    """Put a new model in use, unless it is worse than the one in use. `models` are the patient's others.

    A model that was `learned_from` another takes over only from that one, or from what an earlier part of the same run
    taught it, and not if the therapist has gone back from what was learned.
    """
    rivals = [model for model in models if use_of(model) == use_of(new)]
    beginnings = _standing(rivals)
    if not beginnings:
        _record(new, "learning" if learned_from else "calibration", ())
        return
    current = in_use(rivals)[use_of(new)]
    if _is_worse(new, current):
        return
    if not learned_from:
        _record(new, "calibration", _choices(rivals))
        return
    prevailing = beginnings[0]
    line = prevailing.choice
    is_same_run_resumed = bool(_standing(rivals, prevailing)) and _runs_of(current) == _runs_of(new)
    if line.allows_learning and (current.id == learned_from.id or is_same_run_resumed):
        _record(new, "learning", _choices(rivals, prevailing), continues=line.id)


def choose(models: Sequence[StoredModel], chosen: StoredModel) -> None:
    """Record the therapist's choice among the patient's `models`. It supersedes every choice that is known here.

    Going back to a model that has learned less from the same runs also stops learning from taking over again.
    """
    rivals = [model for model in models if use_of(model) == use_of(chosen)]
    current, beginnings = in_use(rivals)[use_of(chosen)], _standing(rivals)
    if current.id == chosen.id:
        allows_learning = not beginnings or beginnings[0].choice.allows_learning
    else:
        has_learned_less = chosen.evaluation.get("learned", 0) < current.evaluation.get("learned", 0)
        allows_learning = not (has_learned_less and _runs_of(chosen) & _runs_of(current))
    _record(chosen, "therapist", _choices(rivals), allows_learning=allows_learning)


def _record(
    model: StoredModel,
    reason: str,
    superseded: Iterable[_Chosen],
    continues: str | None = None,
    allows_learning: bool = True,
) -> None:
    choice = ModelChoice(
        id=new_id(),
        created_at=utc_now(),
        reason=reason,
        supersedes=sorted(each.choice.id for each in superseded),
        continues=continues,
        allows_learning=allows_learning,
        models_at_upgrade=[],
    )
    model.choices.append(choice)


def _choices(rivals: Sequence[StoredModel], beginning: _Chosen | None = None) -> list[_Chosen]:
    """The choices that continue a `beginning`, or else those that begin a line.

    A new choice supersedes them all, so that withdrawing a model from the middle of the series revives no older one.
    """
    line = beginning.choice.id if beginning else None
    return [_Chosen(choice, model) for model in rivals for choice in model.choices if choice.continues == line]


def _standing(rivals: Sequence[StoredModel], beginning: _Chosen | None = None) -> list[_Chosen]:
    """Those of the `_choices` that nothing supersedes.

    There are several if laptops chose without knowing of each other. The one that prevails comes first: a therapist's
    before any other, and then that of the better model.
    """
    found = _choices(rivals, beginning)
    superseded = {choice_id for each in found for choice_id in each.choice.supersedes}
    left = [each for each in found if each.choice.id not in superseded]
    upgraded = [each for each in found if each.choice.models_at_upgrade]
    # Three old records can each seem to follow another, in a circle. Then all three stand.
    left = [each for each in left if not any(_followed(each, other) for other in upgraded)] or left
    return sorted(left, key=lambda c: (c.choice.reason == "therapist", _quality(c.model), c.choice.id), reverse=True)


def _followed(one: _Chosen, other: _Chosen) -> bool:
    """Whether `other` came after `one`, where both were carried over from releases that recorded no choices.

    It did if its record held the model of `one`. Where each held the other's, only the times of activation can tell.
    """
    first, second = one.choice, other.choice
    if not first.models_at_upgrade or one.model.id not in second.models_at_upgrade:
        return False
    if second.reason != "therapist" and _is_worse(other.model, one.model):
        return False
    return other.model.id not in first.models_at_upgrade or second.created_at > first.created_at


def _is_worse(new: StoredModel, current: StoredModel) -> bool:
    """Only verdicts count: a fresh calibration fits today's cap, so a somewhat lower AUC does not speak against it."""
    verdict, kept = advice_for(new).verdict, advice_for(current).verdict
    return merit(verdict) < merit(kept) and (kept in (GOOD, WEAK) or verdict == SUSPECT)


def _quality(model: StoredModel) -> tuple[int, float, str]:
    """The id settles a tie in the same way on every laptop."""
    return merit(advice_for(model).verdict), model.evaluation["auc"], model.id


def _runs_of(model: StoredModel) -> set[str]:
    return {link.run_id for link in model.training_runs}
