"""Selections a character for a faultless writer, and how well the prior foresees each selection.

python -m benchmarks.language TEXT_FOLDER [--data FOLDER_WITH_THE_LANGUAGE_PACK] [--languages en,pt,es] [--tune]
"""

import argparse
from collections import Counter
from collections.abc import Sequence
from math import log2
from pathlib import Path

from app.clinical.own_language import OwnLanguage, sentences_in
from app.writing.conversation import Conversation
from app.writing.forecast.writing_speed import faultless_selections, writable
from app.writing.prediction import Predictor
from app.writing.predictor_setup import predictor_for
from paradigms.registry import build_layout

_LAYOUT = build_layout("rc", talking=True, words=True)
_HELD_OUT = 200  # lines of the learning file, when tuning
_NAMES = [
    "Zbigniew",
    "Oyelaran",
    "Siobhan",
    "Nguyen",
    "Krzysztof",
    "Anneliese",
    "Tadhg",
    "Xiomara",
    "Priyanka",
    "Baclofen",
    "Riluzole",
    "Margarida",
    "room 214",
    "call 912 345 678",
    "at 7 30",
    "1958",
]


def _bits(sentences: Sequence[str], predictor: Predictor) -> float:
    """For each character: the evidence that the flashes must supply."""
    bits = 0.0
    for sentence in sentences:
        task = Conversation(predictor, sentence)
        while not (task.done or task.hopeless):
            intent = task.intent or ""
            bits -= log2(task.prior()[intent])
            task.accept(intent, 1.0)
    return bits / sum(map(len, sentences))


def _row(name: str, lines: Sequence[str], predictor: Predictor) -> None:
    sentences = writable(lines, _LAYOUT)
    figures = f"{faultless_selections(sentences, predictor):.3f} | {_bits(sentences, predictor):.2f}"
    print(f"| {name} | {len(sentences)} | {figures} |", flush=True)


def _language(code: str, texts: Path, data: Path | None, tune: bool) -> None:
    learning, test = ((texts / f"{code}_{part}.txt").read_text("utf-8").splitlines() for part in ("learn", "test"))
    if tune:
        learning, test = learning[_HELD_OUT:], learning[:_HELD_OUT]
    name, aids = f"{code}, language pack" if data else code, ("prior", "completion")
    installed = predictor_for(_LAYOUT, aids, code, data)
    _row(name, test, installed)
    tested = set(sentences_in("\n".join(test), code))
    sentences = [each for each in sentences_in("\n".join(learning), code) if each not in tested]
    for some in () if data else (sentences[:200], sentences):
        own = OwnLanguage((), Counter(" ".join(some).split()), some)
        _row(f"{name}, {len(some):,} sentences learned", test, predictor_for(_LAYOUT, aids, code, data, own))
    if code == "en":
        _row(f"{name}: names and numbers", _NAMES, installed)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("texts", type=Path)
    parser.add_argument("--data", type=Path, help="measure English with this data folder's language pack instead")
    parser.add_argument("--languages", default="en,pt,es")
    parser.add_argument("--tune", action="store_true", help="use the learning files alone")
    given = parser.parse_args()
    print("| prediction | sentences | selections a character | bits a character |\n|---|---|---|---|")
    for code in ["en"] if given.data else given.languages.split(","):
        _language(code, given.texts, given.data, given.tune)
    _row("none: names and numbers", _NAMES, Predictor(_LAYOUT))


if __name__ == "__main__":
    main()
