"""CSV, TSV and xlsx files as rows of text under a header, however they were saved."""

import csv
import io
import re
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import chain, islice
from pathlib import Path
from typing import Any

from app.system.errors import UserError
from app.system.files import MAX_TABLE_BYTES, read_text, require_file, require_unpacked_within
from app.system.parsing import clean
from app.system.translation import _

UNCLOSED = "\N{OBJECT REPLACEMENT CHARACTER}"
MAX_ROWS = 200_000
_MAX_COLUMNS = 500
_MAX_UNPACKED_BYTES = 500 * 2**20
_MAX_CELLS = 20_000_000  # of a workbook, up to each row's last that has a value or a format
_CELLS_A_ROW = 20  # what a row costs to read, beside its cells
_HEADER_WITHIN = 30

Row = tuple[int, list[str]]  # its number as a spreadsheet shows it, and its cells


@dataclass(frozen=True)
class Sheet:
    header: list[str]
    rows: list[Row]
    name: str  # in a workbook of several sheets
    passed_over: list[Row]  # what stands above the header, and the header where it is repeated


_Recognised = Callable[[Sequence[str]], int]  # how many names of a row are known


def read_sheets(
    path: Path, recognised: _Recognised, encoding: str | None = None, only: str | None = None
) -> tuple[list[Sheet], dict[str, str]]:
    """Every table with a known header, and why each other sheet that holds something is not among them."""
    require_file(path, MAX_TABLE_BYTES)
    with path.open("rb") as file:
        start = file.read(4)
    if start == b"\xd0\xcf\x11\xe0":
        raise UserError(f"{path.name} is an old or password-protected Excel file: save it as plain .xlsx or CSV.")
    tables: list[Sheet] = []
    unread: dict[str, str] = {}
    if start == b"PK\x03\x04":
        book = _workbook(path)
        if only and only not in book:
            raise UserError(f"{path.name} has no sheet {only!r}: choose from {', '.join(book)}.")
        for name, (rows, hidden) in book.items():
            if only not in (None, name):
                unread[name] = "another sheet was chosen"
            elif hidden and not only:
                unread[name] = "it is hidden"
            elif found := _tables([iter(rows)], recognised, name if len(book) > 1 else ""):
                tables += found
            else:
                unread[name] = _("it has no header that is known")
    else:
        try:
            text = read_text(path, encoding)
            tables = _tables([_filled(_whole_rows(text, delimiter)) for delimiter in ",;\t|"], recognised, "")
        except csv.Error as error:
            raise UserError(f"{path.name} is not a well-formed table ({error}): check its quotation marks.") from error
    if sum(len(table.rows) + len(table.passed_over) for table in tables) > MAX_ROWS + _HEADER_WITHIN:
        raise UserError(f"{path.name} has more than {MAX_ROWS:,} rows: split it.")
    return tables, unread


def _tables(readings: list[Iterator[Row]], recognised: _Recognised, name: str) -> list[Sheet]:
    """Splits a sheet into tables.

    The header is the early row with the most known names, in whichever of the `readings` gives the most. Another header
    further down starts a new table.
    """
    header: list[str] = []
    above: list[Row] = []
    below: Iterable[Row] = ()
    best = (0, 0)
    for rows in readings:
        top = list(islice(rows, _HEADER_WITHIN))
        for place, (_number, cells) in enumerate(top):
            known = recognised(cells)
            if known and (known, -place) > best:  # Of two rows that are known as well, the higher wins.
                best = (known, -place)
                header = cells
                above = top[:place]
                below = chain(top[place + 1 :], islice(rows, MAX_ROWS + _HEADER_WITHIN + 1))
    if not header:
        return []
    names = set(map(str.casefold, header)) - {""}
    sheets = [Sheet(header, [], name, above)]
    for number, cells in below:
        shared_names = names.intersection(map(str.casefold, cells))
        if cells == sheets[-1].header:
            sheets[-1].passed_over.append((number, cells))
        elif len(shared_names) >= min(2, len(names)) and recognised(cells):
            sheets.append(Sheet(cells, [], name, []))
        else:
            sheets[-1].rows.append((number, cells))
    return sheets


def _filled(rows: Iterable[Sequence[str]]) -> Iterator[Row]:
    for number, row in enumerate(rows, 1):
        if len(row) > _MAX_COLUMNS and any(row[_MAX_COLUMNS:]):
            raise UserError(f"Row {number} has more than {_MAX_COLUMNS} columns: remove those not needed.")
        # Spreadsheets keep leading zeros by writing ="007".
        cells = [re.sub(r'^="(.*)"$', r"\1", clean(cell)) for cell in row[:_MAX_COLUMNS]]
        if any(cells):
            yield number, cells


def _whole_rows(text: str, delimiter: str) -> Iterator[list[str]]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    for row in reader:
        # An unclosed quotation mark swallows the rows after it into one cell. Mark that, for the caller to name.
        yield [UNCLOSED if cell.endswith("\n") and text.endswith(cell[-20:]) else cell for cell in row]


def _workbook(path: Path) -> dict[str, tuple[list[Row], bool]]:
    """The rows of each sheet that has any, and whether it is hidden."""
    import openpyxl

    n_cells = 0

    def rows_of(sheet: Any) -> Iterator[list[str]]:
        nonlocal n_cells
        sheet.reset_dimensions()  # some programs write a wrong size
        for row in sheet.iter_rows():
            n_cells += _CELLS_A_ROW + len(row)
            if n_cells > _MAX_CELLS:
                why = _("{file} has too many cells, which may be empty ones with a format: save its table as CSV.")
                raise UserError(why.format(file=path.name))
            with_values = [cell for cell in row if cell.value is not None]
            yield [_shown(cell) for cell in row[: with_values[-1].column]] if with_values else []

    try:
        require_unpacked_within(path, _MAX_UNPACKED_BYTES)
        with path.open("rb") as file, warnings.catch_warnings():
            warnings.simplefilter("ignore")
            sheets = {}
            for sheet in openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets:
                if filled := list(islice(_filled(rows_of(sheet)), MAX_ROWS + _HEADER_WITHIN + 2)):
                    sheets[sheet.title] = filled, sheet.sheet_state != "visible"
            return sheets
    except UserError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise
        raise UserError(f"{path.name} is not a readable .xlsx file: save it again as .xlsx or CSV.") from error


def _shown(cell: Any) -> str:
    value = cell.value
    if isinstance(value, date):
        return value.isoformat()[:10]
    if isinstance(value, int | float) and not isinstance(value, bool) and float(value).is_integer():
        padded = re.fullmatch("0+", cell.number_format or "")
        return str(int(value)).zfill(len(padded[0]) if padded else 0)
    return "" if value is None else str(value)
