"""Keeps each call, and each stretch in which the patient could not call, for the clinic. Nothing waits for it."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from datetime import timedelta

from app.record.clinic import Clinic
from app.record.home_alarms import Episode, keep_episode
from app.run.call_for_help import Call
from app.system.error_messages import EXPECTED
from db.base import new_id, utc_now
from db.terms import AlarmKind

_LEAST_CUT_OFF_S = 35.0  # The pause between two symbols can last 30 s.
_KEPT_EVERY_S = 60.0  # while a stretch lasts


class AlarmDiary:
    def __init__(self, clinic: Clinic, patient_id: str, is_simulated: Callable[[], bool]) -> None:
        self._clinic, self._patient_id, self._is_simulated = clinic, patient_id, is_simulated
        self._writer = ThreadPoolExecutor(1)
        self._unkept: dict[str, Episode] = {}  # Only the writer's thread uses it.
        self._stretch: Episode | None = None  # the one that is going on
        self._began_s = self._sounded_s = self._kept_s = 0.0  # of that stretch

    def note_call(self, call: Call, answered_after_s: float | None) -> None:
        kind = AlarmKind.HELP if call.is_help else AlarmKind.NEED
        self._keep(Episode(call.id, kind, call.made_at, self._is_simulated(), answered_after_s=answered_after_s))

    def follow(self, unflashed_s: float, cannot_choose: bool, sounding: bool) -> None:
        """Call it several times a second. `unflashed_s` is the time since the last flash that could lead to a call."""
        now_s, stretch = time.monotonic(), self._stretch
        if unflashed_s < _LEAST_CUT_OFF_S and not (cannot_choose or sounding):
            self._end_the_stretch()
            return
        if not stretch:
            self._began_s = now_s - unflashed_s
            began_at = utc_now() - timedelta(seconds=unflashed_s)
            stretch = Episode(new_id(), AlarmKind.CUT_OFF, began_at, self._is_simulated(), sounded=False)
        begins_to_sound = sounding and not stretch.sounded
        if begins_to_sound:
            self._sounded_s = now_s
        self._stretch = replace(stretch, cut_off_s=now_s - self._began_s, sounded=sounding or stretch.sounded)
        if begins_to_sound or now_s - self._kept_s > _KEPT_EVERY_S:
            self._kept_s = now_s
            self._keep(self._stretch)

    def note_answer(self) -> None:
        """Somebody has come for a patient who cannot call."""
        if (stretch := self._stretch) and stretch.sounded and stretch.answered_after_s is None:
            self._stretch = replace(stretch, answered_after_s=time.monotonic() - self._sounded_s)
            self._keep(self._stretch)

    def _end_the_stretch(self) -> None:
        if self._stretch:
            self._keep(self._stretch)
            self._stretch = None

    def _keep(self, episode: Episode) -> None:
        self._writer.submit(self._write, episode)

    def _write(self, *episodes: Episode) -> None:
        """What a full disk refuses is tried again with the next."""
        self._unkept |= {episode.id: episode for episode in episodes}
        with suppress(*EXPECTED):
            for episode in list(self._unkept.values()):
                keep_episode(self._clinic, self._patient_id, episode)
                del self._unkept[episode.id]

    def close(self) -> None:
        self._end_the_stretch()
        self._writer.submit(self._write)
        self._writer.shutdown()
