"""What each system is asked to do in order to type into another program."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from PIL import Image

from paradigms.window.visibility.desktop import Desktop

_ALL_OVER = [(across / 8, down / 8) for across in range(1, 8) for down in range(1, 8)]


@dataclass(frozen=True)
class Focus:
    """The window that has the keyboard."""

    window: int
    is_the_app: bool  # whether it may be one of this app's consoles


class SystemKeyboard(Protocol):
    def focus(self) -> Focus | None:
        """None if no program's window has the keyboard."""

    def is_within(self, focus: Focus, handle: int) -> bool:
        """Whether that is the patient's window, which PsychoPy knows by `handle`."""

    def give_to(self, focus: Focus, may_raise: bool) -> None:
        """Does nothing where that would bring the window to the front and `may_raise` is false."""

    def picture(self, focus: Focus) -> bytes | None:
        """The window's pixels, or None where the system does not give them or another window hides some."""

    def type(self, character: str) -> None: ...

    def press_enter(self) -> None: ...


def pixels_if_in_view(desktop: Desktop, grab: Callable[[], Image.Image]) -> bytes | None:
    """A window of one colour is taken for one whose picture the system keeps back."""
    if desktop.count_hidden(_ALL_OVER):
        return None
    image = grab().convert("L")
    darkest, lightest = image.getextrema()
    return image.tobytes() if darkest != lightest else None
