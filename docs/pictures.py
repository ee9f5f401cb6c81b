"""Makes the manual's pictures from the demo's fictional patients.

xvfb-run -s "-screen 0 1280x720x24" .venv/bin/python -m docs.pictures [screens] [windows] [report]
"""

import asyncio
import os
import subprocess
import sys
import time
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image, ImageGrab

from app.demo import fill_demo
from app.engine.task import Task
from app.engine.window_presenter import Window
from app.exchange.pdf.patient import ReportOptions, write_report
from app.record.clinic import Clinic
from app.record.patients import edit_patient
from app.run.options import RunOptions
from app.tui.patient.home_use import HomeUsePage
from app.tui.visit.console.live_run import start_run
from app.tui.visit.signal_check import SignalPage
from app.writing.all_day import AllDayConversation
from app.writing.conversation import Conversation
from app.writing.instructions.phrase_files import Phrases, english
from app.writing.message_draft import ASLEEP, Draft
from app.writing.prediction import Predictor
from app.writing.predictor_setup import predictor_for
from paradigms.layout import NEEDS, TURN_PAGE, WAKE, Layout
from paradigms.notices import NO_STRIP, Strip, Tone
from paradigms.registry import PARADIGMS, build_layout, default_text, first_line
from paradigms.scene import describe_scene, rest_cells
from paradigms.settings import FACE, DisplaySettings
from tests.app.tui.driving import therapist_at
from tests.app.tui.pictures import picture
from tests.carers import carer_at
from tests.helpers import enter_day_at_home, make_plan

IMAGES = Path(__file__).parent / "images"
SETTINGS = DisplaySettings()
MESSAGE = "I am cold, and it is 10:30 already. Could you please close the"


def save(image: Image.Image, name: str, width: int) -> None:
    image.thumbnail((width, 2 * width), Image.Resampling.LANCZOS)
    image.convert("RGB").quantize(64, Image.Quantize.FASTOCTREE).save(IMAGES / f"{name}.png", optimize=True)


async def at_home(clinic: Clinic) -> None:
    make_plan(clinic, "DEMO-1", phone="01234 567890")
    for days_ago in range(1, 13):
        enter_day_at_home(clinic, "DEMO-1", days_ago, 3 if days_ago == 4 else 5, origin="simulated")
    edit_patient(clinic, "DEMO-1", {"name": "Fictional Ana"})
    async with carer_at(clinic, "DEMO-1", replace) as me:
        await me.sees("All the electrodes are good")
        picture(me.app, IMAGES / "carer.png")
    async with therapist_at(clinic, size=(120, 26), demo=True) as me:
        await me.app.push_screen(HomeUsePage(clinic, "DEMO-1"))
        await me.sees("The speller was on")
        await me.sees("Write the stick")
        picture(me.app, IMAGES / "home-use.png")


async def screens(clinic: Clinic) -> None:
    async with therapist_at(clinic, size=(120, 40), demo=True) as me:

        async def take(name: str, after_s: float = 2.0) -> None:
            await me.pilot.pause(after_s)
            picture(me.app, IMAGES / f"{name}.png")

        await me.sees("SIMULATED")
        await take("worklist")
        await me.press("down", "enter")
        await take("patient")
        await me.press("escape", "up", "enter", "v")
        await take("visit")
        request = RunOptions("DEMO-1", "calibration", paradigm="rc", window=False, speed=10, seed=1)
        await me.app.push_screen(SignalPage(clinic, replace(request, speed=1)))
        await me.sees("good")
        await take("signal", 6.0)
        await me.press("escape")
        start_run(me.app.screen, replace(request, mode="copy", repetitions=5), wait=False)
        await me.sees("Next C")
        await take("console", 0.8)
        await me.press("escape")
        await me.choose("other")
        await me.sees("aborted")


def still(
    name: str,
    layout: Layout,
    task: Task,
    lit: Sequence[str] = (),
    settings: DisplaySettings = SETTINGS,
    strip: Strip = NO_STRIP,
) -> None:
    talking = isinstance(task, Conversation)
    prompt = task.prompt(layout.paradigm, cued=not talking)
    scene = {**describe_scene(layout, settings), "preview": lit, "controls": task.controls if talking else {}}
    if talking:
        scene["strip"], scene["rest_cells"] = True, rest_cells(layout)
    with closing(Window(scene, layout.lit_fraction)) as window:
        window.show(prompt.cue, prompt.typed, None if layout.serial else prompt.target, prompt.labels, prompt.tone)
        window.show_strip(strip)
        time.sleep(1.5)
        save(ImageGrab.grab(xdisplay=os.environ["DISPLAY"]), name, 640)


def writing(
    name: str, paradigm: str, *then: str, settings: DisplaySettings = SETTINGS, strip: Strip = NO_STRIP
) -> None:
    layout = build_layout(paradigm, settings, talking=True, words=True)
    talk = Conversation(predictor_for(layout, ("prior", "completion"), "en"), f"{MESSAGE} window?")
    while not talk.draft.text.endswith("THE "):
        talk.accept(talk.intent, None)
    for symbol in then:
        talk.accept(symbol, None)
    still(name, layout, talk, (), settings, strip)


def windows() -> None:
    phrases = Phrases(english())
    for name in (name for name, paradigm in PARADIGMS.items() if paradigm.medium == "screen"):
        settings = replace(SETTINGS, flash=FACE) if PARADIGMS[name].variant_of else SETTINGS
        layout = build_layout(name, settings)
        task = Task(default_text(layout, settings, calibration=False))
        for symbol in task.text[:5]:
            task.accept(symbol, None)
        still(name, layout, task, layout.lanes[0][3], settings)
    for name in first_line():
        writing(f"{name}-communication", name, "W")
    layout = build_layout("rc", talking=True)
    still("rest", layout, AllDayConversation(Predictor(layout), begins_with=Draft(stage=ASLEEP)), [WAKE])
    call = Strip(tone=Tone.CALL, text=f"SUCTION: {phrases('called_seconds', seconds=20)}", keys=phrases("answer"))
    writing("call", "rc", "W", strip=call)
    writing("rc-needs", "rc", NEEDS)
    writing("rc-second-page", "rc", TURN_PAGE)
    writing("rc-large-print", "rc", settings=replace(SETTINGS, large_print=True))


def report(clinic: Clinic) -> None:
    write_report(clinic, "DEMO-1", pdf := clinic.folder / "report.pdf", ReportOptions(), overwrite=True)
    subprocess.run(["pdftoppm", "-png", "-singlefile", "-r", "120", pdf, clinic.folder / "report"], check=True)
    save(Image.open(clinic.folder / "report.png"), "report", 750)


def main(wanted: Sequence[str]) -> None:
    with TemporaryDirectory() as folder, Clinic(Path(folder)) as clinic:
        clinic.change_settings({"therapist": "Fictional therapist", "source": "simulator"})
        if "windows" in wanted:
            windows()
        if {"report", "screens"} & set(wanted):
            fill_demo(clinic, print)
        if "report" in wanted:
            report(clinic)
        if "screens" in wanted:
            asyncio.run(screens(clinic))
            asyncio.run(at_home(clinic))


if __name__ == "__main__":
    main(sys.argv[1:] or ("screens", "windows", "report"))
