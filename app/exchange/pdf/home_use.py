"""The report's section on the use at home."""

from collections.abc import Callable
from datetime import date

from app.assessment import record_summary, wording
from app.home import home_use_wording
from app.home.home_use import DayOfUse, days_of_use, messages_at_home
from app.record.clinic import Clinic
from app.record.home_plans import shares_messages
from app.system.translation import _
from reports import charts
from reports.document import Block, block, heading, table

_LAST_ROWS = 31
# Gives a day's date as the report prints it, or None if the report does not cover that day.
Dating = Callable[[str], str | None]


def reported_days(clinic: Clinic, code: str, dated: Dating) -> list[DayOfUse]:
    return [{**day, "date": shown} for day in days_of_use(clinic, code) if (shown := dated(day["date"]))]


def home_section(clinic: Clinic, code: str, days: list[DayOfUse], dated: Dating, messages: bool) -> list[Block]:
    if not days:
        return []
    blocks = [heading("At home"), block("paragraph", " ".join(home_use_wording.summary(days)))]
    plots = home_use_wording.plots(days, zero := date.fromisoformat(days[0]["date"]))
    if len(ticks := record_summary.date_ticks((series for _title, series, _top in plots), zero, 5)) > 1:
        blocks.append(block("figure", "Each point is one day.", svg=charts.over_time(plots, "", ticks)))
    earlier = " Earlier days are in the chart only." if len(days) > _LAST_ROWS else ""
    blocks += [
        table(home_use_wording.COLUMNS, map(home_use_wording.row, days[-_LAST_ROWS:]), wide=(7,)),
        block("note", home_use_wording.EXPLAINED + earlier),
    ]
    if call_rows := home_use_wording.call_rows(days):
        blocks += [
            table(home_use_wording.CALL_COLUMNS, call_rows[-_LAST_ROWS:], wide=(7,)),
            block("note", _(home_use_wording.CALLS_EXPLAINED)),
        ]
    if len(call_rows) > _LAST_ROWS:
        blocks.append(block("note", _("The calls of earlier days are in the totals only.")))
    if messages and shares_messages(clinic, clinic.patient(code)):
        shown_messages = (each for each in messages_at_home(clinic, code) if dated(each["date"]))
        rows = ((wording.day(each["date"]), each["text"]) for each in shown_messages)
        blocks.append(table(("Day", "Message, shown with their agreement"), rows, wide=(1,)))
    return blocks
