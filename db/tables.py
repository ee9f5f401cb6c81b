"""Patients, their visits, runs and models. Facts only: figures are computed from them."""

from datetime import date, datetime

from sqlalchemy import JSON, CheckConstraint, String, UniqueConstraint, false
from sqlalchemy.engine.default import DefaultExecutionContext
from sqlalchemy.orm import Mapped, mapped_column, relationship

from db.base import Base, one_of, owned_by, utc_now
from db.json_types import HomeUsage, Quality, StoredEvaluation, StoredRequest, StoredRig, StoredSettings, Timing
from db.terms import PRIVATE_MODES, AlarmKind, Audience, Mode, Origin, Outcome, Reason

CHOICE_REASONS = ("calibration", "learning", "therapist", "upgrade")


class Patient(Base):
    __tablename__ = "patients"
    __table_args__ = (
        CheckConstraint("code <> ''", name="code"),
        one_of("sex", ("unknown", "female", "male", "other")),
        *(one_of(column, ("unknown", "no", "yes")) for column in ("consent", "seizures", "aphasia", "learn_words")),
    )

    code: Mapped[str]
    code_key: Mapped[str] = mapped_column(unique=True)  # the code without case, by which it is found
    search_key: Mapped[str]  # the code and name without case or accents
    name: Mapped[str]
    born: Mapped[str | None]  # 1960-04-23, 1960-04 or 1960
    sex: Mapped[str]
    language: Mapped[str]
    consent: Mapped[str]
    consent_date: Mapped[date | None]
    signs: Mapped[str]
    movement: Mapped[str]
    devices: Mapped[str]
    seizures: Mapped[str]
    vision: Mapped[str]
    eye_movement: Mapped[str]
    hearing: Mapped[str] = mapped_column(server_default="unknown")
    aphasia: Mapped[str]
    learn_words: Mapped[str]
    voice: Mapped[str | None]  # its name; None until they have chosen
    speaking_rate: Mapped[int | None]  # in per cent of the voice's own; None until it has been set
    notes: Mapped[str]
    conclusion: Mapped[str] = mapped_column(server_default="")  # the therapist's, as last given for a report
    fictional: Mapped[bool] = mapped_column(default=False)
    archived: Mapped[bool] = mapped_column(default=False)
    created_at: Mapped[datetime] = mapped_column(default=utc_now)


class Visit(Base):
    """A session, in the clinic's words. The class has another name to keep it apart from SQLAlchemy's."""

    __tablename__ = "sessions"

    patient_id: Mapped[str] = owned_by("patients")
    day: Mapped[date]
    therapist: Mapped[str] = mapped_column(default="")
    notes: Mapped[str] = mapped_column(default="")
    created_at: Mapped[datetime] = mapped_column(default=utc_now)
    signal_checked_at: Mapped[datetime | None]
    left_out: Mapped[list[str]] = mapped_column(default=list)  # channels, by the last signal check
    seizures_acknowledged_by: Mapped[str | None]
    seizure_entries: Mapped[int] = mapped_column(default=0, server_default="0")  # see `app.record.seizure_agreements`
    minutes: Mapped[int | None]  # that the patient has, if the therapist has said
    closed_at: Mapped[datetime | None]
    reported_at: Mapped[datetime | None]  # when a report that covers the visit was last saved


class RunNote(Base):
    __tablename__ = "run_notes"

    run_id: Mapped[str] = owned_by("runs")
    written_at: Mapped[datetime] = mapped_column(default=utc_now)
    author: Mapped[str]
    text: Mapped[str]
    private: Mapped[bool] = mapped_column(default=False, server_default=false())  # as a message is, such as a call


class Selection(Base):
    """One trial's result. In a calibration there is a target and no choice."""

    __tablename__ = "selections"
    __table_args__ = (
        UniqueConstraint("run_id", "trial"),
        CheckConstraint("flashes > 0 AND active_s > 0 AND iti_s >= 0", name="times"),
    )

    run_id: Mapped[str] = owned_by("runs")
    trial: Mapped[int]  # its number in the recording
    target: Mapped[str | None]
    choice: Mapped[str | None]
    label: Mapped[str | None]  # what the chosen cell offered, such as a whole word
    confidence: Mapped[float | None]
    flashes: Mapped[int]
    onset_s: Mapped[float]  # of the first flash, from the first sample
    active_s: Mapped[float]  # the flashes and the wait for the last epoch
    iti_s: Mapped[float]  # the gap before the first flash, without any pause
    withdrawn: Mapped[bool] = mapped_column(default=False)  # the therapist had it redone


