"""A patient's record as the CLI, the TUI, the reports and the exports all see it. Dates are in ISO form."""

from typing import NotRequired, TypedDict, TypeVar

from app.decoding.calibration_verdict import CalibrationVerdict
from db.json_types import BeforeAfter, Quality, StoredRig, StoredSettings, Timing
from db.terms import Audience, Mode, Origin, Outcome, Reason

_T = TypeVar("_T")


def known(figure: _T | None) -> _T:
    """A figure that must exist here, such as the accuracy of a run that was picked for being scored."""
    assert figure is not None
    return figure


class PatientRow(TypedDict):
    id: str
    code: str
    name: str
    born: str | None
    sex: str
    language: str
    consent: str
    consent_date: str | None
    signs: str
    movement: str
    devices: str
    seizures: str
    vision: str
    eye_movement: str
    hearing: str
    aphasia: str
    learn_words: str
    notes: str
    fictional: bool
    archived: bool
    age: NotRequired[int | None]  # in place of the birth date, once de-identified


class DiagnosisRow(TypedDict):
    id: str
    label: str
    icd: str
    system: str
    onset: str | None
    diagnosed: str | None
    onset_site: str
    gmfcs: str
    cfcs: str
    notes: str
    group: str


class AlsfrsRow(TypedDict):
    id: str
    date: str
    q1: int | None
    q2: int | None
    q3: int | None
    q4: int | None
    q5a: int | None
    q5b: int | None
    q6: int | None
    q7: int | None
    q8: int | None
    q9: int | None
    q10: int | None
    q11: int | None
    q12: int | None
    total: int
    bulbar: int | None
    fine_motor: int | None
    gross_motor: int | None
    respiratory: int | None
    progression_rate: float | None
    kings_stage: int | None
    mitos_stage: int | None


class DeviceRow(TypedDict):
    id: str
    kind: str
    date: str
    characters: int | None
    seconds: float | None
    errors: int | None
    spm: float | None
    notes: str
    text: str
    prediction: str  # "yes", "no" or "unknown"
    same_text_as: list[str] | None  # the ids of the runs with this text; None where the text was not recorded
    symbols_per_minute: float
    correct_per_minute: float | None  # None where errors were not counted


class Facts(TypedDict):
    diagnoses: list[DiagnosisRow]
    alsfrs: list[AlsfrsRow]
    device_trials: list[DeviceRow]


class VisitRow(TypedDict):
    id: str
    date: str
    therapist: str
    notes: str
    order: list[str]
    signal_checked: bool
    left_out: list[str]
    seizures_acknowledged_by: str | None
    minutes: int | None  # that the patient has, if the therapist has said
    closed: bool  # and no run has been made since
    reported: bool  # a report has been saved since its last run


class SelectionRow(TypedDict):
    trial: int
    target: str | None
    selected: str | None
    label: str | None
    confidence: float | None
    flashes: int
    onset_s: float
    active_s: float
    iti_s: float


class NoteRow(TypedDict):
    author: str
    text: str
    private: bool


class MessageScore(TypedDict):
    """A message against the text that was meant. The counts are of characters, or of commands."""

    written: int
    right: int
    minutes: float


class RunRow(TypedDict):
    id: str
    session: str
    started: str
    paradigm: str
    mode: Mode
    origin: Origin
    audience: Audience
    source: str
    outcome: Outcome
    reason: Reason | None
    detail: str
    repetitions: int | None
    n_symbols: int
    model: str | None
    aids: list[str]
    intended: str
    intended_length: int  # in symbols; unlike the text, it stays in a report that leaves messages out
    text: str
    written: str  # a message as it is spoken, in sentence case; blank for any other run
    message_score: MessageScore | None  # only for a message, once somebody has confirmed what was meant
    spm: float | None
    spm_without_iti: float | None
    accuracy: float | None
    accuracy_interval: tuple[float, float] | None
    errors: int | None
    scored: int | None  # the symbols that the accuracy rests on
    itr: float | None
    itr_without_iti: float | None
    pbr: float | None
    pbr_without_iti: float | None
    correct_per_minute: float | None  # a message has none until somebody has confirmed what was meant
    withdrawn: bool
    foreign_model: NotRequired[bool]  # in a patient's record: its model is not, or no longer, theirs
    redone: int
    settings: StoredSettings
    rig: StoredRig
    timing: Timing
    quality: Quality
    notes: list[NoteRow]
    selections: list[SelectionRow]


class ModelRow(TypedDict):
    id: str
    created: str
    paradigm: str
    decoder: str
    origin: Origin
    channels: list[str]
    rate_hz: float
    training_runs: list[str]
    trials: int
    lateral: list[str]
    not_eeg: list[str]
    auc: float
    accuracy_by_repetitions: list[float]
    recommended_repetitions: int
    expected_accuracy: float
    expected_accuracy_interval: tuple[float, float]
    verdict: CalibrationVerdict
    next_step: str
    rig_note: NotRequired[str]  # if the response was found out of place
    active: NotRequired[bool]  # only among the patient's other models
    at_home: NotRequired[bool]  # in a patient's record: it learned from a run at home, which is no part of a visit
    learned: NotRequired[int]  # only where it was also fitted on the patient's own selections: how many


class ResponseRow(TypedDict):
    id: str
    session: str
    date: str
    instrument: str
    title: str
    paradigm: str | None
    answered_by: str
    answers: dict[str, str | None]
    topics: dict[str, str]
    free_text: list[str]
    missing: list[str]
    scores: dict[str, float | None]


class ComparisonRow(TypedDict):
    """One way of writing with the speller, beside one device. It holds no date and no text of the patient's."""

    run: str  # the last of `runs`
    runs: list[str]  # several for a race, one for each sentence
    device_trials: list[str]
    race: bool  # whether both wrote the same sentences, each with its own prediction
    paradigm: str
    origin: Origin
    assisted: bool
    device: str
    bci_spm: float | None
    bci_correct_per_minute: float | None
    device_spm: float
    device_correct_per_minute: float | None
    device_per_minute: float  # the device's speed wherever one is shown: its correct rate, if errors were counted
    spm_ratio: float | None
    correct_ratio: float | None  # the speller's speed over the device's, only on like text with like aids
    ratio_interval: tuple[float, float] | None  # 95%; there is none for a device's speed that was only noted
    no_ratio: str  # why there is no ratio, as a clause; empty where there is one
    sentence: str  # for a specialist
    plain: str  # both speeds and their ratio, for a referrer or the family
    certainty: str  # how sure the ratio is, in plain words; empty where there is no ratio


class AnswerCheck(TypedDict):
    """The questions of one day, source of EEG and way of answering, as counts."""

    runs: list[str]
    origin: Origin
    paradigm: str
    open: int
    known_asked: int
    known_right: int
    contradictions: int  # questions that got the same answer as their reverse


class PatientRecord(PatientRow, Facts):
    sessions: list[VisitRow]
    runs: list[RunRow]
    models: list[ModelRow]
    questionnaires: list[ResponseRow]
    comparison: list[ComparisonRow]
    answer_checks: list[AnswerCheck]
    withdrawn_runs: list[RunRow]  # They count in no result.
    number: int  # how many patients were entered before this one


class ChangeRow(BeforeAfter):
    when: str
    author: str
    table: str
    row: str
    field: str
