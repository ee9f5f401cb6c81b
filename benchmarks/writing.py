"""Writing speed in the closed loop that `forecast` uses, on each person's held-out scores. It is simulated.

python -m benchmarks.writing [weak] [aids] [--sentences 30] [--data FOLDER_WITH_THE_LANGUAGE_PACK]

`weak` has the app's default aids, with every person as recorded and weakened. `aids` adds one aid at a time.
"""

import argparse
from collections import Counter
from pathlib import Path

import numpy as np

from app.decoding.stopping import StoppingRule
from app.writing.conversation import Conversation
from app.writing.forecast.closed_loop import select
from app.writing.forecast.writing_speed import SimulatedWriter, writable
from app.writing.intended_message import script_text
from app.writing.predictor_setup import predictor_for
from benchmarks.datasets import sentences
from benchmarks.weakening import Person, people
from paradigms.layout import DELETE, SAY, WORD_CELLS
from paradigms.registry import build_layout
from paradigms.settings import DisplaySettings

NAMES = ["CALL ZBIGNIEW ON 5581 2746", "ASK NIAMH FOR ROOM 314", "XIOMARA COMES AT 1745"]
WORDS = ("prior", "completion")
ADAPTIVE, DEFAULT, GROUPS = StoppingRule(True), StoppingRule(True, True), StoppingRule(True, True, True)
AUCS = (None, 0.83, 0.70)  # as recorded; the median person with ALS; and the weakest quarter's best
IDLE_SPELLS, IDLE_TRIALS = 20, 5  # for each person; and in a row


def predictor(aids, folder=None, settings=None):
    layout = build_layout("rc", settings, talking=True, words="completion" in aids)
    return predictor_for(layout, aids, "en", folder)


def idle_typing(writer: SimulatedWriter, words, texts: list[str], rng: np.random.Generator) -> list[bool]:
    """Whether each trial types, as the patient looks away at the start of a message or after its first word."""
    way, typed = writer.way(words.layout, DEFAULT, 15), []
    for spell in range(IDLE_SPELLS):
        task = Conversation(words)
        for letter in [*texts[spell % len(texts)].split()[0], "SPC"] if spell % 2 else ():
            task.accept(letter, 0.98)
        for _ in range(IDLE_TRIALS):
            typed.append(select(way, writer.model, writer.responder, task, rng)[0].symbol is not None)
            if typed[-1]:
                break
            task.accept(None, None)
    return typed


def seconds_by_outcome(writer: SimulatedWriter, words, texts: list[str], rng: np.random.Generator) -> Counter:
    way, seconds = writer.way(words.layout, DEFAULT, 15), Counter()
    kinds = {None: "nothing selected", DELETE: "undoing", SAY: "SAY", **dict.fromkeys(WORD_CELLS, "words")}
    for task in (Conversation(words, text) for text in texts):
        while not (task.done or task.hopeless):
            decision, took_s = select(way, writer.model, writer.responder, task, rng)
            is_wrong = decision.symbol not in (task.intent, None)
            seconds["errors" if is_wrong else kinds.get(decision.symbol, "letters")] += took_s
            task.accept(decision.symbol, decision.confidence)
    return seconds


def weak(everyone: list[Person], lines: list[str]) -> None:
    words, plain = predictor(WORDS), build_layout("rc")
    texts = writable(lines, words.layout)
    print("| AUC | people | best fixed count | default aids | least | idle trials that type | where the time goes |")
    print("|---" * 7 + "|")
    for auc in AUCS:
        chosen = [found for person in everyone if (found := person.weakened(auc) if auc else person)]
        fixed, aided, typed, seconds = [], [], [], Counter()
        for number, person in enumerate(chosen):
            writer, rng = person.writer(), np.random.default_rng(number)
            aided.append(writer.conversing(texts, words, DEFAULT, rng).per_minute)
            fixed.append(writer.copying(texts, plain, writer.best_count(texts, plain, rng), rng).per_minute)
            typed += idle_typing(writer, words, texts, rng)
            seconds += seconds_by_outcome(writer, words, texts[number % 10 :: 10], rng)
        shares = ", ".join(f"{kind} {took_s / seconds.total():.0%}" for kind, took_s in seconds.most_common())
        print(
            f"| {auc or 'as recorded'} | {len(chosen)} | {np.mean(fixed):.1f} | {np.mean(aided):.2f} "
            f"| {min(aided):.1f} | {np.mean(typed):.1%} of {len(typed)} | {shares} |",
            flush=True,
        )


def aids(everyone: list[Person], lines: list[str], folder: Path | None) -> None:
    words, plain = predictor(WORDS), build_layout("rc")
    texts = writable(lines, words.layout)
    ways = {
        "adaptive": (texts, predictor(()), ADAPTIVE),
        "+ prior": (texts, predictor(("prior",)), ADAPTIVE),
        "+ completion and idle: the default aids": (texts, words, DEFAULT),
        "default, + groups": (texts, words, GROUPS),
        **({"default, + the language pack": (texts, predictor(WORDS, folder), DEFAULT)} if folder else {}),
        "default, with punctuation": ([script_text(line, words.layout) for line in lines], words, DEFAULT),
        "default, in large print": (texts, predictor(WORDS, settings=DisplaySettings(large_print=True)), DEFAULT),
        "default, on names and digits": (NAMES, words, DEFAULT),
    }
    writers, rng = [person.writer() for person in everyone], np.random.default_rng(1)
    fixed = np.array([w.copying(texts, plain, w.best_count(texts, plain, rng), rng).per_minute for w in writers])
    print("\n| way | correct characters a minute | gain: median | least |\n" + "|---" * 4 + "|")
    print(f"| best fixed count | {fixed.mean():.1f} | | |")
    for title, way in ways.items():
        rates = np.array([writer.conversing(*way, rng).per_minute for writer in writers])
        gains = rates[fixed > 0] / fixed[fixed > 0]
        print(f"| {title} | {rates.mean():.1f} | {np.median(gains):.2f} × | {gains.min():.2f} × |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", default=["weak", "aids"])
    parser.add_argument("--sentences", type=int, default=30)
    parser.add_argument("--data", type=Path)
    given = parser.parse_args()
    everyone, lines = list(people()), sentences("en_test")[: given.sentences]
    if "weak" in given.tables:
        weak(everyone, lines)
    if "aids" in given.tables:
        aids(everyone, lines, given.data)
