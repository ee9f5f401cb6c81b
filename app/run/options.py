"""What the therapist asks for when they start a run."""

from dataclasses import dataclass

from app.decoding import DEFAULT_DECODER
from app.system.errors import UserError
from db.terms import Mode
from paradigms.registry import DEFAULT_PARADIGM

AIDS = {
    "adaptive": "Stop when sure",
    "prior": "Expect likely letters",
    "completion": "Offer words and phrases",
    "idle": "Notice looking away",
    "groups": "Flash what tells most",
    "learning": "Go on learning",
}
ADAPTIVE_CEILING = 15
MAX_REPETITIONS = 30
MAX_SPEED = 500
_LONGEST_QUESTION = 120
ABILITIES = ("gaze", "vision", "hearing", "attention")


class _NamesSource:
    source: str

    @property
    def live_amplifier(self) -> bool:
        return self.source == "lsl" or self.source.startswith("lsl:")

    @property
    def stream(self) -> str:
        return self.source.partition(":")[2] if self.live_amplifier else ""


@dataclass(frozen=True)
class SourceOptions(_NamesSource):
    """Where the EEG comes from."""

    source: str = "simulator"
    rig: str | None = None
    strength: float = 1.0
    seed: int | None = None
    unable: tuple[str, ...] = ()


@dataclass(frozen=True)
class QuestionToAsk:
    """A question to be answered with YES or NO."""

    text: str = ""
    known: str | None = None
    reverses: str | None = None  # the id of the run that asked it the other way round

    def __post_init__(self) -> None:
        if len(self.text) > _LONGEST_QUESTION:
            raise UserError(f"The question has {len(self.text)} characters: shorten it to {_LONGEST_QUESTION}.")
        if not self.text.isprintable():
            raise UserError("The question holds a character that cannot be shown: type it again.")


@dataclass(frozen=True)
class RunOptions(_NamesSource):
    """Every option of a run, as plain values. A new field reaches the run's process and a resumed run by itself.

    Its fields include those of a `SourceOptions`, so it can stand for one.
    """

    code: str
    mode: Mode
    paradigm: str = DEFAULT_PARADIGM
    source: str = "simulator"
    text: str | None = None
    repetitions: int | None = None
    correct: bool = True
    decoder: str = DEFAULT_DECODER
    aids: tuple[str, ...] = ()
    early_stop: bool = False
    lateral: bool = False
    window: bool = True
    speed: float = 1.0
    strength: float = 1.0  # of the simulated P300
    seed: int | None = None
    unattended: bool = False
    resume: str | None = None  # the id of the run to go on with
    rig: str | None = None  # None takes the one saved last for the stream
    leave_out: tuple[str, ...] | None = None  # None takes those of today's signal check
    instructions: bool = False  # whether the patient is told what to do, and that it is over
    practice: bool = False
    unable: tuple[str, ...] = ()  # what the simulated patient lacks
    question: QuestionToAsk | None = None  # in the mode "question"
    send: str = ""  # where SEND puts a message: "keys", "clipboard" or a file's whole path; blank for no such cell
    home: bool = False  # whether the carer's screen started it
    begins_with: str = ""  # at home, the draft that the last run left, from `all_day.packed`

    def __post_init__(self) -> None:
        check_repetitions(self.repetitions)
        if self.mode == Mode.QUESTION and not (self.live_amplifier or self.source == "simulator"):
            raise UserError("A recording cannot answer a new question: give the source lsl, lsl:NAME or simulator.")
        if self.send and self.mode != Mode.COMMUNICATION:
            raise UserError("Only a message can be sent: add --communicate, or leave out --send.")
        if unknown := set(self.aids) - set(AIDS):
            raise UserError(f"There is no aid {min(unknown)!r}: choose from {', '.join(AIDS)}.")
        if not 0 < self.speed <= MAX_SPEED:
            raise UserError(f"The speed is {self.speed:g}: give a number above 0, up to {MAX_SPEED}.")
        if not 0 <= self.strength <= 10:
            raise UserError(f"The simulated strength is {self.strength:g}: give a number from 0 to 10.")
        if self.seed is not None and self.seed < 0:
            raise UserError(f"The seed is {self.seed}: give a whole number of 0 or more.")
        check_unable(self.unable, self.source)

    @property
    def for_source(self) -> SourceOptions:
        return SourceOptions(self.source, self.rig, self.strength, self.seed, self.unable)

    @property
    def hurried(self) -> bool:
        """Whether the run's clock waits for the computer. Slow work is then done on the spot, and not in a worker."""
        return self.speed != 1 and not (self.window or self.live_amplifier)


def check_unable(unable: tuple[str, ...], source: str) -> None:
    if unknown := set(unable) - set(ABILITIES):
        raise UserError(f"A simulated patient cannot lack {min(unknown)!r}: choose from {', '.join(ABILITIES)}.")
    if unable and source != "simulator":
        raise UserError("--unable describes a simulated patient: leave it out, or give --source simulator.")


def check_repetitions(repetitions: int | None) -> None:
    if repetitions is not None and not 1 <= repetitions <= MAX_REPETITIONS:
        raise UserError(f"Repetitions is {repetitions}: give a whole number from 1 to {MAX_REPETITIONS}.")
