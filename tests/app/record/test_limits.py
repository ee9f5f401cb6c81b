"""The limits that the manual states hold for whatever is entered, and for nothing that is stored already."""

import openpyxl
import pytest
from openpyxl.styles import Font
from sqlalchemy import Engine, event, update

from app.exchange.table_import import Options, import_table
from app.record import visits, vocabulary
from app.record.questionnaire_responses import add_instrument, instruments, open_response, save_answers
from app.record.rigs import Rig, save_rig
from app.system.errors import UserError
from db.record import ClinicInstrument, Phrase
from db.tables import Run, RunNote, Setting, Visit
from tests.conftest import Cli

LONGEST, TOO_LONG = "x" * 10_000, "x" * 10_001


def test_a_text_of_10000_characters_is_taken_and_a_longer_one_is_not(calibrated, cli, tmp_path):
    run = cli("patient", "show", "P1")["runs"][0]["id"]
    patient, response = calibrated.patient("P1"), open_response(calibrated, "P1", "comparison", None, None)
    ways_in = [
        lambda text: visits.edit_visit(calibrated, patient, None, {"notes": text}),
        lambda text: visits.edit_visit(calibrated, patient, None, {"therapist": text}),
        lambda text: visits.add_run_note(calibrated, run, text),
        lambda text: visits.skip_run(calibrated, patient, "lsc", "other", text),
        lambda text: calibrated.change_settings({"clinic": text}),
        lambda text: save_answers(calibrated, response, {"comments": text}),
        lambda text: save_rig(calibrated, Rig(text)),
    ]
    for enter in ways_in:
        with pytest.raises(UserError, match="10,000 characters"):
            enter(TOO_LONG)
        enter(LONGEST)
    for command in (
        ("patient", "edit", "P1", "--notes", TOO_LONG),
        ("settings", f"therapist={TOO_LONG}"),
        ("spell", "P1", "--communicate", "--send", TOO_LONG),
        ("take-home", "write", "P1", tmp_path, "--anyway", "--phone", 1, "--send", TOO_LONG),
    ):
        assert "10,000 characters" in cli.refused(*command)
    (tmp_path / "list.csv").write_text(f"code,notes\nP2,{TOO_LONG}\n")
    assert "10,000" in import_table(calibrated, "patients", tmp_path / "list.csv", Options()).problems[0]["message"]


def test_200_phrases_are_taken_and_no_more(calibrated, cli):
    phrases = [f"PHRASE {number}" for number in range(201)]
    assert "keep it to 200" in cli.refused("patient", "phrases", "P1", *phrases)
    assert cli("patient", "phrases", "P1", *phrases[:200])["phrases"] == phrases[:200]


def test_what_was_stored_over_a_limit_opens_and_merges(calibrated, cli, tmp_path, capsys, monkeypatch):
    patient, long = calibrated.patient("P1"), "word " * 24_000
    with calibrated.store.writing() as session:
        session.execute(update(Visit).values(notes=long.strip()))
        session.execute(update(Run).values(detail=long))
        run_id = session.query(Run.id).scalar()
        session.add_all([RunNote(run_id=run_id, author="", text=long), Setting(name="clinic", value=long)])
        session.add_all(Phrase(patient_id=patient.id, position=n, text=f"PHRASE {n}") for n in range(300))
        session.add(ClinicInstrument(key="big", definition=questionnaire(30, [range(30)])))
    assert len(instruments(calibrated)["big"].items) == 30 + 435
    visits.edit_visit(calibrated, patient, None, {"therapist": "Another", "notes": long})
    vocabulary.set_phrases(calibrated, patient, vocabulary.phrases_of(calibrated, patient)[1:])
    cli("backup", "-o", tmp_path / "b.p300")
    other = Cli(tmp_path / "other", capsys, monkeypatch)
    other("restore", tmp_path / "b.p300", "--merge")
    assert other("patient", "show", "P1") == cli("patient", "show", "P1")
    assert len(other("patient", "phrases", "P1")["phrases"]) == 299


def questionnaire(n_items, weighted):
    items = "".join(f'[[items]]\nid = "i{n}"\ntext = "?"\nrange = [0, 4]\n' for n in range(n_items))
    named = ([f"i{n}" for n in each] for each in weighted)
    scores = "".join(f'[[scores]]\nname = "s{n}"\nmethod = "weighted"\nitems = {ids}\n' for n, ids in enumerate(named))
    return f'key = "big"\ntitle = "Big"\n{items}{scores}'


@pytest.mark.parametrize(
    ("weighted", "refusal"),
    [
        ([range(200)] * 300, "comes twice"),
        ([[0] * 50_000], "comes twice"),
        ([range(200)], "at most 200"),
        ([[n % 200] for n in range(300)], "at most 200"),
    ],
)
def test_a_questionnaire_of_too_many_pairs_or_scores_is_refused(clinic, tmp_path, weighted, refusal):
    (tmp_path / "q.toml").write_text(questionnaire(200, weighted))
    with pytest.raises(UserError, match=refusal):
        add_instrument(clinic, tmp_path / "q.toml")
    (tmp_path / "q.toml").write_text(questionnaire(19, [range(19)]))
    assert len(add_instrument(clinic, tmp_path / "q.toml").items) == 190


@pytest.mark.parametrize(("rows", "column", "is_read"), [(50, 16384, True), (5000, 400, True), (5000, 16384, False)])
def test_empty_rows_with_a_format_are_passed_over_or_refused(clinic, tmp_path, rows, column, is_read):
    book = openpyxl.Workbook()
    for row in (["code", "name"], ["A1", "Ana"]):
        book.active.append(row)
    for row in range(1, rows):
        book.active.cell(row, column).font = Font(bold=True)
    book.save(tmp_path / "list.xlsx")
    if is_read:
        assert import_table(clinic, "patients", tmp_path / "list.xlsx", Options()).count("new") == 1
    else:
        with pytest.raises(UserError, match="too many cells"):
            import_table(clinic, "patients", tmp_path / "list.xlsx", Options())


def test_an_import_asks_the_database_no_more_for_many_rows_than_for_few(clinic, tmp_path):
    def statements(kind, header, row, count, result):
        (tmp_path / "list.csv").write_text("\n".join([header, *(row.format(f"{count}-{n}") for n in range(count))]))
        asked = []
        event.listen(Engine, "before_cursor_execute", note := lambda *details: asked.append(details[2]))
        try:
            assert import_table(clinic, kind, tmp_path / "list.csv", Options()).count(result) == count
        finally:
            event.remove(Engine, "before_cursor_execute", note)
        return len(asked)

    for table in (("patients", "code,diagnosis", "P{},ALS"), ("alsfrs", "code,date,ALSFRS-R", "P{},2024-01-15,40")):
        for result in ("new", "already there"):
            assert statements(*table, 500, result) == statements(*table, 2, result)
    with pytest.raises(UserError, match="more than 10,000 patients"):
        statements("patients", "code", "P{}", 10_001, "new")


def test_a_later_row_completes_a_patient_of_the_same_file(clinic, tmp_path):
    (tmp_path / "list.csv").write_text("code,name,sex,diagnosis\nA1,Ana,,ALS\na1,,F,ALS\nA1,Eva,,\n")
    outcome = import_table(clinic, "patients", tmp_path / "list.csv", Options(skip_bad_rows=True))
    assert [row["result"] for row in outcome.rows] == ["new", "completed"] and len(outcome.problems) == 1
    assert (clinic.patient("A1").name, clinic.patient("A1").sex) == ("Ana", "female")
