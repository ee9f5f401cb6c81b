"""Tells the patient what to do, and lets them practise. It has no EEG, recorder or journal, so nothing is scored."""

import random
import re
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from app.audio.speech import Voice
from app.engine.flash_schedule import RandomSchedule, TrialPlan
from app.engine.pause_announcer import PauseAnnouncer
from app.engine.presenter import Presenter, PresenterLostError, ShownFlash, Windowless
from app.run.run_setup import RunSetup
from app.system import languages
from app.system.errors import UserError
from app.writing.instructions.phrase_files import phrases_in
from app.writing.instructions.run_instructions import instructions, method
from db import queries
from db.tables import Run
from db.terms import Mode, Origin
from paradigms.communication import usual_labels
from paradigms.errors import ParadigmError
from paradigms.layout import Layout
from paradigms.registry import traits_of
from paradigms.symbol_text import on_screen

_Until = Callable[[], bool]
_READING_S = 0.4  # for each word
_END_S = 2.0
_SLOWER_S = 0.35  # added to each gap
_PRACTICE_S = 18.0
_FINDING_S = 5.0
_PRACTICE_TRIAL = -1  # which no run has, so that a late report of it is never taken for the run's


def _never() -> bool:
    return False


def practice_plan(layout: Layout, free_s: float) -> TrialPlan:
    """Its order is drawn apart from the run's, so that a seed gives the same run with or without it."""
    slow = replace(layout, soa_s=layout.soa_s + _SLOWER_S)
    rounds = max(2, round(_PRACTICE_S / (slow.soa_s * sum(map(len, layout.lanes)))))
    return RandomSchedule(slow, rounds, _FINDING_S, random.Random()).plan(0, free_s, afresh=True)


class Coach(PauseAnnouncer):
    """`active` is whether anybody is there to be told. Each step returns only once its speech is over.

    `warn` is called, on another thread, when speech fails.
    """

    unheard = False

    def __init__(self, run: RunSetup, presenter: Presenter, voice: Voice) -> None:
        request, self._run, self._presenter = run.request, run, presenter
        self.warn: Callable[[str], object] = lambda _: None
        self._paradigm = traits_of(run.layout.paradigm)
        phrases = phrases_in(run.patient.language, run.clinic.folder)
        self._said, self.rest_text = phrases.said, phrases.said["waiting" if request.home else "rest"]
        if run.mode == Mode.COMMUNICATION:
            self.rest_text += f"\n{phrases.said['no_call']}"
        self._voice = voice if phrases.translated else Voice("en", run.clinic.folder, pace=voice.pace)
        if sound := run.settings.sound:
            self._voice, voice = self._voice.at_volume(sound.volume), voice.at_volume(sound.volume)
        shown = not isinstance(presenter, Windowless)
        self.possible = shown and not run.replay and (request.speed == 1 or request.live_amplifier)
        self.active = self.possible and request.instructions
        self._listening = self.possible and self._paradigm.medium == "sound"
        self.text = instructions(self._said, self._paradigm, run.mode, run.cued)
        self.notices = list(phrases.notices) if shown or request.instructions else []
        self._question, self._own_voice = request.question.text if request.question else "", voice
        if self.possible and self._question and voice.warning:
            self.notices.append(f"{voice.warning} Read the question aloud yourself before you start.")
        elif self.active and (warning := self._voice.warning):
            self.notices.append(warning)

    @property
    def first_time(self) -> bool:
        """Whether the patient has yet to make a selection with this paradigm. Replays were not theirs to watch."""
        met = queries.counting_runs(self._run.patient.id).where(Run.selections.any())
        met = met.where(Run.paradigm == self._run.layout.paradigm, Run.origin != Origin.REPLAYED)
        with self._run.clinic.store.reading() as session:
            return session.scalar(met.limit(1)) is None

    @property
    def speaking(self) -> bool:
        return self._listening and (self._voice.speaking or self._own_voice.speaking)

    def resting(self) -> None:
        if self._listening:
            self._voice.say(self.rest_text, self.warn)

    def going_on(self) -> None:
        """A listener is asked again, as the pause may have come from sound that went elsewhere."""
        if self._listening and self._question:
            self._own_voice.say(languages.lower(self._question, self._own_voice.language), self.warn)
        elif self._listening:
            self._voice.say(self._said["going_on"], self.warn)

    def instruct(self, until: _Until = _never) -> None:
        """The text stays up afterwards. `until` cuts it short at the end of a sentence."""
        self._tell(self.text, until)

    def practise(self, until: _Until = _never) -> str:
        """One slow symbol. Returns a sentence on it for the therapist."""
        layout, target = self._run.layout, self._target()
        self._tell(f"{self._said['practice']}\n{method(self._said, self._paradigm, cued=True)}", until)
        given: list[ShownFlash] = []
        plan = practice_plan(layout, self._presenter.now_s)
        if not self._stopped(until):
            cue = usual_labels(layout)[target] if layout.grouped else on_screen([target], layout.paradigm)
            self._presenter.show(cue, "", target, {})
            self._presenter.play(_PRACTICE_TRIAL, plan)
        while not self._stopped(until):
            given += self._poll()
            if fault := self._presenter.fault:
                self._presenter.rest(self.text)
                return f"The practice was stopped. {fault}"
            if len(given) == len(plan.groups) and self._presenter.now_s > given[-1].onset_s + plan.gaps_s[-1]:
                self._tell(self._said["practice_over"], until)
                count = sum(target in group for group in plan.groups)
                return f"The practice symbol, {target}, came {count} times: ask whether they counted {count}."
        self._presenter.rest(self.text)
        return "The practice was stopped."

    def ask(self) -> None:
        """The run's question, if it has one. It is in the patient's own language, whatever the instructions are in.

        `unheard` is then true if the patient listens, and the voice failed.
        """
        if self.possible and self._question:
            self._poll()
            least_s = _END_S + _READING_S * len(self._question.split())
            spoken = self._tell(self._question, _never, least_s, self._own_voice, "question")
            self.unheard = self._listening and not spoken

    def end(self) -> None:
        if self.active and not (self._run.request.question or self._run.request.home):
            with suppress(UserError):  # The run is over, so a window that has gone no longer matters.
                self._poll()
                self._tell(self._said["end"], _never, _END_S, what="closing words")

    def _target(self) -> str:
        symbols = self._run.layout.symbols
        try:
            return self._paradigm.parse(self._paradigm.calibration_text, symbols)[0]
        except ParadigmError:  # a clinic's own grid
            return symbols[0]

    def _tell(
        self, text: str, until: _Until, least_s: float = 0.0, voice: Voice | None = None, what: str = "instructions"
    ) -> bool:
        """Returns False if the voice failed."""
        voice, causes = voice or self._voice, list[str]()
        self._presenter.rest(text)
        read_s = time.monotonic() + (least_s or _READING_S * len(text.split()))
        for sentence in re.split(r"(?<=[.?!])\s+|\n", text):
            if not (causes or self._stopped(until)):
                voice.say(languages.lower(sentence, voice.language), self.warn, causes.append)  # Voices spell capitals.
                while voice.speaking:
                    self._poll()
        if causes:
            self.warn(f"The {what} could not be spoken: read aloud to the patient yourself. {causes[0]}")
        while time.monotonic() < read_s and not self._stopped(until):
            self._poll()
        return not causes

    def _stopped(self, until: _Until) -> bool:
        return self._presenter.escaped or until()

    def _poll(self) -> list[ShownFlash]:
        time.sleep(0.01)
        try:
            return self._presenter.poll()
        except PresenterLostError as error:
            raise UserError(f"{error} Nothing was recorded: start the run again.") from error
