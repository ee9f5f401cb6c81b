"""The clinic's patients by diagnosis group, as in Pires 2012, section 3."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from statistics import fmean

from app.assessment import wording
from app.assessment.devices import device_comparison
from app.assessment.findings import answer_wording
from app.assessment.findings.referral_answer import answer_for
from app.assessment.result_types import Cohort, DiagnosisGroup, Means, PairedTest, Performance, Person, Shares
from app.assessment.whole_record import patient_record
from app.assessment.wording import number
from app.clinical.questionnaires import shipped_instruments
from app.record.clinic import Clinic
from app.record.patients import list_patients
from app.record.row_types import PatientRecord, RunRow, known
from app.system.progress import Progress
from db.terms import REAL_ORIGINS, Origin, Outcome, Reason
from paradigms.registry import PARADIGMS, first_line

_EVERYONE = "All"


class _Assessed(Person):
    origin: Origin | None
    answers: dict[str, str | None]


def _performance(run: RunRow) -> Performance:
    return {
        "repetitions": run["repetitions"],
        "spm": run["spm"],
        "accuracy": run["accuracy"],
        "itr": run["itr"],
        "pbr": run["pbr"],
        "spm_without_iti": run["spm_without_iti"],
        "itr_without_iti": run["itr_without_iti"],
        "pbr_without_iti": run["pbr_without_iti"],
    }


def _mean(figures: Iterable[float | None]) -> float | None:
    values = [known(figure) for figure in figures]
    return fmean(values) if values else None


def _means(runs: Sequence[Performance], without: list[str]) -> Means:
    return {
        "n": len(runs),
        "no_control": without,
        "repetitions": _mean(run["repetitions"] for run in runs),
        "spm": _mean(run["spm"] for run in runs),
        "accuracy": _mean(run["accuracy"] for run in runs),
        "itr": _mean(run["itr"] for run in runs),
        "pbr": _mean(run["pbr"] for run in runs),
        "spm_without_iti": _mean(run["spm_without_iti"] for run in runs),
        "itr_without_iti": _mean(run["itr_without_iti"] for run in runs),
        "pbr_without_iti": _mean(run["pbr_without_iti"] for run in runs),
    }


def _person(record: PatientRecord) -> _Assessed:
    """One person's best run in each paradigm that they controlled, and the paradigms that they tried and did not."""
    runs = device_comparison.evidence_runs(record["runs"])
    answer = answer_for(record)
    # As in the paper, a paradigm that the therapist gave up for its errors is listed too.
    given_up = {run["paradigm"] for run in runs if (run["outcome"], run["reason"]) == (Outcome.SKIPPED, Reason.ERRORS)}
    control = {paradigm: _performance(run) for paradigm, run in answer.best.items()}
    groups = [diagnosis["group"] for diagnosis in record["diagnoses"]]
    compared = [
        q["answers"] | dict.fromkeys(q["free_text"])
        for q in record["questionnaires"]
        if q["instrument"] == "comparison"
    ]
    return {
        "code": record["code"],
        "group": min(groups, key=lambda group: group == "Other", default="No diagnosis"),
        "origin": runs[0]["origin"] if runs else None,
        "best": control,
        "no_control": sorted({*answer.no_control, *given_up} - set(control)),
        "answer": answer_wording.short(answer),
        "answers": compared[-1] if compared else {},
    }


def cohort(clinic: Clinic, progress: Progress = lambda _: None) -> Cohort:
    """The results of all who have been assessed, archived or not, by diagnosis group.

    Simulated and replayed runs count only in a clinic that has no others.
    """
    patients = [*list_patients(clinic), *list_patients(clinic, archived=True)]
    people = []
    for index, patient in enumerate(patients):
        progress(index / len(patients))
        people.append(_person(patient_record(clinic, patient["code"])))
    assessed = [person for person in people if person["best"] or person["no_control"]]
    origins = device_comparison.best_origins({person["origin"] for person in assessed})
    counted = [person for person in assessed if not origins or person["origin"] in origins]
    groups = {name: [p for p in counted if p["group"] == name] for name in sorted({p["group"] for p in counted})}
    if len(groups) > 1:
        groups[_EVERYONE] = counted
    return {
        "mark": next(
            (wording.ORIGIN_MARKS[known(p["origin"])] for p in counted if p["origin"] not in REAL_ORIGINS), ""
        ),
        "people": [
            Person(code=p["code"], group=p["group"], best=p["best"], no_control=p["no_control"], answer=p["answer"])
            for p in counted
        ],
        "groups": [_group(name, members) for name, members in groups.items()],
        "questionnaire": _shares([person["answers"] for person in counted]),
    }


