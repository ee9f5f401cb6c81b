"""How fast each way of writing should be for one patient, simulated from their own held-out scores."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TypedDict

import numpy as np

from app.assessment import wording
from app.assessment.devices.device_timings import device_speed, latest_devices
from app.assessment.devices.like_with_like import PREDICTING_AIDS
from app.assessment.runs.run_analysis import epochs_for, runs_behind
from app.assessment.whole_record import patient_record
from app.clinical.own_language import OwnLanguage
from app.clinical.rates import LAST_EPOCH_S
from app.decoding import DEFAULT_DECODER
from app.decoding.evidence import Evidence
from app.decoding.model import read_model
from app.decoding.response_search import train_where_found
from app.decoding.stopping import StoppingRule
from app.decoding.training import cross_validated
from app.eeg.readers import read_recording
from app.engine.offline_decoding import training_set
from app.record import display_settings, models, vocabulary
from app.record.clinic import Clinic
from app.system import languages
from app.system.errors import UserError
from app.system.files import read_text
from app.system.progress import Progress
from app.writing.forecast.score_sampler import ScoreSampler
from app.writing.forecast.writing_speed import (
    SimulatedWriter,
    WritingTotals,
    faultless_selections,
    shipped_sentences,
    writable,
)
from app.writing.prediction import Predictor
from app.writing.predictor_setup import predictor_for
from db import queries
from db.terms import REAL_ORIGINS, Aid, Mode, Origin
from paradigms.registry import DEFAULT_PARADIGM, build_layout, traits_of
from paradigms.settings import DisplaySettings

CAUTION = (
    "SIMULATED from this patient's flash scores, for a writer who never tires and never overlooks a word. "
    "The range is that of eight simulated sittings."
)
_SITTINGS = 8
_LEAST_CHARACTERS = 1200  # short lists of sentences are written again, so that chance evens out
# name: (in words, when a trial stops, whether it predicts words)
_WAYS = {
    "adaptive": ("Stopping when sure", StoppingRule(True, True), False),
    "words": ("And offering words", StoppingRule(True, True), True),
    "aided": ("Every aid", StoppingRule(True, True, True), True),
}


class ForecastRow(TypedDict):
    way: str
    title: str
    per_minute: float  # correct characters
    range: tuple[float, float]


class DeviceSpeed(TypedDict):
    kind: str
    date: str
    per_minute: float


class Forecast(TypedDict):
    simulated: bool
    origin: Origin  # of the EEG that the scores are from
    paradigm: str
    trials: int
    sentences: int
    fixed_per_minute: float
    fixed_repetitions: int
    aided_per_minute: float
    selections_per_character: float  # of a faultless writer, SAY included
    selections_per_character_with_errors: float | None
    ways: list[ForecastRow]
    devices: list[DeviceSpeed]


@dataclass(frozen=True)
class _Subject:
    """Whom the forecast is for, and what they write with."""

    writer: SimulatedWriter
    origin: Origin
    language: str
    folder: Path  # the data folder, for its language pack
    paradigm: str = DEFAULT_PARADIGM
    settings: DisplaySettings | None = None
    own: OwnLanguage | None = None

    def predictor(self, aids: Sequence[str]) -> Predictor:
        layout = build_layout(self.paradigm, self.settings, talking=True, words=Aid.COMPLETION in aids)
        return predictor_for(layout, aids, self.language, self.folder, self.own)


def forecast_patient(
    clinic: Clinic,
    code: str,
    paradigm: str | None = None,
    sentences: Path | None = None,
    progress: Progress = lambda _: None,
) -> Forecast:
    """From the active model's calibration, cross-validated, and the sentences that were copied with that model."""
    patient = clinic.patient(code)
    with clinic.store.reading() as session:
        spellers = [m for m in queries.models_of(session, patient.id) if not traits_of(m.paradigm).commands]
        runs = queries.runs_of(session, patient.id)
    spellers.sort(key=lambda model: model.origin == Origin.SIMULATED)  # real ones first
    paradigm = paradigm or (spellers[0].paradigm if spellers else DEFAULT_PARADIGM)
    if traits_of(paradigm).commands:
        raise UserError(f"{traits_of(paradigm).title} selects commands, not letters: choose a speller to forecast.")
    stored = models.active_model(clinic, patient, paradigm, Origin.AMPLIFIER)
    model = read_model(clinic.model_path(stored.id))

    trained_on = {link.run_id for link in stored.training_runs}
    calibration = epochs_for(clinic, model, runs_behind(clinic, stored))
    held_out = cross_validated(model.decoder, calibration)[2]  # each trial's evidence, and its epochs
    for run in runs:
        is_copied = run.model_id == stored.id and run.mode in (Mode.COPY, Mode.CHECK) and run.selections
        if is_copied and run.origin == stored.origin and run.id not in trained_on:
            held_out += [(Evidence.of(model, trial), trial) for trial in epochs_for(clinic, model, [run]).trials]
    settings = display_settings.settings_of(clinic, patient, paradigm)
    scored = [(evidence.scores[epochs.valid], epochs.is_target[epochs.valid]) for evidence, epochs in held_out]
    _evidence, first_trial = held_out[0]
    responder = ScoreSampler(scored, first_trial.soa_s)
    writer = SimulatedWriter(model, responder, LAST_EPOCH_S + settings.iti_s)
    own = vocabulary.own_language(clinic, patient)
    subject = _Subject(writer, stored.origin, patient.language, clinic.folder, paradigm, settings, own)
    found = _forecast(subject, sentences, progress)
    for trial in latest_devices(patient_record(clinic, code)["device_trials"]):
        found["devices"].append({"kind": trial["kind"], "date": trial["date"], "per_minute": device_speed(trial)})
    return found


