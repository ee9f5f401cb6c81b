"""Speaks and calls for the patient during a run, and says what stands in the way of their being heard."""

from collections import deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from app.audio.alarm import UNHEARD, Alarm
from app.audio.output_device import OutputDevice
from app.audio.portaudio import SILENT
from app.engine.events import Listener, Warned
from app.record.clinic import Clinic
from app.run.call_mark import note_call
from app.run.journal import help_entry, store_entry
from app.run.notices import About, RunNotice, notices
from app.run.plan import RunPlan
from app.run.process import messages
from app.system import languages
from app.system.translation import _
from app.writing.voice_choice import voice_of
from db.tables import Patient
from db.terms import Mode


class PatientSpeech:
    """The patient's voice and their alarm. Close it when the run is over.

    Where the patient has a screen, the engine shows `large_messages` there: every finished message, and a need that
    could not be spoken.
    """

    def __init__(
        self, clinic: Clinic, patient: Patient, plan: RunPlan, run_id: str, report: Callable[[messages.Report], None]
    ) -> None:
        self._clinic, self._plan, self._run_id = clinic, plan, run_id
        self.language = patient.language
        self.voice = voice_of(clinic, patient)
        if plan.speaks:
            self.voice.start_loading()
        self.alarm = Alarm(clinic.folder, lambda: report(messages.Rang()), self._call_out, self._note_answer)
        self._called = ""  # the need of the latest call
        self.on_warning: Listener = report  # until the run has begun, and has notes to keep them in
        self.large_messages: deque[str] = deque()
        self._has_screen = bool(plan.settings.sound) or (plan.flashes and plan.options.window)
        self._warnings: set[str] = set()
        self._late_notes = ThreadPoolExecutor(1)  # so that answering HELP never waits for the database

    def notices(self, device: OutputDevice | None) -> list[RunNotice]:
        """What may keep the patient from being heard, or from hearing, on the device that the sound goes to."""
        found = []
        if self._plan.options.mode == Mode.COMMUNICATION:
            # PortAudio plays happily into the output that a sound server makes up when it has no device.
            unheard = self.alarm.warning or (None if device else f"{UNHEARD} {SILENT}")
            found = [*notices(About.ALARM_UNHEARD, unheard), *notices(About.VOICE, self.voice.warning)]
        if device and device.muted:
            found.append(RunNotice(About.MUTED, {"device": device.name}))
        elif device and self._plan.settings.sound and not device.watchable:
            found.append(RunNotice(About.SOUND_UNWATCHED))
        return found

    def call(self, need: str) -> None:
        self._called = need
        self.alarm.call(need)
        if self._plan.options.home:
            note_call(self._clinic.folder, unanswered=True)

    def calling(self) -> str:
        """The need of a call that is still unanswered, or blank."""
        return self._called if self.alarm.calling else ""

    def say(self, message: str, pronounced: str, always_shown: bool = False) -> None:
        """Speaks `pronounced`. The patient's screen shows `message` large if that fails, or if `always_shown`."""
        if self._has_screen and always_shown:
            self.large_messages.append(message)

        def failed(cause: str) -> None:
            if not self._has_screen:
                self.warn(_("What the patient says cannot be spoken, so read it here. {cause}").format(cause=cause))
                return
            if not always_shown:
                self.large_messages.append(message)
            why = _("What the patient says cannot be spoken, so the patient's screen shows it large. {cause}")
            self.warn(why.format(cause=cause))

        self.voice.say(pronounced, self.warn, failed)

    def warn(self, why: str) -> None:
        """A voice that has failed is likely to fail at every message, and is reported once."""
        if why not in self._warnings:
            self._warnings.add(why)
            self.on_warning(Warned(why))

    def give_up_calling(self) -> None:
        if self.alarm.silence():
            self._note_help(_("{need} was still unanswered when the run was closed at {time}."))

    def close(self) -> None:
        self.alarm.wait_until_silent()
        self.voice.finish()
        self._late_notes.shutdown()

    def _call_out(self, need: str) -> None:
        """Speaks the need while the alarm cannot sound."""
        self.voice.say(languages.lower(need, self.language))  # Voices spell capitals out.

    def _note_answer(self, after_s: float) -> None:
        self._note_help(_("{need} was answered after {seconds:.0f} s, at {time}."), seconds=after_s)

    def _note_help(self, sentence: str, **values: float) -> None:
        self._late_notes.submit(store_entry, self._clinic, self._run_id, help_entry(sentence, self._called, **values))
