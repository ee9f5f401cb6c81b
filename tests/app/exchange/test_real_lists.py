"""Lists of patients and sheets of scores as other systems export them."""

import pytest

from tests.app.tui.driving import therapist_at

PEOPLE = [("1", "Ana Reis", "female"), ("2", "Rui Sá", "male")]
LISTS = {
    "redcap with labels": "record_id,first_name,last_name,sex\n1,Ana,Reis,Female\n2,Rui,Sá,Male\n",
    "capitals and a gender too": "Id,FIRST,LAST,GENDER,SEX\n1,Ana,Reis,Agender,F\n2,Rui,Sá,Agender,M\n",
    "all three": "MRN,Full name,Given name,Surname,Sex\n1,Ana Reis,Ana,Reis,F\n2,,Rui,Sá,M\n",
    "a legend": 'Patient no,Name,Surname,"Sex (1=M, 2=F)"\n1,Ana,Reis,2\n2,Rui Sá,Sá,1\n',
    "numbered labels": "id,name,sex\n1,Ana Reis,0 - Female\n2,Rui Sá,1 - Male\n",
    "portuguese": "Nº de processo;Nome;Apelido;Sexo\n1;Ana;Reis;M\n2;Rui;Sá;H\n",
    "spanish": "Código;Apellidos;Nombre;Sexo\n1;Reis;Ana;Mujer\n2;Sá;Rui;Varón\n",
    "french": "IPP;Nom;Prénom;Sexe\n1;Reis;Ana;F\n2;Sá;Rui;H\n",
    "german": "Patienten-Nr.;Name;Vorname;Geschlecht\n1;Reis;Ana;weiblich\n2;Sá;Rui;m\n",
    "italian": "Codice;Cognome;Nome;Sesso\n1;Reis;Ana;Femmina\n2;Sá;Rui;M\n",
    "codes with decimals": "code,name,sex,family\n1.0,Ana Reis,f,a son\n2.0,Rui Sá,m,none\n",
}


@pytest.fixture
def table(tmp_path):
    def write(text):
        (tmp_path / "table.csv").write_text(text, "utf-8")
        return tmp_path / "table.csv"

    return write


def problems(cli, *command):
    code, _, said = cli.run(*command)
    assert code
    return said


def people(cli):
    records = (cli("patient", "show", each["code"]) for each in cli("patient", "list"))
    return sorted((record["code"], record["name"], record["sex"]) for record in records)


def totals(cli, code):
    return [row["total"] for row in cli("patient", "show", code)["alsfrs"]]


@pytest.mark.parametrize("name", LISTS)
def test_a_list_comes_in_as_it_is(cli, table, name):
    assert cli("patient", "import", table(LISTS[name]))["notes"] == []
    assert people(cli) == PEOPLE


@pytest.mark.parametrize(("header", "values"), [("sex", "01"), ("sex", "12"), ("sexo", "MM")])
def test_a_sex_that_is_not_plain_is_unknown_and_said_so(cli, table, header, values):
    (note,) = cli("patient", "import", table(f"code,{header}\nA,{values[0]}\nB,{values[1]}\n"))["notes"]
    assert (f"'{values[1]}'" in note, "Rows: 2" in note) == (True, True)
    assert people(cli) == [("A", "", "unknown"), ("B", "", "unknown")]


def test_a_column_that_cannot_be_read_can_be_left_out(cli, table):
    path = table("code,name,consent\nA,Ana,form 2b\n")
    assert "--map consent=" in problems(cli, "patient", "import", path)
    assert cli("patient", "import", path, "--map", "consent=")["ignored_columns"] == ["consent"]
    assert people(cli) == [("A", "Ana", "unknown")]


@pytest.mark.parametrize(("own", "mangled"), [("0017", "17"), ("0017", "17.0"), ("1017", '"1,017"'), ("P-07", "p7")])
def test_a_code_that_a_spreadsheet_has_changed_makes_no_twin(cli, table, own, mangled):
    cli("patient", "add", own, "--name", "Ana Reis")
    scores = table(f"code,date,total\n{mangled},2025-03-14,31\n")
    assert f"{own} (Ana Reis)" in problems(cli, "alsfrs", "import", scores, "--create-patients")
    assert own in cli("alsfrs", "import", scores, "--create-patients", "--near-matches", "same")["notes"][0]
    assert totals(cli, own) == [31]
    assert f"{own} (Ana Reis)" in problems(cli, "patient", "import", table(f"code,sex\n{mangled},f\n"))
    cli("patient", "import", table(f"code,name,sex\n{mangled},Ana Reis,f\n"))
    assert people(cli) == [(own, "Ana Reis", "female")]


def test_a_near_code_is_somebody_else_by_their_name_or_if_the_therapist_says_so(cli, table):
    cli("patient", "import", table("code,name\n017,Ana Reis\n17,Rui Sá\n"))
    assert "017 (Ana Reis), 17 (Rui Sá)" in problems(
        cli, "patient", "import", table("code\n0017\n"), "--near-matches", "same"
    )
    cli("patient", "import", table("code\n0017\n"), "--near-matches", "different")
    assert [code for code, *_ in people(cli)] == ["0017", "017", "17"]


def test_the_same_name_and_birthday_under_another_code_is_a_near_match(cli, table):
    cli("patient", "add", "A1", "--name", "Ana Reis", "--born", "1961-04-23")
    assert "A1 (Ana Reis)" in problems(cli, "patient", "import", table('code,name,dob\n9,"REIS, Ana",1961-04-23\n'))


def test_a_code_whose_digits_were_rounded_away_is_refused(cli, table):
    assert "rounded" in problems(cli, "patient", "import", table("code,name\n1.23457E+11,Ana\n"))


def test_one_patients_own_sheet_needs_no_code_column(cli, table):
    cli("patient", "add", "A")
    cli("patient", "add", "B")
    own = table("My scores\nDate,Total\n2025-03-14,31\n2025-06-14,28\nAverage,29.5\n")
    assert "--patient" in problems(cli, "alsfrs", "import", own)
    assert "no patient" in problems(cli, "alsfrs", "import", own, "--patient", "C")
    cli("alsfrs", "import", own, "--patient", "a")
    assert (totals(cli, "A"), totals(cli, "B")) == ([31, 28], [])
    mixed = table("id,date,total\nB,2025-01-01,40\nA,2025-02-01,33\n")
    assert "This row is of A, and not of B" in problems(cli, "alsfrs", "import", mixed, "--patient", "B")
    assert "Only ALSFRS-R" in problems(cli, "patient", "import", mixed, "--patient", "B")


async def test_a_sheet_is_imported_from_the_patients_page_without_its_row_numbers(cli, clinic, table):
    cli("patient", "add", "A")
    async with therapist_at(clinic) as me:
        await me.sees("A")
        await me.press("enter")
        await me.sees("Overview")
        await me.press("ctrl+f")
        await me.sees("Import ALSFRS-R scores")
        await me.fill(path=str(table("id,date,total\n1,2025-03-14,31\n")))
        await me.sees("This row is of 1")
        await me.press("l")
        await me.sees("Leave out which column?")
        await me.press("enter")
        await me.sees("1 new")
        await me.press("enter")
        await me.sees("Imported.")
    assert totals(cli, "A") == [31]
