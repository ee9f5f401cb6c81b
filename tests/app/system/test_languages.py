"""A name, tag or locale means one language everywhere."""

import subprocess
import sys
from dataclasses import replace

import pytest

from app.audio import system_voices
from app.audio.speech import spoken
from app.record import vocabulary
from app.record.clinic import Clinic
from app.record.patients import add_patient, edit_patient
from app.run.next_question import known_question
from app.run.plan import plan_from_record
from app.run.presenting import open_task
from app.run.task_setup import plan_task, usual_text
from app.system import languages
from app.system.errors import UserError
from app.writing import needs_menu
from app.writing.instructions.phrase_files import english, phrases_in
from app.writing.intended_message import message_text
from paradigms.registry import build_layout
from paradigms.settings import DisplaySettings
from tests.helpers import HURRIED, hurried, store_language

NAMES = {
    "en": ["", " ", "English", "inglês", "INGLES", "eng", "Englisch"],
    "en-GB": ["en_GB", "en-uk", "British English", "English (UK)", "English, United Kingdom"],
    "pt": ["pt", "PT", "por", "Portuguese", "português", "Portugues"],
    "pt-BR": ["pt-br", "pt_BR.UTF-8", "Brazilian Portuguese", "Portuguese (Brazil)", "português do Brasil"],
    "pt-PT": ["European Portuguese", "Portuguese_Portugal.1252"],
    "de": ["German", "deutsch", "ger", "deu", "alemão"],
    "de-DE": ["de_DE@euro", "de-DE-1996"],
    "es-419": ["Latin American Spanish"],
    "tr": ["TÜRKÇE", "turkce"],
    "el": ["Greek", "ΕΛΛΗΝΙΚΑ"],
    "ru": ["Русский"],
    "nb": ["no", "Norwegian", "norsk"],
    "fil": ["tl", "Tagalog"],
    "zh-Hant": ["Chinese (Traditional)"],
    "yo": ["Yoruba", "yor"],
    "ceb": ["Cebuano"],
}


@pytest.mark.parametrize(("tag", "names"), NAMES.items())
def test_each_name_gives_the_tag(tag, names):
    assert {languages.require_tag(name) for name in (*names, tag, languages.name_of(tag))} == {tag}


@pytest.mark.parametrize("text", ["Elvish", "xx", "und", "en, fr", "en/pt", "no English", "-", "../x", "7", "e" * 999])
def test_what_names_no_language_is_refused(text):
    with pytest.raises(UserError, match=r"is not known.*: give one language"):
        languages.require_tag(text)


def test_a_slip_gets_a_guess():
    with pytest.raises(UserError, match="did you mean Portuguese"):
        languages.require_tag("Portugese")


def test_no_listed_name_stands_for_two_languages():
    for code, names in languages._table()["languages"].items():
        assert {languages.find_tag(name) for name in names} == {code}


def test_a_listed_language_loads_no_registry():
    code = (
        "import sys; from app.system import languages as l; l.name_of('Deutsch'); assert 'langcodes' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize(
    ("language", "small", "capitals", "small_again"),
    [
        ("Turkish", "iyi ılık", "İYİ ILIK", "iyi ılık"),
        ("az", "qırmızı it", "QIRMIZI İT", "qırmızı it"),
        ("en", "it is", "IT IS", "it is"),
        ("de", "straße für", "STRASSE FÜR", "strasse für"),
        ("el", "πόνος τσάι προϊόν", "ΠΟΝΟΣ ΤΣΑΪ ΠΡΟΪΟΝ", "πονος τσαϊ προϊον"),
        ("pt", "não é", "NÃO É", "não é"),
    ],
)
def test_case(language, small, capitals, small_again):
    assert (languages.upper(small, language), languages.lower(capitals, language)) == (capitals, small_again)


def test_turkish_keeps_its_two_letters_i(clinic):
    patient = add_patient(clinic, "T1", language="Türkçe", learn_words="yes")
    vocabulary.set_phrases(clinic, patient, ["iyiyim"])
    vocabulary.learn(clinic, patient, ["bir kız"])
    assert vocabulary.phrases_of(clinic, patient) == ["İYİYİM"]
    assert vocabulary.words_of(clinic, patient) == {"BİR": 1, "KIZ": 1}
    assert message_text("bir kız", build_layout("rc", talking=True), "tr") == "BİR KIZ"
    assert (languages.lower("BİR KIZ", "tr"), spoken("RIGHT", "arrow")) == ("bir kız", "right")
    assert [languages.upper_within("iı", symbols, "tr") for symbols in ("Iİ", "I", "iı")] == ["İI", "iI", "iı"]


def conversation(clinic, code):
    """The task of a message, and its notices."""
    options = hurried(code, "communication", aids=("prior", "completion"))
    layout = build_layout("rc", talking=True, words=True)
    task = plan_task(options, layout, DisplaySettings(), clinic.patient(code).language)
    plan = replace(plan_from_record(clinic, hurried(code, "calibration")), layout=layout, aids=options.aids, task=task)
    opened, notices = open_task(clinic, clinic.patient(code), plan)
    return opened, [notice.sentence for notice in notices]


