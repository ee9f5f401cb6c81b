"""A hurried day at home, with a message every twenty minutes, two long rests, three drop-outs and a kill.

python -m benchmarks.home_day [HOURS]

The patient is simulated, with 12 channels × 256 Hz and no window. Nothing is pressed after Start.
"""

import sys
import tempfile
from pathlib import Path

from app.home import home_use_wording
from app.home.home_use import days_of_use
from app.record.clinic import Clinic
from app.record.patients import add_patient
from app.writing.forecast.writing_speed import shipped_sentences
from tests.day_at_home import Timetable, hurried_day, live_through
from tests.helpers import calibrate, wait_for

LONG_RESTS = ((0.3, 0.5), (0.7, 0.85))  # as shares of the day
DROP_OUTS = ((0.05, 2.0), (0.12, 10.0), (0.6, 2.0))  # a share of the day, and seconds by the wall's clock
KILL = 0.2


def size_of(folder: Path) -> int:
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())


def main(hours: float) -> None:
    times_h = [third / 3 for third in range(int(3 * hours))]
    times_h = [at for at in times_h if not any(start < at / hours < end for start, end in LONG_RESTS)]
    texts = [text.capitalize() for text in shipped_sentences("en")] * 3
    with tempfile.TemporaryDirectory() as name, Clinic(Path(name, "data")) as clinic:
        add_patient(clinic, "P1", fictional=True)
        calibrate(clinic, "P1", seed=1)
        before = size_of(clinic.folder)
        drop_outs = [(share * hours, seconds) for share, seconds in DROP_OUTS]
        timetable = Timetable(Path(name), list(zip(times_h, texts, strict=False)), drop_outs)
        with hurried_day(clinic, "P1", timetable) as day:
            wait_for(lambda: day.state.verdicts)
            day.start()
            seen = live_through(day, timetable, hours, KILL * hours)
            false_help = day.call.pending
            day.stop()
        meant = [text.casefold() for _, text in timetable.messages]
        whole = sum(a.casefold() == b for a, b in zip(timetable.sent, meant, strict=False))
        print(f"{len(timetable.sent)} messages sent of {len(meant)}, {whole} as meant; false HELP: {false_help}")
        drafts = list(dict(timetable.drafts_at_start).values())
        print(f"Killed with {seen.killed_with!r} written. The runs began with {drafts}")
        print(f"The carer's screen said: {', '.join(seen.troubles)}")
        print(*home_use_wording.summary(days := days_of_use(clinic, "P1")), days, sep="\n")
        print(f"Disk: {(size_of(clinic.folder) - before) / 1e6:.0f} MB")
        print("| hour | run's process | its MB | the console's MB |\n|---|---|---|---|")
        for hour, pid, run_bytes, console_bytes in seen.memory[::3]:
            print(f"| {hour:.1f} | {pid} | {run_bytes / 1e6:.0f} | {console_bytes / 1e6:.0f} |")


if __name__ == "__main__":
    main(float(sys.argv[1]) if sys.argv[1:] else 12)
