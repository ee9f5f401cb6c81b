"""How well spelling holds up when the delay moves or an electrode fails, on the continuous recordings.

python -m benchmarks.next_day [delay] [electrode] [unchanged] [idle] [--tuning]

Every model is `auto`, trained on a person's calibration run. Their other run is changed and decoded as by
`decode --adapt`. With `--tuning`, each calibration run's symbols are instead decoded by models that were trained on its
other symbols, and no test run is read.
"""

import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from app.clinical.rates import practical_bit_rate
from app.decoding.model import Model
from app.decoding.registry import METHODS
from app.decoding.stopping import FIXED, StoppingRule
from app.decoding.training import area_under_curve, cross_validated, train
from app.eeg.recording import Recording
from app.engine.offline_decoding import epochs_of, training_set, trial_decoder
from app.engine.trial_decoding import TrialOutcome
from app.engine.yes_no_decision import ANSWERS, YesOrNo
from app.writing.forecast.closed_loop import SELECTION_S
from benchmarks.datasets import splits

DELAYS_MS = (-250, -100, -30, 45, 115, 250)
ADAPTIVE = StoppingRule(adaptive=True)
CHAIN = METHODS["auto"].chain


@dataclass(frozen=True)
class Sitting:
    name: str
    calibration: list[Recording]
    runs: list[Recording]
    models: list[Model]  # one for each trial of the runs

    def changed(self, change: Callable[[Recording], Recording]) -> "Sitting":
        return replace(self, runs=[change(run) for run in self.runs])

    @property
    def trials(self) -> list:
        return [trial for run in self.runs for trial in run.trials]


def sittings(tuning: bool) -> Iterator[Sitting]:
    for split in splits():
        if not split.recordings:
            continue
        calibration, runs = split.recordings
        if not tuning:
            name, model = f"{split.person}′" if split.reverse else split.person, train("auto", split.train(CHAIN))[0]
            yield Sitting(name, calibration, runs, [model] * sum(len(run.trials) for run in runs))
        elif not split.reverse:
            model, _, held_out = cross_validated("auto", split.train(CHAIN))
            by_trial = {id(trial): evidence.model for evidence, trial in held_out}
            stopping = {
                name: getattr(model, name)
                for name in ("temperature", "threshold", "last_look", "least_odds", "believes_a_fall")
            }
            models = [replace(by_trial[id(trial)], **stopping) for trial in split.train(CHAIN).trials]
            yield Sitting(split.person, calibration, calibration, models)


def decoded(sitting: Sitting, adapt: bool, rule: StoppingRule = FIXED) -> list[TrialOutcome]:
    outcomes, models, delay_s = [], iter(sitting.models), 0.0
    for run in sitting.runs:
        decoder = trial_decoder(sitting.models[0], run, None, rule, adapt, delay_s)
        for trial in epochs_of(run, sitting.models[0].channels, CHAIN):
            outcomes.append(decoder.decode(next(models), replace(trial, target=None), None))
        delay_s = decoder.adaptation.delay_s
    return outcomes


def auc(sitting: Sitting, adapt: bool, first: int = 0) -> float:
    scores = np.concatenate([outcome.scores for outcome in decoded(sitting, adapt)[first:]])
    lit = [trial.target in group for trial in sitting.trials[first:] for group in trial.groups]
    return area_under_curve(scores, np.array(lit))


def accuracy_and_pbr(sitting: Sitting, adapt: bool) -> tuple[float, float]:
    """With adaptive stopping. The run is decoded three times, with each trial begun at its round 1, 3 and 5."""
    right, flashes = [], []
    for start in (0, 24, 48):
        later = sitting.changed(lambda run, start=start: with_flashes(run, lambda trial: np.arange(start, 180)))
        for outcome, trial in zip(decoded(later, adapt, ADAPTIVE), later.trials, strict=True):
            right.append(outcome.decision.symbol == trial.target)
            flashes.append(outcome.flashes)
    soa_s = float(np.median(np.diff(sitting.trials[0].onsets_s)))
    return np.mean(right), practical_bit_rate(60 / (np.mean(flashes) * soa_s + SELECTION_S), np.mean(right), 36)


def with_flashes(run: Recording, chosen: Callable) -> Recording:
    def cut(trial):
        onsets_s, groups = ([part[index] for index in chosen(trial)] for part in (trial.onsets_s, trial.groups))
        return replace(trial, onsets_s=tuple(onsets_s), groups=tuple(groups))

    return replace(run, trials=tuple(map(cut, run.trials)))


def delayed(run: Recording, delay_s: float) -> Recording:
    """The response comes later if the flashes are on record as earlier."""
    trials = (replace(trial, onsets_s=tuple(np.array(trial.onsets_s) - delay_s)) for trial in run.trials)
    return replace(run, trials=tuple(trials))


def row(name: str, *cells: str) -> None:
    print(f"| {name} | {' | '.join(cells)} |", flush=True)


def delay(everyone: list[Sitting]) -> None:
    print("\n| delay, ms | AUC from the third symbol: fixed | followed | worst loss | accuracy: fixed | followed |")
    print("|---" * 6 + "|")
    unmoved = np.array([auc(sitting, False, 2) for sitting in everyone])
    row("none", f"{unmoved.mean():.3f}", "", "", "", "")
    for delay_ms in DELAYS_MS:
        moved = [each.changed(lambda run, ms=delay_ms: delayed(run, ms / 1000)) for each in everyone]
        fixed, followed = (np.array([auc(sitting, adapt, 2) for sitting in moved]) for adapt in (False, True))
        worst = (unmoved - followed).argmax()
        loss = f"{(unmoved - followed)[worst]:.3f} ({everyone[worst].name})"
        row(f"{delay_ms:+}", f"{fixed.mean():.3f}", f"{followed.mean():.3f}", loss, *_accuracies(moved))


