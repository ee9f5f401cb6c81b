"""The words in which a run is stored. Their values are also those of the JSON output, and never change."""

from enum import StrEnum


class Mode(StrEnum):
    """What the patient does in a run."""

    CALIBRATION = "calibration"
    CHECK = "check"
    COPY = "copy"
    FREE = "free"
    COMMUNICATION = "communication"
    QUESTION = "question"  # It is stored as a free run that has a question.


class Origin(StrEnum):
    """Whose EEG it is."""

    AMPLIFIER = "amplifier"
    IMPORTED = "imported"
    REPLAYED = "replayed"
    SIMULATED = "simulated"


class Outcome(StrEnum):
    RUNNING = "running"
    COMPLETED = "completed"
    ABORTED = "aborted"
    SKIPPED = "skipped"
    INTERRUPTED = "interrupted"


class Reason(StrEnum):
    """Why a run was stopped or skipped."""

    ERRORS = "errors"
    DISCOMFORT = "discomfort"
    FATIGUE = "fatigue"
    PAIN = "pain"
    TECHNICAL = "technical"
    OTHER = "other"
    EYES_CLOSED = "eyes closed"
    CANNOT_SEE = "cannot see"
    CANNOT_HEAR = "cannot hear"


class Audience(StrEnum):
    """Who may be shown what a run wrote, beside the patient. `app.record.audience` has the rule."""

    ANYONE = "anyone"  # The text was given to them, so the run holds no words of their own.
    CLINIC = "clinic"  # It was written at the clinic.
    SHARED = "shared"  # It was written at home, and they agree to the clinic reading it.
    PATIENT = "patient"  # It was written at home, and they do not.


class Aid(StrEnum):
    """What makes a message quicker to write than the papers' fixed protocol."""

    ADAPTIVE = "adaptive"
    PRIOR = "prior"
    COMPLETION = "completion"
    IDLE = "idle"
    GROUPS = "groups"
    LEARNING = "learning"


class AlarmKind(StrEnum):
    """Why the alarm at home was needed."""

    HELP = "help"
    NEED = "need"  # an urgent one, such as SUCTION
    CUT_OFF = "cut off"  # The patient had no way to call.


PRIVATE_MODES = (Mode.FREE, Mode.COMMUNICATION, Mode.QUESTION)  # Their text is the patient's own message.
REAL_ORIGINS = (Origin.AMPLIFIER, Origin.IMPORTED)  # The EEG is the patient's own.
