"""Follows a run from the command line: prints what it reports, and passes on Ctrl+C and Enter."""

import os
import signal
import sys
import threading
from contextlib import ExitStack

from app.audio.alarm import ring_terminal_bell
from app.cli.common import say, tell_progress
from app.engine import events
from app.record import seizure_agreements
from app.record.clinic import Clinic
from app.run.call_for_help import CallForHelp
from app.run.controller import RunController
from app.run.options import RunOptions
from app.run.process import messages
from app.run.run_progress import RunProgress
from app.system.translation import N_, _
from app.writing.needs_menu import NO_CALL_IN_A_PAUSE, NOT_A_NURSE_CALL
from app.writing.sending import CLIPBOARD, KEYS
from app.writing.sending.keystrokes import CLICK_WITHIN_S
from db.terms import Mode, Outcome, Reason
from paradigms.keys import in_words
from paradigms.window.launch import has_display

_WENT = {
    KEYS: N_("The message was sent as keys to the chosen window. Only that window can show whether it arrived."),
    CLIPBOARD: N_("The message was sent to the clipboard."),
}
_WENT_TO_A_FILE = N_("The message was sent to the file.")


def execute(clinic: Clinic, options: RunOptions, agreed_to_flashes: bool = False) -> RunProgress:
    """Returns how the run went, once it has ended. Raises a `UserError` if it could not begin."""
    if agreed_to_flashes:
        seizure_agreements.agree_for_today(clinic, clinic.patient(options.code))
    if options.send == KEYS and has_display():
        click = _("If this terminal has the keyboard, click within {seconds} s in the box where messages should go.")
        say(click.format(seconds=CLICK_WITHIN_S))
    controller = RunController(clinic, options, CallForHelp(clinic.folder, ring_terminal_bell))
    with ExitStack() as ctrl_c:
        controller.conduct(_Console(controller, options, ctrl_c).hear)
    if failure := controller.progress.failure:
        raise failure.kind(failure.why)
    return controller.progress


class _Console:
    """`ctrl_c` is closed when the run ends, and Ctrl+C then has its usual meaning again."""

    def __init__(self, controller: RunController, options: RunOptions, ctrl_c: ExitStack) -> None:
        self._controller, self._options, self._ctrl_c = controller, options, ctrl_c
        self._writing = options.mode == Mode.COMMUNICATION
        self._can_answer = self._writing and sys.stdin is not None and sys.stdin.isatty()
        self._tell_training = tell_progress(_("Training"))
        self._is_watching = False

    def hear(self, report: messages.Report) -> None:
        if self._controller.started and not self._is_watching:
            self._watch_the_keyboard()
        match report:
            case messages.Ready():
                self._show_ready(report)
            case messages.Practised():
                say(report.result)
            case messages.KeyPressed("escape"):
                why = _("Stopped with Esc in the patient's window.")
                self._controller.send(events.Ended(Outcome.ABORTED, Reason.OTHER, why))
                self._controller.start()  # One that had not begun enters the record as stopped.
            case messages.KeyPressed("enter"):
                self._answer_help()
            case events.Selected() if not self._options.question:
                typed = report.choice and f"typed {in_words(report.label or report.choice)}"
                parts = filter(None, (report.target and f"target {report.target}", typed))
                say(f"Symbol {report.trial}: {', '.join(parts) or 'nothing attended'}")
            case events.Needed(urgent=True) if self._can_answer or self._options.window:
                say(_("*** {call} *** Press Enter to answer.").format(call=self._controller.call.in_words))
            case events.Needed(urgent=True):
                say(f"*** {self._controller.call.in_words} ***")
            case events.Needed():
                say(_("The patient asks: {need}").format(need=report.need))
            case events.Sent(is_message=True, problem=""):
                say(_(_WENT.get(self._options.send or "", _WENT_TO_A_FILE)))
            case events.Warned():
                say(_("Warning: {why}").format(why=report.why))
            case events.Paused():
                paused = _("Paused. {why}").format(why=report.why)
                say(f"{paused} {NO_CALL_IN_A_PAUSE}" if self._writing else paused)
            case events.Ended() | messages.Failed():
                self._finish()
            case messages.Training():
                self._tell_training(report.done)

    def _show_ready(self, ready: messages.Ready) -> None:
        if ready.sound_device:
            say(_("Ready. The sound goes to {device}.").format(device=ready.sound_device))
        notes = [notice.sentence for notice in ready.notices]
        for note in [*notes, NOT_A_NURSE_CALL] if self._writing else notes:
            say(_("Note: {note}").format(note=note))
        if ready.instructs:
            say(_("The patient is told: {words}").format(words=" ".join(ready.instructions.split())))

    def _watch_the_keyboard(self) -> None:
        self._is_watching = True
        if self._can_answer:
            threading.Thread(target=self._watch_for_enter, daemon=True).start()
        stop = events.Ended(Outcome.ABORTED, Reason.OTHER, _("Stopped with Ctrl+C."))
        if self._options.mode in (Mode.FREE, Mode.COMMUNICATION):  # These have no other end.
            stop = events.Ended(Outcome.COMPLETED)
        before = signal.signal(signal.SIGINT, lambda *signalled: self._controller.send(stop))
        self._ctrl_c.callback(signal.signal, signal.SIGINT, before)

    def _watch_for_enter(self) -> None:
        """It reads unbuffered, as a thread that waits inside `sys.stdin` would hold its lock when the program ends."""
        while os.read(sys.stdin.fileno(), 1024):
            self._answer_help()

    def _answer_help(self) -> None:
        if self._controller.call.pending:
            self._controller.answer()
            say(_("The call is answered."))

    def _finish(self) -> None:
        """A script is never kept waiting for somebody to answer."""
        self._ctrl_c.close()
        if self._controller.call.pending and self._can_answer:
            say(_("The run is over, and the call is still unanswered. Press Enter to answer."))
        elif self._controller.call.pending:
            self._controller.close()
