"""Diagnoses, ALSFRS-R assessments and non-EEG speeds: entering, correcting and describing them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypedDict, cast

from sqlalchemy.orm import Session

from app.clinical import alsfrs, dates, diagnoses, rates, record_fields
from app.clinical.record_fields import Entered, Entry, read_entries
from app.record.clinic import Clinic
from app.record.corrections import amend
from app.record.row_types import AlsfrsRow, DeviceRow, DiagnosisRow, Facts, known
from app.system.errors import UserError
from app.system.parsing import folded
from db import queries
from db.record import Alsfrs, DeviceTrial, Diagnosis, Fact

Values = dict[str, Entered]  # by the names of a kind's entries


class _DiagnosisValues(TypedDict):
    label: str
    icd: str
    system: str
    onset: str | None
    diagnosed: str | None
    notes: str


class _DeviceValues(TypedDict):
    text: str
    characters: int | None
    seconds: float | None
    errors: int | None
    spm: float | None


def words_given(text: str) -> str:
    """A note that keeps a diagnosis as it was given, where the record stores it under another name."""
    condition = diagnoses.resolve(text)
    return "" if folded(text) in (folded(condition.label), folded(condition.code)) else f"Given as “{text}”."


def _diagnosis(entered: Values) -> Values:
    """A diagnosis as it is stored: a missing name or code is looked up, and the order of its dates is checked.

    Where the lookup changes the name, the words given go into the notes, unless they were only its initials.
    """
    values = cast(_DiagnosisValues, entered)
    if not values["label"] and not values["icd"]:
        raise UserError("The diagnosis is blank: give a name or a code.")
    if not values["icd"] or not values["label"]:
        condition = diagnoses.resolve(values["label"] or values["icd"])
        initials = "".join(word[0] for word in folded(condition.label).replace("-", " ").split())
        notes = values["notes"]
        if folded(values["label"]) != initials and (given := words_given(values["label"])) not in notes:
            notes = f"{notes} {given}".strip()
        values = {**values, "label": condition.label, "icd": values["icd"] or condition.code, "notes": notes}
    onset, diagnosed = values["onset"] or "", values["diagnosed"] or ""
    both_are_dates = onset[:1].isdigit() and diagnosed[:1].isdigit()
    # A date may be only a year or a month, so the onset is cut to the length of the other.
    if both_are_dates and onset[: len(diagnosed)] > diagnosed:
        raise UserError(f"The first symptoms ({onset}) are after the diagnosis ({diagnosed}): check both dates.")
    system = (values["system"] or diagnoses.ICD_10) if values["icd"] else ""
    icd = values["icd"].upper() if system == diagnoses.ICD_10 else values["icd"]
    return {**entered, "label": values["label"], "system": system, "icd": icd, "notes": values["notes"]}


def answered_items(values: Mapping[str, object]) -> dict[str, int]:
    return {item: score for item in alsfrs.ITEMS if isinstance(score := values[item], int)}


def _assessment(values: Values) -> Values:
    total = values["total"] if isinstance(values["total"], int) else None
    return {**values, "total": alsfrs.checked_total(answered_items(values), total)}


def _device(entered: Values) -> Values:
    """A device's timing, checked. It has either characters and seconds, or a speed. A text gives its own length."""
    values = cast(_DeviceValues, entered)
    if values["text"] and values["characters"] is None and values["seconds"] is not None:
        return _device({**entered, "characters": len(values["text"])})
    is_timed = values["characters"] is not None and values["seconds"] is not None
    has_speed = values["spm"] is not None
    if is_timed == has_speed:  # both, or neither
        raise UserError("Give either the characters and the seconds, or the symbols a minute.")
    if values["errors"] and values["errors"] > (values["characters"] or 0):
        raise UserError("There are more errors than characters: give the number of characters written.")
    return entered


@dataclass(frozen=True)
class FactKind:
    title: str
    table: type[Fact]
    entries: Sequence[Entry]
    checked: Callable[[Values], Values]

    def values_of(self, row: Fact) -> Values:
        return {entry.name: getattr(row, entry.name) for entry in self.entries}


KINDS = {
    "diagnosis": FactKind("Diagnosis", Diagnosis, record_fields.DIAGNOSIS, _diagnosis),
    "alsfrs": FactKind("ALSFRS-R", Alsfrs, record_fields.ALSFRS, _assessment),
    "device": FactKind("Usual device", DeviceTrial, record_fields.DEVICE, _device),
}


def new_fact(patient_id: str, kind: FactKind, values: Values) -> Fact:
    return kind.table(patient_id=patient_id, **kind.checked(values))


def _one_a_day(session: Session, row: Fact) -> None:
    if isinstance(row, Alsfrs) and sum(a.day == row.day for a in queries.facts_of(session, Alsfrs, row.patient_id)) > 1:
        raise UserError(f"There is already an ALSFRS-R on {row.day}: correct that one, or give another date.")


