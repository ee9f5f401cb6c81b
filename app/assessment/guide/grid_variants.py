"""After a weak calibration on the letter grid, tries faces and the checkerboard before the grid is given up."""

from collections.abc import Sequence

from app.assessment.findings.calibration_comparison import calibrations_of, clear_winner
from app.assessment.guide.visit_steps import Action, Cause, Step
from app.decoding.calibration_verdict import GOOD
from app.record.row_types import PatientRecord, RunRow
from db.terms import Outcome
from paradigms.registry import variants_of
from paradigms.settings import FACE, PLAIN

_SHORT_REPETITIONS = 5


def next_try(record: PatientRecord, paradigm: str, today: Sequence[RunRow]) -> Step | None:
    """The next calibration to try: a short one with faces, a short one of each variant, and the winner in full.

    It is None once there is nothing left to try, or one of the displays has given a good response.
    """
    tried = calibrations_of(record, paradigm, today)
    if not tried or not variants_of(paradigm) or any(each.model["verdict"] == GOOD for each in tried):
        return None
    if [each.display for each in tried] == [(paradigm, PLAIN)]:
        return Step(Action.CALIBRATION, paradigm, Cause.TRY_FACES, _SHORT_REPETITIONS, flash=FACE)

    winner = clear_winner(tried)
    begun = {run["paradigm"] for run in today if run["outcome"] != Outcome.INTERRUPTED}
    if untried := [name for name in variants_of(paradigm) if name not in begun]:
        best_flash = (winner or tried[0]).flash
        return Step(Action.CALIBRATION, untried[0], Cause.TRY_VARIANT, _SHORT_REPETITIONS, flash=best_flash)

    if winner is None:
        return None
    repetitions_tried = [each.run["repetitions"] for each in tried if each.display == winner.display]
    if repetitions_tried != [_SHORT_REPETITIONS]:
        return None
    return Step(Action.CALIBRATION, winner.paradigm, Cause.VARIANT_WON, flash=winner.flash, compared=tried)
