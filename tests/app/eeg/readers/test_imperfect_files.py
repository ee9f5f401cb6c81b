"""Recordings that are cut short, exported with their states, or no recordings at all."""

import mne
import numpy as np
import pytest
from scipy.io import savemat

from app.eeg.readers import read_recording
from app.run.task_setup import recorded_task
from app.system.errors import UserError
from tests.app.eeg.readers.test_readers import bci2000_bytes
from tests.app.eeg.test_triggers import GROUPS, patient, pulses, with_channel
from tests.helpers import write_brainvision


@pytest.fixture(scope="module")
def recording():
    return patient(2, rounds=3)


def targets(recording):
    return "".join(trial.target for trial in recording.trials)


def write_fif(recording, path):
    info = mne.create_info(list(recording.channels), recording.rate_hz, "eeg")
    mne.io.RawArray(recording.samples_uv.T * 1e-6, info, verbose="error").save(path, verbose="error")
    return path


def cut(path, share):
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size) | 1])


def test_a_bci2000_run_that_was_suspended_gives_its_whole_trials(shared, tmp_path, cli):
    folder, path = shared / "data/bci2000", tmp_path / "short.dat"
    path.write_bytes((folder / "eeg3_2.dat").read_bytes())
    cut(path, 0.62)
    (run,) = cli("decode", "--train", folder / "eeg3_1.dat", "--test", path)["runs"]
    assert (run["text"], run["notes"]) == ("6M", ["The recording is cut short: only its 2 whole trials are used."])


@pytest.mark.parametrize("suffix", [".eeg", ".fif"])
def test_eeg_that_ends_before_its_flash_table_gives_its_whole_trials(recording, tmp_path, suffix):
    paths = {
        ".eeg": write_brainvision(recording, tmp_path / "a_eeg.vhdr"),
        ".fif": write_fif(recording, tmp_path / "a_eeg.fif"),
    }
    cut(tmp_path / f"a_eeg{suffix}", 0.62)
    read = read_recording(paths[suffix])
    assert (targets(read), read.cut_short) == ("WO", True)
    assert np.allclose(read.samples_uv, recording.samples_uv[: len(read.times_s)], atol=0.1)


def test_a_bci2000_file_that_lost_its_last_byte_keeps_its_trial(tmp_path):
    (tmp_path / "a.dat").write_bytes(bci2000_bytes()[:-1])
    assert read_recording(tmp_path / "a.dat").notes == ["The recording is cut short: only its one whole trial is used."]


def test_channels_stored_one_after_another_are_not_read_from_a_cut_file(recording, tmp_path):
    header = write_brainvision(recording, tmp_path / "a.vhdr")
    stated = f"DataOrientation=VECTORIZED\nDataPoints={len(recording.times_s)}"
    header.write_text(header.read_text("utf-8").replace("DataOrientation=MULTIPLEXED", stated), "utf-8")
    (10 * recording.samples_uv.T).astype("<f4").tofile(tmp_path / "a.eeg")
    assert np.allclose(read_recording(header).samples_uv, recording.samples_uv, atol=0.01)
    (tmp_path / "a.eeg").write_bytes((tmp_path / "a.eeg").read_bytes()[: -48 * 1000])
    with pytest.raises(UserError, match=r"a\.eeg is cut off"):
        read_recording(header)


def test_one_symbol_is_too_few_to_calibrate(tmp_path):
    (tmp_path / "a.dat").write_bytes(bci2000_bytes())
    with pytest.raises(UserError, match="too few symbols for a calibration: it has 1"):
        recorded_task("calibration", read_recording(tmp_path / "a.dat"), None)


def test_exported_states_give_the_flashes(recording, tmp_path):
    codes = pulses(recording, lambda group, _: 1 + GROUPS.index(group))
    exported = with_channel(
        with_channel(recording, 0.37 * codes - 9, "StimulusCode"), pulses(recording), "StimulusType"
    )
    read = read_recording(write_fif(exported, tmp_path / "a_raw.fif"))
    assert (targets(read), read.channels, read.grid) == ("WORD", recording.channels, ())
    assert [trial.groups for trial in read.trials] == [trial.groups for trial in recording.trials]
    assert np.allclose(read.trials[2].onsets_s, recording.trials[2].onsets_s, atol=1 / 256)
    assert read.notes[0] == "Left out as not EEG: StimulusCode, StimulusType."
    assert "usual 6 × 6 grid" in read.notes[1]


@pytest.mark.parametrize("name", ["a.mat", "a.edf", "a.set", "a.fif", "a.dat", "a.xdf", "a.docx", "a"])
def test_a_file_that_is_no_recording_is_told_the_formats(tmp_path, name):
    savemat(tmp_path / name, {"x": np.eye(9)}, appendmat=False)
    with pytest.raises(UserError, match=r"^[^()]*The formats read are BCI2000"):
        read_recording(tmp_path / name)
