"""One step of a visit: why it is taken, how long it lasts, and what to say to the patient."""

from dataclasses import dataclass

from app.assessment import wording
from app.assessment.findings import paradigm_suitability
from app.record.row_types import PatientRecord
from app.system import languages
from db.terms import Mode
from paradigms.registry import CHECK_SYMBOLS, PARADIGMS, build_layout, default_text
from paradigms.settings import DisplaySettings

_USUAL_REPETITIONS = 5  # for a sentence whose calibration is still to come
_AFTER_FLASHES_S = 1.0
_FIXED = {  # minutes, and what to say
    "details": (
        3,
        "We would like to find out whether you can answer or write with your brain's signals. May we try? "
        "Have you ever had a seizure, or felt ill from flashing lights?",
    ),
    "signal": (10, "The cap only listens, and does not hurt. The gel is cold. Rest while I check each contact."),
    "skip": (0, "That way did not suit you today, which is no fault of yours."),
    "write": (10, "Now write whatever you like. There is no hurry, and you can stop at any time."),
    "ask": (10, "I will ask you some questions. For each, listen for your answer, and silently count it."),
    "finish": (5, "That is all for now. Thank you. How tiring was it?"),
}
_PURPOSES = {
    "calibration": "The computer will now learn how your brain responds.",
    "check": "This short run shows whether the computer still knows your response.",
    "copy": "Now the computer will try to tell which you chose. Its mistakes are not yours.",
}


# The steps that are runs, and the mode of each.
MODES = {
    "calibration": Mode.CALIBRATION,
    "check": Mode.CHECK,
    "copy": Mode.COPY,
    "race": Mode.COMMUNICATION,
    "write": Mode.COMMUNICATION,
    "ask": Mode.QUESTION,
}
_TASKS = {
    **{action: wording.TASKS[mode] for action, mode in MODES.items()},
    "details": "Safety and consent",
    "signal": "Check the signal",
    "skip": "Skip",
    "race": "Race",
    "race device": "Race · Usual device",
    "questionnaires": "Questionnaires",
    "notes": "Your notes",
    "report": "The report",
    "finish": "Finish the visit",
}


@dataclass(frozen=True)
class Step:
    action: str  # details, signal, calibration, check, copy, skip, race, race device, write, ask or finish
    why: str
    paradigm: str | None = None
    repetitions: int | None = None
    minutes: int = 0  # about
    say: str = ""  # to the patient
    text: str | None = None  # the sentence of a race
    flash: str | None = None  # what the display is to flash, where the step depends on that

    @property
    def task(self) -> str:
        if self.action == "copy" and self.paradigm and not paradigm_suitability.is_speller(self.paradigm):
            return "Copy answers" if paradigm_suitability.is_yes_no(self.paradigm) else "Copy commands"
        return _TASKS[self.action]

    @property
    def heading(self) -> str:
        """What the screens call it."""
        return self.task + (f" · {wording.plain(self.paradigm)}" if self.paradigm else "")

    @property
    def title(self) -> str:
        """What `visit plan` calls it."""
        name = wording.title(self.paradigm) if self.paradigm else ""
        return {
            "details": "Consent and safety",
            "signal": "Check the signal",
            "calibration": f"Calibrate {name}",
            "check": f"Check the {name} model",
            "copy": f"{'Spell' if paradigm_suitability.is_speller(self.paradigm or '') else 'Test'} with {name}",
            "skip": f"Skip {name}",
            "race": f"Race with {name}",
            "race device": "Race with the usual device",
            "write": f"Write a message with {name}",
            "ask": f"Ask questions with {name}",
            "finish": "Finish the visit",
        }[self.action]


def step_for(
    record: PatientRecord, action: str, why: str, paradigm: str | None = None, repetitions: int | None = None
) -> Step:
    if action in _FIXED or paradigm is None:
        return Step(action, why, paradigm, repetitions, *_FIXED[action])
    minutes = _minutes(record, action, paradigm, repetitions)
    return Step(action, why, paradigm, repetitions, minutes, f"{_PURPOSES[action]} {_task(paradigm)}")


def _task(paradigm: str) -> str:
    if paradigm_suitability.needs_gaze(paradigm):
        return "Look at the symbol that is asked for, and silently count each time it flashes."
    if paradigm_suitability.flashes(paradigm):
        return "Rest your eyes on the middle of the screen, and silently count each time your letter appears."
    return "Listen for the word that is asked for, and silently count each time you hear it. You may close your eyes."


def _minutes(record: PatientRecord, action: str, paradigm: str, repetitions: int | None) -> int:
    """For the usual text without errors, on the display of their latest run."""
    if paradigm not in PARADIGMS:
        return 0
    own = [run for run in record["runs"] if run["paradigm"] == paradigm and not wording.from_a_file(run)]
    settings = DisplaySettings.from_json(own[-1]["settings"]) if own else DisplaySettings()
    layout = build_layout(paradigm, settings)
    text = default_text(layout, settings, calibration=action != "copy", language=languages.tag_of(record["language"]))
    symbols = min(len(text), CHECK_SYMBOLS) if action == "check" else len(text)
    rounds = repetitions or (PARADIGMS[paradigm].repetitions if action == "calibration" else _USUAL_REPETITIONS)
    each_s = rounds * layout.flashes_per_round * layout.soa_s + _AFTER_FLASHES_S + settings.iti_s
    return max(1, round(symbols * each_s / 60))
