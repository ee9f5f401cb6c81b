"""The use at home in words, rows and lines, which the command, the screen and the report share."""

from collections.abc import Callable, Mapping, Sequence
from datetime import date

from app.assessment import wording
from app.assessment.record_summary import Series
from app.decoding.calibration_verdict import verdict_in_words
from app.home import home_calls
from app.home.home_finding import Fall, Unanswered, finding_at_home
from app.home.home_use import DayOfUse, calls_in_all, check_passed, counting, speed_in_all
from app.system.translation import N_, _, ngettext

COLUMNS = ("Day", "Hours", "Awake", "Messages", "Speed", "Check", "Drop-outs", "Poor electrodes")
EXPLAINED = (
    "Speed is the characters a minute of finished messages. Nobody has said what was meant, so wrong ones count too. "
    "The check gives the symbols copied rightly each morning. "
    "An electrode's figure is the share of the day that its signal was poor."
)
CALL_COLUMNS = ("Day", "HELP", "Needs", "Usual", "Longest", "Unanswered", "Alarms", "Cut off")
CALLS_EXPLAINED = N_(
    "Needs are the urgent ones. Usual and longest are the waits for an answer. "
    "Cut off is how long they could not call, and alarms are those that this sounded."
)
_POOR = 0.05  # the share of the time from which an electrode is named
_MOST_LINES = 5


def _poor(day: DayOfUse) -> list[str]:
    worst_first = sorted(day["electrodes"].items(), key=lambda item: -item[1])
    return [f"{name} {share:.0%}" for name, share in worst_first if share >= _POOR]


def _when(day: DayOfUse) -> str:
    when = _("Unknown") if day["clock_was_wrong"] else wording.day(day["date"])
    return when + (" SIMULATED" if day["simulated"] else "")


def _lasting(seconds: float | None) -> str:
    if seconds is None:
        return "–"
    if seconds < 120:
        return _("{seconds:.0f} s").format(seconds=seconds)
    if seconds < 7200:
        return _("{minutes:.0f} min").format(minutes=seconds / 60)
    return _("{hours:.1f} h").format(hours=seconds / 3600)


def call_rows(days: Sequence[DayOfUse]) -> list[tuple[object, ...]]:
    """One for each day on which the patient called, or could not."""
    return [
        (
            _when(day),
            calls["help"],
            calls["urgent_needs"],
            _lasting(calls["usual_answer_s"]),
            _lasting(calls["longest_answer_s"]),
            calls["unanswered"],
            calls["alarms"],
            _lasting(60 * calls["could_not_call_minutes"]),
        )
        for day in days
        if any((calls := day["calls"]).values())
    ]


def row(day: DayOfUse) -> tuple[object, ...]:
    checks = [f"{check['right']}/{check['of']}" for check in day["checks"]]
    return (
        _when(day),
        wording.number(day["hours"], 1),
        wording.number(day["awake_hours"], 1),
        f"{day['messages']} ({day['not_sent']} not sent)" if day["not_sent"] else day["messages"],
        wording.number(day["characters_per_minute"], 1),
        ", ".join([*checks, _("calibrated")] if day["calibrations"] else checks),
        day["drop_outs"],
        wording.shortened(_poor(day), 3),
    )


def _time_in_use(days: Sequence[DayOfUse]) -> str:
    span = (date.fromisoformat(days[-1]["date"]) - date.fromisoformat(days[0]["date"])).days + 1
    used = [day for day in days if day["hours"]]
    hours, awake = sum(day["hours"] for day in days), sum(day["awake_hours"] for day in days)
    return (
        f"The speller was on for {hours:.1f} hours, {awake:.1f} of them "
        f"awake, on {len(used)} of the {wording.counted(span, 'day')} up to {wording.day_in_words(days[-1]['date'])}."
    )


def _calls(days: Sequence[DayOfUse]) -> list[str]:
    calls, lines = calls_in_all(days), []
    if home_calls.how_many(calls):
        said = _("Calls: {help} for HELP and {urgent_needs} for an urgent need. Never answered: {unanswered}.")
        lines.append(said.format_map(calls))
    if calls["answered_after_s"]:
        said = _("The usual wait for an answer was {usual}, and the longest {longest}.")
        lines.append(said.format(usual=_lasting(calls["usual_answer_s"]), longest=_lasting(calls["longest_answer_s"])))
    if calls["alarms"] or calls["could_not_call_minutes"]:
        said = ngettext(
            "They could not call for {time} in all, which sounded {alarms} alarm.",
            "They could not call for {time} in all, which sounded {alarms} alarms.",
            calls["alarms"],
        )
        lines.append(said.format(time=_lasting(60 * calls["could_not_call_minutes"]), alarms=calls["alarms"]))
    return lines or [_("No call or alarm is on record.")]


