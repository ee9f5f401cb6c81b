"""Adaptive stopping and idle detection on the real recordings.

python -m benchmarks.communication

Every model is `auto`, trained on a person's calibration run and judged on their other run. A selection takes
its flashes, those shown while deciding included, plus 3.5 s. Each recorded trial is tried from rounds 1, 3 and 5
on, wrapping around.
"""

from dataclasses import dataclass, replace

import numpy as np

from app.clinical.rates import practical_bit_rate
from app.decoding.calibration_verdict import advise
from app.decoding.epochs import TrialEpochs
from app.decoding.evidence import Evidence
from app.decoding.model import Model
from app.decoding.registry import METHODS
from app.decoding.stopping import FIXED, StoppingRule
from app.decoding.training import area_under_curve, train
from app.engine.trial_decoding import decide
from app.writing.forecast.closed_loop import SELECTION_S
from benchmarks.datasets import splits

ADAPTIVE = StoppingRule(adaptive=True)


@dataclass
class Person:
    name: str
    dataset: str
    model: Model
    recommended: int
    trials: list[TrialEpochs]
    scores: np.ndarray  # (trials, flashes), held out
    is_target: np.ndarray

    @property
    def auc(self) -> float:
        return area_under_curve(self.scores.ravel(), self.is_target.ravel())

    @property
    def soa_s(self) -> float:
        return self.trials[0].soa_s


def people() -> list[Person]:
    found = []
    for split in splits():
        model, evaluation = train("auto", split.train(METHODS["auto"].chain))
        trials = list(split.test(model.chain).trials)
        scores = np.array([Evidence.of(model, trial).scores for trial in trials])
        labels = np.array([trial.is_target for trial in trials])
        name = f"{split.person}′" if split.reverse else split.person
        found.append(Person(name, split.dataset, model, advise(evaluation).repetitions, trials, scores, labels))
    return found


def judged(model: Model, trial: TrialEpochs, scores: np.ndarray, repetitions: int | None, rule: StoppingRule):
    evidence = Evidence(model, trial.symbols)
    evidence.add_scores(trial.groups, scores, trial.onsets_s)
    return decide(evidence, trial, repetitions, rule)


def tried(person: Person, repetitions: int | None, rule: StoppingRule, model: Model | None = None) -> np.ndarray:
    """Rows of: right, flashes, confidence (0 where nothing was typed)."""
    rows = []
    for trial, scores in zip(person.trials, person.scores, strict=True):
        for start in (0, 24, 48):
            turned = replace(trial, groups=trial.groups[start:] + trial.groups[:start])
            decision, flashes = judged(model or person.model, turned, np.roll(scores, -start), repetitions, rule)
            rows.append((decision.symbol == trial.target, flashes, decision.confidence or 0))
    return np.array(rows)


def pbr(person: Person, rows: np.ndarray) -> float:
    return practical_bit_rate(60 / (rows[:, 1].mean() * person.soa_s + SELECTION_S), rows[:, 0].mean(), 36)


def stopping(everyone: list[Person]) -> None:
    print(
        "| person | AUC | recommended: count, PBR | hindsight: count, PBR | adaptive: accuracy, PBR |\n"
        + "|---" * 5
        + "|"
    )
    rates = []
    for person in everyone:
        fixed = [pbr(person, tried(person, count, FIXED)) for count in range(1, 16)]
        rows = tried(person, None, ADAPTIVE)
        rates.append((fixed[person.recommended - 1], max(fixed), pbr(person, rows)))
        print(
            f"| {person.name} | {person.auc:.2f} | {person.recommended}, {rates[-1][0]:.1f} "
            f"| {np.argmax(fixed) + 1}, {max(fixed):.1f} | {rows[:, 0].mean():.0%}, {rates[-1][2]:.1f} |"
        )
    recommended, hindsight, adaptive = np.mean(rates, axis=0)
    print(f"| mean | | {recommended:.1f} | {hindsight:.1f} | {adaptive:.1f} ({adaptive / recommended:.2f} ×) |")
    mexico = [person for person in everyone if person.dataset == "akimpech"]
    rows = np.concatenate([tried(p, None, ADAPTIVE, replace(p.model, threshold=0.95)) for p in mexico])
    sure = rows[rows[:, 2] >= 0.95]
    print(f"\nakimpech, selections made on reaching 0.95: {sure[:, 0].mean():.1%} right of {len(sure)}")


def idleness(everyone: list[Person]) -> None:
    """An idle trial has a real one's flashes, and the scores of that person's non-target epochs in their order."""
    print(
        "\n| rule | idle trials that type | worst person | attended trials that type, AUC > 0.8 | worst person |\n"
        + "|---" * 5
        + "|"
    )
    rng = np.random.default_rng(0)
    for name, rule in (("15 repetitions", StoppingRule(False, True)), ("adaptive", StoppingRule(True, True))):
        idle, attended = [], []
        for person in everyone:
            others = person.scores[~person.is_target]
            stretches = (np.roll(others, rng.integers(len(others)))[:180] for _ in range(200))
            trials = (person.trials[rng.integers(len(person.trials))] for _ in range(200))
            typed = [judged(person.model, t, s, None, rule)[0].symbol for t, s in zip(trials, stretches, strict=True)]
            idle.append(np.mean([symbol is not None for symbol in typed]))
            if person.auc > 0.8:
                attended.append(np.mean(tried(person, None, rule)[:, 2] > 0))
        print(f"| {name} | {np.mean(idle):.1%} | {max(idle):.1%} | {np.mean(attended):.1%} | {min(attended):.1%} |")


if __name__ == "__main__":
    everyone = people()
    stopping(everyone)
    idleness(everyone)
