"""The therapist's console during a run. The run has a process of its own, which this screen watches and orders."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from textual.app import ComposeResult
from textual.binding import Binding
from textual.events import Key

from app.assessment import wording
from app.engine import events
from app.record import visits
from app.record.clinic import Clinic
from app.run.options import RunOptions
from app.run.process import messages, standby
from app.run.process.client import RunProcess
from app.run.run_progress import RunProgress
from app.system.error_messages import EXPECTED, explain
from app.system.errors import UserError
from app.tui.base.form import Field, Form
from app.tui.base.page import Page
from app.tui.visit.action_buttons import ActionButtons
from app.tui.visit.console import status_text
from app.tui.visit.console.gauges import ProgressLine
from app.tui.visit.console.panels import ConsolePanels
from app.tui.visit.console.whose_run import WhoseRun
from app.tui.visit.run_result import RunResult
from app.tui.widgets.dialogs import Menu, Notice, Question
from app.tui.widgets.text_and_table import Plain
from app.writing.needs_menu import NO_CALL_IN_A_PAUSE, NOT_A_NURSE_CALL
from db.terms import Mode, Outcome, Reason
from paradigms.registry import traits_of
from paradigms.window.launch import has_display

_MIRRORED = "With no desktop for a window, the flashes are mirrored here instead."
_BEFORE = ("preparing", "offering", "practising", "ready")  # the stages in which nothing is recorded yet


def start_run(
    page: Page[Any], request: RunOptions, wait: bool = True, after: Callable[[str], Any] = lambda _: None
) -> None:
    """The one way into a live run, so that a seizure history is always acknowledged first."""
    patient = page.clinic.patient(request.code)

    def acknowledged() -> None:
        visits.acknowledge_seizures(page.clinic, patient)
        start_run(page, request, wait, after)

    if visits.must_acknowledge(page.clinic, patient, request.paradigm):
        page.app.push_screen(Question(f"{visits.SEIZURE_WARNING}\n\nHas it been agreed to go ahead?", acknowledged))
    else:
        page.app.push_screen(LiveRun(page.clinic, request, wait, after))


class LiveRun(Page[None]):
    """`after` is called with the run's id once this screen has closed, before the result is shown."""

    BINDINGS = [
        Binding("a,enter", "answer", "Answer HELP"),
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

    def __init__(self, clinic: Clinic, request: RunOptions, wait: bool, after: Callable[[str], Any]) -> None:
        super().__init__(clinic, status_text.heading(request))
        self._line = ProgressLine()
        self._board = ConsolePanels(request, self._line)
        self._listening = traits_of(request.paradigm).medium == "sound"
        self._request, self._after = request, after
        self.progress = RunProgress()
        self._process: RunProcess | None = None
        self._started = not wait
        self._abandoned = self._over = False
        self._practice_due = self._practising = False
        self._practised = ""
        self._presentable = has_display() or self._listening

    def body(self) -> ComposeResult:
        yield Plain(id="alarm")
        yield WhoseRun(self.clinic.patient(self._request.code))
        yield self._line
        yield Plain(id="state")
        yield Plain(id="told")
        yield Plain(id="notes", classes="warning")
        yield self._board
        yield Plain(id="health", classes="line")
        yield ActionButtons(
            ("A: answer HELP", "answer"),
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
        self._send(messages.Close())

    def _in_background(self) -> None:
        """Reads the process's reports into `progress`, which the screen looks at in its own time."""
        request = replace(self._request, instructions=True, window=self._request.window and self._presentable)
        try:
            if not self._presentable and request.live_amplifier:
                raise UserError("There is no desktop to open the patient's window on: start the app on one.")
            with RunProcess(self.clinic, request) as self._process:
                if self._abandoned:
                    self._send(messages.Close())
                for report in self._process.reports():
                    self._act_on(report)
                    self.progress.hear(report)
        except EXPECTED as error:
            self.progress.failure = explain(error)
        self._over = True
        standby.start_ahead()

    def _act_on(self, report: messages.Report) -> None:
        match report:
            case messages.Ready() if self._started:
                self._send(messages.Start())
            case messages.Ready(instructs=True):
                self._practice_due = report.first_time
                self._send(messages.Instruct())
            case messages.Practised():
                self._practised, self._practising = report.result, False
                self._send(messages.Instruct())
            case messages.KeyPressed(key) if not self._abandoned:
                self.app.post_message(Key(key, " " if key == "space" else None))
            case messages.Rang() if not self._abandoned:
                self.app.call_later(self.app.bell)

    @property
    def run(self) -> messages.Ready | None:
        return self.progress.ready

    @property
    def stage(self) -> str:
        if self.run is None:
            return "preparing"
        if not self._started:
            return "practising" if self._practising else "offering" if self._practice_due else "ready"
        if self.progress.stored:
            return "ended"
        return "paused" if self.progress.paused else "running"

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        if action == "answer":
            return self.progress.calling
        if action == "stop":
            return self.stage != "ended"
        if action in ("practise", "instruct") and not (self.run and self.run.instructs):
            return False
        under_way = ("running", "paused")
        stages = {
            "practise_first": ("offering",),
            "skip": ("offering",),
            "start": ("ready",),
            "practise": ("ready",),
            "instruct": ("offering", "ready"),
            "pause": ("running",),
            "resume": ("paused",),
            "redo": under_way,
            "note": under_way,
        }
        return action not in stages or self.stage in stages[action]

    def _send(self, order: messages.Order) -> None:
        if self._process:
            self._process.send(order)

    def action_answer(self) -> None:
        self._send(messages.AnswerHelp())

    def action_start(self) -> None:
        self._started = True
        self._send(messages.Start())

    def action_practise(self) -> None:
        self._practising, self._practice_due = True, False
        self._send(messages.Practise())

    def action_practise_first(self) -> None:
        self.action_practise()

    def action_skip(self) -> None:
        self.action_start()

    def action_instruct(self) -> None:
        self._send(messages.Instruct())

    def action_pause(self) -> None:
        self._send(events.Pause())

    def action_resume(self) -> None:
        self._send(events.Resume())

    def action_redo(self) -> None:
        self._send(events.Redo())

    def action_note(self) -> None:
        assert self.run
        run_id = self.run.id
        self.app.push_screen(
            Form(
                self.clinic,
                "Add a note (the run stays paused)" if self.stage == "paused" else "Add a note (the run goes on)",
                [Field("text", "Note")],
                lambda values: visits.add_run_note(self.clinic, run_id, values["text"]),
            )
        )

    def action_stop(self) -> None:
        if self.stage == "practising":
            self._send(messages.StopPractice())
            return
        if self.stage in _BEFORE:
            self._abandon()
            return
        if self.stage == "ended":  # Only an unanswered call keeps this screen open.
            return
        self.action_pause()  # The flashing stops now, and the reason can wait.
        endings = {f"Stop: {reason}": events.Ended(Outcome.ABORTED, reason) for reason in Reason}
        if self._request.mode not in (Mode.CALIBRATION, Mode.CHECK, Mode.COPY, Mode.QUESTION):
            endings = {"The message is finished": events.Ended(Outcome.COMPLETED), **endings}
        actions = {label: lambda ended=ended: self._send(ended) for label, ended in endings.items()}
        self.app.push_screen(Menu("The run is paused. Why does it end?", actions))

    def confirm_leaving(self, leave: Callable[[], Any]) -> None:
        if self.stage in _BEFORE:
            leave()
        elif self.is_active:
            self.action_stop()

    def _follow(self) -> None:
        if self._over:
            if self.is_active:
                self._over = False
                self._finish()
            return
        if self.has_changed("stage", self.stage):
            self.refresh_bindings()
            self.query_one(ActionButtons).review()
            self.query_one(WhoseRun).display = self.stage in ("preparing", "offering", "ready")
            self.part("state").display = self.stage != "running"
            self.part("told").display = self.stage in ("offering", "ready")
            self.part("state").set_class(self.stage == "paused", "held")
        if self.has_changed("calling", self.progress.calling):
            self.refresh_bindings()
            self.query_one(ActionButtons).review()
            self.part("alarm").set_class(self.progress.calling, "calling")
            self.update_part("alarm", "THE PATIENT CALLS FOR HELP", "Go to them. Press A to answer.")
            if self.progress.calling and not self.is_active:
                self.notify("THE PATIENT CALLS FOR HELP. Close this, then press A.", severity="error", timeout=30)
        self.update_part("state", self._state_line())
        if self.run:
            self._show_run(self.run, self.progress)

    def _finish(self) -> None:
        app = self.app
        self.dismiss()
        if self.progress.failure:
            app.push_screen(Notice(self.progress.failure))
        elif self.run and not self._abandoned:
            self._after(self.run.id)
            if not self._request.question:
                app.push_screen(RunResult(self.clinic, self.run.id, train_with=self._request.decoder))
            if (ended := self.progress.ended) and ended.outcome == Outcome.INTERRUPTED:
                app.push_screen(Notice(f"The run was interrupted. {ended.detail}\n\nAll up to then is kept."))

    def update_part(self, name: str, *lines: str) -> None:
        super().update_part(name, *lines)
        if name in ("notes", "health"):
            self.part(name).display = any(lines)

    def _state_line(self) -> str:
        opened = "the sounds" if self._listening else "the patient's window"
        sound = f" The sound goes to {self.run.sound_device}." if self.run and self.run.sound_device else ""
        going_on = "The run then goes on by itself." if self.progress.goes_on_by_itself else "Space resumes."
        no_call = f" {NO_CALL_IN_A_PAUSE}" if self._request.mode == Mode.COMMUNICATION else ""
        return {
            "preparing": f"Opening the EEG and {opened}…",
            "offering": f"Ready. This is new to the patient: Space starts a slow practice, S skips it.{sound}",
            "practising": "Practice: nothing is scored or kept. Esc stops it.",
            "ready": f"Ready. Space starts the run.{sound}",
            "paused": f"{self.progress.paused} {going_on}{no_call}",
            "ended": "The run is over."
            if self.progress.ended
            else "The run is over. Keeping what was learned from it…",
            "running": "",
        }[self.stage]

    def _show_run(self, run: messages.Ready, progress: RunProgress) -> None:
        self.update_part("heading", " · ".join(filter(None, (self.heading, wording.ORIGIN_MARKS[run.origin]))))
        if self.stage in _BEFORE:
            told = "The patient is told" if run.instructs else "Tell the patient"
            self.update_part("told", *filter(None, [self._practised]), f"{told}: {' '.join(run.instructions.split())}")
        notes = list(run.warnings) if self._presentable else [*run.warnings, _MIRRORED]
        if progress.warning:
            notes = [progress.warning]
        if run.request.mode == Mode.COMMUNICATION:
            notes.append(NOT_A_NURSE_CALL)
        self.update_part("notes", *notes)
        self.update_part("health", status_text.health(progress))
        self._board.follow(run, progress, self.stage == "running")
