import string
from base64 import b64decode
from collections import Counter
from math import log

import numpy as np
import pytest

from app.assessment.runs.run_metrics import assisted_figures
from app.clinical.own_language import OwnLanguage, sentences_in
from app.clinical.trial_sentences import trial_sentence
from app.system.worker_process import Priority, Worker
from app.writing.conversation import Conversation
from app.writing.forecast.writing_speed import shipped_sentences
from app.writing.intended_message import message_text
from app.writing.language_models.background_gpt2 import BackgroundGpt2
from app.writing.language_models.lexicon import Lexicon, spelled
from app.writing.language_models.next_word import NextWord, everyday_sentences
from app.writing.message_draft import Draft, words_of
from app.writing.prediction import Predictor
from app.writing.predictor_setup import predictor_for
from app.writing.race_sentences import race_sentences
from paradigms.registry import build_layout
from tests.helpers import wait_for

RC = build_layout("rc", talking=True, words=True)


def predicting(language="en", text="", layout=RC):
    sentences = sentences_in(text)
    own = OwnLanguage((), Counter(" ".join(sentences).split()), sentences)
    return predictor_for(layout, ("prior", "completion"), language, own=own)


@pytest.fixture(scope="module")
def english():
    return predicting()


def offered(predictor, text):
    return list(predictor.offers(Draft(text)).values())


def prior(predictor, text, doubt=0.0, **state):
    return predictor.prior(Draft(text, before=Draft(), **state), doubt)


def write(predictor, text):
    """The finished task, and the surprise of each selection in nats."""
    task, surprises = Conversation(predictor, message_text(text, predictor.layout)), []
    while not (task.done or task.hopeless):
        surprises.append(-log(task.prior()[task.intent]))
        task.accept(task.intent, 1.0)
    return task, surprises


@pytest.mark.parametrize(
    ("text", "word"), [("THANK ", "YOU"), ("A GLASS OF ", "WATER"), ("I DONT ", "KNOW"), ("NO. THANK ", "YOU")]
)
def test_the_next_word_is_offered_before_its_first_letter(english, text, word):
    assert word in offered(english, text)[:3]


def test_a_word_passed_over_counts_against_it_and_its_letters(english):
    assert "WATER" in offered(english, "A GLASS OF ")
    no_offers = predicting(layout=build_layout("rc", talking=True))
    assert prior(english, "A GLASS OF W")["A"] < prior(no_offers, "A GLASS OF W")["A"] / 2
    assert "THAT" in set(offered(english, "I WANT ")) - set(offered(english, "I WANT T")[:4])
    assert not set(offered(english, "TH")[:2]) & set(offered(english, "T"))


@pytest.mark.parametrize("script", ["I dont know", "I don’t know"])
def test_an_apostrophe_comes_with_its_word(english, script):
    task, _ = write(english, script)
    assert (task.said, len(task.choices)) == (("I DON'T KNOW",), 4)
    assert Draft("I DONT").after("WORD1", "DON'T").text == "I DON'T "
    assert Draft("DON'T ").after("WORD1", "T SHIRT").text == "DON'T T SHIRT "


def test_the_figures_take_dont_for_the_word_with_its_apostrophe():
    class Selection:
        choice, label, active_s, iti_s = "WORD1", "DON'T", 50.0, 10.0

    assert assisted_figures([Selection], "DONT", "rc")[1].correct_per_minute == 4


def test_the_prior_follows_the_message(english):
    assert prior(english, "THANK YOU VERY MUCH ")["SAY"] > 0.25 > 0.02 > prior(english, "I WOULD LIKE A ")["SAY"]
    assert prior(english, "WHY? ")["SAY"] > 0.6
    assert prior(english, "I W", doubt=0.3)["DEL"] == pytest.approx(0.3, abs=0.03)
    second_page = english.keyboard.offers(Draft("ROOM 2", second_page=True))
    chances = prior(english, "ROOM 2", second_page=True)
    assert sum(chances[cell] for cell, key in second_page.items() if key.isdigit()) > 0.4
    assert offered(english, "ROOM 2") == []


