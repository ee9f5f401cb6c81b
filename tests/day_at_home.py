"""A hurried day at home: a simulated patient who writes and rests by a timetable, and a headset that drops out.

Run as a module, this is the run's own process with those two put into it. They keep their state in files, since the
process is killed and started again.
"""

import json
import os
import time
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from unittest.mock import patch

import psutil

from app.eeg.live.source import GeneratorSource
from app.engine import pause
from app.home.day.home_day import HomeDay
from app.run.process import main as process_main
from app.run.process import standby
from app.system.errors import UserError
from app.writing.all_day import AllDayConversation
from app.writing.message_draft import WRITING
from app.writing.scripted_writer import ScriptedWriter
from paradigms.layout import CALL, NEEDS, PAUSE, WAKE

_FOLDER = "P300CLINIC_TEST_DAY"
_WAITED_FOR_S = 4.0  # how long a run waits for the headset, so a longer drop-out ends the run


class Timetable:
    """`messages` are (hour, text), or HELP for a call. `drop_outs` are (hour, seconds by the wall's clock)."""

    def __init__(self, folder, messages=None, drop_outs=()):
        self.folder, self.outbox = folder, folder / "messages.txt"
        if messages is not None:
            self._keep("timetable", [messages, drop_outs])
        self.messages, self.drop_outs = self._kept("timetable", None)

    def _kept(self, name, default):
        return json.loads((self.folder / name).read_text()) if (self.folder / name).exists() else default

    def _keep(self, name, value):
        (self.folder / "new").write_text(json.dumps(value))
        (self.folder / "new").replace(self.folder / name)

    def move(self, number, hour):
        """Changes the time of a message, for a run that is going on too."""
        self.messages[number][0] = hour
        self._keep("timetable", [self.messages, self.drop_outs])

    @property
    def hours(self):
        return self._kept("hours", 0.0)

    @property
    def sent(self):
        return self.outbox.read_text("utf-8").splitlines() if self.outbox.exists() else []

    @property
    def half_written(self):
        """The draft, as the patient last saw it."""
        return self._kept("draft", "")

    @property
    def drafts_at_start(self):
        return self._kept("drafts at start", [])

    def headset(self):
        """Patches the simulator, in this process."""
        opened, pull, before_h = GeneratorSource.__init__, GeneratorSource.pull, self.hours
        clock = {"hours": before_h, "drop_outs": self._kept("drop-outs", [0, 0.0])}

        def plugged_in(source, generator):
            if time.time() < self._kept("drop-outs", [0, 0.0])[1]:
                raise UserError("There is no serial port.")
            opened(source, generator)

        def pulled(source, now_s):
            samples, times_s = pull(source, now_s)
            if (hours := before_h + (now_s - source.start_s) / 3600) > clock["hours"] + 0.003 and self.is_the_run:
                self._keep("hours", hours)
                clock["hours"], (count, until_s) = hours, clock["drop_outs"]
                if count < len(self.drop_outs) and hours > self.drop_outs[count][0] and time.time() > until_s + 1:
                    clock["drop_outs"] = [count + 1, time.time() + self.drop_outs[count][1]]
                    self._keep("drop-outs", clock["drop_outs"])
            source.fault = "The board has stopped sending EEG." if time.time() < clock["drop_outs"][1] else None
            if not source.fault:
                return samples, times_s
            time.sleep(0.1)  # A drop-out is not hurried, or its length would depend on the computer.
            return samples[:0], times_s[:0]

        return patch.multiple(GeneratorSource, __init__=plugged_in, pull=pulled)

    is_the_run = False

    def intent(self, task):
        draft, calls = task.draft, self._kept("calls", 0)
        if not task.choices:
            self._keep("drafts at start", [*self.drafts_at_start, [os.getpid(), draft.text]])
        self._keep("draft", draft.text)
        waiting = self._kept("timetable", None)[0][len(self.sent) + calls :]
        text = waiting[0][1] if waiting and self.hours >= waiting[0][0] else None
        if text == "HELP" and task.calling():
            self._keep("calls", calls + 1)
            return None
        if draft.asleep:
            return text and (CALL if text == "HELP" else WAKE)
        if draft.menu:
            return NEEDS
        if text in (None, "HELP"):  # Every other time they only look away.
            return PAUSE if len(self.sent) % 2 else None
        return ScriptedWriter(task._predictor, text).next_cell(replace(draft, said=(), said_cases=(), stage=WRITING))


@contextmanager
def hurried_day(clinic, code, timetable):
    hurry = partial(replace, window=False, speed=500, send=str(timetable.outbox), text=None)
    with ExitStack() as patched:
        patched.enter_context(patch.dict(os.environ, {_FOLDER: str(timetable.folder)}))
        patched.enter_context(patch.object(standby, "_MODULE", __name__))
        patched.enter_context(timetable.headset())
        yield patched.enter_context(HomeDay(clinic, clinic.patient(code), hurry))


@dataclass
class Seen:
    killed_with: str = ""  # the half-written message
    troubles: list = field(default_factory=list)
    memory: list = field(default_factory=list)  # (hour, the run's process, its bytes, the console's bytes)


def live_through(day, timetable, hours, kill_at_h, patience_s=600):
    """Presses nothing. Kills the run's process once, in the middle of a message."""
    seen, at_h, deadline = Seen(), -1.0, 0.0
    while timetable.hours < hours or len(timetable.sent) < len(timetable.messages):
        time.sleep(0.05)
        if timetable.hours > at_h:
            at_h, deadline = timetable.hours, time.monotonic() + patience_s
        assert time.monotonic() < deadline and at_h < 1.5 * hours + 1, (day.state, timetable.sent)
        if day.state.trouble not in ("", *seen.troubles[-1:]):
            seen.troubles.append(day.state.trouble)
        if not (run := day.runs.current and day.runs.current.process) or day.state.trouble:
            continue
        if at_h > kill_at_h and not seen.killed_with and len(timetable.half_written) > 3:
            run.child.kill()
            run.child.wait()
            seen.killed_with = timetable.half_written
        elif not seen.memory or at_h > seen.memory[-1][0] + 0.25:
            sizes = (psutil.Process(pid).memory_info().rss for pid in (run.child.pid, os.getpid()))
            seen.memory.append((at_h, run.child.pid, *sizes))
    return seen


if __name__ == "__main__":
    timetable = Timetable(Path(os.environ[_FOLDER]))
    timetable.is_the_run, pause._COMING_BACK_S, pause._STEADY_S = True, _WAITED_FOR_S, 0.02
    AllDayConversation.intent = property(timetable.intent)
    with timetable.headset():
        process_main.main()
