"""Which timings of a patient's usual device count now, and the one speed that each gives."""

from collections.abc import Sequence
from dataclasses import dataclass

from app.clinical.speed_ratio import TimedSentence
from app.record.row_types import DeviceRow, RunRow, known
from app.writing.message_draft import words_of


def device_speed(trial: DeviceRow) -> float:
    """Correct characters a minute. Where errors were not counted, the device is taken to have made none."""
    return trial["symbols_per_minute"] if trial["correct_per_minute"] is None else trial["correct_per_minute"]


def with_runs_of_same_text(trials: Sequence[DeviceRow], runs: Sequence[RunRow]) -> list[DeviceRow]:
    """The timings, each with `same_text_as` set to the ids of the runs in which the same words were meant.

    Like can then still be set beside like once a report has removed the texts.
    """
    if not any(trial["text"] for trial in trials):
        return list(trials)
    words_by_run = {run["id"]: words_of(run["intended"]) for run in runs if run["intended"]}

    def same_as(text: str) -> list[str]:
        words = words_of(text)
        return [run_id for run_id, theirs in words_by_run.items() if theirs == words]

    return [{**trial, "same_text_as": same_as(trial["text"])} if trial["text"] else trial for trial in trials]


@dataclass(frozen=True)
class DeviceTiming:
    """A device's speed at one task: one timing, or the sentences that it wrote with its own prediction on one day."""

    trials: tuple[DeviceRow, ...]

    @property
    def kind(self) -> str:
        return self.trials[0]["kind"]

    @property
    def prediction(self) -> bool:
        return self.trials[0]["prediction"] == "yes"

    @property
    def text_is_known(self) -> bool:
        return self.pooled["same_text_as"] is not None

    @property
    def pooled(self) -> DeviceRow:
        """All of its sentences as one timing."""
        if len(self.trials) == 1:
            return self.trials[0]
        characters = sum(known(trial["characters"]) for trial in self.trials)
        seconds = sum(known(trial["seconds"]) for trial in self.trials)
        errors_were_counted = all(trial["errors"] is not None for trial in self.trials)
        errors = sum(trial["errors"] or 0 for trial in self.trials) if errors_were_counted else None
        return {
            **self.trials[-1],
            "characters": characters,
            "seconds": seconds,
            "errors": errors,
            "symbols_per_minute": 60 * characters / seconds,
            "correct_per_minute": None if errors is None else 60 * (characters - errors) / seconds,
        }

    @property
    def sentences(self) -> list[TimedSentence]:
        """Those that were timed. There are none where only a speed was noted."""
        timed = [(trial, trial["seconds"] / 60) for trial in self.trials if trial["seconds"]]
        return [TimedSentence(t["characters"] or 0, device_speed(t) * minutes, minutes) for t, minutes in timed]


def current_timings(trials: Sequence[DeviceRow]) -> list[DeviceTiming]:
    """For each kind of device, the timings of its latest day: the last without prediction, then those with it."""
    latest_day = {trial["kind"]: trial["date"] for trial in sorted(trials, key=lambda trial: trial["date"])}
    found = []
    for kind, day in latest_day.items():
        latest = [trial for trial in trials if (trial["kind"], trial["date"]) == (kind, day)]
        plain = [trial for trial in latest if trial["prediction"] != "yes"]
        aided = [trial for trial in latest if trial["prediction"] == "yes"]
        found += [DeviceTiming(tuple(each)) for each in (plain[-1:], _sentences_that_count(aided)) if each]
    return found


def _sentences_that_count(trials: Sequence[DeviceRow]) -> list[DeviceRow]:
    """The last timing of each sentence. Once the speller has written some of the sentences, only those count."""
    timed = [trial for trial in trials if trial["seconds"] and trial["same_text_as"] is not None]
    if shared := {tuple(trial["same_text_as"]): trial for trial in timed if trial["same_text_as"]}:
        return list(shared.values())
    return timed or list(trials[-1:])


def latest_devices(trials: Sequence[DeviceRow]) -> list[DeviceRow]:
    """One row for each kind of device. If it was timed both ways on one day, the row is that with its prediction."""
    return list({timing.kind: timing.pooled for timing in current_timings(trials)}.values())
