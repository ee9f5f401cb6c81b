"""Puts together the predictor that a layout, a choice of aids and a patient's own language call for."""

from collections.abc import Sequence
from pathlib import Path

from app.clinical.own_language import OwnLanguage
from app.packs.catalogue import LANGUAGE
from app.system.errors import UserError
from app.system.parsing import is_letter
from app.system.worker_process import Worker
from app.writing.keyboard import Keyboard
from app.writing.language_models import gpt2_word_probabilities
from app.writing.language_models.background_gpt2 import BackgroundGpt2, LoadedGpt2
from app.writing.language_models.lexicon import Lexicon
from app.writing.language_models.next_word import NextWord
from app.writing.prediction import Predictor
from db.terms import Aid
from paradigms.layout import Layout
from paradigms.registry import traits_of


def predictor_for(
    layout: Layout,
    aids: Sequence[str],
    language: str,
    folder: Path | None = None,
    own: OwnLanguage | None = None,
    budget_s: float | None = None,
) -> Predictor:
    """`folder` is the data folder, which may hold the language pack.

    With a `budget_s`, the pack works in a process of its own, and is waited for only so long for each word.
    """
    if traits_of(layout.paradigm).commands or not {Aid.PRIOR, Aid.COMPLETION} & set(aids):
        return Predictor(layout, language=language)
    own = own or OwnLanguage()
    letters = [symbol for symbol in Keyboard(layout).letters if len(symbol) == 1 and is_letter(symbol)]
    try:
        lexicon = Lexicon(language, letters, own.words)
    except UserError as error:
        return Predictor(layout, phrases=own.phrases, notices=[f"No words are predicted. {error}"], language=language)
    adviser, notices = None, []
    try:
        if folder and lexicon.code == "en" and LANGUAGE.place(folder).exists():
            if budget_s is not None:
                adviser = BackgroundGpt2(Worker(LoadedGpt2, folder, lexicon.words), lexicon.words, budget_s)
            elif model := gpt2_word_probabilities.load(folder):
                adviser = BackgroundGpt2(model, lexicon.words)
    except UserError as error:
        notices.append(f"{error} Until then, words come from the built-in prediction.")
    next_word = NextWord(lexicon, own.sentences, adviser)
    return Predictor(layout, lexicon, own.phrases, Aid.PRIOR in aids, next_word, notices, language)
