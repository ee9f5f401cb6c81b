"""Every decoder beside its peers, on all the real recordings: python -m benchmarks.decoders [NAME ...]

Single-flash AUC on the test runs, after training on the calibration runs.
"""

import sys
import warnings
from collections import defaultdict

import numpy as np
from pyriemann.estimation import XdawnCovariances
from pyriemann.spatialfilters import Xdawn
from pyriemann.tangentspace import TangentSpace
from scipy import signal
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from app.decoding.preprocessing import ChainSettings
from app.decoding.registry import METHODS
from app.decoding.training import area_under_curve, train
from app.engine.offline_decoding import decode_recording
from app.system.errors import UserError
from benchmarks.datasets import Split, splits


def _lda() -> list:
    flat = FunctionTransformer(lambda x: x[..., :: max(1, x.shape[2] // 25)].reshape(len(x), -1))
    return [flat, LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto")]


PEERS = {
    "peer: shrinkage LDA": lambda: make_pipeline(*_lda()),
    "peer: pyRiemann xDAWN + LDA": lambda: make_pipeline(Xdawn(2, estimator="lwf"), *_lda()),
    "peer: pyRiemann tangent space": lambda: make_pipeline(
        XdawnCovariances(3, estimator="lwf", xdawn_estimator="lwf"), TangentSpace(), LogisticRegression(max_iter=1000)
    ),
}


def peer_epochs(split: Split, part: int) -> tuple[np.ndarray, np.ndarray]:
    """The peers get what they usually get: a zero-phase 1–24 Hz filter, which no live system can have."""
    if split.recordings is None:
        epochs = (split.train, split.test)[part](ChainSettings())
        return epochs.x, epochs.y
    x, y = [], []
    for recording in split.recordings[part]:
        band = signal.butter(4, [1, 24], "bandpass", fs=recording.rate_hz, output="sos")
        filtered = signal.sosfiltfilt(band, recording.samples_uv.astype(float), axis=0)
        for trial in recording.trials:
            for onset_s, group in zip(trial.onsets_s, trial.groups, strict=True):
                start = round(onset_s * recording.rate_hz)
                x.append(filtered[start : start + round(0.8 * recording.rate_hz) : 4].T)
                y.append(trial.target in group)
    return np.array(x), np.array(y)


def auc_of(name: str, split: Split) -> float:
    if name in PEERS:
        (x, y), (test_x, test_y) = peer_epochs(split, 0), peer_epochs(split, 1)
        with warnings.catch_warnings(action="ignore"):
            return area_under_curve(PEERS[name]().fit(x, y).decision_function(test_x), test_y)
    if name.startswith("xdawn") and split.recordings is None:
        return np.nan  # it needs the continuous EEG
    method = METHODS[name]
    try:
        weights = method.fit(split.train(method.chain))
    except UserError:
        return np.nan  # the Laplacian needs channel names
    test = split.test(method.chain)
    return area_under_curve(method.score(weights, test.x), test.y)


def main(names: list[str]) -> None:
    every = list(splits())
    print("| decoder | s4 | s6 | s7 | s8 | bnci2015_003 | bci2000 | competition | akimpech |\n" + "|---" * 9 + "|")
    by_person = defaultdict(dict)
    for name in names:
        found = defaultdict(list)
        for split in every:
            auc = auc_of(name, split)
            found[split.person].append(auc)
            found[split.dataset].append(auc)
        columns = ("s4", "s6", "s7", "s8", "bnci2015_003", "bci2000", "competition", "akimpech")
        print(
            f"| {name} | " + " | ".join(f"{np.mean(found[c]):.3f}".replace("nan", "–") for c in columns) + " |",
            flush=True,
        )
        for split in every:
            by_person[split.person][name] = np.mean(found[split.person])
    if {"auto", "toeplitz-lda", *PEERS} <= set(names):
        margins = {p: aucs["auto"] - max(aucs[n] for n in (*PEERS, "toeplitz-lda")) for p, aucs in by_person.items()}
        print("\nauto minus the best peer or toeplitz-lda:", ", ".join(f"{p} {m:+.3f}" for p, m in margins.items()))
    competition = next(split for split in every if split.dataset == "competition")
    model, _ = train("auto", competition.train(METHODS["auto"].chain))
    for count in (1, 2, 3, 4):
        words = (decode_recording(model, recording, count)["text"] for recording in competition.recordings[1])
        print(f"auto reads, from {count} repetitions:", *words)


if __name__ == "__main__":
    main(sys.argv[1:] or [*METHODS, *PEERS])
