"""The rig test: a member of staff goes through its steps, and is left with one page."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import VerticalScroll

from app.record.rig_tests import RigTestResult, StepResult, page_path
from app.record.rigs import Rig, rig_in_use
from app.rig import rig_verdicts
from app.rig.rig_test import RigTest, rig_to_test
from app.rig.rig_test_page import finding_of, headline, keep_result, write_page
from app.rig.rig_test_steps import ABOUT_SEIZURES, INTRODUCTION, NOT_THIS_VOLUNTEER, STEPS
from app.run.run_progress import RunProgress
from app.system.progress import Progress
from app.tui.base.background_job import Job
from app.tui.base.form import Values
from app.tui.base.page import Page
from app.tui.base.save_dialog import ask_where, paper_field
from app.tui.clinic.rig_test_screens import RunStep, SignalStep, YesOrNo
from app.tui.widgets.buttons import Buttons, Push
from app.tui.widgets.panels import Panel
from app.tui.widgets.text_and_table import Plain, Table, literal
from app.tui.widgets.themes import colour

_LOOKS = {
    "passed": ("✓", "success"),
    "failed": ("✗", "error"),
    "simulated": ("◇", "foreground"),
    "not done": (" ", "foreground"),
}
_PRESENTING = {
    "screen": "A still picture is opening on the patient's screen. Press Esc once you have looked at it.",
    "sound": "Playing the sounds…",
    "alarm": "The alarm is sounding. Press Esc once you have heard enough.",
}
_LAST = "timing"  # It needs no doing, so Enter ends the test there.


def offer_test(page: Page[Any], rig: Rig | None = None) -> None:
    """Without a `rig` it is the one in use, or the simulator if the clinic practises with that."""
    clinic, app = page.clinic, page.app
    simulated = rig is None and clinic.settings["source"] == "simulator"
    with page.explained():
        chosen = rig or (rig_in_use(clinic) if simulated else rig_to_test(clinic))

        def begin(seizures: bool) -> None:
            if seizures:
                page.tell(NOT_THIS_VOLUNTEER)
                return
            with page.explained():
                app.push_screen(RigTestPage(RigTest(clinic, chosen, simulated), partial(_show_result, page)))

        which = (
            "Practise it now with the simulator? Practice does not count as a pass."
            if simulated
            else f"Test {chosen.name} now?"
        )
        text = f"Try it on yourself first\n\n{INTRODUCTION}\n\n{which}"
        page.confirm(text, lambda: app.push_screen(YesOrNo(ABOUT_SEIZURES, begin)))


def _show_result(page: Page[Any], result: RigTestResult) -> None:
    def write(path: Path, values: Values, progress: Progress) -> None:
        write_page(page.clinic, result, path, values["paper"], True)

    save_copy = partial(ask_where, page, "The page of the rig test", "rig-test.pdf", write, [paper_field()])
    kept = f"The EEG is deleted. The page is kept as\n{page_path(page.clinic.folder, result)}"
    page.confirm(f"{headline(result)}\n\n{kept}\n\nSave a copy to print?", save_copy)


class RigTestPage(Page[None]):
    """`then` gets the result once the test is over and its EEG is deleted."""

    BINDINGS = [
        Binding("enter", "follow", "Start", priority=True),
        Binding("up", "move(-1)", show=False, priority=True),
        Binding("down", "move(1)", show=False, priority=True),
        Binding("x", "skip", "Skip"),
        Binding("escape,f", "finish", "End the test", key_display="esc"),
    ]
    AUTO_FOCUS = "Table"

    def __init__(self, test: RigTest, then: Callable[[RigTestResult], Any]) -> None:
        super().__init__(test.clinic, f"Rig test · {'SIMULATED' if test.simulated else test.rig.name}")
        self._test, self._then, self._result = test, then, test.result()

    def body(self) -> ComposeResult:
        yield Panel("Steps", Table("", "Step", "Result", show_header=False), id="rig-steps")
        with Panel("", id="rig-step"):
            with VerticalScroll(can_focus=False):
                yield Plain(id="why")
            yield Buttons(("Enter: start", "follow"), ("X: skip", "skip"), ("Esc: end the test", "finish"))

    def on_mount(self) -> None:
        self.query_one("#rig-steps", Panel).entitle("Steps", "↑↓ picks any")
        self.app.theme_changed_signal.subscribe(self, lambda _: self._draw())
        self._draw()

    def on_unmount(self) -> None:
        self._test.close()

    @property
    def _step(self) -> StepResult:
        return self._result["steps"][self.query_one(Table).cursor_row]

    def _draw(self) -> None:
        rows = {}
        for step in self._result["steps"]:
            told, (mark, role) = STEPS[step["step"]], _LOOKS[step["outcome"]]
            to_come = step["outcome"] == "not done" and told.minutes
            outcome = f"not done · about {told.minutes} min" if to_come else step["outcome"]
            look = colour(self.app, role)
            rows[step["step"]] = [literal(mark, look), literal(told.title), literal(outcome, look)]
        self.query_one(Table).lay_out([("", 1), ("", 12), ("", 30)], rows)
        self._show_step()

    def on_data_table_row_highlighted(self) -> None:
        self._show_step()

    def _show_step(self) -> None:
        step = self._step
        name, failed = step["step"], step["outcome"] == "failed"
        lines = [literal(finding_of(step), f"bold {colour(self.app, _LOOKS[step['outcome']][1])}")]
        lines.append(literal(step["remedy"] or self._test.obstacle_to(name) or STEPS[name].instructions))
        if failed and name in ("calibration", "sentence"):
            lines.append(literal(rig_verdicts.MAY_BE_THE_VOLUNTEER))
        if name == _LAST:
            lines = [*lines[: 2 if failed else 1], literal(headline(self._result), "bold")]
        self.part("why").update(Text("\n\n").join(filter(None, lines)))
        self.query_one("#rig-step", Panel).entitle(STEPS[name].title)
        verb = "finish" if name == _LAST else "start" if step["outcome"] == "not done" else "do it again"
        start, skip, _ = self.query(Push)
        start.show(f"Enter: {verb}")
        skip.show("X: skip" if step["outcome"] == "not done" else "X: go on")
        skip.display = name != _LAST

    def action_skip(self) -> None:
        self.action_move(1)

    def action_follow(self) -> None:
        step, test = self._step["step"], self._test
        if not self.is_active:
            return
        if step == _LAST:
            self.action_finish()
        elif obstacle := test.obstacle_to(step):
            self.tell(obstacle)
        elif STEPS[step].question:
            self._present(step)
        elif step == "signal":
            self.app.push_screen(SignalStep(test.trial, test.options_for(step), partial(self._note, step)))
        else:
            self.app.push_screen(RunStep(test.trial, test.options_for(step), partial(self._judge, step)))

    def _present(self, step: str) -> None:
        """Esc cuts the picture or the sound short, and the question is still asked."""
        presented = True

        def work(progress: Progress) -> None:
            nonlocal presented
            presented = self._test.present(step, progress)

        def answered(yes: bool) -> None:
            self._test.answer(step, yes)
            self._keep(step)

        def ask(_: object) -> None:
            if presented:
                self.app.push_screen(YesOrNo(STEPS[step].question, answered))
            else:
                self._keep(step)

        self.app.push_screen(Job(_PRESENTING[step], work, lambda _: None), ask)

    def _note(self, step: str, finding: rig_verdicts.StepVerdict) -> None:
        self._test.note(step, finding)
        self._keep(step)

    def _judge(self, step: str, run: RunProgress) -> None:
        if run.failure:
            self._note(step, rig_verdicts.of_fault(run.failure.why))
        elif run.ready and run.ended:
            # It reports no progress, so Esc cannot throw away a run of minutes, or hide its failure.
            self.run_job("Judging the run…", lambda _: self._test.judge_run(step, run), lambda _: self._keep(step))

    def _keep(self, step: str) -> None:
        """The cursor stays on a step that failed, so that its remedy is read."""
        self._result = self._test.result()
        self._draw()
        if self._test.outcome_of(step) == "passed":
            self.action_move(1)
        with self.explained():
            keep_result(self.clinic, self._result)

    @property
    def _begun(self) -> bool:
        return any(step["found"] for step in self._result["steps"] if step["step"] != _LAST)

    def confirm_leaving(self, leave: Callable[[], Any]) -> None:
        if self._begun and any(step["outcome"] == "not done" for step in self._result["steps"]):
            text = "End the test here? Some steps are not done, so the rig cannot pass. The EEG is deleted."
            self.confirm(text, leave)
        else:
            leave()

    def action_finish(self) -> None:
        self.confirm_leaving(self._finish)

    def _finish(self) -> None:
        with self.explained():
            if self._begun:
                keep_result(self.clinic, self._result)
            self._test.close()
            self.dismiss()
            if self._begun:
                self._then(self._result)
