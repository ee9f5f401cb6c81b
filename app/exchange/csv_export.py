"""Every table as a tidy CSV file that is safe to open in a spreadsheet."""

import csv
import json
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import fields
from datetime import datetime
from pathlib import Path

from app.assessment.questions import questions_of
from app.assessment.runs.run_metrics import Figures
from app.assessment.whole_record import patient_record
from app.clinical.alsfrs import SUBSCALES
from app.record import file_key
from app.record.audience import Reader, hidden_from
from app.record.clinic import Clinic
from app.system.progress import Progress
from db import queries
from db.patient_rows import TABLES, belongs_to, rows_of
from db.tables import Run
from db.terms import PRIVATE_MODES

Row = dict[str, object]

_NOT_FOR_READING = ("own_texts", "forgotten_words", "sounds", "pictures", "stick_codes", "home_laptops")
_EXPORTED = [table for table in TABLES if table.name not in _NOT_FOR_READING]
_INTERNAL = ("code_key", "search_key")
_RUN_FIGURES = [field.name for field in fields(Figures) if field.name != "accuracy_interval"]
_PRIVATE_COLUMNS = ("intended", "text", "written", "target", "choice", "label", "before_after")
# table: the figures added from the record's description of its rows
_COMPUTED = {
    "runs": [*_RUN_FIGURES, "accuracy_low", "accuracy_high", "text", "written"],
    "alsfrs": [*SUBSCALES, "progression_rate", "kings_stage", "mitos_stage"],
    "device_trials": ["symbols_per_minute", "correct_per_minute"],
    "models": ["auc", "verdict", "recommended_repetitions"],
    "questions": ["answer", "pair"],
}


def _cell(value: object) -> object:
    if isinstance(value, dict | list):
        value = json.dumps(value, ensure_ascii=False)
    if isinstance(value, datetime):
        return f"{value.isoformat(timespec='seconds')}Z"
    # A spreadsheet runs text that starts like a formula, unless an apostrophe comes first.
    if isinstance(value, str) and (value[:1] in ("\t", "\r") or value.lstrip()[:1] in ("=", "+", "-", "@")):
        return f"'{value}"
    return value


def _patient_rows(clinic: Clinic, code: str, messages: bool) -> Iterator[tuple[str, Row]]:
    record = patient_record(clinic, code)
    described: dict[object, Row] = {
        row["id"]: {**row} for key in ("alsfrs", "device_trials", "models") for row in record[key]
    }
    for run in record["runs"]:
        low, high = run["accuracy_interval"] or (None, None)
        described[run["id"]] = {**run, "accuracy_low": low, "accuracy_high": high}
    asked: dict[object, Row] = {row["run"]: {**row} for row in questions_of(clinic, code)}
    hidden = Run.audience.in_(hidden_from(Reader.STAFF)) if messages else Run.mode.in_(PRIVATE_MODES)
    with clinic.store.reading() as session:
        private = set(session.scalars(queries.all_runs(record["id"]).where(hidden)))
        for table in _EXPORTED:
            if table.name in ("phrases", "needs", "need_marks", "vocabulary", "questions") and not messages:
                continue
            names = _COMPUTED.get(table.name, [])
            for row in rows_of(session, table, record["id"]):
                computed = asked.get(row["run_id"]) if table.name == "questions" else described.get(row["id"])
                row.update({name: (computed or {}).get(name) for name in names})
                if private & {row["id"], row.get("run_id"), row.get("row_id")}:
                    row.update({name: None for name in _PRIVATE_COLUMNS if name in row})
                    if isinstance(request := row.get("request"), dict):
                        request.pop("begins_with", None)
                yield table.name, {"code": record["code"], **row}
    for response in record["questionnaires"]:
        for name, value in response["scores"].items():
            yield "scores", {"code": record["code"], "response_id": response["id"], "score": name, "value": value}


def export_csv(clinic: Clinic, codes: Sequence[str], folder: Path, messages: bool, progress: Progress) -> None:
    headers = {"scores": ["code", "response_id", "score", "value"]}
    for table in _EXPORTED:
        columns = [name for name in table.c.keys() if name not in _INTERNAL]  # noqa: SIM118 - iterating gives columns
        owner = ["code"] if belongs_to(table, []) is not None else []
        headers[table.name] = list(dict.fromkeys([*owner, *columns, *_COMPUTED.get(table.name, [])]))
    with ExitStack() as files:
        writers = {}
        for name, header in headers.items():
            # The byte-order mark tells Excel that this is UTF-8.
            file = files.enter_context((folder / f"{name}.csv").open("w", encoding="utf-8-sig", newline=""))
            writers[name] = csv.DictWriter(file, header, extrasaction="ignore")
            writers[name].writeheader()
        with clinic.store.reading() as session:
            shared = [
                (table.name, row)
                for table in _EXPORTED
                for row in rows_of(session, table, None, table.c.id != file_key.ROW_ID)
            ]
        for index, code in enumerate([None, *codes]):
            progress(index / (len(codes) + 1))
            for name, row in _patient_rows(clinic, code, messages) if code else shared:
                writers[name].writerow({column: _cell(value) for column, value in row.items()})
