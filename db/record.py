"""The clinical record. A row entered by mistake is marked `removed`, and every correction is a `Change`."""

from datetime import date, datetime

from sqlalchemy import JSON, CheckConstraint, String, UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column, relationship

from db.base import Base, one_of, owned_by, utc_now
from db.json_types import BeforeAfter
from db.tables import Visit

_LEVELS = ("", "I", "II", "III", "IV", "V")
_ITEMS = ("q1", "q2", "q3", "q4", "q5a", "q5b", "q6", "q7", "q8", "q9", "q10", "q11", "q12")


class Fact(Base):
    __abstract__ = True

    patient_id: Mapped[str] = owned_by("patients")
    created_at: Mapped[datetime] = mapped_column(default=utc_now)
    removed: Mapped[bool] = mapped_column(default=False)


class Diagnosis(Fact):
    __tablename__ = "diagnoses"
    __table_args__ = (one_of("gmfcs", _LEVELS), one_of("cfcs", _LEVELS), CheckConstraint("label <> ''", name="label"))

    label: Mapped[str]
    icd: Mapped[str] = mapped_column(default="")
    system: Mapped[str] = mapped_column(default="")
    onset: Mapped[str | None]  # a partial date, as in `app.clinical.dates`
    diagnosed: Mapped[str | None]
    onset_site: Mapped[str] = mapped_column(default="")
    gmfcs: Mapped[str] = mapped_column(default="")
    cfcs: Mapped[str] = mapped_column(default="")
    notes: Mapped[str] = mapped_column(default="")


class Alsfrs(Fact):
    __tablename__ = "alsfrs"
    __table_args__ = (
        *(CheckConstraint(f"{item} BETWEEN 0 AND 4", name=item) for item in _ITEMS),
        CheckConstraint("q5a IS NULL OR q5b IS NULL", name="one_fifth_item"),
        CheckConstraint("total BETWEEN 0 AND 48", name="total"),
    )

    day: Mapped[date]
    q1: Mapped[int | None]
    q2: Mapped[int | None]
    q3: Mapped[int | None]
    q4: Mapped[int | None]
    q5a: Mapped[int | None]
    q5b: Mapped[int | None]
    q6: Mapped[int | None]
    q7: Mapped[int | None]
    q8: Mapped[int | None]
    q9: Mapped[int | None]
    q10: Mapped[int | None]
    q11: Mapped[int | None]
    q12: Mapped[int | None]
    total: Mapped[int]


class DeviceTrial(Fact):
    """A non-EEG interface, either timed on a sentence or known by its speed alone."""

    __tablename__ = "device_trials"
    __table_args__ = (
        CheckConstraint("spm IS NOT NULL OR (characters IS NOT NULL AND seconds IS NOT NULL)", name="speed"),
        CheckConstraint("spm >= 0 AND seconds > 0 AND errors BETWEEN 0 AND characters", name="counts"),
    )

    day: Mapped[date]
    kind: Mapped[str]
    characters: Mapped[int | None]
    seconds: Mapped[float | None]
    errors: Mapped[int | None]
    spm: Mapped[float | None]
    notes: Mapped[str] = mapped_column(default="")
    text: Mapped[str] = mapped_column(server_default="")  # what they were asked to write; empty if not recorded
    prediction: Mapped[str] = mapped_column(server_default="unknown")  # "yes" if it was used as it is every day


class Answer(Base):
    __tablename__ = "answers"
    __table_args__ = (UniqueConstraint("response_id", "item"),)

    response_id: Mapped[str] = owned_by("responses")
    item: Mapped[str]
    value: Mapped[str | None]  # None once it has been cleared


class Response(Fact):
    """One filling-in of a questionnaire."""

    __tablename__ = "responses"

    session_id: Mapped[str] = owned_by("sessions")
    instrument: Mapped[str]
    definition: Mapped[str]  # as it stood then, so that a later version cannot change the score
    paradigm: Mapped[str | None]
    answered_by: Mapped[str]

    visit: Mapped[Visit] = relationship(lazy="joined", innerjoin=True)
    answers: Mapped[list[Answer]] = relationship(lazy="selectin", passive_deletes="all")


