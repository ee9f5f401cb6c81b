"""The runs of a day at home, and the plan from which they are made."""

from dataclasses import replace

from app.assessment import wording
from app.assessment.findings import paradigm_suitability
from app.assessment.whole_record import patient_record
from app.record import home_plans
from app.record.clinic import Clinic
from app.record.rigs import saved_rigs
from app.record.row_types import PatientRecord
from app.record.visits import SEIZURE_WARNING
from app.run.defaults import calibrated_for, usual_request
from app.run.options import AIDS, RunOptions
from app.system.errors import UserError
from app.system.files import documents_folder
from app.system.parsing import clean
from app.writing.sending import CLIPBOARD, KEYS, destination_named
from db.json_types import as_stored
from db.tables import HomePlan
from db.terms import Aid, Mode
from paradigms.registry import traits_of

_ALWAYS, _NEVER = {"adaptive", "idle"}, {"learning"}  # Nobody is there to see a model go wrong.
_LONGEST_PHONE = 80


def _usual(clinic: Clinic, record: PatientRecord, paradigm: str | None) -> RunOptions:
    usual = usual_request(clinic, record, Mode.COMMUNICATION, paradigm)
    if traits_of(usual.paradigm).medium != "screen":
        raise UserError(f"{wording.plain(usual.paradigm)} cannot write messages: choose a way that uses the screen.")
    if usual.paradigm not in calibrated_for(record, usual):
        way = wording.way(usual.paradigm)
        raise UserError(f"{usual.code} has no calibration with {way}: calibrate at the clinic first.")
    return replace(usual, aids=tuple(aid for aid in AIDS if aid in {*usual.aids, *_ALWAYS} - _NEVER))


def writing_request(clinic: Clinic, code: str) -> RunOptions:
    """With no plan, the patient writes as they last did, and has no SEND cell."""
    plan = home_plans.plan_of(clinic, clinic.patient(code))
    usual = _usual(clinic, patient_record(clinic, code), plan.paradigm if plan else None)
    request = replace(usual, home=True, unattended=True, leave_out=())
    if not plan:
        return request
    if plan.rig and request.live_amplifier and plan.rig["name"] in {rig.name for rig in saved_rigs(clinic)}:
        request = replace(request, rig=plan.rig["name"], source="lsl")
    return replace(request, aids=tuple(plan.aids), send=destination_named(plan.send, documents_folder()))


def check_request(writing: RunOptions) -> RunOptions:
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
    patient, record = clinic.patient(code), patient_record(clinic, code)
    before = home_plans.plan_of(clinic, patient) or HomePlan(send=KEYS, phone="", shares_messages="no")
    usual = _usual(clinic, record, paradigm or before.paradigm)
    acknowledged_by = clinic.therapist if acknowledge_seizures else before.seizures_acknowledged_by or ""
    if patient.seizures == "yes" and not acknowledged_by:
        raise UserError(f"{SEIZURE_WARNING} If its use at home has been agreed, add --acknowledge-seizures.")
    if obstacle := paradigm_suitability.obstacle(record | {"seizures": "no"}, usual.paradigm):  # They were agreed to.
        raise UserError(f"The record rules out {wording.way(usual.paradigm)} ({obstacle}): choose another way.")
    phone = " ".join(clean(before.phone if phone is None else phone).split())
    if not 0 < len(phone) <= _LONGEST_PHONE:
        raise UserError(
            f"The carer needs somebody to ring: give a telephone number of up to {_LONGEST_PHONE} characters."
        )
    send = clean(before.send if send is None else send)
    rigs = [rig for rig in saved_rigs(clinic) if usual.live_amplifier and usual.rig in (None, rig.name)]
    return home_plans.save_plan(
        clinic,
        patient,
        {
            "paradigm": usual.paradigm,
            "aids": list(usual.aids),
            "send": send.lower() if send.lower() in (KEYS, CLIPBOARD) else send,
            "phone": phone,
            "rig": as_stored(rigs[0].to_json()) if rigs else None,
            "shares_messages": {None: before.shares_messages, True: "yes", False: "no"}[shares_messages],
            "seizures_acknowledged_by": acknowledged_by,
        },
    )
