import pytest

from app.packs.catalogue import LANGUAGE
from app.record import vocabulary
from app.record.clinic import Clinic
from app.record.patients import add_patient, edit_patient
from db.record import OwnWord
from tests.app.tui.driving import therapist_at
from tests.helpers import hurried, notices_of, perform, prepared


@pytest.fixture
def letter(tmp_path):
    path = tmp_path / "letter.txt"
    path.write_bytes("Ring Zuleica. Ring Zuleica’s café on 912345678!\r\n".encode("cp1252"))
    return path


def test_a_text_is_learned_once_by_agreement_never_exported_and_forgotten(cli, letter, tmp_path):
    cli("patient", "add", "P1")
    assert "agrees" in cli.refused("words", "learn", "P1", letter)
    cli("patient", "edit", "P1", "--learn-words", "yes")
    assert cli("words", "learn", "P1", letter) == {"sentences": 2, "words": 6}
    assert "already" in cli.text("words", "learn", "P1", letter)
    assert cli("words", "show", "P1")["commonest"] == {"RING": 2, "ZULEICA": 1, "ZULEICA'S": 1, "CAFÉ": 1, "ON": 1}
    cli("export", "csv", "P1", "-o", tmp_path / "out", "--with-messages")
    assert not any(b"ZULEICA" in path.read_bytes() for path in (tmp_path / "out").iterdir())

    for forgetting in (("words", "forget", "P1"), ("patient", "edit", "P1", "--learn-words", "no")):
        cli("words", "learn", "P1", letter)
        cli(*forgetting)
        assert cli("words", "show", "P1") == {"sentences": 0, "learned_words": 0, "commonest": {}}
        assert not any(b"ZULEICA" in path.read_bytes() for path in cli.folder.rglob("*") if path.is_file())


@pytest.mark.parametrize(
    ("content", "message"),
    [(b"12 34", "no words"), (b"{\\rtf1 Hello}", "plain text"), (b"PK\x03\x04\0\0", "not read"), (b"", "empty")],
)
def test_a_file_with_nothing_to_learn_is_refused(cli, letter, content, message):
    cli("patient", "add", "P1", "--learn-words", "yes")
    letter.write_bytes(content)
    assert message in cli.refused("words", "learn", "P1", letter)


def test_agreement_withdrawn_during_a_run_counts(tmp_path):
    with Clinic(tmp_path) as clinic:
        at_the_start = add_patient(clinic, "P1", learn_words="yes")
        edit_patient(clinic, "P1", {"learn_words": "no"})
        vocabulary.learn(clinic, at_the_start, ["A SECRET"])
        assert vocabulary.words_of(clinic, at_the_start) == {}


async def test_a_text_given_in_the_app_is_predicted_in_a_run(calibrated, letter):
    edit_patient(calibrated, "P1", {"learn_words": "yes"})
    async with therapist_at(calibrated) as me:
        await me.press("enter", "p")
        await me.fill(text=str(letter))
    run = perform(calibrated, hurried("P1", "communication", text="ring zuleica", aids=("completion",), strength=2))
    assert [selection["label"] for selection in run["selections"]] == ["RING", "ZULEICA", None]


def test_a_damaged_language_pack_is_a_warning(calibrated):
    place = LANGUAGE.place(calibrated.folder)
    place.mkdir(parents=True)
    (place / "model.safetensors").write_bytes(b"cut short")
    with prepared(calibrated, hurried("P1", "communication", text="hi", aids=("completion",))) as run:
        assert any("damaged" in warning and "built-in" in warning for warning in notices_of(run))
        assert run.task.offer("WORD1")


@pytest.mark.parametrize(
    ("language", "text", "typed", "left"),
    [
        ("en", "My glassses. Glassses please.", " gLassses ", {"MY", "PLEASE", "OLD"}),
        ("en", "I don't know.", "Don’t", {"I", "KNOW", "OLD"}),
        ("tr", "İyi geceler.", "iyi", {"GECELER", "OLD"}),
        ("en", "Hello.", "old", {"HELLO"}),
    ],
)
def test_one_word_is_forgotten(cli, clinic, tmp_path, language, text, typed, left):
    patient = add_patient(clinic, "P1", language=language, learn_words="yes")
    with clinic.store.writing() as session:  # as 0.1.0 learned it
        session.add(OwnWord(patient_id=patient.id, word="OLD", uses=2))
    (letter := tmp_path / "letter.txt").write_text(text, "utf-8")
    cli("words", "learn", "P1", letter)
    assert cli("words", "forget", "P1", typed) == {"ok": True}
    for unknown in (typed, "", "two words"):
        assert "is not among the words learned from P1" in cli.refused("words", "forget", "P1", unknown)
    assert set(cli("words", "show", "P1")["commonest"]) == left
    assert f"The nearest: {max(left, key=len)}" in cli.refused("words", "forget", "P1", max(left, key=len) + "x")
