"""A patient's own needs, as stored. `app.writing.needs_choice` checks them against the menu."""

from collections.abc import Sequence

from app.record.clinic import Clinic
from app.record.ordered_lists import entries, store_entries
from app.system import languages
from app.system.errors import UserError
from app.system.parsing import clean
from db.record import Need
from db.tables import Patient

_LONGEST = 20


def checked_need(text: str, language: str = "") -> str:
    need = " ".join(languages.upper(clean(text), language).split())
    if len(need) > _LONGEST:
        raise UserError(f"A need of {len(need)} characters cannot be read in its cell: keep to {_LONGEST}.")
    return need


def own_needs(clinic: Clinic, patient: Patient) -> list[str]:
    with clinic.store.reading() as session:
        return entries(session, Need, patient.id)


def replace_own_needs(clinic: Clinic, patient: Patient, needs: Sequence[str], usual: Sequence[str] = ()) -> None:
    """`usual` are the needs that a patient has who has none of their own."""
    with clinic.store.writing() as session:
        store_entries(session, Need, patient.id, needs, usual)
