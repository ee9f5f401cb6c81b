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
from app.record.clinic import Clinic
from app.run.notices import About, RunNotice, notices
from app.run.patient_speech import PatientSpeech
from app.run.plan import RunPlan
from app.system import languages
from app.system.errors import UserError
from app.system.translation import N_, _
from app.writing.instructions.phrase_files import phrases_in
from app.writing.instructions.run_instructions import instructions, method
from db import queries
from db.tables import Patient, Run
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
_INSTRUCTIONS_UNSPOKEN = N_("The instructions could not be spoken: read aloud to the patient yourself. {cause}")
_QUESTION_UNSPOKEN = N_("The question could not be spoken: read aloud to the patient yourself. {cause}")
_END_UNSPOKEN = N_("The closing words could not be spoken: read aloud to the patient yourself. {cause}")


def _never() -> bool:
    return False


def practice_plan(layout: Layout, free_s: float) -> TrialPlan:
    """Its order is drawn apart from the run's, so that a seed gives the same run with or without it."""
    slow = replace(layout, soa_s=layout.soa_s + _SLOWER_S)
    rounds = max(2, round(_PRACTICE_S / (slow.soa_s * layout.flashes_per_round)))
    return RandomSchedule(slow, rounds, _FINDING_S, random.Random()).plan(0, free_s, afresh=True)


