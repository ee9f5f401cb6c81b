"""A patient who calls when the test says so, and a dongle that it can pull. `install` puts them into a real process.

They and the test speak through files in a folder of their own, as every process of the laptop may be killed.
"""

import os
import time
from pathlib import Path

FOLDER = "P300CLINIC_TEST_BAD_DAY"
CUT_OFF_S = 5.0  # in place of a minute
SITE = """import sys
if sys.orig_argv[-1] in ("app.home.day.process", "app.run.process.main"):
    import bad_day
    bad_day.install()
"""


def install():
    """The patches are made as each module is imported, so that a process starts as quickly as it really does."""
    import importlib.machinery

    patches = {
        "app.home.day.carer_alarm": _hurry_the_alarm,
        "app.engine.pause": _hurry_the_wait,
        "app.eeg.live.source": _loosen_the_dongle,
        "app.writing.all_day": _seat_the_patient,
        "app.run.event_dispatch": _note_what_happens,
    }
    execute = importlib.machinery.SourceFileLoader.exec_module

    def execute_and_patch(loader, module):
        execute(loader, module)
        if module.__name__ in patches:
            patches[module.__name__](module, Path(os.environ[FOLDER]))

    importlib.machinery.SourceFileLoader.exec_module = execute_and_patch


def _hurry_the_alarm(carer_alarm, folder):
    carer_alarm.CUT_OFF_S = CUT_OFF_S


def _hurry_the_wait(pause, folder):
    pause._COMING_BACK_S = 3.0


def _loosen_the_dongle(module, folder):
    source = module.GeneratorSource
    plug_in, pull = source.__init__, source.pull

    def plugged_in(self, generator):
        if (folder / "pulled").exists():
            raise module.UserError("There is no serial port.")
        plug_in(self, generator)

    def pulled(self, now_s):
        samples, times_s = pull(self, now_s)
        self.fault = "The board has stopped sending EEG." if (folder / "pulled").exists() else None
        return (samples[:0], times_s[:0]) if self.fault else (samples, times_s)

    source.__init__, source.pull = plugged_in, pulled


def _seat_the_patient(all_day, folder):
    from paradigms.layout import NEEDS

    def intent(task):
        need = next((path.name.removeprefix("wants ") for path in folder.glob("wants *")), None)
        if task.draft.asleep:
            return need and (all_day.CALL if need == "HELP" else all_day.WAKE)
        if task.draft.menu:
            return next((cell for cell, label in task.labels().items() if label == need), NEEDS)
        return need and NEEDS

    all_day.AllDayConversation.intent = property(intent)


def _note_what_happens(module, folder):
    from app.engine import events

    dispatch = module.EventDispatcher.__call__

    def noted(self, event):
        is_a_call = isinstance(event, events.Needed) and event.urgent
        if is_a_call or isinstance(event, events.Flashed):
            with (folder / ("calls" if is_a_call else "flashes")).open("a") as log:
                log.write(f"{time.monotonic()}\n")
        if is_a_call:
            for wish in folder.glob("wants *"):
                wish.unlink()
        dispatch(self, event)

    module.EventDispatcher.__call__ = noted
