"""The signal check: which electrode needs gel, and are two leads changed over?"""

import threading
from contextlib import closing
from dataclasses import dataclass, field
from functools import partial

from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Horizontal

from app.assessment import wording
from app.eeg.live.lsl import NONE_FOUND
from app.eeg.recording import Array
from app.eeg.signal_quality import REMEDIES, SWAPPED
from app.record import visits
from app.record.clinic import Clinic
from app.rig.cap_check import CapFinding
from app.run.options import SIMULATOR, RunOptions, SourceOptions
from app.system.error_messages import EXPECTED, explain
from app.tui.base.page import Page
from app.tui.visit.action_buttons import ActionButtons
from app.tui.visit.eeg_traces import LEGEND, STATES, Picked, Traces, name_of, troubled
from app.tui.visit.electrode_map import ElectrodeMap
from app.tui.widgets.panels import Panel
from app.tui.widgets.text_and_table import Plain, dotted

_STEPS = (
    "1. Switch the amplifier on, and check its battery and its cable or dongle.",
    "2. Open the amplifier's own program on this computer, and connect it.",
    "3. In that program, start sending the EEG. The switch is usually named LSL (Lab Streaming Layer).",
    "4. If the computer asks whether to let a program through the firewall, allow it.",
    "5. Press Enter to look again.",
)
_SIMULATOR = "No amplifier at hand? S shows this check with the simulator, whose EEG is made up."
_NOT_A_CHECK = "This is the simulator, so it does not count as a check of the cap."


@dataclass(eq=False)
class _Attempt:
    """One connection, written by its own thread. One that has been given up can change nothing on the screen."""

    options: SourceOptions
    given_up: threading.Event = field(default_factory=threading.Event)
    latest: tuple[dict[str, str], Array | None] = field(default_factory=lambda: ({}, None))
    source: str = ""
    reception: str = ""
    problem: str = ""
    cap: CapFinding = field(default_factory=CapFinding)


