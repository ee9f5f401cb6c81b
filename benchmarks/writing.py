"""Writing speed in the closed loop that `forecast` uses, on each person's held-out scores. It is simulated.

python -m benchmarks.writing [SENTENCES] [DATA_FOLDER_WITH_THE_LANGUAGE_PACK]
"""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from app.decoding.stopping import StoppingRule
from app.decoding.training import cross_validated
from app.writing.conversation import Conversation
from app.writing.forecast.closed_loop import select
from app.writing.forecast.score_sampler import ScoreSampler
from app.writing.forecast.writing_speed import SimulatedWriter, writable
from app.writing.intended_message import script_text
from app.writing.predictor_setup import predictor_for
from benchmarks.communication import people
from benchmarks.datasets import sentences, weak_sittings
from paradigms.registry import build_layout
from paradigms.settings import DisplaySettings

NAMES = ["CALL ZBIGNIEW ON 5581 2746", "ASK NIAMH FOR ROOM 314", "XIOMARA COMES AT 1745"]
WORDS = ("prior", "completion")
IDLE_TRIALS = 50
# Each step adds one aid to those before it.
LADDER = {
    "adaptive": (StoppingRule(True), ()),
    "+ prior": (StoppingRule(True), ("prior",)),
    "+ completion": (StoppingRule(True), WORDS),
    "+ groups": (StoppingRule(True, False, True), WORDS),
    "+ idle (as installed)": (StoppingRule(True, True, True), WORDS),
}


def writers() -> Iterator[tuple[str, SimulatedWriter]]:
    for person in people():
        if not person.name.endswith("′"):
            scored = list(zip(person.scores, person.is_target, strict=True))
            yield person.name, SimulatedWriter(person.model, ScoreSampler(scored, person.soa_s))
    for name, sitting in weak_sittings():
        model, _, weighed = cross_validated("auto", sitting)
        scored = [(evidence.scores, trial.is_target) for evidence, trial in weighed]
        yield f"{name} (weak)", SimulatedWriter(model, ScoreSampler(scored, sitting.trials[0].soa_s))


def idle_typing(writer: SimulatedWriter, predictor, texts: list[str], rng: np.random.Generator) -> float:
    """With every aid, at the start of a message and after its first word."""
    way, typed = writer.way(predictor.layout, StoppingRule(True, True, True), 15), []
    for number in range(IDLE_TRIALS):
        task = Conversation(predictor)
        if number % 2:
            for letter in [*texts[number % len(texts)].split()[0], "SPC"]:
                task.accept(letter, 0.98)
        typed.append(select(way, writer.model, writer.responder, task, rng)[0].symbol)
    return float(np.mean([symbol is not None for symbol in typed]))


def main(count: int, folder: Path | None) -> None:
    def predictor(aids, folder=None, settings=None):
        layout = build_layout("rc", settings, talking=True, words="completion" in aids)
        return predictor_for(layout, aids, "en", folder)

    every, installed = LADDER["+ idle (as installed)"][0], predictor(WORDS)
    plain, lines = build_layout("rc"), sentences("en_test")[:count]
    texts = writable(lines, installed.layout)
    ways = {title: (texts, predictor(aids), rule) for title, (rule, aids) in LADDER.items()}
    if folder:
        ways["+ language pack"] = (texts, predictor(WORDS, folder), every)
    ways["with punctuation"] = ([script_text(line, installed.layout) for line in lines], installed, every)
    ways["large print"] = (texts, predictor(WORDS, settings=DisplaySettings(large_print=True)), every)
    print(f"| person | fixed | {' | '.join(ways)} | names: fixed | aided | idle trials that type |")
    print("|---" * (len(ways) + 5) + "|")
    rows = []
    for name, writer in writers():
        rng = np.random.default_rng(1)
        best = writer.best_count(texts, plain, rng)
        row = [writer.copying(texts, plain, best, rng).per_minute]
        row += [writer.conversing(*way, rng).per_minute for way in ways.values()]
        row += [writer.copying(NAMES * 8, plain, best, rng).per_minute]
        row += [writer.conversing(NAMES * 2, installed, every, rng).per_minute]
        rows.append([*row, 100 * idle_typing(writer, installed, texts, rng)])
        print(f"| {name} | {' | '.join(f'{value:.1f}' for value in rows[-1])} % |", flush=True)
    table = np.array(rows)
    print(f"| mean | {' | '.join(f'{value:.1f}' for value in table.mean(axis=0))} % |")
    with np.errstate(divide="ignore", invalid="ignore"):
        gains = np.column_stack([table[:, 1:-3] / table[:, :1], table[:, -2] / table[:, -3]])
    for title, summary in (("gain: mean", np.mean), ("gain: median", np.median), ("gain: least", np.min)):
        *aids, names = (f"{summary(column[np.isfinite(column)]):.2f} ×" for column in gains.T)
        print(f"| {title} | | {' | '.join(aids)} | | {names} | |")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 100, Path(sys.argv[2]) if len(sys.argv) > 2 else None)
