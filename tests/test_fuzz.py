"""Whatever is done to a file, each parser of ours either reads it or says what is wrong."""

import io
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from app.clinical import dates
from app.clinical.questionnaires import parse_instrument, shipped_instruments
from app.decoding.model import Model, read_model, write_model
from app.decoding.preprocessing import ChainSettings
from app.eeg.readers import read_recording
from app.eeg.readers.flash_table import read_flash_table
from app.eeg.recorder import Recorder
from app.exchange.table_import import Options, import_table
from app.record.backup import backup_archive
from app.record.display_settings import load_grid
from app.system.errors import UserError
from app.system.files import MAX_TABLE_BYTES, read_text
from paradigms.errors import ParadigmError
from tests.app.eeg.readers.test_readers import TABLE, bci2000_bytes
from tests.app.exchange.test_importing import GOOD, HEADER, PATIENTS

TOKENS = [
    b"",
    b"\0",
    b"\n",
    b"\t",
    b'"',
    b",",
    b" ",
    b"-",
    b"{",
    b"[",
    b"%",
    b"0",
    b"-1",
    b"1e999",
    b"nan",
    b"9" * 30,
    b"\xff",
]
EDITS = st.lists(
    st.tuples(st.integers(0, 999), st.integers(0, 6), st.sampled_from(TOKENS) | st.binary(max_size=3)),
    min_size=1,
    max_size=4,
)


def seeds(name, folder, clinic):
    """(a good file, where it goes, what reads it)"""
    path = folder / "file.dat"
    if name in ("header.json", "events.jsonl"):
        recorder = Recorder(folder / "run", ["Cz"], 100.0, False)
        recorder.samples(np.zeros((500, 1)), np.arange(500) / 100)
        recorder.flash(1, 1.0, ["A", "B"])
        recorder.completed(1, "A")
        recorder.close()
        return (folder / "run" / name).read_bytes(), folder / "run" / name, lambda path: read_recording(path.parent)
    if name == "model":
        write_model(Model("lda", {"w": np.ones(3)}, ChainSettings()), buffer := io.BytesIO(), {})
        return buffer.getvalue(), path, read_model
    if name == "backup":
        (folder / "clinic.db").write_bytes(b"database")
        backup_archive.pack({"clinic.db": folder / "clinic.db"}, path, False, lambda _: None)
        return path.read_bytes(), path, lambda path: backup_archive.unpack(path, None)
    options = Options(create_patients=True)
    good, read = {
        "bci2000": (bci2000_bytes(), read_recording),
        "flashes": (TABLE, read_flash_table),
        "patients": (PATIENTS, lambda path: import_table(clinic, "patients", path, options, preview=True)),
        "alsfrs": (HEADER + GOOD, lambda path: import_table(clinic, "alsfrs", path, options, preview=True)),
        "grid": ("calibration: AB\nA B\nC DEL\n", lambda path: load_grid(str(path))),
        "questionnaire": (shipped_instruments()[-1].source, lambda path: parse_instrument(read_text(path)).scored({})),
    }[name]
    return good if isinstance(good, bytes) else good.encode(), path, read


@pytest.mark.parametrize(
    "name",
    [
        "bci2000",
        "flashes",
        "patients",
        "alsfrs",
        "grid",
        "questionnaire",
        "header.json",
        "events.jsonl",
        "model",
        "backup",
    ],
)
def test_damaged_files(name, tmp_path, clinic):
    good, path, read = seeds(name, tmp_path, clinic)
    refusals = []

    @settings(max_examples=500, suppress_health_check=list(HealthCheck))
    @given(EDITS)
    def attempt(edits):
        raw = bytearray(good)
        for place, length, token in edits:
            start = place * min(len(good), 420 if name == "bci2000" else len(good)) // 1000
            raw[start : start + length] = token.ljust(length)[:length] if name == "bci2000" else token
        path.write_bytes(raw)
        try:
            read(path)
        except (UserError, ParadigmError) as error:
            refusals.append(error)

    path.write_bytes(good)
    read(path)
    attempt()
    assert refusals


@settings(max_examples=1000)
@given(
    st.text("0123456789-/.: TZ²", max_size=22)
    | st.from_regex(r"(before )?\d{1,5} ?(years?|months?|mar)( \d{1,5})?", fullmatch=True)
)
def test_any_text_is_a_usable_date_or_is_refused(text):
    with suppress(UserError):
        assert "1900" <= dates.onset_date(text).removeprefix("before ") < "2200"


def test_a_file_beyond_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(MAX_TABLE_BYTES + 1)
    with pytest.raises(UserError, match="limit of 50 MB"):
        read_text(tmp_path / "huge.csv")
