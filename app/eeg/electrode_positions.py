"""Which electrode a label names in the 10-20 system and its 10-10 extension, and where that lies on the head."""

import math
import re
from dataclasses import dataclass
from typing import NamedTuple

# Each row's distance in front of Cz, in tenths of the arc from nasion to inion.
_ROWS = {"n": 5, "fp": 4, "af": 3, "f": 2, "fc": 1, "ft": 1, "c": 0, "t": 0, "cp": -1, "tp": -1, "p": -2, "po": -3,
         "o": -4, "i": -5}  # fmt: skip
_NOW_CALLED = {"t3": "t7", "t4": "t8", "t5": "p7", "t6": "p8"}
_DRAWN_AT = {"a1": "t9", "a2": "t10", "m1": "tp9", "m2": "tp10"}  # the ear lobes and the mastoids
# A kind or a number, the electrode, padding, a reference, and a unit: as in EEG Fz-Ref, 3-Fz, Fz.. and Fz:G2 (uV).
_LABEL = re.compile(
    r"(?:(?:eeg|pol|(?:ch ?)?\d+(?=\W))[ _.:-]*)?(?P<electrode>[a-z]{1,2}(?:z|10|[1-9]))\.*"
    r"(?: *[_:/-] *(?P<reference>[a-z][a-z\d+/]*))?(?: *[(\[]\w?v[)\]])?",
    re.IGNORECASE,
)
_REFERENCE = re.compile(r"|ref\w*|le|lm|re|ar|av\w*|car|cms|g[12]|(?:[am][12][+/]?)+", re.IGNORECASE)
_NAME = re.compile(r"([a-z]{1,2}?)(z|10|[1-9])")
_STEP = math.radians(18)  # a tenth of the way from the nose to the back of the head


@dataclass(frozen=True)
class ElectrodePosition:
    """Seen from above with the nose up. The ring through Fpz, T7 and Oz has radius 1."""

    right: float
    front: float
    row: int  # tenths in front of Cz


class LabelParts(NamedTuple):
    electrode: str
    reference: str  # blank if the label names none


def electrode_and_reference(label: str) -> LabelParts | None:
    found = _LABEL.fullmatch(label.strip())
    if found and _position(found["electrode"].casefold()):
        return LabelParts(found["electrode"], found["reference"] or "")
    return None


def channel_key(label: str) -> str:
    """What two labels of one channel have in common. A derivation, such as Fz-Cz, is not its first electrode."""
    parts = electrode_and_reference(label)
    name = (parts.electrode if parts and _REFERENCE.fullmatch(parts.reference) else label).casefold()
    return _NOW_CALLED.get(name, name)


def position_of(label: str) -> ElectrodePosition | None:
    """An electrode's approximate place on a flat map of the head, or None if the label is not a 10-10 name.

    The letters give the row and the number the steps from the midline, odd to the left. Each row is drawn as a parabola
    from the midline to its place on the outer ring. This is a schematic for display, not a projection of real
    positions.
    """
    return _position(channel_key(label))


def _position(name: str) -> ElectrodePosition | None:
    found = _NAME.fullmatch((_NOW_CALLED | _DRAWN_AT).get(name, name))
    if not found or found[1] not in _ROWS:
        return None
    row, number = _ROWS[found[1]], 0 if found[2] == "z" else int(found[2])
    steps = (number + 1) // 2
    if abs(row) >= 4:
        if steps > 1:
            return None
        out = float(steps)
    elif found[1] in ("t", "ft", "tp") and steps < 4:
        return None
    else:
        out = steps / 4
    angle = _STEP * (5 - min(4, max(-4, row)))
    bend = out**2 * (math.cos(angle) - row / 4) if abs(row) < 5 else 0.0
    front = row / 4 + bend
    return ElectrodePosition(out * math.sin(angle) * (-1 if number % 2 else 1), front, row)
