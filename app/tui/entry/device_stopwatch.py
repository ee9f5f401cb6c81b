"""Times the patient's usual device on a sentence."""

import time

from textual.app import ComposeResult
from textual.binding import Binding
from textual.widgets import Digits, Input

from app.assessment.whole_record import patient_record
from app.record.clinic import Clinic
from app.system import languages
from app.tui.base.page import Page
from app.tui.entry.record_forms import fact_form
from app.tui.widgets.text_and_table import Plain
from paradigms.registry import DEFAULT_PARADIGM, usual_sentence


class Stopwatch(Page[None]):
    BINDINGS = [
        Binding("enter", "start_stop", "Start / stop", priority=True),
        Binding("f2", "figures", "Type the figures instead"),
        Binding("escape", "cancel", "Cancel"),
    ]

    def __init__(self, clinic: Clinic, code: str, sentence: str | None, racing: bool = False) -> None:
        """In a race the device is used with its own prediction. Otherwise it writes letter by letter."""
        super().__init__(clinic, f"{code} · Time the usual device")
        language = languages.tag_of(clinic.patient(code).language)
        self._code, self._sentence = code, sentence or usual_sentence(DEFAULT_PARADIGM, language)
        self._racing = racing
        self._started_s: float | None = None

    @property
    def unsaved(self) -> bool:
        return self._started_s is not None

    def body(self) -> ComposeResult:
        how = "as they do every day, with its word prediction" if self._racing else "letter by letter"
        told = f"Have the patient write this with their usual device, {how}. Press Enter at the start and at the end."
        yield Plain(told, classes="block")
        yield Input(self._sentence, compact=True)
        yield Digits("0:00.0")

    def on_mount(self) -> None:
        self.set_interval(0.1, self._tick)

    def _tick(self) -> None:
        if self._started_s is not None:
            minutes, seconds = divmod(time.monotonic() - self._started_s, 60)
            self.query_one(Digits).update(f"{minutes:.0f}:{seconds:04.1f}")

    def action_start_stop(self) -> None:
        if self._started_s is None:
            self._started_s = time.monotonic()
        else:
            self.action_figures()

    def action_figures(self) -> None:
        text = self.query_one(Input).value.strip()
        timed: dict[str, object] = {}
        if self._started_s is not None:
            seconds = max(0.1, round(time.monotonic() - self._started_s, 1))
            timed = {"characters": len(text), "seconds": seconds, "errors": 0}
        task = {"text": text, "prediction": "yes" if self._racing else "no"} if timed or self._racing else {}
        trials = patient_record(self.clinic, self._code)["device_trials"]
        device = {"kind": trials[-1]["kind"]} if trials else {}
        self.dismiss()
        self.app.push_screen(fact_form(self.clinic, self._code, "device", {**device, **task, **timed}, bool(timed)))
