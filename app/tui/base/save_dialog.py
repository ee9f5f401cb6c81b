"""Asks where to save a file, writes it in the background, and shows where it went."""

from collections.abc import Callable, Sequence
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

from app.system.errors import UserError
from app.system.files import documents_folder
from app.system.progress import Progress
from app.system.translation import _
from app.tui.base.background_job_form import JobForm
from app.tui.base.form import Field, Values
from app.tui.base.page import Page

Writer = Callable[[Path, Values, Progress], Sequence[str] | None]  # may return notes on what it wrote


def typed_path(text: str) -> Path:
    """A path as typed or pasted, perhaps in quotes."""
    if not text.strip():
        raise UserError("The path is empty: give a file's name.")
    try:
        return Path(text.strip().strip("\"'")).expanduser().absolute()
    except RuntimeError as error:
        raise UserError("That home folder does not exist: give the whole path.") from error


def paper_field() -> Field:
    return Field("paper", _("Paper"), choices={"a4": "A4", "letter": _("Letter")})


def _completed(text: str, suggested: Path) -> Path:
    """A file gets the suggested ending if it lacks it, and the suggested name if only a folder is given."""
    path = typed_path(text)
    if suggested.suffix and path.is_dir():
        return path / suggested.name
    return path if path.name.lower().endswith(suggested.suffix) else Path(f"{path}{suggested.suffix}")


class _SaveForm(JobForm):
    suggested: Path

    def submitted(self, result: Values) -> None:
        with self.explained():
            path = _completed(result["path"], self.suggested)
            start = partial(super().submitted, {**result, "path": str(path)})
            if path.is_file():
                self.confirm(f"{path} already exists. Replace it?", start)
            else:
                start()


def ask_where(page: Page[Any], what: str, name: str, write: Writer, options: Sequence[Field] = ()) -> None:
    """The suggested name is the time, and then `name`."""
    suggested = documents_folder() / f"{datetime.now():%Y%m%d-%H%M}-{name}"
    where = Field("path", "Save as", str(suggested), check=typed_path)

    def work(values: Values, progress: Progress) -> str:
        path = Path(values["path"])
        notes = write(path, values, progress) or ()
        return "\n\n".join([f"Saved\n{path}", *notes])

    form = _SaveForm(page.clinic, what, [where, *options], "Writing…", work, page.tell)
    form.suggested = suggested
    page.app.push_screen(form)
