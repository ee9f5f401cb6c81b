"""Fills in the options that were left open, from the patient's record. The app, the commands and home all come here."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from app.assessment.devices import device_comparison
from app.assessment.devices.like_with_like import PREDICTING_AIDS
from app.assessment.findings import control_by_visit, paradigm_suitability
from app.assessment.findings.groups_trial import GroupsTrial, latest_trial
from app.assessment.findings.paradigm_suitability import Obstacle
from app.clinical.trial_sentences import is_trial_sentence
from app.decoding.calibration_verdict import merit
from app.record.row_types import PatientRecord, RunRow
from app.run.facts import RunFacts
from app.run.options import AIDS, LSL, SIMULATOR, RunOptions, SourceOptions
from app.run.question_setup import paradigms_that_ask
from app.writing.race_sentences import is_race_sentence
from app.writing.sending import CLIPBOARD, KEYS, destination_named
from db.terms import REAL_ORIGINS, Aid, Mode, Origin, Outcome
from paradigms.registry import DEFAULT_PARADIGM, PARADIGMS

if TYPE_CHECKING:
    from app.eeg.recording import Recording

_ALWAYS_AT_HOME = {Aid.ADAPTIVE, Aid.IDLE}
_NEVER_AT_HOME = {Aid.LEARNING}  # Nobody is there to see a model go wrong.


def with_defaults(facts: RunFacts, options: RunOptions) -> RunOptions:
    """The options with their source, paradigm and aids decided. What was given stays as it is."""
    if options.home:
        options = _as_planned_for_home(facts, options)
    options = _with_source(facts, options)
    options = replace(options, paradigm=options.paradigm or _usual_paradigm(facts.record, options))
    if options.mode == Mode.COMMUNICATION and options.aids is None:
        options = _with_usual_aids(facts, options)
    strength = 1.0 if options.strength is None else options.strength
    return replace(
        options, aids=options.aids or (), send=options.send or "", strength=strength, unable=options.unable or ()
    )


def origin_of(options: SourceOptions, replayed: "Recording | None" = None) -> Origin:
    """Whose EEG a source gives. `replayed` is the recording that it names, which may itself be simulated."""
    if options.live_amplifier:
        return Origin.AMPLIFIER
    return Origin.REPLAYED if replayed and not replayed.simulated else Origin.SIMULATED


def calibrated_for(record: PatientRecord, options: SourceOptions) -> list[str]:
    """The paradigms with a model that can serve the source, the best verdict first."""
    models = [model for model in record["models"] if model.get("active") and model["paradigm"] in PARADIGMS]
    if options.live_amplifier:
        models = [model for model in models if model["origin"] != Origin.SIMULATED]
    models.sort(key=lambda model: (-merit(model["verdict"]), not paradigm_suitability.is_speller(model["paradigm"])))
    return list(dict.fromkeys(model["paradigm"] for model in models))


def _runs(record: PatientRecord, *origins: Origin) -> list[RunRow]:
    return [run for run in record["runs"] if run["origin"] in origins and run["outcome"] != Outcome.SKIPPED]


def _as_planned_for_home(facts: RunFacts, options: RunOptions) -> RunOptions:
    """With no plan, the patient writes as they last did, and has no SEND cell."""
    options = replace(options, unattended=True, leave_out=())
    if not (plan := facts.home_plan):
        return options
    rig_sent_home = plan.rig["name"] if plan.rig else None
    options = _with_source(facts, replace(options, paradigm=options.paradigm or plan.paradigm), rig_sent_home)
    if options.mode != Mode.COMMUNICATION:
        return options
    if options.aids is None:
        options = replace(_with_usual_aids(facts, options), aids=tuple(plan.aids))
    if options.send is not None:
        return options
    destination = destination_named(plan.send, facts.documents)
    return replace(options, send=destination if options.live_amplifier else _for_a_simulated_day(facts, destination))


def _for_a_simulated_day(facts: RunFacts, destination: str) -> str:
    """Made-up messages reach no other program, and no file in which they could pass for the patient's own."""
    if destination in ("", KEYS, CLIPBOARD):
        return ""
    has_real_eeg = any(model.origin in REAL_ORIGINS for model in facts.models) or _runs(facts.record, *REAL_ORIGINS)
    file = Path(destination)
    return str(file.parent / f"{file.stem}-simulated{file.suffix}") if has_real_eeg else destination


# The source.


def _todays_origin(facts: RunFacts) -> Origin | None:
    """That of today's last run on the amplifier or the simulator."""
    live = _runs(facts.record, Origin.AMPLIFIER, Origin.SIMULATED)
    return live[-1]["origin"] if live and live[-1]["started"][:10] == facts.today.isoformat() else None


def _may_simulate(record: PatientRecord, mode: Mode) -> bool:
    """The simulator never writes or answers unasked for a patient whose own EEG has been recorded."""
    return mode not in (Mode.COMMUNICATION, Mode.QUESTION) or not _runs(record, Origin.AMPLIFIER)


def _simulates(facts: RunFacts, mode: Mode) -> bool:
    """Unless it is asked for, the simulator serves only a clinic that practises, and fictional patients."""
    record = facts.record
    if _todays_origin(facts) == Origin.AMPLIFIER or not _may_simulate(record, mode):
        return False
    return facts.practises or (record["fictional"] and not _runs(record, Origin.AMPLIFIER))


def practice_continued(facts: RunFacts, options: RunOptions) -> RunOptions:
    """Names the simulator if today's last run used it. It is for screens, which show the source before they start."""
    practising = _todays_origin(facts) == Origin.SIMULATED and _may_simulate(facts.record, options.mode)
    return _on_the_simulator(facts, options) if practising and not options.source else options


