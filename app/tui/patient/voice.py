"""The patient hears each voice for their language, chooses one, and sets how fast it speaks."""

from collections.abc import Callable

from textual.app import ComposeResult
from textual.binding import Binding

from app.record.clinic import Clinic
from app.system.progress import Progress
from app.tui.base.page import Page
from app.tui.widgets.text_and_table import Plain, Table
from app.writing import voice_choice
from app.writing.voice_choice import VoiceRow

_INTRO = "Play each voice to the patient, and keep the one that they prefer. It will speak their messages."
_MORE = "For natural voices, go to the list of patients and press P for Packs."
_RATE_STEP = 10


class VoicePage(Page[None]):
    BINDINGS = [
        Binding("space", "hear", "Hear"),
        Binding("enter", "choose", "Choose", priority=True),
        Binding("left,minus", "rate(-1)", "Slower", key_display="←", priority=True),
        Binding("right,plus", "rate(1)", "Faster", key_display="→", priority=True),
        Binding("escape", "back", "Back"),
    ]

    def __init__(self, clinic: Clinic, code: str) -> None:
        super().__init__(clinic, f"{code} · Voice")
        self._code = code

    def body(self) -> ComposeResult:
        yield Plain(_INTRO, classes="block")
        yield Plain(id="rate", classes="block")
        yield Table("Voice", "")
        yield Plain(id="notice", classes="warning")
        yield Plain(id="more", classes="muted")

    def on_mount(self) -> None:
        self._show_rate()
        self._after(lambda: None)

    @property
    def _rate(self) -> int:
        return voice_choice.rate_of(self.clinic.patient(self._code))

    def _show_rate(self) -> None:
        self.part("rate").show(f"{voice_choice.rate_line(self._rate)} ← is slower, and → is faster.")

    def action_rate(self, steps: int) -> None:
        rate = min(max(self._rate + steps * _RATE_STEP, voice_choice.SLOWEST), voice_choice.FASTEST)
        with self.explained():
            voice_choice.set_rate(self.clinic, self._code, rate)
        self._show_rate()

    def _after(self, change: Callable[[], None]) -> None:
        def work(_: Progress) -> tuple[list[VoiceRow], str | None]:
            change()
            return voice_choice.voices_for(self.clinic, self._code)

        self.run_job("Checking the voices…", work, lambda found: self._show(*found))

    def _show(self, rows: list[VoiceRow], warning: str | None) -> None:
        self.query_one(Table).fill((row["name"], (row["name"], voice_choice.voice_status(row))) for row in rows)
        self.part("notice").show(warning or "")
        self.part("more").show(_MORE if len(rows) == 1 else "")

    def action_hear(self) -> None:
        if name := self.query_one(Table).key:
            self.run_job(f"Speaking: {name}", lambda _: voice_choice.hear(self.clinic, self._code, name))

    def action_choose(self) -> None:
        if name := self.query_one(Table).key:
            self._after(lambda: voice_choice.choose(self.clinic, self._code, name))
