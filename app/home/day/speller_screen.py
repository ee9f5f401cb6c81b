"""The carer's part of the patient's screen: the strip along its bottom, and the keys that are pressed there."""

import time
from collections.abc import Callable

from app.home.day import advice
from app.home.day.stand_in import StandIn
from app.home.day.state import FLASHING, DayState, Order, Stage, Trouble
from app.run.call_for_help import CallForHelp
from app.run.controller import RunController
from app.system.translation import _
from app.writing.instructions.phrase_files import Phrases
from paradigms.notices import NO_STRIP, Strip, Tone
from paradigms.window.launch import has_display

_STEADY_S = 5.0  # The strip changes no more often than this by itself, as it would draw the patient's eye.
_ASKED_FOR_S = 20.0
_STARTING_S = 10.0  # A run that starts as it should has its window within this time.
_ASKING_KEYS = {"s": Order.STOP, "c": Order.CALIBRATE}
_MEANINGS = {  # A key means the first of these that the day allows. A switch sends Space, which means nothing.
    "enter": (Order.ANSWER, Order.START, Order.SKIN_SEEN),
    "w": (Order.WRITE_ANYWAY,),
    "escape": (Order.STEP_ASIDE,),
}


class SpellerScreen:
    """`words` are the carer's, `phrases` the patient's, and `name` is what the patient is called."""

    def __init__(
        self, words: Phrases, phrases: Phrases, name: str, call: CallForHelp, on_key: Callable[[str], object]
    ) -> None:
        self._words, self._phrases, self._name, self._call = words, phrases, name, call
        self._stand_in = StandIn(on_key)
        self._question: Order | None = None  # what the carer is being asked to confirm
        self._asked_s = self._changed_s = 0.0
        self._had_a_window_s = time.monotonic()
        self._moment: object = None
        self._strip = NO_STRIP

    def order_for(self, key: str, state: DayState) -> Order | None:
        """What a key asks of the day. Stopping and calibrating take the patient's call away, so they ask first."""
        question, self._question = self._question, None
        if question and not state.sounding:
            return question if key == "enter" else None
        if (asked := _ASKING_KEYS.get(key.lower())) and state.allows(asked) and not state.sounding:
            self._question, self._asked_s = asked, time.monotonic()
            self._call.forget_the_answer()
        return next(filter(state.allows, _MEANINGS.get(key.lower(), ())), None)

    def follow(self, state: DayState, run: RunController | None, screen: int, has_a_view: bool) -> None:
        """Call it several times a second. `has_a_view` is whether the carer's own screen is open."""
        if state.sounding or time.monotonic() - self._asked_s > _ASKED_FOR_S:
            self._question = None
        strip = self._steady_strip(state)
        if run:
            run.show_strip(strip)
        run_has_a_window = bool(run and run.progress.ready and not run.progress.stored)
        if run_has_a_window or not self._needs_a_window(state, has_a_view):
            self._had_a_window_s = time.monotonic()
            self._stand_in.hide()
        elif self._stand_in.is_up or state.is_idle or time.monotonic() - self._had_a_window_s > _STARTING_S:
            mark = "" if state.options and state.options.live_amplifier else _("SIMULATED")
            its_screen = 0 if state.trouble == Trouble.CANNOT_START else screen  # That screen may be what is missing.
            self._stand_in.show(its_screen, self._message(state), self._call.strip(self._phrases) or strip, mark)

    def close(self) -> None:
        self._stand_in.hide()

    @staticmethod
    def _needs_a_window(state: DayState, has_a_view: bool) -> bool:
        if not (has_display() and state.options and state.options.window) or state.trouble == Trouble.BREAK:
            return False
        awaits_the_carer = state.sounding or state.stage == Stage.CHECK_FAILED
        return state.stage in FLASHING or (awaits_the_carer and not has_a_view)

    def _message(self, state: DayState) -> str:
        """What the patient reads meanwhile."""
        if state.trouble in (Trouble.STARTING, Trouble.LEARNING):
            return self._words("starting")
        return self._phrases("headset_stopped" if state.trouble.is_of_eeg else "waiting")

    def _steady_strip(self, state: DayState) -> Strip:
        moment = (state.stage, state.trouble, state.cut_off, state.skin_is_due, len(state.hits), self._question)
        if moment != self._moment or time.monotonic() - self._changed_s > _STEADY_S:
            self._moment, self._changed_s = moment, time.monotonic()
            self._strip = self._asking() or advice.strip(self._words, state, self._name)
        return self._strip

    def _asking(self) -> Strip | None:
        if not (question := self._question):
            return None
        text = advice.question(self._words, question, self._name)
        return Strip(tone=Tone.NOTICE, text=text, keys=advice.keys(self._words, "yes", "no"))
