"""Fills a data folder with fictional patients, whose history comes from running the engine on the simulator."""

from collections.abc import Callable
from dataclasses import replace

from app.session.calibration import train_on_runs
from app.session.clinic import Clinic
from app.session.patients import add_patient
from app.session.request import MAX_SPEED, RunRequest
from app.session.runs import PreparedRun

# code, name, strength of the simulated P300, sentences copied
_PATIENTS = (
    ("DEMO-1", "Fictional: clear response", 0.9, ("HELLO WORLD", "GOOD MORNING")),
    ("DEMO-2", "Fictional: fair response", 0.6, ("THANK YOU",)),
    ("DEMO-3", "Fictional: no response", 0.0, ()),
)


def fill_demo(clinic: Clinic, say: Callable[[str], None]) -> None:
    for seed, (code, name, strength, sentences) in enumerate(_PATIENTS):
        say(f"Simulating a visit for {code} ({seed + 1} of {len(_PATIENTS)})")
        add_patient(clinic, code, name, fictional=True)
        request = RunRequest(code, "calibration", window=False, speed=MAX_SPEED, strength=strength, seed=seed)
        with PreparedRun(clinic, request) as run:
            run.execute()
        train_on_runs(clinic, [run.id], request.decoder)
        for number, text in enumerate(sentences, 1):
            with PreparedRun(clinic, replace(request, mode="copy", text=text, seed=100 * number + seed)) as run:
                run.execute()
