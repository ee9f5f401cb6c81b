"""Whatever the patient means can be written, on every writing screen, and comes out as people write it."""

from collections import Counter
from dataclasses import replace
from functools import cache

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.assessment.runs.run_metrics import written_text
from app.assessment.runs.uncorrected_selections import uncorrected
from app.assessment.whole_record import patient_record
from app.clinical.own_language import OwnLanguage, sentences_in, words_in
from app.engine import events
from app.record import display_settings
from app.record.deidentification import without_messages
from app.record.patients import edit_patient
from app.run.options import AIDS
from app.system import languages
from app.writing import orthography
from app.writing.conversation import Conversation
from app.writing.instructions.phrase_files import phrases_in
from app.writing.intended_message import script_text
from app.writing.message_draft import Draft, drafts
from app.writing.needs_menu import menu_notice, needs_in
from app.writing.predictor_setup import predictor_for
from paradigms import keys
from paradigms.errors import ParadigmError
from paradigms.grid import parse_grid, shipped_grid
from paradigms.registry import build_layout
from paradigms.settings import DisplaySettings
from tests.helpers import HURRIED, hurried, prepared

WORDS = ("prior", "completion")
LANGUAGES = ("en", "pt", "es", "fr", "de", "it")
USUAL, LARGE = DisplaySettings(), DisplaySettings(large_print=True)
SCREENS = {
    "rc": ("rc", USUAL),
    "lsc": ("lsc", USUAL),
    "rsvp": ("rsvp", USUAL),
    "checkerboard": ("checkerboard", USUAL),
    "large rc": ("rc", LARGE),
    "large lsc": ("lsc", LARGE),
    "cyrillic": ("rc", DisplaySettings(grid=shipped_grid("cyrillic"))),
    "large cyrillic": ("rc", replace(LARGE, grid=shipped_grid("cyrillic"))),
    "tiny": ("rc", DisplaySettings(grid=parse_grid("A B\nC D", "few"))),
}
HINDI = "अआइईउऊएऐओऔकखगघचछजझटठडढणतथदधनपफबभमयरलवशषसहािीुूेैोौंँ़्ृ"


@cache
def predictor(screen="rc", language="en", aids=WORDS):
    paradigm, display = SCREENS[screen]
    return predictor_for(build_layout(paradigm, display, talking=True, words=bool(aids)), aids, language)


def write(predicting, text):
    task = Conversation(predicting, script_text(text, predicting.layout, predicting.language))
    made = []
    while not (task.done or task.hopeless):
        cell, prior = task.intent, task.prior()
        assert min(prior[cell], prior["DEL"]) / sum(prior.values()) > 0.09 / len(prior)
        made.append((cell, task.offer(cell)))
        task.accept(cell, 1.0)
    assert task.done
    assert written_text(drafts(made)[-1], predicting.layout.paradigm, predicting.language) == task.finished.written
    return task


def press(predicting, *wanted):
    """Finds each key, on whichever page it is."""
    task = Conversation(predicting)
    for key in wanted:
        while key not in (held := predicting.keyboard.page(task.draft))[cell := cell_for(task, predicting, key)] or (
            len(held[cell]) > 1
        ):
            task.accept(cell, 1.0)
        task.accept(cell, 1.0)
    return task


def cell_for(task, predicting, key):
    return predicting.keyboard.cell_towards(task.draft, key)


def shown(task):
    return task.lines("rc", False)[1]


@pytest.mark.parametrize("screen", ["rc", "lsc", "large rc"])
@pytest.mark.parametrize(
    ("language", "meant", "written"),
    [
        ("en", "give me 2.5 mg", "Give me 2.5 mg"),
        ("en", "yes, i'm cold. come at 10:30 on monday", "Yes, I'm cold. Come at 10:30 on Monday"),
        ("en", "I PAID 1,200. 3 ARE LEFT!", "I paid 1,200. 3 are left!"),
        ("en", "write to ana.silva@example.org. thanks", "Write to ana.silva@example.org. Thanks"),
        ("en", "see www.example.org/a_b", "See www.example.org/a_b"),
        ("en", "well, we'll ask Niamh in the ICU", "Well, we'll ask Niamh in the ICU"),
        ("en", "well done\nlove, mum", "Well done\nLove, mum"),
        ("fr", "j'ai mal à l'épaule", "J'ai mal à l'épaule"),
        ("fr", "il a vu qu’elle est là aujourd'hui ?", "Il a vu qu'elle est là aujourd'hui ?"),
        ("it", "un po' d'acqua, è meglio", "Un po' d'acqua, è meglio"),
        ("tr", "çok sıkıldım", "Çok sıkıldım"),
        ("tr", "iyi bir ışık", "İyi bir ışık"),
        ("pt", "é a mãe e a avó, dá-me água", "É a mãe e a avó, dá-me água"),
        ("es", "¿qué año es? no sé. ¡ven!", "¿Qué año es? No sé. ¡Ven!"),
        ("de", "ich weiss, die heizung ist aus. Meine Füße", "Ich weiß, die Heizung ist aus. Meine Füße"),
        ("de-CH", "ich weiss", "Ich weiss"),
    ],
)
def test_it_comes_out_as_people_write_it(screen, language, meant, written):
    assert write(predictor(screen, language), meant).finished.written == written


