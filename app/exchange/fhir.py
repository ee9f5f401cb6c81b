"""A FHIR R4 collection: patients, conditions, ALSFRS-R, the speller's results and the PDF."""

import base64
import json
import re
import uuid
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Literal

from app.assessment import wording
from app.assessment.findings import answer_wording
from app.assessment.findings.referral_answer import answer_for
from app.assessment.whole_record import patient_record
from app.clinical.alsfrs import SUBSCALES
from app.clinical.diagnoses import ICD_10, is_who_code
from app.exchange.pdf.patient import ReportOptions, report_pdf
from app.record.clinic import Clinic
from app.record.row_types import DiagnosisRow, PatientRecord
from app.system.progress import Progress
from db.base import derived_id
from db.json_types import Json
from db.terms import REAL_ORIGINS

Resource = Mapping[str, Json]

_LOINC = "http://loinc.org"
_SYSTEMS = {
    "ICD10": "http://hl7.org/fhir/sid/icd-10",
    "ICD10CM": "http://hl7.org/fhir/sid/icd-10-cm",
    "ICD9CM": "http://hl7.org/fhir/sid/icd-9-cm",
    "ICD10GM": "http://fhir.de/CodeSystem/bfarm/icd-10-gm",
    "ICD11": "http://id.who.int/icd/release/11/mms",
    **dict.fromkeys(("SNOMED", "SNOMEDCT", "SCT"), "http://snomed.info/sct"),
}
_TEST_DATA: Resource = {
    "meta": {"security": [{"system": "http://terminology.hl7.org/CodeSystem/v3-ActReason", "code": "HTEST"}]}
}
_ACTIVE: Resource = {
    "coding": [{"system": "http://terminology.hl7.org/CodeSystem/condition-clinical", "code": "active"}]
}
_MEASURES: dict[Literal["accuracy", "spm", "itr", "pbr", "correct_per_minute", "repetitions"], tuple[str, str]] = {
    "accuracy": ("Accuracy", "fraction"),
    "spm": ("Selections, with the pause between symbols", "symbols/min"),
    "itr": ("Information transfer rate", "bit/min"),
    "pbr": ("Practical bit rate", "bit/min"),
    "correct_per_minute": ("Correct characters", "characters/min"),
    "repetitions": ("Repetitions", "rounds"),
}


def _pruned(value: Json) -> Json:
    """FHIR allows no empty value."""
    if isinstance(value, dict):
        return {key: kept for key, each in value.items() if (kept := _pruned(each)) not in (None, "", [], {})}
    if isinstance(value, list):
        return [kept for each in value if (kept := _pruned(each)) not in (None, "", [], {})]
    return value


def _components(measures: Iterable[tuple[float | None, str, str]]) -> list[Resource]:
    return [
        {"code": {"text": text}, "valueQuantity": {"value": round(value, 4), "unit": unit}}
        for value, text, unit in measures
        if value is not None
    ]


def _code_system(row: DiagnosisRow) -> str | None:
    """None unless it is sure. A code such as G12.21 is not WHO's, but extends one as ICD-10-CM's codes do."""
    if row["system"] != ICD_10:
        return row["system"] if "://" in row["system"] else _SYSTEMS.get(re.sub(r"\W", "", row["system"]).upper())
    if is_who_code(row["icd"]):
        return _SYSTEMS["ICD10"]
    return _SYSTEMS["ICD10CM"] if re.fullmatch(r"[A-Z]\d\d\.\w{2,4}", row["icd"]) else None


def _condition(row: DiagnosisRow) -> Resource:
    onset = row["onset"] or ""
    return {
        "resourceType": "Condition",
        "id": row["id"],
        "clinicalStatus": _ACTIVE,
        "code": {"coding": [{"system": _code_system(row), "code": row["icd"]}], "text": row["label"]},
        "onsetDateTime" if onset[:1].isdigit() else "onsetString": onset,
    }


def _observations(record: PatientRecord) -> Iterator[Resource]:
    final = {"resourceType": "Observation", "status": "final"}
    for row in record["alsfrs"]:
        yield {
            **final,
            "id": row["id"],
            "code": {"coding": [{"system": _LOINC, "code": "82953-1"}], "text": "ALSFRS-R total score"},
            "effectiveDateTime": row["date"],
            "valueInteger": row["total"],
            "component": _components((row[name], f"{name.replace('_', ' ')} subscale", "points") for name in SUBSCALES),
        }
    for run in record["runs"]:
        if run["correct_per_minute"] is not None:
            yield {
                **final,
                **({} if run["origin"] in REAL_ORIGINS else _TEST_DATA),
                "id": run["id"],
                "code": {"text": f"P300 speller: {wording.heading(run)}"},
                "effectiveDateTime": run["started"],
                "component": _components((run[key], text, unit) for key, (text, unit) in _MEASURES.items()),
            }


def _resources(clinic: Clinic, code: str, messages: bool) -> list[Resource]:
    record = patient_record(clinic, code)
    observations = list(_observations(record))
    pdf = report_pdf(clinic, code, ReportOptions(messages=messages))
    report: Resource = {
        "resourceType": "DiagnosticReport",
        "id": str(uuid.uuid5(uuid.UUID(record["id"]), "report")),
        "status": "preliminary",  # until the therapist has signed it
        "code": {"text": "P300 speller assessment"},
        "result": [{"reference": f"urn:uuid:{each['id']}"} for each in observations],
        "conclusion": answer_wording.headline(answer_for(record)),
        "presentedForm": [{"contentType": "application/pdf", "data": base64.b64encode(pdf).decode()}],
    }
    patient: Resource = {
        "resourceType": "Patient",
        "id": record["id"],
        "identifier": [
            {
                "use": "usual",
                "system": f"urn:uuid:{derived_id('patient codes', clinic.settings['clinic'])}",
                "value": record["code"],
            },
            {"system": "urn:ietf:rfc:3986", "value": f"urn:uuid:{record['id']}"},
        ],
        "name": [{"text": record["name"]}],
        "gender": record["sex"],
        "birthDate": record["born"],
    }
    subject = {"subject": {"reference": f"urn:uuid:{record['id']}"}}
    about = [{**each, **subject} for each in (*map(_condition, record["diagnoses"]), *observations, report)]
    return [{**each, **(_TEST_DATA if record["fictional"] else {})} for each in (patient, *about)]


def export_fhir(clinic: Clinic, codes: Sequence[str], path: Path, messages: bool, progress: Progress) -> None:
    entries: list[Resource] = []
    for index, code in enumerate(codes):
        progress(index / len(codes))
        entries += [
            {"fullUrl": f"urn:uuid:{each['id']}", "resource": each} for each in _resources(clinic, code, messages)
        ]
    bundle = _pruned({"resourceType": "Bundle", "type": "collection", "entry": entries})
    path.write_text(json.dumps(bundle, indent=1), encoding="utf-8")