def _on_the_simulator(facts: RunFacts, options: RunOptions) -> RunOptions:
    """The simulated patient is the one of their last simulated run."""
    runs = _runs(facts.record, Origin.SIMULATED)
    last = facts.stored_options[runs[-1]["id"]] if runs else {}
    strength = last.get("strength") if options.strength is None else options.strength
    unable = tuple(last.get("unable") or ()) if options.unable is None else options.unable
    return replace(options, source=SIMULATOR, strength=strength, unable=unable)


def _with_source(facts: RunFacts, options: RunOptions, preferred_rig: str | None = None) -> RunOptions:
    """An amplifier is the preferred rig or else the patient's last one, for as long as that is saved."""
    if not options.source and not options.rig and _simulates(facts, options.mode):
        return _on_the_simulator(facts, options)
    if options.rig or options.source not in ("", LSL):
        return replace(options, source=options.source or LSL)
    saved = {rig.name for rig in facts.rigs}
    if preferred_rig in saved:
        return replace(options, source=LSL, rig=preferred_rig)
    if not (runs := _runs(facts.record, Origin.AMPLIFIER)):
        return replace(options, source=LSL)
    last_source = options.source or facts.stored_options[runs[-1]["id"]].get("source", LSL)
    if (last_rig := runs[-1]["rig"].get("name")) in saved:
        return replace(options, source=last_source, rig=last_rig)
    return replace(options, source=LSL if saved else last_source)


# The paradigm.


def _usual_paradigm(record: PatientRecord, options: RunOptions) -> str:
    if options.replays:  # A recording brings its own flashes.
        return DEFAULT_PARADIGM
    if options.mode == Mode.QUESTION:
        return _way_of_answering(record, options)
    if options.mode == Mode.COMMUNICATION and (way := _way_of_writing(record, options)):
        return way
    calibrated = [] if options.mode == Mode.CALIBRATION else calibrated_for(record, options)

    return min(PARADIGMS, key=lambda name: (bool(sense_lacking(record, name)), name not in calibrated))


def sense_lacking(record: PatientRecord, paradigm: str) -> Obstacle | None:
    """What the record says that the patient lacks for it. A seizure history is a question for the therapist instead."""
    obstacle = paradigm_suitability.obstacle(record, paradigm)
    return None if obstacle == Obstacle.SEIZURES else obstacle


def _way_of_answering(record: PatientRecord, options: RunOptions) -> str:
    """Of the ways that the record allows, a calibrated one: the one last used, or else the most promising."""
    calibrated = calibrated_for(record, options)
    attempts = control_by_visit.attempts_in(record, device_comparison.evidence_runs(record["runs"]))
    controlled = paradigm_suitability.control_by_paradigm(attempts)
    last_used = next((run["paradigm"] for run in reversed(record["runs"]) if run["mode"] == Mode.QUESTION), None)

    def drawbacks(name: str) -> tuple[bool, ...]:
        """The gravest comes first."""
        return (
            bool(paradigm_suitability.obstacle(record, name)),
            controlled.get(name) is False,
            name not in calibrated,
            name != last_used,
            not controlled.get(name),
            bool(paradigm_suitability.doubt(record, name)),
        )

    return min(paradigms_that_ask(), key=drawbacks)


def _way_of_writing(record: PatientRecord, options: RunOptions) -> str | None:
    """Of the calibrated ways that they can use, that of their last message, or else the one that went best."""
    calibrated = [name for name in calibrated_for(record, options) if not sense_lacking(record, name)]
    latest_first = [*reversed(_messages(record, options)), device_comparison.leading_run(record["runs"])]
    used = [run["paradigm"] for run in latest_first if run and run["paradigm"] in calibrated]
    return min([*used, *calibrated], key=lambda name: bool(paradigm_suitability.obstacle(record, name)), default=None)


# The aids.


def _messages(record: PatientRecord, options: RunOptions) -> list[RunRow]:
    """The patient's messages on the same kind of EEG, oldest first."""
    return [run for run in _runs(record, origin_of(options)) if run["mode"] == Mode.COMMUNICATION]


def _with_usual_aids(facts: RunFacts, options: RunOptions) -> RunOptions:
    """The aids and repetitions of their last message in this paradigm, or else every aid. `groups` must be earned."""
    messages = [run for run in _messages(facts.record, options) if run["paradigm"] == options.paradigm]
    ordinary = [run for run in messages if not is_trial_sentence(run["intended"])]
    aids, repetitions = set(AIDS), None
    if ordinary and not is_trial_sentence(options.text or ""):
        last = facts.stored_options[ordinary[-1]["id"]]
        aids, repetitions = set(last.get("aids", ordinary[-1]["aids"])), last.get("repetitions")
    aids.discard(Aid.GROUPS)
    if groups_are_on(facts.record, options):
        aids.add(Aid.GROUPS)
    if is_race_sentence(options.text or ""):  # In a race, each side writes with its own prediction.
        aids.update(PREDICTING_AIDS)
    if options.home:
        aids = (aids | _ALWAYS_AT_HOME) - _NEVER_AT_HOME
    in_order = tuple(aid for aid in AIDS if aid in aids)
    return replace(options, aids=in_order, repetitions=options.repetitions or repetitions)


def groups_trial(record: PatientRecord, options: RunOptions) -> GroupsTrial | None:
    return latest_trial(record["runs"], options.paradigm, origin_of(options))


def groups_are_on(record: PatientRecord, options: RunOptions) -> bool:
    """Whether the aid `groups` has earned its place in a trial, and the therapist has not turned it off since."""
    trial = groups_trial(record, options)
    if not (trial and trial.earned):
        return False
    last = [run for run in _messages(record, options) if run["paradigm"] == options.paradigm][-1]
    return last["id"] in trial.runs or is_trial_sentence(last["intended"]) or Aid.GROUPS in last["aids"]
