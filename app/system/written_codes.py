"""Random codes that people copy from paper, in groups of four symbols of five bits each."""

import re
import secrets

_SYMBOLS = "0123456789ABCDEFGHJKMNPQRSTVWXYZ"  # Crockford's, which are hard to misread
_IN_A_GROUP = 4
_MISREAD = str.maketrans("OIL", "011")


def new_code(groups: int) -> str:
    return _grouped("".join(secrets.choice(_SYMBOLS) for _ in range(groups * _IN_A_GROUP)))


def as_written(typed: str, groups: int) -> str | None:
    """The code that was typed in any case and spacing, or None if it is no code of that length."""
    symbols = re.sub(r"[\s\-–]", "", typed.upper()).translate(_MISREAD)
    is_a_code = len(symbols) == groups * _IN_A_GROUP and set(symbols) <= set(_SYMBOLS)
    return _grouped(symbols) if is_a_code else None


def _grouped(symbols: str) -> str:
    return "-".join(symbols[start : start + _IN_A_GROUP] for start in range(0, len(symbols), _IN_A_GROUP))
