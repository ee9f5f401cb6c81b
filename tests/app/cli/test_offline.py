import random

import numpy as np
import pytest

from app.decoding.training import area_under_curve
from tests.helpers import paper_results, simulated_recording, write_brainvision


def test_metrics_reproduce_the_paper(cli, shared):
    results, off = list(paper_results(shared)), []
    for subject, paradigm, repetitions, spm, accuracy, itr in results:
        ours = cli("metrics", "--paradigm", paradigm, "--repetitions", repetitions, "--accuracy", accuracy)
        if (ours["spm"], ours["itr"]) != pytest.approx((spm, itr), abs=0.02):
            off.append(f"{subject} {paradigm} {repetitions}")
    assert len(results) == 82
    # These six do not follow from their own rows.
    assert off == ["S02 rc 5", "S06 lsc 4", "S08 rc 5", "S18 lsc 8", "S18 lsc 6", "S20 rc 6"]


@pytest.mark.parametrize("accuracy", ["101", "-1", "nan"])
def test_an_impossible_accuracy_is_refused(cli, accuracy):
    assert "from 0 to 100" in cli.refused("metrics", "--repetitions", 5, "--accuracy", accuracy)


def test_decode_takes_any_alphabet_and_never_needs_the_test_targets(cli, tmp_path):
    rng, symbols = random.Random(1), ["да", "нет", '"', "NA", "SPC", "7"]

    def sequence():
        return [(symbol,) for _ in range(rng.randint(7, 10)) for symbol in rng.sample(symbols, 6)]

    train = write_brainvision(simulated_recording(symbols * 2, sequence), tmp_path / "a_eeg.vhdr")
    recording = simulated_recording(["нет", "SPC", '"', "NA"], sequence, seed=1)
    known = write_brainvision(recording, tmp_path / "known.vhdr")
    blind = write_brainvision(recording, tmp_path / "blind.vhdr", targets=False)
    table = tmp_path / "blind_events.tsv"
    header, *rows = table.read_text(encoding="utf-8").splitlines()
    table.write_text("\n".join([header, *reversed(rows)]), encoding="utf-8")
    # Each is read by itself, as a second file would begin with the delay that was found in the first.
    (first,), (second,) = (
        cli("decode", "--train", train, "--test", test, "--repetitions", 7)["runs"] for test in (known, blind)
    )
    assert first["text"] == second["text"] == 'нет "NA'
    assert [trial["flashes"] for trial in first["trials"]] == [42] * 4
    assert second["scores"] == first["scores"][::-1]
    labels = np.array([trial.target in group for trial in recording.trials for group in trial.groups])
    assert area_under_curve(np.array(first["scores"]), labels) > 0.8
    assert "known target" in cli.refused("decode", "--train", blind, "--test", known)


def test_adaptive_decoding_counts_the_flashes_shown_while_deciding(cli, shared):
    files = ("--train", shared / "data/bci2000/eeg3_1.dat", "--test", shared / "data/bci2000/eeg3_2.dat")
    (run,) = cli("decode", *files, "--adaptive", "--idle-detection")["runs"]
    assert run["text"] == "6MK?"
    assert all(12 + 3 <= trial["flashes"] < 120 for trial in run["trials"])  # three more flash within an epoch
    assert "leave out one" in cli.refused("decode", *files, "--adaptive", "--repetitions", 3)
