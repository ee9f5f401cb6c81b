"""One step of a visit: what is done, why, and how long it lasts. `step_wording` puts it into words."""

from dataclasses import dataclass, replace
from enum import Enum, StrEnum, auto, unique

from app.assessment import wording
from app.assessment.findings.calibration_comparison import Calibration
from app.assessment.findings.paradigm_suitability import Doubt, Obstacle, is_yes_no
from app.record.row_types import DeviceRow, ModelRow, PatientRecord, RunRow
from app.system import languages
from app.system.translation import N_
from db.terms import Mode
from paradigms.registry import CHECK_SYMBOLS, PARADIGMS, build_layout, default_text
from paradigms.settings import DisplaySettings

_USUAL_REPETITIONS = 5  # for a sentence whose calibration is still to come
_AFTER_FLASHES_S = 1.0


class Action(StrEnum):
    DETAILS = "details"  # consent and the seizure history
    SIGNAL = "signal"
    CALIBRATION = "calibration"
    CHECK = "check"
    COPY = "copy"
    AIDED = "aided"  # a known sentence with the aids
    SKIP = "skip"
    RACE = "race"
    RACE_DEVICE = "race device"
    WRITE = "write"
    ASK = "ask"
    QUESTIONNAIRES = "questionnaires"
    NOTES = "notes"
    REPORT = "report"
    FINISH = "finish"


MODES = {  # of the actions that are runs
    Action.CALIBRATION: Mode.CALIBRATION,
    Action.CHECK: Mode.CHECK,
    Action.COPY: Mode.COPY,
    Action.AIDED: Mode.COMMUNICATION,
    Action.RACE: Mode.COMMUNICATION,
    Action.WRITE: Mode.COMMUNICATION,
    Action.ASK: Mode.QUESTION,
}
_USUAL_MINUTES = {
    Action.DETAILS: 3,
    Action.SIGNAL: 10,
    Action.AIDED: 8,
    Action.RACE: 4,
    Action.RACE_DEVICE: 4,
    Action.WRITE: 10,
    Action.ASK: 10,
    Action.QUESTIONNAIRES: 5,
    Action.NOTES: 2,
    Action.FINISH: 5,
}


@unique
class Cause(Enum):
    """Why a step is in the plan. The sentence of the first four depends on the step, so `step_wording` has it."""

    ROUTINE = auto()  # The protocol has it here.
    DONE = auto()
    CONSENT_REFUSED = auto()
    NEEDS_REST = auto()
    IF_WANTED = N_("Offer it whenever it is wanted.")
    ALL_RULED_OUT = N_("The record rules out every way on offer: {obstacles}.")
    TIME_IS_UP = N_("The time that they have today is used. Offer the questionnaires, and add your notes.")
    # For another calibration
    NO_VERDICT = N_("The {name} calibration says nothing yet.")
    TRY_FACES = N_(
        "The response was too weak. Try a short calibration with faces over the letters, which helps some people."
    )
    TRY_VARIANT = N_("The response is still too weak. Try a short calibration with {way}.")
    VARIANT_WON = N_("Calibrate that way in full.")
    # For copying
    IF_RESPONSE_IS_GOOD = N_("Copy a sentence in {name}, if the response is good.")
    COULD_BE_GUESSING = N_(
        "{name} gave {accuracy}, which guessing could give too: copy it again, to have more answers to judge by."
    )
    TRY_FASTER = N_("{name} gave {accuracy}: copy it again with fewer repetitions ({count}).")
    TRY_SLOWER = N_("{name} gave {accuracy}: copy it again with more repetitions ({count}).")


