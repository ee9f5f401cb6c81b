"""Recordings as clinical systems and converters write them give what a clean one does."""

import tempfile
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

import mne
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app import api
from app.eeg.readers import read_recording
from app.engine.offline_decoding import pick_channels
from app.system.errors import UserError
from tests.foreign_files import BEGAN, ELECTRODES, RATE_HZ, WRITERS, Sitting, brainvision, edf, fif, spelled, xdf

LABELS = [
    ELECTRODES,
    ("EEG Fz-Ref", "EEG Cz-Ref", "EEG Pz-Ref", "EEG T5-Ref"),
    ("EEG FZ-LE", "EEG CZ-LE", "EEG PZ-LE", "POL P7"),
    ("Fz..", "Cz..", "Pz..", "P7.."),
    ("Fz-A1", "Cz-A2", "Pz-A1", "T5-A1A2"),
    ("Fz:G2", "Cz:G2", "Pz:G2", "T5:G2"),
    ("Fz-FCz", "Cz-FCz", "Pz-FCz", "P7-FCz"),
    ("1-Fz", "2-Cz", "3-Pz", "4-P7"),
]
# The unit of the numbers, and what the file says.
UNITS = [
    *(("uV", spelled_as) for spelled_as in (b"uV", b"UV", b"\xb5V", "µV".encode(), "μV".encode(), b"microV", b"?")),
    *((unit, unit.encode()) for unit in ("mV", "V", "nV")),
    *((unit, b"") for unit in ("uV", "mV", "V")),
    ("uV", b"V"),
    ("uV", b"mV"),
    ("V", b"uV"),
]
PAUSES = [(), ((24, 1),), ((12, 0.5), (36, 600)), ((48, 40),)]


@pytest.fixture(scope="module")
def water():
    return Sitting(spelled("WATER", 2))


@pytest.fixture(scope="module")
def model():
    return api.train([spelled("BRAINS", 1)])[0]


def response_uv(recording):
    """At Pz, 360 ms after a target."""
    after_s = [o + 0.36 for t in recording.trials for o, g in zip(t.onsets_s, t.groups, strict=True) if t.target in g]
    pz_uv = recording.samples_uv[:, pick_channels(["Pz"], recording.channels, "")[0]]
    return np.interp(after_s, recording.times_s, pz_uv).mean() - np.median(pz_uv)


@pytest.mark.lasts(10)
@pytest.mark.parametrize("write", WRITERS)
@settings(max_examples=12, deadline=None, derandomize=True, database=None)
@given(st.sampled_from(LABELS), st.sampled_from(UNITS), st.sampled_from(PAUSES), st.booleans())
def test_one_sitting_gives_one_text_and_amplitude_however_it_is_written(
    water, model, write, labels, unit, pauses, renamed
):
    if write.__name__ == "gdf" and unit == ("V", b"uV"):  # MNE scales a GDF, and does not say by how much.
        unit = ("V", b"V")
    if write.__name__ in ("eeglab", "bci2000") and unit[0] == "nV":  # They cannot say so, and it could be a loose cap.
        unit = ("uV", b"uV")
    with tempfile.TemporaryDirectory() as folder:
        sitting = replace(water, labels=labels, unit=unit[0], stated=unit[1], pauses=pauses, renamed=renamed)
        read = read_recording(write(sitting, Path(folder, "a")))
    assert api.decode(model, read).text == "WATER"
    assert response_uv(read) == pytest.approx(response_uv(water.recording), rel=0.01)
    assert 10 < response_uv(read) < 14


@pytest.mark.parametrize(("unit", "stated"), UNITS, ids=str)
def test_every_spelling_of_a_unit_and_a_note_where_it_was_not_believed(water, tmp_path, unit, stated):
    read = read_recording(edf(replace(water, unit=unit, stated=stated), tmp_path / "a"))
    assert np.allclose(read.samples_uv, water.recording.samples_uv, atol=0.05)
    is_doubted = stated in (b"", b"?") or (stated in (b"V", b"mV", b"uV") and stated != unit.encode())
    assert [unit.replace("u", "µ") in note for note in read.notes] == [True] * is_doubted


@pytest.mark.parametrize(("stated", "times"), [(b"", 80), (b"uV", 1000)])
def test_a_size_that_does_not_tell_the_unit_asks_for_it(water, tmp_path, cli, stated, times):
    larger = replace(water.recording, samples_uv=water.recording.samples_uv * times)
    path = brainvision(replace(water, recording=larger, stated=stated or b"counts"), tmp_path / "a")
    assert "--unit" in cli.refused("decode", "--train", path, "--test", path)
    assert "give uV, mV, V or nV" in cli.refused("decode", "--train", path, "--test", path, "--unit", "amps")
    assert np.allclose(read_recording(path, "nV").samples_uv, larger.samples_uv / 1000)
    assert cli("decode", "--train", path, "--test", path, "--unit", "nV")["runs"][0]["text"] == "WATER"


@pytest.mark.parametrize("write", [edf, brainvision])
@pytest.mark.parametrize("counts", [True, False])
def test_a_table_that_fits_only_one_way_is_read_that_way(water, model, tmp_path, write, counts):
    read = read_recording(write(replace(water, pauses=((24, 300),), table_counts_pauses=counts), tmp_path / "a"))
    assert api.decode(model, read).text == "WATER"
    assert read.times_s[24 * RATE_HZ] == pytest.approx(324)
    assert ("was not recorded" in read.notes[0]) == counts


def test_a_pause_in_mid_trial_costs_only_its_own_flashes(water, model, tmp_path):
    read = read_recording(edf(replace(water, pauses=((17, 0.4),)), tmp_path / "a"))
    decoded = api.decode(model, read, adapt=False)
    assert (decoded.text, decoded.scores.count(0)) == ("WATER", 4)


