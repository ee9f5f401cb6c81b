"""Setting a home laptop up to type messages: a trial of whether it can, and the picking of the window."""

import time
from contextlib import closing

from app.engine.presenter import PresenterLostError
from app.engine.window_presenter import Window
from app.record.clinic import Clinic
from app.system.errors import UserError
from app.system.translation import _
from app.writing.sending.chosen_window import ChosenWindow, WindowName, remember, remembered
from app.writing.sending.keystrokes import ask_a_typist, require_typing
from db.tables import Patient
from paradigms.registry import DEFAULT_PARADIGM, build_layout
from paradigms.scene import describe_scene
from paradigms.settings import DisplaySettings

_TRIAL = "100"  # Bounce Keys would make 10 of it.
_ARRIVES_WITHIN_S = 5.0


def trial_of_typing() -> str:
    """Types into a window of the app's own, and reads that back. Returns what the therapist is told."""
    try:
        require_typing(fills_the_screen=True)
        if _typed_into_own_window() != _TRIAL:
            raise UserError(_("The keys did not arrive as they were pressed: send to the clipboard or a file instead."))
    except (UserError, PresenterLostError) as error:
        return _("Messages CANNOT be typed on this laptop. {cause}").format(cause=error)
    return _("Typing works on this laptop. Nothing is typed until you pick a window, with M on the carer's screen.")


def _typed_into_own_window() -> str:
    scene = describe_scene(build_layout(DEFAULT_PARADIGM), DisplaySettings())
    scene["message"] = _("Trying the keyboard…")
    arrived: list[str] = []
    with closing(Window(scene, 1.0, fullscreen=True)) as window:
        window.on_key = arrived.append
        ask_a_typist("type_into_own_window", window.handle, _TRIAL)
        deadline_s = time.monotonic() + _ARRIVES_WITHIN_S
        while len(arrived) < len(_TRIAL) and time.monotonic() < deadline_s:
            time.sleep(0.05)
    return "".join(arrived)


def windows_to_pick_from() -> list[WindowName]:
    """Raises a UserError on a laptop that cannot type."""
    require_typing(fills_the_screen=True)
    return list(ask_a_typist("names"))


def pick(clinic: Clinic, patient: Patient, name: WindowName) -> None:
    """The window is remembered only if it can be told from all others, and takes the keyboard when it is asked to."""
    ask_a_typist("rehearse", ChosenWindow(name))
    remember(clinic.cache_path(patient.id), name)


def picked(clinic: Clinic, patient: Patient) -> WindowName | None:
    return remembered(clinic.cache_path(patient.id))
