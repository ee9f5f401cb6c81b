"""The controller's handle on a run's process: it starts the process, sends orders and reads reports."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Self

from app.eeg.live import lsl
from app.engine import events
from app.record.clinic import Clinic
from app.run.options import RunOptions
from app.run.process import messages, standby
from app.system import child_process, fault_log, sealed_files
from app.system.error_messages import EXPECTED
from app.system.translation import _
from db.terms import Outcome, Reason


class RunProcess:
    """Use it in a `with` block. Leaving the block ends the run in order, and waits until that is done."""

    def __init__(self, clinic: Clinic, options: RunOptions, if_orphaned: Callable[[], object] | None = None) -> None:
        self._clinic = clinic
        self.child, self._pipes = standby.take()
        secrets = clinic.store.passphrase, sealed_files.key_for(clinic.folder)
        self._pipes.send(
            messages.RunConfiguration(clinic.folder, options, lsl.looks_on_network(), *secrets, if_orphaned)
        )
        self._started = self._closed = False

    def send(self, order: messages.Order) -> None:
        """It may be called from any thread, and does not wait."""
        self._started |= isinstance(order, messages.Start)
        self._closed |= isinstance(order, messages.Close)
        self._pipes.send(order)

    def reports(self, gone: Callable[[], None] = lambda: None) -> Iterator[messages.Report]:
        """Until the process has ended, whereupon `gone` is called at once.

        If it dies, the reports still end in an `Ended` or a `Failed`.
        """
        run_id, concluded = None, False
        with suppress(EOFError):
            while True:
                report: messages.Report = self._pipes.receive()
                concluded |= isinstance(report, events.Ended | messages.Failed)
                if isinstance(report, messages.Ready):
                    run_id = report.id
                yield report
        gone()
        how = child_process.how_it_ended(self.child)
        given_up_before_the_start = self._closed and not self._started
        if not (concluded or given_up_before_the_start):
            fault_log.note(f"A run's process ended with status {self.child.returncode}.")
            yield self._after_death(run_id, how)

    def _after_death(self, run_id: str | None, how: str) -> events.Ended | messages.Failed:
        with suppress(*EXPECTED):
            self._clinic.mark_interrupted()
            if self._started and run_id and self._clinic.run(run_id):
                return events.Ended(
                    Outcome.INTERRUPTED, Reason.TECHNICAL, _("The run's process {how}.").format(how=how)
                )
        why = _("The run's process {how}. Anything that it had recorded is kept: start again.")
        return messages.Failed(why.format(how=how))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.send(messages.Close())
        with suppress(EOFError):
            while True:
                self._pipes.receive_pickled()
        self.child.wait()
        self._pipes.close()
