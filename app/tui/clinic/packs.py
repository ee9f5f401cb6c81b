"""The language pack and the voice pack: their state and licences, adding and removing."""

from functools import partial
from pathlib import Path

from textual.app import ComposeResult
from textual.binding import Binding

from app.packs import installation
from app.packs.catalogue import PACKS, VOICE, Pack
from app.packs.installation import PackRow, list_packs
from app.record.clinic import Clinic
from app.system.errors import UserError
from app.system.progress import Progress
from app.tui.base.background_job_form import JobForm
from app.tui.base.form import Field, Values
from app.tui.base.page import Page
from app.tui.widgets.buttons import Buttons
from app.tui.widgets.panels import Panel
from app.tui.widgets.text_and_table import Plain, Table

_INTRO = "Packs are optional. Each is fetched once and then works offline: nothing that a patient writes is sent."
_FROM_FOLDER = {
    "language": "Give a copy of the folder packs, from the data folder of a laptop that has this pack.",
    "voice": "Give a copy of the folder packs from another laptop's data folder, or a folder with a Piper voice "
    "in any language: NAME.onnx and NAME.onnx.json.",
}


class PackList(Page[None]):
    BINDINGS = [
        Binding("a", "fetch", "Add from the internet"),
        Binding("f", "copy", "Add from a folder"),
        Binding("x", "remove", "Remove"),
        Binding("escape", "back", "Back"),
    ]

    def __init__(self, clinic: Clinic) -> None:
        super().__init__(clinic, "Packs")
        self._rows: dict[str, PackRow] = {}

    def body(self) -> ComposeResult:
        yield Plain(_INTRO, classes="block")
        yield Panel("Packs", Table("Pack", "State", "Size"), id="packs")
        yield Panel("About this pack", Plain(id="damage", classes="warning"), Plain(id="about", classes="line"))
        yield Buttons(("A: add from the internet", "fetch"), ("F: add from a folder", "copy"), ("X: remove", "remove"))

    def on_mount(self) -> None:
        self.run_job("Checking the packs…", lambda _: list_packs(self.clinic.folder), lambda rows: self._show(*rows))

    def _show(self, *rows: PackRow) -> None:
        self._rows |= {row["name"]: row for row in rows}
        self.query_one(Table).fill(
            (name, (name, row["state"], f"{row['megabytes']} MB")) for name, row in self._rows.items()
        )
        self.on_data_table_row_highlighted()

    @property
    def _pack(self) -> Pack | None:
        return PACKS.get(self.query_one(Table).key or "")

    def on_data_table_row_highlighted(self) -> None:
        if pack := self._pack:
            row = self._rows[pack.name]
            here = f"Here: {', '.join(row['voices'])}. To choose one, open a patient and press A."
            self.part("damage").show(row["problem"] or "")
            about = [pack.purpose, here, pack.licence] if row["voices"] else [pack.purpose, pack.licence]
            self.part("about").show("\n\n".join(about))

    def action_fetch(self) -> None:
        if pack := self._pack:
            work = partial(installation.add, self.clinic.folder, pack, None)
            question = f"Fetch the {pack.name} pack from Hugging Face? It is up to {pack.size / 2**20:.0f} MB."
            self.confirm(question, partial(self.run_job, f"Fetching the {pack.name} pack…", work, self._show))

    def action_copy(self) -> None:
        if not (pack := self._pack):
            return

        def work(values: Values, progress: Progress) -> PackRow:
            if not (given := values["folder"].strip().strip("\"'")):
                raise UserError("No folder is given: type or paste its path.")
            return installation.add(self.clinic.folder, pack, Path(given), progress)

        heading = f"Add the {pack.name} pack from a folder"
        fields = [Field("folder", "Folder")]
        form = JobForm(self.clinic, heading, fields, "Copying…", work, self._show, _FROM_FOLDER[pack.name])
        self.app.push_screen(form)

    def action_remove(self) -> None:
        if not (pack := self._pack) or self._rows[pack.name]["state"] == "absent":
            return

        def ask(voice: str | None) -> None:
            remove = partial(installation.remove, self.clinic.folder, pack, voice)
            what = f"voice {voice}" if voice else f"{pack.name} pack"
            self.confirm(f"Remove the {what}?", lambda: self.run_job("Removing…", lambda _: remove(), self._show))

        if pack is VOICE:
            each = {name: partial(ask, name) for name in self._rows[pack.name]["voices"]}
            self.offer("Remove which?", {"Every voice": partial(ask, None), **each})
        else:
            ask(None)
