"""A patient's menu of needs: YES, NO and HELP in their language, and then the needs chosen for them."""

from collections.abc import Sequence

from app.record.clinic import Clinic
from app.record.patient_needs import checked_need, own_needs, replace_own_needs, urgency_marks
from app.system.errors import UserError
from app.system.parsing import folded
from app.system.translation import _
from app.writing.needs_menu import MOST_OWN, Needs, is_urgent_by_default, needs_in
from db.tables import Patient


def needs_of(clinic: Clinic, patient: Patient) -> Needs:
    return needs_in(patient.language, own_needs(clinic, patient), urgency_marks(clinic, patient))


def set_needs(clinic: Clinic, patient: Patient, texts: Sequence[str], urgency: Sequence[tuple[str, bool]] = ()) -> None:
    """With no texts, the patient has the usual needs of their language, with the usual ones urgent.

    `urgency` names needs of the new list, each with whether it is urgent. Any other stays as it was.
    """
    usual = needs_in(patient.language)
    needs = list(dict.fromkeys(filter(None, (checked_need(text, patient.language) for text in texts))))
    fixed = {"yes", "no", "help", *map(folded, (usual.yes, usual.no, usual.help, usual.back))}
    if taken := [need for need in needs if folded(need) in fixed]:  # a second HELP would look the same and not sound
        raise UserError(f"{taken[0]} is always on the menu: leave it out.")
    if len(needs) > MOST_OWN:
        raise UserError(f"The menu has room for {MOST_OWN} needs of their own, not {len(needs)}: leave some out.")

    marks = {need: is_urgent for need, is_urgent in urgency_marks(clinic, patient).items() if need in needs}
    menu = needs_in(patient.language, needs)
    for need, is_urgent in _by_need(menu, urgency).items():
        if need in marks or is_urgent != is_urgent_by_default(need):
            marks[need] = is_urgent
    # The usual needs follow a change of language, which a mark could not. So with one they become the patient's own.
    is_usual = list(menu.own) == list(usual.own) and not marks
    replace_own_needs(clinic, patient, [] if is_usual else menu.own, usual.own, marks)


def _by_need(menu: Needs, urgency: Sequence[tuple[str, bool]]) -> dict[str, bool]:
    """The same, with each need as the menu writes it."""
    found: dict[str, bool] = {}
    for name, is_urgent in urgency:
        need = name if name in menu.own else menu.named(name)
        if need not in menu.own:
            raise UserError(_("HELP always calls, and YES and NO never do: choose one of the patient's own needs."))
        if found.setdefault(need, is_urgent) != is_urgent:
            raise UserError(_("{need} is given as both urgent and not urgent: choose one.").format(need=need))
    return found
