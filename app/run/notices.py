"""What the therapist should know before a run starts, though the run may go ahead."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum, auto, unique

from app.system.translation import N_, _


@unique
class About(Enum):
    """What a notice is about, with its sentence."""

    # The parts that find the following word them themselves, in the value `text`.
    ALARM_UNHEARD = auto()
    MODEL = auto()
    RECORDING = auto()
    PICTURE = auto()
    SOUNDS = auto()
    VOICE = auto()
    WORDS = auto()
    SENDING = auto()
    # These have places for the notice's values.
    SEIZURES_UNASKED = N_(
        "Flashes can provoke seizures: ask about them first, and put the answer in the patient's details."
    )
    RULED_OUT = N_("The record rules this way out ({obstacle}): go on only if that has changed.")
    OTHER_DAY = N_("This run was begun on {day}, and stays part of that visit.")
    FEWER_REPETITIONS = N_("The recording has only {repetitions}, so no more are used.")
    NOT_HURRIED = N_("A real amplifier cannot be hurried, so the speed is 1.")
    OWN_CLOCK = N_(
        "The model was calibrated with the amplifier's own clock, which differs by {lag_ms:.0f} ms from the timing "
        "now in use: calibrate again."
    )
    NO_VSYNC = N_(
        "This screen does not signal its refresh (no vsync), so flashes are timed less exactly. You can go on."
    )
    NEEDS_LEFT_OUT = N_("The menu of needs has no room for {needs}: shorten the patient's list.")
    RETRAINED = N_("The model was trained again without {channels}.")
    DELAY = N_("Last time on this rig, {change}. The app allows for that.")
    NOT_LEARNING = N_("The model will not learn in this run. {cause}")
    QUESTION_UNSPOKEN = N_("{cause} Read the question aloud yourself before you start.")
    MUTED = N_("The sound on {device} is muted: turn it on.")
    SOUND_UNWATCHED = N_(
        "The app cannot tell if the sound moves to another device. Where there is PulseAudio or PipeWire, install "
        "pactl (on Debian: apt install pulseaudio-utils)."
    )


@dataclass(frozen=True)
class RunNotice:
    about: About
    values: Mapping[str, object] = field(default_factory=dict)

    @property
    def sentence(self) -> str:
        template = _(self.about.value) if isinstance(self.about.value, str) else "{text}"
        return template.format(**self.values)


def notices(about: About, *texts: str | None) -> list[RunNotice]:
    """One for each text that a part of the run has given."""
    return [RunNotice(about, {"text": text}) for text in texts if text]
