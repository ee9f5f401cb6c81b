"""Between what a person types or reads, and lists of symbols, for a paradigm given by name."""

from collections.abc import Iterable, Sequence

from paradigms.layout import DELETE, SPACE, WORD_CELLS
from paradigms.registry import DEFAULT_PARADIGM, traits_of


def parse_text(text: str, alphabet: Sequence[str], paradigm: str) -> tuple[str, ...]:
    """A sentence, or comma-separated commands, as symbols of `alphabet`."""
    return traits_of(paradigm).parse(text, alphabet)


def after_deleting(choices: Iterable[str]) -> list[str]:
    """The symbols that remain once each DEL has removed the one before it."""
    typed: list[str] = []
    for choice in choices:
        if choice != DELETE:
            typed.append(choice)
        elif typed:
            typed.pop()
    return typed


def as_text(symbols: Iterable[str], paradigm: str = DEFAULT_PARADIGM) -> str:
    """The inverse of `parse_text`."""
    return ",".join(symbols) if traits_of(paradigm).commands else "".join(" " if s == SPACE else s for s in symbols)


def glyph(symbol: str, paradigm: str) -> str:
    """How a symbol is drawn. A word cell is blank until a word is offered."""
    return "" if symbol in WORD_CELLS else traits_of(paradigm).glyphs.get(symbol, symbol)


def named(symbol: str | None, paradigm: str) -> str:
    """For the therapist, who sees a sign drawn but types its name."""
    drawn = traits_of(paradigm).glyphs.get(symbol or "")
    return f"{drawn} {symbol}" if drawn else symbol or ""


def on_screen(symbols: Iterable[str], paradigm: str) -> str:
    """A line of symbols as the patient sees it, with its spaces visible."""
    if traits_of(paradigm).commands:
        return " ".join(glyph(symbol, paradigm) for symbol in symbols)
    return as_text(symbols, paradigm).replace(" ", "_")
