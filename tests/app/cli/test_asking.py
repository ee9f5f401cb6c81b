import pytest
from sqlalchemy import update

from app.assessment.questions import questions_of
from app.assessment.runs.redecoding import decode_again
from app.record.clinic import Clinic
from app.record.patients import add_patient
from app.run.next_question import known_question, next_steps
from db.tables import Question, Selection
from tests.app.record.laptops import send
from tests.helpers import HURRIED, enter_run, pdf_text

ASK = ("ask", "P1", "--paradigm", "arrow", *HURRIED)
SECRET = "Is #Zebedee =welcome?"


@pytest.mark.lasts(25)
@pytest.mark.long
def test_questions_are_answered_checked_kept_and_private(cli, tmp_path):
    cli("patient", "add", "P1")
    cli("calibrate", "P1", "--paradigm", "arrow", *HURRIED, "--seed", 1)
    assert "right way round first" in cli.refused(*ASK, "--reverse")
    first = cli(*ASK, "--question", SECRET, "--text", "no", "--seed", 2)
    assert (first["answer"], first["known_due"], first["reverse_due"]) == ("NO", True, True)
    assert first["confidence"] >= 0.98
    check = cli(*ASK, "--check", "--seed", 3)
    assert (check["answer"], check["known_due"]) == (check["known"], False)
    turned = cli(*ASK, "--reverse", "--question", "Should he stay away?", "--text", "YES", "--seed", 4)
    assert (turned["pair"], turned["reverses"]) == ("consistent", first["run"])
    said = cli.text(*ASK, "--reverse", "--text", "NO", "--seed", 5)
    assert all(part in said for part in ("pair inconsistent", "1 of 1 right", "SIMULATED", "no ground for consent"))
    idle = cli(*ASK, "--known", "YES", "--unable", "attention", "--seed", 6)
    assert (idle["answer"], idle["confidence"], idle["known_due"]) == (None, None, True)
    assert idle["known_score"] == {"asked": 2, "right": 1, "wrong": 0, "unclear": 1}

    for name, options in (("plain", ()), ("hidden", ("--deidentify",)), ("open", ("--with-messages",))):
        cli("report", "P1", "-o", tmp_path / f"{name}.pdf", *options)
        text = pdf_text(tmp_path / f"{name}.pdf")
        assert "no ground for consent" in text
        assert "1 of 2 right" in text
        assert "contradict each other: 1 question got the same answer" in text
        assert ("Zebedee" in text, "NO, but contradicted" in text) == (name == "open",) * 2
    assert "NO, but contradicted" in cli.text("answers", "P1")
    for name, options in (("csv", ()), ("csv-open", ("--with-messages",))):
        cli("export", "csv", "-o", tmp_path / name, *options)
        assert ("Zebedee" in (tmp_path / name / "questions.csv").read_text("utf-8")) == bool(options)
        choices = [
            line for line in (tmp_path / name / "selections.csv").read_text("utf-8").split() if first["run"] in line
        ]
        assert (",NO," in choices[0]) == bool(options)
    cli("export", "bids", "-o", tmp_path / "bids")
    assert len(list((tmp_path / "bids").rglob("*_events.tsv"))) == 1  # the calibration

    with Clinic(cli.folder) as here, Clinic(tmp_path / "other") as there:
        for _ in range(2):
            send(here, there)
        assert questions_of(there, "P1") == questions_of(here, "P1") == cli("answers", "P1")["questions"]
        for row in questions_of(there, "P1"):
            (again,) = decode_again(there, row["run"])["trials"]
            assert again["selected"] == row["answer"]
            assert again["confidence"] == pytest.approx(row["confidence"], abs=1e-3)
    cli.text("patient", "erase", "P1", "--confirm", "P1")
    assert not [path for path in cli.folder.rglob("*") if path.is_file() and b"Zebedee" in path.read_bytes()]


def test_known_questions_vouch_only_for_their_own_way_of_answering(clinic):
    add_patient(clinic, "P1")
    for paradigm, known in (("arrow", "YES"), ("arrow", "YES"), ("auditory", None)):
        run = enter_run(clinic, "P1", paradigm, 5, 1.0)
        with clinic.store.writing() as session:
            session.add(Question(run_id=run.id, text="", known=known))
            session.execute(update(Selection).values(choice="YES"))
    rows = questions_of(clinic, "P1")
    assert [row["known_score"]["right"] for row in rows] == [2, 2, 0]
    assert [next_steps(rows, way)[1] for way in ("arrow", "auditory")] == [False, True]


@pytest.mark.lasts(8)
def test_a_calibration_that_found_nothing_gives_no_answer(cli):
    cli("patient", "add", "P1")
    cli("calibrate", "P1", "--paradigm", "auditory", *HURRIED, "--strength", 0, "--seed", 1)
    found = cli("ask", "P1", "--paradigm", "auditory", *HURRIED, "--text", "YES")
    assert found["answer"] is None
    assert "nothing was asked" in found["why"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--paradigm", "rc"), "no YES and NO: choose from"),
        (("--text", "maybe"), "give YES or NO"),
        (("--known", "perhaps"), "give YES or NO"),
        (("--question", "Why? " * 40), "shorten it"),
        (("--source", __file__), "cannot answer a new question"),
        (("--check", "--question", "Tea?"), "chooses the question itself"),
        ((), "calibrate first"),
    ],
)
def test_mistakes_are_explained(cli, options, message):
    cli("patient", "add", "P1")
    assert message in cli.refused(*ASK, *options)


@pytest.mark.parametrize(
    ("language", "ice"), [("", "Is ice cold?"), ("pt-BR", "O gelo é frio?"), ("es", "¿El hielo es frío?")]
)
def test_known_questions_are_balanced_and_in_the_patients_language(language, ice):
    drawn = [known_question(language, [], seed) for seed in range(200)]
    assert {asked.known for asked in drawn if asked.text == ice} == {"YES"}
    assert 80 <= sum(asked.known == "YES" for asked in drawn) <= 120