def add_fact(clinic: Clinic, code: str, name: str, texts: Mapping[str, str]) -> str:
    kind = KINDS[name]
    with clinic.store.writing() as session:
        row = new_fact(queries.patient_by_code(session, code).id, kind, read_entries(kind.entries, texts))
        session.add(row)
        _one_a_day(session, row)
    return row.id


def edit_fact(clinic: Clinic, row_id: str, name: str, texts: Mapping[str, str]) -> None:
    """Corrects the fields that are in `texts`. `name` is the kind of fact, a key of `KINDS`."""
    kind = KINDS[name]
    with clinic.store.writing() as session:
        row = queries.by_id(session, kind.table, row_id)
        before = kind.values_of(row)
        values = {**before, **read_entries(kind.entries, texts, only_given=True)}
        # What was derived from an old value is derived again.
        if name == "alsfrs" and "total" not in texts and len(answered_items(values)) == 12:
            values["total"] = None
        if name == "diagnosis" and "icd" not in texts and values["label"] != before["label"]:
            values["icd"] = diagnoses.resolve(str(values["label"])).code or before["icd"]
        amend(session, clinic.therapist, row.patient_id, row, kind.checked(values))
        if values.get("day") != before.get("day"):  # a merge may have left two on one day
            _one_a_day(session, row)


def remove_fact(clinic: Clinic, table: type[Fact], row_id: str) -> None:
    with clinic.store.writing() as session:
        row = queries.by_id(session, table, row_id)
        amend(session, clinic.therapist, row.patient_id, row, {"removed": True})


def describe_facts(session: Session, patient_id: str) -> Facts:
    found = [_diagnosis_row(row) for row in queries.facts_of(session, Diagnosis, patient_id)]
    onset = next((d["onset"] for d in found if d["group"] == "ALS" and d["onset"]), "")
    assessments = sorted(queries.facts_of(session, Alsfrs, patient_id), key=lambda row: row.day)
    trials = sorted(queries.facts_of(session, DeviceTrial, patient_id), key=lambda row: row.day)
    return {
        "diagnoses": found,
        "alsfrs": [_alsfrs_row(row, onset) for row in assessments],
        "device_trials": [_device_row(row) for row in trials],
    }


def _diagnosis_row(row: Diagnosis) -> DiagnosisRow:
    return {
        "id": row.id,
        "label": row.label,
        "icd": row.icd,
        "system": row.system,
        "onset": row.onset,
        "diagnosed": row.diagnosed,
        "onset_site": row.onset_site,
        "gmfcs": row.gmfcs,
        "cfcs": row.cfcs,
        "notes": row.notes,
        "group": diagnoses.group_of(row.icd, row.label),
    }


def _alsfrs_row(row: Alsfrs, onset: str) -> AlsfrsRow:
    items = answered_items(KINDS["alsfrs"].values_of(row))
    subscales = alsfrs.subscales(items)
    return {
        "id": row.id,
        "date": row.day.isoformat(),
        "q1": row.q1,
        "q2": row.q2,
        "q3": row.q3,
        "q4": row.q4,
        "q5a": row.q5a,
        "q5b": row.q5b,
        "q6": row.q6,
        "q7": row.q7,
        "q8": row.q8,
        "q9": row.q9,
        "q10": row.q10,
        "q11": row.q11,
        "q12": row.q12,
        "total": row.total,
        "bulbar": subscales["bulbar"],
        "fine_motor": subscales["fine_motor"],
        "gross_motor": subscales["gross_motor"],
        "respiratory": subscales["respiratory"],
        "progression_rate": alsfrs.progression_rate(row.total, dates.middle_of(onset), row.day),
        "kings_stage": alsfrs.kings_stage(items),
        "mitos_stage": alsfrs.mitos_stage(items),
    }


def _device_row(row: DeviceTrial) -> DeviceRow:
    """Describes a timing, which is scored as the speller is at the same task.

    Letter by letter, each error costs an erasure and a second try. With prediction, the right characters count.
    """
    spm = row.spm if row.spm is not None else 60 * known(row.characters) / known(row.seconds)
    errors_are_known = row.errors is not None or spm == 0
    accuracy = 1 - (row.errors or 0) / (row.characters or 1)
    correct = spm * accuracy if row.prediction == "yes" else rates.correct_per_minute(spm, accuracy)
    return {
        "id": row.id,
        "kind": row.kind,
        "date": row.day.isoformat(),
        "characters": row.characters,
        "seconds": row.seconds,
        "errors": row.errors,
        "spm": row.spm,
        "notes": row.notes,
        "text": row.text,
        "prediction": row.prediction,
        "same_text_as": [] if row.text else None,  # `patient_record` knows the runs, and fills it in
        "symbols_per_minute": spm,
        "correct_per_minute": correct if errors_are_known else None,
    }
