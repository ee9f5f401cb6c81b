"""How a carer's screen reaches the day: it sends any order, and gets the day's state back, several times a second.

They meet at a local socket or pipe. Each proves to the other that it knows the patient's id, which only the database
has, before anything else is read.
"""

import hashlib
import queue
import sys
import tempfile
import threading
import time
from contextlib import suppress
from multiprocessing import AuthenticationError, connection
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from app.home.day import keeper, unfinished
from app.home.day.handover import Opening
from app.home.day.state import DayState, Order, Trouble
from app.system.errors import UserError
from app.system.translation import _

if TYPE_CHECKING:
    from app.home.day.home_day import HomeDay

_ASKED_EVERY_S = 0.2
_MISSING_FOR_S = 45.0  # before the screen says that the day keeps failing
_CLOSING_S = 20.0
_BROKEN = (OSError, EOFError)


def _address(folder: Path) -> str:
    name = f"p300clinic-{hashlib.sha256(bytes(folder.resolve())).hexdigest()[:20]}"
    if sys.platform == "win32":
        return rf"\\.\pipe\{name}"
    return f"\0{name}" if sys.platform == "linux" else str(Path(tempfile.gettempdir(), name))


class Views:
    """The day's end, which serves any number of screens. Use it in a `with` block, holding the day's lock."""

    def __init__(self, opening: Opening, day: "HomeDay") -> None:
        self._opening, self._day = opening, day
        self._open: list[object] = []
        self.has_had_one = False

    @property
    def count(self) -> int:
        return len(self._open)

    def __enter__(self) -> Self:
        address = _address(self._opening.folder)
        if sys.platform == "darwin":  # A day that was killed has left its file.
            Path(address).unlink(missing_ok=True)
        self._listener = connection.Listener(address)
        threading.Thread(target=self._accept, daemon=True).start()
        return self

    def __exit__(self, *error: object) -> None:
        self._listener.close()

    def _accept(self) -> None:
        with suppress(OSError):
            while True:
                threading.Thread(target=self._serve, args=(self._listener.accept(),), daemon=True).start()

    def _serve(self, view: Any) -> None:
        key = self._opening.patient_id.encode()
        with view, suppress(AuthenticationError, *_BROKEN):
            connection.deliver_challenge(view, key)
            connection.answer_challenge(view, key)
            view.send(dict(self._opening.given))
            self._open.append(view)
            self.has_had_one = True
            try:
                while True:
                    if order := view.recv():
                        self._day.obey(order)
                    view.send(self._day.snapshot())
            finally:
                self._open.remove(view)


def _connect(opening: Opening) -> Any:
    return connection.Client(_address(opening.folder), authkey=opening.patient_id.encode())


def require_no_other_day(opening: Opening) -> None:
    """Raises if a day is running that is not the one asked for. With no options, any of this patient's will do."""
    try:
        with suppress(*_BROKEN), _connect(opening) as day:
            if opening.given and day.recv() != opening.given:
                raise UserError(_("The speller is open already, with other options: stop and close it first."))
    except AuthenticationError:
        raise UserError(_("Another patient's speller is open on this laptop: stop and close it first.")) from None


class DayLink:
    """A screen's end. Use it in a `with` block. It starts a day if there is none, and `state` follows that day."""

    def __init__(self, opening: Opening) -> None:
        self._opening = opening
        self.state = DayState()
        self._orders: queue.SimpleQueue[Order] = queue.SimpleQueue()
        self._heard_s = time.monotonic()
        self._left = threading.Event()
        self._follower = threading.Thread(target=self._follow, daemon=True)

    def __enter__(self) -> Self:
        self._follower.start()
        return self

    def __exit__(self, *error: object) -> None:
        """A day that is off ends once its last screen has gone. That is waited for, so that the headset is free."""
        self._left.set()
        self._follower.join(_CLOSING_S)
        folder, until_s = self._opening.folder, time.monotonic() + _CLOSING_S
        while keeper.is_looked_after(folder) and not unfinished.is_on(folder) and time.monotonic() < until_s:
            time.sleep(0.1)

    def give(self, order: Order) -> None:
        """If the day keeps failing, an answer or a stop is for its keeper, which then falls silent."""
        if self.state.trouble == Trouble.KEEPS_FAILING:
            unfinished.forget(self._opening.folder)
        else:
            self._orders.put(order)

    def _follow(self) -> None:
        started = None
        while not self._left.is_set():
            with suppress(AuthenticationError, *_BROKEN), _connect(self._opening) as day:
                day.recv()
                self._exchange(day)
                return
            if not started or started.poll() is not None:
                started = keeper.start_if_none(self._opening)
            if time.monotonic() - self._heard_s > _MISSING_FOR_S:
                is_on = unfinished.is_on(self._opening.folder)
                self.state = DayState(trouble=Trouble.KEEPS_FAILING, cut_off=is_on)
            self._left.wait(_ASKED_EVERY_S)

    def _exchange(self, day: Any) -> None:
        """Until the screen is closed, and its last order has been passed on."""
        while not (self._left.is_set() and self._orders.empty()):
            order = None
            with suppress(queue.Empty):
                order = self._orders.get(timeout=_ASKED_EVERY_S)
            day.send(order)
            self.state, self._heard_s = day.recv(), time.monotonic()
