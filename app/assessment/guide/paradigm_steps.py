"""The assessment of one paradigm in a visit: calibrate or check, copy a sentence, and find the right repetitions."""

from collections.abc import Sequence
from dataclasses import replace

from app.assessment.findings.calibration_comparison import calibrations_of, clear_winner
from app.assessment.findings.control_by_visit import ENOUGH_SYMBOLS, Attempt, attempts_in, counts_for_speed
from app.assessment.findings.paradigm_suitability import is_speller, is_yes_no
from app.assessment.guide.visit_steps import Action, Cause, Step
from app.clinical.rates import USABLE_ACCURACY
from app.clinical.trial_sentences import trial_sentence
from app.decoding.calibration_verdict import GOOD, SUSPECT, TOO_SHORT, WEAK, model_holds
from app.record.row_types import ModelRow, PatientRecord, RunRow, known
from db.terms import Mode, Origin, Outcome, Reason
from paradigms.registry import traits_of, variants_of
from paradigms.settings import FACE, PLAIN

NEEDS_REST = (Reason.FATIGUE, Reason.PAIN)
_STOPS_A_PARADIGM = (Reason.DISCOMFORT, *NEEDS_REST)
_FASTER_FROM = 0.85  # the accuracy at which fewer repetitions are tried
_MOST_SENTENCES = 3
_MOST_REPETITIONS = 15
_SHORT_REPETITIONS = 5  # of a calibration that only tries a display


def _usable(run: RunRow) -> bool:
    return run["outcome"] == Outcome.COMPLETED and (run["accuracy"] or 0) >= USABLE_ACCURACY


def shows_control(attempt: Attempt) -> bool:
    """Whether there is enough control to go on. A short text will do, except for yes or no, where luck might."""
    return bool(attempt.proof) or attempt.aided or (not is_yes_no(attempt.paradigm) and any(map(_usable, attempt.good)))


def given_up(paradigm: str, today: Sequence[RunRow]) -> bool:
    """Whether the paradigm's latest run was skipped, or stopped for the patient's sake."""
    runs = [run for run in today if run["paradigm"] == paradigm and run["mode"] != Mode.COMMUNICATION]
    return bool(runs) and (runs[-1]["outcome"] == Outcome.SKIPPED or runs[-1]["reason"] in _STOPS_A_PARADIGM)


def model_from(record: PatientRecord, runs: Sequence[RunRow]) -> ModelRow | None:
    """The model that was calibrated on one of these runs, if any."""
    ids = {run["id"] for run in runs}
    calibrated = (model for model in record["models"] if "learned" not in model)
    return next((model for model in calibrated if ids.intersection(model["training_runs"])), None)


def next_within(record: PatientRecord, paradigm: str, today: Sequence[RunRow], has_control_today: bool) -> Step | None:
    """The paradigm's next step after `today`'s runs, or None if its assessment is over.

    `has_control_today` is about this paradigm. It decides whether the aids are tried, and whether a good yes-or-no
    result could still be luck.
    """
    if given_up(paradigm, today):
        return None
    runs = [run for run in today if run["paradigm"] == paradigm]
    copies = [run for run in runs if run["mode"] == Mode.COPY]
    judged_copies = [run for run in copies if run["outcome"] == Outcome.COMPLETED or run["reason"] == Reason.ERRORS]
    if judged_copies:
        again = _after_sentences(paradigm, judged_copies, has_control_today)
        return again or (None if has_control_today else _with_the_aids(record, paradigm, today))

    if model := model_from(record, runs):
        if model["verdict"] in (TOO_SHORT, SUSPECT):
            return Step(Action.CALIBRATION, paradigm, Cause.NO_VERDICT, model=model)
        if has_control_today and model["verdict"] != GOOD:  # They write with the aids.
            return None
        return _after_calibration(record, paradigm, model, today)

    checks = [run for run in runs if run["mode"] == Mode.CHECK and run["outcome"] == Outcome.COMPLETED]
    if checks and model_holds(checks[-1]):
        checked_model = next(model for model in record["models"] if model["id"] == checks[-1]["model"])
        return _after_calibration(record, paradigm, checked_model, today)

    active_models = [model for model in record["models"] if model["paradigm"] == paradigm and model["active"]]
    has_good_model = any(model["verdict"] == GOOD and model["origin"] == Origin.AMPLIFIER for model in active_models)
    return Step(Action.CHECK if has_good_model and not runs else Action.CALIBRATION, paradigm)