@pytest.mark.parametrize("paradigm", ["rc", "lsc"])
def test_the_prior_is_a_distribution_whatever_was_typed(paradigm):
    predictor = predicting(layout=build_layout(paradigm, talking=True, words=True))
    for text in ("", " ", "? ", "12", "QXZ" * 150, "I'M ", "SUCTION, PLEASE ", "NÃO", "A1B"):
        for digits in {False, "123" in predictor.layout.symbols}:
            chances = prior(predictor, text, 0.1, second_page=digits).values()
            assert sum(chances) == pytest.approx(1)
            assert min(chances) > 0


@pytest.mark.parametrize("text", ["Wojciech", "Adaeze", "Tizanidine", "bed 407"])
def test_a_name_or_number_needs_little_more_evidence_than_with_no_prior(english, text):
    assert sum(write(english, text)[1]) < 1.2 * sum(write(Predictor(RC), text)[1])


@pytest.mark.parametrize("language", ["en", "pt", "es"])
def test_the_patients_sentences_give_context(language):
    before, after = predicting(language), predicting(language, "Chama a Zuleica amanhã. Vê a bola! Chama a Zuleica.")
    assert "ZULEICA" not in offered(before, "CHAMA A Z")
    assert "ZULEICA" in offered(after, "CHAMA A ")[:2]
    assert "BOLA" in offered(after, "VE A ")


def test_numbers_and_addresses_are_not_learned():
    text = "I don’t have 20 euros, Ana. Write to ana@example.org or www.example.org! Pin 1234. Bye"
    assert sentences_in(text) == ["I DON'T HAVE EUROS ANA", "WRITE TO OR", "PIN", "BYE"]


@pytest.mark.parametrize(
    ("language", "encoded"), [("en", "RkFHR09UUw=="), ("pt", "VFJBVkVDTw=="), ("es", "TUFSSUPDk04=")]
)
def test_a_slur_waits_until_it_is_mostly_typed_however_likely(language, encoded):
    word = b64decode(encoded).decode()
    predictor, letters = predicting(language, f"{word}. " * 50), spelled(word, string.ascii_uppercase)
    first = next(n for n in range(len(letters)) if word in offered(predictor, letters[:n]))
    assert first == len(word) - 1


class SlowPack:
    """Sure of one word, once it is let go."""

    def __init__(self, words, let_go):
        self.words, self.let_go = words, let_go

    def chances(self, message):
        wait_for(lambda: not message or self.let_go.exists())
        return np.array([word == "ZEBRA" for word in self.words], dtype=float)


def test_a_late_pack_is_not_waited_for_and_the_offers_shown_stand(english, tmp_path):
    lexicon = Lexicon("en", string.ascii_uppercase)
    pack = Worker(SlowPack, lexicon.words, tmp_path / "go", priority=Priority.AS_THE_RUN)
    adviser = BackgroundGpt2(pack, lexicon.words, budget_s=0.01)
    predictor = Predictor(RC, lexicon, (), True, NextWord(lexicon, (), adviser))
    wait_for(lambda: adviser.loaded)
    try:
        assert offered(predictor, "")[0] == "ZEBRA"
        assert offered(predictor, "THANK ") == offered(english, "THANK ")
    finally:
        (tmp_path / "go").touch()
    adviser.budget_s = 60
    assert offered(predictor, "A ")[0] == "ZEBRA"
    assert prior(predictor, "THANK ") == prior(english, "THANK ")
    adviser.close()


def test_the_everyday_messages_predict_and_hold_no_sentence_that_speed_is_measured_on():
    measured = [*shipped_sentences("en"), *race_sentences("en"), trial_sentence("en")]
    assert not {words_of(sentence) for sentence in measured} & set(map(words_of, everyday_sentences("en")))
    predictor = predictor_for(build_layout("rc", talking=True, words=True), ("prior", "completion"), "en")
    assert "THIRSTY" in predictor.words_on_offer(Draft("I AM T"))
