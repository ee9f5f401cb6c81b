"""The record as an import sees it: who is there already, and who may be there under a code that is nearly the same."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from sqlalchemy import inspect, select
from sqlalchemy.orm import Session

from app.record.clinical_facts import KINDS, Values, new_fact
from app.record.patients import amend_patient, new_patient
from app.system.errors import UserError
from app.system.parsing import folded
from app.system.translation import _
from db import queries
from db.record import Fact
from db.tables import Patient

SAME, DIFFERENT = NEAR_MATCHES = ("same", "different")
_ROUNDED = re.compile(r"\d([.,]\d+)?E\+\d+")
_WITH_DECIMALS = re.compile(r"(?<=\d)[.,]00?$")
_WITH_THOUSANDS = re.compile(r"\d{1,3}([., ']\d{3})+")


def _loosely(code: str) -> tuple[str, ...]:
    """What is left of a code that has been through a spreadsheet or another typist: 0017 is 17, and P-01 is p1."""
    code = _WITH_DECIMALS.sub("", code)
    if _WITH_THOUSANDS.fullmatch(code):
        code = re.sub(r"\D", "", code)
    return tuple(part.lstrip("0") for part in re.findall(r"\d+|[^\W\d_]+", folded(code)))


def _name_key(name: object) -> str:
    return " ".join(sorted(re.findall(r"\w+", folded(str(name or "")))))


def _likenesses(code: str, name: object, born: object) -> Iterator[tuple[str, ...]]:
    yield _loosely(code)
    if name and len(str(born)) == len("1960-04-23"):
        yield ("born", str(born), _name_key(name))


class ImportTarget:
    """The patients, with the kind of fact that is being imported. They are read and written at once, and not by row."""

    def __init__(self, session: Session, kind: str, author: str, near_matches: str | None) -> None:
        self._session, self._author, self._near_matches = session, author, near_matches
        self._kind = KINDS["alsfrs" if kind == "alsfrs" else "diagnosis"]
        self._patients: dict[str, Patient] = {}
        self._alike: defaultdict[tuple[str, ...], list[Patient]] = defaultdict(list)
        for patient in session.scalars(select(Patient)):
            self._know(patient)
        self._new_facts: list[Fact] = []
        self.facts: defaultdict[str, list[Any]] = defaultdict(list)  # by the patient's id
        table = self._kind.table
        for fact in session.scalars(select(table).filter_by(removed=False).order_by(table.created_at)):
            self.facts[fact.patient_id].append(fact)

    def _know(self, patient: Patient) -> None:
        self._patients[patient.code_key] = patient
        for likeness in _likenesses(patient.code, patient.name, patient.born):
            self._alike[likeness].append(patient)

    def patient(self, code: str, name: object = "", born: object = None) -> Patient | None:
        """Whose row it is, or None if that is somebody new. Raises where only the therapist can tell."""
        if exact := self._patients.get(queries.code_key(code)):
            return exact
        if _ROUNDED.fullmatch(code):
            why = _("A spreadsheet has rounded the code to {code}: format that column as text, and type it again.")
            raise UserError(why.format(code=code))
        alike = dict.fromkeys(each for key in _likenesses(code, name, born) for each in self._alike.get(key, ()))
        near = [each for each in alike if not (name and each.name) or _name_key(each.name) == _name_key(name)]
        if not near or self._near_matches == DIFFERENT:
            return None
        is_plain = bool(name and near[0].name) and _loosely(near[0].code) == _loosely(code)
        if len(near) == 1 and (is_plain or self._near_matches == SAME):
            return near[0]
        why = _(
            "There is no patient {code!r}, but there is {near}: correct the code, or say whether such a near match is "
            "the same person (--near-matches same or different)."
        )
        named = (f"{each.code} ({each.name})" if each.name else each.code for each in near)
        raise UserError(why.format(code=code, near=", ".join(named)))

    def add_patient(self, code: str, values: Values) -> Patient:
        is_a_number = _WITH_DECIMALS.sub("", code).isdigit()
        patient = new_patient(_WITH_DECIMALS.sub("", code) if is_a_number else code, values)
        if patient.code_key in self._patients:  # 17.0 is not 17 after all.
            patient = new_patient(code, values)
        self._know(patient)
        self._session.add(patient)
        return patient

    def complete(self, patient: Patient, values: Values) -> None:
        if inspect(patient).pending:  # The correction names them.
            self._session.flush()
        amend_patient(self._session, self._author, patient, values)

    def add_fact(self, patient_id: str, values: Values) -> None:
        fact = new_fact(patient_id, self._kind, values)
        self.facts[patient_id].append(fact)
        self._new_facts.append(fact)

    def write(self) -> None:
        self._session.flush()  # The patients come first, as the facts name them.
        self._session.add_all(self._new_facts)
