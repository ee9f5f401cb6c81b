"""Imports patients or ALSFRS-R rows: all or nothing, and nothing twice. A preview is an import rolled back."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from functools import partial
from pathlib import Path
from typing import TypeVar

from app.clinical import dates, record_fields
from app.clinical.record_fields import Entered, read_entries
from app.exchange import alsfrs_rows, column_mapping
from app.exchange.alsfrs_columns import ONE_FIVE, Columns
from app.exchange.import_outcome import ImportedRow, Outcome, Place, Problem, UnreadRow
from app.exchange.import_target import NEAR_MATCHES, ImportTarget
from app.exchange.patient_columns import NAME_PARTS, SexColumn, whole_name
from app.exchange.spreadsheet_reader import UNCLOSED, Sheet, read_sheets
from app.record.clinic import Clinic
from app.record.clinical_facts import KINDS, Values, words_given
from app.system import languages
from app.system.errors import AmbiguousError, UserError
from app.system.translation import _
from db import queries
from db.tables import Patient

_MOST_NAMED = 5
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
    mapping: Mapping[str, str] = field(default_factory=dict)  # field: header, or a blank to leave the field out
    date_order: str | None = None
    encoding: str | None = None
    day_zero: date | None = None  # for dates given as days
    create_patients: bool = False
    skip_bad_rows: bool = False
    sheet: str | None = None
    reading: str | None = None  # which, where a header can be read in several ways
    near_matches: str | None = None  # whether a code that is nearly one on record is that patient's: of `NEAR_MATCHES`
    patient: str | None = None  # the code of the one patient whose scores these are


_Placed = TypeVar("_Placed", bound=Place)


def import_table(clinic: Clinic, kind: str, path: Path, options: Options, *, preview: bool = False) -> Outcome:
    """Raises AmbiguousError where the header can be read in several ways."""
    if options.date_order not in (None, *dates.ORDERS):
        raise UserError(f"The date order is {options.date_order!r}: choose dmy or mdy.")
    if options.near_matches not in (None, *NEAR_MATCHES):
        raise UserError(_("Near matches are {given!r}: choose same or different.").format(given=options.near_matches))
    if options.patient and kind != "alsfrs":
        raise UserError(_("Only ALSFRS-R scores can be imported for one patient: leave out --patient."))
    if options.patient:
        options = replace(options, patient=clinic.patient(options.patient).code)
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
        record = ImportTarget(session, kind, clinic.therapist, options.near_matches)
        importer = _Importer(record, options, order, outcome)
        for sheet, columns in tables:
            importer.take(kind, sheet, columns)
        outcome.notes += importer.notes()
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
        return len(found) if required[0] in found else 0

    required = ("date",) if options.patient else ("code", "date") if kind == "alsfrs" else ("code",)
    sheets, outcome.unread_sheets = read_sheets(path, recognised, options.encoding, options.sheet)
    if not sheets:
        why = _("{file} has no header with a {field} column: name it {field!r}, or map it (--map {field}=NAME).")
        one_patient = _("If it is one patient's own sheet, import it from their page, or give their code (--patient).")
        hint = f" {one_patient}" if kind == "alsfrs" and not options.patient else ""
        raise UserError(why.format(file=path.name, field=required[0]) + hint)
    best = max(sheets, key=lambda sheet: (bool(sheet.rows), recognised(sheet.header)))
    tables: list[tuple[Sheet, Columns]] = []
    asked: list[str] = []  # the header that `options.reading` is the answer for
    for sheet in sheets:
        try:
            rows = [cells for _number, cells in sheet.rows]
            try:
                columns = column_mapping.columns_of(kind, sheet.header, options.mapping, required, rows)
            except AmbiguousError as doubt:
                if doubt.option == "reading" and asked not in ([], sheet.header):
                    if not sheet.name or any(sheet.name == other.name for other, _columns in tables):
                        raise UserError(f"{path.name} has several tables with unclear headers: split it.") from doubt
                    outcome.unread_sheets[sheet.name] = "its header is unclear too. Import it by itself (--sheet)"
                    continue
                asked = sheet.header
                columns = column_mapping.columns_of(
                    kind, sheet.header, options.mapping, required, rows, options.reading
                )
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


class _Importer:
    """Each row is checked whole before any of it is written."""

    def __init__(self, record: ImportTarget, options: Options, order: str | None, outcome: Outcome) -> None:
        self._record, self._outcome = record, outcome
        self._blank = read_entries(record_fields.PATIENT, {})
        self._options, self._order = options, order
        self._row, self._sheet = 0, ""
        self._headings: dict[str, str] = {}
        self._sexes = SexColumn("", ())
        self._unclear_sexes: Counter[str] = Counter()
        self._taken_for: dict[str, str] = {}  # a code in the file: the code on record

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
            if name and name not in ("code", "date", *alsfrs_rows.SCORES):
                message += " " + _("Or leave the column out (--map {field}=).").format(field=name)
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
        if "sex" in columns:
            self._sexes = SexColumn(self._headings["sex"], _column(sheet, columns["sex"]))
        for self._row, cells in sheet.rows:
            with self._noting():
                if UNCLOSED in cells:
                    raise UserError("A quotation mark is never closed: close it, or remove it.")
                if any(cells[len(sheet.header) :]):
                    raise UserError(
                        "It has more cells than the header: put quotation marks around text with a separator."
                    )
                self._take_row(kind, alsfrs_rows.cells_of(columns, cells))

    def notes(self) -> list[str]:
        """What the rows so far were taken to mean."""
        notes = []
        if unclear := self._unclear_sexes:
            said = _("Sex is left unknown where it is not plain what {values} means. Rows: {count}.")
            notes.append(said.format(values=", ".join(map(repr, sorted(unclear)[:_MOST_NAMED])), count=unclear.total()))
        if self._taken_for:
            pairs = [f"{given} → {code}" for given, code in self._taken_for.items()]
            said = _("Codes that are taken for those on record: {count}, such as {pairs}.")
            notes.append(said.format(count=len(pairs), pairs=", ".join(pairs[:_MOST_NAMED])))
        return notes

    def _take_row(self, kind: str, texts: dict[str, str]) -> None:
        if kind == "alsfrs" and not any(map(texts.get, alsfrs_rows.SCORES)):
            self._pass_over(self._row, "with no scores")
            return
        alone, first = len(texts) > 1 and sum(map(bool, texts.values())) == 1, texts.get("code", texts.get("date", ""))
        if _SUMMARY.fullmatch(first) or (alone and _REMARK.match(first)):
            self._pass_over(self._row, "a sum or a remark")
            return
        if self._options.patient and not texts.get("code"):
            texts["code"] = self._options.patient
        if texts.keys() & NAME_PARTS:
            texts = {field: texts[field] for field in texts if field not in NAME_PARTS} | {"name": whole_name(texts)}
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
            "sex": self._sex,
            "born": lambda text: dates.partial_date(text, self._order) if text else None,
            "consent_date": lambda text: dates.full_date(text, self._order) if text else None,
            "language": lambda text: "" if text.casefold() in _NO_LANGUAGE else record_fields.LANGUAGE.read(text),
        }
        if kind == "alsfrs":
            return special.get(name) or partial(alsfrs_rows.read_score, name)
        return special.get(name) or {entry.name: entry.read for entry in record_fields.PATIENT}.get(name, str)

    def _sex(self, text: str) -> str:
        if (sex := self._sexes.read(text)) is None:
            self._unclear_sexes[text[:20]] += 1
        return sex or "unknown"

    def _on_record(self, code: str, name: object = "", born: object = None) -> Patient | None:
        patient = self._record.patient(code, name, born)
        if patient and patient.code_key != queries.code_key(code):
            self._taken_for[code] = patient.code
        return patient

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
        patient, result = self._on_record(code, given.get("name"), given.get("born")), "already there"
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
        patient = self._on_record(code)
        if self._options.patient not in (None, patient and patient.code):
            why = _(
                "This row is of {code}, and not of {own}. If that column holds no codes, leave it out (--map code=)."
            )
            raise UserError(why.format(code=code, own=self._options.patient))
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
