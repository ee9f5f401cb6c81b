"""The runs of a day at home, and the plan from which they are made."""

from dataclasses import replace

from app.assessment import wording
from app.assessment.findings import paradigm_suitability
from app.record import home_plans, seizure_agreements
from app.record.clinic import Clinic
from app.record.seizure_agreements import SEIZURE_WARNING
from app.run.defaults import calibrated_for, practice_continued, sense_lacking, with_defaults
from app.run.facts import RunFacts, read_facts
from app.run.options import RunOptions
from app.system.errors import UserError
from app.system.parsing import clean
from app.system.translation import _
from app.writing.sending import CLIPBOARD, KEYS
from db.json_types import as_stored
from db.tables import HomePlan
from db.terms import Aid, Mode

_LONGEST_PHONE = 80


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


def make_plan(
    clinic: Clinic,
    code: str,
    *,
    paradigm: str | None = None,
    send: str | None = None,
    phone: str | None = None,
    shares_messages: bool | None = None,
    acknowledge_seizures: bool = False,
) -> HomePlan:
    """What is None stays as it was. The aids and the rig are those with which the patient last wrote."""
    patient, facts = clinic.patient(code), read_facts(clinic, code)
    before = facts.home_plan or HomePlan(send=KEYS, phone="", shares_messages="no", paradigm="")
    asked = practice_continued(facts, RunOptions(code, Mode.COMMUNICATION, paradigm=paradigm or before.paradigm))
    usual = for_writing(replace(facts, home_plan=None), asked)

    with clinic.store.reading() as session:
        is_agreed = acknowledge_seizures or seizure_agreements.agreed_by(session, patient, facts.home_plan)
    if patient.seizures == "yes" and not is_agreed:
        raise UserError(f"{_(SEIZURE_WARNING)} {_('If its use at home has been agreed, add --acknowledge-seizures.')}")
    if obstacle := sense_lacking(facts.record, usual.paradigm):
        why = _("The record rules out {way} ({obstacle}): choose another way.")
        raise UserError(why.format(way=wording.way(usual.paradigm), obstacle=wording.obstacle(obstacle)))
    phone = " ".join(clean(before.phone if phone is None else phone).split())
    if not 0 < len(phone) <= _LONGEST_PHONE:
        why = _("The carer needs somebody to ring: give a telephone number of up to {most} characters.")
        raise UserError(why.format(most=_LONGEST_PHONE))

    send = clean(before.send if send is None else send)
    rigs = [rig for rig in facts.rigs if usual.live_amplifier and usual.rig in (None, rig.name)]
    values = {
        "paradigm": usual.paradigm,
        "aids": as_stored(usual.aids),
        "send": send.lower() if send.lower() in (KEYS, CLIPBOARD) else send,
        "phone": phone,
        "rig": as_stored(rigs[0].to_json()) if rigs else None,
        "shares_messages": {None: before.shares_messages, True: "yes", False: "no"}[shares_messages],
    }
    return home_plans.save_plan(clinic, patient, values, agrees_to_flashes=acknowledge_seizures)
