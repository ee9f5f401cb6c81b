"""The carer's one page, with the patient's own cap drawn on it."""

from datetime import date

from app.assessment import wording
from app.eeg.electrode_positions import position_of
from app.home.carer_words import carer_words, troubles
from app.home.day.state import SKIN_EVERY_H
from app.home.requests import wear_limit_h
from app.record import models
from app.record.clinic import Clinic
from app.writing.instructions.phrase_files import phrases_in
from app.writing.needs_menu import needs_in
from app.writing.sending import CLIPBOARD, KEYS
from db.tables import HomePlan, Patient
from db.terms import REAL_ORIGINS, Origin
from reports.cap_drawing import cap
from reports.document import Block, Page, block, facts, heading, render

ICON_NAME = "P300 Speller"


def is_a_demonstration(clinic: Clinic, patient: Patient, plan: HomePlan) -> bool:
    """Whether the plan rests on a model that never met the patient's own EEG."""
    return models.active_model(clinic, patient, plan.paradigm, Origin.AMPLIFIER).origin not in REAL_ORIGINS


def _cap(clinic: Clinic, patient: Patient, plan: HomePlan) -> Block:
    """The drawing of the cap. Each electrode has the number of its socket on the amplifier, if the rig says so."""
    words = carer_words(clinic, patient)
    channels = models.active_model(clinic, patient, plan.paradigm, Origin.AMPLIFIER).channels
    mapping = plan.rig.get("mapping") if plan.rig else None
    sockets = dict(zip(mapping["names"], mapping["indices"], strict=True)) if mapping else {}
    numbers = {name: str(sockets[name] + 1) if name in sockets else "" for name in channels}
    places = {name: (at.right, at.front, numbers[name]) for name in channels if (at := position_of(name))}
    not_drawn = [f"{name} ({numbers[name]})" if numbers[name] else name for name in channels if name not in places]
    caption = [words("sheet_cap"), words("sheet_numbers") if sockets else ""]
    if not_drawn:
        caption.append(words("sheet_others", names=wording.shortened(not_drawn, 16)))
    sides = (words("sheet_nose"), words("sheet_left"), words("sheet_right"))
    return block("figure", " ".join(filter(None, caption)), svg=cap(places, *sides))


def sheet_pdf(clinic: Clinic, patient: Patient, plan: HomePlan, paper: str = "a4") -> bytes:
    """The carer's page of steps and remedies. It names nobody, as it lies unencrypted on the stick."""
    words, cells = carer_words(clinic, patient), phrases_in(patient.language, clinic.folder)
    title = ICON_NAME
    send = words("sheet_send", send=cells("send_cell"))
    enter = words("sheet_enter", enter=cells("enter_cell"), more=cells("more_cell"))
    sending = {
        "": "",
        KEYS: f"{words('sheet_pick')} {send} {enter}",
        CLIPBOARD: f"{send} {words('sheet_clipboard')}",
    }.get(plan.send, f"{send} {words('sheet_file', file=wording.cut_to(plan.send, 80))}")
    rest, wake, help_ = cells("rest_cell"), cells("wake_cell"), needs_in(patient.language).help
    limit_h = wear_limit_h(plan.rig.get("board", "")) if plan.rig else None
    wear = words("wear_limit", hours=f"{limit_h:g}") if limit_h else ""
    steps = [
        words("sheet_open", icon=title),
        words("sheet_put_on"),
        words("sheet_electrodes"),
        words("sheet_start"),
        sending,
        words("sheet_day", rest=rest, wake=wake, help=help_),
        f"{words('sheet_skin', hours=SKIN_EVERY_H)} {wear}",
        words("sheet_stop"),
    ]
    blocks = [
        heading(title, 1),
        facts((str(number), step) for number, step in enumerate(filter(None, steps), 1)),
        _cap(clinic, patient, plan),
        heading(words("trouble_title")),
        facts(troubles(words, plan.send == KEYS), small=True),
        block("answer", words("clinic", phone=plan.phone), more=[words("not_a_nurse_call"), words("sheet_stick")]),
    ]
    clinic_name = wording.cut_to(clinic.settings["clinic"] or "P300 Clinic", 60)
    mark = "SIMULATED: A DEMONSTRATION" if is_a_demonstration(clinic, patient, plan) else ""
    return render(Page(title, clinic_name, "", date.today().isoformat(), paper, mark), blocks)
