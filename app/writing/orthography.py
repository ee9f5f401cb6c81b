"""Turns a message in capitals into text as people write it, by the rules in `orthography.toml`."""

import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path

from app.clinical.own_language import WORD
from app.system import languages
from app.system.parsing import folded

Cases = tuple[tuple[int, bool], ...]  # (a place in the text, whether the letter there is a capital)

_ADDRESS = re.compile(r"@|://|^www\.", re.IGNORECASE)
_SENTENCE_OPENS = r"""(?:^|\n|[.?!]["')]* )[\s"'(]*"""
_BEGINS_A_SENTENCE = re.compile(rf"{_SENTENCE_OPENS}\Z")
_BASES = {"ẞ": "S", "Æ": "A", "Œ": "O", "Ð": "D", "Þ": "T"}  # where Unicode names no plain letter


@dataclass(frozen=True)
class _Rules:
    accents: Mapping[str, tuple[str, ...]]  # by the plain letter
    elided: frozenset[str]
    capitalised: frozenset[str]
    capitalised_endings: tuple[str, ...]
    sharp_s: Mapping[str, str]  # by the word as it is typed, with ss


def plain_letter(letter: str) -> str:
    return _BASES.get(letter) or folded(letter)[:1].upper() or letter


@cache
def _tables() -> dict[str, dict[str, str]]:
    return tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))


@cache
def _rules(language: str) -> _Rules:
    """The language's rules, which are empty if it has no table."""
    table = _tables().get(languages.code_of(language), {})

    def words(name: str) -> list[str]:
        return languages.upper(table.get(name, ""), language).split()

    letters = table.get("accents", "")
    accents = {base: tuple(c for c in letters if plain_letter(c) == base) for base in map(plain_letter, letters)}
    # Swiss German has no ß.
    sharp = [] if "ch" in languages.subtags(language) else re.findall(r"\w*ß\w*", " ".join(table.values()).lower())
    return _Rules(
        accents,
        frozenset(words("elided")),
        frozenset(words("capitalised")),
        tuple(words("capitalised_endings")),
        {word.replace("ß", "ss"): word for word in sharp if word != "ß"},
    )


def accents(language: str) -> Mapping[str, tuple[str, ...]]:
    """The accented capitals that the language has for each plain one."""
    return _rules(language).accents


def elided_words(language: str) -> frozenset[str]:
    """Those that take an apostrophe and run on into the next word, such as the French L. They are given without it."""
    return _rules(language).elided


def is_address(token: str) -> bool:
    return bool(_ADDRESS.search(token))


def begins_a_sentence(before: str) -> bool:
    return bool(_BEGINS_A_SENTENCE.search(before))


def _always_capitalised(word: str, rules: _Rules) -> bool:
    word = word.replace("ẞ", "SS")
    long_enough = (len(word) >= len(ending) + 3 and word.endswith(ending) for ending in rules.capitalised_endings)
    return word.partition("'")[0] in rules.capitalised or any(long_enough)


def automatic_capitals(text: str, language: str, starts_a_sentence: bool = True) -> set[int]:
    """The places that get a capital: the start of a sentence, and of a word that always has one. None in an address."""
    rules = _rules(language)
    openings = {found.end() for found in re.finditer(_SENTENCE_OPENS, text) if starts_a_sentence or found.start()}
    places = set()
    for token in re.finditer(r"\S+", text):
        if is_address(token[0]):
            continue
        for number, word in enumerate(WORD.finditer(token[0])):
            at = token.start() + word.start()
            before, after = token[0][: word.start()], token[0][word.end() :]
            is_a_part = number > 0 or before[-1:].isdigit() or re.match(r"\.\w", after)  # as in 2I or I.E.
            if at in openings or (not is_a_part and _always_capitalised(word[0], rules)):
                places.add(at)
    if languages.code_of(language) == "nl":  # IJ is one letter.
        places |= {at + 1 for at in places if text[at : at + 2] == "IJ"}
    return places


@lru_cache(maxsize=4096)  # Every earlier message of a run is asked for again at each selection.
def written(text: str, language: str, cases: Cases = (), starts_a_sentence: bool = True) -> str:
    """The text, which is in capitals, as people write it. `cases` overrule the automatic capitals."""
    capital = dict.fromkeys(automatic_capitals(text, language, starts_a_sentence), True) | dict(cases)
    small = languages.lower(text, language)
    cased = "".join(languages.upper(c, language) if capital.get(at) else c for at, c in enumerate(small))
    if sharp := _rules(language).sharp_s:
        # A word gets its ß, and keeps the case of its first letter.
        cased = WORD.sub(lambda word: word[0][0] + sharp.get(word[0][0].lower() + word[0][1:], word[0])[1:], cased)
    return _with_signs_of(language, re.sub(" {2,}", " ", cased).lstrip(" "))


def _with_signs_of(language: str, text: str) -> str:
    """The text with the language's own habits of punctuation."""
    tag = languages.subtags(language)
    if tag[0] == "es":  # A question or an exclamation opens with its sign upside down.
        sentence = rf"({_SENTENCE_OPENS.replace('[.?!]', '(?<=[.?!])')})((?:[^.?!\n]|\.(?! ))+)([?!])(?=[\s?!\"')]|$)"
        return re.sub(sentence, lambda found: f"{found[1]}{'¿' if found[3] == '?' else '¡'}{found[2]}{found[3]}", text)
    if tag[0] == "fr" and "ca" not in tag:  # Outside Canada, a space goes before these signs.
        return re.sub(r"(?<=[^\s?!:;])([?!:;]+)(?=\s|$)", r" \1", text)
    return text
