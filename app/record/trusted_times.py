"""Which times of the home laptop's clock can be trusted.

A run at home is kept with the patient's last visit, whose day is the clinic's and is trusted. So is any time within a
year of a trusted one, unless the clock was seen to be wrong when that run began.
"""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta

from sqlalchemy import select
from sqlalchemy.orm import Session

from db import queries
from db.tables import Run, Visit

_LONGEST_GAP = timedelta(366)
_LEEWAY = timedelta(1)  # for a wrong time zone


def _trusted_span(visit_day: date, times: Iterable[datetime]) -> tuple[datetime, datetime]:
    """The first and last of the times that can be reached from the visit with no long gap."""
    visited = first = last = datetime.combine(visit_day, time())
    for each in sorted(times, key=lambda each: abs(each - visited)):
        if first - each <= _LONGEST_GAP and each - last <= _LONGEST_GAP:
            first, last = min(first, each), max(last, each)
    return first, last


def dated_runs(session: Session, patient_id: str) -> dict[date, dict[str, datetime]]:
    """When each run at home began, if that can be trusted: by the day of its visit, and then by its id."""
    seen_wrong = Run.request["clock_is_wrong"].as_boolean()
    runs = select(Visit.day, Run.id, Run.started_at).join(Run).where(Visit.patient_id == patient_id)
    by_visit: defaultdict[date, dict[str, datetime]] = defaultdict(dict)
    for day, run_id, started_at in session.execute(runs.where(Run.home.is_not(None), seen_wrong.is_not(True))):
        by_visit[day][run_id] = started_at
    dated = {}
    for day, starts in by_visit.items():
        first, last = _trusted_span(day, starts.values())
        dated[day] = {run_id: start for run_id, start in starts.items() if first <= start <= last}
    return dated


def could_be_now(session: Session, patient_id: str, moment: datetime) -> bool:
    """It cannot if it is behind the latest trusted time since the last visit, or over a year ahead of it."""
    if not (visits := queries.visits_of(session, patient_id)):
        return True
    day = visits[-1].day
    latest = _trusted_span(day, dated_runs(session, patient_id).get(day, {}).values())[1]
    return latest - _LEEWAY <= moment <= latest + _LONGEST_GAP
