"""Hands each of the engine's events to the alarm, the journal, the voice and the console, in that order."""

from dataclasses import dataclass

from app.audio.speech import spoken
from app.engine.events import Event, Listener, Needed, Said, Sent, Warned, Weighed
from app.run.home_usage import UsageMeter
from app.run.journal import Journal
from app.run.options import RunOptions
from app.run.patient_speech import PatientSpeech
from app.run.sending_setup import DoubtMark
from app.system import languages
from app.system.translation import _
from paradigms.registry import traits_of


@dataclass(frozen=True)
class EventDispatcher:
    """It is called on the engine's thread. If the journal raises, nothing is spoken or shown."""

    options: RunOptions
    journal: Journal
    meter: UsageMeter | None
    doubt_mark: DoubtMark | None
    speech: PatientSpeech
    listener: Listener

    def __call__(self, event: Event) -> None:
        if isinstance(event, Weighed) and self.options.question:  # The likeliest so far would pass for an answer.
            return
        if isinstance(event, Needed) and event.urgent:
            self.speech.call(event.need)
        if self.doubt_mark:
            self.doubt_mark.hear(event)
        self.journal.hear(event)
        if self.meter:
            self.meter.hear(event)
        if isinstance(event, Needed):
            self.speech.say(event.need, languages.lower(event.need, self.speech.language))
        elif isinstance(event, Said):
            selects_commands = traits_of(self.options.paradigm).commands
            pronounced = spoken(event.message, self.options.paradigm) if selects_commands else event.written
            self.speech.say(event.written, pronounced, always_shown=True)
        elif isinstance(event, Sent) and event.problem:
            self(Warned(_failure_in_words(event).format(cause=event.problem)))
        self.listener(event)


def _failure_in_words(sent: Sent) -> str:
    if sent.is_message:
        return _("A message may not have been sent. {cause}") if sent.unsure else _("A message was not sent. {cause}")
    return _("Enter may not have been sent. {cause}") if sent.unsure else _("Enter was not sent. {cause}")
