import numpy as np
import pytest
import wordfreq

from app.system.errors import UserError
from app.writing.language_models import gpt2_word_probabilities
from app.writing.language_models.gpt2 import NO_PAST
from tests.packs import lend, spoil

WORDS = [word.upper() for word in wordfreq.top_n_list("en", 20_000) if word.replace("'", "").isalpha()]


def test_without_the_pack_there_is_no_model(tmp_path):
    assert gpt2_word_probabilities.load(tmp_path) is None


@pytest.mark.parametrize("harm", [spoil, lambda path: path.unlink()])
def test_a_damaged_pack_is_refused(language_pack, tmp_path, harm):
    harm(lend(language_pack, tmp_path, "language") / "tokenizer.json")
    with pytest.raises(UserError, match="language pack is damaged"):
        gpt2_word_probabilities.load(tmp_path)


@pytest.mark.lasts(20)
def test_the_real_model_predicts_from_context_whatever_it_was_asked_before(language_pack):
    model = gpt2_word_probabilities.load(language_pack)
    assert model is gpt2_word_probabilities.load(language_pack)

    def best(message, count=3):
        return [WORDS[index] for index in np.argsort(-model.chances(message, WORDS))[:count]]

    first = model.chances("I WOULD LIKE A CUP OF", WORDS).copy()
    assert {"TEA", "COFFEE"} <= set(best("I WOULD LIKE A CUP OF"))
    assert "YORK" in best("MY SON LIVES IN NEW")
    assert "DON'T" in best("I AM SORRY BUT I", 6)
    assert "DON" not in best("I AM SORRY BUT I", 100)
    assert {"I", "I'M"} <= set(best("", 25))
    for message in ("", "   ", "ВОДА 123 ?! ' É", "Q" * 3000, "I WOULD LIKE", "NO " * 1024):
        chances = model.chances(message, WORDS)
        assert (chances > 0).all()
        assert chances.sum() == pytest.approx(1)
    model._answers.cache_clear()
    np.testing.assert_array_equal(model.chances("I WOULD LIKE A CUP OF ", WORDS), first)

    network, tokens = model._network, [464, 3290, 318, 257, 922]
    whole, _ = network.read(tokens, NO_PAST)
    _, past = network.read(tokens[:-1], NO_PAST)
    either, _ = network.read([2089, tokens[-1]], past, alternatives=True)
    np.testing.assert_allclose(either[1], whole[-1], rtol=1e-3, atol=1e-3)
