"""The one window into which a patient's messages are typed: how it is known again, and where that is kept."""

import json
import re
from dataclasses import asdict, dataclass
from pathlib import Path

from app.system import sealed_files
from app.system.errors import UserError

_COUNT = r"[(\[]\d+\+?[)\]]"
_DASH = r" [-–—|] "
# What comes and goes in a title. A count anywhere else stays, as "Ward (2)" and "Ward (3)" may be two chats.
_PASSING = re.compile(
    rf"^(?:{_COUNT} |[*•●] ?)+"  # unread messages or unsaved changes, at the start
    rf"|{_DASH}{_COUNT}(?={_DASH}|$)"  # unread messages, as a part by itself
    rf"| ?[*•●](?={_DASH}|$)"  # unsaved changes, after a document's name
)
_LONGEST_SHOWN = 36


@dataclass(frozen=True)
class WindowName:
    """What a window is still called after its program has restarted. Another tab or chat in it has another name."""

    program: str
    title: str

    @classmethod
    def of(cls, program: str, title: str) -> "WindowName":
        printable = "".join(filter(str.isprintable, " ".join(title.split())))
        return cls(program, _PASSING.sub("", printable).strip())

    @property
    def short(self) -> str:
        """For the patient's screen. A chat's name comes first in a title, so it is the end that is cut."""
        name = self.title or self.program
        return name if len(name) <= _LONGEST_SHOWN else f"{name[: _LONGEST_SHOWN - 1]}…"


@dataclass(frozen=True)
class ChosenWindow:
    name: WindowName
    handle: int | None = None  # If given, no other window of that name will do.


def remember(path: Path, name: WindowName) -> None:
    """`path` is in the data folder's cache, which is encrypted with the rest, and is on no stick and in no backup."""
    sealed_files.write_bytes(path, json.dumps(asdict(name)).encode())


def remembered(path: Path) -> WindowName | None:
    """A damaged file counts as no choice."""
    try:
        return WindowName(**json.loads(sealed_files.read_bytes(path)))
    except (OSError, ValueError, TypeError, UserError):
        return None
