"""Live writing with every aid, beside its forecast. The patient is simulated; the window and LSL are real.

xvfb-run -s "-screen 0 1280x720x24" python -m benchmarks.conversation [SENTENCES]
"""

import sys
import tempfile
from pathlib import Path

from app.assessment.speed_forecast import forecast_patient
from app.record.clinic import Clinic
from app.record.patients import add_patient
from app.run.options import AIDS
from app.writing.forecast.writing_speed import shipped_sentences
from tests.bedside import converse
from tests.helpers import calibrate, hurried

STRENGTH = 0.8


def main(count: int) -> None:
    texts = shipped_sentences("en")[:count]
    with tempfile.TemporaryDirectory() as name, Clinic(Path(name) / "data") as clinic:
        add_patient(clinic, "B", fictional=True)
        calibrate(clinic, "B", strength=STRENGTH)
        (listed := Path(name) / "sentences.txt").write_text("\n".join(texts), encoding="utf-8")
        expected = forecast_patient(clinic, "B", sentences=listed)["aided_per_minute"]
        characters = minutes = late = 0
        for seed, text in enumerate(texts):
            request = hurried("B", "communication", text=text, aids=tuple(AIDS), window=True, unattended=True)
            run, _ = converse(clinic, request, STRENGTH, seed)
            taken = sum(selection["active_s"] + selection["iti_s"] for selection in run["selections"]) / 60
            characters, minutes = characters + run["correct_per_minute"] * taken, minutes + taken
            late += run["timing"]["late_frames"]
            print(f"{run['text']}: {run['correct_per_minute']:.1f}", flush=True)
    print(f"Correct characters a minute: {characters / minutes:.1f} live, {expected:.1f} forecast; {late} late frames")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 8)
