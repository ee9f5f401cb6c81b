import openpyxl
import pytest

from app.exchange.table_import import Options, import_table
from app.system.errors import AmbiguousError
from tests.app.tui.driving import therapist_at

SCORES = "1,0,2,3,2,4,3,1,0,4,4,3"
STORED = "date 2024-05-06, q1 1, q2 0, q3 2, q4 3, q5a 2, q6 4, q7 3, q8 1, q9 0, q10 4, q11 4, q12 3, total 27"
SPLIT = SCORES.replace("3,2,4", "3,2,,4")
NAMES = (
    "Speech,Salivation,Swallowing,Handwriting,Cutting food,Dressing,Turning in bed,Walking,Stairs,Dyspnoea,Orthopnoea,"
)
NAMES += "Respiratory insufficiency"


def numbered(form, numbers=range(1, 13)):
    return ",".join(form.format(number) for number in numbers)


def backwards(text):
    return ",".join(text.split(",")[::-1])


@pytest.fixture
def read(clinic, tmp_path):
    def preview(header, row, **options):
        (tmp_path / "t.csv").write_text(f"code,date,{header}\nA,2024-05-06,{row}\n", encoding="utf-8")
        return import_table(
            clinic, "alsfrs", tmp_path / "t.csv", Options(create_patients=True, **options), preview=True
        )

    return preview


FORMS = ("q{}", "ALSFRS-R {}", "alsfrsr{}", "r{}", "Item {:02}", "{}", "v2_frs_{}", "alsfrs_r_q{}_score", "R_{}_x")
TWO_FIVES = [1, 2, 3, 4, "5a", "5b", 6, 7, 8, 9, 10, 11, 12]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        *((numbered(form), SCORES) for form in FORMS),
        (backwards(numbered("alsfrs_r_{}")), backwards(SCORES)),
        (numbered("alsfrs_r_{}", TWO_FIVES) + ",alsfrs_total", SPLIT + ",27"),
        (numbered("frs{}", [1, 2, 3, 4, "5_1", "5_2", *range(6, 13)]), SPLIT),
        (numbered("item{}", range(1, 14)), SPLIT),
        (numbered("item{}", range(12)), SCORES),
        (numbered("q{}", [*range(1, 10), "10a", "10b", "10c"]), SCORES),
        (numbered("als{}", range(1, 10)) + ",als_r1,als_r2,als_r3", SCORES),
        (",".join(numbered(scale + "_{}", (1, 2, 3)) for scale in ("bulbar", "fine", "gross", "resp")), SCORES),
        (backwards(NAMES), backwards(SCORES)),
        (NAMES.replace("Respiratory insufficiency", "Respiratory"), SCORES),
        (",".join(f"{n}. {name}" for n, name in enumerate(NAMES.split(","), 1)), SCORES),
        (numbered("zbi{}") + "," + numbered("alsfrs{}"), backwards(SCORES) + "," + SCORES),
        (numbered("q{}") + "," + numbered("q{}_comment"), SCORES + ",x" * 12),
        (numbered("a{}") + "," + numbered("b{}") + ",bulbar", backwards(SCORES) + "," + SCORES + ",3"),
        (numbered("q{}") + ",Bulbar score,fine_motor,Gross motor subscore,respiratory,total", SCORES + ",3,9,4,11,27"),
    ],
)
def test_each_scheme_gives_the_same_items(read, header, row):
    assert [row["values"] for row in read(header, row).rows] == [STORED]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        (numbered("self{}") + "," + numbered("rater{}"), backwards(SCORES) + "," + SCORES),
        (numbered("q{}_pre") + "," + numbered("q{}_post"), backwards(SCORES) + "," + SCORES),
        (numbered("var{}", range(7, 19)), SCORES),
        (",".join(f"q{n}_{name}" for n, name in enumerate(backwards(NAMES).split(","), 1)), backwards(SCORES)),
    ],
)
def test_a_header_in_doubt_is_asked_about(read, header, row):
    with pytest.raises(AmbiguousError, match="--reading 1") as doubt:
        read(header, row)
    assert [read(header, row, reading=number).rows[0]["values"] for number in doubt.value.choices].count(STORED) == 1


def test_a_total_that_may_be_the_older_scales_is_asked_about(read):
    with pytest.raises(AmbiguousError, match="out of 48"):
        read("ALSFRS total", "30")
    assert read("ALSFRS total", "44").rows[0]["values"].endswith("total 44")


@pytest.mark.parametrize(
    ("extra", "value", "message"),
    [("alsfrs_bulbar", 11, "bulbar subscore is 11"), ("frs_total", 28, "total is 28"), ("resp_score", 3, "10 to 12")],
)
def test_a_sum_that_disagrees_stops_the_row(read, extra, value, message):
    outcome = read(f"{numbered('frs{}')},{extra}", f"{SCORES},{value}")
    assert (outcome.rows, message in outcome.problems[0]["message"]) == ([], True)


