"""The options of a run. Each is declared once, here, and becomes both a flag of the commands and a field of the forms.

An option that is left blank or None is decided from the patient's record: see `defaults`.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, fields
from typing import Any, TypeVar

from app.decoding import DEFAULT_DECODER
from app.system.errors import UserError
from app.system.parsing import within_limit
from app.system.translation import N_, _
from app.writing.sending import destination_named
from db.terms import Aid, Mode
from paradigms.registry import PARADIGMS

SIMULATOR, LSL = "simulator", "lsl"  # Any other source is "lsl:NAME" or the path of a recording.
MAX_REPETITIONS = 30
MAX_SPEED = 500
ABILITIES = ("gaze", "vision", "hearing", "attention")
AIDS: dict[str, str] = {
    Aid.ADAPTIVE: N_("Stop when sure"),
    Aid.PRIOR: N_("Expect likely letters"),
    Aid.COMPLETION: N_("Offer words and phrases"),
    Aid.IDLE: N_("Notice looking away"),
    Aid.GROUPS: N_("Flash what tells most"),
    Aid.LEARNING: N_("Go on learning"),
}
_LONGEST_QUESTION = 120
_BUT_QUESTIONS = tuple(mode for mode in Mode if mode != Mode.QUESTION)
_T = TypeVar("_T")


@dataclass(frozen=True)
class Offer:
    """How an option is put to the user."""

    help: str  # beside the flag, and under the field
    label: str = ""  # With a label, the option is also a field of the run's form.
    modes: tuple[Mode, ...] = tuple(Mode)  # in which it is offered
    flag: str = ""  # where that is not the option's name
    limits: tuple[float, float] | None = None  # of a number
    read: Callable[[str], object] | None = None  # turns what was typed into the option's value
    choices: tuple[str, ...] = ()  # for `{choices}` in the help

    @property
    def explanation(self) -> str:
        return _(self.help).format(choices=", ".join(self.choices))


def _offered(default: _T, help: str, **details: Any) -> _T:
    return field(default=default, metadata={"offer": Offer(help, **details)})


def names_in(text: str) -> tuple[str, ...]:
    return tuple(name.strip() for name in text.split(",") if name.strip())


@dataclass(frozen=True)
class QuestionToAsk:
    """A question to be answered with YES or NO."""

    text: str = ""
    known: str | None = None
    reverses: str | None = None  # the id of the run that asked it the other way round

    def __post_init__(self) -> None:
        if len(self.text) > _LONGEST_QUESTION:
            why = _("The question has {length} characters: shorten it to {most}.")
            raise UserError(why.format(length=len(self.text), most=_LONGEST_QUESTION))
        if not self.text.isprintable():
            raise UserError(_("The question holds a character that cannot be shown: type it again."))


@dataclass(frozen=True, kw_only=True)
class SourceOptions:
    """Where the EEG comes from."""

    source: str = _offered("", N_("lsl, lsl:NAME, simulator, or a recording to replay."))
    rig: str | None = _offered(None, N_("A saved rig. By default, the patient's last one, or else the one in use."))
    strength: float | None = _offered(None, N_("Size of the simulated P300: 1 is usual, and 0 none."), limits=(0, 10))
    unable: tuple[str, ...] | None = _offered(
        None, N_("What the simulated patient lacks, out of {choices}."), read=names_in, choices=ABILITIES
    )
    seed: int | None = _offered(
        None,
        N_("Repeat the same flash order and simulated EEG. With the groups aid, runs still differ."),
        limits=(0, 2**64),
    )

    @property
    def live_amplifier(self) -> bool:
        return self.source.partition(":")[0] == LSL

    @property
    def replays(self) -> bool:
        return not self.live_amplifier and self.source not in ("", SIMULATOR)

    @property
    def stream(self) -> str:
        return self.source.partition(":")[2] if self.live_amplifier else ""


@dataclass(frozen=True, kw_only=True)
class _TaskOptions:
    """What the patient is given to do."""

    paradigm: str = _offered(
        "", N_("One of {choices}. By default, the one that suits the patient's record."), choices=tuple(PARADIGMS)
    )
    text: str | None = _offered(
        None,
        N_("A sentence, or for the arrows, names such as N,E,STOP. In a question, what a simulated patient means."),
        label=N_("Text"),
    )
    repetitions: int | None = _offered(
        None,
        N_("Rounds for each symbol: more is surer, but slower."),
        label=N_("Repetitions"),
        modes=_BUT_QUESTIONS,
        limits=(1, MAX_REPETITIONS),
    )
    correct: bool = _offered(
        True, N_("Have errors erased with DEL."), modes=(Mode.COPY,), flag="--correction/--no-correction"
    )
    aids: tuple[str, ...] | None = _offered(
        None,
        N_("With --communicate, which to use out of {choices}. By default, those of their last message."),
        modes=(Mode.COMMUNICATION,),
        read=names_in,
        choices=tuple(AIDS),
    )
    send: str | None = _offered(
        None,
        N_("With --communicate, add a SEND cell for that place: keys, clipboard or a file."),
        modes=(Mode.COMMUNICATION,),
        read=lambda text: destination_named(within_limit(text, "--send")),
    )
    question: QuestionToAsk | None = None


@dataclass(frozen=True, kw_only=True)
class _DecodingOptions:
    """How the EEG is learned from and read."""

    decoder: str = _offered(DEFAULT_DECODER, N_("See `p300clinic model decoders`."), modes=(Mode.CALIBRATION,))
    lateral: bool = _offered(False, N_("For LSC, try a model for each side and the phase."), modes=(Mode.CALIBRATION,))
    early_stop: bool = _offered(
        False, N_("End once more symbols no longer help."), label=N_("End early if enough"), modes=(Mode.CALIBRATION,)
    )
    leave_out: tuple[str, ...] | None = _offered(
        None, N_("Channels to do without, such as Fz,Oz. By default, those of today's signal check."), read=names_in
    )


@dataclass(frozen=True, kw_only=True)
class _PresentingOptions:
    """What the patient is shown and told, and who is there."""

    window: bool = _offered(True, N_("Show the flashes."), flag="--window/--no-window")
    speed: float = _offered(
        1.0,
        N_("For the simulator or a replay: 1 is real time, and 4 is four times as fast."),
        label=N_("Speed"),
        limits=(0.01, MAX_SPEED),
    )
    instructions: bool = _offered(
        False,
        N_("Tell the patient what to do. By default, only at a terminal."),
        modes=_BUT_QUESTIONS,
        flag="--instructions/--no-instructions",
    )
    practice: bool = _offered(False, N_("Begin with one slow symbol that is not scored."), modes=_BUT_QUESTIONS)
    unattended: bool = False  # whether nobody is there to resume a pause
    home: bool = False  # whether the carer's screen started it


@dataclass(frozen=True)
class RunOptions(_PresentingOptions, _DecodingOptions, SourceOptions, _TaskOptions):
    """All that can be asked of a run. A new option reaches the run's process, and a resumed run, by itself."""

    code: str  # the patient's
    mode: Mode
    resume: str | None = None  # the id of the run to go on with
    begins_with: str = ""  # at home, the draft that the last run left, from `all_day.packed`
    begins_privately: bool = False  # whether that draft has words that the patient did not share
    clock_is_wrong: bool = False  # at home, whether the run's date is not to be trusted

    def __post_init__(self) -> None:
        for name in OFFERS:
            require_within_limits(name, getattr(self, name))
        if self.mode == Mode.QUESTION and self.replays:
            raise UserError(_("A recording cannot answer a new question: give the source lsl, lsl:NAME or simulator."))
        if self.mode == Mode.COMMUNICATION and self.replays:
            raise UserError(_("A recording cannot hold a conversation: use the amplifier or the simulator."))
        if self.send and self.mode != Mode.COMMUNICATION:
            raise UserError(_("Only a message can be sent: add --communicate, or leave out --send."))
        if unknown := set(self.aids or ()) - set(AIDS):
            why = _("There is no aid {name!r}: choose from {choices}.")
            raise UserError(why.format(name=min(unknown), choices=", ".join(AIDS)))
        if unknown := set(self.unable or ()) - set(ABILITIES):
            why = _("A simulated patient cannot lack {name!r}: choose from {choices}.")
            raise UserError(why.format(name=min(unknown), choices=", ".join(ABILITIES)))
        if self.unable and (self.live_amplifier or self.replays):
            raise UserError(_("--unable describes a simulated patient: leave it out, or give --source simulator."))

    @property
    def hurried(self) -> bool:
        """Whether the run's clock waits for the computer. Slow work is then done on the spot, and not in a worker."""
        return self.speed != 1 and not (self.window or self.live_amplifier)


OFFERS: dict[str, Offer] = {each.name: each.metadata["offer"] for each in fields(RunOptions) if each.metadata}


def kind_of(name: str) -> type:
    """What is typed for an option: bool, int, float, or else str."""
    declared = RunOptions.__dataclass_fields__[name].type
    return next((kind for kind in (bool, int, float) if declared in (kind, kind | None)), str)


def require_within_limits(name: str, value: float | None) -> None:
    if value is None or not (limits := OFFERS[name].limits):
        return
    low, high = limits
    if not low <= value <= high:
        why = _("--{name} is {value:g}: give a number from {low:g} to {high:g}.")
        raise UserError(why.format(name=name, value=value, low=low, high=high))
