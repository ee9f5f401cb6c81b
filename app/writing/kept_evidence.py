"""Keeps what a trial showed when it selected nothing, or when its selection is undone, for the next try at that place.

It enters as the next trial's prior. The tests for attention share their false alarms out by the prior and use the new
flashes alone, so they keep their bounds. The rule is our own.
"""

from collections.abc import Mapping
from dataclasses import dataclass

from app.decoding.stopping import Leaning

_SAME_WISH = 0.85  # that the patient still wants what they wanted at the last try
_SECOND_THOUGHTS = 0.015  # that they undo a selection which was right
_UNDONE_BY_MISTAKE = 0.05  # what an undone cell keeps, beyond the doubt about the undoing
_MOST_FOR_UNDONE = 0.5


@dataclass(frozen=True)
class Try:
    """A trial at one place in the message."""

    leaning: Leaning
    choice: str | None
    offers: Mapping[str, str]


def with_last_try(prior: Mapping[str, float], last: Try, doubt: float) -> dict[str, float]:
    """The prior for a place that has been tried before. `doubt` is the chance that the undoing, if any, was wrong.

    Every cell keeps a share of its usual prior, so that nothing gets out of reach of a patient who changes their mind.
    """
    shown, share = dict(last.leaning.posterior), _SAME_WISH * last.leaning.attending
    if last.choice:
        kept = min(_UNDONE_BY_MISTAKE + doubt, _MOST_FOR_UNDONE)
        others = sum(chance for cell, chance in shown.items() if cell != last.choice)
        if not others:
            return dict(prior)
        share *= others / (others + _SECOND_THOUGHTS)  # A sure selection that is undone was probably meant.
        shown = {cell: (1 - kept) * chance / others for cell, chance in shown.items()} | {last.choice: kept}
    return {cell: share * shown.get(cell, 0.0) + (1 - share) * chance for cell, chance in prior.items()}