class Coach(PauseAnnouncer):
    """Gives the patient their instructions, a practice and the run's question. Each returns once its speech is over.

    `active` is whether the instructions are given by the app. If not, the therapist reads out `text`.
    """

    def __init__(
        self, clinic: Clinic, patient: Patient, plan: RunPlan, presenter: Presenter, speech: PatientSpeech
    ) -> None:
        options = plan.options
        self._clinic, self._patient, self._plan, self._presenter = clinic, patient, plan, presenter
        self._warn = speech.warn
        self._paradigm = traits_of(plan.layout.paradigm)
        self._question = options.question.text if options.question else ""
        self._listening = plan.is_coached and not plan.flashes
        self.active = plan.is_coached and options.instructions

        phrases = phrases_in(patient.language, clinic.folder)
        self._phrases = phrases.said
        self.text = instructions(self._phrases, self._paradigm, plan.mode, plan.cued)

        # A question is in the patient's own language, even where the instructions exist only in English.
        self._own_voice = speech.voice
        self._voice = speech.voice if phrases.translated else Voice("en", clinic.folder, pace=speech.voice.pace)
        if sound := plan.settings.sound:
            self._own_voice = self._own_voice.at_volume(sound.volume)
            self._voice = self._voice.at_volume(sound.volume)

        is_shown = not isinstance(presenter, Windowless)
        self.notices = notices(About.WORDS, *phrases.notices) if is_shown or options.instructions else []
        if plan.is_coached and self._question and (cause := self._own_voice.warning):
            self.notices.append(RunNotice(About.QUESTION_UNSPOKEN, {"cause": cause}))
        elif self.active:
            self.notices += notices(About.VOICE, self._voice.warning)

    @property
    def first_time(self) -> bool:
        """Whether the patient has yet to make a selection with this paradigm. Replays were not theirs to watch."""
        met = queries.counting_runs(self._patient.id).where(Run.selections.any())
        met = met.where(Run.paradigm == self._plan.layout.paradigm, Run.origin != Origin.REPLAYED)
        with self._clinic.store.reading() as session:
            return session.scalar(met.limit(1)) is None

    @property
    def speaking(self) -> bool:
        return self._listening and (self._voice.speaking or self._own_voice.speaking)

    def rest_text(self, eeg_failed: bool) -> str:
        if self._plan.options.home:
            return self._phrases["headset_stopped" if eeg_failed else "waiting"]
        if self._plan.mode == Mode.COMMUNICATION:
            return f"{self._phrases['rest']}\n{self._phrases['no_call']}"
        return self._phrases["rest"]

    def resting(self) -> None:
        if self._listening:
            self._voice.say(self.rest_text(eeg_failed=False), self._warn)

    def going_on(self) -> None:
        """A listener is asked again, as the pause may have come from sound that went elsewhere."""
        if self._listening and self._question:
            self._own_voice.say(languages.lower(self._question, self._own_voice.language), self._warn)
        elif self._listening:
            self._voice.say(self._phrases["going_on"], self._warn)

    def instruct(self, until: _Until = _never) -> None:
        """The text stays up afterwards. `until` cuts it short at the end of a sentence."""
        self._tell(self.text, until)

    def practise(self, until: _Until = _never) -> str:
        """One slow symbol. Returns a sentence on it for the therapist."""
        layout, target = self._plan.layout, self._target()
        self._tell(f"{self._phrases['practice']}\n{method(self._phrases, self._paradigm, cued=True)}", until)
        flashes_shown: list[ShownFlash] = []
        plan = practice_plan(layout, self._presenter.now_s)
        if not self._stopped(until):
            cue = usual_labels(layout)[target] if layout.grouped else on_screen([target], layout.paradigm)
            self._presenter.show(cue, "", target, {})
            self._presenter.play(_PRACTICE_TRIAL, plan)
        while not self._stopped(until):
            flashes_shown += self._poll()
            if fault := self._presenter.fault:
                self._presenter.rest(self.text)
                return f"The practice was stopped. {fault}"
            all_were_shown = len(flashes_shown) == len(plan.groups)
            if all_were_shown and self._presenter.now_s > flashes_shown[-1].onset_s + plan.gaps_s[-1]:
                self._tell(self._phrases["practice_over"], until)
                count = sum(target in group for group in plan.groups)
                return f"The practice symbol, {target}, came {count} times: ask whether they counted {count}."
        self._presenter.rest(self.text)
        return "The practice was stopped."

    def ask(self) -> bool:
        """Puts the run's question, if it has one. Returns False if the patient listens, and the voice failed."""
        if not (self._plan.is_coached and self._question):
            return True
        self._poll()
        least_s = _END_S + _READING_S * len(self._question.split())
        return self._tell(self._question, _never, least_s, self._own_voice, _QUESTION_UNSPOKEN) or not self._listening

    def end(self) -> None:
        if self.active and not (self._plan.options.question or self._plan.options.home):
            with suppress(UserError):  # The run is over, so a window that has gone no longer matters.
                self._poll()
                self._tell(self._phrases["end"], _never, _END_S, if_unspoken=_END_UNSPOKEN)

    def _target(self) -> str:
        symbols = self._plan.layout.symbols
        try:
            return self._paradigm.parse(self._paradigm.calibration_text, symbols)[0]
        except ParadigmError:  # a clinic's own grid
            return symbols[0]

    def _tell(
        self,
        text: str,
        until: _Until,
        least_s: float = 0.0,
        voice: Voice | None = None,
        if_unspoken: str = _INSTRUCTIONS_UNSPOKEN,
    ) -> bool:
        """Shows a text and speaks it, sentence by sentence. Returns False if the voice failed.

        It stays up for `least_s`, or else for long enough to read. `if_unspoken` is the warning for a failed voice.
        """
        voice, voice_failures = voice or self._voice, list[str]()
        self._presenter.rest(text)
        read_by_s = time.monotonic() + (least_s or _READING_S * len(text.split()))
        for sentence in re.split(r"(?<=[.?!])\s+|\n", text):
            if not (voice_failures or self._stopped(until)):
                pronounced = languages.lower(sentence, voice.language)  # Voices spell capitals.
                voice.say(pronounced, self._warn, voice_failures.append)
                while voice.speaking:
                    self._poll()
        if voice_failures:
            self._warn(_(if_unspoken).format(cause=voice_failures[0]))
        while time.monotonic() < read_by_s and not self._stopped(until):
            self._poll()
        return not voice_failures

    def _stopped(self, until: _Until) -> bool:
        return self._presenter.escaped or until()

    def _poll(self) -> list[ShownFlash]:
        time.sleep(0.01)
        try:
            return self._presenter.poll()
        except PresenterLostError as error:
            raise UserError(f"{error} Nothing was recorded: start the run again.") from error
