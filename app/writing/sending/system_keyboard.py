"""What each system is asked to do in order to type into another program."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from PIL import Image

from app.system.translation import N_
from app.writing.sending.chosen_window import WindowName
from paradigms.window.visibility.desktop import Desktop

ENTER = "\n"
HELD_DOWN = N_("A key such as Ctrl is being held down: let go of it.")
_ALL_OVER = [(across / 8, down / 8) for across in range(1, 8) for down in range(1, 8)]


@dataclass(frozen=True)
class OpenWindow:
    handle: int
    name: WindowName
    is_the_app: bool  # whether it may be one of this app's consoles


class SystemKeyboard(Protocol):
    """A `handle` is the system's number for a window, or for the part of it that is drawn on."""

    def windows(self) -> list[OpenWindow]: ...

    def focused(self) -> OpenWindow | None:
        """None if no program's window has the keyboard."""

    def has_keyboard(self, handle: int) -> bool: ...

    def bring_forward(self, handle: int) -> None:
        """Asks that the window come to the front and get the keyboard. The system may be slow, or refuse."""

    def picture(self, handle: int) -> bytes | None:
        """The window's pixels, or None where the system does not give them or another window hides some."""

    def pieces(self, text: str) -> list[str]:
        """The text, in the parts that can be typed with no other window getting in between."""

    def type_into(self, window: OpenWindow, piece: str) -> bool:
        """Types all of the piece or none. False if that window, under that name, does not have the keyboard.

        Raises UserError if it would not arrive as written. A blank piece types nothing, and so only tries.
        """


def pixels_if_in_view(desktop: Desktop, grab: Callable[[], Image.Image]) -> bytes | None:
    """A window of one colour is taken for one whose picture the system keeps back."""
    if desktop.count_hidden(_ALL_OVER):
        return None
    image = grab().convert("L")
    darkest, lightest = image.getextrema()
    return image.tobytes() if darkest != lightest else None
