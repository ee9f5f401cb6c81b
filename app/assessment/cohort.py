"""The clinic's patients by diagnosis group, as in Pires 2012, section 3."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from statistics import fmean
from typing import Any, cast

from app.assessment import wording
from app.assessment.devices import device_comparison
from app.assessment.findings import answer_wording
from app.assessment.findings.referral_answer import answer_for
from app.assessment.result_types import Cohort, DiagnosisGroup, Means, PairedTest, Performance, Person, Shares
from app.assessment.whole_record import patient_record
from app.assessment.wording import number
from app.clinical.questionnaires import shipped_instruments
from app.record.clinic import Clinic
from app.record.patients import list_patients, refused_consent
from app.record.row_types import PatientRecord, known
from app.system.progress import Progress
from db.terms import REAL_ORIGINS, Origin, Outcome, Reason
from paradigms.registry import PARADIGMS, first_line

_EVERYONE = "All"
_FIGURES = tuple(Performance.__annotations__)


class _Assessed(Person):
    origin: Origin | None
    answers: dict[str, str | None]


def _performance(run: Mapping[str, Any]) -> Performance:
    return cast(Performance, {figure: run[figure] for figure in _FIGURES})


def _means(runs: Sequence[Mapping[str, Any]], without: list[str]) -> Means:
    means = {figure: fmean(run[figure] for run in runs) if runs else None for figure in _FIGURES}
    return {"n": len(runs), "no_control": without, **_performance(means)}


def _person(record: PatientRecord) -> _Assessed:
    """One person's best run in each paradigm that they controlled, and the paradigms that they tried and did not."""
    runs = device_comparison.evidence_runs(record["runs"])
    answer = answer_for(record)
    # As in the paper, a paradigm that the therapist gave up for its errors is listed too.
    given_up = {run["paradigm"] for run in runs if (run["outcome"], run["reason"]) == (Outcome.SKIPPED, Reason.ERRORS)}
    best_by_paradigm = {paradigm: _performance(run) for paradigm, run in answer.best.items()}
    groups = [diagnosis["group"] for diagnosis in record["diagnoses"]]
    # Answers in free text are blanked, as they cannot be counted.
    comparison_answers = [
        q["answers"] | dict.fromkeys(q["free_text"])
        for q in record["questionnaires"]
        if q["instrument"] == "comparison"
    ]
    return {
        "code": record["code"],
        "group": min(groups, key=lambda group: group == "Other", default="No diagnosis"),  # "Other" comes last.
        "origin": runs[0]["origin"] if runs else None,
        "best": best_by_paradigm,
        "no_control": sorted({*answer.no_control, *given_up} - set(best_by_paradigm)),
        "answer": answer_wording.short(answer),
        "answers": comparison_answers[-1] if comparison_answers else {},
    }


def cohort(clinic: Clinic, progress: Progress = lambda _: None) -> Cohort:
    """The results of all who have been assessed, archived or not, by diagnosis group, unless they refused consent.

    Simulated and replayed runs count only in a clinic that has no others.
    """
    patients = [*list_patients(clinic), *list_patients(clinic, archived=True)]
    left_out = refused_consent(patients)
    patients = [patient for patient in patients if patient["code"] not in left_out]
    people = []
    for index, patient in enumerate(patients):
        progress(index / len(patients))
        people.append(_person(patient_record(clinic, patient["code"])))
    assessed = [person for person in people if person["best"] or person["no_control"]]
    counted_origins = device_comparison.best_origins({person["origin"] for person in assessed})
    counted = [person for person in assessed if not counted_origins or person["origin"] in counted_origins]
    groups = {name: [p for p in counted if p["group"] == name] for name in sorted({p["group"] for p in counted})}
    if len(groups) > 1:
        groups[_EVERYONE] = counted
    unreal_origins = [known(person["origin"]) for person in counted if person["origin"] not in REAL_ORIGINS]
    return {
        "mark": wording.ORIGIN_MARKS[unreal_origins[0]] if unreal_origins else "",
        "people": [
            Person(code=p["code"], group=p["group"], best=p["best"], no_control=p["no_control"], answer=p["answer"])
            for p in counted
        ],
        "groups": [_group(name, members) for name, members in groups.items()],
        "questionnaire": _shares([person["answers"] for person in counted]),
        "left_out": left_out,
    }


