"""Whether a run and a timing of the usual device are alike enough for a ratio. docs/methods.md states the rules."""

from collections.abc import Sequence
from dataclasses import dataclass

from app.assessment import wording
from app.assessment.devices.device_timings import Timing
from app.assessment.findings.control_by_visit import ENOUGH_SYMBOLS, symbols_in
from app.clinical import speed_ratio
from app.clinical.rates import USABLE_ACCURACY
from app.clinical.speed_ratio import TimedSentence
from app.record.row_types import DeviceRow, RunRow, known
from db.terms import Mode, Outcome, Reason
from paradigms.registry import traits_of

PREDICTING_AIDS = ("prior", "completion")
_LENGTH_TOLERANCE = 0.25  # by how much two texts may differ in length, where the device's was not recorded


def used_prediction(run: RunRow) -> bool:
    return run["mode"] == Mode.COMMUNICATION and any(aid in run["aids"] for aid in PREDICTING_AIDS)


def counts_for_speed(run: RunRow) -> bool:
    """A message counts once somebody has confirmed what was meant, unless it is unfinished or a fault cut it short."""
    cut_short = run["outcome"] in (Outcome.RUNNING, Outcome.INTERRUPTED) or run["reason"] == Reason.TECHNICAL
    return run["mode"] == Mode.COMMUNICATION and run["correct_per_minute"] is not None and not cut_short


def timed_sentence(run: RunRow) -> TimedSentence:
    if score := run["message_score"]:
        return TimedSentence(score["written"], score["right"], score["minutes"])
    minutes = symbols_in(run) / known(run["spm"])
    return TimedSentence(symbols_in(run), known(run["correct_per_minute"]) * minutes, minutes)


@dataclass(frozen=True)
class Pairing:
    """One run, or the messages of a race, beside a device's timing."""

    runs: tuple[RunRow, ...]
    timing: Timing
    unlike: str = ""  # why no ratio can be given, as a clause

    @property
    def sentences(self) -> list[TimedSentence]:
        return [timed_sentence(run) for run in self.runs]

    @property
    def per_minute(self) -> float:
        if len(self.runs) == 1:
            return known(self.runs[0]["correct_per_minute"])
        return speed_ratio.per_minute(self.sentences)

    @property
    def is_race(self) -> bool:
        return self.timing.prediction and not self.unlike

    @property
    def too_little(self) -> str:
        """Why there is too little writing for a ratio, as a clause. It is empty if there is enough."""
        message = self.runs[0]["mode"] == Mode.COMMUNICATION
        written = round(sum(each.written for each in self.sentences))
        # A device that gives nothing, or has only a noted speed, has no count of characters to fall short.
        counts = (
            ("the message" if message else "the run", written),
            ("the device's timing", self.timing.pooled["characters"] or ENOUGH_SYMBOLS),
        )
        if few := [f"{who} has only {wording.counted(n, 'symbol')}" for who, n in counts if n < ENOUGH_SYMBOLS]:
            return wording.listed(few)
        return "" if is_readable(self.runs) else "too little of what the speller wrote was right"


def is_readable(runs: Sequence[RunRow]) -> bool:
    """Whether messages are mostly right. Noise matches some of any text by chance, and that is no speed."""
    scores = [score for run in runs if (score := run["message_score"])]
    return sum(score["right"] for score in scores) >= USABLE_ACCURACY * sum(score["written"] for score in scores)


def pair_up(run: RunRow, runs: Sequence[RunRow], timings: Sequence[Timing]) -> Pairing:
    """Sets a paradigm's shown `run` beside the best fitting of one device's `timings`.

    For a message, the paradigm's other `runs` are searched for the sentences that the device wrote.
    """
    if run["mode"] == Mode.COMMUNICATION:
        messages = [each for each in runs if each["paradigm"] == run["paradigm"] and counts_for_speed(each)]
        for timing in reversed(timings):
            if found := _on_same_sentences(messages, timing):
                return found
    timing = next((each for each in timings if each.prediction == used_prediction(run)), timings[0])
    return Pairing((run,), timing, _difference(run, timing.pooled))


def _on_same_sentences(messages: Sequence[RunRow], timing: Timing) -> Pairing | None:
    """The last attempt at each of the timing's sentences with like aids, however well or badly it went."""
    pairs = []
    for trial in timing.trials:
        if attempts := [run for run in messages if not _difference(run, trial)]:
            pairs.append((max(reversed(attempts), key=lambda run: run["started"]), trial))
    return Pairing(tuple(run for run, _ in pairs), Timing(tuple(trial for _, trial in pairs))) if pairs else None


def _difference(run: RunRow, trial: DeviceRow) -> str:
    if traits_of(run["paradigm"]).commands:
        return "commands are not letters"
    same_text_as, prediction = trial.get("same_text_as"), trial.get("prediction", "unknown")
    if same_text_as is not None and run["id"] not in same_text_as:
        return "the texts were not the same"
    if same_text_as is None and (run["mode"] == Mode.COMMUNICATION or prediction == "yes"):
        return "the device was not timed on the same text"
    if used_prediction(run) and prediction != "yes":
        return "only the speller is known to have used word prediction"
    if prediction == "yes" and not used_prediction(run):
        return "only the device used word prediction"
    # Pires 2012 timed each device on a sentence as long as the speller's. A timing with no text is taken to be that.
    length = run["intended_length"]
    if same_text_as is None and abs((trial["characters"] or length) - length) > _LENGTH_TOLERANCE * length:
        return "the texts were not of the same length"
    return ""
