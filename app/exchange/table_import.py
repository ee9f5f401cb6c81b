"""Imports patients or ALSFRS-R rows: all or nothing, and nothing twice. A preview is an import rolled back."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import partial
from pathlib import Path
from typing import Any, NotRequired, TypedDict, TypeVar

from sqlalchemy import inspect, select
from sqlalchemy.orm import Session

from app.clinical import dates, record_fields
from app.clinical.record_fields import Entered, read_entries
from app.exchange import alsfrs_rows, column_mapping
from app.exchange.alsfrs_columns import ONE_FIVE, Columns
from app.exchange.spreadsheet_reader import UNCLOSED, Sheet, read_sheets
from app.record.clinic import Clinic
from app.record.clinical_facts import KINDS, Values, new_fact, words_given
from app.record.patients import amend_patient, new_patient
from app.system import languages
from app.system.errors import AmbiguousError, UserError
from app.system.translation import _
from db import queries
from db.record import Fact
from db.tables import Patient

_MOST_NAMED = 20
_MOST_PATIENTS = 10_000
_ONE_FIVE_NOTE = (
    "The file has one item 5, which is stored as 5a (no gastrostomy). King's stage depends on that: "
    "if a patient has a gastrostomy, add a column 'gastrostomy' with yes or no."
)
_SUMMARY = re.compile(r"(?i)((grand |sub)?totals?|average|median):?")
_REMARK = re.compile(r"[#*] |.*: |\S+ \S+ \S")
_NO_LANGUAGE = ("na", "n/a", "unknown", "?", "-")  # NA is also the code of Nauruan
_DAYS = re.compile(r"([-+]?\d{1,4})([.,]0+)?")


@dataclass(frozen=True)
class Options:
    mapping: Mapping[str, str] = field(default_factory=dict)
    date_order: str | None = None
    encoding: str | None = None
    day_zero: date | None = None  # for dates given as days
    create_patients: bool = False
    skip_bad_rows: bool = False
    sheet: str | None = None
    reading: str | None = None  # which, where a header can be read in several ways


class _Place(TypedDict):
    row: int
    sheet: NotRequired[str]


class ImportedRow(_Place):
    code: str
    result: str
    values: str


class Problem(_Place):
    column: str
    message: str


class ReadTable(TypedDict):
    sheet: str
    columns: dict[str, str]  # field: header


class UnreadRow(_Place):
    reason: str


_Placed = TypeVar("_Placed", bound=_Place)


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


def place_of(row: _Place) -> str:
    return f"Sheet {row['sheet']!r}, row {row['row']}" if row.get("sheet") else f"Row {row['row']}"


def worded(problem: Problem) -> str:
    return f"{place_of(problem)}{', column ' + problem['column'] if problem['column'] else ''}: {problem['message']}"


def import_table(clinic: Clinic, kind: str, path: Path, options: Options, *, preview: bool = False) -> Outcome:
    """Raises AmbiguousError where the header can be read in several ways."""
    if options.date_order not in (None, *dates.ORDERS):
        raise UserError(f"The date order is {options.date_order!r}: choose dmy or mdy.")
    outcome = Outcome()
    tables = _tables(kind, path, options, outcome)
    if not any(sheet.rows for sheet, _columns in tables):
        raise UserError(f"{path.name} has a header and no rows: check that it is the file you meant.")
    if kind == "patients" and sum(len(sheet.rows) for sheet, _columns in tables) > _MOST_PATIENTS:
        raise UserError(
            _("{file} has more than {most:,} patients: split it.").format(file=path.name, most=_MOST_PATIENTS)
        )
    order = options.date_order or dates.order_shown_by(_dates_in(tables))
    with clinic.store.writing() as session:
        record = _Record(session, kind, clinic.therapist)
        importer = _Importer(record, options, order, outcome)
        for sheet, columns in tables:
            importer.take(kind, sheet, columns)
        outcome.saved = not preview and (options.skip_bad_rows or not outcome.problems)
        if outcome.saved:
            record.write()
        else:
            session.rollback()
    return outcome


def _column(sheet: Sheet, index: int) -> list[str]:
    """A column's cells. A row may end before it."""
    return [cells[index] for _number, cells in sheet.rows if index < len(cells)]


def _dates_in(tables: Sequence[tuple[Sheet, Columns]]) -> Iterator[str]:
    for sheet, columns in tables:
        for name in ("date", "born", "consent_date"):
            if name in columns:
                yield from _column(sheet, columns[name])