class ClinicInstrument(Base):
    __tablename__ = "instruments"

    key: Mapped[str] = mapped_column(unique=True)
    definition: Mapped[str]


class Change(Base):
    __tablename__ = "changes"

    patient_id: Mapped[str] = owned_by("patients")
    changed_at: Mapped[datetime] = mapped_column(default=utc_now)
    author: Mapped[str]
    table_name: Mapped[str]
    row_id: Mapped[str]
    field: Mapped[str]
    values: Mapped[BeforeAfter] = mapped_column("before_after", JSON)
    # The ids of the changes that its laptop knew of. Empty for a value as first entered; None if written by 0.1.0.
    replaces: Mapped[list[str] | None] = mapped_column(JSON(none_as_null=True))


class RunMove(Base):
    """A run was given to another patient. A row is never changed, and `app.record.run_placement` says which holds."""

    __tablename__ = "run_moves"

    patient_id: Mapped[str] = owned_by("patients")  # Each patient who is concerned has a row of the move.
    run_id: Mapped[str] = mapped_column(String(36))
    created_at: Mapped[datetime] = mapped_column(default=utc_now)
    author: Mapped[str]
    from_patient: Mapped[str] = mapped_column(String(36))  # Both are ids of the laptop that made the move.
    to_patient: Mapped[str] = mapped_column(String(36))
    supersedes: Mapped[list[str]]


class Alias(Base):
    """Another id for a patient, visit or fact: the one under which another laptop entered it."""

    __tablename__ = "aliases"

    patient_id: Mapped[str] = owned_by("patients")
    row_id: Mapped[str]


class Deletion(Base):
    """The id of a deleted row, kept so that a merge does not bring the row back."""

    __tablename__ = "deletions"

    patient_id: Mapped[str] = owned_by("patients")


class Erasure(Base):
    """A tombstone: the digest of an erased patient's random id, and nothing else."""

    __tablename__ = "erasures"


class Phrase(Base):
    __tablename__ = "phrases"

    patient_id: Mapped[str] = owned_by("patients")
    position: Mapped[float]
    text: Mapped[str]


class Need(Base):
    __tablename__ = "needs"

    patient_id: Mapped[str] = owned_by("patients")
    position: Mapped[float]
    text: Mapped[str]


class NeedMark(Base):
    """Whether a need sounds the alarm, where a therapist has said. It goes by the text, so it outlasts a reordering."""

    __tablename__ = "need_marks"
    __table_args__ = (UniqueConstraint("patient_id", "need"), one_of("urgent", ("no", "yes")))

    patient_id: Mapped[str] = owned_by("patients")
    need: Mapped[str]
    urgent: Mapped[str]


class OwnText(Base):
    """What prediction learns from: a run's messages, or a text that the patient `brought`."""

    __tablename__ = "own_texts"

    patient_id: Mapped[str] = owned_by("patients")
    brought: Mapped[bool]
    run_id: Mapped[str | None] = mapped_column(String(36))  # None if it was brought, or learned before 0.3.0
    sentences: Mapped[str]  # one a line, sorted
    # The ids of the `ForgottenWord` rows whose word this text teaches anew, as it was learned after them.
    learned_after: Mapped[list[str]] = mapped_column(default=list, server_default="[]")


class ForgottenWord(Base):
    """A word that counts in no text learned before it was forgotten, whichever laptop learned that text."""

    __tablename__ = "forgotten_words"

    patient_id: Mapped[str] = owned_by("patients")
    digest: Mapped[str]  # The word itself is kept nowhere.


class OwnWord(Base):
    """Words that 0.1.0 learned, without their sentences."""

    __tablename__ = "vocabulary"
    __table_args__ = (UniqueConstraint("patient_id", "word"),)

    patient_id: Mapped[str] = owned_by("patients")
    word: Mapped[str]
    uses: Mapped[int]
