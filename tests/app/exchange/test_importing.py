from datetime import datetime

import openpyxl
import pytest

PATIENTS = "code,name,born,sex,diagnosis\n007,João D'Ávila,1960-04-23,M,ALS\n010,Zoë,1971-03-04,F,Rare thing\n"
EXPECTED = [("007", "João D'Ávila", "1960-04-23", "male", ["G12.2"]), ("010", "Zoë", "1971-03-04", "female", [""])]
HEADER = "code,date,q1,q2,q3,q4,q5a,q5b,q6,q7,q8,q9,q10,q11,q12,total\n"
GOOD = "007,2024-01-15,4,3,4,2,1,,3,3,2,1,4,4,4,35\n"


def stored(cli):
    records = [cli("patient", "show", patient["code"]) for patient in cli("patient", "list")]
    return [(r["code"], r["name"], r["born"], r["sex"], [d["icd"] for d in r["diagnoses"]]) for r in records]


@pytest.fixture
def file(tmp_path):
    def write(content):
        (tmp_path / "table.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / "table.csv"

    return write


FORMS = {
    "clean": PATIENTS,
    "bom": PATIENTS.encode("utf-8-sig"),
    "utf-16 with tabs": PATIENTS.replace(",", "\t").encode("utf-16"),
    "windows-1252": PATIENTS.replace("\n", "\r\n").encode("cp1252"),
    "semicolons": "sep=;\n" + PATIENTS.replace(",", ";"),
    "title and empty rows": "Ward 3, by code\n\n" + PATIENTS.replace("\n", "\n,,,,\n\n"),
    "case and spaces": PATIENTS.replace("code,name", "CODE,Name").replace(",", " , ").replace("ALS", "als"),
    "day first": PATIENTS.replace("1960-04-23", "23/04/1960").replace("1971-03-04", "04/03/1971"),
    "month first": PATIENTS.replace("1960-04-23", "4/23/60").replace("1971-03-04", "3/4/71"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_imports_like_the_clean_file_and_only_once(cli, file, form):
    for result in ("new", "already there"):
        assert [row["result"] for row in cli("patient", "import", file(FORMS[form]))["rows"]] == [result] * 2
        assert stored(cli) == EXPECTED


def test_xlsx_keeps_dates_and_leading_zeros(cli, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["About this file"])
    sheet = book.create_sheet()
    for row in (["Ward 3"], [], ["code", "name", "born", "sex", "diagnosis"]):
        sheet.append(row)
    sheet.append([7, "João D'Ávila", datetime(1960, 4, 23), "M", "G12.2"])
    sheet.append(["010", "Zoë", "4 March 1971", "female", "Rare thing"])
    sheet["A4"].number_format = "000"
    book.save(tmp_path / "t.xlsx")
    cli("patient", "import", tmp_path / "t.xlsx")
    assert stored(cli) == EXPECTED


@pytest.mark.parametrize(
    ("content", "message", "remedy"),
    [
        ("code,born\nA,03/04/2020\n", "--date-order", ("--date-order", "dmy")),
        ("Nr,name\nA,B\n", "--map code=", ("--map", "code=Nr")),
    ],
)
def test_what_a_file_cannot_settle_names_the_option_that_does(cli, file, content, message, remedy):
    code, _, err = cli.run("patient", "import", file(content))
    assert (code, message in err, stored(cli)) == (1, True, [])
    assert cli("patient", "import", file(content), *remedy)["saved"]


def test_an_unclosed_quotation_mark_does_not_swallow_rows(cli, file):
    assert "never closed" in cli.run("patient", "import", file('code,name\nA,"Ann\nB,Bo\n'))[2]


def test_bad_rows_are_named_and_nothing_is_saved(cli, file):
    cli("patient", "add", "007")
    bad = (
        "007,2024-02-15,3.5,3,4,2,1,,3,3,2,1,4,4,4,\n007,2024-03-15,4,3,4,2,1,2,3,3,2,1,4,4,4,\n"
        "007,2024-04-15,4,3,4,2,1,,3,3,2,1,4,,,27\n008,2024-04-15,,,,,,,,,,,,,,27\n007,2024-01-15,,,,,,,,,,,,,,20\n"
    )
    code, _, err = cli.run("alsfrs", "import", file(HEADER + GOOD + bad))
    causes = (
        "3, column q1: Item 1 is '3.5'",
        "4: Both 5a and 5b",
        "40-point",
        "6: There is no patient",
        "other scores",
    )
    assert code == 1
    assert all(cause in line for cause, line in zip(causes, err.splitlines(), strict=False))
    assert cli("alsfrs", "import", file(HEADER + GOOD), "--preview")["rows"][0]["result"] == "new"
    assert cli("patient", "show", "007")["alsfrs"] == []
    cli("alsfrs", "import", file(HEADER + GOOD + bad), "--skip-bad-rows")
    assert [row["total"] for row in cli("patient", "show", "007")["alsfrs"]] == [35]


@pytest.mark.parametrize(
    "content",
    [
        (HEADER + GOOD).replace(",", ";").replace(";4;3;", ";4,0;3,0;"),
        "subject_id,ALSFRS_Delta,Q1_Speech,Q2_Salivation,Q3_Swallowing,Q4_Handwriting,Q5a_Cutting_without_Gastrostomy,"
        "Q5b_Cutting_with_Gastrostomy,Q6_Dressing_and_Hygiene,Q7_Turning_in_Bed,Q8_Walking,Q9_Climbing_Stairs,"
        "R_1_Dyspnea,R_2_Orthopnea,R_3_Respiratory_Insufficiency,ALSFRS_R_Total,Q10_Respiratory,ALSFRS_Total\n"
        + GOOD.replace("2024-01-15", "14"),
        "Participant_ID,alsfrsdt,alsfrs1,alsfrs2,alsfrs3,alsfrs4,alsfrs5a,alsfrs5b,alsfrs6,alsfrs7,alsfrs8,alsfrs9,"
        "alsfrsr1,alsfrsr2,alsfrsr3,alsfrst\n" + GOOD,
    ],
)
def test_alsfrs_under_each_set_of_headers(cli, file, content):
    cli("alsfrs", "import", file(content), "--create-patients", "--day-zero", "2024-01-01")
    (row,) = cli("patient", "show", "007")["alsfrs"]
    assert [row[key] for key in ("date", "total", "bulbar", "fine_motor", "respiratory")] == [
        "2024-01-15",
        35,
        11,
        6,
        12,
    ]


@pytest.mark.parametrize(
    "items", ["4,3,3,2,2,,,,,,,,14", "4,4,4,4,4,4,4,4,4,4,4,,44", "0,0,0,,,,,,,,,,0", ",,,,,,,,,,,,0"]
)
def test_the_sum_of_a_half_filled_row_is_no_total(cli, tmp_path, items):
    (tmp_path / "a.csv").write_text(f"code,date,q1,q2,q3,q4,q5a,q6,q7,q8,q9,q10,q11,q12,total\nR4,2026-03-04,{items}\n")
    code, out, err = cli.run("alsfrs", "import", tmp_path / "a.csv", "--create-patients")
    assert (code, "only the sum of the" in out + err, cli("patient", "list")) == (1, True, [])


@pytest.mark.parametrize(
    "typed", ["Motor neurone disease", "motor neuron disease (MND)", "ALS/MND", "Lou Gehrig’s disease"]
)
def test_the_usual_names_of_als_are_coded(cli, typed):
    cli("patient", "add", "P1")
    cli("diagnosis", "add", "P1", "--label", typed)
    assert [(row["icd"], row["group"]) for row in cli("patient", "show", "P1")["diagnoses"]] == [("G12.2", "ALS")]


def test_the_preview_shows_how_the_letters_are_read_and_the_option_decides(cli, file):
    path = file("code,name\nA,Иванова\n".encode("cp1251"))
    assert "Иванова" in cli.text("patient", "import", path, "--preview")
    assert "Èâàíîâà" in cli.text("patient", "import", path, "--preview", "--encoding", "cp1252")