class SignalPage(Page[None]):
    """With a patient's code in the options, the check and the channels left out go into today's visit."""

    BINDINGS = [
        Binding("enter", "accept", "Accept"),
        Binding("enter", "done", "Done"),
        Binding("enter,r", "retry", "Look again"),
        Binding("space", "toggle_channel", "Leave out / use"),
        Binding("down", "pick(1)", "Next electrode", key_display="↑↓"),
        Binding("up", "pick(-1)", "Previous electrode", show=False),
        Binding("w", "worst", "Pick the worst electrode", show=False),
        Binding("s", "simulate", "Try the simulator"),
        Binding("escape", "back", "Back"),
    ]

    def __init__(self, clinic: Clinic, options: RunOptions) -> None:
        super().__init__(clinic, dotted(options.code, "Signal check"))
        self._options = options
        visit = visits.today(clinic, clinic.patient(options.code)) if options.code else None
        self._left_out = set(visit.left_out if visit else ())
        self._attempt = _Attempt(options)
        self._picked: str | None = None

    def body(self) -> ComposeResult:
        yield Plain(id="state")
        with Horizontal(id="cap"):
            yield Panel("Electrodes, nose up", ElectrodeMap(), id="electrodes")
            yield Panel("EEG", Traces("The traces start in a moment."), id="traces")
        yield Panel("What to do", Plain(id="remedies"), Plain(id="reception"), id="advice")
        yield ActionButtons(
            ("Enter: accept", "accept"),
            ("Enter: done", "done"),
            ("R: look for the amplifier again", "retry"),
            ("S: try the simulator", "simulate"),
            ("Space: leave out / use", "toggle_channel"),
            ("W: pick the worst", "worst"),
            ("Esc: back", "back"),
        )

    def on_mount(self) -> None:
        self.query_one("#electrodes", Panel).entitle("Electrodes, nose up", LEGEND)
        self._connect(self._options)
        self.set_interval(0.25, self._follow)

    def on_unmount(self) -> None:
        self._attempt.given_up.set()

    @property
    def _verdicts(self) -> dict[str, str]:
        return self._attempt.latest[0]

    @property
    def _uses_substitute(self) -> bool:
        return self._attempt.options != self._options

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        live, failed = bool(self._verdicts), bool(self._attempt.problem)
        counts = bool(self._options.code) and not self._uses_substitute
        return {
            "accept": live and counts,
            "toggle_channel": live and counts,
            "done": live and not counts,
            "pick": live,
            "worst": bool(troubled(self._verdicts, self._left_out)),
            "retry": failed or self._uses_substitute,
            "simulate": failed and self._attempt.options.source != SIMULATOR,
        }.get(action, True)

    def _connect(self, options: SourceOptions) -> None:
        self._attempt.given_up.set()
        self._attempt = _Attempt(options)
        self.run_worker(partial(self._listen, self._attempt), thread=True)
        self.call_after_refresh(self._follow)

    def _listen(self, attempt: _Attempt) -> None:
        from app.rig.rig_checks import SignalCheck

        code, paradigm = self._options.code, self._options.paradigm
        try:
            with closing(SignalCheck(self.clinic, attempt.options, code, paradigm)) as check:
                attempt.source = f"{check.source.name} {wording.ORIGIN_MARKS[check.origin]}"
                while not attempt.given_up.is_set():
                    check.left_out = tuple(self._left_out)
                    check.listen(0.2)
                    attempt.reception, attempt.cap = check.in_plain_words, check.cap
                    attempt.latest = (check.verdicts(), check.monitor.recent())
        except EXPECTED as error:
            attempt.latest, attempt.problem = ({}, None), explain(error)

    def _follow(self) -> None:
        attempt = self._attempt
        (verdicts, recent), problem = attempt.latest, attempt.problem
        bad = troubled(verdicts, self._left_out)
        if self.has_changed("offers", (attempt, problem, bool(verdicts), bool(bad))):
            self.refresh_bindings()
            self.query_one(ActionButtons).review()
            self.set_class(bool(problem), "no-eeg")
        self.update_part("heading", dotted(self.heading, attempt.source))
        if self._picked not in verdicts:
            self._picked = next(iter(verdicts), None)
        self.query_one(ElectrodeMap).show(verdicts, self._left_out, self._picked)
        traces = self.query_one(Traces)
        traces.show(verdicts, recent, self._left_out, self._picked)
        if self.has_changed("aside", traces.aside):
            self.query_one("#traces", Panel).entitle("EEG", traces.aside)
        self.update_part("reception", _NOT_A_CHECK if self._uses_substitute else attempt.reception)
        if problem:
            self.update_part("state", "× No EEG is arriving.")
            cause = "No amplifier was found." if problem == NONE_FOUND else problem
            steps = (*_STEPS, "") if attempt.options.live_amplifier else ()
            self.update_part("remedies", cause, "", *steps, _SIMULATOR if self.check_action("simulate", ()) else "")
        elif not verdicts:
            self.update_part("state", "Listening…" if attempt.source else "Looking for the EEG…")
            self.update_part("remedies", "This takes a few seconds. Ask the patient to keep still.")
        else:
            self._show_verdicts(verdicts, bad)

    def _show_verdicts(self, verdicts: dict[str, str], bad: list[str]) -> None:
        used = sum(name not in self._left_out for name in verdicts)
        cap = self._attempt.cap
        if bad:
            names = wording.shortened([name_of(name) for name in bad])
            verb = "needs" if len(bad) == 1 else "need"
            self.update_part("state", f"! {len(bad)} of {used} {verb} attention: {names}")
            told = dict.fromkeys([bad[0], self._picked if self._picked in bad else bad[0]])
            faults = (name for name in told if verdicts[name] != SWAPPED)
            lines = [f"{name_of(name)}, {STATES[verdicts[name]]}. {REMEDIES[verdicts[name]]}" for name in faults]
            self.update_part("remedies", *([cap.message] if cap.swapped else []), *lines)
        elif used:
            self.update_part("state", f"● Every channel in use is good: {used} of {len(verdicts)}.")
            done = "" if cap.waiting else "Nothing needs mending. Press Enter to go on."
            self.update_part("remedies", *filter(None, (done, cap.message)))
        else:
            self.update_part("state", "! Every channel is left out.")
            self.update_part("remedies", "Pick an electrode, and press Space to use it again.")

    def on_picked(self, picked: Picked) -> None:
        self._picked = picked.channel
        self._follow()

    def action_pick(self, by: int) -> None:
        if self._picked in (names := list(self._verdicts)):
            self.on_picked(Picked(names[(names.index(self._picked) + by) % len(names)]))

    def action_worst(self) -> None:
        if bad := troubled(self._verdicts, self._left_out):
            self.on_picked(Picked(bad[0]))

    def action_toggle_channel(self) -> None:
        if self._picked:
            self._left_out ^= {self._picked}
            self._follow()

    def action_retry(self) -> None:
        self._connect(self._options)

    def action_simulate(self) -> None:
        self._connect(SourceOptions(source=SIMULATOR))

    def action_done(self) -> None:
        self.dismiss()

    def action_accept(self) -> None:
        if channels := list(self._verdicts):
            with self.explained():
                patient = self.clinic.patient(self._options.code)
                asked = [name for name in channels if name in self._left_out]
                visits.note_signal_check(self.clinic, patient, visits.left_out(self.clinic, patient, asked, channels))
                self.dismiss()
