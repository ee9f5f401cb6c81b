"""What the result page says of a run: the verdict in plain words, and each technical figure with its meaning."""

from collections.abc import Iterator

from app.assessment import wording
from app.assessment.devices import device_comparison
from app.assessment.findings import control_by_visit, paradigm_suitability
from app.clinical.rates import USABLE_ACCURACY
from app.decoding.calibration_verdict import GOOD, model_holds, verdict_in_words
from app.record.row_types import ModelRow, RunRow
from app.run.options import AIDS
from app.system.translation import _
from db.terms import Aid, Mode, Origin, Outcome


def verdict(run: RunRow, model: ModelRow | None) -> tuple[str, str]:
    """The words, and the role of their colour."""
    if run["withdrawn"]:
        return f"{wording.WITHDRAWN} X can restore it.", "warning"
    if model:
        words = _("The calibration's verdict: {verdict}.").format(verdict=verdict_in_words(model["verdict"]))
        return words, "success" if model["verdict"] == GOOD else "warning"
    if run["outcome"] != Outcome.COMPLETED:
        return f"The run was {wording.outcome(run)}.", "warning"
    if run["mode"] == Mode.CALIBRATION:
        return "The calibration is recorded, but has no verdict yet.", "warning"
    if run["mode"] == Mode.QUESTION:
        return "The question was asked. Its answer is listed with the day's other questions.", "foreground"
    if run["mode"] == Mode.CHECK:
        if model_holds(run):
            return "The model still fits: go on.", "success"
        return "The model no longer fits: calibrate again.", "warning"
    if run["mode"] != Mode.COPY or run["accuracy"] is None:
        return ("The message is finished." if run["text"] else "Nothing was written."), "foreground"
    right, needed = f"{wording.percent(run['accuracy'])} right", wording.percent(USABLE_ACCURACY)
    if paradigm_suitability.is_yes_no(run["paradigm"]):
        return f"{right}, where guessing gives 50%.", "foreground"
    if not device_comparison.can_be_judged(run):
        return f"{right}, but too short to judge by itself.", "foreground"
    if control_by_visit.went_well(run):
        return f"{right}: this run reached the {needed} that is needed.", "success"
    return f"{right}: under the {needed} that is needed.", "warning"


def facts(run: RunRow, model: ModelRow | None) -> Iterator[tuple[str, str]]:
    if run["detail"]:
        yield "Why", run["detail"]
    if model:
        yield "Expect", f"about {wording.expected(model)}"
        if model.get("active") is False:
            yield "In use", "Another calibration, not this one. You can choose in the list of models."
    if run["mode"] == Mode.QUESTION:
        yield "Caution", wording.NO_GROUND
    elif run["mode"] != Mode.CALIBRATION and run["outcome"] != Outcome.SKIPPED:
        yield from _written(run)
    if troubles := wording.troubles(run):
        yield "Signal", troubles
    for note in run["notes"]:
        yield "Note", note["text"]


def _written(run: RunRow) -> Iterator[tuple[str, str]]:
    if run["intended"]:
        scripted = run["origin"] == Origin.SIMULATED and run["mode"] in (Mode.COMMUNICATION, Mode.FREE)
        note = " (what the simulated patient was writing)" if scripted else ""
        yield "Intended", run["intended"] + note
    yield "Typed", wording.typed(run)
    if run["accuracy"] is not None:
        yield "Accuracy", f"{wording.accuracy(run)}; errors: {run['errors']} of {run['scored']}"
    if explained := wording.counts_explained(run):
        yield "Counted", explained
    unit = "characters" if paradigm_suitability.is_speller(run["paradigm"]) else "choices"
    if wording.is_unconfirmed(run):
        yield "Speed", "None until you confirm what the patient meant. Press I."
    elif run["mode"] == Mode.COMMUNICATION and run["correct_per_minute"] is not None:
        speed = wording.number(run["correct_per_minute"], 1)
        yield "Speed", f"{speed} correct {unit} a minute, against the intended text"
    elif run["spm"] is not None:
        yield "Speed", f"{wording.number(run['spm'], 1)} {unit} a minute, errors included"


def details(run: RunRow, model: ModelRow | None) -> Iterator[tuple[str, str]]:
    """Each figure, and a line that explains it."""
    stimuli = "flashes" if paradigm_suitability.flashes(run["paradigm"]) else "sounds"
    if model:
        yield f"AUC {wording.number(model['auc'])}", f"How well attended {stimuli} stand out: 0.5 is chance, 1 perfect."
        yield f"Decoder {model['decoder']}", "The method that learns the patient's response."
        yield f"Cross-validated on {model['trials']} symbols", "Each was tested by a model that had not seen it."
        if model["not_eeg"]:
            yield f"Left out: {', '.join(model['not_eeg'])}", "These channels do not look like EEG."
    for term, rate, bare, meaning in (
        ("ITR", run["itr"], run["itr_without_iti"], "Information transfer rate: speed and accuracy in one."),
        ("PBR", run["pbr"], run["pbr_without_iti"], "Practical bit rate: it allows for mending errors."),
    ):
        if rate is not None:
            yield f"{term} {wording.number(rate)} bits a minute ({wording.number(bare)} without pauses)", meaning
    if run["accuracy"] is not None:
        yield f"Accuracy {wording.accuracy(run)}", "In brackets, where it likely lies (95% interval)."
    if run["mode"] == Mode.COMMUNICATION:
        yield f"Aids: {aid_labels(run['aids'])}", "A message has no ITR: aids would flatter it."
    if run["repetitions"]:
        most = "Up to " if {Aid.ADAPTIVE, Aid.GROUPS} & set(run["aids"]) or run["mode"] == Mode.QUESTION else ""
        yield most + wording.repetitions(run["repetitions"]), f"Rounds of {stimuli} for each symbol."
    if soa_s := run["timing"].get("soa_s"):
        yield f"Time between {stimuli} (SOA) {1000 * soa_s:.1f} ms", "From the start of one to the next, as measured."
        yield f"Timing: {', '.join(wording.delivery(run))}", f"Late {stimuli} or lost EEG blur the response."


def aid_labels(aids: tuple[str, ...] | list[str]) -> str:
    labels = {**AIDS, "groups": f"{AIDS['groups']} (untried with people)"}
    return ", ".join(labels.get(aid, aid) for aid in aids) or "none"
