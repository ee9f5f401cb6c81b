"""Lists and settles the conflicts that a merge leaves.

Conflicts are not stored, but worked out from the history. Settling one adds a correction that replaces all the rival
versions, so the next merge settles it on the other laptop too.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from typing import TypedDict, cast

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from app.clinical import alsfrs
from app.record import pictures
from app.record.clinic import Clinic
from app.record.clinical_facts import answered_items
from app.record.corrections import TABLE_TITLES, amend, code_of, field_label, plain
from app.record.merge.field_versions import Version, current_versions, distinct, stored
from app.record.merge.table_rules import Row, is_complete, rule_for
from app.record.patients import amend_patient
from app.record.run_placement import destinations, record_move
from app.record.vocabulary import discard_learned
from app.system import languages
from app.system.errors import UserError
from db import queries
from db.base import Base, derived_id, local
from db.json_types import Json
from db.record import Alsfrs, Change
from db.tables import Patient, Picture, Run, Visit

_ONE_A_DAY = "assessment"  # stands for the field's name in a conflict between two ALSFRS-R of one day
_WHOSE = "patient"  # the same, for a run that two laptops moved to different patients


class ConflictOption(TypedDict):
    value: Json
    text: str
    source: str
    in_use: bool


class Conflict(TypedDict):
    id: str
    code: str
    table: str
    row: str
    field: str
    what: str
    options: list[ConflictOption]


def _row(session: Session, table: str, row_id: str) -> Base | None:
    classes = (mapper.class_ for mapper in Base.registry.mappers if mapper.class_.__tablename__ == table)
    return next((session.get(found, row_id) for found in classes), None)


def _values(row: Base) -> Row:
    return {column.name: getattr(row, column.name) for column in row.__table__.c}


def _text(name: str, value: Json) -> str:
    if name == "removed":
        return "withdrawn" if value else "kept"
    if name == "language" and value:
        return languages.name_of(str(value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, dict):
        return ", ".join(f"{key} {part['name'] if isinstance(part, dict) else part}" for key, part in value.items())
    return "blank" if value in (None, "", []) else "".join(map(str, value)) if isinstance(value, list) else str(value)


def _conflict(code: str, row: Base, name: str, label: str, options: list[ConflictOption]) -> Conflict:
    table = row.__tablename__
    which = (
        getattr(row, column, None) for column in ("label", "kind", "item", "need", "instrument", "paradigm", "day")
    )
    started = f"{local(row.started_at):%Y-%m-%d %H:%M}" if isinstance(row, Run) else ""
    title = " ".join(str(part) for part in (TABLE_TITLES.get(table, table), *which, started) if part)
    return {
        "id": derived_id(row.id, name)[:8],
        "code": code,
        "table": table,
        "row": row.id,
        "field": name,
        "what": ": ".join(filter(None, (title, label))),
        "options": options,
    }


def _of_row(code: str, row: Base, history: Sequence[Version]) -> Iterator[Conflict]:
    """A conflict for each field that has more than one value among its current versions and the value in use."""
    rule, values = rule_for(row.__tablename__), _values(row)
    if values.get("removed"):  # Only an agreed withdrawal: a disputed one leaves the row in use.
        return
    for name in sorted({version.field for version in history} & values.keys()):
        versions, value_in_use = current_versions(rule, values, name, history), plain(cast(Json | date, values[name]))
        rival_values = distinct([value_in_use, *(version.value for version in versions)])
        if name == "language" and all(languages.same_language(str(value_in_use), str(each)) for each in rival_values):
            continue  # an earlier release stored the name, where this one stores the tag
        is_joined_silently = name in rule.texts and not rule.texts_conflict
        if len(rival_values) > 1 and not is_joined_silently:
            sources = [
                [f"{v.author}, {local(v.at):%Y-%m-%d}" for v in versions if v.value == each] for each in rival_values
            ]
            options: list[ConflictOption] = [
                {
                    "value": each,
                    "text": _text(name, each),
                    "source": (its_sources or ["by merging"])[-1],
                    "in_use": each == value_in_use,
                }
                for each, its_sources in zip(rival_values, sources, strict=True)
            ]
            label = "Withdrawn on one laptop, changed on another" if name == "removed" else field_label(name)
            yield _conflict(code, row, name, label, options)


def _of_one_day(code: str, rows: Sequence[Alsfrs]) -> Conflict:
    def option(row: Alsfrs) -> ConflictOption:
        items = " ".join(map(str, answered_items(_values(row)).values()))
        text = f"{row.total}/48, " + (f"items {items}" if items else "total only")
        return {"value": row.id, "text": text, "source": f"entered {local(row.created_at):%Y-%m-%d}", "in_use": True}

    rows = sorted(rows, key=lambda row: (row.total, row.created_at))
    return _conflict(code, rows[0], _ONE_A_DAY, "More than one on that day", list(map(option, rows)))


def _of_moves(session: Session, run: Run) -> Iterator[Conflict]:
    options: list[ConflictOption] = [
        {
            "value": move.to_patient,
            "text": code_of(session, move.to_patient),
            "source": f"{move.author}, {local(move.created_at):%Y-%m-%d}",
            "in_use": False,
        }
        for move in destinations(session, run.id)
    ]
    if len(options) > 1:
        yield _conflict(code_of(session, run.visit.patient_id), run, _WHOSE, "Moved to different patients", options)


def conflicts_in(session: Session, code: str | None) -> list[Conflict]:
    """One patient's conflicts, or everyone's: rival values, two ALSFRS-R on a day, and runs moved two ways."""
    whose = {"patient_id": queries.patient_by_code(session, code).id} if code else {}
    histories: dict[tuple[str, str, str], list[Version]] = defaultdict(list)
    for change in session.execute(select(Change.__table__).filter_by(**whose)).mappings():
        histories[change["patient_id"], change["table_name"], change["row_id"]].append(Version.of(dict(change)))
    found: list[Conflict] = []
    for (patient_id, table, row_id), history in histories.items():
        if row := _row(session, table, row_id):
            found += _of_row(session.get_one(Patient, patient_id).code, row, history)
    days = select(Alsfrs.patient_id, Alsfrs.day).filter_by(removed=False, **whose)
    for patient_id, day in session.execute(days.group_by(Alsfrs.patient_id, Alsfrs.day).having(func.count() > 1)):
        rows = [row for row in queries.facts_of(session, Alsfrs, patient_id) if row.day == day]
        found.append(_of_one_day(session.get_one(Patient, patient_id).code, rows))
    for run in session.scalars(select(Run).where(Run.unplaced, ~Run.removed).join(Visit).filter_by(**whose)):
        found += _of_moves(session, run)
    return sorted(found, key=lambda c: (c["code"], c["field"] not in ("seizures", "consent"), c["what"], c["id"]))


def list_conflicts(clinic: Clinic, code: str | None = None) -> list[Conflict]:
    """One patient's, or everyone's. Seizures and consent come first."""
    with clinic.store.reading() as session:
        return conflicts_in(session, code)


def discard_unused_pictures(session: Session, patient: Patient) -> None:
    """A display on which laptops disagree keeps its picture until that is settled."""
    if session.scalar(select(Picture.id).filter_by(patient_id=patient.id)):
        disputed = {conflict["row"] for conflict in conflicts_in(session, patient.code)}
        pictures.discard_unused(session, patient.id, disputed)


def _in_step(row: Alsfrs, name: str, value: Json | date) -> dict[str, Json | date]:
    """What else changes in an assessment, so that its total follows from its items."""
    if name == "total":
        return dict.fromkeys(alsfrs.ITEMS) if is_complete(_values(row)) and value != row.total else {}
    other = {"q5a": "q5b", "q5b": "q5a"}.get(name)
    cleared: dict[str, Json | date] = {other: None} if other and value is not None else {}
    items = answered_items({**_values(row), name: value, **cleared})
    return cleared | ({"total": sum(items.values())} if len(items) == 12 else {})


def settle(clinic: Clinic, conflict_id: str, number: int) -> Conflict:
    """Keeps the option of that number, counted from 1. The others stay in the history."""
    with clinic.store.writing() as session:
        conflict = next((c for c in conflicts_in(session, None) if c["id"] == conflict_id), None)
        if conflict is None:
            raise UserError(f"There is no conflict {conflict_id!r}: copy its id from `p300clinic conflict list`.")
        field, options = conflict["field"], conflict["options"]
        if not 1 <= number <= len(options):
            raise UserError(f"There is no value {number}: choose from 1 to {len(options)}.")
        patient, kept = queries.patient_by_code(session, conflict["code"]), options[number - 1]["value"]
        if field == _ONE_A_DAY:
            for option in options:
                assessment, values = session.get_one(Alsfrs, option["value"]), {"removed": option["value"] != kept}
                amend(session, clinic.therapist, patient.id, assessment, values, confirmed=values)
            return conflict
        if field == _WHOSE:
            new_owner = queries.patient_known_as(session, str(kept))
            run = session.get_one(Run, conflict["row"])
            record_move(session, clinic.therapist, run, new_owner.id if new_owner else str(kept))
            return conflict
        row = cast(Base, _row(session, conflict["table"], conflict["row"]))
        value = stored(Base.metadata.tables[conflict["table"]].c[field], kept)
        dependent_values = _in_step(row, field, value) if isinstance(row, Alsfrs) else {}
        amend(session, clinic.therapist, patient.id, row, {field: value, **dependent_values}, confirmed=[field])
        amend_patient(session, clinic.therapist, patient, {})  # checks the code, and renews the search keys
        if field == "learn_words" and kept != "yes":
            discard_learned(session, patient.id)
        discard_unused_pictures(session, patient)
    return conflict


def option_line(number: int, option: ConflictOption) -> str:
    source = f"{option['source']}; in use" if option["in_use"] else option["source"]
    return f"{number}. {' / '.join(option['text'].splitlines())} ({source})"


def conflict_lines(conflicts: Sequence[Conflict]) -> list[str]:
    if not conflicts:
        return []
    lines = [f"Laptops disagree. Conflicts to settle: {len(conflicts)}."]
    for conflict in conflicts:
        lines.append(f"{conflict['id']}  {conflict['code']} · {conflict['what']}")
        lines += [f"    {option_line(*numbered)}" for numbered in enumerate(conflict["options"], 1)]
    return [*lines, "Settle each with L on the patient's page, or: p300clinic conflict settle ID --keep NUMBER"]


def wrong_totals(clinic: Clinic) -> list[str]:
    """A sentence for each ALSFRS-R whose total does not follow from its items."""
    problems = []
    with clinic.store.reading() as session:
        for row, code in session.execute(select(Alsfrs, Patient.code).join(Patient).where(~Alsfrs.removed)):
            items = answered_items(_values(row))
            try:
                alsfrs.checked_total(items, row.total)
            except UserError as error:
                problems.append(f"{code}, ALSFRS-R {row.id[:8]} of {row.day}: {error}")
    return problems
