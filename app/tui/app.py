"""The application shell."""

import asyncio
from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

from textual import events
from textual.binding import Binding
from textual.screen import Screen

from app.record.clinic import Clinic
from app.tui.base.form import Form
from app.tui.base.help import help_text
from app.tui.base.page import Page
from app.tui.base.shell import Shell
from app.tui.clinic.worklist import PatientList
from app.tui.widgets.dialogs import Notice

if TYPE_CHECKING:
    from app.tui.visit.run_result import RunResult


class ClinicApp(Shell):
    BINDINGS = [
        Binding("f1,question_mark", "help", "Help", key_display="F1"),
        Binding("ctrl+p", "find", "Find", show=False, priority=True),
    ]

    def __init__(self, clinic: Clinic, demo: bool = False, recovered: bool = False) -> None:
        """A clinic that was `recovered` was opened by its recovery key, and needs a new passphrase."""
        super().__init__(clinic)
        self._recovered = recovered
        self.clinic, self._demo = clinic, demo
        self._pressed: tuple[events.MouseDown, Screen[object]] | None = None

    def on_mount(self) -> None:
        self._worklist = PatientList(self.clinic, self._demo)
        self.push_screen(self._worklist)
        if self._recovered:
            self._worklist.perform("upkeep('replace_forgotten_passphrase')")

    def _is_stray(self, event: events.MouseDown | events.MouseUp) -> bool:
        """The second half of a double click must not land on the screen that the first half opened."""
        if isinstance(event, events.MouseUp):
            return self._pressed is None
        before, self._pressed = self._pressed, (event, self.screen)
        if before:
            first, first_screen = before
            soon = event.time - first.time < self.CLICK_CHAIN_TIME_THRESHOLD
            if soon and first.screen_offset == event.screen_offset and first_screen is not self.screen:
                self._pressed = None
        return self._pressed is None

    async def on_event(self, event: events.Event) -> None:
        if isinstance(event, events.InputEvent) and not self.screen_stack:  # The app is closing.
            return
        if isinstance(event, events.MouseDown | events.MouseUp) and not event.is_forwarded and self._is_stray(event):
            return
        if isinstance(event, events.Key) and not event.is_forwarded and await self._taken_in_turn(event):
            return
        await super().on_event(event)

    async def _taken_in_turn(self, event: events.Key) -> bool:
        """Keeps a form's keys in order. Otherwise Enter overtakes the last letters, and letters overtake Backspace."""
        field = self.focused
        if event.is_printable or field is None or not isinstance(self.screen, Form):
            return False
        caught_up = asyncio.Event()
        if field.call_later(caught_up.set):
            with suppress(TimeoutError):  # the field may be closing
                await asyncio.wait_for(caught_up.wait(), 2)
        bound = self.screen.active_bindings.get(event.key)
        return bool(bound and bound.node is field and await self.run_action(bound.binding.action, field))

    def on_run_result_resume_asked(self, asked: "RunResult.ResumeAsked") -> None:
        from app.tui.visit.run_forms import begin_run

        begin_run(asked.page, asked.options, lambda _: asked.page.action_back())

    def action_help(self) -> None:
        if isinstance(self.screen, Page):
            self.push_screen(Notice(help_text(self.screen)))

    async def action_find(self) -> None:
        from app.tui.clinic.palette_commands import palette_for

        if isinstance(self.screen, Page):
            palette = palette_for(self.screen, self._worklist)
            await self.push_screen(palette)  # waits, so that the next keys find its field
            palette.set_focus(palette.query_one("Input"))

    async def action_quit(self) -> None:
        self._leave(list(self.screen_stack))

    def _leave(self, screens: Sequence[Screen[object]]) -> None:
        """Every open page, from the top down, may ask before it is closed."""
        if not screens:
            self.exit()
        elif isinstance(screens[-1], Page):
            screens[-1].confirm_leaving(lambda: self._leave(screens[:-1]))
        else:
            self._leave(screens[:-1])