def _group(name: str, members: Sequence[Person]) -> DiagnosisGroup:
    paradigms = {}
    for paradigm in PARADIGMS:
        runs = [person["best"][paradigm] for person in members if paradigm in person["best"]]
        without = [person["code"] for person in members if paradigm in person["no_control"]]
        if runs or without:
            paradigms[paradigm] = _means(runs, without)
    one, other = first_line()[:2]
    both = [person["best"] for person in members if {one, other} <= set(person["best"])]
    return {
        "group": name,
        "n": len(members),
        "paradigms": paradigms,
        "paired": _paired([known(b[other]["itr"]) - known(b[one]["itr"]) for b in both]),
    }


def _paired(differences: Sequence[float]) -> PairedTest:
    """A two-sided paired t-test of the second first-line paradigm's ITR minus the first's."""
    from scipy import stats

    testable = len(differences) > 1 and max(differences) - min(differences) > 1e-9
    test = stats.ttest_1samp(differences, 0) if testable else None
    return {
        "n": len(differences),
        "itr_difference": fmean(differences) if differences else None,
        "t": test and float(test.statistic),
        "p": test and float(test.pvalue),
    }


def _shares(answers: Sequence[Mapping[str, str | None]]) -> dict[str, Shares]:
    counts = {
        item: Counter(answer for a in answers if (answer := a.get(item))) for person in answers for item in person
    }
    return {
        item: {"n": tally.total(), "shares": {answer: count / tally.total() for answer, count in tally.most_common()}}
        for item, tally in counts.items()
        if tally
    }


Table = tuple[str, Sequence[str], list[Sequence[object]]]


def cohort_tables(found: Cohort) -> list[Table]:
    """(title, header, rows), for the screen, the terminal and the PDF alike."""
    cells = [(g["group"], wording.title(name), p) for g in found["groups"] for name, p in g["paradigms"].items()]
    topics = {item.id: item.topic for each in shipped_instruments() if each.key == "comparison" for item in each.items}

    one, other = map(wording.title, first_line()[:2])

    def both(rate: float | None, without_iti: float | None) -> str:
        return f"{number(rate)} ({number(without_iti)})"

    return [
        (
            "Means of the best runs of those with control (in brackets: without the pause between symbols)",
            ("Group", "Paradigm", "n", "Rep.", "Accuracy", "Symbols/min", "ITR", "PBR"),
            [
                (
                    group,
                    name,
                    p["n"],
                    number(p["repetitions"], 1),
                    wording.percent(p["accuracy"]),
                    both(p["spm"], p["spm_without_iti"]),
                    both(p["itr"], p["itr_without_iti"]),
                    both(p["pbr"], p["pbr_without_iti"]),
                )
                for group, name, p in cells
                if p["n"]
            ],
        ),
        (
            "Tried, and gained no control (under 70%, a failed calibration, or skipped for errors)",
            ("Group", "Paradigm", "Who"),
            [
                (group, name, ", ".join(p["no_control"]))
                for group, name, p in cells
                if p["no_control"] and group != _EVERYONE
            ],
        ),
        (
            f"{other} against {one}: paired t-test of ITR, in those who controlled both",
            ("Group", "n", f"{other} − {one}", "t", "p"),
            [
                (
                    g["group"],
                    g["paired"]["n"],
                    number(g["paired"]["itr_difference"]),
                    number(g["paired"]["t"]),
                    number(g["paired"]["p"], 3),
                )
                for g in found["groups"]
            ],
        ),
        (
            f"{one} and {other} compared by the patients",
            ("Item", "n", "Answers"),
            [
                (topics.get(item, item), q["n"], ", ".join(f"{a} {share:.0%}" for a, share in q["shares"].items()))
                for item, q in found["questionnaire"].items()
            ],
        ),
        (
            "Can they write with it now? The answer in each person's report",
            ("Group", "Patient", "Answer"),
            [(p["group"], p["code"], p["answer"]) for p in found["people"]],
        ),
        (
            "Each person's best run",
            ("Group", "Patient", "Paradigm", "Rep.", "Accuracy", "Symbols/min", "ITR", "PBR"),
            [
                (
                    p["group"],
                    p["code"],
                    wording.title(name),
                    r["repetitions"],
                    wording.percent(r["accuracy"]),
                    *(number(r[k]) for k in ("spm", "itr", "pbr")),
                )
                for p in found["people"]
                for name, r in p["best"].items()
            ],
        ),
    ]
