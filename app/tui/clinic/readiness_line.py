"""The worklist's line on whether everything is ready: the amplifier, and the age of the last backup."""

from datetime import date
from functools import partial
from typing import TYPE_CHECKING

from textual.app import ComposeResult
from textual.containers import Horizontal

from app.record.clinic import Clinic
from app.record.reminder_dates import day_of
from app.tui.widgets.buttons import Push

if TYPE_CHECKING:
    from app.record.rigs import Rig

_OVERDUE_DAYS = 7
_LOOK_EVERY_S = 10


class Readiness(Horizontal):
    def __init__(self, clinic: Clinic) -> None:
        super().__init__()
        self._clinic = clinic
        self._amplifier = Push("Amplifier", "rigs", "amplifier")
        self._backup = Push("", "upkeep('ask_backup')")
        self._rig: Rig | None = None
        self._sending: bool | None = None

    def compose(self) -> ComposeResult:
        yield self._amplifier
        yield self._backup

    def on_mount(self) -> None:
        self.set_interval(_LOOK_EVERY_S, self._look)

    def show_backup(self, anything_to_lose: bool) -> None:
        day = day_of(self._clinic.folder, "last-backup")
        days = max(0, (date.today() - day).days) if day else None
        overdue = days is None or days > _OVERDUE_DAYS
        when = {0: "today", 1: "yesterday"}.get(days or 0, f"{days} days ago")
        text = "No backup on record" if days is None else f"Backed up {when}"
        self._backup.set_class(overdue, "wanting").show(f"! {text}: press B" if overdue else f"✓ {text}")
        self._backup.display = anything_to_lose

    def show_amplifier(self) -> None:
        from app.record.rigs import saved_rigs

        simulated = self._clinic.settings["source"] == "simulator"
        rig = None if simulated else next(iter(saved_rigs(self._clinic)), None)
        if rig != self._rig:
            self._rig, self._sending = rig, None
        if rig:
            self._heard(rig, self._sending)
            self._look()
        else:
            text = "◇ Simulator, for practice" if simulated else "! No amplifier is set up: press G"
            self._amplifier.set_class(not simulated, "wanting").show(text)

    def _look(self) -> None:
        if self._rig and self.screen.is_active and not any(w.node is self and w.is_running for w in self.workers):
            self.run_worker(partial(self._find, self._rig), thread=True)

    def _find(self, rig: "Rig") -> None:
        from app.rig.rig_setup import is_there

        self.call_later(self._heard, rig, is_there(rig))

    def _heard(self, rig: "Rig", sending: bool | None) -> None:
        if rig == self._rig:
            self._sending = sending
            state = {None: "… Amplifier", True: "● Amplifier found", False: "○ Amplifier not found"}[sending]
            if rig.board:  # It is started only when it is needed, so only its dongle can be looked for.
                state = {None: "◇ Board", True: "● Dongle found", False: "○ Dongle not found"}[sending]
            channels = f", {len(rig.mapping.names)} channels" if rig.mapping else ""
            self._amplifier.set_class(sending is False, "wanting").show(f"{state}: {rig.name}{channels}")
