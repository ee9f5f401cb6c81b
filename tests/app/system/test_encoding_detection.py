import pytest

from app.system.errors import AmbiguousError
from app.system.files import read_text

WESTERN = (
    "José|Müller|François|Søren|João D’Ávila|Zoë|Conceição Gonçalves|Núñez|Iñaki|Hélène Lefèvre|Geneviève|Agnès|Inês|"
    "Tânia|Simões|Benoît|Jérôme|Loïc|Niccolò|Åsa Lindström|Bjørn Sæther|Weiß|Größe|Hämäläinen|Määttä|Émile|Óscar|"
    "O’Brien|Çelik|Mònica|Mª Luísa|Anaïs|Raúl|MÜLLER|JOÃO|"
    "Seán Ó Súilleabháin|patient’s “yes” – à gauche, 37 °C|¿Qué tal?"
)
OTHERS = {
    "cp1250": "Dvořák|Jiří|Černý|Kovač|Petrović|Wałęsa|Jędrzej|Kamiński|Erdős|Szűcs|Němec|Bălan|"
    "Łukasz|Přemysl|Věra|Črne|Země",
    "cp1251": "Иванова|Ян|Ли|Ия Ким",
    "cp1253": "Νίκος|Ζωή|Ία",
    "cp1254": "Ayşe|Yılmaz|Doğan|İpek",
    "cp1257": "Jānis|Līga|Rūta|Eglė|Pēteris|Kęstutis|Bērziņš|Kārlis|Šarūnas",
    "shift_jis": "田中|林|さくら|山田 太郎",
    "gbk": "王芳|李|张伟|谢毛",
    "big5": "陳大文|王|林美",
    "euc_kr": "김민수|이|박지",
    "mac_roman": "José|Müller|François|Søren|María|Jörg|Muñoz|Ramón|Díaz|Luís|Raúl|Ángel|Óscar|Zoë|Jesús|João|Joaquín",
    "cp850": "José|Müller|Fábio",
}


def saved(tmp_path, name, encoding):
    (tmp_path / "t.csv").write_bytes(f"code,name\nA,{name}\n".encode(encoding))
    return tmp_path / "t.csv"


@pytest.mark.parametrize("name", WESTERN.split("|"))
def test_western_text_needs_no_question(tmp_path, name):
    assert read_text(saved(tmp_path, name, "cp1252")) == f"code,name\nA,{name}\n"


@pytest.mark.parametrize(("encoding", "name"), [(e, name) for e, names in OTHERS.items() for name in names.split("|")])
def test_another_code_page_is_asked_about_with_the_right_name_on_offer(tmp_path, encoding, name):
    path = saved(tmp_path, name, encoding)
    with pytest.raises(AmbiguousError) as doubt:
        read_text(path, flag="--encoding")
    offered = next(page for page, shown in doubt.value.choices.items() if shown.startswith(f"{name} ("))
    assert f"--encoding {offered}: {name}" in str(doubt.value)
    assert read_text(path, offered) == f"code,name\nA,{name}\n"
    assert read_text(saved(tmp_path, name, "utf-8")) == f"code,name\nA,{name}\n"


def test_a_byte_order_mark_outranks_a_given_encoding(tmp_path):
    assert "Ayşe" in read_text(saved(tmp_path, "Ayşe", "utf-8-sig"), "cp1254")


def test_a_line_in_another_encoding_than_the_rest_is_named(tmp_path):
    (tmp_path / "t.csv").write_bytes("code,name\nA,Conceição Sá\n".encode() + "B,José\n".encode("cp1252"))
    with pytest.raises(AmbiguousError, match="but for line 3"):
        read_text(tmp_path / "t.csv")
