"""The visit's race: the same everyday sentences on the speller and the usual device, each with its prediction."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta

from app.assessment.devices.device_timings import device_speed, latest_devices
from app.assessment.findings import control_by_visit
from app.assessment.guide.visit_steps import Action, Step
from app.clinical.trial_sentences import is_trial_sentence
from app.record.row_types import DeviceRow, PatientRecord, RunRow
from app.record.visits import counts_as_today
from app.writing.message_draft import words_of
from app.writing.race_sentences import is_race_sentence, race_sentences
from db.terms import Mode, Reason

SENTENCES_IN_A_RACE = 2
_STANDS_FOR = timedelta(90)  # No race is proposed so soon after another.


def is_race_run(run: RunRow) -> bool:
    return run["mode"] == Mode.COMMUNICATION and is_race_sentence(run["intended"])


def is_dictated(run: RunRow) -> bool:
    """Whether a message is one of the app's own sentences, and not the patient's."""
    return is_race_run(run) or is_trial_sentence(run["intended"])


def race_timings(record: PatientRecord) -> list[DeviceRow]:
    return [trial for trial in record["device_trials"] if is_race_sentence(trial["text"])]


def race_steps(record: PatientRecord, today: Sequence[RunRow], paradigm: str) -> Iterator[Step]:
    """What is left of today's race: the sentences of one side, and then those of the other."""
    devices = latest_devices(record["device_trials"])
    no_device_works = bool(devices) and not any(map(device_speed, devices))
    if no_device_works or _raced_lately(record):
        return
    on_speller = {words_of(run["intended"]) for run in today if is_race_run(run) and run["reason"] != Reason.TECHNICAL}
    on_device = {words_of(trial["text"]) for trial in race_timings(record) if counts_as_today(trial["date"])}
    sides = [(Action.RACE, paradigm, on_speller), (Action.RACE_DEVICE, None, on_device)]

    # Every other patient begins with the device, so that neither tiredness nor practice favours the speller.
    device_first = record["number"] % 2 == 1
    if bool(on_speller) != bool(on_device):  # The side that has begun goes on.
        device_first = bool(on_device)
    if device_first:
        sides.reverse()

    for action, side_paradigm, already_written in sides:
        for number, text in enumerate(_todays_sentences(record), 1):
            if words_of(text) not in already_written:
                yield Step(action, side_paradigm, text=text, number=number)


def _raced_lately(record: PatientRecord) -> bool:
    """Whether both sides wrote the same sentence before today, and so recently that the result still stands."""
    today = date.today()
    earlier_runs = {run for run, day in control_by_visit.days_of(record).items() if day < str(today)}
    recent = [trial for trial in race_timings(record) if str(today - _STANDS_FOR) < trial["date"] < str(today)]
    return any(earlier_runs.intersection(trial["same_text_as"] or ()) for trial in recent)


def _todays_sentences(record: PatientRecord) -> list[str]:
    """The sentences that the patient has raced least often before today."""
    raced = [words_of(trial["text"]) for trial in race_timings(record) if trial["date"] < str(date.today())]
    freshest_first = sorted(race_sentences(record["language"]), key=lambda text: raced.count(words_of(text)))
    return freshest_first[:SENTENCES_IN_A_RACE]
