"""Whether a run and a timing of the usual device are alike enough for a ratio. docs/methods.md states the rules."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, unique

from app.assessment.devices.device_timings import DeviceTiming, device_speed
from app.assessment.findings.control_by_visit import ENOUGH_SYMBOLS, counts_for_speed, symbols_in
from app.clinical import speed_ratio
from app.clinical.rates import USABLE_ACCURACY
from app.clinical.speed_ratio import TimedSentence
from app.record.row_types import DeviceRow, RunRow, known
from app.system.translation import N_
from db.terms import Aid, Mode
from paradigms.registry import traits_of

PREDICTING_AIDS = (Aid.PRIOR, Aid.COMPLETION)
_LENGTH_TOLERANCE = 0.25  # by how much two texts may differ in length, where the device's was not recorded
_CLEARLY_SLOWER = 0.5  # a ratio of speeds that has no interval


@unique
class NoRatio(Enum):
    """Why two speeds get no ratio, as a clause."""

    # There is too little writing.
    SHORT_RUN = N_("the run has only {written}")
    SHORT_MESSAGE = N_("the message has only {written}")
    SHORT_TIMING = N_("the device's timing has only {timed}")
    UNREADABLE = N_("too little of what the speller wrote was right")
    DEVICE_GIVES_NOTHING = N_("the device gives no correct text")
    # The two tasks are not alike.
    COMMANDS = N_("commands are not letters")
    OTHER_TEXT = N_("the texts were not the same")
    UNKNOWN_TEXT = N_("the device was not timed on the same text")
    OTHER_LENGTH = N_("the texts were not of the same length")
    ONLY_SPELLER_PREDICTS = N_("only the speller is known to have used word prediction")
    ONLY_DEVICE_PREDICTS = N_("only the device used word prediction")


def used_prediction(run: RunRow) -> bool:
    return run["mode"] == Mode.COMMUNICATION and any(aid in run["aids"] for aid in PREDICTING_AIDS)


def symbols_written(runs: Sequence[RunRow]) -> int:
    """The symbols that the runs' figures rest on. One selection can add a whole word to a message."""
    return sum(run["message_score"]["written"] if run["message_score"] else symbols_in(run) for run in runs)


def timed_sentence(run: RunRow) -> TimedSentence:
    if score := run["message_score"]:
        return TimedSentence(score["written"], score["right"], score["minutes"])
    minutes = symbols_in(run) / known(run["spm"])
    return TimedSentence(symbols_in(run), known(run["correct_per_minute"]) * minutes, minutes)


@dataclass(frozen=True)
class Pairing:
    """One run, or the messages of a race, beside a device's timing."""

    runs: tuple[RunRow, ...]
    timing: DeviceTiming
    unlike: NoRatio | None = None  # how the two tasks differ

    @property
    def paradigm(self) -> str:
        return self.runs[0]["paradigm"]

    @property
    def latest_run(self) -> RunRow:
        return max(self.runs, key=lambda run: run["started"])

    @property
    def sentences(self) -> list[TimedSentence]:
        return [timed_sentence(run) for run in self.runs]

    @property
    def per_minute(self) -> float:
        if len(self.runs) == 1:
            return known(self.runs[0]["correct_per_minute"])
        return speed_ratio.per_minute(self.sentences)

    @property
    def device_per_minute(self) -> float:
        return device_speed(self.timing.pooled)

    @property
    def is_race(self) -> bool:
        return self.timing.prediction and not self.unlike

    @property
    def too_little(self) -> list[NoRatio]:
        """The ways in which there is too little writing for a ratio."""
        short = []
        if symbols_written(self.runs) < ENOUGH_SYMBOLS:
            short.append(NoRatio.SHORT_MESSAGE if self.runs[0]["mode"] == Mode.COMMUNICATION else NoRatio.SHORT_RUN)
        # A device that gives nothing, or has only a noted speed, has no count of characters to fall short.
        characters_timed = self.timing.pooled["characters"]
        if characters_timed and characters_timed < ENOUGH_SYMBOLS:
            short.append(NoRatio.SHORT_TIMING)
        return short if short or is_readable(self.runs) else [NoRatio.UNREADABLE]

    @property
    def no_ratio(self) -> list[NoRatio]:
        """Why there is no ratio. It is empty where there is one."""
        if self.too_little:
            return self.too_little
        if self.unlike:
            return [self.unlike]
        return [] if self.device_per_minute else [NoRatio.DEVICE_GIVES_NOTHING]

    @property
    def ratio(self) -> float | None:
        """The speller's speed over the device's."""
        return None if self.no_ratio else self.per_minute / self.device_per_minute

    @property
    def interval(self) -> tuple[float, float] | None:
        """The ratio's 95% interval. There is none for a device's speed that was only noted."""
        if not self.ratio or not self.timing.sentences:
            return None
        return speed_ratio.ratio_interval(self.sentences, self.timing.sentences, self.timing.prediction)

    @property
    def device_is_clearly_faster(self) -> bool:
        if self.interval:
            return self.interval[1] < 1
        return self.ratio is not None and self.ratio <= _CLEARLY_SLOWER


def is_readable(runs: Sequence[RunRow]) -> bool:
    """Whether messages are mostly right. Noise matches some of any text by chance, and that is no speed."""
    scores = [score for run in runs if (score := run["message_score"])]
    return sum(score["right"] for score in scores) >= USABLE_ACCURACY * sum(score["written"] for score in scores)


def pair_up(run: RunRow, runs: Sequence[RunRow], timings: Sequence[DeviceTiming]) -> Pairing:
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


def _on_same_sentences(messages: Sequence[RunRow], timing: DeviceTiming) -> Pairing | None:
    """The last attempt at each of the timing's sentences with like aids, however well or badly it went."""
    pairs = []
    for trial in timing.trials:
        if attempts := [run for run in messages if not _difference(run, trial)]:
            pairs.append((max(reversed(attempts), key=lambda run: run["started"]), trial))
    return Pairing(tuple(run for run, _ in pairs), DeviceTiming(tuple(trial for _, trial in pairs))) if pairs else None


def _difference(run: RunRow, trial: DeviceRow) -> NoRatio | None:
    """How the run's task differs from the device's, if it does."""
    if traits_of(run["paradigm"]).commands:
        return NoRatio.COMMANDS
    same_text_as = trial["same_text_as"]
    prediction = trial["prediction"]
    text_is_known = same_text_as is not None
    if text_is_known and run["id"] not in known(same_text_as):
        return NoRatio.OTHER_TEXT
    if not text_is_known and (run["mode"] == Mode.COMMUNICATION or prediction == "yes"):
        return NoRatio.UNKNOWN_TEXT
    if used_prediction(run) and prediction != "yes":
        return NoRatio.ONLY_SPELLER_PREDICTS
    if prediction == "yes" and not used_prediction(run):
        return NoRatio.ONLY_DEVICE_PREDICTS
    # Pires 2012 timed each device on a sentence as long as the speller's. A timing with no text is taken to be that.
    length = run["intended_length"]
    if not text_is_known and abs((trial["characters"] or length) - length) > _LENGTH_TOLERANCE * length:
        return NoRatio.OTHER_LENGTH
    return None