def forecast_files(
    train_paths: Sequence[Path],
    test_paths: Sequence[Path],
    folder: Path,
    language: str = "en",
    sentences: Path | None = None,
    progress: Progress = lambda _: None,
) -> Forecast:
    """From the scores of the test recordings. `folder` is the data folder, for its language pack."""
    language = languages.require_tag(language)
    for_training, for_testing = ([read_recording(path) for path in paths] for paths in (train_paths, test_paths))
    model = train_where_found(DEFAULT_DECODER, partial(training_set, for_training, for_training[0].channels))[0]
    trials = training_set(for_testing, model.channels, model.chain).trials
    if len(trials) < 2:
        raise UserError("The test recordings have fewer than 2 symbols with a known target: give a copied sentence.")
    scored = [(Evidence.of(model, trial).scores[trial.valid], trial.is_target[trial.valid]) for trial in trials]
    writer = SimulatedWriter(model, ScoreSampler(scored, trials[0].soa_s))
    origin = Origin.SIMULATED if any(each.simulated for each in for_testing) else Origin.IMPORTED
    return _forecast(_Subject(writer, origin, language, folder), sentences, progress)


def _forecast(subject: _Subject, path: Path | None, progress: Progress) -> Forecast:
    """Simulates each way of writing over several sittings. `path` is a file of sentences, in place of ours."""
    writer = subject.writer
    layout = build_layout(subject.paradigm, subject.settings)
    rng = np.random.default_rng(0)
    aided = subject.predictor(PREDICTING_AIDS)
    unaided = subject.predictor(())
    if not aided.lexicon:
        raise UserError(" ".join(["The aids cannot be forecast.", *aided.notices]))
    lines = read_text(path).splitlines() if path else shipped_sentences(languages.code_of(subject.language))
    sentences = writable(lines, aided.layout, subject.language)
    # The sentences are repeated until there are enough characters and one for each sitting, and then dealt out.
    passes = math.ceil(max(_LEAST_CHARACTERS / sum(map(len, sentences)), _SITTINGS / len(sentences)))
    sittings = [(sentences * passes)[start::_SITTINGS] for start in range(_SITTINGS)]
    fixed_repetitions = writer.best_count(sentences, layout, rng)
    titles = {"fixed": f"Fixed, {wording.repetitions(fixed_repetitions)}"}
    titles |= {name: title for name, (title, *_how) in _WAYS.items()}
    tallies: dict[str, list[WritingTotals]] = {name: [] for name in titles}
    for done, sitting in enumerate(sittings):
        progress(done / _SITTINGS)
        that_day = replace(writer, responder=writer.responder.resampled(rng))
        tallies["fixed"].append(that_day.copying(sitting, layout, fixed_repetitions, rng))
        for name, (_title, rule, predicts) in _WAYS.items():
            tallies[name].append(that_day.conversing(sitting, aided if predicts else unaided, rule, rng))
    totals = {name: sum(each, WritingTotals()) for name, each in tallies.items()}
    ways = []
    for name, title in titles.items():
        rates = [tally.per_minute for tally in tallies[name]]
        spread = (min(rates), max(rates))
        ways.append(ForecastRow(way=name, title=title, per_minute=totals[name].per_minute, range=spread))
    best = totals["aided"]
    return {
        "simulated": True,
        "origin": subject.origin,
        "paradigm": layout.paradigm,
        "trials": len(writer.responder.trials),
        "sentences": len(sentences),
        "fixed_per_minute": totals["fixed"].per_minute,
        "fixed_repetitions": fixed_repetitions,
        "aided_per_minute": best.per_minute,
        "selections_per_character": faultless_selections(sentences, aided),
        "selections_per_character_with_errors": best.selections / best.characters if best.characters else None,
        "ways": ways,
        "devices": [],
    }


COLUMNS = ("Way of writing", "Correct characters/min", "Range")


def forecast_rows(found: Forecast) -> list[tuple[str, str, str]]:
    ways = [(way["title"], f"{way['per_minute']:.1f}", "{:.1f}–{:.1f}".format(*way["range"])) for way in found["ways"]]
    devices = [(d["kind"].capitalize(), f"{d['per_minute']:.1f}", f"timed on {d['date']}") for d in found["devices"]]
    return ways + devices


def forecast_heading(found: Forecast) -> str:
    eeg = "" if found["origin"] in REAL_ORIGINS else f" of {found['origin']} EEG, which is not theirs"
    return f"{wording.title(found['paradigm'])}, from {found['trials']} symbols{eeg}. {CAUTION}"