class Question(Base):
    """What a free run asked. Its one selection is the answer, and its mode is described as "question"."""

    __tablename__ = "questions"

    run_id: Mapped[str] = owned_by("runs")
    text: Mapped[str]  # empty where the therapist asked aloud
    known: Mapped[str | None]  # the right answer, where there is one
    reverses: Mapped[str | None] = mapped_column(String(36))  # the run that asked it the other way round


def _narrowest_audience(context: DefaultExecutionContext) -> Audience:
    run = context.get_current_parameters()  # type: ignore[no-untyped-call]
    if run["mode"] not in PRIVATE_MODES:
        return Audience.ANYONE
    return Audience.CLINIC if run["home"] is None else Audience.PATIENT


class Run(Base):
    __tablename__ = "runs"
    __table_args__ = (
        one_of("mode", (mode for mode in Mode if mode != Mode.QUESTION)),
        one_of("origin", Origin),
        one_of("outcome", Outcome),
        one_of("reason", Reason),
        CheckConstraint("repetitions > 0 AND n_symbols > 1", name="counts"),
    )

    session_id: Mapped[str] = owned_by("sessions")
    started_at: Mapped[datetime] = mapped_column(default=utc_now)
    paradigm: Mapped[str]
    mode: Mapped[Mode]
    origin: Mapped[Origin]
    source: Mapped[str] = mapped_column(default="")
    repetitions: Mapped[int | None]  # none for a skipped run
    n_symbols: Mapped[int]
    intended: Mapped[list[str]] = mapped_column(default=list)
    aids: Mapped[list[str]] = mapped_column(default=list)
    settings: Mapped[StoredSettings] = mapped_column(JSON, default=dict)
    rig: Mapped[StoredRig] = mapped_column(JSON, default=dict)
    request: Mapped[StoredRequest] = mapped_column(JSON, default=dict)  # what else is needed to resume it
    timing: Mapped[Timing] = mapped_column(JSON, default=dict)
    quality: Mapped[Quality] = mapped_column(JSON, default=dict)
    model_id: Mapped[str | None] = mapped_column(String(36), index=True)  # another patient's, if a run was moved
    recorded: Mapped[bool] = mapped_column(default=False)
    outcome: Mapped[Outcome] = mapped_column(default=Outcome.RUNNING, index=True)
    reason: Mapped[Reason | None]
    detail: Mapped[str] = mapped_column(default="")
    removed: Mapped[bool] = mapped_column(default=False, server_default=false())  # the therapist has withdrawn it
    unplaced: Mapped[bool] = mapped_column(default=False, server_default=false())  # see `app.record.run_placement`
    # None unless the carer's screen started it. Such a run is kept with the last visit, and is no part of it.
    home: Mapped[HomeUsage | None] = mapped_column(JSON(none_as_null=True))
    audience: Mapped[Audience] = mapped_column(default=_narrowest_audience, server_default="anyone")
    sharing_answer: Mapped[int] = mapped_column(default=0, server_default="0")  # the home plan's, when it was written

    visit: Mapped[Visit] = relationship(lazy="joined", innerjoin=True)
    notes: Mapped[list[RunNote]] = relationship(lazy="selectin", order_by=RunNote.written_at, passive_deletes="all")
    selections: Mapped[list[Selection]] = relationship(lazy="selectin", order_by=Selection.trial, passive_deletes="all")
    question: Mapped[Question | None] = relationship(lazy="selectin", passive_deletes="all")


class TrainingRun(Base):
    __tablename__ = "training_runs"
    __table_args__ = (UniqueConstraint("model_id", "run_id"),)

    model_id: Mapped[str] = owned_by("models")
    run_id: Mapped[str] = mapped_column(String(36), index=True)  # It may have been moved to another patient since.


class ModelChoice(Base):
    """A model was put in use. A row is never changed, and `app.record.model_choice` says which one holds."""

    __tablename__ = "model_choices"
    __table_args__ = (one_of("reason", CHOICE_REASONS),)

    model_id: Mapped[str] = owned_by("models")
    created_at: Mapped[datetime] = mapped_column(default=utc_now)
    reason: Mapped[str]
    supersedes: Mapped[list[str]]  # the ids of the rival choices that were known when this one was made
    continues: Mapped[str | None] = mapped_column(String(36))  # for learning, the choice that it went on from
    allows_learning: Mapped[bool]  # false where the therapist went back from a learned model
    models_at_upgrade: Mapped[list[str]]  # only if carried over from before 0.3.0: the models that it was chosen among


