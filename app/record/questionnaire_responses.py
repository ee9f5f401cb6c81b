"""Questionnaires being filled in. Each answer is saved as it is given."""

from collections.abc import Mapping
from datetime import date
from functools import lru_cache
from pathlib import Path

from sqlalchemy import delete, select

from app.clinical.questionnaires import Instrument, parse_instrument, require_within_limits, shipped_instruments
from app.clinical.record_fields import ANSWERED_BY
from app.record.clinic import Clinic
from app.record.corrections import amend
from app.record.row_types import ResponseRow
from app.system.errors import UserError
from app.system.files import read_text
from db import queries
from db.record import Answer, ClinicInstrument, Response
from db.tables import Visit
from paradigms.registry import paradigm_named

_parsed = lru_cache(maxsize=64)(parse_instrument)


def instruments(clinic: Clinic) -> dict[str, Instrument]:
    with clinic.store.reading() as session:
        own = [_parsed(row.definition) for row in session.scalars(select(ClinicInstrument))]
    return {instrument.key: instrument for instrument in (*shipped_instruments(), *own)}


def instrument_named(clinic: Clinic, key: str) -> Instrument:
    known = instruments(clinic)
    if key not in known:
        raise UserError(f"There is no questionnaire {key!r}: choose from {', '.join(known)}.")
    return known[key]


def add_instrument(clinic: Clinic, path: Path, encoding: str | None = None) -> Instrument:
    """One with the same key is replaced; responses keep the version that they were given in."""
    instrument = parse_instrument(read_text(path, encoding, 2**20))
    require_within_limits(instrument)
    if instrument.key in (shipped.key for shipped in shipped_instruments()):
        raise UserError(f"The key {instrument.key!r} belongs to a built-in questionnaire: choose another.")
    with clinic.store.writing() as session:
        session.execute(delete(ClinicInstrument).filter_by(key=instrument.key))
        session.add(ClinicInstrument(key=instrument.key, definition=instrument.source))
    return instrument


def response_to_fill(
    clinic: Clinic, code: str, key: str, paradigm: str | None, answered_by: str
) -> tuple[Instrument, ResponseRow]:
    """Today's response as `open_response` would give it, but with nothing stored. One not yet begun has no id."""
    instrument, who = instrument_named(clinic, key), ANSWERED_BY.read(answered_by)
    paradigm = paradigm if instrument.per_paradigm else None
    with clinic.store.reading() as session:
        for begun in queries.facts_of(session, Response, queries.patient_by_code(session, code).id):
            if (begun.instrument, begun.paradigm, begun.visit.day) == (key, paradigm, date.today()):
                return _parsed(begun.definition), {**describe_response(begun), "answered_by": who}
    blank = Response(id="", session_id="", definition=instrument.source, paradigm=paradigm, answered_by=who)
    blank.visit = Visit(day=date.today())
    return instrument, describe_response(blank)


def open_response(clinic: Clinic, code: str, key: str, paradigm: str | None, answered_by: str | None) -> str:
    """The id of today's response to that questionnaire, which is begun and stored if there is none."""
    instrument = instrument_named(clinic, key)
    if not instrument.per_paradigm:
        paradigm = None
    elif paradigm is None:
        raise UserError(f"{instrument.title} is about one paradigm: give it with --paradigm.")
    else:
        paradigm_named(paradigm)
    who = ANSWERED_BY.read(answered_by or "")
    with clinic.store.writing() as session:
        patient = queries.patient_by_code(session, code)
        which = {"session_id": clinic.todays_visit(session, patient.id).id, "instrument": key, "paradigm": paradigm}
        response = session.scalars(select(Response).filter_by(removed=False, **which)).first()
        if response is None:
            response = Response(patient_id=patient.id, definition=instrument.source, answered_by=who, **which)
            session.add(response)
        elif answered_by:
            amend(session, clinic.therapist, patient.id, response, {"answered_by": who})
    return response.id


def save_answers(clinic: Clinic, response_id: str, texts: Mapping[str, str]) -> None:
    """Stores answers, given by item id. A changed one is a correction, and a blank clears an answer."""
    with clinic.store.writing() as session:
        response = queries.by_id(session, Response, response_id)
        instrument, earlier = _parsed(response.definition), {answer.item: answer for answer in response.answers}
        for item_id, text in texts.items():
            item = instrument.item(item_id)
            value = item.read(text) if text.strip() else None
            if item_id in earlier:
                amend(session, clinic.therapist, response.patient_id, earlier[item_id], {"value": value})
            elif value is not None:
                session.add(Answer(response_id=response.id, item=item_id, value=value))


def load_response(clinic: Clinic, response_id: str) -> tuple[Instrument, ResponseRow]:
    with clinic.store.reading() as session:
        response = queries.by_id(session, Response, response_id)
        return _parsed(response.definition), describe_response(response)


def describe_response(response: Response) -> ResponseRow:
    instrument = _parsed(response.definition)
    given = {answer.item: answer.value for answer in response.answers if answer.value is not None}
    return {
        "id": response.id,
        "session": response.session_id,
        "date": response.visit.day.isoformat(),
        "instrument": instrument.key,
        "title": instrument.title,
        "paradigm": response.paradigm,
        "answered_by": response.answered_by,
        "answers": {item.id: given.get(item.id) for item in instrument.items},
        "topics": {item.id: item.topic or item.id for item in instrument.items},
        "free_text": [item.id for item in instrument.items if not item.range and not item.choices],
        "missing": instrument.missing(given),
        "scores": instrument.scored(given),
    }
