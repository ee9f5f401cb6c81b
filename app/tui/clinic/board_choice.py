"""Choosing a board that the app drives itself, and the port that its dongle is on."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

from app.eeg.boards.catalogue import BOARDS
from app.eeg.boards.serial_ports import SerialPort, serial_ports
from app.system.progress import Progress
from app.system.translation import _
from app.tui.base.form import Field, Form, Values
from app.tui.base.page import Page
from app.tui.clinic.rig_form import edit_draft

if TYPE_CHECKING:
    from app.rig.rig_setup import RigDraft


def board_offers(page: Page[Any], heading: str, then: Callable[[], Any]) -> dict[str, Callable[[], None]]:
    """By its label, an action for each USB serial port that is found, and one for any other board."""
    offers = {f"A board on the port {port}": port for port in serial_ports() if port.serial_number or port.description}
    any_board = "A board with no app of its own: Unicorn, OpenBCI Cyton and others"
    return {label: partial(_ask, page, heading, then, port) for label, port in {**offers, any_board: None}.items()}


def _ask(page: Page[Any], heading: str, then: Callable[[], Any], port: SerialPort | None) -> None:
    boards = {
        name: f"{board.title}, {board.n_channels} channels" + (" (a poor fit)" if board.caution else "")
        for name, board in BOARDS.items()
        if board.available and (board.link == "serial" or not port)
    }
    found = ", ".join(each.device for each in serial_ports()) or "none"
    hint = _("A dongle's port (found: {ports}), or a Bluetooth headset's serial number, name or address.")
    fields = [
        Field("board", "Board", next(iter(boards)), boards, hint="None has been tried on real hardware yet."),
        Field("port", "Port", port.device if port else "", hint=hint.format(ports=found)),
    ]

    def start(values: Values) -> None:
        def work(_progress: Progress) -> "RigDraft":
            from app.rig.rig_setup import draft_for_board

            return draft_for_board(values["board"], values["port"].strip())

        title = BOARDS[values["board"]].title
        page.run_job(f"Starting the {title}…", work, partial(edit_draft, page, heading, then))

    def checked(values: Values) -> Values:
        from app.eeg.boards.source import port_of

        port_of(BOARDS[values["board"]], values["port"].strip())
        return values

    intro = "Switch the board on, and plug its dongle in or pair it. Close any other program that uses it."
    page.app.push_screen(Form(page.clinic, "Which board is it?", fields, checked, start, intro))
