import pytest

from app.system.errors import UserError
from app.writing.instructions.phrase_files import english, phrases_in
from app.writing.instructions.run_instructions import instructions
from db.terms import Mode
from paradigms.registry import traits_of
from paradigms.window import glyphs


def own_file(folder, name, text, encoding="utf-8"):
    (folder / "instructions").mkdir(exist_ok=True, parents=True)
    (folder / "instructions" / name).write_bytes(text.encode(encoding))


@pytest.mark.parametrize("language", ["pt", "pt_BR", "Spanish"])
def test_translations_are_whole(language, tmp_path):
    phrases = phrases_in(language, tmp_path, strict=True)
    assert not phrases.notices
    assert not set(phrases.said.items()) & set(english().items())


@pytest.mark.parametrize("mode", Mode)
@pytest.mark.parametrize(("paradigm", "way"), [("lsc", "Look at"), ("rsvp", "the middle"), ("auditory", "you hear")])
def test_instructions_ask_only_what_the_paradigm_needs(mode, paradigm, way):
    for cued in (True, False):
        text = instructions(english(), traits_of(paradigm), mode, cued)
        assert [each for each in ("Look at", "the middle", "you hear") if each in text] == [way]


@pytest.mark.parametrize("language", ["nl", "Klingon"])
def test_a_missing_language_gets_english_and_a_notice(language, tmp_path):
    phrases = phrases_in(language, tmp_path)
    assert (phrases.said, phrases.translated) == (english(), False)
    assert "gets English" in phrases.notices[0]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_clinics_wording_lies_over_ours(encoding, tmp_path):
    own_file(tmp_path, "PT_br.txt", "# nosso\r\n Rest=Agora é só  descansar. \r\n", encoding)
    said = phrases_in("pt-BR", tmp_path).said
    assert (said["rest"], said["paused"]) == ("Agora é só descansar.", "Em pausa.")
    assert phrases_in("pt", tmp_path).said["rest"] == "É hora de descansar."


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("end = Fin\nrest Descanse", "line 2 has no ="),
        ("rset = Descanse", "did you mean rest"),
        ("rest = a\nrest = b", "second time"),
        ("rest =", "no words"),
        ("paused = " + "a" * 29, "28 or fewer"),
        ("# nada", "no phrases"),
    ],
)
def test_a_faulty_file_is_explained_and_stops_no_run(text, message, tmp_path):
    own_file(tmp_path, "es.txt", text)
    with pytest.raises(UserError, match=message):
        phrases_in("es", tmp_path, strict=True)
    phrases = phrases_in("es", tmp_path)
    assert message in phrases.notices[0]
    assert phrases.said["end"] == "Hemos terminado. Gracias."


def test_an_export_reads_back_and_is_never_overwritten(cli):
    before = cli("instructions", "show", "es")
    cli("instructions", "export", "es")
    assert cli("instructions", "show", "es") == before
    assert "already exists" in cli.refused("instructions", "export", "es")
    own_file(cli.folder, "nl.txt", "rest = Tijd om te rusten.")
    added = cli("instructions", "show", "nl")
    assert added["phrases"]["rest"] == "Tijd om te rusten."
    assert "in English" in added["notices"][0]


@pytest.mark.parametrize("size", [(1280, 720), (600, 1000)])
def test_the_longest_message_fills_the_screen_and_stays_on_it(size):
    left, top, right, bottom = glyphs.message("\n".join(["Aufmerksamkeit bitte " * 9] * 2), *size).getbbox()
    assert 0 < left < right < size[0]
    assert 0 < top < bottom < size[1]
    assert bottom - top > size[1] / 2
