"""Shows a new recovery key, this once, and saves it as a page to print."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import VerticalScroll

from app.record.clinic import Clinic
from app.system.progress import Progress
from app.system.translation import _
from app.tui.base.form import Values
from app.tui.base.page import Page
from app.tui.base.save_dialog import ask_where, paper_field
from app.tui.widgets.buttons import Buttons
from app.tui.widgets.panels import Panel
from app.tui.widgets.text_and_table import Plain


class RecoveryKeyPage(Page[None]):
    BINDINGS = [Binding("p", "print", "Save a page to print"), Binding("enter,escape", "cancel", "Done")]

    def __init__(self, clinic: Clinic, key: str, notes: Sequence[str]) -> None:
        super().__init__(clinic, _("Encryption · Your recovery key"))
        self._key = key
        self._notes = notes
        self._sheets: set[Path] = set()

    def body(self) -> ComposeResult:
        opening = _("The data is encrypted. If you forget the passphrase, type this key in its place:")
        keeping = _(
            "It is shown only now. Print it or write it down, and lock it away, apart from the laptop. "
            "With neither the passphrase nor the key, nobody can get the data back."
        )
        earlier = _("Any earlier key now opens only the backups that were made in its time.")
        with Panel(_("Your recovery key")), VerticalScroll():
            yield Plain(opening, classes="block")
            yield Plain(f"    {self._key}\n", classes="section")
            for text in (keeping, earlier):
                yield Plain(text, classes="block")
            for note in self._notes:
                yield Plain(note, classes="warning")
        yield Buttons((_("P: save a page to print"), "print"), (_("Enter: done"), "cancel"))

    def action_print(self) -> None:
        def write(path: Path, values: Values, _progress: Progress) -> list[str]:
            from app.exchange.pdf.recovery_sheet import write_sheet

            write_sheet(self.clinic, self._key, path, values["paper"], overwrite=True)
            self._sheets.add(path)
            return [_("Open that file, and print it now.")]

        ask_where(self, _("Recovery key"), "recovery-key.pdf", write, [paper_field()])

    def confirm_leaving(self, leave: Callable[[], Any]) -> None:
        def delete_and_leave() -> None:
            with self.explained():
                for sheet in self._sheets:
                    sheet.unlink(missing_ok=True)
                leave()

        if not self._sheets:
            self.confirm(_("Have you written the key down? It cannot be shown again."), leave)
            return
        ways = {
            _("Not yet: go back"): lambda: None,
            _("It is printed: delete the PDF"): delete_and_leave,
            _("Keep the PDF: it is not on this laptop, or I will delete it"): leave,
        }
        self.offer(_("Is the key printed? Whoever finds the PDF can open the data."), ways)