def _tables(kind: str, path: Path, options: Options, outcome: Outcome) -> list[tuple[Sheet, Columns]]:
    """The best known table of the file, and the others that hold the same kind of thing."""

    def recognised(names: Sequence[str]) -> int:
        found = column_mapping.matches(kind, names, options.mapping)
        return len(found) if "code" in found else 0

    sheets, outcome.unread_sheets = read_sheets(path, recognised, options.encoding, options.sheet)
    best = max(sheets, key=lambda sheet: (bool(sheet.rows), recognised(sheet.header)))
    tables: list[tuple[Sheet, Columns]] = []
    asked: list[str] = []  # the header that `options.reading` is the answer for
    for sheet in sheets:
        try:
            rows = [cells for _number, cells in sheet.rows]
            try:
                columns = column_mapping.columns_of(kind, sheet.header, options.mapping, rows)
            except AmbiguousError as doubt:
                if doubt.option == "reading" and asked not in ([], sheet.header):
                    if not sheet.name or any(sheet.name == other.name for other, _columns in tables):
                        raise UserError(f"{path.name} has several tables with unclear headers: split it.") from doubt
                    outcome.unread_sheets[sheet.name] = "its header is unclear too. Import it by itself (--sheet)"
                    continue
                asked = sheet.header
                columns = column_mapping.columns_of(kind, sheet.header, options.mapping, rows, options.reading)
        except UserError as error:
            if sheet.name == best.name or isinstance(error, AmbiguousError):
                raise
            outcome.unread_sheets[sheet.name] = _("its columns do not fit. Import it by itself (--sheet) to see why")
            continue
        # A code and a name could as well be a list of staff.
        alike = kind == "alsfrs" or set(columns) == set(column_mapping.matches(kind, best.header, options.mapping))
        if alike or sheet.name == best.name:
            tables.append((sheet, columns))
        else:
            outcome.unread_sheets[sheet.name] = f"its columns differ from {best.name!r}. Import it by itself (--sheet)"
    return tables


class _Record:
    """The patients, with the kind of fact that is being imported. They are read and written at once, and not by row."""

    def __init__(self, session: Session, kind: str, author: str) -> None:
        self._session, self._author = session, author
        self._kind = KINDS["alsfrs" if kind == "alsfrs" else "diagnosis"]
        self._patients = {patient.code_key: patient for patient in session.scalars(select(Patient))}
        self._new_facts: list[Fact] = []
        self.facts: defaultdict[str, list[Any]] = defaultdict(list)  # by the patient's id
        table = self._kind.table
        for fact in session.scalars(select(table).filter_by(removed=False).order_by(table.created_at)):
            self.facts[fact.patient_id].append(fact)

    def patient(self, code: str) -> Patient | None:
        return self._patients.get(queries.code_key(code))

    def add_patient(self, code: str, values: Values) -> Patient:
        patient = new_patient(code, values)
        self._patients[patient.code_key] = patient
        self._session.add(patient)
        return patient

    def complete(self, patient: Patient, values: Values) -> None:
        if inspect(patient).pending:  # The correction names them.
            self._session.flush()
        amend_patient(self._session, self._author, patient, values)

    def add_fact(self, patient_id: str, values: Values) -> None:
        fact = new_fact(patient_id, self._kind, values)
        self.facts[patient_id].append(fact)
        self._new_facts.append(fact)

    def write(self) -> None:
        self._session.flush()  # The patients come first, as the facts name them.
        self._session.add_all(self._new_facts)


