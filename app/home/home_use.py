"""How the speller was used at home, day by day. Only `messages_at_home` holds anything that was written."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from typing import NamedTuple, TypedDict

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.decoding.calibration_verdict import CalibrationVerdict, advice_for
from app.home import home_calls, laptop_clock
from app.home.home_calls import Calls
from app.record.audience import Reader, hidden_from
from app.record.clinic import Clinic
from app.record.home_alarms import episodes_of
from app.record.home_plans import shares_messages
from app.system.errors import UserError
from app.writing.all_day import unpacked
from app.writing.message_draft import Draft, drafts
from db import queries
from db.base import local, utc_now
from db.tables import HomeAlarm, Run, StoredModel, TrainingRun
from db.terms import Mode, Origin, Outcome
from paradigms.registry import traits_of

_PASSED = 0.8  # of a morning check's symbols


class MorningCheck(TypedDict):
    right: int
    of: int
    seconds_a_symbol: float


class CalibrationAtHome(TypedDict):
    model: str
    verdict: CalibrationVerdict
    put_in_use: bool  # then, or since by a therapist


class DayOfUse(TypedDict):
    date: str
    clock_was_wrong: bool  # If so, the date is only what it said, and the row may be of several days.
    simulated: bool
    hours: float  # for which the speller was on, awake or resting
    awake_hours: float
    cut_off_minutes: float  # paused by a fault
    drop_outs: int
    messages: int
    sent: int
    not_sent: int
    characters: int
    writing_minutes: float
    characters_per_minute: float | None  # of finished messages, right or wrong, as nobody has said what was meant
    checks: list[MorningCheck]
    calibrations: list[CalibrationAtHome]
    calls: Calls
    delay_s: float | None  # how much later the response came than at the calibration
    electrodes: dict[str, float]  # for each that had a poor signal, the share of the time
    free_bytes: int | None  # on the home laptop's disk


class MessageAtHome(TypedDict):
    date: str
    text: str


class _Day(NamedTuple):
    """What has a row of its own."""

    date: date
    clock_was_wrong: bool
    simulated: bool


def check_passed(right: int, total: int) -> bool:
    return total > 0 and right >= _PASSED * total


def _morning_check(run: Run) -> MorningCheck:
    made = run.selections
    seconds = sum(each.active_s + each.iti_s for each in made) / len(made)
    return {"right": sum(each.choice == each.target for each in made), "of": len(made), "seconds_a_symbol": seconds}


def _calibrations(session: Session, runs: Sequence[Run]) -> list[CalibrationAtHome]:
    """Those of the runs that gave a model. Later models of the same run only stand in for its first."""
    found: list[CalibrationAtHome] = []
    for run in (run for run in runs if run.mode == Mode.CALIBRATION):
        trained = select(StoredModel).join(TrainingRun).where(TrainingRun.run_id == run.id)
        if model := session.scalars(trained.order_by(StoredModel.created_at)).first():
            found.append({"model": model.id, "verdict": advice_for(model).verdict, "put_in_use": bool(model.choices)})
    return found


def _speed(characters: int, minutes: float) -> float | None:
    return characters / minutes if characters and minutes else None


def _day(session: Session, key: _Day, runs: Sequence[Run], episodes: Sequence[HomeAlarm]) -> DayOfUse:
    """Adds up the runs of one day. An electrode's share is of all the time, pauses for faults included."""
    totals: Counter[str] = Counter()
    poor_signal_s: defaultdict[str, float] = defaultdict(float)
    used = [run for run in runs if run.home]
    for run in used:
        assert run.home
        totals.update(run.home)
        run_s = run.home["awake_s"] + run.home["resting_s"] + run.home["cut_off_s"]
        for electrode, shares in run.quality.items():
            poor_signal_s[electrode] += run_s * sum(shares.values())
    on_s = totals["awake_s"] + totals["resting_s"]
    delays_s = [run.timing["delay_s"] for run in runs if "delay_s" in run.timing]
    checks = (run for run in runs if run.mode == Mode.CHECK and run.outcome == Outcome.COMPLETED)
    return {
        "date": key.date.isoformat(),
        "clock_was_wrong": key.clock_was_wrong,
        "simulated": key.simulated,
        "hours": on_s / 3600,
        "awake_hours": totals["awake_s"] / 3600,
        "cut_off_minutes": totals["cut_off_s"] / 60,
        "drop_outs": totals["drop_outs"],
        "messages": totals["messages"],
        "sent": totals["sent"],
        "not_sent": totals["not_sent"],
        "characters": totals["characters"],
        "writing_minutes": totals["writing_s"] / 60,
        "characters_per_minute": _speed(totals["characters"], totals["writing_s"] / 60),
        "checks": [_morning_check(run) for run in checks if len(run.selections) == len(run.intended)],
        "calibrations": _calibrations(session, runs),
        "calls": home_calls.calls_in(episodes),
        "delay_s": delays_s[-1] if delays_s else None,
        "electrodes": {name: s / (on_s + totals["cut_off_s"]) for name, s in poor_signal_s.items() if s},
        "free_bytes": used[-1].home["free_bytes"] if used and used[-1].home else None,
    }


