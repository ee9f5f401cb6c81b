"""Between what a person types or reads, and lists of symbols."""

import unicodedata
from collections.abc import Iterable, Sequence

from paradigms.arrow import ARROWS
from paradigms.communication import WORD_CELLS
from paradigms.errors import ParadigmError
from paradigms.layout import DELETE, SPACE

MAX_SYMBOLS = 500
_DIRECTIONS = ("UP", "UP-RIGHT", "RIGHT", "DOWN-RIGHT", "DOWN", "DOWN-LEFT", "LEFT", "UP-LEFT")
_ARROW_NAMES = dict(zip((*_DIRECTIONS, *ARROWS.values()), (*ARROWS, *ARROWS), strict=True))


def parse_text(text: str, alphabet: Sequence[str], paradigm: str) -> tuple[str, ...]:
    """A sentence, or for the arrow paradigm comma-separated names, as symbols of `alphabet`."""
    text = unicodedata.normalize("NFC", text).strip()
    pieces = [_ARROW_NAMES.get(p.upper(), p) for p in text.replace(",", " ").split()] if paradigm == "arrow" else text
    symbols = tuple(_symbol(piece, alphabet) for piece in pieces)
    if not symbols:
        raise ParadigmError("The text is empty: give at least one symbol to write.")
    if len(symbols) > MAX_SYMBOLS:
        raise ParadigmError(f"The text has {len(symbols)} symbols: shorten it to {MAX_SYMBOLS} or fewer.")
    missing = dict.fromkeys(symbol for symbol in symbols if symbol not in alphabet)
    if missing:
        raise ParadigmError(f"This layout cannot spell {', '.join(map(repr, missing))}: use only {' '.join(alphabet)}.")
    return symbols


def _symbol(piece: str, alphabet: Sequence[str]) -> str:
    if piece in alphabet:
        return piece
    if piece in " _-":  # the papers write their spaces as hyphens, BCI2000 as underscores
        return next((space for space in (SPACE, "_") if space in alphabet), piece)
    unaccented = "".join(c for c in unicodedata.normalize("NFD", piece) if not unicodedata.combining(c))
    return next((form for form in (piece.upper(), unaccented.upper()) if form in alphabet), piece)


def after_deleting(choices: Iterable[str]) -> list[str]:
    """The symbols left standing once each DEL has removed the one before it."""
    typed: list[str] = []
    for choice in choices:
        if choice != DELETE:
            typed.append(choice)
        elif typed:
            typed.pop()
    return typed


def as_text(symbols: Iterable[str], paradigm: str = "rc") -> str:
    """The inverse of `parse_text`."""
    if paradigm == "arrow":
        return ",".join(symbols)
    return "".join(" " if symbol == SPACE else symbol for symbol in symbols)


def glyph(symbol: str, paradigm: str) -> str:
    """How a symbol is drawn."""
    if symbol in WORD_CELLS:
        return ""  # until a word is offered
    return ARROWS.get(symbol, symbol) if paradigm == "arrow" else symbol


def named(symbol: str | None, paradigm: str) -> str:
    """For the therapist, who sees an arrow drawn but types its name."""
    return f"{ARROWS[symbol]} {symbol}" if paradigm == "arrow" and symbol in ARROWS else symbol or ""


def on_screen(symbols: Iterable[str], paradigm: str) -> str:
    """A line of symbols as the patient sees it, with its spaces visible."""
    if paradigm == "arrow":
        return " ".join(glyph(symbol, paradigm) for symbol in symbols)
    return as_text(symbols).replace(" ", "_")
