"""A patient's record in lines of words, and as one timeline."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta

from app.assessment import wording
from app.assessment.devices import device_comparison
from app.assessment.devices.device_timings import device_speed
from app.assessment.findings import control_by_visit
from app.clinical import alsfrs, dates
from app.decoding.calibration_verdict import verdict_in_words
from app.record.clinic import login_name
from app.record.row_types import AlsfrsRow, DiagnosisRow, ModelRow, PatientRecord, ResponseRow, RunRow
from app.system import languages
from db.terms import REAL_ORIGINS, Mode, Origin, Outcome
from paradigms.registry import traits_of
from paradigms.settings import DisplaySettings


def identity(record: PatientRecord) -> str:
    parts = [record["code"], record["name"]]
    if record["fictional"]:
        parts.append("FICTIONAL")
    if record["archived"]:
        parts.append("ARCHIVED")
    return " · ".join(filter(None, parts))


def therapist_in(stored: str) -> str:
    """The therapists' names, without the computer's login name, which is stored where nobody was named."""
    return "; ".join(name for name in stored.split("; ") if name != login_name())


def diagnosis(row: DiagnosisRow) -> str:
    details = (
        ("{} onset", row["onset_site"]), ("first symptoms {}", row["onset"]), ("diagnosed {}", row["diagnosed"]),
        ("GMFCS {}", row["gmfcs"]), ("CFCS {}", row["cfcs"]), ("{}", row["notes"]),
    )  # fmt: skip
    name = f"{row['label']} ({row['icd']})" if row["icd"] else row["label"]
    return ", ".join([name, *(form.format(value) for form, value in details if value)])


def assessment(row: AlsfrsRow) -> str:
    parts = [f"{row['total']}/48"]
    parts += [f"{name.replace('_', ' ')} {row[name]}" for name in alsfrs.SUBSCALES if row[name] is not None]
    if row["kings_stage"] is not None:
        parts += [f"King's {row['kings_stage']} (estimated)", f"MiToS {row['mitos_stage']}"]
    if row["progression_rate"] is not None:
        parts.append(f"{row['progression_rate']:.2f} points lost a month")
    return ", ".join(parts)


def response(row: ResponseRow) -> str:
    scores = [f"{name} {'missing' if value is None else f'{value:.3g}'}" for name, value in row["scores"].items()]
    if row["missing"]:
        scores.append(f"{len(row['missing'])} unanswered")
    return ", ".join(scores) or "answered"


def response_title(row: ResponseRow) -> str:
    return row["title"] + (f" ({wording.title(row['paradigm'])})" if row["paradigm"] else "")


def birth(record: PatientRecord) -> str:
    if (age := record.get("age")) is not None:  # in place of the birth date, once de-identified
        return f"age {age}{' or more' if age >= 90 else ''} at the first entry"
    return f"born {record['born']} (age {dates.age(record['born'], date.today())})" if record["born"] else ""


def facts(record: PatientRecord) -> list[tuple[str, str]]:
    """(label, text) for everything that has been entered."""
    person = (
        record["sex"] if record["sex"] != "unknown" else "",
        birth(record),
        record["language"] and f"language {languages.name_of(record['language'])}",
    )
    screening = (
        f"{name.replace('_', ' ')} {record[name]}"
        for name in ("seizures", "vision", "eye_movement", "hearing", "aphasia")
    )
    rows = [
        ("Person", ", ".join(filter(None, person))),
        *(("Diagnosis", diagnosis(row)) for row in record["diagnoses"]),
        *(("ALSFRS-R", f"{assessment(row)} ({wording.day(row['date'])})") for row in record["alsfrs"][-1:]),
        *((name.capitalize(), record[name]) for name in ("signs", "movement", "devices")),
        ("Screening", ", ".join(screening)),
        ("Consent", " on ".join(filter(None, (record["consent"], record["consent_date"])))),
        ("Notes", record["notes"]),
    ]
    return [(label, text) for label, text in rows if text]


@dataclass(frozen=True)
class TimelineEntry:
    when: str
    kind: str
    id: str
    name: str
    result: str
    origin: Origin = Origin.AMPLIFIER

    @property
    def what(self) -> str:
        return wording.marked(self.name, self.origin)

    @property
    def day(self) -> str:
        return self.when.partition("T")[0]


def run_result(run: RunRow) -> str:
    speed = f"{wording.number(run['correct_per_minute'], 1)}/min"
    if run["mode"] == Mode.COMMUNICATION:
        return "not confirmed" if wording.is_unconfirmed(run) else speed
    return f"{wording.accuracy(run)}, {speed}" if run["pbr"] is not None else ""


_DOING = {Mode.COPY: "copying", Mode.FREE: "free choice", Mode.COMMUNICATION: "message"}


def _model_moment(model: ModelRow) -> TimelineEntry:
    what = f"{wording.plain(model['paradigm'])}, {'learned model' if 'learned' in model else 'model'}"
    verdict = verdict_in_words(model["verdict"])
    return TimelineEntry(
        model["created"], "model", model["id"], wording.with_place(what, model), verdict, model["origin"]
    )


def _run_moment(run: RunRow) -> TimelineEntry:
    parts = (wording.outcome(run) if run["outcome"] != Outcome.COMPLETED else "", run_result(run))
    what = f"{wording.plain(run['paradigm'])}, {_DOING.get(run['mode'], run['mode'])}"
    result = "WITHDRAWN" if run["withdrawn"] else ", ".join(filter(None, parts)) or run["outcome"]
    return TimelineEntry(run["started"], "run", run["id"], what, result, run["origin"])


def timeline(record: PatientRecord) -> list[TimelineEntry]:
    """Everything on record, the latest first. A diagnosis with no date stands at the end.

    A visit gets the hour 99, so that it stands above all that happened on its day.
    """
    moments = []
    for visit in record["sessions"]:
        therapist = therapist_in(visit["therapist"])
        heading = f"Visit with {therapist}" if therapist else "Visit"
        moments.append(TimelineEntry(visit["date"] + "T99", "visit", visit["id"], heading, visit["notes"]))
    moments += map(_run_moment, (*record["runs"], *record["withdrawn_runs"]))
    moments += map(_model_moment, record["models"])
    moments += [
        TimelineEntry(score["date"], "alsfrs", score["id"], "ALSFRS-R", assessment(score)) for score in record["alsfrs"]
    ]
    for form in record["questionnaires"]:
        moments.append(TimelineEntry(form["date"], "response", form["id"], response_title(form), response(form)))
    for timing in record["device_trials"]:
        speed = f"{device_speed(timing):.1f}/min"
        moments.append(TimelineEntry(timing["date"], "device", timing["id"], f"Usual device: {timing['kind']}", speed))
    for row in record["diagnoses"]:
        moments.append(TimelineEntry(row["diagnosed"] or "", "diagnosis", row["id"], row["label"], row["icd"]))
    undated_then_oldest = sorted(moments, key=lambda moment: (moment.when[:1].isdigit(), moment.when))
    return undated_then_oldest[::-1]


Series = Mapping[str, tuple[Sequence[float], Sequence[float]]]


_MOST_LINES = 5


def _setting(run: RunRow) -> str:
    """The run's settings in words. Runs with the same words share a line in the trend."""
    stored = run["settings"]
    soa_ms = 1000 * (stored["soa_s"] or 0) or wording.soa_ms(run)
    parts = [wording.title(run["paradigm"]), f"{run['repetitions']} rep.", f"{soa_ms:.0f} ms"]
    if wording.from_a_file(run):
        return ", ".join([*parts, f"file of {run['n_symbols']} symbols"])
    usual = DisplaySettings()
    if stored["iti_s"] != usual.iti_s:
        parts.append(f"{stored['iti_s']:g} s pause")
    if traits_of(run["paradigm"]).takes_grid and stored["grid"]["name"] != usual.grid.name:
        parts.append(f"{stored['grid']['name']} grid")
    return ", ".join([*parts, *wording.display_changes(run)])


