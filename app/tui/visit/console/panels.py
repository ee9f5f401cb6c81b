"""The console's panels, filled from the run's progress."""

import time

from textual.app import ComposeResult
from textual.containers import Horizontal, Vertical

from app.assessment import wording
from app.assessment.runs.run_metrics import Figures, text_and_figures
from app.run.options import RunOptions
from app.run.process.messages import Ready
from app.run.run_progress import RunProgress
from app.tui.visit.console import status_text
from app.tui.visit.console.gauges import Averages, Leaders, ProgressLine
from app.tui.visit.console.patient_screen_mirror import Mirror
from app.tui.visit.eeg_traces import Traces
from app.tui.widgets.panels import Panel, is_roomy
from app.tui.widgets.text_and_table import Plain
from db.terms import Aid, Mode
from paradigms.keys import in_words
from paradigms.registry import traits_of
from paradigms.symbol_text import named

_LIT_S = 0.12
_EVERY_S = 0.25


class ConsolePanels(Horizontal):
    """Only the mirror follows every flash. The rest is looked at four times a second, and drawn if it has changed."""

    def __init__(self, options: RunOptions, line: ProgressLine) -> None:
        super().__init__(classes="calibrating" if options.mode == Mode.CALIBRATION else "")
        self._mode, self._line = options.mode, line
        listening = traits_of(options.paradigm).medium == "sound"
        self._mirror, self._leaders, self._averages = Mirror(), Leaders(), Averages()
        self._traces = Traces("The EEG appears 2 s into the run.")
        self._text, self._details = Plain(id="text"), Plain()
        title = "What the patient hears" if listening else "Patient's screen"
        self._patient = Panel(title, self._text, self._mirror)
        middle = ("Response", self._averages) if self._mode == Mode.CALIBRATION else ("Leading", self._leaders)
        self._middle, self._eeg = Panel(*middle, id="middle"), Panel("EEG", self._traces)
        self._figures = Figures()
        self._seen: dict[object, object] = {}
        self._looked_s = 0.0

    def compose(self) -> ComposeResult:
        yield Vertical(self._patient, Panel("Details", self._details, id="run-details"), id="patient-side")
        yield Vertical(self._middle, self._eeg)

    def on_resize(self) -> None:
        self.set_class(is_roomy(self.app), "roomy")

    def _changed(self, what: object, value: object) -> bool:
        before, self._seen[what] = self._seen.get(what), value
        return before != value

    def _write(self, part: Plain, lines: list[str]) -> None:
        if self._changed(part, lines):
            part.show(*lines)

    def _beside(self, panel: Panel, aside: str, more: str = "") -> None:
        if self._changed(panel, (aside, more)):
            panel.entitle(panel.name_on_tab + more, aside)

    def follow(self, run: Ready, progress: RunProgress, running: bool) -> None:
        now_s = time.monotonic()
        # With a real window the mirror stays still, so that it cannot catch the patient's eye.
        mirrored = not run.options.window and now_s - progress.lit_at_s < _LIT_S
        self._mirror.show(run.layout, progress.lit if mirrored else (), progress.prompt)
        if self._changed("running", running) or now_s - self._looked_s >= _EVERY_S:
            self._looked_s = now_s
            self._show_progress(run, progress, running)
            self._show_panels(run, progress)

    def _show_progress(self, run: Ready, progress: RunProgress, running: bool) -> None:
        made, expected = progress.made, progress.prompt.expected
        if self._changed("made", (len(made), made[-1:])):
            self._figures = text_and_figures(made, run.layout.paradigm, self._mode, len(run.layout.symbols))[1]
            self._write(self._details, status_text.details(run, self._figures))
        where = f"symbol {min(len(made) + 1, expected)} of {expected}" if expected else f"selection {len(made) + 1}"
        where = where if expected or running else wording.counted(len(made), "selection")
        where = "the answer" if self._mode == Mode.QUESTION else where
        self._line.show(
            f"Running · {where}" if running else where.capitalize(),
            len(made) / expected if expected else None,
            status_text.time_left(run, made, expected) if expected else "",
            status_text.score(self._mode, made, self._figures),
        )

    def _show_panels(self, run: Ready, progress: RunProgress) -> None:
        self._write(self._text, status_text.text(run, progress, max(10, self._text.size.width - 8)))
        minutes, seconds = divmod(int(progress.elapsed_s), 60)
        count = wording.repetitions(run.repetitions)
        self._beside(self._patient, f"up to {count}" if Aid.ADAPTIVE in (run.options.aids or ()) else count)
        self._beside(self._eeg, self._traces.aside, f" · {minutes}:{seconds:02} recorded" if minutes or seconds else "")
        if self._mode == Mode.CALIBRATION:
            self._averages.show(found := progress.averaged)
            aside = f"{found.channel}, {wording.counted(found.trials, 'symbol')}" if found and found.trials else ""
            self._beside(self._middle, aside)
        else:
            labels, paradigm = progress.prompt.labels, run.layout.paradigm
            leaders = [(in_words(labels.get(cell, named(cell, paradigm))), share) for cell, share in progress.leaders]
            empty = "The likeliest symbols appear here as the evidence comes in."
            if self._mode == Mode.QUESTION:
                empty = "Hidden during a question, as an early favourite could be taken for the answer."
            self._leaders.show(leaders, empty)
        if self._changed("traced", (traced := progress.traced, progress.health)):
            self._traces.show(progress.health, traced.samples_uv if traced else None)
