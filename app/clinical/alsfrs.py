"""The ALSFRS-R (Cedarbaum 1999): scores, progression, and the King's and MiToS stages."""

from collections.abc import Mapping
from datetime import date
from typing import Literal

from app.system.errors import UserError

Items = Mapping[str, int]  # only those that were answered

# item: (name, our own cues for 4 down to 0)
ITEMS = {
    "q1": ("Speech", "normal|noticeably changed|understood when repeated|needs aids as well|no useful speech"),
    "q2": ("Salivation", "normal|slight excess|moderate excess|some drooling|constant drooling"),
    "q3": ("Swallowing", "normal|chokes now and then|softer food|tube as well|nothing by mouth"),
    "q4": ("Handwriting", "normal|slow, all legible|partly legible|holds a pen only|cannot hold a pen"),
    "q5a": ("Cutting food", "normal|slow, unaided|some help|food cut for them|is fed"),
    "q5b": ("Handling the tube", "normal|clumsy, unaided|help with fasteners|helps a little|cannot help"),
    "q6": ("Dressing", "normal|unaided, with effort|help at times|needs a carer|fully dependent"),
    "q7": ("Turning in bed", "normal|slow, unaided|with great effort|starts, cannot finish|cannot move"),
    "q8": ("Walking", "normal|first difficulties|with help or an aid|moves legs, no walking|no leg movement"),
    "q9": ("Stairs", "normal|slow|unsteady or tired|with help|cannot"),
    "q10": ("Dyspnoea", "none|when walking|in daily tasks|at rest|ventilation considered"),
    "q11": ("Orthopnoea", "none|some, two pillows at most|more than two pillows|sleeps sitting|cannot sleep"),
    "q12": ("Breathing support", "none|mask at times|mask all night|mask day and night|invasive"),
}
Subscale = Literal["bulbar", "fine_motor", "gross_motor", "respiratory"]
SUBSCALES: dict[Subscale, tuple[str, ...]] = {
    "bulbar": ("q1", "q2", "q3"),
    "fine_motor": ("q4", "q5", "q6"),
    "gross_motor": ("q7", "q8", "q9"),
    "respiratory": ("q10", "q11", "q12"),
}
_DAYS_A_MONTH = 365.25 / 12


def checked_total(items: Items, total: int | None) -> int:
    """The total, from twelve items or as given. Raises where the two cannot both be true."""
    if "q5a" in items and "q5b" in items:
        raise UserError("Both 5a and 5b are answered: keep 5b with a gastrostomy, else 5a.")
    scored, missing = sum(items.values()), 12 - len(items)
    if missing == 2 and not {"q11", "q12"} & set(items) and total in (None, scored):
        raise UserError("Items 11 and 12 are missing, as on the older 40-point scale: it cannot be compared.")
    if total is None and missing:
        raise UserError(f"{missing} of the 12 items are missing: give them all, or the total.")
    if items and missing and total == scored:
        raise UserError(
            f"{missing} of the 12 items are blank, and the total of {total} is only the sum of the others, so it is no "
            "score out of 48: fill in the blank items, with 0 where that is meant, or give the true total alone."
        )
    if total is not None and not scored <= total <= scored + 4 * missing:
        raise UserError(f"The total is {total}, but the items add up to {scored}: correct one of them.")
    return scored if total is None else total


def subscales(items: Items) -> dict[Subscale, int | None]:
    merged = {name.rstrip("ab"): score for name, score in items.items()}
    return {
        scale: sum(merged[name] for name in names) if set(names) <= set(merged) else None
        for scale, names in SUBSCALES.items()
    }


def progression_rate(total: int, onset: date | None, on: date) -> float | None:
    """Points lost a month since the first symptoms."""
    return (48 - total) / ((on - onset).days / _DAYS_A_MONTH) if onset and onset < on else None


def mitos_stage(items: Items) -> int | None:
    """The number of domains lost (Chiò 2015)."""
    if len(items) < 12:
        return None
    movement = items["q8"] <= 1 or items["q6"] <= 1
    swallowing = items["q3"] <= 1
    communication = items["q1"] <= 1 and items["q4"] <= 1
    breathing = items["q10"] <= 1 or items["q12"] <= 2
    return movement + swallowing + communication + breathing


def kings_stage(items: Items) -> int | None:
    """Estimated from the scale, after Balendra 2014."""
    if len(items) < 12:
        return None
    if "q5b" in items or items["q10"] == 0 or items["q12"] < 4:
        return 4
    bulbar = min(items["q1"], items["q2"], items["q3"]) < 4
    arm = min(items["q4"], items["q5a"]) < 4
    leg = items["q8"] < 4
    return max(1, bulbar + arm + leg)