class _Importer:
    """Each row is checked whole before any of it is written."""

    def __init__(self, record: _Record, options: Options, order: str | None, outcome: Outcome) -> None:
        self._record, self._outcome = record, outcome
        self._blank = read_entries(record_fields.PATIENT, {})
        self._options, self._order = options, order
        self._row, self._sheet = 0, ""
        self._headings: dict[str, str] = {}

    @contextmanager
    def _noting(self, name: str = "") -> Iterator[None]:
        try:
            yield
        except UserError as error:
            message = str(error)
            if isinstance(error, dates.AmbiguousDateError):
                remedy = _("{date!r} could be day first or month first: give the date order (--date-order dmy or mdy).")
                message = remedy.format(date=error.text)
            column = self._headings.get(name, "")
            self._outcome.problems.append(self._placed(Problem(row=self._row, column=column, message=message)))

    def _placed(self, row: _Placed) -> _Placed:
        if self._sheet:
            row["sheet"] = self._sheet
        return row

    def _pass_over(self, number: int, reason: str) -> None:
        self._outcome.unread_rows.append(self._placed(UnreadRow(row=number, reason=reason)))

    def take(self, kind: str, sheet: Sheet, columns: Columns) -> None:
        outcome = self._outcome
        self._sheet, self._headings = sheet.name, {name: sheet.header[index] for name, index in columns.items()}
        outcome.columns = outcome.columns or self._headings
        outcome.tables.append({"sheet": sheet.name, "columns": self._headings})
        for index, heading in enumerate(sheet.header):
            if index not in columns.values() and (heading or any(_column(sheet, index))):
                name = heading or f"column {index + 1} (no heading)"
                if name not in outcome.ignored_columns:
                    outcome.ignored_columns.append(name)
        for number, cells in sheet.passed_over:
            self._pass_over(number, "the header again" if cells == sheet.header else "above the header")
        if ONE_FIVE in columns and "gastrostomy" not in columns and _ONE_FIVE_NOTE not in outcome.notes:
            outcome.notes.append(_ONE_FIVE_NOTE)
        for self._row, cells in sheet.rows:
            with self._noting():
                if UNCLOSED in cells:
                    raise UserError("A quotation mark is never closed: close it, or remove it.")
                if any(cells[len(sheet.header) :]):
                    raise UserError(
                        "It has more cells than the header: put quotation marks around text with a separator."
                    )
                self._take_row(kind, alsfrs_rows.cells_of(columns, cells))

    def _take_row(self, kind: str, texts: dict[str, str]) -> None:
        if kind == "alsfrs" and not any(map(texts.get, alsfrs_rows.SCORES)):
            self._pass_over(self._row, "with no scores")
            return
        alone = len(texts) > 1 and sum(map(bool, texts.values())) == 1
        if _SUMMARY.fullmatch(texts["code"]) or (alone and _REMARK.match(texts["code"])):
            self._pass_over(self._row, "a sum or a remark")
            return
        known = len(self._outcome.problems)
        values: Values = {}
        for name, text in texts.items():
            with self._noting(name):
                values[name] = self._reader(kind, name)(text)
        if len(self._outcome.problems) == known:
            code = str(values.pop("code"))
            result, stored = self._patient(code, values) if kind == "patients" else self._assessment(code, values)
            shown = ", ".join(f"{name} {value}" for name, value in stored.items() if value not in (None, "", "unknown"))
            self._outcome.rows.append(self._placed(ImportedRow(row=self._row, code=code, result=result, values=shown)))

    def _reader(self, kind: str, name: str) -> Callable[[str], Entered]:
        special: dict[str, Callable[[str], Entered]] = {
            "code": record_fields.patient_code,
            "date": self._day,
            "born": lambda text: dates.partial_date(text, self._order) if text else None,
            "consent_date": lambda text: dates.full_date(text, self._order) if text else None,
            "language": lambda text: "" if text.casefold() in _NO_LANGUAGE else record_fields.LANGUAGE.read(text),
        }
        if kind == "alsfrs":
            return special.get(name) or partial(alsfrs_rows.read_score, name)
        return special.get(name) or {entry.name: entry.read for entry in record_fields.PATIENT}.get(name, str)

    def _day(self, text: str) -> date:
        if not (match := _DAYS.fullmatch(text)):
            return dates.full_date(text, self._order)
        if self._options.day_zero is None:
            raise UserError(f"{text} is a number of days, not a date: give the date of day zero (--day-zero).")
        return dates.full_date((self._options.day_zero + timedelta(int(match[1]))).isoformat())

    def _patient(self, code: str, values: Values) -> tuple[str, Values]:
        words = str(values.pop("diagnosis", ""))
        texts = {"label": words, "notes": words_given(words)}
        diagnosis = KINDS["diagnosis"].checked(read_entries(record_fields.DIAGNOSIS, texts)) if words else None
        blank = self._blank
        given = {name: value for name, value in values.items() if value != blank[name]}
        patient, result = self._record.patient(code), "already there"
        if patient is None:
            patient, result = self._record.add_patient(code, {**blank, **given}), "new"
        if patient.language and languages.same_language(patient.language, str(given.get("language", ""))):
            given.pop("language", None)  # an earlier release stored the name, where the row now has the tag
        for name, value in given.items():
            if getattr(patient, name) not in (value, blank[name]):
                raise UserError(
                    f"{code} already has the {name} {str(getattr(patient, name))!r}: correct the row or the record."
                )
        gaps = {name: value for name, value in given.items() if getattr(patient, name) != value}
        if gaps:
            self._record.complete(patient, gaps)
        added = False
        if diagnosis:
            added, values["diagnosis"] = self._diagnose(patient.id, diagnosis)
        if result != "new" and (gaps or added):
            result = "completed"
        return result, values

    def _diagnose(self, patient_id: str, values: Values) -> tuple[bool, str]:
        """Whether it is new, and the diagnosis as the record has it."""
        listed = self._record.facts[patient_id]
        earlier = next((d for d in listed if d.label == values["label"] or d.icd == values["icd"] != ""), None)
        if earlier:
            code = f" ({earlier.icd})" if earlier.icd else ""
            return False, f"{earlier.label}{code}, on record already"
        self._record.add_fact(patient_id, values)
        details = "; ".join(str(values[name]) for name in ("icd", "notes") if values[name])
        return True, f"{values['label']} ({details})" if details else str(values["label"])

    def _assessment(self, code: str, read: Values) -> tuple[str, Values]:
        scored = alsfrs_rows.assessment_in(read)
        values, shown = {"day": read["date"], **scored}, {"date": read["date"], **scored}
        patient = self._record.patient(code)
        if patient is None:
            if not self._options.create_patients:
                raise UserError(
                    f"There is no patient {code!r}: import them first, or have them added (--create-patients)."
                )
            patient = self._record.add_patient(code, self._blank)
        for earlier in self._record.facts[patient.id]:
            if earlier.day == values["day"]:
                if any(value not in (None, getattr(earlier, name)) for name, value in values.items()):
                    raise UserError(f"{code} already has other scores on {earlier.day}: correct the row or the record.")
                return "already there", shown
        self._record.add_fact(patient.id, values)
        return "new", shown