def _speller_trend(record: PatientRecord) -> tuple[str, dict[str, list[tuple[str, float | None]]]]:
    """The plot's title, and for each setting the PBR of each day's best run."""
    days = control_by_visit.days_of(record)
    suspect = control_by_visit.suspect_models(record["models"])
    runs = [run for run in device_comparison.evidence_runs(record["runs"]) if device_comparison.can_be_judged(run)]
    best_pbr: dict[str, dict[str, float]] = defaultdict(dict)  # by setting and day
    for run in runs:
        if run["model"] not in suspect:
            by_day = best_pbr[_setting(run)]
            day = days[run["id"]]
            by_day[day] = max(by_day.get(day, 0), run["pbr"] or 0)
    # Where there are too many lines, those with several days are kept first, and then the latest.
    by_interest = sorted(best_pbr, key=lambda setting: (len(best_pbr[setting]) > 1, max(best_pbr[setting])))
    kept = sorted(by_interest[-_MOST_LINES:])
    mark = "" if not runs or runs[0]["origin"] in REAL_ORIGINS else f" ({wording.ORIGIN_MARKS[runs[0]['origin']]})"
    how_many_shown = f", {len(kept)} of {len(best_pbr)} settings" if len(kept) < len(best_pbr) else ""
    return f"PBR, bits/min{mark}{how_many_shown}", {setting: [*sorted(best_pbr[setting].items())] for setting in kept}


def date_ticks(series: Iterable[Series], zero: date, most: int) -> dict[float, str]:
    """Days from `zero` that have a point, as dates, far enough apart to be read."""
    days = sorted({day for lines in series for x, _ in lines.values() for day in x}, reverse=True)
    kept = days[:1]
    for day in days[1:]:
        if kept[-1] - day >= (days[0] - days[-1]) / most:
            kept.append(day)
    return {day: wording.day((zero + timedelta(day)).isoformat()) for day in reversed(kept)}


def trends(record: PatientRecord, zero: date) -> list[tuple[str, Series, float | None]]:
    """(title, lines in days from `zero`, top of the axis) for the speller and the ALSFRS-R."""

    def lines(rows: Mapping[str, Iterable[tuple[str, float | None]]]) -> Series:
        known = {name: [(when, y) for when, y in points if y is not None] for name, points in rows.items()}
        return {
            name: ([(date.fromisoformat(when[:10]) - zero).days for when, _ in points], [y for _, y in points])
            for name, points in known.items()
            if points
        }

    title, speller = _speller_trend(record)
    total = [(row["date"], row["total"]) for row in record["alsfrs"]]
    scale = {key: [(row["date"], row[key]) for row in record["alsfrs"]] for key in alsfrs.SUBSCALES}
    return [
        (title, lines(speller), None),
        ("ALSFRS-R total", lines({"": total}), 48),
        ("ALSFRS-R subscales", lines({name.replace("_", " "): points for name, points in scale.items()}), None),
    ]
