"""A patient's menu of needs: YES, NO and HELP in their language, and then the needs chosen for them."""

from collections.abc import Sequence

from app.record.clinic import Clinic
from app.record.patient_needs import checked_need, own_needs, replace_own_needs
from app.system.errors import UserError
from app.system.parsing import folded
from app.writing.needs_menu import MOST_OWN, Needs, needs_in
from db.tables import Patient


def needs_of(clinic: Clinic, patient: Patient) -> Needs:
    return needs_in(patient.language, own_needs(clinic, patient))


def set_needs(clinic: Clinic, patient: Patient, texts: Sequence[str]) -> None:
    """With no texts, the patient has the usual needs of their language."""
    usual = needs_in(patient.language)
    needs = list(dict.fromkeys(filter(None, (checked_need(text, patient.language) for text in texts))))
    fixed = {"yes", "no", "help", *map(folded, (usual.yes, usual.no, usual.help, usual.back))}
    if taken := [need for need in needs if folded(need) in fixed]:  # a second HELP would look the same and not sound
        raise UserError(f"{taken[0]} is always on the menu: leave it out.")
    if len(needs) > MOST_OWN:
        raise UserError(f"The menu has room for {MOST_OWN} needs of their own, not {len(needs)}: leave some out.")
    replace_own_needs(clinic, patient, [] if needs == list(usual.own) else needs, usual.own)