def test_an_edf_that_might_have_paused_and_did_not_is_like_any_other(water, tmp_path):
    read = read_recording(edf(water, tmp_path / "a", is_plus_d=True, note="Augen geöffnet".encode("latin-1")))
    assert (read.notes, read.started) == ([], BEGAN)
    assert np.array_equal(read.times_s, water.recording.times_s)


def test_records_that_are_out_of_order_are_refused(water, tmp_path):
    with pytest.raises(UserError, match="out of order"):
        read_recording(edf(replace(water, pauses=((24, -5),)), tmp_path / "a"))


def test_a_clinical_exports_other_signals_are_left_out(water, model, tmp_path):
    rng, count = np.random.default_rng(0), len(water.numbers)
    others = [
        ("SpO2", b"%", rng.normal(97, 1, count // RATE_HZ), 100),
        ("Pulse", b"", rng.normal(70, 3, count), 200),
        ("DC01", b"mV", rng.normal(0, 900, count), 9000),
        ("POL $A1", b"uV", rng.normal(0, 9, count), 400),
        ("ECG EKG-Ref", b"mV", rng.normal(0, 0.3, 2 * count), 4),
    ]
    read = read_recording(edf(replace(water, labels=LABELS[1]), tmp_path / "a", others=others))
    assert (read.channels, sorted(read.not_eeg)) == (("Fz", "Cz", "Pz", "T5"), sorted(each[0] for each in others))
    assert api.decode(model, read).text == "WATER"


def test_a_derivation_is_not_its_first_electrode(water, model, tmp_path):
    read = read_recording(edf(replace(water, labels=("Fz-Cz", "Cz-Pz", "Pz-Oz", "P7-O1")), tmp_path / "a"))
    with pytest.raises(UserError, match="trained on other channels"):
        api.decode(model, read)


def test_a_model_with_a_files_own_labels_reads_plain_ones():
    assert pick_channels(["EEG T5-Ref", "EEG Fz-Ref"], ELECTRODES, "") == [3, 0]
    assert pick_channels(["T3"], ["T7", "T3"], "") == [1]


def test_a_renamed_header_takes_its_own_samples_and_not_those_of_its_old_name(water, tmp_path):
    brainvision(Sitting(spelled("OTHER", 3)), tmp_path / "Untitled0007")
    header = brainvision(replace(water, renamed=True), tmp_path / "a")
    header.write_text(header.read_text("utf-8").replace("\n", "\r\n"), "utf-16")
    for path in (header, header.with_suffix(".eeg")):
        read = read_recording(path)
        assert (np.allclose(read.samples_uv, water.recording.samples_uv), read.started) == (True, BEGAN)


def test_a_bids_table_of_other_events_is_passed_over(water, model, tmp_path):
    states = [
        (name, b"", column, 255)
        for name, column in zip(("StimulusCode", "StimulusType"), water.states().T, strict=True)
    ]
    path = edf(replace(water, pauses=((24, 9),)), tmp_path / "sub-01_eeg", others=states)
    (tmp_path / "sub-01_eeg_events.tsv").unlink()
    (tmp_path / "sub-01_events.tsv").write_text("onset\tduration\ttrial_type\n2.0\t0.1\trare\n")
    assert api.decode(model, read_recording(path)).text == "WATER"
    assert api.decode(model, read_recording(edf(water, tmp_path / "sub-01_eeg"))).text == "WATER"
    (tmp_path / "sub-01_eeg_events.tsv").unlink()
    with pytest.raises(UserError, match=r"sub-01_events\.tsv is no flash table"):
        read_recording(path)


@pytest.mark.parametrize(
    ("write", "began"),
    [
        (edf, None),
        (edf, datetime(2000, 1, 1)),
        (edf, datetime(1989, 2, 3)),
        (edf, datetime.now() + timedelta(400)),
        (brainvision, None),
        (brainvision, datetime(1924, 3, 4)),
        (fif, None),
    ],
    ids=["edf-none", "edf-anonymised", "edf-unborn", "edf-future", "vhdr-none", "vhdr-bids", "fif-none"],
)
def test_a_date_that_is_missing_or_cannot_be_right_is_asked_for(water, tmp_path, cli, write, began):
    cli("patient", "add", "P", "--born", "1990")
    path = write(replace(water, began=began), tmp_path / "a")
    assert "--date" in cli.refused("run", "import", "P", path)
    assert cli("patient", "show", "P")["sessions"] == []


@pytest.mark.lasts(10)
@pytest.mark.parametrize(("write", "options"), [(xdf, ()), (fif, ("--date", "2024-05-06"))])
def test_an_import_has_its_day_and_its_microvolts_and_exports_its_flashes(water, tmp_path, cli, write, options):
    cli("patient", "add", "P")
    run = cli("run", "import", "P", write(water, tmp_path / "a"), *options)
    assert run["started"].startswith("2024-05-06")
    assert response_uv(read_recording(Path(run["recording"]))) == pytest.approx(response_uv(water.recording))
    cli("export", "bids", "-o", tmp_path / "bids")
    marks = mne.io.read_raw_brainvision(next(tmp_path.glob("bids/**/*.vhdr")), verbose="error").annotations
    flashes = [(o, t.target in g) for t in water.recording.trials for o, g in zip(t.onsets_s, t.groups, strict=True)]
    assert np.allclose(marks.onset, [onset_s for onset_s, _ in flashes], atol=1e-4)
    assert list(marks.description) == [f"Stimulus/S  {1 + is_target}" for _, is_target in flashes]
