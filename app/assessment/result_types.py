"""The shapes of what is worked out from runs: analyses, comparisons of decoders, and the cohort."""

from typing import TypedDict

from app.decoding.erp_analysis_types import Analysis
from db.terms import Origin


class RunAnalysis(Analysis):
    origin: Origin
    errors: dict[str, int]


class DecoderRow(TypedDict):
    """The figures are None, and the summary says why, for a decoder that could not be trained."""

    decoder: str
    summary: str
    auc: float | None
    repetitions: int | None
    accuracy: float | None


class Performance(TypedDict):
    """Of one run, or the means of several: None where there are none."""

    repetitions: float | None
    spm: float | None
    accuracy: float | None
    itr: float | None
    pbr: float | None
    spm_without_iti: float | None
    itr_without_iti: float | None
    pbr_without_iti: float | None


class Person(TypedDict):
    code: str
    group: str
    best: dict[str, Performance]  # by paradigm
    no_control: list[str]  # paradigms
    answer: str  # to the referral, in short


class Means(Performance):
    n: int
    no_control: list[str]  # patients' codes


class PairedTest(TypedDict):
    n: int
    itr_difference: float | None
    t: float | None
    p: float | None


class DiagnosisGroup(TypedDict):
    group: str
    n: int
    paradigms: dict[str, Means]
    paired: PairedTest


class Shares(TypedDict):
    n: int
    shares: dict[str, float]  # by answer


class Cohort(TypedDict):
    mark: str
    people: list[Person]
    groups: list[DiagnosisGroup]
    questionnaire: dict[str, Shares]  # by item
    left_out: list[str]  # the codes of those who have refused consent
