"""Who the fictional patients are, and what is tried with them. How it turns out is left to the simulator."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta

from app.clinical.alsfrs import ITEMS
from app.record.clinic import Clinic
from app.record.clinical_facts import add_fact
from app.record.patients import add_patient
from app.run.options import QuestionToAsk
from app.writing.race_sentences import race_sentences
from paradigms.registry import DEFAULT_PARADIGM, PARADIGMS, first_line

_SECOND_SPELLER = next(name for name in first_line() if name != DEFAULT_PARADIGM)
_GAZE_FREE = next(name for name, each in PARADIGMS.items() if each.medium == "screen" and "gaze" not in each.needs)
_LISTENING = next(name for name, each in PARADIGMS.items() if each.medium == "sound")


@dataclass(frozen=True)
class FictionalQuestion:
    asked: QuestionToAsk
    means: str
    reverses_last: bool = False


@dataclass(frozen=True)
class FictionalVisit:
    """Each paradigm is calibrated, and copied with unless no response is found."""

    days_ago: int
    strength: float  # of the simulated P300
    paradigms: tuple[str, ...] = (DEFAULT_PARADIGM,)
    repetitions: int | None = None  # None takes the calibration's advice
    alsfrs: str = ""  # the twelve items
    questions: tuple[FictionalQuestion, ...] = ()
    race: tuple[tuple[str, int], ...] = ()  # each sentence, with the seconds that it took on the usual device

    @property
    def day(self) -> date:
        return date.today() - timedelta(self.days_ago)


@dataclass(frozen=True)
class FictionalPatient:
    code: str
    details: Mapping[str, str]
    diagnosis: Mapping[str, str]
    device: Mapping[str, str]
    visits: tuple[FictionalVisit, ...]
    unable: tuple[str, ...] = ()
    live: tuple[str, str] = (DEFAULT_PARADIGM, "HELLO")  # the paradigm and text of a live run


_ITEMS = [item for item in ITEMS if item != "q5b"]  # which is for those with a gastrostomy
_SENSES = {"vision": "normal", "eye_movement": "normal", "hearing": "normal"}
_RACE = tuple(zip(race_sentences("en"), (290, 330), strict=False))
_QUESTIONS = (
    FictionalQuestion(QuestionToAsk("Is snow cold?", "YES"), "YES"),
    FictionalQuestion(QuestionToAsk("Are you comfortable?"), "NO"),
    FictionalQuestion(QuestionToAsk("Are you uncomfortable?"), "YES", reverses_last=True),
    FictionalQuestion(QuestionToAsk("Can a stone swim?", "NO"), "NO"),
)
PATIENTS = (
    FictionalPatient(
        "DEMO-1",
        {"name": "Fictional: good speller", "born": "34 years", "sex": "female", **_SENSES},
        {"label": "Cerebral palsy", "onset": "perinatal", "gmfcs": "V", "cfcs": "IV"},
        {"kind": "scanning switch", "spm": "2.5"},
        (FictionalVisit(35, 1.0), FictionalVisit(7, 1.0, (DEFAULT_PARADIGM, _SECOND_SPELLER), race=_RACE)),
    ),
    FictionalPatient(
        "DEMO-2",
        {"name": "Fictional: declining", "born": "61 years", "sex": "male", **_SENSES},
        {"label": "ALS", "onset": "3 years", "onset_site": "bulbar"},
        {"kind": "head tracker", "spm": "0"},
        (
            FictionalVisit(365, 0.9, repetitions=5, alsfrs="233233222344"),
            FictionalVisit(245, 0.7, repetitions=5, alsfrs="122222121334"),
            FictionalVisit(125, 0.55, repetitions=5, alsfrs="021111110233"),
            FictionalVisit(3, 0.42, repetitions=5, alsfrs="010000000222"),
        ),
    ),
    FictionalPatient(
        "DEMO-3",
        {"name": "Fictional: listens", "born": "52 years", "sex": "female", "hearing": "normal", "vision": "impaired"},
        {"label": "Locked-in syndrome", "onset": "2 years"},
        {"kind": "eye tracker", "spm": "0"},
        (
            FictionalVisit(15, 1.0, (DEFAULT_PARADIGM, _GAZE_FREE)),
            FictionalVisit(1, 1.2, (_LISTENING,), questions=_QUESTIONS),
        ),
        unable=("gaze", "vision"),
        live=(_LISTENING, "YES,NO"),
    ),
)


def add_records(clinic: Clinic) -> None:
    for story in PATIENTS:
        add_patient(clinic, story.code, fictional=True, seizures="no", aphasia="no", consent="yes", **story.details)
        add_fact(clinic, story.code, "diagnosis", story.diagnosis)
        add_fact(clinic, story.code, "device", {**story.device, "errors": "0", "day": str(story.visits[-1].day)})
        for visit in story.visits:
            for text, seconds in visit.race:
                timed = {"text": text, "prediction": "yes", "seconds": str(seconds), "errors": "0"}
                add_fact(clinic, story.code, "device", {"kind": story.device["kind"], "day": str(visit.day), **timed})
            if items := dict(zip(_ITEMS, visit.alsfrs, strict=False)):
                add_fact(clinic, story.code, "alsfrs", {**items, "day": str(visit.day)})
