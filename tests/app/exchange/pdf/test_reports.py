import shutil
from datetime import date, timedelta

import pytest
from pypdf import PdfReader

from app.assessment.findings import answer_wording
from app.assessment.findings.finding import finding_for
from app.assessment.findings.referral_answer import answer_for
from app.assessment.whole_record import patient_record
from app.record import visits
from app.record.patients import add_patient
from tests.app.tui.driving import therapist_at
from tests.helpers import enter_run, hurried, paper_results, pdf_text, perform


@pytest.fixture
def report(cli, tmp_path):
    def write(*arguments):
        cli("report", *arguments, "-o", tmp_path / "r.pdf", "--overwrite")
        return pdf_text(tmp_path / "r.pdf")

    return write


def test_the_figures_are_those_of_the_database(typical, cli, report, tmp_path):
    cli("settings", "clinic=Ward 3")
    text, record = report("T1", "--conclusion", "Try again in May."), cli("patient", "show", "T1")
    sentences = [run for run in record["runs"] if run["mode"] == "copy"]
    assert len(sentences) == 2
    for run in sentences:
        low, high = (round(100 * end) for end in run["accuracy_interval"])
        assert f"{run['spm']:.2f} {run['accuracy']:.0%} ({low}–{high}) {run['itr']:.2f} {run['pbr']:.2f}" in text
    for row in record["alsfrs"]:
        assert f"{row['date']} {row['total']} {row['bulbar']} {row['fine_motor']} {row['gross_motor']}" in text
    for part in (record["comparison"][0]["sentence"], "motivation missing", "Pz P300", "Try again in May."):
        assert part in text
    pdf = PdfReader(tmp_path / "r.pdf")
    assert b"pdfaid:part>2<" in pdf.trailer["/Root"]["/Metadata"].get_data()
    for number, page in enumerate(pdf.pages, 1):
        marks = (
            "Ward 3",
            "Fictional Typical",
            str(date.today()),
            f"Page {number} of",
            "SIMULATED DATA",
            "not a certified",
        )
        assert all(mark in page.extract_text() for mark in marks)
    assert "already exists" in cli.refused("report", "T1", "-o", tmp_path / "r.pdf")


def test_names_and_markup_print_literally(cli, report):
    name, notes = "João Иванова Ελένη", '#panic("x") *a* $b$ <c> @d \\ // [e] --'
    cli("patient", "add", "P1", "--name", name, "--notes", notes)
    text = report("P1")
    assert name in text
    assert notes in text
    assert "Not yet assessed" in text


def test_a_character_in_no_font_gets_a_clear_message(cli, tmp_path):
    cli("patient", "add", "P1", "--name", "\U0010fff0")
    assert "install a font" in cli.refused("report", "P1", "-o", tmp_path / "r.pdf")
    assert not (tmp_path / "r.pdf").exists()


def test_messages_stay_out_unless_asked_for(typical, report):
    perform(typical, hurried("T1", "free", text="SECRET", repetitions=8))
    assert "SECRET" not in report("T1")
    assert "SECRET" in report("T1", "--with-messages")


def test_a_deidentified_report_names_nobody_and_no_date(typical, report):
    visits.edit_visit(typical, typical.patient("T1"), None, {"notes": "Lives in Porto", "therapist": "Therapist X"})
    for options in ((), ("--visit", "today")):
        text = report("T1", "--deidentify", *options).replace(f"{date.today()} · Page", "")
        assert "day 0" in text
        for private in (
            "T1",
            "Typical",
            "1961",
            "2023",
            str(date.today().year),
            "Porto",
            "Therapist X",
            "Bright",
            "1900",
        ):
            assert private not in text


def test_a_busy_visit_still_fits_one_page(typical, report, tmp_path):
    for _ in range(30):
        visits.add_run_note(typical, enter_run(typical, "T1", "rc", 5, 0.9, origin="simulated").id, "long note " * 30)
    visits.edit_visit(typical, typical.patient("T1"), None, {"notes": "word " * 500})
    assert "full report only" in report("T1", "--visit", "today", "--paper", "letter")
    (page,) = PdfReader(tmp_path / "r.pdf").pages
    assert page.mediabox.height == 792


def test_a_usual_visit_is_summarised_uncut(typical, report, tmp_path):
    note = "Coughed twice, rested for a minute, and then went on without any trouble."
    visits.add_run_note(typical, patient_record(typical, "T1")["runs"][-1]["id"], note)
    text = report("T1", "--visit", "today")
    model = patient_record(typical, "T1")["models"][0]
    for part in (note, "evidence is thin", "liked more: LSC", "Bright", f"{model['verdict']}, AUC {model['auc']:.2f}"):
        assert part in text
    assert len(PdfReader(tmp_path / "r.pdf").pages) == 1


