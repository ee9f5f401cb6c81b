"""The form for an amplifier and the patient's screen."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from textual.binding import Binding

from app.eeg.channel_map import MICROVOLTS_PER, MONTAGES
from app.eeg.live import lsl
from app.eeg.live.stream_discovery import address
from app.eeg.recording import MAX_CHANNELS
from app.record import rigs
from app.record.clinic import Clinic
from app.record.rigs import Rig
from app.system import parsing
from app.system.errors import UserError
from app.system.progress import Progress
from app.tui.base.form import YES_NO, Field, Form, Values, yes_no
from app.tui.base.page import Page
from paradigms.registry import DEFAULT_PARADIGM
from paradigms.settings import DisplaySettings

if TYPE_CHECKING:
    from app.rig.rig_setup import RigDraft

NONE_FOUND = (
    "No amplifier was found sending EEG. If yours has an app of its own, start sending there (the app calls that LSL); "
    "if it is sending already, a firewall may be in the way. A board such as the Unicorn or Cyton needs no app."
)


def _latency_s(text: str) -> float:
    return parsing.number(text, "The screen's delay", -50, 250, 0.0) / 1000


def _require_name(text: str) -> None:
    if not text.strip():
        raise UserError("The name is empty: give one, such as Ward 3.")


def _fields(rig: Rig, unanswered: bool) -> list[Field]:
    """If a question about the channels is `unanswered`, the field that answers it is left blank."""
    screen = [
        Field("screen", "Patient's screen", str(rig.screen + 1), {n: f"screen {n}" for n in "1234"},
              hint="F2 shows a still picture there. A second monitor is usually screen 2."),
        Field("fullscreen", "Fill that screen", yes_no(rig.fullscreen), YES_NO,
              hint="With only one screen choose no, so that you can still see this app."),
    ]  # fmt: skip
    if (seen := rig.mapping) is None:
        return screen
    montages = {"": "the names above", **{name: f"{name}: {' '.join(MONTAGES[name])}" for name in MONTAGES}}
    numbers = "" if unanswered and not rig.board else rigs.format_numbers(seen.indices)
    if rig.board:
        link = Field("port", "Port", rig.port, hint="Its dongle's port, or a Bluetooth headset's own number or name.")
    else:
        link = Field("any_id", "New id at every start", yes_no(rig.any_id), YES_NO,
                     hint="Yes only if the amplifier is not recognised after its app is restarted.")  # fmt: skip
    return [
        Field("name", "Name", rig.name, check=_require_name, hint="What you call this amplifier, such as Ward 3."),
        *screen,
        Field("numbers", "EEG channels", numbers, check=rigs.parse_numbers,
              hint="Those with an electrode on the head, such as 1-8."),
        Field("names", "Their names", "" if unanswered else ",".join(seen.names),
              hint="Their places on the cap, in the same order, such as Fz,Cz,Pz."),
        Field("montage", "Or a usual cap layout", choices=montages, hint="A montage names the channels for you."),
        Field("unit", "Unit", seen.unit, {unit: unit for unit in MICROVOLTS_PER},
              hint="What the amplifier sends. Change it only if the signal check shows all flat or all huge."),
        Field("mains", "Mains electricity", f"{rig.mains_hz:g}", {"50": "50 Hz", "60": "60 Hz"},
              hint="Usually left alone: the app finds 50 or 60 Hz in the signal."),
        Field("photodiode", "Patch for a light sensor", yes_no(rig.photodiode), YES_NO,
              hint="A square that flashes in a corner, for a photodiode. Usually no."),
        Field("markers", "Markers for LabRecorder", yes_no(rig.markers), YES_NO,
              hint="Tells other recording programs of each flash. Usually no."),
        Field("latency", "Screen's delay, ms", f"{1000 * rig.latency_s:.1f}", check=_latency_s,
              hint="How late the screen shows a picture. Change it only after measuring it with a light sensor."),
        link,
    ]  # fmt: skip


class RigForm(Form):
    """A rig with no channel map has only a screen to set."""

    BINDINGS = [Binding("f2", "try_screen", "Try the patient's screen")]

    def __init__(
        self,
        clinic: Clinic,
        heading: str,
        rig: Rig,
        n_channels: int = MAX_CHANNELS,
        then: Callable[[None], Any] = lambda _: None,
        question: str = "",
    ) -> None:
        intro = "Choose the screen that the patient looks at, and press F2 to try it."
        if question:
            fill_in = (
                "Give the electrodes' names in the order of the board's pins, or a cap layout."
                if rig.board
                else "Give their numbers."
            )
            intro = f"{question} {fill_in} Then choose the patient's screen; F2 tries it."
        elif rig.mapping:
            intro += " See that the channels' names match the cap. The rest can usually stay."
        super().__init__(clinic, heading, _fields(rig, bool(question)), self._save, then, intro)
        self._rig, self._n_channels, self._question = rig, n_channels, question

    def _with_screen(self, values: Values) -> Rig:
        return replace(self._rig, screen=int(values["screen"]) - 1, fullscreen=values["fullscreen"] == "yes")

    def _save(self, values: Values) -> None:
        rig = self._with_screen(values)
        if seen := rig.mapping:
            numbers, names = values["numbers"], values["montage"] or values["names"]
            if self._question and not (names.strip() or (numbers.strip() and not rig.board)):
                raise UserError(f"{self._question} Fill in {'their names' if rig.board else 'the EEG channels'}.")
            if values["montage"] and numbers == rigs.format_numbers(seen.indices):
                numbers = ""  # untouched, so the montage picks its own channels
            rig = replace(
                rig,
                name=values["name"].strip(),
                mapping=rigs.revised_map(seen, self._n_channels, numbers, names, values["unit"]),
                mains_hz=float(values["mains"]),
                photodiode=values["photodiode"] == "yes",
                markers=values["markers"] == "yes",
                latency_s=_latency_s(values["latency"]),
                any_id=values.get("any_id") == "yes",
                port=values.get("port", "").strip(),
            )
        rigs.save_rig(self.clinic, rig)

    def action_try_screen(self) -> None:
        rig = self._with_screen(self.values)

        def work(progress: Progress) -> None:
            from app.rig import rig_checks

            rig_checks.preview(DEFAULT_PARADIGM, DisplaySettings(), rig, lambda: progress(1.0))

        text = f"A still picture is on screen {rig.screen + 1}. Can the patient see it? Nothing flashes."
        self.run_job(text, work)


def set_up(
    page: Page[Any], stream: lsl.Stream, among: list[lsl.Stream], heading: str, then: Callable[[], Any] = lambda: None
) -> None:
    """Listens to a stream and opens the form for it. Once saved, it is where the EEG comes from."""
    name = address(stream, among)

    def listen(_: Progress) -> "RigDraft":
        from app.rig.rig_setup import draft_for_stream

        draft = draft_for_stream(name)
        return replace(draft, rig=replace(draft.rig, name=name))

    page.run_job(f"Listening to {name}…", listen, partial(edit_draft, page, heading, then))


def edit_draft(page: Page[Any], heading: str, then: Callable[[], Any], draft: "RigDraft") -> None:
    def saved(_: None) -> None:
        with page.explained():
            page.clinic.change_settings({"source": "amplifier"})
            then()

    rig = draft.rig
    if earlier := rigs.saved_rigs(page.clinic):
        rig = replace(rig, screen=earlier[0].screen, fullscreen=earlier[0].fullscreen)
    page.app.push_screen(RigForm(page.clinic, heading, rig, draft.stream.n_channels, saved, draft.question))
    if draft.warning:
        page.tell(draft.warning)
