"""How long the window takes to draw one flash of the two main writing screens.

xvfb-run -s "-screen 0 1280x720x24" python -m benchmarks.drawing
"""

import random
import time
from contextlib import closing

import numpy as np

from app.engine.flash_schedule import RandomSchedule
from app.engine.window_presenter import Window
from app.writing.conversation import Conversation
from app.writing.predictor_setup import predictor_for
from paradigms.registry import build_layout
from paradigms.scene import describe_scene
from paradigms.settings import DisplaySettings

FLASHES = 200

print("| screen | draw, ms: p50 | p99 |\n|---|---|---|")
for name in ("rc", "lsc"):
    layout = build_layout(name, settings := DisplaySettings(soa_s=0.07), talking=True, words=True)
    task = Conversation(predictor_for(layout, ("prior", "completion"), "en"), "PLEASE CLOSE THE WINDOW")
    while "THE" not in task.draft.text:
        task.accept(task.intent, None)
    prompt = task.prompt(name, cued=False)
    with closing(
        Window({**describe_scene(layout, settings), "controls": task.controls}, layout.lit_fraction)
    ) as window:
        window.show(prompt.cue, prompt.typed, None, prompt.labels)
        window.play(1, RandomSchedule(layout, 20, 1.0, random.Random(0)).plan(0, window.now_s, afresh=True))
        shown = 0
        while shown < FLASHES:
            time.sleep(0.2)
            shown += len(window.poll())
        print(f"| {name} | {' | '.join(f'{1000 * s:.1f}' for s in np.quantile(window.frames.draw_s, [0.5, 0.99]))} |")
