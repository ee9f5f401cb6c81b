"""A patient's own phrases, and the sentences learned from their messages and texts if they agree."""

import hashlib
from collections import Counter
from collections.abc import Sequence
from difflib import get_close_matches
from typing import TypedDict

from sqlalchemy import or_, select
from sqlalchemy.orm import Session

from app.clinical.own_language import OwnLanguage, sentences_in
from app.clinical.trial_sentences import is_trial_sentence
from app.record import audience
from app.record.audience import Reader
from app.record.clinic import Clinic
from app.record.corrections import discard
from app.record.ordered_lists import entries, store_entries
from app.system import languages
from app.system.errors import UserError
from app.system.parsing import clean
from app.system.translation import _
from db import queries
from db.record import ForgottenWord, OwnText, OwnWord, Phrase
from db.tables import Patient, Run
from db.terms import Audience

_LONGEST_PHRASE = 40
_MOST_BROUGHT = 2**20  # characters, of all a patient's texts


class LearnedCounts(TypedDict):
    """What a text added."""

    sentences: int
    words: int


def checked_phrase(text: str, language: str = "") -> str:
    phrase = " ".join(languages.upper(clean(text), language).split())
    if len(phrase) > _LONGEST_PHRASE:
        raise UserError(f"A phrase of {len(phrase)} characters cannot be read in its cell: keep to {_LONGEST_PHRASE}.")
    return phrase


def phrases_of(clinic: Clinic, patient: Patient) -> list[str]:
    with clinic.store.reading() as session:
        return entries(session, Phrase, patient.id)


def set_phrases(clinic: Clinic, patient: Patient, texts: Sequence[str]) -> None:
    phrases = dict.fromkeys(filter(None, (checked_phrase(text, patient.language) for text in texts)))
    with clinic.store.writing() as session:
        store_entries(session, Phrase, patient.id, list(phrases))


def _texts(session: Session, patient_id: str) -> list[OwnText]:
    return list(session.scalars(select(OwnText).filter_by(patient_id=patient_id).order_by(OwnText.id)))


def _forgotten(session: Session, patient_id: str) -> list[ForgottenWord]:
    return list(session.scalars(select(ForgottenWord).filter_by(patient_id=patient_id).order_by(ForgottenWord.id)))


def _digest(word: str) -> str:
    return hashlib.sha256(word.encode()).hexdigest()


def drop_forgotten_words(session: Session, patient_id: str) -> None:
    """Takes each forgotten word out of the texts that were learned before it was forgotten."""
    if not (forgotten := _forgotten(session, patient_id)):
        return
    for text in _texts(session, patient_id):
        digests = {row.digest for row in forgotten if row.id not in text.learned_after}
        if gone := {word for word in set(text.sentences.split()) if _digest(word) in digests}:
            kept = (" ".join(word for word in line.split() if word not in gone) for line in text.sentences.splitlines())
            text.sentences = "\n".join(filter(None, kept))
    digests = {row.digest for row in forgotten}
    counted = session.scalars(select(OwnWord).filter_by(patient_id=patient_id))
    discard(session, patient_id, [row for row in counted if _digest(row.word) in digests])


def _add_text(session: Session, patient: Patient, sentences: str, brought: bool, run_id: str | None = None) -> None:
    digests = set(map(_digest, set(sentences.split())))
    after = [row.id for row in _forgotten(session, patient.id) if row.digest in digests]
    session.add(
        OwnText(patient_id=patient.id, brought=brought, sentences=sentences, run_id=run_id, learned_after=after)
    )


def _learned(clinic: Clinic, patient: Patient, hidden: Sequence[Audience]) -> tuple[dict[str, int], list[str]]:
    """Their words with counts, and their sentences, leaving out the messages whose audience is `hidden`.

    Both are empty unless the record says that the patient agrees to learning.
    """
    with clinic.store.reading() as session:
        if not _agrees(session, patient):
            return {}, []
        shown_runs = queries.counting_runs(patient.id).where(Run.audience.not_in(hidden))
        may_be_used = or_(OwnText.run_id.is_(None), OwnText.run_id.in_(shown_runs))
        stored = session.scalars(
            select(OwnText).filter_by(patient_id=patient.id).where(may_be_used).order_by(OwnText.id)
        )
        words = Counter(
            {row.word: row.uses for row in session.scalars(select(OwnWord).filter_by(patient_id=patient.id))}
        )
        # Two laptops may have been given the same text.
        texts = {text.sentences if text.brought else text.id: text for text in stored}
    sentences = [sentence for text in texts.values() for sentence in text.sentences.splitlines()]
    words.update(" ".join(sentences).split())
    return dict(words), sentences


def words_of(clinic: Clinic, patient: Patient) -> dict[str, int]:
    return _learned(clinic, patient, audience.hidden_from(Reader.STAFF))[0]