def _accuracies(everyone: list[Sitting]) -> list[str]:
    def share(sitting: Sitting, adapt: bool) -> float:
        pairs = zip(decoded(sitting, adapt, ADAPTIVE), sitting.trials, strict=True)
        return np.mean([outcome.decision.symbol == trial.target for outcome, trial in pairs])

    return [f"{np.mean([share(sitting, adapt) for sitting in everyone]):.0%}" for adapt in (False, True)]


def best_electrode(sitting: Sitting) -> int:
    """The one whose going flat costs the model most on its own calibration."""
    model = sitting.models[0]
    training = training_set(sitting.calibration, model.channels, CHAIN)
    x, y = training.x[:900], training.y[:900]
    others = (np.arange(len(model.channels))[:, None] != index for index in range(len(model.channels)))
    return int(np.argmin([area_under_curve(model.scores(x * kept, [()] * len(x)), y) for kept in others]))


def failed(sitting: Sitting, index: int, signal: Callable[[np.ndarray], np.ndarray]) -> Sitting:
    """From a second before the second symbol."""

    def change(run: Recording) -> Recording:
        samples_uv = run.samples_uv.copy()
        later = run.times_s > (run.trials[1].onsets_s[0] - 1 if run is sitting.runs[0] else -1)
        samples_uv[later, index] = signal(samples_uv[later, index])
        return replace(run, samples_uv=samples_uv)

    return sitting.changed(change)


def without(sitting: Sitting, index: int, tuning: bool) -> Sitting:
    channels = [name for place, name in enumerate(sitting.models[0].channels) if place != index]
    training = training_set(sitting.calibration, channels, CHAIN)
    model, _, held_out = cross_validated("auto", training)
    by_trial = {id(trial): evidence.model for evidence, trial in held_out}
    return replace(
        sitting, models=[by_trial[id(t)] for t in training.trials] if tuning else [model] * len(sitting.trials)
    )


def electrode(everyone: list[Sitting], tuning: bool) -> None:
    print("\n| the best electrode | AUC from the second symbol: fixed | followed | worst loss |\n" + "|---" * 4 + "|")
    best, rng = [best_electrode(sitting) for sitting in everyone], np.random.default_rng(0)
    retrained = np.array([auc(without(*pair, tuning), False, 1) for pair in zip(everyone, best, strict=True)])
    row("works", f"{np.mean([auc(sitting, False, 1) for sitting in everyone]):.3f}", "", "")
    row("is left out of training", f"{retrained.mean():.3f}", "", "")
    failures = {
        "goes flat": np.zeros_like,
        "rails": lambda x: np.full_like(x, 187_500),
        "has noise of ten times its size": lambda x: x + rng.normal(0, 10 * np.std(x), len(x)),
    }
    for name, signal in failures.items():
        broken = [failed(*pair, signal) for pair in zip(everyone, best, strict=True)]
        fixed, followed = (np.array([auc(sitting, adapt, 1) for sitting in broken]) for adapt in (False, True))
        worst = (retrained - followed).argmax()
        loss = f"{(retrained - followed)[worst]:.3f} ({everyone[worst].name})"
        row(name, f"{fixed.mean():.3f}", f"{followed.mean():.3f}", loss)


def unchanged(everyone: list[Sitting]) -> None:
    print("\n| nothing changed | AUC | accuracy | PBR |\n" + "|---" * 4 + "|")
    for name, adapt in (("fixed", False), ("followed", True)):
        accuracy, pbr = np.mean([accuracy_and_pbr(sitting, adapt) for sitting in everyone], axis=0)
        row(name, f"{np.mean([auc(sitting, adapt) for sitting in everyone]):.4f}", f"{accuracy:.1%}", f"{pbr:.2f}")


def unattended(run: Recording, rng: np.random.Generator, question: bool) -> Recording:
    """Each trial keeps its non-target flashes, under groups that are drawn afresh, so that no symbol is attended."""

    def relabelled(trial):
        onsets_s = [at_s for at_s, group in zip(trial.onsets_s, trial.groups, strict=True) if trial.target not in group]
        kinds = [(answer,) for answer in ANSWERS] if question else sorted(set(trial.groups))
        groups = [kinds[index] for _ in range(len(onsets_s) // len(kinds)) for index in rng.permutation(len(kinds))]
        return replace(trial, onsets_s=tuple(onsets_s[: len(groups)]), groups=tuple(groups))

    return replace(run, trials=tuple(map(relabelled, run.trials)))


def idle(everyone: list[Sitting], draws: int = 10) -> None:
    print("\n| nothing attended | trials | false selections: fixed | followed |\n" + "|---" * 4 + "|")
    rules = {"all rounds": StoppingRule(False, True), "adaptive": StoppingRule(True, True), "question": YesOrNo()}
    for name, rule in rules.items():
        rng = np.random.default_rng(0)
        drawn = [
            sitting.changed(lambda run, rng=rng, name=name: unattended(run, rng, name == "question"))
            for sitting in everyone
            for _ in range(draws)
        ]
        typed = [[o.decision.symbol for each in drawn for o in decoded(each, adapt, rule)] for adapt in (False, True)]
        row(name, str(len(typed[0])), *(str(sum(map(bool, symbols))) for symbols in typed))


if __name__ == "__main__":
    tuning = "--tuning" in sys.argv
    everyone = list(sittings(tuning))
    parts = {"delay": delay, "electrode": lambda each: electrode(each, tuning), "unchanged": unchanged, "idle": idle}
    for part in [name for name in sys.argv[1:] if name in parts] or parts:
        parts[part](everyone)
