"""The day's own process. It needs no terminal, and ends only once the speller is off and no screen shows it."""

import math
import os
import pickle
import threading
import time
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import partial

from app.eeg.live import lsl
from app.home import spare_room
from app.home.day import keeper, link
from app.home.day.home_day import HomeDay
from app.home.day.state import OFF
from app.record.clinic import Clinic
from app.run.process import standby
from app.system import child_process
from db.tables import Patient

_SIGN_EVERY_S = 0.2
_FIRST_VIEW_S = 10.0  # how long a day that is off waits for the screen that started it
_KEEPER_AGAIN_AFTER_S = 1.0


class _KeptDay:
    """Sends the keeper a sign of life several times a second, and starts another keeper if that one dies."""

    def __init__(self, opening: keeper.Opening, day: HomeDay, to_keeper: child_process.Pipes) -> None:
        self._opening, self._day, self._to_keeper = opening, day, to_keeper
        for duty in (self._give_signs, self._keep_a_keeper):
            threading.Thread(target=duty, daemon=True).start()

    def _sign(self) -> keeper.SignOfLife:
        carried = self._day.to_carry()
        return keeper.SignOfLife(os.getpid(), carried.alarm_due_s if carried else math.inf, pickle.dumps(carried))

    def _give_signs(self) -> None:
        while self._day.is_alive:
            self._to_keeper.send(self._sign())
            time.sleep(_SIGN_EVERY_S)

    def _keep_a_keeper(self) -> None:
        process, started_s = None, -math.inf
        while True:
            with suppress(EOFError):
                self._to_keeper.receive()  # A keeper says nothing, so this waits for its end.
            self._to_keeper.close()
            if process:
                process.wait()
            time.sleep(max(0.0, started_s + _KEEPER_AGAIN_AFTER_S - time.monotonic()))
            started_s = time.monotonic()
            process, self._to_keeper = keeper.start(self._opening, self._sign())


def _live_until_it_is_over(day: HomeDay, views: link.Views) -> None:
    began_s = time.monotonic()
    while True:
        day.has_a_view = views.count > 0
        awaits_a_view = not views.has_had_one and time.monotonic() - began_s < _FIRST_VIEW_S
        if day.state.stage in OFF and not (day.has_a_view or awaits_a_view):
            return
        time.sleep(0.1)


def main() -> None:
    to_keeper = child_process.pipes_to_parent()
    opening, carried = to_keeper.receive()
    with ExitStack() as opened:
        opened.enter_context(keeper.lock(opening.folder, keeper.DAY_LOCK))
        with spare_room.lent(opening.folder):
            clinic = opened.enter_context(Clinic(opening.folder, opening.passphrase))
        lsl.look_on_network(clinic.settings["network"] == "yes")
        with clinic.store.reading() as session:
            patient = session.get_one(Patient, opening.patient_id)
        opened.enter_context(standby.allowed())
        adjust = partial(replace, **opening.given)
        day = opened.enter_context(HomeDay(clinic, patient, adjust, pickle.loads(carried) if carried else None))
        _KeptDay(opening, day, to_keeper)
        views = opened.enter_context(link.Views(opening, day))
        _live_until_it_is_over(day, views)
    os._exit(0)


if __name__ == "__main__":
    main()