def test_a_date_range_leaves_other_visits_out(clinic, report):
    add_patient(clinic, "P1")
    for day in (date(2024, 1, 5), date(2024, 6, 5)):
        enter_run(clinic, "P1", "rc", 5, 1.0, day)
    text = report("P1", "--from", "2024-03-01")
    assert "2024-06-05" in text
    assert "2024-01-05" not in text


@pytest.mark.parametrize(
    ("accuracies", "headline", "sentence"),
    [
        ([1.0], "Yes, with the letter grid", "one visit"),
        ([0.75], "Probably", "may be under the 70%"),
        ([0.5], "Not so far", "Not tried: LSC, Arrow"),
        ([1.0, 0.5], "Not at the latest visit. Earlier, yes", "At the latest visit"),
    ],
)
def test_the_answer_follows_its_rules(clinic, accuracies, headline, sentence):
    add_patient(clinic, "P1")
    for index, accuracy in enumerate(accuracies):
        enter_run(clinic, "P1", "rc", 5, accuracy, date.today() - timedelta(30 - index))
    record = patient_record(clinic, "P1")
    answer = answer_wording.headline(answer_for(record))
    sentences = answer_wording.details(record, finding_for(record))
    assert answer.startswith(headline)
    assert sentence in " ".join(sentences)


@pytest.mark.parametrize(
    ("runs", "headline"),
    [
        ([(0, "rc", 15, 1.0), (0, "lsc", 1, 0.75)], "Yes, with the letter grid."),
        ([(0, "rc", 15, 0.75), (0, "arrow", 1, 1.0)], "Probably, with the letter grid."),
        ([(0, "rc", 5, 0.5), (0, "arrow", 5, 1.0)], "No, but they can choose simple commands with the arrows."),
        ([(30, "rc", 5, 1.0), (0, "rc", 5, 0.5), (0, "arrow", 5, 1.0)], "Not at the latest visit. Earlier, yes"),
    ],
)
def test_a_sure_speller_decides_the_answer_before_a_fast_one_or_arrow(clinic, runs, headline):
    add_patient(clinic, "P1")
    for days_ago, *run in runs:
        enter_run(clinic, "P1", *run, date.today() - timedelta(days_ago))
    assert answer_wording.headline(answer_for(patient_record(clinic, "P1"))).startswith(headline)


def test_the_cohort_gives_the_papers_averages_for_group_two(cli, clinic, shared, tmp_path):
    group = [f"S{number}" for number in range(11, 18)]
    for code in group:
        cli("patient", "add", code)
        cli("diagnosis", "add", code, "--label", "ALS")
    for code, paradigm, repetitions, _, accuracy, _ in paper_results(shared):
        if code in group:
            enter_run(clinic, code, paradigm, repetitions, accuracy / 100)
    for paradigm in ("rc", "lsc"):
        cli.text("visit", "skip", "S15", "--paradigm", paradigm, "--reason", "errors")
    for code, liked in (("S11", "LSC"), ("S12", "LSC"), ("S13", "RC"), ("S14", "LSC")):
        cli("questionnaire", "answer", code, "comparison", f"liked={liked}")
    found = cli("cohort", "-o", tmp_path / "c.pdf")
    (als,) = found["groups"]
    rc, lsc = als["paradigms"]["rc"], als["paradigms"]["lsc"]
    assert [rc["itr"], lsc["itr"], rc["itr_without_iti"], lsc["itr_without_iti"]] == pytest.approx(
        [17.82, 19.95, 21.83, 25.57], abs=0.02
    )
    assert (rc["no_control"], lsc["no_control"], als["paired"]["n"]) == (["S15"], ["S14", "S15"], 5)
    assert found["questionnaire"]["liked"]["shares"] == {"LSC": 0.75, "RC": 0.25}
    assert f"17.82 ({rc['itr_without_iti']:.2f})" in pdf_text(tmp_path / "c.pdf")


async def test_outputs_from_the_tui(typical, shared, tmp_path):
    (tmp_path / "r.pdf").write_text("mine")
    shutil.copy(shared / "data/bci2000/eeg3_1.dat", tmp_path)
    async with therapist_at(typical) as me:
        await me.press("c")
        await me.sees("people assessed: 1 SIMULATED")
        await me.press("escape", "u")
        await me.choose("CSV")
        await me.fill(path=tmp_path / "tables")
        await me.sees("Saved")
        await me.press("enter", "enter", "r")
        await me.fill(path=tmp_path / "r", conclusion="Go on")
        await me.sees("Replace it?")
        await me.press("n")
        assert (tmp_path / "r.pdf").read_text() == "mine"
        await me.press("ctrl+s", "y")
        await me.sees("Saved")
        await me.press("enter", "i")
        await me.fill(path=tmp_path / "eeg3_1.dat")
        await me.sees("Letter grid (RC) · imported")
    assert "Go on" in pdf_text(tmp_path / "r.pdf")
    assert (tmp_path / "tables/runs.csv").is_file()
