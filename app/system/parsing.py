"""Text and numbers as people type them."""

import math
import re
import unicodedata
from typing import overload

from app.system.errors import UserError
from app.system.translation import _

LONGEST_TEXT = 10_000
_NO_ACCENT_TO_DROP = str.maketrans("øłđı’", "oldi'")


def clean(text: str) -> str:
    """Without stray spaces, invisible marks, control characters or broken code points."""
    text = re.sub("[\u200b\u200e\u200f\u202a-\u202e\ufeff\ud800-\udfff]", "", text)
    return unicodedata.normalize("NFC", re.sub("[\x00-\x09\x0b-\x1f\x7f-\xa0\u202f]", " ", text)).strip()


def within_limit(text: str, what: str) -> str:
    """The text, unless it is too long for a field. It is for what is being entered, and never for what is stored."""
    if len(text) > LONGEST_TEXT:
        raise UserError(_("{what} is too long: keep it to {most:,} characters.").format(what=what, most=LONGEST_TEXT))
    return text


def folded(text: str) -> str:
    """Without case or accents, for searching."""
    letters = unicodedata.normalize("NFKD", clean(text).casefold()).translate(_NO_ACCENT_TO_DROP)
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def is_letter(character: str) -> bool:
    """The vowel signs of scripts such as Devanagari count, which `str.isalpha` leaves out."""
    return unicodedata.category(character)[0] in "LM"


@overload
def number(text: str, what: str, low: float, high: float) -> float | None: ...
@overload
def number(text: str, what: str, low: float, high: float, default: float) -> float: ...
def number(text: str, what: str, low: float, high: float, default: float | None = None) -> float | None:
    """With a decimal point or comma. Blank gives the default."""
    if not text.strip():
        return default
    try:
        value = float(text.replace(",", ".").replace("_", "?"))
    except ValueError:
        value = math.nan
    if not low <= value <= high:
        raise UserError(f"{what} is {text.strip()!r}: give a number from {low:g} to {high:g}.")
    return value


def whole(text: str, what: str, low: int, high: int) -> int | None:
    value = number(text, what, low, high)
    if value is not None and not value.is_integer():
        raise UserError(f"{what} is {text.strip()!r}: give a whole number from {low} to {high}.")
    return None if value is None else int(value)
