"""What the clinic must not miss in the use at home: a fall in the morning checks, and calls that nobody answered.

It stands beside the answer to the referral, and never changes it. `home_use_wording.warnings` words it.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from app.home.home_use import DayOfUse, calls_in_all, check_passed, counting

_LATEST_MORNINGS = 3


@dataclass(frozen=True)
class Morning:
    """A day's first check."""

    date: str
    right: int
    of: int

    @property
    def passed(self) -> bool:
        return check_passed(self.right, self.of)


@dataclass(frozen=True)
class Fall:
    best: Morning | None  # None if no morning at home was ever passed
    latest: Morning


@dataclass(frozen=True)
class Unanswered:
    calls: int
    last_date: str | None  # None if the clock was wrong for them all


@dataclass(frozen=True)
class HomeFinding:
    fall: Fall | None
    unanswered: Unanswered | None
    simulated: bool


def finding_at_home(days: Sequence[DayOfUse]) -> HomeFinding:
    days = counting(days)
    return HomeFinding(_fall(days), _unanswered(days), simulated=any(day["simulated"] for day in days))


def _fall(days: Sequence[DayOfUse]) -> Fall | None:
    """The checks have fallen if the latest morning failed, and so did one of the two before it."""
    checked = (day for day in days if day["checks"] and not day["clock_was_wrong"])
    mornings = [Morning(day["date"], day["checks"][0]["right"], day["checks"][0]["of"]) for day in checked]
    n_failed_lately = sum(not morning.passed for morning in mornings[-_LATEST_MORNINGS:])
    if n_failed_lately < 2 or mornings[-1].passed:
        return None
    passed = [morning for morning in mornings if morning.passed]
    best = max(passed, key=lambda morning: (morning.right / morning.of, morning.date), default=None)
    return Fall(best, mornings[-1])


def _unanswered(days: Sequence[DayOfUse]) -> Unanswered | None:
    calls = calls_in_all(days)
    if not calls["unanswered"]:
        return None
    dates = (day["date"] for day in days if day["calls"]["unanswered"] and not day["clock_was_wrong"])
    return Unanswered(calls["unanswered"], max(dates, default=None))
