import random

import mne
import numpy as np
import pytest

from app.eeg.readers import read_recording
from app.system.errors import UserError


def test_scattered_flashes_are_read_from_the_cells_signals(cli, shared):
    found = cli("decode", "--train", shared / "faults/rows_train.edf", "--test", shared / "faults/scattered.edf")
    assert found["runs"][0]["text"] == "WATER"
    assert "A_1_1" not in " ".join(found["training_notes"])


def exported(path, grid, states, scale=1.0, blurred=False):
    """Three trials of random groups. Returns each trial's groups, of which the first symbol's are marked as targets."""
    chance, symbols = random.Random(1), [symbol for row in grid for symbol in row]
    labels = [f"{symbol}_{r}_{c}" for r, row in enumerate(grid, 1) for c, symbol in enumerate(row, 1)]
    signals = {name: np.zeros(6000) for name in (*labels, *states)}
    trials = [[chance.sample(symbols, 3) for _ in range(27)] + [symbols[:1]] * 2 for _ in range(3)]
    for number, groups in enumerate(trials):
        for flash, group in enumerate(groups):
            at = 300 + 1800 * number + 32 * flash
            on = {labels[symbols.index(symbol)]: 1 for symbol in group}
            on |= {"StimulusBegin": 1, "StimulusCode": 1 + flash % 5, "StimulusType": symbols[0] in group}
            for name in signals:
                signals[name][at : at + 16] = on.get(name, 0)
    if blurred:
        signals[labels[0]] = np.convolve(signals[labels[0]], [0.5, 0.5], "same")
    eeg = np.random.default_rng(0).normal(0, 1e-5, (2, 6000))
    info = mne.create_info(["Cz", "Pz", *signals], 256, "eeg")
    mne.io.RawArray(np.vstack([eeg, scale * np.array(list(signals.values()))]), info, verbose="ERROR").save(
        path, verbose="ERROR"
    )
    return trials


@pytest.mark.parametrize(("rows", "columns"), [(9, 8), (2, 3), (11, 2)])
@pytest.mark.parametrize("states", [("StimulusType",), ("StimulusType", "StimulusCode", "StimulusBegin")])
def test_any_grid_is_read(tmp_path, rows, columns, states):
    grid = tuple(tuple(f"k{r}x{c}" if r or c else "_" for c in range(columns)) for r in range(rows))
    trials = exported(tmp_path / "a_raw.fif", grid, states, 1e-6)
    found = read_recording(tmp_path / "a_raw.fif")
    assert (found.grid, found.channels) == (grid, ("Cz", "Pz"))
    assert [(list(map(set, t.groups)), t.target) for t in found.trials] == [(list(map(set, t)), "_") for t in trials]


def test_filtered_cell_signals_are_refused(tmp_path):
    exported(tmp_path / "a_raw.fif", ("AB", "CD"), ("StimulusCode",), blurred=True)
    with pytest.raises(UserError, match="filtered or resampled"):
        read_recording(tmp_path / "a_raw.fif")


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("run.ov", b"\x40\xf5\x95\x05"),
        ("raw_data.csv", b"daq_type,DSI\nsample_rate,300\ntimestamp,Cz\n1,2\n"),
        ("s01.mat", b"MATLAB 5.0 MAT-file"),
        ("OpenBCI-RAW.txt", b"%OpenBCI Raw EEG Data"),
        ("a.nwb", b"\x89HDF"),
    ],
)
def test_a_format_that_is_not_read_is_not_called_damaged(tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(UserError, match="that format is not read: export"):
        read_recording(tmp_path / name)


def test_a_broken_edf_is_called_damaged_and_a_folder_a_folder(tmp_path):
    (tmp_path / "a.EDF").write_bytes(b"0       cut off")
    (tmp_path / "session").mkdir()
    for name, why in (("a.EDF", "it is damaged"), ("session", "session is a folder")):
        with pytest.raises(UserError, match=why):
            read_recording(tmp_path / name)
