"""Numbers as people type them."""

import math
from typing import overload

from app.errors import UserError


@overload
def number(text: str, what: str, low: float, high: float) -> float | None: ...
@overload
def number(text: str, what: str, low: float, high: float, default: float) -> float: ...
def number(text: str, what: str, low: float, high: float, default: float | None = None) -> float | None:
    """With a decimal point or comma. Blank gives the default."""
    if not text.strip():
        return default
    try:
        value = float(text.replace(",", "."))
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
