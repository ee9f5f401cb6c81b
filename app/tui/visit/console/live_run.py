"""The therapist's console during a run. It shows the run's controller, and passes the keys on to it."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from textual.app import ComposeResult
from textual.binding import Binding
from textual.events import Key

from app.assessment import wording
from app.assessment.findings.paradigm_suitability import flashes
from app.engine import events
from app.record import seizure_agreements, visits
from app.record.clinic import Clinic
from app.run.call_for_help import CallForHelp
from app.run.controller import BEFORE_THE_START, Phase, RunController
from app.run.notices import About
from app.run.options import RunOptions
from app.run.process import messages, standby
from app.run.run_progress import RunProgress
from app.system.translation import N_, _
from app.tui.base.form import Field, Form, Values
from app.tui.base.page import Page
from app.tui.visit.action_buttons import ActionButtons
from app.tui.visit.console import status_text
from app.tui.visit.console.gauges import ProgressLine
from app.tui.visit.console.panels import ConsolePanels
from app.tui.visit.console.whose_run import WhoseRun
from app.tui.visit.run_result import RunResult
from app.tui.widgets.dialogs import Notice
from app.tui.widgets.text_and_table import Plain, dotted
from app.writing.needs_menu import NOT_A_NURSE_CALL
from db.terms import Mode, Outcome, Reason
from paradigms.window.launch import has_display

_MIRRORED = N_("With no desktop for a window, the flashes are mirrored here instead.")
_UNDER_WAY = (Phase.RUNNING, Phase.PAUSED)
_PHASES_OF_ACTIONS = {
    "practise_first": (Phase.OFFERING_PRACTICE,),
    "skip": (Phase.OFFERING_PRACTICE,),
    "start": (Phase.READY,),
    "practise": (Phase.READY,),
    "instruct": (Phase.OFFERING_PRACTICE, Phase.READY),
    "pause": (Phase.RUNNING,),
    "resume": (Phase.PAUSED,),
    "redo": _UNDER_WAY,
    "note": _UNDER_WAY,
    "stop": (*BEFORE_THE_START, *_UNDER_WAY, Phase.TRAINING),
}


def start_run(
    page: Page[Any], options: RunOptions, wait: bool = True, after: Callable[[str], Any] = lambda run_id: None
) -> None:
    """The one way into a live run, so that a seizure history is always put to the therapist first."""
    patient = page.clinic.patient(options.code)

    def agreed() -> None:
        seizure_agreements.agree_for_today(page.clinic, patient)
        start_run(page, options, wait, after)

    if flashes(options.paradigm) and seizure_agreements.needs_agreement(page.clinic, patient):
        question = f"{_(seizure_agreements.SEIZURE_WARNING)}\n\n{_('Has it been agreed to go ahead?')}"
        page.confirm(question, agreed)
    else:
        page.app.push_screen(LiveRun(page.clinic, options, wait, after))


class LiveRun(Page[None]):
    """`after` is called with the run's id once this screen has closed, before the result is shown."""

    BINDINGS = [
        Binding("a,enter", "answer", "Answer the call"),
        Binding("space,enter", "practise_first", "Practise", key_display="space"),
        Binding("s", "skip", "Skip practice"),
        Binding("space,enter", "start", "Start", key_display="space"),
        Binding("p", "practise", "Practise"),
        Binding("i", "instruct", "Say it again"),
        Binding("p", "pause", "Pause"),
        Binding("space,p", "resume", "Resume", key_display="space"),
        Binding("r", "redo", "Redo symbol"),
        Binding("n", "note", "Note"),
        Binding("escape", "stop", "Stop"),
    ]

    def __init__(self, clinic: Clinic, options: RunOptions, wait: bool, after: Callable[[str], Any]) -> None:
        super().__init__(clinic, status_text.heading(options))
        self._line = ProgressLine()
        self._board = ConsolePanels(options, self._line)
        self._presentable = has_display() or not flashes(options.paradigm)
        self._options = replace(options, instructions=wait, window=options.window and self._presentable)
        self._after = after
        self.controller = RunController(clinic, self._options, CallForHelp(clinic.folder, self._ring), waits=wait)
        self.progress = self.controller.progress
        self._abandoned = self._over = False

    def body(self) -> ComposeResult:
        yield Plain(id="alarm")
        yield WhoseRun(self.clinic.patient(self._options.code))
        yield self._line
        yield Plain(id="state")
        yield Plain(id="told")
        yield Plain(id="notes", classes="warning")
        yield self._board
        yield Plain(id="health", classes="line")
        yield ActionButtons(
            ("A: answer the call", "answer"),
            ("Space: practise", "practise_first"),
            ("S: skip the practice", "skip"),
            ("Space: start", "start"),
            ("P: practise", "practise"),
            ("I: say it again", "instruct"),
            ("P: pause", "pause"),
            ("Space: resume", "resume"),
            ("R: redo symbol", "redo"),
            ("N: note", "note"),
            ("Esc: stop", "stop"),
        )

    def on_mount(self) -> None:
        self.run_worker(self._in_background, thread=True)
        self.set_interval(1 / 25, self._follow)

    def on_unmount(self) -> None:
        self._abandon()

    def _abandon(self) -> None:
        self._abandoned = True
        self.controller.close()

    def _in_background(self) -> None:
        """The controller keeps `progress` up to date, and the screen looks at that in its own time."""
        if self._presentable or not self._options.live_amplifier:
            self.controller.conduct(self._pass_on_keys)
        else:
            why = _("There is no desktop to open the patient's window on: start the app on one.")
            self.progress.hear(messages.Failed(why))
        self._over = True
        standby.start_ahead()

    def _pass_on_keys(self, report: messages.Report) -> None:
        if isinstance(report, messages.KeyPressed) and not self._abandoned:
            self.app.post_message(Key(report.key, " " if report.key == "space" else None))

    def _ring(self) -> None:
        if not self._abandoned:
            self.call_later(lambda: self.app.bell())

    @property
    def run(self) -> messages.Ready | None:
        return self.progress.ready

    @property
    def phase(self) -> Phase:
        return self.controller.phase

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        if action == "answer":
            return self.controller.call.pending
        if action in ("practise", "instruct") and not (self.run and self.run.instructs):
            return False
        return self.phase in _PHASES_OF_ACTIONS.get(action, list(Phase))

    def action_answer(self) -> None:
        self.controller.answer()

    def action_start(self) -> None:
        self.controller.start()

    def action_practise(self) -> None:
        self.controller.practise()

    action_skip, action_practise_first = action_start, action_practise

    def action_instruct(self) -> None:
        self.controller.instruct()

    def action_pause(self) -> None:
        self.controller.send(events.Pause())

    def action_resume(self) -> None:
        self.controller.send(events.Resume())

    def action_redo(self) -> None:
        self.controller.send(events.Redo())

    def action_note(self) -> None:
        def save(values: Values) -> None:
            assert self.run
            visits.add_run_note(self.clinic, self.run.id, values["text"])

        heading = "Add a note (the run stays paused)" if self.phase == Phase.PAUSED else "Add a note (the run goes on)"
        self.app.push_screen(Form(self.clinic, heading, [Field("text", "Note")], save))

    def action_stop(self) -> None:
        if self.phase == Phase.PRACTISING:
            self.controller.send(messages.StopPractice())
        elif self.phase in BEFORE_THE_START:
            self._abandon()
        elif self.phase == Phase.TRAINING:  # The result's page can take it up again.
            self.controller.close()
        elif self.phase in _UNDER_WAY:
            self.action_pause()  # The flashing stops now, and the reason can wait.
            self._ask_why_it_ends()

    def _ask_why_it_ends(self) -> None:
        endings = {_("Stop: {reason}").format(reason=why): events.Ended(Outcome.ABORTED, why) for why in Reason}
        if self._options.mode in (Mode.FREE, Mode.COMMUNICATION):
            endings = {_("The message is finished"): events.Ended(Outcome.COMPLETED), **endings}
        actions = {label: partial(self.controller.send, ended) for label, ended in endings.items()}
        self.offer(_("The run is paused. Why does it end?"), actions)

    def confirm_leaving(self, leave: Callable[[], Any]) -> None:
        if self.phase in BEFORE_THE_START:
            leave()
        elif self.is_active:
            self.action_stop()

    def _follow(self) -> None:
        if self._over:
            if self.is_active:
                self._over = False
                self._finish()
            return
        phase, call = self.phase, self.controller.call
        calling = call.pending
        if self.has_changed("offers", (phase, calling)):
            self.refresh_bindings()
            self.query_one(ActionButtons).review()
        if self.has_changed("phase", phase):
            waiting = phase in (Phase.OFFERING_PRACTICE, Phase.READY)
            self.query_one(WhoseRun).display = waiting or phase == Phase.PREPARING
            self.part("state").display = phase != Phase.RUNNING
            self.part("told").display = waiting
            self.part("state").set_class(phase == Phase.PAUSED, "held")
        if self.has_changed("calls", call.waiting):
            self.part("alarm").set_class(calling, "calling")
            self.update_part("alarm", call.in_words, _("Go to them. Press A to answer."))
            if calling and not self.is_active:
                told = _("{call}. Close this, then press A.").format(call=call.in_words)
                self.notify(told, severity="error", timeout=30, markup=False)
        self.update_part("state", status_text.state(phase, self._options, self.progress))
        if self.run:
            self._show_run(self.run, self.progress)

    def _finish(self) -> None:
        app, progress = self.app, self.progress
        self.dismiss()
        if progress.failure:
            app.push_screen(Notice(progress.failure.why))
        elif self.run and not self._abandoned:
            self._after(self.run.id)
            if not self._options.question:
                app.push_screen(RunResult(self.clinic, self.run.id))
            if progress.training_failure:
                app.push_screen(Notice(progress.training_failure))
            if progress.ended and progress.ended.outcome == Outcome.INTERRUPTED:
                told = _("The run was interrupted. {cause}\n\nAll up to then is kept.")
                app.push_screen(Notice(told.format(cause=progress.ended.detail)))

    def update_part(self, name: str, *lines: str) -> None:
        super().update_part(name, *lines)
        if name in ("notes", "health"):
            self.part(name).display = any(lines)

    def _show_run(self, run: messages.Ready, progress: RunProgress) -> None:
        self.update_part("heading", dotted(self.heading, wording.ORIGIN_MARKS[run.origin]))
        if self.phase in BEFORE_THE_START:
            told = _("The patient is told: {words}") if run.instructs else _("Tell the patient: {words}")
            instructions = told.format(words=" ".join(run.instructions.split()))
            self.update_part("told", *filter(None, (progress.practised, instructions)))
        # Nothing says when the sound is turned on again, so that notice would only go stale.
        notes = [each.sentence for each in run.notices if each.about != About.MUTED or not self.controller.started]
        if not self._presentable:
            notes.append(_(_MIRRORED))
        if progress.warning:
            notes = [progress.warning]
        if run.options.mode == Mode.COMMUNICATION:
            notes.append(NOT_A_NURSE_CALL)
        self.update_part("notes", *notes)
        self.update_part("health", status_text.health(progress))
        self._board.follow(run, progress, self.phase == Phase.RUNNING)
