"""Records made up in memory, in the form that `patient_record` gives."""

from datetime import date, datetime, time, timedelta
from itertools import count

from app.assessment.devices.device_timings import with_runs_of_same_text
from app.assessment.runs.run_metrics import describe_run
from app.decoding.calibration_verdict import GOOD, NO_RESPONSE, SUSPECT, TOO_SHORT, WEAK
from app.record.clinical_facts import _device_row
from db.record import DeviceTrial
from db.tables import Run, Selection
from db.terms import Reason
from paradigms.registry import PARADIGMS, build_layout
from paradigms.settings import DisplaySettings

FIRST = date(2025, 3, 3)
TODAY = (date.today() - FIRST).days
_ids = count()
_PATIENT = {"id": "p", "code": "P2", "name": "", "born": None, "language": "", "fictional": False, "archived": False}
_PATIENT |= {"consent": "yes", "seizures": "no", "number": 0}
_PATIENT |= dict.fromkeys(("vision", "eye_movement", "hearing"), "unknown")


def run(right, total, day=0, repetitions=5, paradigm="rc", reason=None, n_symbols=36, choices=None, **more):
    times = {"flashes": 60, "onset_s": 0, "active_s": 1 + 2.4 * repetitions, "iti_s": 2.5}
    fields = {"mode": "copy", "origin": "amplifier", "outcome": "aborted" if reason else "completed", "rig": {}}
    fields |= {"settings": DisplaySettings(soa_s=0.2).to_json(), "intended": ["A"] * total, "timing": {}, "aids": []}
    started = datetime.combine(FIRST + timedelta(day), time(12))
    stored = Run(id=f"r{next(_ids)}", session_id=str(started.date()), paradigm=paradigm, reason=reason, **fields | more)
    stored.started_at, stored.repetitions, stored.n_symbols = started, repetitions, n_symbols
    stored.audience = "clinic"
    stored.selections = [Selection(trial=n, target="A", choice="AB"[n >= right], **times) for n in range(total)]
    if choices:
        stored.selections = [
            Selection(trial=n, choice=choice, confidence=0.9, **times) for n, choice in enumerate(choices)
        ]
    return [describe_run(stored)]


def message(written, meant=None, day=0, aids=("prior", "completion"), **more):
    choices, intended = ["SPC" if letter == " " else letter for letter in written], [meant] if meant else []
    return run(0, 0, day, 1, mode="communication", choices=choices, intended=intended, aids=list(aids), **more)


def calibration(verdict, day=0, paradigm="rc"):
    (made,) = run(0, 9, day, paradigm=paradigm)
    made |= {"mode": "calibration", "accuracy": None, "pbr": None, "errors": None, "scored": None}
    model = {"id": verdict, "paradigm": paradigm, "created": made["started"], "trials": 9, "verdict": verdict}
    model |= {"origin": "amplifier", "active": True, "next_step": "", "recommended_repetitions": 5, "auc": 0.7}
    return [made, {**model, "training_runs": [made["id"]]}]


def device(day=-2, **values):
    usual = {"kind": "eye tracker", "characters": len(values.get("text", "")) or 20, "seconds": 400}
    usual |= {"text": "", "prediction": "unknown", "notes": ""}
    return _device_row(DeviceTrial(id=f"d{next(_ids)}", day=FIRST + timedelta(day), **usual | values))


def record(rows, devices=(), **screening):
    runs = sorted((row for row in rows if "mode" in row), key=lambda row: row["started"])
    visit = {"notes": "", "signal_checked": False, "seizures_acknowledged_by": None, "closed": False, "reported": False}
    visit["minutes"] = screening.pop("minutes", None)
    return {
        **_PATIENT,
        **{key: [] for key in ("alsfrs", "diagnoses", "questionnaires", "answer_checks", "withdrawn_runs")},
        "runs": runs,
        "models": [row for row in rows if "verdict" in row],
        "sessions": [{"id": day, "date": day, **visit} for day in dict.fromkeys(run["session"] for run in runs)],
        "device_trials": with_runs_of_same_text(list(devices), runs),
        **screening,
    }


def any_record(chance):
    rows = []
    for day in sorted(chance.choices([0, 30, 60, TODAY], k=chance.randint(0, 7))):
        paradigm, total = chance.choice(["rc", *PARADIGMS]), chance.choice([3, 12, 19, 30])
        right, size = chance.choice([total, total, total * 3 // 4, total // 3]), len(build_layout(paradigm).symbols)
        rows += chance.choice(
            [
                *[run(right, total, day, 5, paradigm, chance.choice([None] * 20 + list(Reason)), size)] * 3,
                calibration(chance.choice([GOOD, WEAK, NO_RESPONSE, TOO_SHORT, SUSPECT]), day, paradigm),
                run(0, 0, day, 5, paradigm, chance.choice(list(Reason)), outcome="skipped"),
                message("WHO IS COMING TODAY", chance.choice([None, "WHO IS COMING TODAY"]), day),
            ]
        )
    timings = [device(errors=1), device(spm=0, characters=None, seconds=None), device(text="THE QUICK BROWN FOX")]
    timings.append(device(text="Who is coming today", prediction="yes", errors=0))
    senses = {s: chance.choice(["normal"] * 3 + ["impaired", "absent"]) for s in ("vision", "eye_movement", "hearing")}
    found = record(
        rows, chance.sample(timings, chance.randint(0, 2)), **senses, seizures=chance.choice(["no"] * 5 + ["yes"])
    )
    for visit in found["sessions"]:
        visit["closed"] = chance.random() < 0.3
    return found
