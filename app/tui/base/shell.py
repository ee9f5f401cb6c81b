"""What the clinic's app and the carer's have in common: the look, how keys are read, and the log of faults."""

import os
import sys
from pathlib import Path
from typing import Any

from textual import events
from textual.app import App
from textual.worker import WorkerFailed

from app.record.clinic import Clinic
from app.system import fault_log
from app.tui.widgets.themes import THEMES


class Shell(App[None]):
    CSS_PATH = Path(__file__).parents[1] / "style.tcss"
    TITLE = "P300 Clinic"
    ENABLE_COMMAND_PALETTE = False  # The clinic's app has a palette of its own, and the carer's has none.

    def __init__(self, clinic: Clinic) -> None:
        super().__init__()
        for theme in THEMES.values():
            self.register_theme(theme)
        self.theme = clinic.settings["theme"]

    async def run_async(self, **options: Any) -> None:
        """Textual draws on standard error, which is shut off whenever PortAudio starts. So it is given a copy."""
        usual = sys.__stderr__
        assert usual
        with os.fdopen(os.dup(usual.fileno()), "w", encoding=usual.encoding, errors=usual.errors) as copy:
            sys.__stderr__ = copy  # type: ignore[misc]
            try:
                return await super().run_async(**options)
            finally:
                sys.__stderr__ = usual  # type: ignore[misc]

    async def on_event(self, event: events.Event) -> None:
        """A letter is the same key with Shift or Caps Lock. Text fields read the character, which stays as typed."""
        if isinstance(event, events.Key) and len(letter := event.key.removeprefix("shift+")) == 1:
            event.key = letter.lower()
        await super().on_event(event)

    def _handle_exception(self, error: Exception) -> None:
        """Textual brings every fault of a screen or a worker here, and none reaches Python's own hook."""
        fault_log.log(error.error if isinstance(error, WorkerFailed) else error)
        super()._handle_exception(error)