def own_language(clinic: Clinic, patient: Patient, offered_in: Audience | None = None) -> OwnLanguage:
    """What staff may be shown of it; or what may be offered to the patient, in a run of that audience."""
    hidden = audience.not_offered_in(offered_in) if offered_in else audience.hidden_from(Reader.STAFF)
    return OwnLanguage(phrases_of(clinic, patient), *_learned(clinic, patient, hidden))


def _agrees(session: Session, patient: Patient) -> bool:
    """Whether the patient agrees to their words being learned. It is read afresh, as `patient` may be out of date."""
    return session.scalar(select(Patient.learn_words).filter_by(id=patient.id)) == "yes"


def _sorted_sentences(text: str, language: str) -> str:
    return "\n".join(sorted(sentences_in(text, language)))


def learn(clinic: Clinic, patient: Patient, messages: Sequence[str], run_id: str | None = None) -> None:
    own = "\n".join(message for message in messages if not is_trial_sentence(message))
    if not (sentences := _sorted_sentences(own, patient.language)):
        return
    with clinic.store.writing() as session:
        if _agrees(session, patient):
            _add_text(session, patient, sentences, brought=False, run_id=run_id)


def claim_learned(session: Session, run: Run, written: str) -> None:
    """Finds what a release before 0.3.0 learned from a run, by its words, so that it can follow the run."""
    patient = session.get_one(Patient, run.visit.patient_id)
    texts, words = _texts(session, patient.id), sorted(_sorted_sentences(written, patient.language).split())
    if not any(text.run_id == run.id for text in texts):
        unclaimed = (text for text in texts if not text.brought and text.run_id is None)
        if found := next((text for text in unclaimed if sorted(text.sentences.split()) == words), None):
            found.run_id = run.id


def learn_text(clinic: Clinic, patient: Patient, text: str, file: str) -> LearnedCounts:
    """Learns the sentences of a text that the patient brought in that `file`, if they agree. It counts only once."""
    too_long = UserError(
        f"With {file}, the texts of {patient.code} would pass {_MOST_BROUGHT // 2**20} MB: give a shorter one, or "
        "forget the learned words first."
    )
    if len(text) > 2 * _MOST_BROUGHT:  # Its sentences would take long to find.
        raise too_long
    if not (sentences := _sorted_sentences(text, patient.language)):
        raise UserError(f"{file} has no words of their own in it: check that it is the file you meant.")
    with clinic.store.writing() as session:
        if not _agrees(session, patient):
            raise UserError(
                f"The record does not say that {patient.code} agrees to their words being learned: ask them, and set "
                "“May learn their words” (--learn-words) to yes."
            )
        brought = {each.sentences for each in _texts(session, patient.id) if each.brought}
        if sentences in brought:
            return {"sentences": 0, "words": 0}
        if sum(map(len, [*brought, sentences])) > _MOST_BROUGHT:
            raise too_long
        _add_text(session, patient, sentences, brought=True)
    return {"sentences": len(sentences.splitlines()), "words": len(sentences.split())}


def learning_line(learned: LearnedCounts, author: str = "") -> str:
    if not learned["sentences"]:
        return "That text had been learned already."
    if author:
        said = _("Learned what {author} wrote. Sentences: {sentences:,}. Words: {words:,}.")
        return said.format(author=author, **learned)
    return f"Learned from the text. Sentences: {learned['sentences']:,}. Words: {learned['words']:,}."


def discard_learned(session: Session, patient_id: str) -> bool:
    """Returns whether there was anything."""
    learned = [*session.scalars(select(OwnWord).filter_by(patient_id=patient_id)), *_texts(session, patient_id)]
    discard(session, patient_id, [*learned, *_forgotten(session, patient_id)])
    return bool(learned)


def forget(clinic: Clinic, patient: Patient) -> None:
    with clinic.store.writing() as session:
        discard_learned(session, patient.id)


def learned_word(clinic: Clinic, patient: Patient, typed: str) -> str:
    """The word as it was learned, however it is typed. Raises if it was not learned."""
    word, words = languages.upper(clean(typed), patient.language).replace("’", "'"), words_of(clinic, patient)
    if word in words:
        return word
    near = ", ".join(get_close_matches(word, words))
    remedy = f"check its spelling. The nearest: {near}" if near else "give one word, spelled as it is offered"
    raise UserError(f"{clean(typed)!r} is not among the words learned from {patient.code}: {remedy}.")


def forget_word(clinic: Clinic, patient: Patient, typed: str) -> str:
    """Returns the word as it was learned. If the patient writes it again, it is learned afresh."""
    word = learned_word(clinic, patient, typed)
    with clinic.store.writing() as session:
        session.add(ForgottenWord(patient_id=patient.id, digest=_digest(word)))
        drop_forgotten_words(session, patient.id)
    return word
