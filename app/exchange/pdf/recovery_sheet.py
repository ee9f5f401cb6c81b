"""The page on which a recovery key is printed."""

from datetime import date
from pathlib import Path

from app.assessment.wording import clinic_name
from app.record.clinic import Clinic
from app.system.errors import UserError
from app.system.files import require_free, written_whole
from app.system.translation import _
from reports.document import Page, block, heading, render


def require_place(clinic: Clinic, path: Path, overwrite: bool = False) -> None:
    if clinic.folder.resolve() in path.resolve().parents:
        raise UserError(_("A key inside the data folder would open it for anybody: choose another place."))
    require_free(path, overwrite)


def write_sheet(clinic: Clinic, key: str, path: Path, paper: str = "a4", overwrite: bool = False) -> None:
    require_place(clinic, path, overwrite)
    title = _("P300 Clinic recovery key")
    keeping = _(
        "Whoever has this key can read every patient's record. Lock this page away, apart from the laptop and its "
        "backups. Once it is printed, delete the PDF."
    )
    forgotten = _(
        "Open P300 Clinic. Where it asks for the passphrase, type this key, and press Enter. Nothing shows while you "
        "type, and capitals and dashes do not matter. Then choose a new passphrase, and print the new key."
    )
    backups = _(
        "This key also opens the backups that were made while it was in use, on any laptop: type it as their "
        "passphrase. A new passphrase comes with a new key. Keep this page for as long as you keep those backups."
    )
    blocks = [
        heading(title, 1),
        block("answer", key, more=()),
        block("paragraph", keeping),
        heading(_("If the passphrase is forgotten")),
        block("paragraph", forgotten),
        heading(_("Backups")),
        block("paragraph", backups),
    ]
    pdf = render(Page(title, clinic_name(clinic.settings["clinic"]), "", str(date.today()), paper), blocks)
    with written_whole(path) as scratch:
        scratch.write_bytes(pdf)