def _calibrations(days: Sequence[DayOfUse]) -> list[str]:
    if not (made := [calibration for day in days for calibration in day["calibrations"]]):
        return []
    if made[-1]["put_in_use"]:
        said = _("Calibrations at home: {count}. The latest ({verdict}) was put in use.")
    else:
        said = _("Calibrations at home: {count}. The latest ({verdict}) was not put in use.")
    return [said.format(count=len(made), verdict=verdict_in_words(made[-1]["verdict"]))]


def _fall(fall: Fall) -> str:
    if fall.best:
        said = _("The morning check at home fell from {best.right} of {best.of} on {then} to {latest.right} on {day}.")
    else:
        said = _("The morning check at home keeps failing: {latest.right} of {latest.of} on {day}.")
    then = wording.day_in_words(fall.best.date, short=True) if fall.best else ""
    return said.format(
        best=fall.best, latest=fall.latest, then=then, day=wording.day_in_words(fall.latest.date, short=True)
    )


def _unanswered(found: Unanswered) -> str:
    if found.last_date:
        said = ngettext(
            "Nobody answered {calls} of their calls at home, on {day}.",
            "Nobody answered {calls} of their calls at home, the last on {day}.",
            found.calls,
        )
        return said.format(calls=found.calls, day=wording.day_in_words(found.last_date, short=True))
    return _("Nobody answered {calls} of their calls at home.").format(calls=found.calls)


def warnings(days: Sequence[DayOfUse]) -> list[str]:
    """The finding at home, in words for any reader. It is empty while all is well."""
    found = finding_at_home(days)
    lines = [_fall(found.fall)] if found.fall else []
    lines += [_unanswered(found.unanswered)] if found.unanswered else []
    return [f"SIMULATED. {line}" for line in lines] if found.simulated else lines


def summary(days: Sequence[DayOfUse]) -> list[str]:
    """The days in a few sentences: the time in use, the messages, the checks and calibrations, and the calls."""
    if not (days := counting(days)):
        return ["Nothing has come back from home yet."]
    dated = [day for day in days if not day["clock_was_wrong"]]
    first_checks = [day["checks"][0] for day in dated if day["checks"]]
    lines = [_time_in_use(dated)] if dated else []
    if undated_hours := sum(day["hours"] for day in days if day["clock_was_wrong"]):
        said = _("The laptop's clock was wrong for {hours:.1f} hours of use, which count for no day.")
        lines.append(said.format(hours=undated_hours))
    if messages := sum(day["messages"] for day in days):
        said = _("Messages finished: {messages}, at {speed} characters a minute, right or wrong.")
        lines.append(said.format(messages=messages, speed=wording.number(speed_in_all(days), 1)))
    if first_checks:
        passed = sum(check_passed(check["right"], check["of"]) for check in first_checks)
        lines.append(f"The day's first check was passed on {passed} of {wording.counted(len(first_checks), 'day')}.")
    lines += [*_calibrations(days), *_calls(days)]
    if days[0]["simulated"]:
        lines[0] = f"SIMULATED. {lines[0]}"
    return lines


def plots(days: Sequence[DayOfUse], zero: date) -> list[tuple[str, Series, float | None]]:
    """(title, lines in days from `zero`, top of the axis) for each that has a point."""
    days = [day for day in counting(days) if not day["clock_was_wrong"]]

    def lines(values: Mapping[str, Callable[[DayOfUse], float | None]]) -> Series:
        found = {
            name: [((date.fromisoformat(d["date"]) - zero).days, y) for d in days if (y := value(d)) is not None]
            for name, value in values.items()
        }
        return {name: ([x for x, _y in points], [y for _x, y in points]) for name, points in found.items() if points}

    def first_check(day: DayOfUse) -> float | None:
        return 100 * day["checks"][0]["right"] / day["checks"][0]["of"] if day["checks"] else None

    def share_of(name: str) -> Callable[[DayOfUse], float | None]:
        return lambda day: 100 * day["electrodes"].get(name, 0.0) if day["hours"] else None

    poor = {name for day in days for name, share in day["electrodes"].items() if share >= _POOR}
    worst = sorted(poor, key=lambda name: (-sum(day["electrodes"].get(name, 0) for day in days), name))[:_MOST_LINES]
    every: list[tuple[str, Series, float | None]] = [
        ("Hours a day", lines({"On": lambda day: day["hours"], "Awake": lambda day: day["awake_hours"]}), None),
        ("Characters a minute, right or wrong", lines({"": lambda day: day["characters_per_minute"]}), None),
        ("The day's first check, % right", lines({"": first_check}), 100),
        ("Electrodes, % of the time with a poor signal", lines({name: share_of(name) for name in worst}), 100),
    ]
    return [plot for plot in every if plot[1]]
