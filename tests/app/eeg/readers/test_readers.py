import numpy as np
import pytest

from app.eeg.readers import read_recording
from app.eeg.readers.flash_table import read_flash_table
from app.eeg.recorder import Recorder
from app.system.errors import UserError

TABLE = "onset\tduration\ttrial\tsymbols\ttarget\n4.0\t0.1\t1\tA É\tÉ\n4.2\t0.1\t1\tB C\tÉ\n"


def bci2000_bytes(data_format="int16"):
    """A 2 × 3 grid with labelled columns, states that straddle bytes, and one trial on the space."""
    cells = "A A B B C C D D Sp %20 BS <BS>"
    rest = (
        "[ State Vector Definition ]\r\nRunning 1 0 0 0\r\nStimulusCode 8 0 0 3\r\nStimulusType 1 0 1 3\r\n"
        "[ Parameter Definition ]\r\nS int SamplingRate= 0.2kHz // rate\r\n"
        "S floatlist SourceChGain= 2 2muV 0.001mV\r\nS floatlist SourceChOffset= 2 1 0\r\n"
        f"A matrix TargetDefinitions= 6 {{ Display Enter }} {cells}\r\nA int NumMatrixColumns= 3 6 1 %\r\n\r\n"
    )
    first = "BCI2000V= 1.1 HeaderLen= {:5} SourceCh= 2 StatevectorLen= 2 DataFormat= " + data_format + "\r\n"
    rows = np.zeros(800, [("eeg", data_format, (2,)), ("state", "<u2")])
    rows["eeg"] = [11, -7]
    for flash, code in enumerate([1, 2, 3, 4, 5]):
        rows["state"][200 + 40 * flash :][:20] = 1 | code << 3 | (code in (2, 4)) << 11
    return (first.format(len(first.format(0) + rest)) + rest).encode() + rows.tobytes()


@pytest.mark.parametrize("data_format", ["int16", "int32", "float32"])
def test_bci2000_of_any_grid_and_sample_type(tmp_path, data_format):
    (tmp_path / "a.dat").write_bytes(bci2000_bytes(data_format))
    recording = read_recording(tmp_path / "a.dat")
    (trial,) = recording.trials
    assert recording.samples_uv[0].tolist() == [20, -7]
    assert recording.grid == (("A", "B", "C"), ("D", "SPC", "DEL"))
    assert (trial.target, trial.onsets_s[:2], trial.groups[3]) == ("SPC", (1.0, 1.2), ("B", "SPC"))


@pytest.mark.parametrize(
    ("keep", "message"), [(0, "empty"), (5, "not a BCI2000"), (150, "cut off"), (-6 * 420, "cut off")]
)
def test_a_cut_off_bci2000_file_is_named(tmp_path, keep, message):
    (tmp_path / "a.dat").write_bytes(bci2000_bytes()[:keep])
    with pytest.raises(UserError, match=message):
        read_recording(tmp_path / "a.dat")


@pytest.mark.parametrize(
    "raw",
    [
        TABLE.encode("utf-8-sig"),
        TABLE.encode("utf-16"),
        TABLE.replace("\n", "\r\n").encode("cp1252"),
        ("Flashes\n\n" + TABLE.upper().replace("\t", " ; ").replace(".", ",") + ";;;;\n").encode(),
    ],
)
def test_flash_tables_as_spreadsheets_save_them(tmp_path, raw):
    (tmp_path / "t.tsv").write_bytes(raw)
    (trial,) = read_flash_table(tmp_path / "t.tsv")
    assert (trial.onsets_s, trial.groups, trial.target) == ((4.0, 4.2), (("A", "É"), ("B", "C")), "É")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [("4.2", "soon", "line 3: onset is 'soon'"), ("C\tÉ", "C\tB", "two targets"), ("symbols", "x", "lacks a header")],
)
def test_a_bad_flash_table_is_named_by_line(tmp_path, old, new, message):
    (tmp_path / "t.tsv").write_text(TABLE.replace(old, new), encoding="utf-8")
    with pytest.raises(UserError, match=message):
        read_flash_table(tmp_path / "t.tsv")


def test_our_recording_survives_a_cut_off_tail(tmp_path):
    recorder = Recorder(tmp_path / "run", ["Cz"], 100.0, False)
    recorder.samples(np.arange(500.0)[:, None], 50 + np.arange(500) / 100)
    for trial in (1, 2):
        recorder.flash(trial, 50.0 + trial, ["A", "B"])
        recorder.completed(trial, "A")
    recorder.close()
    for name in ("eeg.bin", "events.jsonl"):
        (tmp_path / "run" / name).write_bytes((tmp_path / "run" / name).read_bytes()[:-3])
    recording = read_recording(tmp_path / "run")
    assert recording.samples_uv[:, 0].tolist() == list(range(499))
    assert [trial.onsets_s for trial in recording.trials] == [(1.0,)]
