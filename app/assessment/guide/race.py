"""The visit's race: the same everyday sentences on the speller and the usual device, each with its prediction."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta

from app.assessment import wording
from app.assessment.devices.device_timings import device_speed, latest_devices
from app.assessment.findings import control_by_visit
from app.assessment.guide.visit_steps import Step
from app.record.row_types import DeviceRow, PatientRecord, RunRow
from app.writing.message_draft import words_of
from app.writing.race_sentences import is_race_sentence, race_sentences
from db.terms import Mode, Reason

_SENTENCES_IN_A_RACE = 2
_STANDS_FOR = timedelta(90)  # No race is proposed so soon after another.
_MINUTES = 4  # for a sentence, roughly


def is_race_run(run: RunRow) -> bool:
    return run["mode"] == Mode.COMMUNICATION and is_race_sentence(run["intended"])


def race_timings(record: PatientRecord) -> list[DeviceRow]:
    return [trial for trial in record["device_trials"] if is_race_sentence(trial["text"])]


def race_steps(record: PatientRecord, today: Sequence[RunRow], paradigm: str) -> Iterator[Step]:
    """What is left of today's race.

    Every other patient begins with the device, so that neither tiredness nor practice favours the speller.
    """
    devices, now, days = latest_devices(record["device_trials"]), str(date.today()), control_by_visit.days_of(record)
    earlier = [trial for trial in race_timings(record) if trial["date"] < now]
    raced = [t["date"] for t in earlier if any(days.get(run, now) < now for run in t["same_text_as"] or ())]
    if (devices and not any(map(device_speed, devices))) or max(raced, default="") > str(date.today() - _STANDS_FOR):
        return
    used = [words_of(trial["text"]) for trial in earlier]
    sentences = sorted(race_sentences(record["language"]), key=lambda text: used.count(words_of(text)))
    written = {
        "race": {words_of(run["intended"]) for run in today if is_race_run(run) and run["reason"] != Reason.TECHNICAL},
        "race device": {words_of(trial["text"]) for trial in race_timings(record) if trial["date"] >= now},
    }
    order = list(written)[:: -1 if record["number"] % 2 else 1]
    for action in sorted(order, key=lambda action: not written[action]):  # The side that has begun goes on.
        for number, text in enumerate(sentences[:_SENTENCES_IN_A_RACE], 1):
            if words_of(text) not in written[action]:
                yield _step(action, number, text, paradigm)


def _step(action: str, number: int, text: str, paradigm: str) -> Step:
    how = wording.way(paradigm) if action == "race" else "their usual device"
    why = (
        f"Sentence {number} of {_SENTENCES_IN_A_RACE} with {how} and its word prediction. Both write the same "
        "sentences, so that their speeds can be compared."
    )
    say = f"Please write this as you normally would: {text}."
    if action == "race":
        return Step(action, why, paradigm, None, _MINUTES, f"{say} Choose SAY at the end.", text)
    return Step(action, why, None, None, _MINUTES, say, text)
