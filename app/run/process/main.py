"""The process in which a run takes place. It obeys its console's orders, and never waits for it to read a report."""

import gc
import os
import queue
import signal
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from importlib import import_module
from subprocess import Popen
from typing import TYPE_CHECKING

from app.engine import events
from app.run.process import messages
from app.system import child_process, fault_log, sealed_files
from app.system.error_messages import EXPECTED, explain
from app.system.errors import NoResponseError, UserError
from app.system.translation import _
from db.terms import Outcome, Reason
from paradigms.registry import traits_of
from paradigms.window.launch import has_display, launch

if TYPE_CHECKING:
    from app.run.prepared_run import PreparedRun

_APP_CLOSED = events.Ended(Outcome.INTERRUPTED, Reason.TECHNICAL, "The app was closed during the run.")
# How long a call goes on sounding once there is no console to answer it from. At home, the day's keeper takes it over.
_ALARM_ALONE_S, _ALARM_ALONE_AT_HOME_S = 30.0, 3.0
_DYING_S = 0.3  # for whatever was killed together with the console to have gone too
_MOST_UNREAD = 200  # reports; beyond this, those that the next of their kind replaces are dropped
_REPLACEABLE = (events.Flashed, events.Weighed, events.Measured, events.Traced)
_SWITCH_S = 0.0005  # the longest that another thread may keep the interpreter from the engine's


class _Console:
    """The console, as this process sees it. One thread sends it the reports, and another takes its orders."""

    def __init__(self, pipes: child_process.Pipes, if_orphaned: Callable[[], object] | None) -> None:
        self._if_orphaned = if_orphaned
        self.run: PreparedRun | None = None
        self.steps: queue.SimpleQueue[messages.Order] = queue.SimpleQueue()  # the orders for before the start
        self.left, self.closed_on_purpose = threading.Event(), False
        self._pipes = pipes
        self._reports: queue.SimpleQueue[messages.Report | None] = queue.SimpleQueue()
        self._sender = threading.Thread(target=self._send_reports, daemon=True)
        self._sender.start()
        threading.Thread(target=self._take_orders, daemon=True).start()

    def report(self, report: messages.Report) -> None:
        if self._reports.qsize() < _MOST_UNREAD or not isinstance(report, _REPLACEABLE):
            self._reports.put(report)

    def finish_reporting(self) -> None:
        self._reports.put(None)
        self._sender.join()

    def _send_reports(self) -> None:
        for report in iter(self._reports.get, None):
            self._pipes.send(report)

    def _take_orders(self) -> None:
        with suppress(EOFError):
            while not self.closed_on_purpose:
                self._obey(self._pipes.receive())
        if self._if_orphaned and not self.closed_on_purpose:
            time.sleep(_DYING_S)
            self._if_orphaned()
        self.leave()

    def _obey(self, order: messages.Order) -> None:
        if isinstance(order, messages.Close):
            self.closed_on_purpose = True
        elif isinstance(order, messages.AnswerHelp):
            if self.run:
                self.run.answer()
        elif isinstance(order, messages.ShowStrip):
            if self.run:
                self.run.presenter.show_strip(order.strip)
        elif not isinstance(order, events.Command):
            self.steps.put(order)
        elif self.run:
            self.run.commands.put(order)

    def leave(self) -> None:
        if not self.run:
            os._exit(0)  # Nothing is recorded yet, and the window and the workers end with this process.
        self.left.set()
        self.steps.put(messages.Close())
        self.run.commands.put(_APP_CLOSED)


def _started(run: "PreparedRun", console: _Console) -> bool:
    """Gives instructions and practice as they are ordered. Returns False if the console leaves without a start."""

    def cut_short() -> bool:
        return not console.steps.empty()

    while True:
        match console.steps.get():
            case messages.Start():
                return not console.left.is_set()
            case messages.Close():
                return False
            case messages.Practise():
                console.report(messages.Practised(run.coach.practise(cut_short)))
            case messages.Instruct():
                run.coach.instruct(cut_short)
                console.report(messages.Instructed())


def _conduct(run: "PreparedRun", console: _Console) -> None:
    """Reports that the run is ready, runs it once it is started, and stays for as long as a call is unanswered."""
    console.run = run
    console.report(run.summary())
    if run.presenter.escaped:  # It was pressed while the window was opening.
        run.presenter.escaped = False
        console.report(messages.KeyPressed("escape"))
    try:
        if _started(run, console):
            run.execute(console.report)
    except Exception as error:  # noqa: BLE001 - a call for help must outlast any fault
        console.report(_failure(error))
    while run.speech.alarm.calling and not console.left.wait(0.05):
        pass
    if run.speech.alarm.calling and not console.closed_on_purpose:
        time.sleep(_ALARM_ALONE_AT_HOME_S if run.plan.options.home else _ALARM_ALONE_S)


def _failure(error: Exception) -> messages.Failed:
    if isinstance(error, EXPECTED):
        return messages.Failed(explain(error), NoResponseError if isinstance(error, NoResponseError) else UserError)
    fault_log.log(error)
    why = _(
        "The run met a fault in the program ({kind}), which is in the log that `p300clinic doctor` names. "
        "All up to then is kept: start or resume the run again."
    )
    return messages.Failed(why.format(kind=type(error).__name__))


def _configured(pipes: child_process.Pipes) -> tuple[messages.RunConfiguration, _Console, "Popen[str] | None"]:
    """Waits for the run, and starts its window's process at once."""
    try:
        configuration: messages.RunConfiguration = pipes.receive()
    except EOFError:
        os._exit(0)
    fault_log.keep_in(configuration.folder)
    options = configuration.options
    on_screen = options.window and has_display() and traits_of(options.paradigm).medium == "screen"
    return configuration, _Console(pipes, configuration.if_orphaned), launch() if on_screen else None


def _load_libraries() -> None:
    gc.disable()  # Importing them makes many objects and no garbage.
    with suppress(Exception):  # The same fault is met again once there is a console to tell.
        import_module("app.run.prepared_run")
    gc.freeze()
    gc.enable()


def _prepare_and_conduct(
    configuration: messages.RunConfiguration, console: _Console, window_process: "Popen[str] | None"
) -> None:
    from app.eeg.live import lsl
    from app.record.clinic import Clinic
    from app.run.plan import plan_from_record
    from app.run.prepared_run import PreparedRun

    lsl.look_on_network(configuration.network)
    sealed_files.use_key(configuration.folder, configuration.file_key)
    with (
        Clinic(configuration.folder, configuration.passphrase) as clinic,
        PreparedRun(clinic, plan_from_record(clinic, configuration.options), console.report, window_process) as run,
    ):
        _conduct(run, console)


def main() -> None:
    """Loads the libraries while it waits to be given a run, conducts that one run, and exits."""
    pipes = child_process.pipes_to_parent()
    sys.setswitchinterval(_SWITCH_S)
    with ThreadPoolExecutor(1) as beside:
        configured = beside.submit(_configured, pipes)
        _load_libraries()
    configuration, console, window_process = configured.result()
    signal.signal(signal.SIGTERM, lambda *signalled: threading.Thread(target=console.leave).start())
    try:
        _prepare_and_conduct(configuration, console, window_process)
    except Exception as error:  # noqa: BLE001 - the console must hear of each
        console.report(_failure(error))
    console.finish_reporting()
    os._exit(0)  # Everything is closed, and the console is waiting.


if __name__ == "__main__":
    main()
