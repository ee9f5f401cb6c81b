"""What is taken out of a record before it leaves the clinic."""

import hashlib
from datetime import date, timedelta
from functools import partial

from app.clinical import dates, diagnoses
from app.record.row_types import DiagnosisRow, PatientRecord, RunRow, SelectionRow, VisitRow
from db.terms import PRIVATE_MODES

Record = PatientRecord

DAY_ZERO = date(1900, 1, 1)  # where a de-identified record starts
_OLDEST = 90


def without_messages(record: Record) -> Record:
    return {
        **record,
        "runs": list(map(wordless, record["runs"])),
        "withdrawn_runs": list(map(wordless, record["withdrawn_runs"])),
    }


def wordless(run: RunRow) -> RunRow:
    if run["mode"] not in PRIVATE_MODES:
        return run
    selections: list[SelectionRow] = [{**s, "target": None, "selected": None, "label": None} for s in run["selections"]]
    notes = [note for note in run["notes"] if not note["private"]]
    return {**run, "text": "", "written": "", "intended": "", "selections": selections, "notes": notes}


def pseudonym(patient_id: str) -> str:
    """Stable, and of no use without the clinic's database."""
    return hashlib.sha256(patient_id.encode()).hexdigest()[:8]


def age_on(born: str | None, day: date) -> int | None:
    return min(_OLDEST, dates.years_old(born, day)) if born else None


def first_day(record: Record) -> date:
    dated = [row["date"] for key in ("sessions", "alsfrs", "device_trials") for row in record[key]]
    return date.fromisoformat(min(dated, default=date.today().isoformat()))


def counted_from(first: date, stamp: str) -> str:
    return (DAY_ZERO + timedelta((date.fromisoformat(stamp[:10]) - first).days)).isoformat()


def deidentified(record: Record) -> Record:
    """No name, code, birth date, free text or therapist, and every date counted from the first entry."""
    first = first_day(record)
    moved = partial(counted_from, first)

    def coded(row: DiagnosisRow) -> DiagnosisRow:
        known = diagnoses.resolve(row["icd"] if row["system"] == diagnoses.ICD_10 else "")
        onset, diagnosed = (when if when in dates.AROUND_BIRTH else None for when in (row["onset"], row["diagnosed"]))
        label = known.label if known.code else row["group"]
        return {**row, "onset": onset, "diagnosed": diagnosed, "label": label, "icd": known.code, "notes": ""}

    def unsigned(row: VisitRow) -> VisitRow:
        # That flashes were agreed to must stay, or the report would rule out the screens that were used.
        agreed = "a therapist" if row["seizures_acknowledged_by"] else None
        return {**row, "date": moved(row["date"]), "therapist": "", "notes": "", "seizures_acknowledged_by": agreed}

    # Every key is named, so that a new one cannot leave the clinic without mypy asking about it.
    return {
        "id": record["id"],
        "code": pseudonym(record["id"]),
        "name": "",
        "born": None,
        "sex": record["sex"],
        "language": "",
        "consent": record["consent"],
        "consent_date": None,
        "signs": "",
        "movement": "",
        "devices": "",
        "seizures": record["seizures"],
        "vision": record["vision"],
        "eye_movement": record["eye_movement"],
        "hearing": record["hearing"],
        "aphasia": record["aphasia"],
        "learn_words": record["learn_words"],
        "notes": "",
        "fictional": record["fictional"],
        "archived": record["archived"],
        "diagnoses": list(map(coded, record["diagnoses"])),
        "alsfrs": [{**row, "date": moved(row["date"])} for row in record["alsfrs"]],
        "device_trials": [
            {**row, "date": moved(row["date"]), "notes": "", "text": ""} for row in record["device_trials"]
        ],
        "sessions": list(map(unsigned, record["sessions"])),
        "runs": [
            {
                **run,
                "started": moved(run["started"]),
                "text": "",
                "written": "",
                "intended": "",
                "source": "",
                "detail": "",
                "notes": [],
            }
            for run in record["runs"]
        ],
        "models": [{**row, "created": moved(row["created"])} for row in record["models"]],
        "questionnaires": [
            {
                **row,
                "date": moved(row["date"]),
                "answers": {item: None if item in row["free_text"] else a for item, a in row["answers"].items()},
            }
            for row in record["questionnaires"]
        ],
        "comparison": record["comparison"],
        "answer_checks": record["answer_checks"],
        "withdrawn_runs": [],
        "number": 0,
        "age": age_on(record["born"], first),
    }
