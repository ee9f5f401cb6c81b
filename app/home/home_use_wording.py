"""The use at home in words, rows and lines, which the command, the screen and the report share."""

from collections.abc import Callable, Mapping, Sequence
from datetime import date

from app.assessment import wording
from app.assessment.record_summary import Series
from app.home.home_use import DayOfUse, check_passed
from app.system.translation import _

COLUMNS = ("Day", "Hours", "Awake", "Messages", "Speed", "Check", "Drop-outs", "Poor electrodes")
EXPLAINED = (
    "Speed is the characters a minute of finished messages. Nobody has said what was meant, so wrong ones count too. "
    "The check gives the symbols copied rightly each morning. "
    "An electrode's figure is the share of the day that its signal was poor."
)
_POOR = 0.05  # the share of the time from which an electrode is named
_MOST_LINES = 5


def _poor(day: DayOfUse) -> list[str]:
    worst_first = sorted(day["electrodes"].items(), key=lambda item: -item[1])
    return [f"{name} {share:.0%}" for name, share in worst_first if share >= _POOR]


def row(day: DayOfUse) -> tuple[object, ...]:
    when = _("Unknown") if day["clock_was_wrong"] else wording.day(day["date"])
    return (
        when + (" SIMULATED" if day["simulated"] else ""),
        wording.number(day["hours"], 1),
        wording.number(day["awake_hours"], 1),
        f"{day['messages']} ({day['not_sent']} not sent)" if day["not_sent"] else day["messages"],
        wording.number(day["characters_per_minute"], 1),
        ", ".join(f"{check['right']}/{check['of']}" for check in day["checks"]),
        day["drop_outs"],
        wording.shortened(_poor(day), 3),
    )


def _counting(days: Sequence[DayOfUse]) -> Sequence[DayOfUse]:
    """Simulated days are never added to real ones."""
    return [day for day in days if not day["simulated"]] or days


def _time_in_use(days: Sequence[DayOfUse]) -> str:
    span = (date.fromisoformat(days[-1]["date"]) - date.fromisoformat(days[0]["date"])).days + 1
    used = [day for day in days if day["hours"]]
    hours, awake = sum(day["hours"] for day in days), sum(day["awake_hours"] for day in days)
    return (
        f"The speller was on for {hours:.1f} hours, {awake:.1f} of them "
        f"awake, on {len(used)} of the {wording.counted(span, 'day')} up to {wording.day_in_words(days[-1]['date'])}."
    )


def summary(days: Sequence[DayOfUse]) -> list[str]:
    """The days in a few sentences: the time in use, the messages and the morning checks."""
    if not (days := _counting(days)):
        return ["Nothing has come back from home yet."]
    dated = [day for day in days if not day["clock_was_wrong"]]
    messages, minutes = sum(day["messages"] for day in days), sum(day["writing_minutes"] for day in days)
    first_checks = [day["checks"][0] for day in dated if day["checks"]]
    lines = [_time_in_use(dated)] if dated else []
    if undated := [day for day in days if day["clock_was_wrong"]]:
        said = _("The laptop's clock was wrong for {hours:.1f} hours of use, which count for no day.")
        lines.append(said.format(hours=sum(day["hours"] for day in undated)))
    if days[0]["simulated"]:
        lines[0] = f"SIMULATED. {lines[0]}"
    if messages:
        speed = sum(day["characters"] for day in days) / minutes
        lines.append(f"Messages finished: {messages}, at {speed:.1f} characters a minute, right or wrong.")
    if first_checks:
        passed = sum(check_passed(check["right"], check["of"]) for check in first_checks)
        lines.append(f"The day's first check was passed on {passed} of {wording.counted(len(first_checks), 'day')}.")
    return lines


def plots(days: Sequence[DayOfUse], zero: date) -> list[tuple[str, Series, float | None]]:
    """(title, lines in days from `zero`, top of the axis) for each that has a point."""
    days = [day for day in _counting(days) if not day["clock_was_wrong"]]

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
