"""Questionnaires, defined as data: their items, what counts as an answer, and their scores."""

import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path
from typing import Any

from app.system import parsing
from app.system.errors import UserError
from app.system.translation import _

_SHIPPED = Path(__file__).parent / "instruments"
_MOST_ITEMS = 200
Answers = Mapping[str, str]


@dataclass(frozen=True)
class Item:
    """A scale if it has a `range`, a choice if it has `choices`, else free text."""

    id: str
    text: str
    range: tuple[float, float] | None = None
    ends: tuple[str, str] = ("", "")
    whole: bool = True
    choices: tuple[str, ...] = ()
    reverse: bool = False
    optional: bool = False
    topic: str = ""  # a few words that stand for the question in a report

    @property
    def prompt(self) -> str:
        if self.range:
            return " to ".join(f"{end:g} {word}".strip() for end, word in zip(self.range, self.ends, strict=True))
        return "   ".join(f"{number} {choice}" for number, choice in enumerate(self.choices, 1)) or "In their own words"

    def read(self, text: str, what: str = "") -> str:
        text, what = parsing.clean(text), what or f"The answer to {self.id}"
        parsing.within_limit(text, what)
        if self.range:
            low, high = self.range
            if self.whole:
                return str(parsing.whole(text, what, int(low), int(high)))
            return f"{parsing.number(text, what, low, high):g}"
        named = {str(n): c for n, c in enumerate(self.choices, 1)} | {c.casefold(): c for c in self.choices}
        if self.choices and text.casefold() not in named:
            raise UserError(f"{what} is {text!r}: choose from {self.prompt}.")
        return named.get(text.casefold(), text)

    def points(self, answer: str) -> float:
        assert self.range
        return sum(self.range) - float(answer) if self.reverse else float(answer)


@dataclass(frozen=True)
class Score:
    """factor × (the items' sum, mean or pair-weighted mean + offset)"""

    name: str
    items: tuple[str, ...]
    method: str = "sum"
    offset: float = 0.0
    factor: float = 1.0


@dataclass(frozen=True)
class Instrument:
    key: str
    title: str
    items: tuple[Item, ...]
    scores: tuple[Score, ...]
    per_paradigm: bool
    credit: str
    source: str  # the TOML, which is stored with every response

    def item(self, item_id: str) -> Item:
        for item in self.items:
            if item.id == item_id:
                return item
        raise UserError(f"{self.title} has no item {item_id!r}: choose from {', '.join(i.id for i in self.items)}.")

    def missing(self, answers: Answers) -> list[str]:
        return [item.id for item in self.items if item.id not in answers and not item.optional]

    def scored(self, answers: Answers) -> dict[str, float | None]:
        """A score with any answer missing is None: nothing is filled in."""
        return {score.name: self._score(score, answers) for score in self.scores}

    def _score(self, score: Score, answers: Answers) -> float | None:
        pairs = [f"{a}/{b}" for a, b in combinations(score.items, 2)] if score.method == "weighted" else []
        if not all(name in answers for name in (*score.items, *pairs)):
            return None
        counted = [answers[pair] for pair in pairs] or score.items  # a weighted item counts once for each win
        total = sum(self.item(name).points(answers[name]) for name in counted)
        return score.factor * (total / (1 if score.method == "sum" else len(counted)) + score.offset)


def parse_instrument(source: str) -> Instrument:
    try:
        return _instrument(tomllib.loads(source), source)
    except (ValueError, TypeError, KeyError, AttributeError, OverflowError, RecursionError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else error
        raise UserError(f"The questionnaire's file is not valid ({cause}): see the manual's example.") from error


def _instrument(data: dict[str, Any], source: str) -> Instrument:
    if len(data["items"]) > _MOST_ITEMS or not re.fullmatch(r"[a-z0-9_-]{1,40}", data["key"]):
        raise ValueError(f"it takes at most {_MOST_ITEMS} items, and a key of small letters and digits")
    items: dict[str, Item] = {}

    def add(item: Item) -> None:
        if item.id in items:
            raise ValueError(f"every item needs an id of its own, and {item.id} comes twice")
        items[item.id] = item

    for entry in data["items"]:
        add(_item({**data.get("defaults", {}), **entry}))
    scales = {item.id for item in items.values() if item.range}
    scores = []
    for entry in data.get("scores", ()):
        numbers = {name: _finite(entry[name]) for name in ("offset", "factor") if name in entry}
        score = Score(**{**entry, "name": str(entry["name"]), "items": tuple(map(str, entry["items"])), **numbers})
        if not score.items or not set(score.items) <= scales or score.method not in ("sum", "mean", "weighted"):
            raise ValueError(f"the score {score.name} needs items with a range, and sum, mean or weighted")
        if score.method == "weighted":
            for a, b in combinations(score.items, 2):
                add(_pair(items[a], items[b]))
        scores.append(score)
    if not items:
        raise ValueError("it has no items")
    title, credit = str(data["title"]), str(data.get("credit", ""))
    per_paradigm = bool(data.get("per_paradigm"))
    return Instrument(data["key"], title, tuple(items.values()), tuple(scores), per_paradigm, credit, source)


def require_within_limits(instrument: Instrument) -> None:
    """For one that is being added. One that is stored opens whatever its size."""
    sizes = (len(instrument.items), len(instrument.scores), *(len(score.items) for score in instrument.scores))
    if max(sizes) > _MOST_ITEMS:
        why = _(
            "A questionnaire takes at most {most} items and {most} scores, and each pair of a weighted score is an "
            "item: split it."
        )
        raise UserError(why.format(most=_MOST_ITEMS))


def _pair(a: Item, b: Item) -> Item:
    return Item(f"{a.id}/{b.id}", f"Which weighed more: {a.topic}, or {b.topic}?", choices=(a.id, b.id), optional=True)


def _finite(value: Any) -> float:
    if not abs(float(value)) < 1e6:
        raise ValueError(f"{value} is too large a number")
    return float(value)


def _item(entry: dict[str, Any]) -> Item:
    entry.update(id=str(entry["id"]), text=str(entry["text"]), choices=tuple(map(str, entry.get("choices", ()))))
    entry["topic"] = str(entry.get("topic", entry["id"]))
    low_word, high_word = map(str, entry.get("ends", ("", "")))
    scale = None
    if entry.get("range") and not entry["choices"]:
        low, high = scale = tuple(map(_finite, entry["range"]))
        if low >= high:
            raise ValueError(f"the range of {entry['id']} must rise")
    return Item(**{**entry, "range": scale, "ends": (low_word, high_word)})


def shipped_instruments() -> list[Instrument]:
    return [parse_instrument(path.read_text(encoding="utf-8")) for path in sorted(_SHIPPED.glob("*.toml"))]
