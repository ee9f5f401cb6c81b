"""What W offers: to go on with an unfinished message, or to write one as the patient last did."""

from typing import Any

from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import VerticalScroll
from textual.screen import ModalScreen

from app.assessment import wording
from app.assessment.findings.groups_trial import GROUPS
from app.record import visits
from app.run.defaults import calibrated_for
from app.run.facts import read_facts
from app.run.options import AIDS, RunOptions
from app.run.unfinished_message import UnfinishedMessage, unfinished_message
from app.tui.base.page import Page
from app.tui.visit import run_forms
from app.tui.visit.run_result_text import aid_labels
from app.tui.widgets.buttons import Buttons
from app.tui.widgets.text_and_table import Plain
from db.terms import Mode

_MOST_SHOWN = 190  # characters, which is three lines


def _ending(text: str) -> str:
    line = " ".join(text.split())
    return line if len(line) <= _MOST_SHOWN else f"…{line[-_MOST_SHOWN:]}"


class WriteOffer(ModalScreen[None]):
    BINDINGS = [
        Binding("enter", "likely", "Go on"),
        Binding("w", "write", "Write now"),
        Binding("b", "blank", "Start a blank message"),
        Binding("k", "signal", "Check the signal first"),
        Binding("c", "change", "Change the settings"),
        Binding("t", "try_groups", f"Try “{AIDS[GROUPS]}”"),
        Binding("escape", "dismiss", "Cancel"),
    ]

    def __init__(self, page: Page[Any], blank: RunOptions, unfinished: UnfinishedMessage | None = None) -> None:
        super().__init__()
        self._page, self._blank, self._unfinished = page, blank, unfinished
        self._check_due = not self._checked()

    @property
    def _options(self) -> RunOptions:
        return self._unfinished.options if self._unfinished else self._blank

    def _checked(self) -> bool:
        visit = visits.today(self._page.clinic, self._page.clinic.patient(self._blank.code))
        return bool(visit and visit.signal_checked_at)

    def compose(self) -> ComposeResult:
        options, unfinished = self._options, self._unfinished
        heading, write = ("Go on with the message", "go on") if unfinished else ("Write a message", "write")
        with VerticalScroll(classes="dialog"):
            yield Plain(f"{heading} · {wording.plain(options.paradigm)}", classes="lead")
            if unfinished:
                begun, text = wording.when(unfinished.run["started"]), _ending(unfinished.run["written"])
                yield Plain(f"It was begun on {begun}, and left unfinished:\n\n“{text}”\n")
            yield Plain(f"{run_forms.source_words(options, not unfinished)}.\nAids: {aid_labels(options.aids or ())}.")
            if self._check_due:
                yield Plain("\nThe signal has not been checked today.")
                first = [("Enter: check the signal", "signal"), (f"W: {write} now", "write")]
            else:
                first = [(f"Enter: {write}", "write"), ("K: check the signal", "signal")]
            if unfinished:
                yield Buttons(*first, ("Esc", "dismiss"))
                yield Buttons(("B: blank message", "blank"), ("C: blank, with other settings", "change"), likely=False)
            else:
                yield Buttons(*first, ("C: change", "change"), ("Esc", "dismiss"))
                if GROUPS not in (options.aids or ()):
                    yield Buttons((f"T: try “{AIDS[GROUPS]}” on a few words", "try_groups"), likely=False)

    def action_likely(self) -> None:
        (self.action_signal if self._check_due else self.action_write)()

    def action_blank(self) -> None:
        self._unfinished = None
        self.action_likely()

    def action_write(self) -> None:
        self.dismiss()
        run_forms.begin_run(self._page, self._options)

    def action_signal(self) -> None:
        def checked() -> None:
            if self._check_due and self._checked():
                run_forms.begin_run(self._page, self._options)
            else:
                self._page.app.push_screen(WriteOffer(self._page, self._blank, self._unfinished))

        self.dismiss()
        run_forms.check_signal(self._page, self._blank, checked)

    def action_change(self) -> None:
        self.dismiss()
        self.app.push_screen(run_forms.RunForm(self._page.clinic, self._blank.code, Mode.COMMUNICATION))

    def action_try_groups(self) -> None:
        self.dismiss()
        self.app.push_screen(run_forms.GroupsTrialForm(self._page.clinic, self._blank))


def write_at_once(page: Page[Any], code: str) -> None:
    """Offers a message as the patient last wrote one, after a signal check if today has had none."""
    facts = read_facts(page.clinic, code)
    record = facts.record
    options = run_forms.usual_options(page.clinic, facts, Mode.COMMUNICATION)
    if options.paradigm in calibrated_for(record, options):
        page.app.push_screen(WriteOffer(page, options, unfinished_message(page.clinic, record, options)))
    else:
        run_forms.offer_calibration(page, code)