@pytest.mark.parametrize(
    ("stored", "voice"),
    [
        ("Portuguese", "pt"),
        ("pt_BR.UTF-8", "pt-br"),
        ("Brazilian Portuguese", "pt-br"),
        ("por", "pt"),
        ("pt-Lisboa", "pt"),
    ],
)
def test_what_an_earlier_release_stored_is_one_language_everywhere(clinic, stored, voice):
    add_patient(clinic, "L1")
    store_language(clinic, "L1", stored)
    task, told = conversation(clinic, "L1")
    assert (task.needs.help, told, task.text) == ("SOCORRO", [], ["ESTOU A ESCREVER"])
    assert "que" in task.labels().values()
    assert (
        "".join(usual_text(clinic.patient("L1").language, "copy", build_layout("rc"), DisplaySettings())[:5]) == "ESTOU"
    )
    assert phrases_in(stored, clinic.folder) == phrases_in("pt", clinic.folder)
    assert known_question(stored, [], 1) == known_question("pt", [], 1)
    assert system_voices.choose(stored).command[-1] == voice


def test_stored_nonsense_is_english_with_a_notice_and_blocks_no_edit(clinic):
    add_patient(clinic, "L1")
    store_language(clinic, "L1", "Elvish")
    (task, told), notices = conversation(clinic, "L1"), phrases_in("Elvish", clinic.folder).notices
    assert (task.needs.help, tuple(told)) == ("HELP", notices)
    assert "'Elvish' is not known, so the patient gets English" in notices[0]
    assert edit_patient(clinic, "L1", {"notes": "Tired", "language": "Elvish"}).notes == "Tired"
    with pytest.raises(UserError, match="is not known"):
        edit_patient(clinic, "L1", {"language": "Dwarvish"})


@pytest.mark.parametrize(("language", "cause"), [("Swahili", "no word list"), ("Ukrainian", "cannot spell")])
def test_a_language_with_no_words_keeps_its_phrases_and_gets_notices(clinic, language, cause):
    vocabulary.set_phrases(clinic, add_patient(clinic, "L1", language=language), ["maji"])
    task, told = conversation(clinic, "L1")
    assert cause in told[0] and f"no menu of needs in {language}" in told[1]
    assert "maji" in task.labels().values()


def test_the_command_line_stores_the_tag_and_shows_the_name(cli):
    assert cli("patient", "add", "P1", "--language", "Brazilian Portuguese")["language"] == "pt-BR"
    assert "is not known" in cli.refused("patient", "edit", "P1", "--language", "Elvish")
    assert "is not known" in cli.refused("patient", "add", "P2", "--language", "xx")
    assert cli("patient", "edit", "P1", "--language", "German")["language"] == "de"
    assert cli("patient", "needs", "P1")["needs"][:3] == ["JA", "NEIN", "HILFE"]
    assert "language German" in cli.text("patient", "show", "P1")
    assert cli("patient", "edit", "P1", "--language", "")["language"] == ""


@pytest.mark.lasts(15)
@pytest.mark.long
def test_a_message_is_written_in_a_language_with_no_word_list(cli):
    cli("patient", "add", "P1", "--language", "Yoruba")
    cli("calibrate", "P1", "--strength", 3, "--seed", 1, *HURRIED)
    assert cli("spell", "P1", "--communicate", "--text", "omi", "--strength", 3, "--seed", 2, *HURRIED)["text"] == "OMI"


def test_a_table_gives_tags_and_agrees_with_a_stored_name(cli, tmp_path):
    cli("patient", "add", "OLD")
    with Clinic(cli.folder) as clinic:
        store_language(clinic, "OLD", "Portuguese")
    table = tmp_path / "patients.csv"
    table.write_text("code,language\nOLD,pt\nA,Español\nB,NA\n", encoding="utf-8")
    cli("patient", "import", table)
    assert {p["code"]: p["language"] for p in cli("patient", "list")} == {"OLD": "Portuguese", "A": "es", "B": ""}
    table.write_text("code,language\nC,Elvish\n", encoding="utf-8")
    assert "is not known" in cli.run("patient", "import", table)[2]


def test_a_clinics_file_may_go_by_an_older_code(tmp_path):
    (tmp_path / "instructions").mkdir()
    (tmp_path / "instructions" / "tl.txt").write_text("rest = Pahinga.", encoding="utf-8")
    assert phrases_in("Tagalog", tmp_path).said == {**english(), "rest": "Pahinga."}


def test_espeak_warns_of_a_language_that_it_lacks():
    voice = system_voices.choose("Yoruba")
    assert "no voice for the language 'yo' (Yoruba)" in voice.warning
    assert system_voices.render(voice, "omi").samples.any()


def test_every_menu_fits_and_is_in_capitals():
    for code, menu in needs_menu._shipped().items():
        assert set(menu.urgent) == set(menu.own[:2])
        assert all(need == languages.upper(need, code) and len(need) <= 20 for need in (*menu.listed, menu.back))
