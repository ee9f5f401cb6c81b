"""The runs of a day at home, and the plan from which they are made."""

from dataclasses import replace
from enum import Enum

from app.assessment import wording
from app.assessment.findings import paradigm_suitability
from app.assessment.findings.referral_answer import Level, answer_for
from app.decoding.calibration_verdict import GOOD, WEAK, advice_for
from app.eeg.boards.catalogue import BOARDS
from app.record import seizure_agreements
from app.record.clinic import Clinic
from app.record.home_plans import PlanChange
from app.record.models import model_for
from app.record.patients import require_consent
from app.record.rigs import Rig
from app.record.seizure_agreements import SEIZURE_WARNING
from app.run.defaults import calibrated_for, sense_lacking, with_defaults
from app.run.facts import RunFacts, read_facts
from app.run.options import LSL, SIMULATOR, RunOptions, SourceOptions
from app.system.errors import UserError
from app.system.parsing import clean, within_limit
from app.system.translation import N_, _
from app.writing.sending import CLIPBOARD, KEYS
from db.json_types import as_stored
from db.tables import HomePlan
from db.terms import REAL_ORIGINS, Aid, Mode, Origin

_LONGEST_PHONE = 80
_CAN_USE_IT = (Level.YES, Level.PROBABLY, Level.SLOWLY, Level.COMMANDS, Level.COMMANDS_PROBABLY)


class NotReady(Enum):
    """Why a therapist must confirm that a patient goes home."""

    CONSENT = N_("Their consent is not on record.")
    SEIZURES = N_("They have not been asked about seizures.")
    SIMULATED = N_("Their only calibration is simulated, so the stick would be a demonstration.")
    NO_RESPONSE = N_("Their calibration found no response to rely on.")
    NO_RESULT = N_("The record does not yet show that they can use the speller.")


def doubts(facts: RunFacts, paradigm: str) -> list[NotReady]:
    """What a therapist must confirm before the patient takes that paradigm home."""
    record = facts.record
    model = model_for(facts.models, record["code"], paradigm, Origin.AMPLIFIER)
    is_real = model.origin in REAL_ORIGINS
    holds = {
        NotReady.CONSENT: record["consent"] != "yes",
        NotReady.SEIZURES: record["seizures"] == "unknown",
        NotReady.SIMULATED: not is_real,
        NotReady.NO_RESPONSE: advice_for(model).verdict not in (GOOD, WEAK),
        NotReady.NO_RESULT: is_real and answer_for(record).level not in _CAN_USE_IT,
    }
    return [doubt for doubt in NotReady if holds[doubt]]


def source_for_home(facts: RunFacts) -> str:
    """A patient who has only simulated models can still be given a stick, as a demonstration."""
    return LSL if calibrated_for(facts.record, SourceOptions(source=LSL)) else SIMULATOR


def for_writing(facts: RunFacts, options: RunOptions) -> RunOptions:
    """The options of writing at home with their defaults, or a `UserError` if the patient cannot write so."""
    options = with_defaults(facts, replace(options, home=True))
    if not paradigm_suitability.flashes(options.paradigm):
        why = _("{way} cannot write messages: choose a way that uses the screen.")
        raise UserError(why.format(way=wording.plain(options.paradigm)))
    if options.paradigm not in calibrated_for(facts.record, options):
        why = _("{code} has no calibration with {way}: calibrate at the clinic first.")
        raise UserError(why.format(code=options.code, way=wording.way(options.paradigm)))
    return options


def for_the_check(writing: RunOptions) -> RunOptions:
    """The morning check stops when it is sure, as writing does."""
    return replace(writing, mode=Mode.CHECK, aids=(Aid.ADAPTIVE,), send="", text=None, instructions=True)


def for_a_calibration(writing: RunOptions) -> RunOptions:
    return replace(for_the_check(writing), mode=Mode.CALIBRATION, aids=(), repetitions=None)


def rig_of(facts: RunFacts, options: RunOptions) -> Rig | None:
    return next((rig for rig in facts.rigs if options.rig in (None, rig.name)), None)


def wear_limit_h(board: str) -> float | None:
    """How long its maker lets the headset be worn at a stretch, where that is known."""
    return BOARDS[board].most_wear_h if board in BOARDS else None


def plan_change(
    clinic: Clinic,
    code: str,
    *,
    paradigm: str | None = None,
    send: str | None = None,
    phone: str | None = None,
    shares_messages: bool | None = None,
    acknowledge_seizures: bool = False,
    anyway: bool = False,
) -> PlanChange:
    """The plan for a new stick, or a `UserError` if the patient cannot go home. `anyway` confirms their `doubts`.

    What is None stays as it was. The aids and the rig are those with which the patient last wrote.
    """
    patient, facts = clinic.patient(code), read_facts(clinic, code)
    require_consent(patient.code, patient.consent)
    old_plan = facts.home_plan or HomePlan(send="", phone="", shares_messages="no", paradigm="")
    asked = RunOptions(code, Mode.COMMUNICATION, source=source_for_home(facts), paradigm=paradigm or old_plan.paradigm)
    writing = for_writing(replace(facts, home_plan=None), asked)

    with clinic.store.reading() as session:
        is_agreed = acknowledge_seizures or seizure_agreements.agreed_by(session, patient, facts.home_plan)
    if patient.seizures == "yes" and not is_agreed:
        raise UserError(f"{_(SEIZURE_WARNING)} {_('If its use at home has been agreed, add --acknowledge-seizures.')}")
    if obstacle := sense_lacking(facts.record, writing.paradigm):
        why = _("The record rules out {way} ({obstacle}): choose another way.")
        raise UserError(why.format(way=wording.way(writing.paradigm), obstacle=wording.obstacle(obstacle)))
    phone = " ".join(clean(old_plan.phone if phone is None else phone).split())
    if not 0 < len(phone) <= _LONGEST_PHONE:
        why = _("The carer needs somebody to ring: give a telephone number of up to {most} characters.")
        raise UserError(why.format(most=_LONGEST_PHONE))

    if not anyway and (found := doubts(facts, writing.paradigm)):
        reasons = " ".join(_(doubt.value) for doubt in found)
        raise UserError(_("{reasons} To send the speller home all the same, add --anyway.").format(reasons=reasons))

    send = clean(old_plan.send if send is None else within_limit(send, "--send"))
    rig = rig_of(facts, writing)
    values = {
        "paradigm": writing.paradigm,
        "aids": as_stored(writing.aids),
        "send": send.lower() if send.lower() in (KEYS, CLIPBOARD) else send,
        "phone": phone,
        "rig": as_stored(rig.to_json()) if rig else None,
        "shares_messages": {None: old_plan.shares_messages, True: "yes", False: "no"}[shares_messages],
    }
    return PlanChange(values, agrees_to_flashes=acknowledge_seizures)
