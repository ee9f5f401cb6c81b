"""How questions are answered, 200 to a row: `python -m benchmarks.asking auditory|arrow|akimpech`. All is simulated."""

import random
import sys
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from app.decoding import DEFAULT_DECODER
from app.decoding.epochs import TrainingSet, TrialEpochs, cut_epochs
from app.decoding.evidence import Evidence
from app.decoding.registry import method_named
from app.decoding.rounds import flashes_in
from app.decoding.training import train
from app.eeg.simulator import SimulatedPatient
from app.engine.yes_no_decision import ANSWERS, YesOrNo
from app.run.question_setup import most_rounds
from benchmarks.datasets import splits
from paradigms.registry import build_layout, default_text, traits_of
from paradigms.sequence import flash_sequence
from paradigms.settings import DisplaySettings

QUESTIONS, CALIBRATIONS = 200, 10
CHAIN = method_named(DEFAULT_DECODER).chain
PATIENTS = {
    "good responder": {},
    "no response": {"strength": 0.0, "unable": ("hearing", "vision")},
    "perceives, does not attend": {"unable": ("attention",)},
}


def growing_trial(layout, rounds, meant, seed, louder=False, step=10**6, **patient) -> Iterator[TrialEpochs]:
    """The trial so far, after every `step` stimuli. With `louder`, YES gets twice the response to a rare sound."""
    simulator, traits = SimulatedPatient(seed=seed, **patient), traits_of(layout.paradigm)
    groups = tuple(flash_sequence(layout, rounds, random.Random(seed)))
    onsets_s, rate_hz = 3 + layout.soa_s * np.arange(len(groups)), simulator.rate_hz
    chunks, taken = [], 0

    def up_to(count):
        samples = np.concatenate(chunks).astype(np.float32)
        epochs = cut_epochs(samples, np.arange(len(samples)) / rate_hz, rate_hz, onsets_s[:count], CHAIN, None)
        return TrialEpochs(*epochs, groups[:count], onsets_s[:count], meant)

    for count, (onset_s, group) in enumerate(zip(onsets_s, groups, strict=True), 1):
        chunks.append(simulator.take(int(onset_s * rate_hz) - taken))
        taken += len(chunks[-1])
        simulator.flashed(onset_s, meant in group, traits.stimulus(group))
        if louder and "YES" in group:
            simulator.flashed(onset_s, False, traits.stimulus(group))
        if count % step == 0:
            yield up_to(int(np.searchsorted(onsets_s, onset_s - 1.5)))
    chunks.append(simulator.take(int(2 * rate_hz)))
    yield up_to(len(groups))


def calibrated(layout, seed, louder=False):
    text = default_text(layout, DisplaySettings(), calibration=True, language="en")
    rounds = traits_of(layout.paradigm).repetitions
    trials = [
        next(growing_trial(layout, rounds, symbol, 5000 + 100 * seed + n, louder)) for n, symbol in enumerate(text)
    ]
    return train(DEFAULT_DECODER, TrainingSet(trials, CHAIN.epoch_rate_hz, SimulatedPatient.channels))[0]


def outcome(model, trials, ceiling) -> tuple[str, float]:
    """Right, wrong or unclear, and the seconds of stimuli."""
    decisions = (
        (trial, YesOrNo().decide(Evidence.of(model, trial), flashes_in(trial.groups, 1), ceiling)) for trial in trials
    )
    trial, decision = next(each for each in decisions if each[1])
    result = "unclear" if decision.symbol is None else "right" if decision.symbol == trial.target else "wrong"
    return result, decision.epochs * trial.soa_s


def simulated(layout, models, questions, **patient):
    rounds, each = most_rounds(layout), sum(map(len, layout.lanes))
    return [
        outcome(
            models[n // 2 % len(models)],
            growing_trial(layout, rounds, ANSWERS[n % 2], 2 * 10**6 + n, step=18 * each, **patient),
            rounds * each,
        )
        for n in range(questions)
    ]


def from_real_epochs(model, test, seed, attends) -> tuple[str, float]:
    """Each sound gets the next non-target epoch as recorded; with `attends`, the word meant gets a target's."""
    layout, rng, meant = build_layout("auditory", DisplaySettings()), random.Random(seed), ANSWERS[seed % 2]
    groups = tuple(flash_sequence(layout, most_rounds(layout), rng))
    others, targets = (np.concatenate([t.x[t.is_target == kind] for t in test.trials]) for kind in (False, True))
    x = others.take(rng.randrange(len(others)) + np.arange(len(groups)), axis=0, mode="wrap")
    trial = TrialEpochs(x, np.ones(len(x), bool), groups, layout.soa_s * np.arange(len(x)), meant)
    if attends:
        x = x.copy()
        x[trial.is_target] = targets.take(
            rng.randrange(len(targets)) + np.arange(trial.is_target.sum()), 0, mode="wrap"
        )
    return outcome(model, [replace(trial, x=x)], len(x))


def show(name, outcomes) -> None:
    results, seconds = zip(*outcomes, strict=True)
    counts = " | ".join(str(results.count(result)) for result in ("right", "wrong", "unclear"))
    print(f"| {name} | {counts} | {np.median(seconds):.0f} |", flush=True)


def main(which: str) -> None:
    if which == "akimpech":
        people = [(train(DEFAULT_DECODER, s.train(CHAIN))[0], s.test(CHAIN)) for s in splits() if s.dataset == which]
        for name, attends in (("non-target epochs only", False), ("target epochs for the word meant", True)):
            show(
                f"akimpech | {name}",
                [from_real_epochs(*people[n // 2 % len(people)], n, attends) for n in range(QUESTIONS)],
            )
        return
    layout = build_layout(which, DisplaySettings())
    models = [calibrated(layout, seed) for seed in range(CALIBRATIONS)]
    for name, patient in PATIENTS.items():
        show(f"{which} | {name}", simulated(layout, models, QUESTIONS, **patient))
    if traits_of(which).medium == "sound":
        idle = {"louder": True, "unable": ("attention",)}
        show(
            f"{which} | does not attend; YES louder since the calibration", simulated(layout, models, QUESTIONS, **idle)
        )
        models = [calibrated(layout, seed, louder=True) for seed in range(CALIBRATIONS)]
        show(f"{which} | does not attend; YES louder all along", simulated(layout, models, QUESTIONS, **idle))


if __name__ == "__main__":
    main(sys.argv[1])
