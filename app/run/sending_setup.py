"""Opens the way out for a run's messages, and keeps a doubt about one of them from being lost with the run."""

from contextlib import suppress
from pathlib import Path

from app.engine import events
from app.record.clinic import Clinic
from app.run.notices import About, RunNotice, notices
from app.run.plan import RunPlan
from app.system.files import documents_folder
from app.system.translation import _
from app.writing.conversation import Conversation
from app.writing.sending import KEYS
from app.writing.sending.chosen_window import remembered
from app.writing.sending.outbox import Outbox
from db.tables import Patient


def open_outbox(
    clinic: Clinic, patient: Patient, plan: RunPlan, conversation: Conversation
) -> tuple[Outbox, list[RunNotice]]:
    """It also tells the conversation where messages go. Call it before the patient's window opens."""
    options, destination = plan.options, plan.options.send or ""
    if options.home and documents_folder() in Path(destination).parents:
        with suppress(OSError):  # The patient is told when they send.
            Path(destination).parent.mkdir(parents=True, exist_ok=True)
    outbox = Outbox(destination, clinic.folder, goes_on=bool(conversation.said))
    conversation.destination = destination
    if destination != KEYS:
        return outbox, []
    picked = remembered(clinic.cache_path(patient.id)) if options.home else None
    outbox.choose_window(picked, or_the_focused=not options.home, fills_the_screen=plan.rig.fullscreen)
    if outbox.window:
        conversation.window = outbox.window.name.short
        note = _("Messages are typed into “{window}”, and into no other window.").format(window=conversation.window)
    else:
        note = _("No message can be typed. {cause}").format(cause=outbox.cannot_type)
    return outbox, notices(About.SENDING, note)


class DoubtMark:
    """A file that is there from before a message is sent until the patient has had the outcome.

    It is empty, so a full disk has room. `line_of_runs` names the runs that take over one another's draft.
    """

    def __init__(self, folder: Path, line_of_runs: str, conversation: Conversation) -> None:
        self._path, self._conversation = folder / "cache" / f"sending-{line_of_runs}", conversation
        self._is_there = self._path.exists()

    def take_over(self) -> events.Sent | None:
        """Any doubt that the last run left. The conversation then shows it."""
        if not (self._is_there and self._conversation.said):
            return None
        doubt = events.Sent(True, _("The speller stopped before it could tell: see whether it arrived."), unsure=True)
        self._conversation.delivered(doubt)
        return doubt

    def hear(self, event: events.Event) -> None:
        if isinstance(event, events.Sending):
            self._set(True)
        elif isinstance(event, events.Sent | events.Prompted):
            self._set(self._conversation.is_in_doubt)

    def _set(self, is_there: bool) -> None:
        if is_there == self._is_there:
            return
        self._is_there = is_there
        with suppress(OSError):
            if is_there:
                self._path.touch(0o600)
            else:
                self._path.unlink()
