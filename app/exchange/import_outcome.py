"""What an import of a table did, or would do, row by row."""

from dataclasses import dataclass, field
from typing import NotRequired, TypedDict

from app.exchange import alsfrs_rows

_MOST_NAMED = 20


class Place(TypedDict):
    row: int
    sheet: NotRequired[str]


class ImportedRow(Place):
    code: str
    result: str
    values: str


class Problem(Place):
    column: str
    message: str


class ReadTable(TypedDict):
    sheet: str
    columns: dict[str, str]  # field: header


class UnreadRow(Place):
    reason: str


@dataclass
class Outcome:
    saved: bool = False
    columns: dict[str, str] = field(default_factory=dict)
    ignored_columns: list[str] = field(default_factory=list)
    rows: list[ImportedRow] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    tables: list[ReadTable] = field(default_factory=list)
    unread_rows: list[UnreadRow] = field(default_factory=list)
    unread_sheets: dict[str, str] = field(default_factory=dict)  # name: why
    notes: list[str] = field(default_factory=list)

    def count(self, result: str) -> int:
        return sum(row["result"] == result for row in self.rows)

    @property
    def tally(self) -> str:
        bad = len({place_of(problem) for problem in self.problems})
        counts = ", ".join(f"{self.count(result)} {result}" for result in ("new", "completed", "already there"))
        return f"Rows: {counts}, {bad} with errors."

    @property
    def columns_read(self) -> dict[str, list[str]]:
        """Which column became what, under a heading. Sheets that were read alike share one."""
        alike: dict[tuple[str, ...], list[str]] = {}
        for table in self.tables:
            pairs = tuple(f"{header} → {alsfrs_rows.title_of(name)}" for name, header in table["columns"].items())
            sheets = alike.setdefault(pairs, [])
            if table["sheet"]:
                sheets.append(repr(table["sheet"]))
        titled = {}
        for number, (pairs, sheets) in enumerate(alike.items(), 1):
            title = f"Columns read in sheet {' and '.join(sheets)}" if sheets else "Columns read"
            if len(alike) > 1:
                title += f" ({number})"
            titled[title] = list(pairs)
        return titled

    @property
    def left_unread(self) -> list[str]:
        lines = [f"Sheet {name!r} is not read: {why}." for name, why in self.unread_sheets.items()]
        if self.ignored_columns:
            lines.append(f"Columns not read: {', '.join(self.ignored_columns)}.")
        by_reason: dict[str, list[str]] = {}
        for row in self.unread_rows:
            by_reason.setdefault(row["reason"], []).append(place_of(row))
        for reason, places in by_reason.items():
            more = f" and {len(places) - _MOST_NAMED} more" if len(places) > _MOST_NAMED else ""
            lines.append(f"Not read, {reason}: {'; '.join(places[:_MOST_NAMED])}{more}.")
        return lines


def place_of(row: Place) -> str:
    return f"Sheet {row['sheet']!r}, row {row['row']}" if row.get("sheet") else f"Row {row['row']}"


def worded(problem: Problem) -> str:
    return f"{place_of(problem)}{', column ' + problem['column'] if problem['column'] else ''}: {problem['message']}"
