"""Follows a run from the command line: prints what its process reports, and passes on Ctrl+C and Enter."""

import os
import signal
import sys
import threading
from collections.abc import Callable
from contextlib import ExitStack

from app.audio.alarm import ring_terminal_bell
from app.cli.common import say
from app.engine import events
from app.record.clinic import Clinic
from app.run.options import RunOptions
from app.run.process import messages
from app.run.process.client import RunProcess
from app.system.errors import UserError
from app.writing.needs_menu import NO_CALL_IN_A_PAUSE, NOT_A_NURSE_CALL
from db.terms import Mode, Outcome, Reason
from paradigms.keys import in_words


def execute(
    clinic: Clinic, request: RunOptions, listener: Callable[[messages.Report], None] = lambda _: None
) -> tuple[str, events.Ended]:
    """Returns the run's id and how it ended. Raises UserError if it could not begin."""
    with ExitStack() as restore, RunProcess(clinic, request, stderr=True) as process:
        console = _Console(process, request, restore)
        for report in process.reports():
            console.hear(report)
            listener(report)
    if console.failed:
        raise console.failed.kind(console.failed.why)
    assert console.ready and console.ended
    return console.ready.id, console.ended


class _Console:
    def __init__(self, process: RunProcess, request: RunOptions, restore: ExitStack) -> None:
        self._process, self._request, self._restore = process, request, restore
        self._writing = request.mode == Mode.COMMUNICATION
        self._at_terminal = self._writing and sys.stdin is not None and sys.stdin.isatty()
        self._calling = self._started = False
        self.ready: messages.Ready | None = None
        self.ended: events.Ended | None = None
        self.failed: messages.Failed | None = None

    def hear(self, report: messages.Report) -> None:
        match report:
            case messages.Ready():
                self._begin(report)
            case messages.Practised():
                say(report.result)
                self._instruct()
            case messages.Instructed():
                self._start()
            case messages.KeyPressed("escape"):
                self._process.send(
                    events.Ended(Outcome.ABORTED, Reason.OTHER, "Stopped with Esc in the patient's window.")
                )
                self._start()
            case messages.KeyPressed("enter"):
                self._answer_help()
            case messages.Rang():
                ring_terminal_bell()
            case messages.HelpAnswered() if self._calling:
                self._calling = False
                say("HELP is answered.")
            case events.Selected() if not self._request.question:
                typed = report.choice and f"typed {in_words(report.label or report.choice)}"
                parts = filter(None, (report.target and f"target {report.target}", typed))
                say(f"Symbol {report.trial}: {', '.join(parts) or 'nothing attended'}")
            case events.Needed(urgent=True):
                self._calling = True
                how = " Press Enter to answer." if self._at_terminal or self._request.window else ""
                say(f"*** THE PATIENT CALLS FOR HELP ***{how}")
            case events.Needed():
                say(f"The patient asks: {report.need}")
            case events.Sent(is_message=True, problem=""):
                say("The message was sent.")
            case events.Warned():
                say(f"Warning: {report.why}")
            case events.Paused():
                say(f"Paused. {report.why} {NO_CALL_IN_A_PAUSE}" if self._writing else f"Paused. {report.why}")
            case events.Ended():
                self.ended = report
                self._finish()
            case messages.Failed():
                self.failed = report
                self._finish()

    def _begin(self, ready: messages.Ready) -> None:
        self.ready = ready
        if ready.sound_device:
            say(f"Ready. The sound goes to {ready.sound_device}.")
        for warning in ready.warnings:
            say(f"Note: {warning}")
        if not self._request.practice:
            self._instruct()
        elif ready.can_practise:
            self._process.send(messages.Practise())
        else:
            raise UserError("A replayed, hurried or --no-window run has no practice: leave out --practice.")

    def _instruct(self) -> None:
        if self.ready and self.ready.instructs and not self._started:
            say(f"The patient is told: {' '.join(self.ready.instructions.split())}")
            self._process.send(messages.Instruct())
        else:
            self._start()

    def _start(self) -> None:
        if self._started:
            return
        self._started = True
        if self._writing:
            say(f"Note: {NOT_A_NURSE_CALL}")
        if self._at_terminal:
            threading.Thread(target=self._watch_for_enter, daemon=True).start()
        stop = events.Ended(Outcome.ABORTED, Reason.OTHER, "Stopped with Ctrl+C.")
        if self._request.mode in (Mode.FREE, Mode.COMMUNICATION):
            stop = events.Ended(Outcome.COMPLETED)
        before = signal.signal(signal.SIGINT, lambda *_: self._process.send(stop))
        self._restore.callback(signal.signal, signal.SIGINT, before)
        self._process.send(messages.Start())

    def _watch_for_enter(self) -> None:
        """It reads unbuffered, as a thread that waits inside `sys.stdin` would hold its lock when the program ends."""
        while os.read(sys.stdin.fileno(), 1024):
            self._answer_help()

    def _answer_help(self) -> None:
        if self._calling:
            self._process.send(messages.AnswerHelp())

    def _finish(self) -> None:
        """A script is never kept waiting for somebody to answer."""
        self._restore.close()
        if self._calling and self._at_terminal:
            say("The run is over, and HELP is still unanswered. Press Enter to answer.")
        else:
            self._process.send(messages.Close())
