"""Files of the data folder that could not be read. Each is kept under another name, so that it stops nothing."""

from pathlib import Path

from app.system.files import move
from app.system.translation import _

_ENDING = ".damaged"


def set_aside(path: Path) -> Path:
    move(path, aside := path.with_name(path.name + _ENDING))
    return aside


def of_the_folder(folder: Path) -> list[Path]:
    return sorted(folder.glob(f"*{_ENDING}"))


def of_runs(folder: Path) -> list[Path]:
    return sorted(folder.glob(f"recordings/*/*{_ENDING}"))


def notice(aside: Path) -> str:
    said = _(
        "{name} was damaged, and is set aside as {path}. What it listed may be missing: run `p300clinic check`, "
        "restore a backup if need be, and then delete it."
    )
    return said.format(name=aside.stem, path=aside)
