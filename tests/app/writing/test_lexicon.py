import string

import pytest

from app.writing.language_models.lexicon import Lexicon


def offered(lexicon, prefix):
    span = lexicon.span(prefix)
    return [lexicon.words[span][index] for index in lexicon.likeliest(prefix, lexicon.frequencies[span], 6)]


def next_characters(lexicon, prefix):
    masses = lexicon.by_next_character(prefix, lexicon.frequencies[lexicon.span(prefix)])
    return dict(zip([*lexicon.letters, " "], masses, strict=True))


@pytest.mark.parametrize(
    ("language", "prefix", "word"),
    [("en", "THI", "THINGS"), ("pt-BR", "N", "NÃO"), ("Spanish", "GRA", "GRACIAS"), ("tr", "", "İÇİN")],
)
def test_words_are_offered_in_each_language(language, prefix, word):
    lexicon = Lexicon(language, string.ascii_uppercase)
    assert word in offered(lexicon, prefix)
    assert offered(lexicon, "QXZ") == [] and not any(next_characters(lexicon, "QXZ").values())


@pytest.mark.parametrize("language", ["en", "pt-BR", "Spanish"])
def test_a_prefix_shares_its_chance_among_the_next_characters(language):
    lexicon = Lexicon(language, string.ascii_uppercase)
    whole, shares = lexicon.frequencies[lexicon.span("Q")].sum(), next_characters(lexicon, "Q")
    assert sum(shares.values()) == pytest.approx(whole) and shares["U"] > 0.8 * whole