@pytest.mark.parametrize("aids", [(), WORDS])
@pytest.mark.parametrize(
    ("screen", "language"),
    [(screen, "ru" if "cyrillic" in screen else "fr") for screen in SCREENS] + [("rc", "en"), ("lsc", "tr")],
)
def test_any_sentence_from_the_layouts_characters_can_be_written(screen, language, aids):
    predicting = predictor(screen, language, aids)
    characters = sorted(predicting.keyboard.characters)
    assert {*"0123456789 \n", *keys.ESSENTIAL_SIGNS} <= set(characters)
    alphabet = st.sampled_from([*characters, *languages.lower("".join(characters), language)])

    @settings(max_examples=25)
    @given(st.text(alphabet | st.sampled_from(" .,'1"), min_size=1, max_size=14).filter(str.strip))
    def check(text):
        text = f"-{text}'"  # With an apostrophe in it, no word may bring one of its own.
        script, task = script_text(text, predicting.layout, language), write(predicting, text)
        written = task.finished.written
        assert task.said == (languages.upper(script, language),)
        # Only spaces and capitals come by themselves, and no capital that was meant is lost.
        mine, meant = ("".join(each.split()) for each in (written, text))
        assert languages.lower(mine, language) == languages.lower(meant, language)
        if text != languages.upper(text, language):
            assert all(a == b for a, b in zip(mine, meant, strict=True) if b.isupper())

    check()


def test_a_character_that_no_cell_has_is_refused_by_name():
    with pytest.raises(ParadigmError, match="cannot spell '~'"):
        script_text("a ~ b", predictor().layout)


@pytest.mark.parametrize("screen", ["rc", "lsc", "rsvp", "large rc"])
def test_the_second_page_undoes_a_word_and_says_it_again(screen):
    predicting = predictor(screen)
    task = press(predicting, *"HI", "SPC", *"YOU", keys.UNDO_WORD)
    assert shown(task) == "Hi "
    task.accept("DEL", 1.0)
    assert shown(task) == "Hi you"
    task = press(predicting, *"OK", "SAY", "N", keys.AGAIN)
    assert (task.finished, task.finished.written, task.said, shown(task)) == (events.Said("OK"), "Ok", ("OK",), "N")
    task.accept(None, None)
    assert task.finished is None
    assert press(predicting, keys.AGAIN).finished is None


def test_a_capital_can_be_asked_for_refused_and_taken_back():
    assert shown(press(predictor(), "A", "SPC", keys.CAPITAL)) == "A ⇧"
    assert shown(press(predictor(), keys.CAPITAL, *"PH")) == "ph"
    assert shown(press(predictor(), "A", "SPC", keys.CAPITAL, keys.CAPITAL, "B")) == "A b"


def test_a_space_that_came_by_itself_is_not_doubled_and_a_blank_cell_types_nothing():
    task = press(predictor(language="fr"), "B", ",", "SPC", "B")
    task.accept("123", 1.0)
    blank = next(cell for cell, label in task.labels().items() if not label)
    assert task.prior()[blank] < 1e-6
    task.accept(blank, 1.0)
    assert task.draft.text == "B, B"


def test_selections_of_earlier_releases_give_the_text_that_they_gave():
    digits = [("123", None), ("A", "1"), ("L", None), ("WORD1", "LITRE"), ("SPC", None), ("B", None), ("?", None)]
    assert drafts(digits)[-1].text == "1LITRE  B? "
    task = Conversation(predictor("lsc"))
    for choice, label in digits:
        task.restore(choice, 1.0, label)
    assert task.draft.text == "1LITRE  B? "