def _after_calibration(record: PatientRecord, paradigm: str, model: ModelRow, today: Sequence[RunRow]) -> Step | None:
    """A sentence after a good response. After a weak one, a sentence with the aids. Then a variant, or a skip."""
    main_paradigm = traits_of(paradigm).variant_of or paradigm
    tried = calibrations_of(record, main_paradigm, today)
    flash = None
    if len({each.display for each in tried}) > 1:  # The display must go back to the one that this model knows.
        flash = next((each.flash for each in tried if each.model["id"] == model["id"]), None)
    if model["verdict"] == GOOD:
        return Step(Action.COPY, paradigm, repetitions=model["recommended_repetitions"], flash=flash, compared=tried)
    if model["verdict"] == WEAK and (aided := _with_the_aids(record, paradigm, today)):
        return replace(aided, flash=flash)
    if paradigm != main_paradigm and any(run["paradigm"] == main_paradigm for run in today):
        return None  # The main paradigm's step speaks for both.
    return _next_display(record, paradigm, today) or Step(Action.SKIP, paradigm, model=model, compared=tried)


def _with_the_aids(record: PatientRecord, paradigm: str, today: Sequence[RunRow]) -> Step | None:
    """A known sentence, which somebody may write although copying letter by letter fails.

    A speller and its variants get one between them. There is none once the aids have worked with another speller.
    """
    family = traits_of(paradigm).variant_of or paradigm
    attempts = attempts_in(record, today)
    messages = [
        run for each in attempts if family in (each.paradigm, traits_of(each.paradigm).variant_of) for run in each.runs
    ]
    was_tried = any(counts_for_speed(run) and run["intended_length"] >= ENOUGH_SYMBOLS for run in messages)
    if was_tried or not is_speller(paradigm) or any(each.spells and shows_control(each) for each in attempts):
        return None
    return Step(Action.AIDED, paradigm, text=trial_sentence(record["language"]) or None)


def _next_display(record: PatientRecord, paradigm: str, today: Sequence[RunRow]) -> Step | None:
    """After a weak calibration of the grid: a short one with faces, a short one of each variant, the winner in full.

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
    had_only_its_short_try = repetitions_tried == [_SHORT_REPETITIONS]
    if not had_only_its_short_try:
        return None
    return Step(Action.CALIBRATION, winner.paradigm, Cause.VARIANT_WON, flash=winner.flash, compared=tried)


def _after_sentences(paradigm: str, sentences: Sequence[RunRow], has_control_today: bool) -> Step | None:
    """The sentence again, if another number of repetitions or more answers would tell something new."""
    if len(sentences) >= _MOST_SENTENCES:
        return None
    last = sentences[-1]
    repetitions = known(last["repetitions"])
    if is_yes_no(paradigm) and _usable(last) and not has_control_today:
        return Step(Action.COPY, paradigm, Cause.COULD_BE_GUESSING, repetitions, run=last)
    # The search for speed is for comparing the usual spellers. Whoever needs another way has worked long enough.
    if traits_of(paradigm).first_line and _usable(last) and known(last["accuracy"]) >= _FASTER_FROM:
        cause = Cause.TRY_FASTER
        repetitions -= 1
    elif not any(map(_usable, sentences)):
        cause = Cause.TRY_SLOWER
        repetitions += 2
    else:
        return None
    already_tried = any(run["repetitions"] == repetitions for run in sentences)
    if already_tried or not 1 <= repetitions <= _MOST_REPETITIONS:
        return None
    return Step(Action.COPY, paradigm, cause, repetitions, run=last)
