import pytest

from app.eeg.readers.bci2000_header import Header
from app.record.display_settings import load_grid
from app.system.errors import UserError
from app.system.files import read_text

SHORT_LISTS = {
    "cp1252": "João D’Ávila|Hélène Lefèvre|Bjørn Sæther",
    "cp1250": "Dvořák|Jiří|Černý",
    "cp1251": "Иванова|Ян|Ли",
    "cp1253": "Νίκος|Ζωή|Ία",
    "cp1254": "Ayşe|Yılmaz|Doğan",
    "cp1257": "Jānis|Līga|Rūta",
    "shift_jis": "田中|林|さくら",
    "gbk": "王芳|李|张伟",
    "big5": "陳大文|王|林美",
    "euc_kr": "김민수|이|박지",
    "mac_roman": "José|Müller|François",
    "cp850": "José|Müller|Fábio",
}


def listed(names):
    return "code,name\n" + "".join(f"P{number},{name}\n" for number, name in enumerate(names.split("|")))


@pytest.fixture
def saved(tmp_path):
    def save(raw):
        (tmp_path / "t.csv").write_bytes(raw)
        return tmp_path / "t.csv"

    return save


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_is_read_rightly_with_a_single_name(saved, encoding):
    for name in "|".join(["Ann", *SHORT_LISTS.values()]).split("|"):
        assert read_text(saved(listed(name).replace("\n", "\r\n").encode(encoding))) == listed(name)


@pytest.mark.parametrize(("encoding", "names"), SHORT_LISTS.items())
def test_three_names_show_their_code_page(saved, encoding, names):
    assert read_text(saved(listed(names).encode(encoding))) == listed(names)


def test_accents_far_down_a_long_file_count(saved):
    text = "A,Ann\n" * 50_000 + "B,João Gonçalves\n"
    assert read_text(saved(text.encode())) == text


def test_a_given_encoding_is_used(saved):
    assert read_text(saved("Loïc".encode("cp1252")), "cp1252") == "Loïc"
    assert read_text(saved("Loïc".encode("cp1252")), "cp1250") == "Loďc"


@pytest.mark.parametrize(
    ("raw", "encoding", "message"),
    [
        (b"\x89PNG\0\0\1\2" * 20, None, "not a text file"),
        (b"code\0", "utf-8", "not a text file"),
        (b"Jos\xe9 ", "utf-8", "not text in utf-8"),
        (b"code", "western", "no encoding 'western'"),
    ],
)
def test_what_cannot_be_read_is_refused(saved, raw, encoding, message):
    with pytest.raises(UserError, match=message):
        read_text(saved(raw), encoding)


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_the_symbols_of_a_bci2000_header_keep_their_accents(encoding):
    symbols = [*"AÄÉÑßàçéñüÿ€µ", "ÁGUA", "CAFÉ"]
    tokens = ["".join(f"%{byte:02X}" for byte in symbol.encode(encoding)) for symbol in symbols]
    header = Header(0, 0, 0, "", {}, {"Cells": ["1", str(len(tokens)), *tokens]}, frozenset())
    assert header.matrix("Cells") == [symbols]


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8", "utf-16"])
@pytest.mark.parametrize("letters", ["Ä Ö Ü", "Ç Á É", "Ñ È À", "Æ Ø Å"])
def test_a_grid_of_single_letters_is_read_as_unicode_or_western(saved, encoding, letters):
    text = f"1 2 3\n{letters}\nX SPC DEL"
    assert load_grid(str(saved(text.encode(encoding)))).rows == tuple(tuple(row.split()) for row in text.splitlines())
