"""Fits a visit into the minutes that the patient has. What is likeliest to end in a written word comes first."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

from app.assessment.guide.visit_steps import Action, Cause, Step, Turn

_BEFORE_RUNS = (Action.DETAILS, Action.SIGNAL)
_ASSESSING = (Action.CALIBRATION, Action.CHECK, Action.COPY, Action.AIDED)
_SAYING = (Action.WRITE, Action.ASK)
_GOES_FIRST = (None, Turn.WORKED_BEFORE, Turn.WEAK_BEFORE, Turn.NO_FLASHES)  # None is a paradigm that has been begun.
_LEAST_TO_SAY = 3  # minutes


def total_minutes(steps: Sequence[Step]) -> int:
    """The patient's time. The paperwork at the finish can be done without them."""
    return sum(step.minutes for step in steps if step.action != Action.FINISH)


def fitted(steps: Sequence[Step], minutes: int) -> tuple[list[Step], list[Step]]:
    """The steps to take in that many minutes, in their order, and those that there is no time for.

    The way to a first message is kept for as long as any time is left, and the other steps follow as far as they fit.
    """
    *before_finish, finish = steps
    if not before_finish:
        return list(steps), []
    if minutes <= 0:
        return [replace(finish, cause=Cause.TIME_IS_UP)], before_finish
    first, others = _towards_a_message(before_finish)
    if first and first[-1].action in _SAYING:  # A message takes what time there is.
        room = max(minutes - total_minutes(first[:-1]), _LEAST_TO_SAY)
        first[-1] = replace(first[-1], minutes=min(first[-1].minutes, room))
    kept, left_out = first, list[Step]()
    # A calibration is of no use without its sentence, nor one side of a race without the other.
    for _key, group in groupby(others, lambda step: step.is_of_race or step.paradigm):
        together = list(group)
        (kept if total_minutes([*kept, *together]) <= minutes else left_out).extend(together)
    return [*kept, finish if kept else replace(finish, cause=Cause.TIME_IS_UP)], left_out


def _towards_a_message(steps: Sequence[Step]) -> tuple[list[Step], list[Step]]:
    """The shortest way to the patient's own words, and the steps that are not on it."""
    saying = next((step for step in steps if step.action in _SAYING), None)
    assessing = [step for step in steps if step.action in _ASSESSING and step.cause != Cause.TRY_FASTER]
    lead = saying.paradigm if saying else None
    has_yet_to_work = any(step.paradigm == lead for step in assessing)
    if has_yet_to_work and assessing[0].turn in _GOES_FIRST:
        lead = assessing[0].paradigm
    on_the_way = [
        step for step in steps if step.action in _BEFORE_RUNS or (step in assessing and step.paradigm == lead)
    ]
    others = [step for step in steps if step not in on_the_way and step is not saying]
    on_the_way = [replace(s, turn=Turn.LIKELIEST) if s.turn == Turn.BOTH_SPELLERS else s for s in on_the_way]
    return [*on_the_way, Step.to_say_with(lead)] if lead else on_the_way, others