def _group(name: str, members: Sequence[Person]) -> DiagnosisGroup:
    """A group's means for each paradigm, and the paired test among the members who controlled both usual spellers."""
    paradigms = {}
    for paradigm in PARADIGMS:
        runs = [person["best"][paradigm] for person in members if paradigm in person["best"]]
        codes_without_control = [person["code"] for person in members if paradigm in person["no_control"]]
        if runs or codes_without_control:
            paradigms[paradigm] = _means(runs, codes_without_control)
    one, other = first_line()[:2]
    bests_with_both = [person["best"] for person in members if {one, other} <= set(person["best"])]
    return {
        "group": name,
        "n": len(members),
        "paradigms": paradigms,
        "paired": _paired([known(best[other]["itr"]) - known(best[one]["itr"]) for best in bests_with_both]),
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
    """For each item that somebody answered, the share of each answer. `answers` has one mapping for each person."""
    items = dict.fromkeys(item for person in answers for item in person)
    counts = {item: Counter(answer for person in answers if (answer := person.get(item))) for item in items}
    return {
        item: {"n": tally.total(), "shares": {answer: count / tally.total() for answer, count in tally.most_common()}}
        for item, tally in counts.items()
        if tally
    }


Rows = list[Sequence[object]]
Table = tuple[str, Sequence[str], Rows]
_FIGURE_COLUMNS = ("Rep.", "Accuracy", "Symbols/min", "ITR", "PBR")


def cohort_tables(found: Cohort) -> list[Table]:
    """(title, header, rows), for the screen, the terminal and the PDF alike."""
    return [*_group_tables(found["groups"]), _preferences(found["questionnaire"]), *_people_tables(found["people"])]


def _group_tables(groups: Sequence[DiagnosisGroup]) -> Iterator[Table]:
    """Three tables: the means of those with control, who gained none, and the paired test."""
    with_control: Rows = []
    without_control: Rows = []
    paired: Rows = []
    for group in groups:
        for paradigm, means in group["paradigms"].items():
            whose = (group["group"], wording.title(paradigm))
            if means["n"]:
                with_control.append((*whose, means["n"], *_means_in_words(means)))
            if means["no_control"] and group["group"] != _EVERYONE:
                without_control.append((*whose, ", ".join(means["no_control"])))
        test = group["paired"]
        statistics = (number(test["itr_difference"]), number(test["t"]), number(test["p"], 3))
        paired.append((group["group"], test["n"], *statistics))

    title = "Means of the best runs of those with control (in brackets: without the pause between symbols)"
    yield title, ("Group", "Paradigm", "n", *_FIGURE_COLUMNS), with_control
    title = "Tried, and gained no control (under 70%, a failed calibration, or skipped for errors)"
    yield title, ("Group", "Paradigm", "Who"), without_control
    one, other = map(wording.title, first_line()[:2])
    title = f"{other} against {one}: paired t-test of ITR, in those who controlled both"
    yield title, ("Group", "n", f"{other} − {one}", "t", "p"), paired


def _means_in_words(means: Means) -> list[str]:
    rates = [f"{number(rate)} ({number(without_iti)})" for _label, _unit, rate, without_iti in wording.rates(means)]
    return [number(means["repetitions"], 1), wording.percent(means["accuracy"]), *rates]


def _preferences(questionnaire: Mapping[str, Shares]) -> Table:
    topics = {item.id: item.topic for each in shipped_instruments() if each.key == "comparison" for item in each.items}
    rows: Rows = []
    for item, found in questionnaire.items():
        shares = ", ".join(f"{answer} {share:.0%}" for answer, share in found["shares"].items())
        rows.append((topics.get(item, item), found["n"], shares))
    one, other = map(wording.title, first_line()[:2])
    return f"{one} and {other} compared by the patients", ("Item", "n", "Answers"), rows


def _people_tables(people: Sequence[Person]) -> Iterator[Table]:
    answers: Rows = [(person["group"], person["code"], person["answer"]) for person in people]
    yield "Can they write with it now? The answer in each person's report", ("Group", "Patient", "Answer"), answers
    best: Rows = []
    for person in people:
        for paradigm, run in person["best"].items():
            whose = (person["group"], person["code"], wording.title(paradigm))
            rates = (number(run[rate]) for rate in ("spm", "itr", "pbr"))
            best.append((*whose, run["repetitions"], wording.percent(run["accuracy"]), *rates))
    yield "Each person's best run", ("Group", "Patient", "Paradigm", *_FIGURE_COLUMNS), best
