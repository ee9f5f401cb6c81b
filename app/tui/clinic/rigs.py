"""The amplifiers that are set up, and the patient's screen."""

from functools import partial

from textual.app import ComposeResult
from textual.binding import Binding

from app.eeg.live import lsl
from app.eeg.live.stream_discovery import described
from app.eeg.recording import MAX_CHANNELS
from app.record import rigs
from app.record.clinic import Clinic
from app.record.rig_tests import last_test
from app.record.rigs import Rig
from app.run.options import RunOptions
from app.system import parsing
from app.system.progress import Progress
from app.tui.base.form import Field, Form, Values
from app.tui.base.page import Page
from app.tui.clinic.board_choice import board_offers
from app.tui.clinic.rig_form import NONE_FOUND, RigForm, set_up
from app.tui.widgets.buttons import Buttons
from app.tui.widgets.panels import Panel
from app.tui.widgets.text_and_table import Plain, Table
from db.terms import Mode

_TO_ADD = "To add an amplifier, switch it on, start its own app if it has one, and press A."


def _sensor_channel(values: Values) -> int | None:
    return parsing.whole(values["channel"] or "0", "The channel", 1, MAX_CHANNELS)


class RigList(Page[None]):
    BINDINGS = [
        Binding("a", "add", "Add"),
        Binding("enter", "edit", "Edit", priority=True),
        Binding("u", "use", "Use"),
        Binding("k", "signal", "Check the signal"),
        Binding("t", "rig_test", "Test on yourself"),
        Binding("m", "more", "More"),
        Binding("escape", "back", "Back"),
        Binding("s", "simulate", "Practise with the simulator", show=False),
        Binding("l", "latency", "Measure the screen's delay", show=False),
        Binding("x", "remove", "Remove this amplifier", show=False),
        Binding("d", "doctor", "Check this computer", show=False),
    ]

    def __init__(self, clinic: Clinic) -> None:
        super().__init__(clinic, "Amplifiers and the patient's screen")

    def body(self) -> ComposeResult:
        yield Panel("In use", Plain(id="in-use"), id="rig-in-use")
        table = Table("Name", "Last test", "Sends as", "Channels", "Screen", "Its delay")
        yield Panel("Amplifiers", table, Plain(_TO_ADD))
        yield Buttons(
            ("A: add", "add"),
            ("U: use", "use"),
            ("T: test", "rig_test"),
            ("S: simulator", "simulate"),
            ("D: check computer", "doctor"),
        )

    def on_screen_resume(self) -> None:
        saved, rows = rigs.saved_rigs(self.clinic), []
        for rig in saved:
            channels, delay = len(rig.mapping.names) if rig.mapping else "any", f"{1000 * rig.latency_s:.1f} ms"
            tested = last_test(self.clinic.folder, rig)
            rows.append((rig.name, (rig.name, tested, rig.sends_as or "any", channels, rig.screen + 1, delay)))
        self.query_one(Table).fill(rows)
        said = f"{saved[0].name}, with the patient at screen {saved[0].screen + 1}." if saved else "No amplifier yet."
        if self.clinic.settings["source"] == "simulator":
            said = "The simulator, for practice. Add an amplifier, or press U on one, to record real EEG."
        self.part("in-use").show(said)

    @property
    def _rig(self) -> Rig | None:
        name = self.query_one(Table).key
        return rigs.rig_named(self.clinic, name) if name else None

    def action_add(self) -> None:
        self.run_job("Looking for amplifiers…", lambda _: lsl.visible_streams(1.5), self._offer)

    def _offer(self, streams: list[lsl.Stream]) -> None:
        def added() -> None:
            self.on_screen_resume()
            self.query_one(Table).move_cursor(row=0)

        found = {
            described(s): partial(set_up, self, s, streams, "New amplifier", added) for s in streams if s.is_signal
        }
        question = "Which of these is the amplifier's EEG?"
        if not found:
            question = f"{NONE_FOUND}\n\nTo practise without one, close this and press S for the simulator."
        self.offer(question, {**found, **board_offers(self, "New amplifier", added)})

    def on_data_table_row_selected(self) -> None:
        self.action_edit()

    def action_edit(self) -> None:
        if rig := self._rig:
            self.app.push_screen(RigForm(self.clinic, f"Amplifier · {rig.name}", rig))
        else:
            self.action_add()

    def action_use(self) -> None:
        if rig := self._rig:
            with self.explained():
                rigs.save_rig(self.clinic, rig)
                self.clinic.change_settings({"source": "amplifier"})
            self.on_screen_resume()

    def action_simulate(self) -> None:
        with self.explained():
            self.clinic.change_settings({"source": "simulator"})
        self.on_screen_resume()

    def action_remove(self) -> None:
        if rig := self._rig:
            self.confirm(f"Remove the amplifier {rig.name}?", lambda: self._remove(rig))

    def _remove(self, rig: Rig) -> None:
        rigs.remove_rig(self.clinic, rig.name)
        self.on_screen_resume()

    def action_signal(self) -> None:
        from app.tui.visit.signal_check import SignalPage

        if rig := self._rig:
            self.app.push_screen(SignalPage(self.clinic, RunOptions("", Mode.CALIBRATION, source="lsl", rig=rig.name)))

    def action_rig_test(self) -> None:
        from app.tui.clinic.rig_test import offer_test

        rig = self._rig
        offer_test(self, rig if rig and rig.stream else None)  # The simulator's rig has only a screen.

    def action_latency(self) -> None:
        from app.rig.rig_checks import measure_latency

        rig = self._rig
        if rig is None:
            return

        def start(channel: int) -> None:
            work = partial(measure_latency, self.clinic, rig, channel - 1)
            self.run_job("Measuring the screen's delay…", work, measured)

        def measured(done: Rig) -> None:
            self.tell(f"The light comes {1000 * done.latency_s:.1f} ms late. That is saved.")

        intro = "Fix a light sensor at the screen's bottom right. A square will flash, so no patient should watch."
        fields = [Field("channel", "Sensor's channel number", "1")]
        self.app.push_screen(Form(self.clinic, "The screen's delay (latency)", fields, _sensor_channel, start, intro))

    def action_doctor(self) -> None:
        def work(_: Progress) -> str:
            from app.rig.system_check import examine

            findings = examine(self.clinic.folder, rigs.saved_rigs(self.clinic))
            return "\n".join(f"{each.check}: {each.status}. {each.message}" for each in findings)

        self.run_job("Checking this computer…", work, self.tell)
