"""The few words that a patient copies to try the aids, or twice to try one of them. They are model-written."""

from app.clinical.own_language import words_in
from app.system import languages

_SENTENCES = {
    "en": "The boat is by the lake",
    "pt": "O barco fica no lago",
    "es": "El barco sale del lago",
    "fr": "Le bateau sort du port",
    "de": "Das Boot liegt am See",
    "it": "La barca esce dal porto",
}


def trial_sentence(language: str) -> str:
    """It is blank for most languages."""
    return _SENTENCES.get(languages.code_of(language), "")


def is_trial_sentence(text: str) -> bool:
    """Such a sentence is dictated, so it is neither the patient's own language nor their own message."""
    return any(words_in(text) == words_in(sentence) for sentence in _SENTENCES.values())
