"""The day's own process. It needs no terminal, and ends only once the speller is off and no screen shows it."""

import math
import os
import pickle
import threading
import time
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from app.home.day import keeper
from app.home.day.handover import Opening, SignOfLife
from app.system import child_process

if TYPE_CHECKING:
    from app.home.day.home_day import HomeDay
    from app.home.day.link import Views

_SIGN_EVERY_S = 0.2
_FIRST_VIEW_S = 10.0  # how long a day that is off waits for the screen that started it
_KEEPER_AGAIN_AFTER_S = 0.5


class _Keeper:
    """The keeper, as the day sees it. Another is started whenever it dies."""

    def __init__(self, opening: Opening, pipes: child_process.Pipes, sign: SignOfLife) -> None:
        self._opening, self._pipes, self._sign = opening, pipes, replace(sign, pid=os.getpid())
        threading.Thread(target=self._keep_one, daemon=True).start()

    def give_signs_of(self, day: "HomeDay") -> None:
        while day.is_alive:
            carried = day.to_carry()
            due_s = carried.alarm_due_s if carried else math.inf
            self._sign = SignOfLife(os.getpid(), due_s, pickle.dumps(carried))
            self._pipes.send(self._sign)
            time.sleep(_SIGN_EVERY_S)

    def _keep_one(self) -> None:
        process, started_s = None, -math.inf
        while True:
            with suppress(EOFError):
                self._pipes.receive()  # A keeper says nothing, so this waits for its end.
            self._pipes.close()
            if process:
                process.wait()
            time.sleep(max(0.0, started_s + _KEEPER_AGAIN_AFTER_S - time.monotonic()))
            started_s = time.monotonic()
            process, self._pipes = keeper.start(self._opening, self._sign)


def _wait_until_it_is_over(day: "HomeDay", views: "Views") -> None:
    began_s = time.monotonic()
    while True:
        day.has_a_view = views.count > 0
        awaits_a_view = not views.has_had_one and time.monotonic() - began_s < _FIRST_VIEW_S
        if not (day.to_carry() or day.has_a_view or awaits_a_view):
            return
        time.sleep(0.1)


def _live(opening: Opening, carried: bytes, its_keeper: _Keeper) -> None:
    """These libraries take seconds to load, and the keeper is looked after meanwhile."""
    from app.eeg.live import lsl
    from app.home import spare_room
    from app.home.day.home_day import HomeDay
    from app.home.day.link import Views
    from app.record.clinic import Clinic
    from app.run.process import standby
    from db.tables import Patient

    with ExitStack() as opened:
        with spare_room.lent(opening.folder):
            clinic = opened.enter_context(Clinic(opening.folder, opening.passphrase))
        lsl.look_on_network(clinic.settings["network"] == "yes")
        with clinic.store.reading() as session:
            patient = session.get_one(Patient, opening.patient_id)
        opened.enter_context(standby.allowed())
        day = HomeDay(clinic, patient, partial(replace, **opening.given), pickle.loads(carried) if carried else None)
        day.runs.if_orphaned = partial(keeper.start_if_none, opening)
        opened.enter_context(day)
        threading.Thread(target=its_keeper.give_signs_of, args=(day,), daemon=True).start()
        _wait_until_it_is_over(day, opened.enter_context(Views(opening, day)))


def main() -> None:
    pipes = child_process.pipes_to_parent()
    opening, last_sign = pipes.receive()
    with keeper.lock(opening.folder, keeper.DAY_LOCK):
        _live(opening, last_sign.carried, _Keeper(opening, pipes, last_sign))
    os._exit(0)


if __name__ == "__main__":
    main()
