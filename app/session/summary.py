"""A patient's record in lines of words, and as one timeline."""

from dataclasses import dataclass
from datetime import date

from app.clinical import alsfrs, dates
from app.session import wording
from app.session.wording import Described


def identity(record: Described) -> str:
    parts = (record["code"], record["name"], "FICTIONAL" * record["fictional"], "ARCHIVED" * record["archived"])
    return " · ".join(filter(None, parts))


def diagnosis(row: Described) -> str:
    details = (
        ("{} onset", "onset_site"), ("first symptoms {}", "onset"), ("diagnosed {}", "diagnosed"),
        ("GMFCS {}", "gmfcs"), ("CFCS {}", "cfcs"), ("{}", "notes"),
    )  # fmt: skip
    name = row["label"] + f" ({row['icd']})" * bool(row["icd"])
    return ", ".join([name, *(form.format(row[key]) for form, key in details if row[key])])


def assessment(row: Described) -> str:
    parts = [f"{row['total']}/48"]
    parts += [f"{name.replace('_', ' ')} {row[name]}" for name in alsfrs.SUBSCALES if row[name] is not None]
    if row["kings_stage"] is not None:
        parts += [f"King's {row['kings_stage']} (estimated)", f"MiToS {row['mitos_stage']}"]
    if row["progression_rate"] is not None:
        parts.append(f"{row['progression_rate']:.2f} points lost a month")
    return ", ".join(parts)


def response(row: Described) -> str:
    scores = [f"{name} {'missing' if value is None else f'{value:.3g}'}" for name, value in row["scores"].items()]
    return ", ".join([*scores, *[f"{len(row['missing'])} unanswered"] * bool(row["missing"])]) or "answered"


def response_title(row: Described) -> str:
    return str(row["title"]) + (f" ({wording.title(row['paradigm'])})" if row["paradigm"] else "")


def facts(record: Described) -> list[tuple[str, str]]:
    """(label, text) for everything that has been entered."""
    born = record["born"] and f"born {record['born']} (age {dates.age(record['born'], date.today())})"
    person = (
        record["sex"] != "unknown" and record["sex"],
        born,
        record["language"] and f"language {record['language']}",
    )
    screening = (
        f"{name.replace('_', ' ')} {record[name]}" for name in ("seizures", "vision", "eye_movement", "aphasia")
    )
    rows = [
        ("Person", ", ".join(filter(None, person))),
        *(("Diagnosis", diagnosis(row)) for row in record["diagnoses"]),
        *(("ALSFRS-R", f"{assessment(row)} ({row['date']})") for row in record["alsfrs"][-1:]),
        *((name.capitalize(), record[name]) for name in ("signs", "movement", "devices")),
        ("Screening", ", ".join(screening)),
        ("Consent", " on ".join(filter(None, (record["consent"], record["consent_date"])))),
        ("Notes", record["notes"]),
    ]
    return [(label, text) for label, text in rows if text]


@dataclass(frozen=True)
class Moment:
    when: str
    kind: str
    id: str
    what: str
    result: str

    @property
    def day(self) -> str:
        return self.when.partition("T")[0]


def run_result(run: Described) -> str:
    if run["mode"] == "communication":
        return f"{wording.number(run['correct_per_minute'], 1)} correct/min"
    return f"{wording.accuracy(run)}, PBR {wording.number(run['pbr'], 1)}" if run["pbr"] is not None else ""


def timeline(record: Described) -> list[Moment]:
    """The latest first. Diagnoses stand at their date where that is known, else at the end."""
    moments = [
        *(
            Moment(v["date"] + "T99", "visit", v["id"], f"Visit, {v['therapist']}", v["notes"])
            for v in record["sessions"]
        ),
        *(Moment(r["started"], "run", r["id"], wording.heading(r), run_result(r)) for r in record["runs"]),
        *(Moment(m["created"], "model", m["id"], wording.model_heading(m), m["verdict"]) for m in record["models"]),
        *(Moment(a["date"], "alsfrs", a["id"], "ALSFRS-R", assessment(a)) for a in record["alsfrs"]),
        *(Moment(q["date"], "response", q["id"], response_title(q), response(q)) for q in record["questionnaires"]),
        *(
            Moment(d["date"], "device", d["id"], d["kind"].capitalize(), f"{d['symbols_per_minute']:.1f} symbols/min")
            for d in record["device_trials"]
        ),
        *(Moment(d["diagnosed"] or "", "diagnosis", d["id"], d["label"], d["icd"]) for d in record["diagnoses"]),
    ]
    return sorted(moments, key=lambda m: (m.when[:1].isdigit(), m.when))[::-1]
