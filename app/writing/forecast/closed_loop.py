"""Simulates writing, with sampled scores and the live decision code. `forecast` and the benchmark both use it."""

import random
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from app.decoding.evidence import Evidence
from app.decoding.model import Model
from app.decoding.stopping import Decision, StoppingRule
from app.engine.adaptive_flash_groups import GroupChooser
from app.engine.task import Task
from app.writing.forecast.score_sampler import ScoreSampler, TrialSampler
from paradigms.layout import Group, Layout
from paradigms.sequence import flash_sequence

SELECTION_S = 3.5  # the wait for the last epoch, and the pause between symbols


@dataclass(frozen=True)
class SpellerSetup:
    """How the flashes are chosen and ended."""

    layout: Layout
    rule: StoppingRule
    repetitions: int
    selection_s: float = SELECTION_S


@lru_cache(maxsize=8)
def _orders(layout: Layout, repetitions: int) -> list[list[Group]]:
    """Forty flash sequences, drawn once and reused to save time."""
    return [flash_sequence(layout, repetitions, random.Random(seed)) for seed in range(40)]


def select(
    way: SpellerSetup, model: Model, responder: ScoreSampler, task: Task, rng: np.random.Generator
) -> tuple[Decision, float]:
    """Simulate one selection. Returns the decision, and its duration in seconds.

    The duration includes the pause between symbols, and the flashes that a live run goes on showing while the deciding
    epoch is still being recorded. Idle detection is always on while the task is resting.
    """
    if task.resting:
        way = replace(way, rule=replace(way.rule, idle_detection=True))
    layout, intent, sampler = way.layout, task.intent, responder.trial(rng)
    evidence = Evidence(model, layout.symbols, task.prior())
    ceiling = way.repetitions * layout.flashes_per_round
    in_flight = int(model.chain.epoch_s / layout.soa_s + 1e-6)  # flashes shown while one epoch is recorded
    if way.rule.groups:  # adaptive flash groups
        decision = _decide_with_adaptive_groups(way, evidence, sampler, intent, in_flight, rng)
    else:
        groups: Sequence[Group] = _orders(layout, way.repetitions)[rng.integers(40)]
        evidence.add_scores(groups, sampler.scores([intent in group for group in groups]))
        made = way.rule.decide(evidence, layout.flashes_per_round, ceiling)
        assert made
        decision = made
    return decision, min(decision.epochs + in_flight, ceiling) * layout.soa_s + layout.reading_s + way.selection_s


def _decide_with_adaptive_groups(
    way: SpellerSetup,
    evidence: Evidence,
    sampler: TrialSampler,
    intent: str | None,
    in_flight: int,
    rng: np.random.Generator,
) -> Decision:
    """Run one trial in which each flash is chosen from the posterior, with the same lag as in a live run.

    There, a flash is chosen when the one before it is shown, and at that moment `in_flight` earlier epochs are still
    being recorded. So the choices run `in_flight` + 2 flashes ahead of the scores.
    """
    size = way.layout.flashes_per_round
    chooser, ceiling = GroupChooser(way.layout, evidence, rng), way.repetitions * size
    groups = [chooser.choose() for _ in range(min(in_flight + 2, ceiling))]
    while True:
        group = groups[len(evidence.scores)]
        evidence.add_scores([group], sampler.scores([intent in group]))
        # No stopping threshold is as low as 0.5, so the slower full rule need not be asked before then.
        may_end = len(evidence.scores) == ceiling or evidence.quick_posterior().max() > 0.5
        if may_end and (decision := way.rule.decide(evidence, size, ceiling)):
            return decision
        if len(groups) < ceiling:
            groups.append(chooser.choose())


def write(way: SpellerSetup, model: Model, responder: ScoreSampler, task: Task, rng: np.random.Generator) -> float:
    """Simulate a whole task, with its errors and their corrections. Returns its duration in seconds."""
    seconds = 0.0
    while not (task.done or task.hopeless):
        decision, took_s = select(way, model, responder, task, rng)
        task.accept(decision.symbol, decision.confidence)
        seconds += took_s
    return seconds