def days_of_use(clinic: Clinic, code: str, last_days: int | None = None) -> list[DayOfUse]:
    """Oldest first. A run, a call or an alarm counts for the day on which it began.

    Simulated ones have rows of their own. So have those with a wrong date, which come before the rest.
    """
    patient_id = clinic.patient(code).id
    since = utc_now() - timedelta(last_days + 1) if last_days else datetime.min
    episodes: defaultdict[_Day, list[HomeAlarm]] = defaultdict(list)
    for episode in episodes_of(clinic, patient_id, since):
        episodes[_Day(local(episode.began_at).date(), episode.clock_was_wrong, episode.simulated)].append(episode)

    query = queries.home_runs(patient_id).where(Run.started_at > since).order_by(Run.started_at)
    runs: defaultdict[_Day, list[Run]] = defaultdict(list)
    with clinic.store.reading() as session:
        dated = laptop_clock.rightly_dated(session, patient_id)
        for run in session.scalars(query):
            runs[_Day(local(run.started_at).date(), run.id not in dated, run.origin == Origin.SIMULATED)].append(run)
        in_order = sorted(runs.keys() | episodes.keys(), key=lambda day: (not day.clock_was_wrong, day))
        return [_day(session, day, runs[day], episodes[day]) for day in in_order]


def counting(days: Sequence[DayOfUse]) -> Sequence[DayOfUse]:
    """The days that count in a total. Simulated days are never added to real ones."""
    return [day for day in days if not day["simulated"]] or days


def calls_in_all(days: Sequence[DayOfUse]) -> Calls:
    return home_calls.added_up([day["calls"] for day in counting(days)])


def speed_in_all(days: Sequence[DayOfUse]) -> float | None:
    """Over the days that have a speed. The selections of a day with no message, such as its calls, wrote nothing."""
    timed = [day for day in counting(days) if day["characters_per_minute"] is not None]
    return _speed(sum(day["characters"] for day in timed), sum(day["writing_minutes"] for day in timed))


def day_on(clinic: Clinic, code: str, days_ago: int, origin: Origin) -> DayOfUse | None:
    wanted = ((date.today() - timedelta(days_ago)).isoformat(), origin == Origin.SIMULATED)
    dated = (day for day in days_of_use(clinic, code, days_ago + 1) if not day["clock_was_wrong"])
    return next((day for day in dated if (day["date"], day["simulated"]) == wanted), None)


def todays_checks(clinic: Clinic, code: str, origin: Origin) -> list[bool]:
    """For each of today's checks, whether it was passed."""
    today = day_on(clinic, code, 0, origin)
    return [check_passed(check["right"], check["of"]) for check in today["checks"]] if today else []


def draft_of(run: Run) -> tuple[Draft, tuple[str, ...]]:
    """The draft at the end of a run at home, and the messages that were finished in it. Its session must be open."""
    first = unpacked(run.request.get("begins_with", ""))
    last = drafts(((each.choice, each.label) for each in run.selections if not each.withdrawn), first)[-1]
    n_carried_over = len(first.said) if last.said[: len(first.said)] == first.said else 0
    return last, last.said[n_carried_over:]


def messages_at_home(clinic: Clinic, code: str) -> list[MessageAtHome]:
    """The messages that were finished at home and that the patient shares, oldest first."""
    patient = clinic.patient(code)
    if not shares_messages(clinic, patient):
        raise UserError(f"{patient.code} has not agreed to the clinic reading their messages from home: ask them.")
    found: list[MessageAtHome] = []
    with clinic.store.reading() as session:
        runs = queries.home_runs(patient.id).where(Run.mode == Mode.COMMUNICATION).order_by(Run.started_at)
        for run in session.scalars(runs.where(Run.audience.not_in(hidden_from(Reader.STAFF)))):
            draft, finished = draft_of(run)
            # The last text of `written` is the unfinished one. Those before `finished` came from earlier runs.
            texts = draft.said if traits_of(run.paradigm).commands else draft.written(run.request["language"])[:-1]
            day = local(run.started_at).date().isoformat()
            found += ({"date": day, "text": text} for text in texts[len(texts) - len(finished) :])
    return found
