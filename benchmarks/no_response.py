"""How often a calibration finds a response where there is none, and whether it finds one that is out of place.

python -m benchmarks.no_response [CALIBRATIONS]

Half are of the simulator's noise. The others are real recordings, in which each trial's flashes are dealt out again at
random, so that the target has nothing to do with the EEG.
"""

import random
import sys
from collections import Counter
from dataclasses import replace
from functools import cache, partial

import numpy as np

from app.decoding.calibration_verdict import NO_RESPONSE, advise
from app.decoding.response_search import Cutting, train_where_found
from app.decoding.training import train
from app.eeg.recording import RecordedTrial, Recording
from app.eeg.simulator import SimulatedPatient
from app.engine.offline_decoding import training_set
from benchmarks.datasets import splits
from benchmarks.next_day import CHAIN, delayed
from paradigms.registry import build_layout
from paradigms.sequence import flash_sequence

LAYOUT = build_layout("rc")
SHIFTS_S = (-0.5, -0.3, 0.0, 0.4, 0.7)


def cutting_of(recordings: list[Recording]) -> Cutting:
    return cache(partial(training_set, recordings, recordings[0].channels))


def noise(seed: int) -> Recording:
    """Six symbols of eight repetitions, by a simulated patient who sees the flashes and attends none."""
    patient, rng, trials, at_s = SimulatedPatient(0, seed), random.Random(seed), [], 2.0
    for number, target in enumerate("BRAINS", 1):
        groups = flash_sequence(LAYOUT, 8, rng)
        onsets_s = at_s + LAYOUT.soa_s * np.arange(len(groups))
        for onset_s in onsets_s:
            patient.flashed(onset_s, attended=False)
        trials.append(RecordedTrial(number, tuple(onsets_s), tuple(groups), target))
        at_s = onsets_s[-1] + 3.5
    samples_uv = patient.take(round(at_s * patient.rate_hz))
    times_s = np.arange(len(samples_uv)) / patient.rate_hz
    return Recording("noise", patient.channels, patient.rate_hz, samples_uv, times_s, tuple(trials), simulated=True)


def shuffled(cutting: Cutting, seed: int) -> Cutting:
    def cut(chain):
        whole, rng = cutting(chain), random.Random(seed)
        trials = [replace(trial, groups=tuple(flash_sequence(LAYOUT, 15, rng)), target="A") for trial in whole.trials]
        return replace(whole, trials=trials)

    return cut


def false_findings(real: dict[str, list[Recording]], count: int) -> None:
    cuttings = [cutting_of(recordings) for recordings in real.values()]
    kinds = {
        "noise": (cutting_of([noise(seed)]) for seed in range(count // 2)),
        "real EEG, shuffled": (shuffled(cuttings[seed % len(cuttings)], seed) for seed in range(count - count // 2)),
    }
    for kind, calibrations in kinds.items():
        found = Counter()
        for cutting in calibrations:
            evaluation = train_where_found("auto", cutting)[1]
            place = "out of place" if evaluation.shift_s else "at the usual place"
            found["none" if advise(evaluation).verdict == NO_RESPONSE else f"a response {place}"] += 1
        print(f"{kind}: {dict(found)}", flush=True)


def out_of_place(real: dict[str, list[Recording]]) -> None:
    print("| moved by, s | AUC at the usual place | with the search | shift found, s |\n" + "|---" * 4 + "|")
    for shift_s in SHIFTS_S:
        cuttings = [cutting_of([delayed(each, shift_s) for each in recordings]) for recordings in real.values()]
        usual = [train("auto", cutting(CHAIN))[1].auc for cutting in cuttings]
        found = [train_where_found("auto", cutting)[1] for cutting in cuttings]
        shifts = " ".join(f"{each.shift_s:+.2f}" for each in found)
        print(f"| {shift_s:+} | {np.mean(usual):.2f} | {np.mean([e.auc for e in found]):.2f} | {shifts} |", flush=True)


if __name__ == "__main__":
    with_eight_channels = (split for split in splits() if split.dataset in ("bnci2015_003", "bci2000"))
    real = {split.person: split.recordings[0] for split in with_eight_channels if not split.reverse}
    out_of_place(real)
    false_findings(real, int(sys.argv[1]) if len(sys.argv) > 1 else 500)
