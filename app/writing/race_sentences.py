"""Everyday sentences, on which the speller races the patient's usual device. They are model-written."""

from app.system import languages
from app.writing.message_draft import words_of

# They are short, as the patient writes each twice. None has a sign or a digit, which some devices make slow.
_SENTENCES = {
    "en": "I would like some tea|Please open the window|Who is coming today|My left foot is cold|"
    "Can we go outside later|Turn the radio down",
    "pt": "Queria um pouco de chá|Por favor abre a janela|Quem vem cá hoje|Tenho os pés frios|"
    "Podemos sair mais tarde|Baixa o som do rádio",
    "es": "Quiero un poco de té|Por favor abre la ventana|Quién viene hoy a casa|Tengo los pies fríos|"
    "Podemos salir más tarde|Baja un poco la radio",
    "fr": "Je voudrais du thé|Ouvre un peu la fenêtre|Qui vient ce soir|Mes pieds sont froids|"
    "On peut sortir plus tard|Baisse un peu la radio",
    "de": "Ich hätte gern Tee|Bitte mach das Fenster auf|Wer kommt heute Abend|Meine Hände sind kalt|"
    "Gehen wir später raus|Mach das Radio leiser",
    "it": "Vorrei una tazza di tè|Per favore apri la porta|Chi viene oggi da noi|Ho i piedi freddi|"
    "Possiamo uscire dopo|Abbassa la radio",
}
_WORDS = {words_of(sentence) for sentences in _SENTENCES.values() for sentence in sentences.split("|")}


def race_sentences(language: str) -> list[str]:
    """There are none for most languages."""
    found = _SENTENCES.get(languages.code_of(language))
    return found.split("|") if found else []


def is_race_sentence(text: str) -> bool:
    """Such a sentence is dictated, and learning it would flatter the speller in the next race."""
    return words_of(text) in _WORDS
