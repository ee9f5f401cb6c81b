"""A console's handle on a run's process: it starts the process, sends orders and reads reports."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Self

from app.audio.alarm import Alarm
from app.eeg.live import lsl
from app.engine import events
from app.record.clinic import Clinic
from app.run.options import RunOptions
from app.run.process import messages, standby
from app.system import child_process
from app.system.error_messages import EXPECTED
from db.terms import Outcome, Reason


class RunProcess:
    """Use it in a `with` block. Leaving the block ends the run in order, and waits until that is done.

    With `stderr`, the process shares ours, and prints any fault of the program there.
    """

    def __init__(self, clinic: Clinic, request: RunOptions, *, stderr: bool = False) -> None:
        self._clinic = clinic
        self.process, self._pipes = standby.take(stderr)
        passphrase = clinic.store.passphrase
        self._pipes.send(messages.RunConfiguration(clinic.folder, request, lsl.looks_on_network(), passphrase))
        self._started = self._closed = self._concluded = False
        self._run_id: str | None = None
        self._calling_for: str | None = None
        self._own_alarm: Alarm | None = None

    def send(self, order: messages.Order) -> None:
        """It may be called from any thread, and does not wait."""
        self._started |= isinstance(order, messages.Start)
        self._closed |= isinstance(order, messages.Close)
        if self._own_alarm and isinstance(order, messages.AnswerHelp | messages.Close):
            self._own_alarm.silence()
        self._pipes.send(order)

    def reports(self) -> Iterator[messages.Report]:
        """Until the process has ended. If it dies, these still end in an `Ended` or a `Failed`."""
        with suppress(EOFError):
            while True:
                report: messages.Report = self._pipes.receive()
                self._concluded |= isinstance(report, events.Ended | messages.Failed)
                if isinstance(report, messages.Ready):
                    self._run_id = report.id
                elif isinstance(report, events.Needed) and report.urgent:
                    self._calling_for = report.need
                elif isinstance(report, messages.HelpAnswered):
                    self._calling_for = None
                yield report
        how = child_process.how_it_ended(self.process)
        if self._calling_for and not self._closed:
            self._own_alarm = _alarm_for(self._calling_for)
        if not self._concluded and (self._started or not self._closed):
            yield self._after_death(how)
        if self._own_alarm:
            self._own_alarm.wait_until_silent()
            yield messages.HelpAnswered()

    def _after_death(self, how: str) -> events.Ended | messages.Failed:
        with suppress(*EXPECTED):
            self._clinic.mark_interrupted()
            if self._started and self._run_id and self._clinic.run(self._run_id):
                return events.Ended(Outcome.INTERRUPTED, Reason.TECHNICAL, f"The run's process {how}.")
        return messages.Failed(f"The run's process {how}. Anything that it had recorded is kept: start again.")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.send(messages.Close())
        with suppress(EOFError):
            while True:
                self._pipes.receive_pickled()
        self.process.wait()
        self._pipes.close()


def _alarm_for(need: str) -> Alarm:
    """A call for help must not die with the run's process, so this one sounds it instead."""
    alarm = Alarm(lambda _: None, lambda _: None)
    alarm.call(need)
    return alarm