class StoredModel(Base):
    __tablename__ = "models"
    __table_args__ = (one_of("origin", Origin),)

    patient_id: Mapped[str] = owned_by("patients")
    created_at: Mapped[datetime] = mapped_column(default=utc_now)
    activated_at: Mapped[datetime] = mapped_column(default=utc_now)  # orders the list; `choices` say which is in use
    paradigm: Mapped[str]
    decoder: Mapped[str]
    origin: Mapped[Origin]
    channels: Mapped[list[str]]
    rate_hz: Mapped[float]
    settings: Mapped[StoredSettings] = mapped_column(JSON)
    evaluation: Mapped[StoredEvaluation] = mapped_column(JSON)

    training_runs: Mapped[list[TrainingRun]] = relationship(lazy="selectin", passive_deletes="all")
    choices: Mapped[list[ModelChoice]] = relationship(lazy="selectin", passive_deletes="all")


class Display(Base):
    """How one paradigm is shown to one patient."""

    __tablename__ = "displays"
    __table_args__ = (UniqueConstraint("patient_id", "paradigm"),)

    patient_id: Mapped[str] = owned_by("patients")
    paradigm: Mapped[str]
    settings: Mapped[StoredSettings] = mapped_column(JSON)


class HomePlan(Base):
    """How a patient writes at home."""

    __tablename__ = "home_plans"
    __table_args__ = (UniqueConstraint("patient_id"),)

    patient_id: Mapped[str] = owned_by("patients")
    created_at: Mapped[datetime] = mapped_column(default=utc_now)
    paradigm: Mapped[str]
    aids: Mapped[list[str]]
    send: Mapped[str]  # "keys", "clipboard" or a file's name; blank for no SEND cell
    phone: Mapped[str]  # whom the carer rings
    rig: Mapped[StoredRig | None] = mapped_column(JSON(none_as_null=True))
    shares_messages: Mapped[str]  # "yes" if the patient agrees to the clinic reading them, or else "no"
    sharing_answer: Mapped[int] = mapped_column(default=0, server_default="0")  # how often that answer has changed
    seizures_acknowledged_by: Mapped[str]
    seizure_entries: Mapped[int] = mapped_column(default=0, server_default="0")  # see `app.record.seizure_agreements`


class HomeAlarm(Base):
    """A call at home, or a stretch in which the patient could not call: see `app.record.home_alarms.Episode`."""

    __tablename__ = "home_alarms"
    __table_args__ = (one_of("kind", AlarmKind),)

    patient_id: Mapped[str] = owned_by("patients")
    kind: Mapped[AlarmKind]
    began_at: Mapped[datetime]
    clock_was_wrong: Mapped[bool]
    simulated: Mapped[bool]
    sounded: Mapped[bool]
    answered_after_s: Mapped[float | None]
    cut_off_s: Mapped[float]


class StickCode(Base):
    """What opens a patient's sticks. A row is never changed, and the newest is written with."""

    __tablename__ = "stick_codes"

    patient_id: Mapped[str] = owned_by("patients")
    created_at: Mapped[datetime] = mapped_column(default=utc_now)
    code: Mapped[str]


class HomeLaptop(Base):
    """A patient writes at home on this laptop. It is a fact about the laptop, so it is no row of the patient's."""

    __tablename__ = "home_laptops"

    patient: Mapped[str] = mapped_column(String(36))
    is_the_familys: Mapped[bool]  # The patient came to it on a stick.


class Picture(Base):
    """What a display flashes, if the family has brought one. A row is replaced, and never changed."""

    __tablename__ = "pictures"

    patient_id: Mapped[str] = owned_by("patients")
    created_at: Mapped[datetime] = mapped_column(default=utc_now)
    paradigm: Mapped[str]
    png: Mapped[str]  # in base 64


class SoundSet(Base):
    """A patient's spoken stimuli. A set is never changed, as the settings of runs and models refer to it."""

    __tablename__ = "sounds"

    patient_id: Mapped[str] = owned_by("patients")
    rate_hz: Mapped[int]
    clips: Mapped[dict[str, str]] = mapped_column(JSON)  # little-endian 16-bit samples, in base 64


class RigProfile(Base):
    __tablename__ = "rigs"

    name: Mapped[str] = mapped_column(unique=True)
    saved_at: Mapped[datetime] = mapped_column(default=utc_now)
    profile: Mapped[StoredRig] = mapped_column(JSON)


class Setting(Base):
    __tablename__ = "settings"

    name: Mapped[str] = mapped_column(unique=True)
    value: Mapped[str]
