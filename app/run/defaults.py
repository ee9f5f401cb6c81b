"""The run that a patient gets when the therapist changes nothing, worked out from their record."""

from dataclasses import replace
from datetime import date

from app.assessment.devices import device_comparison
from app.assessment.findings import control_by_visit, paradigm_suitability
from app.assessment.findings.groups_trial import GROUPS, GroupsTrial, latest_trial
from app.clinical.trial_sentences import is_trial_sentence
from app.decoding.calibration_verdict import merit
from app.record.clinic import Clinic
from app.record.rigs import saved_rigs
from app.record.row_types import PatientRecord, RunRow
from app.run.options import AIDS, RunOptions
from app.run.question_setup import paradigms_that_ask
from db.terms import Mode, Origin, Outcome
from paradigms.registry import DEFAULT_PARADIGM, PARADIGMS


def _runs(record: PatientRecord, *origins: str) -> list[RunRow]:
    return [run for run in record["runs"] if run["origin"] in origins and run["outcome"] != Outcome.SKIPPED]


def _simulates(clinic: Clinic, record: PatientRecord, mode: Mode) -> bool:
    """Whether the run uses the simulator unless the therapist says otherwise.

    It never writes or answers for a patient who has had their own EEG recorded. Practice with it carries over to later
    runs of the same day only.
    """
    worn = bool(_runs(record, "amplifier"))
    if worn and mode in (Mode.COMMUNICATION, Mode.QUESTION):
        return False
    live = _runs(record, "amplifier", "simulated")
    if live and live[-1]["started"][:10] == date.today().isoformat():
        return live[-1]["origin"] == Origin.SIMULATED
    return clinic.settings["source"] == "simulator" or (record["fictional"] and not worn)


def _on_usual_source(clinic: Clinic, record: PatientRecord, mode: Mode) -> RunOptions:
    simulated = _simulates(clinic, record, mode)
    runs = _runs(record, "simulated" if simulated else "amplifier")
    kept = clinic.run(runs[-1]["id"]).request if runs else {}
    if simulated:
        return RunOptions(record["code"], mode, strength=kept.get("strength", 1), unable=tuple(kept.get("unable", ())))
    if runs and (name := runs[-1]["rig"].get("name")) in {rig.name for rig in saved_rigs(clinic)}:
        return RunOptions(record["code"], mode, source=kept.get("source", "lsl"), rig=name)
    return RunOptions(record["code"], mode, source="lsl" if saved_rigs(clinic) else kept.get("source", "lsl"))


def calibrated_for(record: PatientRecord, request: RunOptions) -> list[str]:
    """The paradigms with a model that can serve the request's source, the best verdict first."""
    models = [m for m in record["models"] if m.get("active") and m["paradigm"] in PARADIGMS]
    if request.live_amplifier:
        models = [model for model in models if model["origin"] != Origin.SIMULATED]
    models.sort(key=lambda model: (-merit(model["verdict"]), not paradigm_suitability.is_speller(model["paradigm"])))
    return list(dict.fromkeys(model["paradigm"] for model in models))


def _way_of_answering(record: PatientRecord, request: RunOptions) -> str:
    """Of the ways that the record allows, a calibrated one: the one last used, or else the most promising."""
    ready = calibrated_for(record, request)
    attempts = control_by_visit.attempts_in(record, device_comparison.evidence_runs(record["runs"]))
    controlled = paradigm_suitability.control_by_paradigm(attempts)
    last = next((run["paradigm"] for run in reversed(record["runs"]) if run["mode"] == Mode.QUESTION), None)
    return min(
        paradigms_that_ask(),
        key=lambda name: (
            bool(paradigm_suitability.obstacle(record, name)),
            controlled.get(name) is False,
            name not in ready,
            name != last,
            not controlled.get(name),
            bool(paradigm_suitability.doubt(record, name)),
        ),
    )


def origin_of(request: RunOptions) -> Origin:
    """The origin that a message will have, as it cannot be written by a recording."""
    return Origin.AMPLIFIER if request.live_amplifier else Origin.SIMULATED


def groups_trial(record: PatientRecord, request: RunOptions) -> GroupsTrial | None:
    return latest_trial(record["runs"], request.paradigm, origin_of(request))


def with_groups_if_earned(record: PatientRecord, request: RunOptions) -> RunOptions:
    """A message gets the aid `groups` if it has earned its place, unless the therapist has turned it off since."""
    if request.mode != Mode.COMMUNICATION:
        return request
    aids = set(request.aids) - {GROUPS}
    if (trial := groups_trial(record, request)) and trial.earned:
        alike = (run for run in _runs(record, origin_of(request)) if run["paradigm"] == request.paradigm)
        last = [run for run in alike if run["mode"] == request.mode][-1]
        if last["id"] in trial.runs or is_trial_sentence(last["intended"]) or GROUPS in last["aids"]:
            aids.add(GROUPS)
    return replace(request, aids=tuple(aid for aid in AIDS if aid in aids))


def usual_request(clinic: Clinic, record: PatientRecord, mode: Mode, paradigm: str | None = None) -> RunOptions:
    """A message is written as the last one was, or else with every aid in the paradigm that went best.

    The aid `groups` is the exception: see `with_groups_if_earned`.
    """
    request = _on_usual_source(clinic, record, mode)
    allowed = min((DEFAULT_PARADIGM, *PARADIGMS), key=lambda name: bool(paradigm_suitability.obstacle(record, name)))
    if mode == Mode.QUESTION:
        return replace(request, paradigm=paradigm or _way_of_answering(record, request))
    if mode != Mode.COMMUNICATION:
        return replace(request, paradigm=paradigm or allowed)
    own = _runs(record, origin_of(request))
    messages = [run for run in own if run["mode"] == mode]
    if paradigm is None:
        ready, leading = calibrated_for(record, request), device_comparison.leading_run(record["runs"])
        used = [run["paradigm"] for run in (*reversed(messages), leading) if run and run["paradigm"] in ready]
        paradigm = min(
            [*used, *ready],
            key=lambda name: bool(paradigm_suitability.obstacle(record, name)),
            default=allowed,
        )
    ordinary = (run for run in reversed(messages) if not is_trial_sentence(run["intended"]))
    last = next((run for run in ordinary if run["paradigm"] == paradigm), None)
    if last is None:
        return with_groups_if_earned(record, replace(request, paradigm=paradigm, aids=tuple(AIDS)))
    kept = clinic.run(last["id"]).request
    aids = tuple(aid for aid in kept.get("aids", last["aids"]) if aid in AIDS)
    request = replace(request, paradigm=paradigm, aids=aids, repetitions=kept.get("repetitions"))
    return with_groups_if_earned(record, request)
