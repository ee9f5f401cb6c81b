"""A patient's finding: the answer, the speeds and the next step. Every screen, report and command shows this value."""

from dataclasses import dataclass
from typing import TypedDict

from app.assessment import wording
from app.assessment.devices import device_comparison
from app.assessment.devices.device_comparison import Speed
from app.assessment.findings import paradigm_suitability, plain_findings
from app.assessment.findings.referral_answer import Answer, AnswerRow, Level, answer_for
from app.assessment.guide import visit_guide
from app.assessment.guide.visit_steps import Step
from app.record.row_types import PatientRecord

_ADVICE = {
    Level.YES: "A trial at home is worth arranging. See them again in three months, or sooner if it gets harder.",
    Level.PROBABLY: "Another test should confirm this before a trial at home is arranged.",
    Level.EARLIER: "See them again soon, to tell a bad day from a lasting change.",
    Level.COMMANDS_EARLIER: "See them again soon, to tell a bad day from a lasting change.",
    Level.NOT_SO_FAR: "It may still work on another day.",
}
_KEEP_THE_DEVICE = (
    "Their {device} is faster, so they should keep using it. The brain-computer interface is a reserve, in case that "
    "gets harder. See them again in three months, or sooner if it does."
)
_NEXT_IS = {
    "details": "to go over consent and any history of seizures",
    "calibration": "to try whether it works {by_way}",
    "again": "to test them again {by_way}",
    "check": "to check that it still works {by_way}",
    "copy": "to test how many they get right {by_way}",
    "race": "to time everyday sentences {by_way}, to compare with their usual device",
    "race device": "to time everyday sentences on their usual device, to compare the two",
    "write": "to let them say what they like {by_way}",
    "ask": "to ask them questions, which they answer {by_way}",
}


@dataclass(frozen=True)
class NextStep:
    step: Step
    later: bool  # Today's visit is over, so this is how the next one begins.
    paradigm: str | None  # that of the step, or else of the first run after it
    tried: bool  # That paradigm has been tried before.

    @property
    def brief(self) -> str:
        return "Nothing suits" if self.step.action == "finish" else self.step.task

    @property
    def title(self) -> str:
        title = self.brief if self.step.action == "finish" else self.step.heading
        return f"{title}, next visit" if self.later and self.step.action != "finish" else title

    @property
    def sentence(self) -> str:
        if self.step.action == "finish":
            return "None of the ways on offer here suits this person."
        action = "again" if self.tried and self.step.action == "calibration" else self.step.action
        doing = _NEXT_IS[action].format(by_way=wording.by_way(self.step.paradigm or ""))
        return f"The next step in the clinic is {doing}."


class _SpeedRow(TypedDict):
    name: str
    task: str
    per_minute: float
    date: str
    usual: bool
    lost: bool


class _NextRow(TypedDict):
    action: str
    paradigm: str | None
    later: bool
    title: str


class FindingRow(TypedDict):
    headline: str
    seen: list[str]
    how_fast: list[str]
    how_sure: str
    what_next: list[str]
    cautions: list[str]
    next: _NextRow
    speeds: list[_SpeedRow]


@dataclass(frozen=True)
class Finding:
    answer: Answer
    next: NextStep
    speeds: tuple[Speed, ...]
    seen: tuple[str, ...]
    how_fast: tuple[str, ...]
    how_sure: str
    what_next: tuple[str, ...]
    cautions: tuple[str, ...]

    @property
    def headline(self) -> str:
        return self.answer.headline

    @property
    def details(self) -> list[str]:
        """The grounds for the answer, for a specialist."""
        coming = self.next.paradigm
        if not coming or any(attempt.paradigm == coming for attempt in self.answer.standing):
            return list(self.answer.sentences)
        return [*self.answer.sentences, f"Try next: {paradigm_suitability.named(coming)}."]

    def answer_json(self) -> AnswerRow:
        return {**self.answer.to_json(), "sentences": self.details}

    def to_json(self) -> FindingRow:
        step = self.next.step
        return {
            "headline": self.headline,
            "seen": list(self.seen),
            "how_fast": list(self.how_fast),
            "how_sure": self.how_sure,
            "what_next": list(self.what_next),
            "cautions": list(self.cautions),
            "next": {
                "action": step.action,
                "paradigm": step.paradigm,
                "later": self.next.later,
                "title": self.next.title,
            },
            "speeds": [
                {
                    "name": s.name,
                    "task": s.task,
                    "per_minute": s.per_minute,
                    "date": s.day,
                    "usual": s.usual,
                    "lost": s.lost,
                }
                for s in self.speeds
            ],
        }


def next_for(record: PatientRecord) -> NextStep:
    """The guide's next step. The signal check is passed over, as every visit has one, and so is a proposal to skip."""
    for later in (visit_guide.is_closed(record), True):
        ahead = [each for each in visit_guide.steps_ahead(record, later) if each.action not in ("signal", "skip")]
        if ahead[0].action != "finish":
            break
    paradigm = next((step.paradigm for step in ahead if step.paradigm), None)
    runs = device_comparison.evidence_runs(record["runs"])
    return NextStep(ahead[0], later, paradigm, any(run["paradigm"] == paradigm and run["selections"] for run in runs))


def finding_for(record: PatientRecord, coming: NextStep | None = None) -> Finding:
    """A de-identified record has lost what the guide goes by, so its next step is given as `coming`."""
    coming = coming or next_for(record)
    answer, speeds = answer_for(record, coming.paradigm), tuple(device_comparison.speeds(record))
    return Finding(
        answer,
        coming,
        speeds,
        (
            *plain_findings.what_was_seen(answer),
            *plain_findings.ruled_out(record),
            *plain_findings.still_open(record, answer),
        ),
        tuple(plain_findings.how_fast(answer, speeds)),
        plain_findings.how_sure(answer),
        _what_next(record, answer, coming),
        tuple(plain_findings.cautions(record, answer)),
    )


def _what_next(record: PatientRecord, answer: Answer, coming: NextStep) -> tuple[str, ...]:
    if record["consent"] == "no":
        return ("They have not consented, so nothing more is planned.",)
    advice = _ADVICE.get(answer.level, "")
    if answer.exercise is None and (device := plain_findings.faster_device(answer)):
        advice = _KEEP_THE_DEVICE.format(device=device)
    if answer.lead and (reason := paradigm_suitability.obstacle(record, answer.lead.paradigm)):
        why = wording.obstacle(reason)
        advice = f"{wording.capitalised(wording.way(answer.lead.paradigm))} is now ruled out, as {why}."
    return tuple(filter(None, (advice, coming.sentence)))
