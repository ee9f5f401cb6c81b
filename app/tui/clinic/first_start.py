"""The first start: encryption, the therapist's name, the amplifier and the patient's screen."""

from collections.abc import Callable
from typing import Any

from textual.app import ComposeResult
from textual.binding import Binding

from app.eeg.live import lsl
from app.eeg.live.stream_discovery import described
from app.home.stick_files import find_stick
from app.record import rigs
from app.record.clinic import Clinic
from app.system.error_messages import EXPECTED, explain
from app.system.translation import _
from app.tui.base.form import Field, Form
from app.tui.base.page import Page
from app.tui.clinic.board_choice import board_offers
from app.tui.clinic.rig_form import NONE_FOUND, RigForm, set_up
from app.tui.files.safekeeping import ask_passphrase
from app.tui.widgets.buttons import Buttons
from app.tui.widgets.dialogs import Question
from app.tui.widgets.panels import Panel
from app.tui.widgets.text_and_table import Plain, Table

_WELCOME = (
    "P300 Clinic helps you find out whether a person who cannot move or speak can write with their brain's signals."
    "\n\nThree short steps set it up: your name, the amplifier and the patient's screen. "
    "Enter goes on, and Esc cancels the set-up."
)
_LAST_STEP = "Set-up, step 3 of 3 · The patient's screen"
_SIMULATOR = "simulator"


def begin(page: Page[Any]) -> None:
    clinic, app = page.clinic, page.app
    fields = [
        Field("therapist", "Your name", clinic.named_therapist, hint="Recorded with visits and corrections."),
        Field("clinic", "Your clinic", clinic.settings["clinic"], hint="Printed on reports. It may stay blank."),
    ]

    def go_on(_saved: None) -> None:
        app.push_screen(_SourcePage(clinic, lambda: page.perform("rig_test")))

    app.push_screen(Form(clinic, "Set-up, step 1 of 3 · Welcome", fields, clinic.change_settings, go_on, _WELCOME))


class _Proposal(Question):
    BINDINGS = [Binding("enter", "yes", "Yes")]
    BUTTONS = [("Enter: encrypt (recommended)", "yes"), ("N: no", "dismiss")]


def propose_encryption(page: Page[Any]) -> None:
    """A new laptop with a patient's stick in it is being set up for home, where nobody could type a passphrase."""
    if page.clinic.store.passphrase or find_stick():
        return
    proposal = _(
        "Welcome to P300 Clinic. Encrypt the patients' data?\n\n"
        "If this laptop is lost or stolen, nobody can then read what is recorded about them. You type a passphrase "
        "each time the app opens, and you get a recovery key to print, in case you forget it.\n\n"
        "On a patient's home laptop, press N: the speller has to start there with nothing typed.\n\n"
        "You are asked only once. E in the worklist does it later."
    )
    page.app.push_screen(_Proposal(proposal, lambda: ask_passphrase(page)))


class _SourcePage(Page[None]):
    BINDINGS = [
        Binding("enter", "choose", "Use this one", priority=True),
        Binding("r", "look", "Look again"),
        Binding("escape", "back", "Skip the set-up"),
    ]

    def __init__(self, clinic: Clinic, then: Callable[[], None]) -> None:
        """`then` is called once the set-up is complete."""
        super().__init__(clinic, "Set-up, step 2 of 3 · The amplifier")
        self._then = then
        self._streams: list[lsl.Stream] = []
        self._boards: dict[str, Callable[[], None]] = {}
        self._looking = False

    def body(self) -> ComposeResult:
        with Panel("Where does the EEG come from?"):
            yield Plain(id="found", classes="block")
            yield Table("Source", show_header=False, opens_on_click=True)
        yield Buttons(("Enter: use this one", "choose"), ("R: look again", "look"), ("Esc: skip", "back"))

    def on_mount(self) -> None:
        self.action_look()

    def action_look(self) -> None:
        """The list stays empty meanwhile, so that an early Enter cannot choose the simulator by accident."""
        if not self._looking:
            self._looking = True
            self.query_one(Table).fill(())
            self.part("found").show("Looking for amplifiers…")
            self.run_worker(self._look, thread=True)

    def _look(self) -> None:
        try:
            self.call_later(self._show, lsl.visible_streams(1.5), NONE_FOUND)
        except EXPECTED as error:
            self.call_later(self._show, [], explain(error))

    def _show(self, streams: list[lsl.Stream], if_none: str) -> None:
        self._streams, self._looking = streams, False
        self._boards = board_offers(self, _LAST_STEP, self._finish)
        rows = [(str(n), [described(stream)]) for n, stream in enumerate(streams) if stream.is_signal]
        said = f"{if_none}\n\nPress R to look again, choose a board, or take the simulator for now."
        self.part("found").show("Choose your amplifier." if rows else said)
        *on_ports, any_board = [(label, [label]) for label in self._boards]
        simulator = (_SIMULATOR, ["The simulator: made-up EEG, to practise with no amplifier"])
        self.query_one(Table).fill([*rows, *on_ports, simulator, any_board])

    def on_data_table_row_selected(self) -> None:
        self.action_choose()

    def action_choose(self) -> None:
        if not self.is_active or (key := self.query_one(Table).key) is None:
            return
        if key in self._boards:
            self._boards[key]()
            return
        if key != _SIMULATOR:
            set_up(self, self._streams[int(key)], self._streams, _LAST_STEP, self._finish)
            return
        with self.explained():
            self.clinic.change_settings({"source": "simulator"})
            rig = next(iter(rigs.saved_rigs(self.clinic)), rigs.Rig("This computer", fullscreen=False))
            self.app.switch_screen(RigForm(self.clinic, _LAST_STEP, rig, then=lambda _: self._then()))

    def _finish(self) -> None:
        self.dismiss()
        self._then()
