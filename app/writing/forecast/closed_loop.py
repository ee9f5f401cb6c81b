"""Simulates writing, with sampled scores and the live decision code. `forecast` and the benchmark both use it."""

import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from app.decoding.evidence import Evidence
from app.decoding.model import Model
from app.decoding.stopping import THRESHOLDS, Decision, Leaning, StoppingRule
from app.engine.adaptive_flash_groups import GroupChooser
from app.engine.adaptive_lines import LineChooser, chooses_lines
from app.engine.task import Task
from app.engine.trial import Chooser
from app.writing.forecast.score_sampler import ScoreSampler
from paradigms.layout import Group, Layout
from paradigms.sequence import flash_sequence

SELECTION_S = 3.5  # the wait for the last epoch, and the pause between symbols
_ASKED_EVERY = 4  # flashes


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

    def respond(groups: Sequence[Group]) -> None:
        onsets_s = layout.soa_s * (len(evidence.scores) + np.arange(len(groups)))
        evidence.add_scores(groups, sampler.scores([intent in group for group in groups]), onsets_s)

    groups = _orders(layout, way.repetitions)[rng.integers(40)]
    if way.rule.groups:
        decision = _decide_while_choosing(way, evidence, GroupChooser(layout, evidence, rng), [], respond, in_flight)
    elif chooses_lines(layout, way.rule):
        first_round = list(groups[: layout.flashes_per_round])
        chooser = LineChooser(layout, evidence, rng, first_round)
        decision = _decide_while_choosing(way, evidence, chooser, first_round, respond, in_flight)
    else:
        respond(groups)
        made = way.rule.decide(evidence, layout.flashes_per_round, ceiling)
        assert made
        decision = made
    if task.conversation:
        task.leans(Leaning.of(evidence, decision))
    return decision, min(decision.epochs + in_flight, ceiling) * layout.soa_s + layout.reading_s + way.selection_s


def _decide_while_choosing(
    way: SpellerSetup,
    evidence: Evidence,
    chooser: Chooser,
    groups: list[Group],
    respond: Callable[[Sequence[Group]], None],
    in_flight: int,
) -> Decision:
    """Run one trial in which each flash after `groups` is chosen from the posterior, with the lag of a live run.

    There, a flash is chosen when the one before it is shown, and at that moment `in_flight` earlier epochs are still
    being recorded. So the choices run `in_flight` + 2 flashes ahead of the scores.
    """
    size = way.layout.flashes_per_round
    ceiling, may_have_ended = way.repetitions * size, False
    while True:
        scored = len(evidence.scores)
        while len(groups) < min(scored + in_flight + 2, ceiling):
            groups.append(chooser.choose())
        respond([groups[scored]])
        # The rule gives its earliest decision whenever it is asked, and is slow, so it is asked only now and then.
        may_have_ended |= evidence.quick_posterior().max() >= min(THRESHOLDS)
        if scored + 1 == ceiling or (may_have_ended and scored % _ASKED_EVERY == 0):
            if decision := way.rule.decide(evidence, size, ceiling):
                return decision
            may_have_ended = False


def write(way: SpellerSetup, model: Model, responder: ScoreSampler, task: Task, rng: np.random.Generator) -> float:
    """Simulate a whole task, with its errors and their corrections. Returns its duration in seconds."""
    seconds = 0.0
    while not (task.done or task.hopeless):
        decision, took_s = select(way, model, responder, task, rng)
        task.accept(decision.symbol, decision.confidence)
        seconds += took_s
    return seconds