def test_nothing_is_learned_from_a_word_that_was_undone():
    chosen = [("A", None), ("SPC", None), ("X", None), ("123", None), ("WORD2", keys.UNDO_WORD), ("B", None)]
    assert uncorrected(dict(enumerate([*chosen, ("C", None)]))) == {0: "A", 1: "SPC", 4: "WORD2", 5: "B"}


def test_after_an_elision_the_next_word_is_offered():
    french = predictor(language="fr")
    assert "QU'" in french.words_on_offer(Draft("QU")) + french.words_on_offer(Draft("Q"))
    assert "EAU" in french.words_on_offer(Draft("L'EA"))
    assert Draft("L'").after("WORD1", "LE").text == "L'LE "


@pytest.mark.parametrize(("slip", "word"), [("GLASSSES", "GLASSES"), ("BLANKTE", "BLANKET"), ("PILOW", "PILLOW")])
def test_a_slip_that_was_learned_once_comes_after_its_word(slip, word):
    def offers(times):
        sentences = sentences_in(f"I need my {slip}. " * times)
        own = OwnLanguage((), Counter(" ".join(sentences).split()), sentences)
        return predictor_for(predictor().layout, WORDS, "en", own=own).words_on_offer

    once = offers(1)
    seen = [offer for n in range(len(word)) for offer in once(Draft(f"I NEED MY {word[:n]}")) if offer in (slip, word)]
    assert seen[0] == word
    assert slip in offers(3)(Draft("I NEED MY "))


def hindi():
    cells = [*HINDI[:54], "SPC", "DEL"]
    rows = (" ".join(cells[start : start + 8]) for start in range(0, len(cells), 8))
    return DisplaySettings(grid=parse_grid("\n".join(rows), "hindi"))


def test_hindi_keeps_its_vowel_signs():
    assert words_in("मुझे पानी चाहिए", "hi") == ["मुझे", "पानी", "चाहिए"]
    predicting = predictor_for(build_layout("rc", hindi(), talking=True, words=True), WORDS, "hi")
    task = write(predicting, "मुझे पानी चाहिए")
    assert (list(predicting.notices), task.finished.written) == ([], "मुझे पानी चाहिए")
    assert len(task.choices) < 12


def test_letters_that_the_window_cannot_draw_are_refused_with_that_reason(calibrated, display):
    display_settings.save_settings(calibrated, calibrated.patient("P1"), "rc", hindi())
    with pytest.raises(ParadigmError, match="window has no font for अ"):
        prepared(calibrated, hurried("P1", "calibration", window=True))


@pytest.mark.parametrize("language", LANGUAGES)
def test_six_languages_have_needs_cell_words_and_instructions(language, tmp_path):
    phrases = phrases_in(language, tmp_path, strict=True)
    assert (phrases.notices, menu_notice(language)) == ((), None)
    task = Conversation(predictor(aids=()), needs=needs_in(language), phrases=phrases.said)
    pictures, words = zip(*(task.controls[key] for key in (*keys.CONTROLS, *keys.ACTIONS)), strict=True)
    assert len(set(pictures)) == len(set(words)) == len(words)
    assert all(word in phrases.said["writing"] for word in (task.controls["SAY"][1], task.controls["PAUSE"][1]))
    assert max(map(len, orthography.accents(language).values())) <= 4


@pytest.mark.parametrize(
    ("language", "meant", "text", "written"),
    [
        ("en", "give me 2.5 mg", "GIVE ME 2.5 MG", "Give me 2.5 mg"),
        ("tr", "çok sıkıldım", "ÇOK SIKILDIM", "Çok sıkıldım"),
    ],
)
def test_the_command_gives_both_forms_and_both_stay_private(calibrated, cli, language, meant, text, written):
    edit_patient(calibrated, "P1", {"language": language})
    run = cli(
        "spell",
        "P1",
        "--communicate",
        "--aids",
        ",".join(AIDS),
        "--strength",
        3,
        "--seed",
        1,
        *HURRIED,
        "--text",
        meant,
    )
    assert (run["text"], run["written"], run["aids"]) == (text, written, list(AIDS))
    assert cli("run", "decode", run["id"])["agrees"]
    edit_patient(calibrated, "P1", {"language": "de"})
    record = patient_record(calibrated, "P1")
    assert record["runs"][-1]["written"] == written
    assert written not in str(without_messages(record))
