"""The calls and alarms at home, counted for one day or for many."""

from collections.abc import Sequence
from statistics import median
from typing import TypedDict

from db.tables import HomeAlarm
from db.terms import AlarmKind


class Calls(TypedDict):
    help: int
    urgent_needs: int
    unanswered: int  # of those calls
    answered_after_s: list[float]  # for each of the others
    usual_answer_s: float | None  # the median
    longest_answer_s: float | None
    alarms: int  # that sounded because the patient could not call
    could_not_call_minutes: float  # with the stretches that were too short for an alarm


def _calls(n_help: int, n_needs: int, answers_s: list[float], n_alarms: int, cut_off_minutes: float) -> Calls:
    return {
        "help": n_help,
        "urgent_needs": n_needs,
        "unanswered": n_help + n_needs - len(answers_s),
        "answered_after_s": answers_s,
        "usual_answer_s": median(answers_s) if answers_s else None,
        "longest_answer_s": max(answers_s, default=None),
        "alarms": n_alarms,
        "could_not_call_minutes": cut_off_minutes,
    }


def calls_in(episodes: Sequence[HomeAlarm]) -> Calls:
    calls = [each for each in episodes if each.kind != AlarmKind.CUT_OFF]
    stretches = [each for each in episodes if each.kind == AlarmKind.CUT_OFF]
    return _calls(
        n_help=sum(call.kind == AlarmKind.HELP for call in calls),
        n_needs=sum(call.kind == AlarmKind.NEED for call in calls),
        answers_s=[call.answered_after_s for call in calls if call.answered_after_s is not None],
        n_alarms=sum(stretch.sounded for stretch in stretches),
        cut_off_minutes=sum(stretch.cut_off_s for stretch in stretches) / 60,
    )


def added_up(days: Sequence[Calls]) -> Calls:
    return _calls(
        n_help=sum(day["help"] for day in days),
        n_needs=sum(day["urgent_needs"] for day in days),
        answers_s=[answer_s for day in days for answer_s in day["answered_after_s"]],
        n_alarms=sum(day["alarms"] for day in days),
        cut_off_minutes=sum(day["could_not_call_minutes"] for day in days),
    )


def how_many(calls: Calls) -> int:
    return calls["help"] + calls["urgent_needs"]
