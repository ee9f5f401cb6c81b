"""What the therapist should know before a run starts, though the run may go ahead."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum, auto

from app.system.translation import N_, _


class About(Enum):
    SEIZURES_UNASKED = auto()
    RULED_OUT = auto()
    OTHER_DAY = auto()
    FEWER_REPETITIONS = auto()
    NOT_HURRIED = auto()
    OWN_CLOCK = auto()
    NO_VSYNC = auto()
    NEEDS_LEFT_OUT = auto()
    RETRAINED = auto()
    DELAY = auto()
    NOT_LEARNING = auto()
    QUESTION_UNSPOKEN = auto()
    MUTED = auto()
    SOUND_UNWATCHED = auto()
    # The parts that find the following word them themselves, in the value `text`.
    ALARM_UNHEARD = auto()
    MODEL = auto()
    RECORDING = auto()
    PICTURE = auto()
    SOUNDS = auto()
    VOICE = auto()
    WORDS = auto()
    SENDING = auto()


_SENTENCES = {
    About.SEIZURES_UNASKED: N_(
        "Flashes can provoke seizures: ask about them first, and put the answer in the patient's details."
    ),
    About.RULED_OUT: N_("The record rules this way out ({obstacle}): go on only if that has changed."),
    About.OTHER_DAY: N_("This run was begun on {day}, and stays part of that visit."),
    About.FEWER_REPETITIONS: N_("The recording has only {repetitions}, so no more are used."),
    About.NOT_HURRIED: N_("A real amplifier cannot be hurried, so the speed is 1."),
    About.OWN_CLOCK: N_(
        "The model was calibrated with the amplifier's own clock, which differs by {lag_ms:.0f} ms from the timing "
        "now in use: calibrate again."
    ),
    About.NO_VSYNC: N_(
        "This screen does not signal its refresh (no vsync), so flashes are timed less exactly. You can go on."
    ),
    About.NEEDS_LEFT_OUT: N_("The menu of needs has no room for {needs}: shorten the patient's list."),
    About.RETRAINED: N_("The model was trained again without {channels}."),
    About.DELAY: N_("Last time on this rig, {change}. The app allows for that."),
    About.NOT_LEARNING: N_("The model will not learn in this run. {cause}"),
    About.QUESTION_UNSPOKEN: N_("{cause} Read the question aloud yourself before you start."),
    About.MUTED: N_("The sound on {device} is muted: turn it on."),
    About.SOUND_UNWATCHED: N_(
        "The app cannot tell if the sound moves to another device. Where there is PulseAudio or PipeWire, install "
        "pactl (on Debian: apt install pulseaudio-utils)."
    ),
}


@dataclass(frozen=True)
class RunNotice:
    about: About
    values: Mapping[str, object] = field(default_factory=dict)

    @property
    def sentence(self) -> str:
        template = _(_SENTENCES[self.about]) if self.about in _SENTENCES else "{text}"
        return template.format(**self.values)


def notices(about: About, *texts: str | None) -> list[RunNotice]:
    """One for each text that a part of the run has given."""
    return [RunNotice(about, {"text": text}) for text in texts if text]
