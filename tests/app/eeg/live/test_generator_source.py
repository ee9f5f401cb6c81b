import numpy as np
import psutil

from app.eeg.live.source import GeneratorSource
from app.eeg.simulator import SimulatedPatient
from tests.helpers import hurried, perform


def listening():
    """A UDP socket listens as soon as it is bound, and has no status."""
    sockets = psutil.Process().net_connections("inet")
    return {each.laddr for each in sockets if each.status in (psutil.CONN_LISTEN, psutil.CONN_NONE)}


def test_a_simulated_run_and_a_replay_open_no_listening_socket(calibrated):
    before, opened, ids = listening(), [], []

    def look(run, event):
        if type(event).__name__ == "Selected":
            opened.append(listening() - before)
            ids.append(run.id)

    perform(calibrated, hurried("P1", "copy", text="O", repetitions=3, correct=False), look)
    perform(calibrated, hurried("P1", "copy", source=str(calibrated.recording_path(ids[0]))), look)
    assert opened == [set(), set()]


def test_the_eeg_comes_in_whole_blocks_and_at_most_two_seconds_at_once():
    source = GeneratorSource(SimulatedPatient(seed=1))
    samples, times_s = zip(*(source.pull(now_s) for now_s in (100.0, 100.02, 100.1, 105.0)), strict=True)
    assert [len(each) for each in samples] == [0, 0, 24, 512]
    np.testing.assert_array_equal(np.concatenate(times_s), 100 + np.arange(536) / 256)
    np.testing.assert_array_equal(np.concatenate(samples), SimulatedPatient(seed=1).take(536).astype(np.float32))
