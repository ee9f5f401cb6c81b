"""A calm rest in the closed loop, on each person's held-out scores. It is simulated.

python -m benchmarks.resting [NIGHTS]

A night is eight hours of that person's non-target scores. The live conversation and the live rules decide what they
do: after a false waking the layout flashes, with the same scores, until the speller rests again by itself. "In order"
takes the scores as they were recorded, with their drift and their runs of artefacts, instead of drawing each afresh.
"""

import sys
from collections import Counter

import numpy as np

from app.decoding.evidence import Evidence
from app.decoding.stopping import StoppingRule
from app.engine.calm_rest import SOA_S, CalmRest
from app.writing.all_day import AllDayConversation
from app.writing.forecast.closed_loop import select
from app.writing.forecast.writing_speed import SimulatedWriter
from app.writing.message_draft import ASLEEP, Draft
from app.writing.predictor_setup import predictor_for
from benchmarks.weakening import people
from paradigms.communication import with_send
from paradigms.layout import CALL, REST_CELLS, WAKE
from paradigms.registry import build_layout

NIGHT_S, TRIES, GIVEN_UP_S = 8 * 3600, 40, 600
BETWEEN_TRIALS_S = 0.7  # beyond the last gap: the rest of the last epoch, and the lead of the next trial
LAYOUT = with_send(build_layout("rc", talking=True, words=True), has_enter=True)
PREDICTOR = predictor_for(LAYOUT, ("prior", "completion"), "en")


def rest_trial(writer: SimulatedWriter, calm: CalmRest, scores_for) -> tuple[str | None, float]:
    groups, evidence = calm.plan(0).groups, Evidence(writer.model, REST_CELLS)
    evidence.add_scores(groups, scores_for(groups))
    decision = calm.rule.decide(evidence, 2, len(groups))
    calm.goes_on_after(evidence, decision)
    return decision.symbol, decision.epochs * SOA_S + BETWEEN_TRIALS_S


def drawn(writer: SimulatedWriter, attended: str | None, rng: np.random.Generator):
    """The recordings' flashes came faster, so each of these is followed by the blank ones that would fill its gap."""
    step = max(1, round(SOA_S / writer.responder.soa_s))

    def scores_for(groups):
        hits = np.zeros((len(groups), step), bool)
        hits[:, 0] = [attended in group for group in groups]
        return writer.responder.trial(rng).scores(hits.ravel().tolist())[::step]

    return scores_for


def in_order(writer: SimulatedWriter, rng: np.random.Generator):
    recorded = np.concatenate([scores[~hits] for scores, hits in writer.responder.trials])
    return lambda groups: recorded.take(rng.integers(len(recorded)) + np.arange(len(groups)), mode="wrap")


def night(writer: SimulatedWriter, scores_for, rng: np.random.Generator) -> Counter:
    task = AllDayConversation(PREDICTOR, begins_with=Draft("HALF A MESSAGE", ("SAID BEFORE",), ASLEEP))
    calm, way = CalmRest(LAYOUT, rng), writer.way(LAYOUT, StoppingRule(True, True), 15)
    counts, seconds = Counter(), 0.0
    while seconds < NIGHT_S:
        if task.rests_calmly:
            choice, took_s = rest_trial(writer, calm, scores_for)
        else:
            decision, took_s = select(way, writer.model, writer.responder, task, rng)
            choice = decision.symbol
        seconds += took_s
        if choice or not task.rests_calmly:
            counts.update(waking=choice == WAKE, help=bool(task.urgent_need(choice)))
            task.accept(choice, None)
            counts.update(sent=bool(task.outgoing))
    return counts


def seconds_to_select(writer: SimulatedWriter, cell: str, rng: np.random.Generator) -> float:
    """Infinite if it was given up, or the other cell was selected."""
    calm, seconds = CalmRest(LAYOUT, rng), 0.0
    while seconds < GIVEN_UP_S:
        choice, took_s = rest_trial(writer, calm, drawn(writer, cell, rng))
        seconds += took_s
        if choice:
            return seconds if choice == cell else np.inf
    return np.inf


def main(nights: int) -> None:
    print(
        "| person | false wakings a night | in order | false HELP | in order | sent "
        "| waking, s: median | 9 in 10 | HELP, s: median | 9 in 10 |"
    )
    print("|---" * 10 + "|")
    rows = []
    for name, writer in ((person.name, person.writer()) for person in people()):
        rng = np.random.default_rng(1)
        ways = (drawn(writer, None, rng), in_order(writer, rng))
        counts = [sum((night(writer, way, rng) for _ in range(nights)), Counter()) for way in ways]
        row = [each[what] / nights for what in ("waking", "help") for each in counts] + [sum(c["sent"] for c in counts)]
        for cell in (WAKE, CALL):
            row += np.quantile(
                [seconds_to_select(writer, cell, rng) for _ in range(TRIES)], [0.5, 0.9], method="lower"
            ).tolist()
        rows.append(row)
        print(f"| {name} | {' | '.join(f'{value:.3g}' for value in row)} |", flush=True)
    for title, summary in (("mean", np.mean), ("median", np.median), ("worst", np.max)):
        print(f"| {title} | {' | '.join(f'{value:.3g}' for value in summary(rows, axis=0))} |")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 5)
