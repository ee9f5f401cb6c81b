"""Dates as people and spreadsheets write them, and dates that are only partly known."""

import re
from collections.abc import Iterable
from datetime import date, timedelta

from app.system.errors import UserError
from app.system.parsing import folded
from app.system.translation import _

ORDERS = ("dmy", "mdy")
AROUND_BIRTH = ("prenatal", "perinatal", "neonatal", "postnatal")
# How each month's name starts in English, Portuguese, Spanish, French and German.
_MONTHS = (
    "jan ene", "feb fev", "mar", "apr abr avr", "may mai", "jun juin",
    "jul juil", "aug ago aou", "sep set", "oct out okt", "nov", "dec dez dic",
)  # fmt: skip
_TIME = re.compile(r"(?:t|,?\s+)\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?\s*(?:[ap]\.?m\.?)?\s*(?:z|utc|gmt|[+-]\d\d:?\d\d)?$")
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\b")
_NUMERIC = re.compile(r"(\d{1,2})\s*([-/. ])\s*(\d{1,2})\s*\2\s*(\d{4}|\d\d)\.?")
_DAYS_AGO = {"today": 0, "yesterday": 1}
_HOW_TO_WRITE = "put the year first, like 1999-04-23"
_SPREADSHEET_ZERO = date(1899, 12, 30)


class AmbiguousDateError(UserError):
    def __init__(self, text: str) -> None:
        message = _("{date!r} could be day first or month first: put the year first, like 1999-04-23.")
        super().__init__(message.format(date=text))
        self.text = text


def _bare(text: str) -> str:
    return _WEEKDAY.sub("", _TIME.sub("", folded(text).strip())).strip(" ,")


def order_shown_by(texts: Iterable[str]) -> str | None:
    """Day-first or month-first, where a number over 12 settles it."""
    seen = {}
    for text in texts:
        if (match := _NUMERIC.fullmatch(_bare(text))) and (int(match[1]) > 12) != (int(match[3]) > 12):
            seen["dmy" if int(match[1]) > 12 else "mdy"] = text
    if len(seen) > 1:
        raise UserError(f"The dates {' and '.join(seen.values())} are written in different orders: make them alike.")
    return next(iter(seen), None)


def _month(bare: str) -> int | None:
    words = re.findall(r"[a-z]{3,}", bare)
    found = [n for n, starts in enumerate(_MONTHS, 1) if len(words) == 1 and words[0].startswith(tuple(starts.split()))]
    return found[0] if found else None


def _parts(text: str, order: str | None) -> tuple[int, int, int]:
    bare = _bare(text)
    numbers = re.findall(r"\d{1,8}", bare)
    if bare in _DAYS_AGO:
        return (date.today() - timedelta(_DAYS_AGO[bare])).timetuple()[:3]
    if match := re.fullmatch(r"(\d{4})[-/. ](\d\d?)[-/. ](\d\d?)|(\d{4})(\d\d)(\d\d)", bare):
        year, month, day = (int(part) for part in match.groups() if part)
        return year, month, day
    if re.fullmatch(r"\d{5}(?:[.,]\d+)?", bare):
        return (_SPREADSHEET_ZERO + timedelta(int(numbers[0]))).timetuple()[:3]
    if (named := _month(bare)) and len(numbers) == 2:
        day, year = map(int, numbers[::-1] if len(numbers[0]) == 4 else numbers)
        return year, named, day
    if not (match := _NUMERIC.fullmatch(bare)):
        raise ValueError(text)
    first, second, year = int(match[1]), int(match[3]), int(match[4])
    order = order or order_shown_by([text]) or ("dmy" if match[2] == "." or first == second else None)
    if order is None:
        raise AmbiguousDateError(text.strip())
    return (year, second, first) if order == "dmy" else (year, first, second)


def full_date(text: str, order: str | None = None, future: bool = False) -> date:
    """A day in the past, or today. A two-digit year is the latest that fits."""
    try:
        year, month, day = _parts(text, order)
        if year < 100:
            year += 2000 if date(2000 + year, month, day) <= date.today() else 1900
        found = date(year, month, day)
    except ValueError as error:
        raise UserError(f"{text.strip()!r} is not a date: {_HOW_TO_WRITE}.") from error
    return found if future else _in_range(found, text)


def optional_date(text: str | None, future: bool = False) -> date | None:
    return full_date(text, future=future) if text and text.strip() else None


def _in_range(found: date, text: str) -> date:
    if not date(1900, 1, 1) <= found <= date.today():
        raise UserError(f"{text.strip()!r} is {'before 1900' if found.year < 1900 else 'in the future'}: check it.")
    return found


def partial_date(text: str, order: str | None = None) -> str:
    """`2019-03-14`, `2019-03` or `2019`, from any of them or from `7 years ago`."""
    bare, today = _bare(text), date.today()
    if match := re.fullmatch(r"(\d{1,3}) ?(year|month)s?(?: ago| old)?", bare):
        year, month = divmod(12 * today.year + today.month - 1 - int(match[1]), 12)
        bare = str(today.year - int(match[1])) if match[2] == "year" else f"{year}-{month + 1}"
    elif match := re.fullmatch(r"(\d\d?)[-/.](\d{4})", bare):
        bare = f"{match[2]}-{match[1]}"
    elif (named := _month(bare)) and (match := re.fullmatch(r"\D+(\d{4})", bare)):
        bare = f"{match[1]}-{named}"
    if match := re.fullmatch(r"([1-9]\d{3})(?:-(0?[1-9]|1[0-2]))?", bare):
        first = _in_range(date(int(match[1]), int(match[2] or 1), 1), text)
        return first.isoformat()[: 7 if match[2] else 4]
    return full_date(text, order).isoformat()


def onset_date(text: str) -> str:
    """A partial date, `before` one, or a word for the time around birth."""
    bare = _bare(text).replace("posnatal", "postnatal")
    if bare in AROUND_BIRTH:
        return bare
    if match := re.fullmatch(r"(?:before|over|more than|>)\s*(.+)", bare):
        return f"before {partial_date(match[1])}"
    return partial_date(text)


def middle_of(stored: str) -> date | None:
    """The best single day for a stored partial date; None for those that are words."""
    if not stored[:1].isdigit():
        return None
    return date.fromisoformat(stored + {4: "-07-01", 7: "-15", 10: ""}[len(stored)])


def years_old(born: str, on: date) -> int:
    """Where the day of birth is not known, the age that is reached in that year."""
    years = on.year - int(born[:4])
    birthday_is_to_come = len(born) == 10 and on.isoformat()[5:] < born[5:]
    return years - 1 if birthday_is_to_come else years


def age(born: str, on: date) -> str:
    years = years_old(born, on)
    return str(years) if len(born) == 10 else _("about {years}").format(years=years)