def test_one_item_five_follows_a_gastrostomy_column_or_is_noted(read):
    assert "q5b 2" in read(numbered("q{}") + ",PEG", SCORES + ",yes").rows[0]["values"]
    assert "stored as 5a" in read(numbered("q{}"), SCORES).notes[0]


def test_every_sheet_row_and_column_is_read_or_named(cli, tmp_path):
    book = openpyxl.Workbook()
    for name, lines in {
        "Spring": ["Ward 3", f"record_id,alsfrs_date,{numbered('alsfrs_{}')},,rater", "A", f"A,2024-05-06,{SCORES},x"],
        "Autumn": ["code,date,total", "A,2024-10-01,21", "total,code,date", "20,A,2024-11-01"],
        "Staff": ["id,name", "1,Someone"],
    }.items():
        sheet = book.create_sheet(name)
        for line in lines:
            sheet.append(line.split(","))
    book.save(tmp_path / "t.xlsx")
    outcome = cli("alsfrs", "import", tmp_path / "t.xlsx", "--create-patients")
    assert [row["total"] for row in cli("patient", "show", "A")["alsfrs"]] == [27, 21, 20]
    assert list(outcome["unread_sheets"]) == ["Staff"]
    assert [(row["sheet"], row["row"]) for row in outcome["unread_rows"]] == [("Spring", 1), ("Spring", 3)]
    assert outcome["ignored_columns"] == ["column 15 (no heading)", "rater"]
    shown = cli.run("alsfrs", "import", tmp_path / "t.xlsx", "--sheet", "Spring")[1]
    assert "alsfrs_10 → item 10 (dyspnoea)" in shown
    assert "Sheet 'Autumn' is not read" in shown


def test_a_diagnosis_is_previewed_as_stored_and_its_words_are_kept(cli, tmp_path):
    (tmp_path / "t.csv").write_text("code,diagnosis\nA,MND\n", encoding="utf-8")
    shown = cli("patient", "import", tmp_path / "t.csv")["rows"][0]["values"]
    (stored,) = cli("patient", "show", "A")["diagnoses"]
    assert shown == f"diagnosis {stored['label']} ({stored['icd']}; {stored['notes']})"
    assert (stored["icd"], "MND" in stored["notes"]) == ("G12.2", True)


def test_a_grid_in_a_legacy_code_page_is_read_with_the_flag(cli, tmp_path):
    (tmp_path / "g.txt").write_bytes("calibration: AŞ\nsentence: AŞ\nA Ş\nĞ DEL\n".encode("cp1254"))
    cli("patient", "add", "A")
    assert "Ğ" in str(cli("display", "A", "--grid", tmp_path / "g.txt", "--encoding", "cp1254")["grid"])


async def test_the_app_finds_the_encoding_and_previews_what_is_stored(clinic, tmp_path):
    (tmp_path / "t.csv").write_bytes("code,name,ward\nA,Işık Doğan,3\n".encode("cp1254"))
    async with therapist_at(clinic) as therapist:
        await therapist.press("I")
        await therapist.fill(path=tmp_path / "t.csv")
        for text in ("name → name", "Columns not read: ward", "A, name Işık Doğan"):
            await therapist.sees(text, 10)
        await therapist.press("enter")
        await therapist.sees("Imported. Rows: 1 new", 10)


@pytest.mark.parametrize(("heading", "value"), [("Total (0-48)", 28), ("Bulbar /12", 4)])
def test_a_sum_is_checked_when_its_heading_gives_its_range(read, heading, value):
    assert f"is {value}, but" in read(f"{numbered('Q{} (0-4)')},{heading}", f"{SCORES},{value}").problems[0]["message"]


def test_a_lone_name_is_not_taken_for_an_item_unasked(read):
    assert read("total,walking distance", "30,250").ignored_columns == ["walking distance"]
    with pytest.raises(AmbiguousError, match="no column is an item"):
        read("total,walking distance", "30,2")


def test_sums_and_remarks_under_a_table_are_no_patients(cli, tmp_path):
    (tmp_path / "t.csv").write_text("code,name\nA 1,\nTotal,1\nPrinted on 3 May\n", encoding="utf-8")
    outcome = cli("patient", "import", tmp_path / "t.csv")
    assert ([row["code"] for row in outcome["rows"]], [row["row"] for row in outcome["unread_rows"]]) == (
        ["A 1"],
        [3, 4],
    )


def test_an_answer_about_one_sheets_header_is_not_used_for_another(cli, tmp_path):
    book = openpyxl.Workbook()
    for name in ("var", "col"):
        sheet = book.create_sheet(name)
        for line in (f"code,date,{numbered(name + '{}', range(7, 19))}", f"{name},2024-05-06,{SCORES}"):
            sheet.append(line.split(","))
    book.save(tmp_path / "t.xlsx")
    outcome = cli("alsfrs", "import", tmp_path / "t.xlsx", "--create-patients", "--reading", "1")
    assert ([row["code"] for row in outcome["rows"]], list(outcome["unread_sheets"])) == (["var"], ["col"])