@unique
class Turn(Enum):
    """Why a paradigm is begun today."""

    NO_FLASHES = N_("It suits them because nothing flashes, and they have a seizure history.")
    WORKED_BEFORE = N_("It gave control before.")
    WEAK_BEFORE = N_("The response was weak before, and one weak visit settles nothing.")
    LIKELIEST = N_("It is the likeliest to work in the time that they have.")
    FAILED_BEFORE = N_("It failed before, but one day can mislead.")
    BOTH_SPELLERS = N_("Both usual spellers are tried, to find the better.")
    USUAL_SPELLER = N_("It is one of the usual spellers.")  # The other one is not tried today.
    SECOND_WAY = N_("It is a second way, in case their sight fails. {merit}")
    SPARES_A_SENSE = N_("The record says that {obstacles}. {merit}")
    NO_SMALL_SYMBOLS = N_("The record says that {obstacles}. It has no small symbols to find.")
    NO_SPELLER_TODAY = N_("No speller has given control today. {merit}")
    NO_SPELLER_EVER = N_("No speller has given control so far. {merit}")


@dataclass(frozen=True)
class Step:
    action: Action
    paradigm: str | None = None
    cause: Cause = Cause.ROUTINE
    repetitions: int | None = None
    minutes: int = 0  # about
    text: str | None = None  # the sentence of a race, or the one to write with the aids
    flash: str | None = None  # what the display is to flash, where the step depends on that
    # The facts behind the cause
    turn: Turn | None = None
    against: tuple[Obstacle | Doubt, ...] = ()  # what speaks against other paradigms
    risks_seizure: bool = False  # It flashes, and they have a seizure history.
    unasked: tuple[str, ...] = ()  # fields of the record
    number: int = 0  # of a race's sentence
    run: RunRow | None = None  # the one that the step left, or that it follows from
    model: ModelRow | None = None  # likewise
    timing: DeviceRow | None = None  # likewise
    compared: tuple[Calibration, ...] = ()  # today's, of the paradigm and its variants

    @classmethod
    def to_say_with(cls, paradigm: str) -> "Step":
        """The step in which the patient has their say."""
        action = Action.ASK if is_yes_no(paradigm) else Action.WRITE
        return cls(action, paradigm, minutes=_USUAL_MINUTES[action])

    @property
    def is_of_race(self) -> bool:
        return self.action in (Action.RACE, Action.RACE_DEVICE)


class State(StrEnum):
    DONE = "done"
    STOPPED = "stopped"
    SKIPPED = "skipped"
    CURRENT = "current"
    TO_COME = "to come"
    OPTIONAL = "optional"
    NO_TIME = "no time"


@dataclass(frozen=True)
class Planned:
    """A step, and how far the visit has got with it."""

    state: State
    step: Step

    @property
    def run(self) -> RunRow | None:
        """The run that the step has left."""
        return self.step.run if self.step.cause == Cause.DONE else None

    @property
    def key(self) -> tuple[Action, str | None]:
        """What a step to come is passed over by. The steps of a race share one, as they are passed over together."""
        return (Action.RACE, None) if self.step.is_of_race else (self.step.action, self.step.paradigm)


def with_minutes(record: PatientRecord, step: Step) -> Step:
    if step.paradigm in PARADIGMS and step.action in (Action.CALIBRATION, Action.CHECK, Action.COPY):
        return replace(step, minutes=_minutes_of_run(record, step.action, step.paradigm, step.repetitions))
    return replace(step, minutes=_USUAL_MINUTES.get(step.action, 0))


def _minutes_of_run(record: PatientRecord, action: Action, paradigm: str, repetitions: int | None) -> int:
    """How long the usual text takes without errors, on the display of their latest run."""
    own = [run for run in record["runs"] if run["paradigm"] == paradigm and not wording.from_a_file(run)]
    settings = DisplaySettings.from_json(own[-1]["settings"]) if own else DisplaySettings()
    layout = build_layout(paradigm, settings)
    language = languages.tag_of(record["language"])
    text = default_text(layout, settings, calibration=action != Action.COPY, language=language)
    symbols = min(len(text), CHECK_SYMBOLS) if action == Action.CHECK else len(text)
    usual_rounds = PARADIGMS[paradigm].repetitions if action == Action.CALIBRATION else _USUAL_REPETITIONS
    flashing_s = (repetitions or usual_rounds) * layout.flashes_per_round * layout.soa_s
    symbol_s = flashing_s + _AFTER_FLASHES_S + settings.iti_s
    return max(1, round(symbols * symbol_s / 60))
