"""Forms for the patient and for the facts in their record."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from app.assessment.record_summary import therapist_in
from app.assessment.wording import Described, plain
from app.clinical.record_fields import LANGUAGE, PATIENT, Entry, patient_code
from app.record import clinical_facts, visits, vocabulary
from app.record.clinic import Clinic
from app.record.patients import add_patient, describe_patient, edit_patient
from app.record.row_types import VisitRow
from app.system import languages
from app.system.errors import UserError
from app.system.translation import _
from app.tui.base.form import YES_NO, Field, Form, Values
from app.tui.base.save_dialog import typed_path
from db.tables import Patient
from paradigms.registry import PARADIGMS


def fields_for(entries: Sequence[Entry], values: Described) -> list[Field]:
    def text(name: str) -> str:
        value = values.get("date" if name == "day" else name)
        return "" if value is None else f"{value:g}" if isinstance(value, float) else str(value)

    return [
        Field(e.name, e.label, text(e.name), {choice: choice or "–" for choice in e.choices}, e.read, e.hint)
        for e in entries
    ]


def paradigm_field(label: str, value: str = "", hint: str = "") -> Field:
    return Field("paradigm", label, value, {name: plain(name) for name in PARADIGMS}, hint=hint)


def patient_form(clinic: Clinic, code: str | None, then: Callable[[Patient], Any]) -> Form:
    values: Described = describe_patient(clinic.patient(code)) if code else {}
    language = languages.name_of(str(values["language"])) if values.get("language") else ""

    def check_language(text: str) -> None:
        if text != language:  # an earlier release may have stored a text that names no language
            LANGUAGE.read(text)

    fields = [Field("code", "Code", code or "", check=patient_code)]
    for field in fields_for(PATIENT, values):
        fields.append(replace(field, value=language, check=check_language) if field.name == "language" else field)

    def save(texts: Values) -> Patient:
        if texts["language"] == language:
            del texts["language"]
        return edit_patient(clinic, code, texts) if code else add_patient(clinic, fictional=False, **texts)

    return Form(clinic, f"{code} · Edit" if code else "New patient", fields, save, then)


def safety_form(clinic: Clinic, code: str) -> Form:
    by_name = {entry.name: entry for entry in PATIENT}
    asked = [by_name[name] for name in ("seizures", "consent", "consent_date", "vision", "eye_movement", "hearing")]
    fields = fields_for(asked, describe_patient(clinic.patient(code)))
    intro = "Flashes can provoke a seizure, so ask before any run. Sight and hearing decide what is worth trying."
    return Form(clinic, f"{code} · Safety and consent", fields, partial(edit_patient, clinic, code), intro=intro)


def save_fact(clinic: Clinic, code: str, kind: str, row: Described, texts: Values) -> None:
    """A `row` with an id is corrected; any other is new."""
    if "id" in row:
        clinical_facts.edit_fact(clinic, str(row["id"]), kind, texts)
    else:
        clinical_facts.add_fact(clinic, code, kind, texts)


def fact_form(clinic: Clinic, code: str, kind: str, row: Described, unsaved: bool = False) -> Form:
    fact = clinical_facts.KINDS[kind]
    save = partial(save_fact, clinic, code, kind, row)
    form = Form(clinic, f"{code} · {fact.title}", fields_for(fact.entries, row), save)
    form.holds_unsaved = unsaved
    return form


def visit_form(clinic: Clinic, code: str, visit: VisitRow | None) -> Form:
    """Today's visit for None."""
    fields = [
        Field("therapist", "Therapist", therapist_in(visit["therapist"]) if visit else clinic.named_therapist),
        Field("notes", "Notes", visit["notes"] if visit else ""),
    ]
    heading, visit_id = f"{code} · Visit {visit['date'] if visit else 'today'}", visit["id"] if visit else None

    def save(texts: Values) -> None:
        if texts["therapist"] == fields[0].value:  # a login name that the form does not show stays on record
            del texts["therapist"]
        visits.edit_visit(clinic, clinic.patient(code), visit_id, texts)

    return Form(clinic, heading, fields, save)


def _learn(clinic: Clinic, patient: Patient, path: Path, author: str) -> str:
    from app.exchange.own_writing import read_own_writing

    own = read_own_writing(path, patient.name, author)
    return vocabulary.learning_line(vocabulary.learn_text(clinic, patient, own.text, path.name), own.author)


def phrases_form(clinic: Clinic, code: str) -> Form:
    patient = clinic.patient(code)
    phrases, words = vocabulary.phrases_of(clinic, patient), vocabulary.words_of(clinic, patient)
    texts = [*phrases, *[""] * max(2, 8 - len(phrases))]
    fields = [
        Field(f"phrase{n}", f"Phrase {n}", text, check=vocabulary.checked_phrase) for n, text in enumerate(texts, 1)
    ]
    commonest = "".join(f" {word}" for word, _uses in Counter(words).most_common(5))
    known = f"{len(words):,} words have been learned{':' if words else ''}{commonest}."
    fields += [
        Field("text", _("Learn from a file"), hint=_("A text, Word document, e-mail or exported chat, or a folder.")),
        Field("author", _("Their name in it"), hint=_("Only if a chat or an e-mail calls them something else.")),
        Field("word", "Forget one word", hint="A word that was learned by mistake, such as a slip of spelling."),
        Field("forget", "Forget learned words", choices=YES_NO, hint=known),
    ]

    def save(values: Values) -> str:
        forget = values.pop("forget") == "yes"
        text, author = values.pop("text").strip(), values.pop("author").strip()
        word = values.pop("word").strip()
        if word:  # It is checked first, so that a refusal leaves everything as it was.
            vocabulary.learned_word(clinic, patient, word)
        if forget and text:
            raise UserError(
                "The app cannot forget and learn in one step: forget first, and then come back with the file."
            )
        lines = [_learn(clinic, patient, typed_path(text), author)] if text else []
        vocabulary.set_phrases(clinic, patient, list(values.values()))
        if forget:
            vocabulary.forget(clinic, patient)
        if word and not forget:
            lines.append(f"{vocabulary.forget_word(clinic, patient, word)} is forgotten.")
        return " ".join(lines)

    def tell(line: str) -> None:
        if line:
            form.app.notify(line)

    intro = "The first phrases are offered at the start of a message; the others once their first letter is typed."
    form = Form(clinic, f"{code} · Phrases and learned words", fields, save, tell, intro)
    return form
