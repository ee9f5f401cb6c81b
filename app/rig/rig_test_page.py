"""The one page that a rig test leaves."""

import json
from pathlib import Path

from app.assessment import wording
from app.eeg.boards.catalogue import BOARDS
from app.record.clinic import Clinic
from app.record.rig_tests import Measure, RigTestResult, StepResult, page_path
from app.rig.rig_test_steps import STEPS
from app.rig.rig_timing import in_words
from app.rig.rig_verdicts import MAY_BE_THE_VOLUNTEER
from app.system.files import require_free, written_whole
from reports.document import Block, Page, block, facts, fits_one_page, heading, render, table

_TITLE = "Rig test"
_LONGEST_FINDINGS = (400, 200, 100, 50)  # characters; the first with which all fits on the page is taken
_NOTES = (
    "The test holds for this amplifier, computer and screen as they were set up. Repeat it when any of them changes. "
    "It says nothing of any patient. The volunteer's EEG is not kept."
)


def headline(result: RigTestResult) -> str:
    def steps(outcome: str) -> str:
        return wording.listed([step["step"] for step in result["steps"] if step["outcome"] == outcome])

    return {
        "passed": "PASSED. The rig passed every step.",
        "failed": f"FAILED: {steps('failed')}. Mend that and test again, before the rig is used to judge a patient.",
        "incomplete": f"INCOMPLETE, so not passed. Not done: {steps('not done')}.",
        "simulated": "SIMULATED. The EEG was made up, so no rig has passed.",
    }[result["verdict"]]


def finding_of(step: StepResult, longest: int = _LONGEST_FINDINGS[0]) -> str:
    again = f" This was try {step['tries']}." if step["tries"] > 1 and step["found"] else ""
    return wording.cut_to(step["found"], longest) + again


def _rig_facts(result: RigTestResult) -> list[tuple[str, str]]:
    rig, rate_hz = result["rig"], result["stated_rate_hz"]
    amplifier = (
        BOARDS[rig["board"]].title if rig["board"] in BOARDS else rig["stream"] and f"LSL stream {rig['stream']}"
    )
    about = [amplifier, rig["source_id"] and f"id {rig['source_id']}", rate_hz and f"{rate_hz:g} Hz stated"]
    names = wording.cut_to(wording.shortened(rig["channels"], 16), 120)
    vsync = {True: "with vsync", False: "no vsync, so flashes are timed less exactly", None: ""}[result["vsync"]]
    screen = [f"Screen {rig['screen']}", "filled" if rig["fullscreen"] else "in a window", vsync]
    latency = f"{1000 * rig['latency_s']:.1f} ms, as saved with the rig" if rig["latency_s"] else "Not measured"
    rows = [
        ("Rig", wording.cut_to(rig["name"], 80)),
        ("Amplifier", ", ".join(wording.cut_to(part, 60) for part in about if part)),
        ("Channels", names and f"{len(rig['channels'])} in {rig['unit']}: {names}"),
        ("Patient's screen", ", ".join(filter(None, screen))),
        ("Screen's latency", f"{latency}. A calibration allows for a steady one."),
        ("Computer", f"{wording.cut_to(result['system'], 60)}, P300 Clinic {result['version']}"),
    ]
    return [(label, text) for label, text in rows if text]


def _timing_row(measure: Measure, simulated: bool) -> list[str]:
    values = [in_words(measure["values"].get(step), measure["unit"]) for step in ("calibration", "sentence")]
    limit = "" if measure["limit"] is None else in_words(measure["limit"], measure["unit"])
    outcome = {True: "simulated" if simulated else "passed", False: "FAILED", None: ""}[measure["passed"]]
    return [measure["label"], *values, limit, outcome]


def _blocks(result: RigTestResult, longest: int) -> list[Block]:
    steps = (
        (STEPS[s["step"]].title, s["outcome"].replace("failed", "FAILED"), finding_of(s, longest), s["remedy"])
        for s in result["steps"]
    )
    timing = (_timing_row(measure, result["verdict"] == "simulated") for measure in result["timing"])
    return [
        heading(_TITLE, 1),
        block("answer", headline(result), more=())
        if result["verdict"] == "passed"
        else block("banner", headline(result)),
        facts(_rig_facts(result), small=True),
        heading("Steps"),
        table(("Step", "Result", "What was found", "What to do"), steps, wide=(2, 3)),
        block("paragraph", MAY_BE_THE_VOLUNTEER),
        heading("Timing"),
        table(("Figure", "Calibration", "Sentence", "At most", "Result"), timing),
        block("note", _NOTES),
    ]


def write_page(clinic: Clinic, result: RigTestResult, path: Path, paper: str = "a4", overwrite: bool = False) -> None:
    require_free(path, overwrite)
    subject = f"{_TITLE}, begun at {result['started'][11:16]}"
    warning = "SIMULATED DATA" if result["verdict"] == "simulated" else ""
    page = Page(_TITLE, wording.clinic_name(clinic.settings["clinic"]), subject, result["started"][:10], paper, warning)
    for longest in _LONGEST_FINDINGS:
        if fits_one_page(page, blocks := _blocks(result, longest)):
            break
    pdf = render(page, blocks)
    with written_whole(path) as scratch:
        scratch.write_bytes(pdf)


def keep_result(clinic: Clinic, result: RigTestResult) -> Path:
    """Saves the result and its page in the data folder, and returns the page's path.

    It is called after every step, so that a crash or a closed terminal loses no failure.
    """
    path = page_path(clinic.folder, result)
    path.parent.mkdir(0o700, exist_ok=True)
    path.unlink(missing_ok=True)  # If the new page cannot be written, the old one must not stand for this result.
    with written_whole(path.with_suffix(".json")) as scratch:
        scratch.write_text(json.dumps(result, indent=1), encoding="utf-8")
    write_page(clinic, result, path)
    return path
