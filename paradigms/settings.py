"""How a paradigm is shown to one patient."""

from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import Any

from paradigms.errors import ParadigmError
from paradigms.grid import Grid, shipped_grid
from paradigms.layout import LIT_GROWTH, Cell, Layout
from paradigms.serialiser import Serialisable

PALETTES = ("paper", "soft", "no-red")
PLAIN, FACE, PICTURE = "plain", "face", "picture"  # what a flashing cell shows
# name: (what the therapist calls it, least, most)
RANGES = {
    "soa_s": ("The time between flashes (SOA), in seconds,", 0.05, 1.0),
    "iti_s": ("The pause between symbols (ITI), in seconds,", 0.5, 30.0),
    "size": ("The symbol size", 0.5, 1.5),
    "spacing": ("The spacing", 0.6, 1.5),
}
VOLUME = ("The volume, in per cent,", 1.0, 100.0)
EARS = ("both", "left", "right")
SERIAL_MOST_HZ = 8  # well below the 15 to 20 flashes a second that most often provoke seizures
_SERIAL_LEAST_ITI_S = 2.0


def _largest_size_apart(a: Cell, b: Cell) -> float:
    swell = (LIT_GROWTH - 1) / 2  # on each side of a lit symbol
    return max(abs(a.x - b.x) / ((a.width + b.width) / 2 + swell), abs(a.y - b.y) / ((a.height + b.height) / 2 + swell))


@dataclass(frozen=True)
class SoundSettings(Serialisable):
    """Each pair is for YES and NO. A blank voice or word is the usual one."""

    volume: float = 25.0  # per cent
    ears: tuple[str, str] = ("both", "both")
    voices: tuple[str, str] = ("", "")
    words: tuple[str, str] = ("", "")
    language: str = ""  # in which they were spoken
    kept: str = ""  # the id of the waveforms
    heard: bool = False  # by the therapist, just as they are

    def __post_init__(self) -> None:
        what, low, high = VOLUME
        if not low <= self.volume <= high:
            raise ParadigmError(f"{what} is {self.volume:g}: give a number from {low:g} to {high:g}.")
        if unknown := set(self.ears) - set(EARS):
            raise ParadigmError(f"There is no ear {min(unknown)!r}: choose from {', '.join(EARS)}.")


@dataclass(frozen=True)
class DisplaySettings(Serialisable):
    soa_s: float | None = None  # None takes the paradigm's own
    iti_s: float = 2.5
    size: float = 1.0
    spacing: float = 1.0
    palette: str = "paper"
    serif_i: bool = False
    grid: Grid = field(default_factory=lambda: shipped_grid("latin"))
    sound: SoundSettings | None = None
    large_print: bool = False  # for messages only
    flash: str = PLAIN  # A picture itself is private, so it is kept apart from these settings.

    def __post_init__(self) -> None:
        if self.flash not in (PLAIN, FACE, PICTURE):
            raise ParadigmError(f"There is no flash {self.flash!r}: choose {PLAIN}, {FACE} or a picture's file.")
        if self.palette not in PALETTES:
            raise ParadigmError(f"There is no palette {self.palette!r}: choose from {', '.join(PALETTES)}.")

    def applied_to(self, layout: Layout) -> Layout:
        for name, (what, low, high) in RANGES.items():
            value = getattr(self, name)
            if value is not None and not low <= value <= high:
                raise ParadigmError(f"{what} is {value:g}: give a number from {low:g} to {high:g}.")
        if layout.serial:
            self._check_serial()
        cells = tuple(replace(cell, x=cell.x * self.spacing, y=cell.y * self.spacing) for cell in layout.cells)
        size = layout.cell_size * self.size
        for a, b in combinations(() if layout.serial else cells, 2):
            if (largest := _largest_size_apart(a, b)) < size:
                if not layout.writing:
                    raise ParadigmError(
                        f"{a.symbol} and {b.symbol} would overlap: lower the size or widen the spacing."
                    )
                size = largest  # A size that suits the calibration must not keep the patient from writing.
        return replace(
            layout,
            cells=cells,
            cell_size=size,
            soa_s=self.soa_s or layout.soa_s,
            text_y=layout.text_y * max(1.0, self.spacing),
            text_width=layout.text_width * min(1.0, self.spacing),
        )

    def _check_serial(self) -> None:
        if self.soa_s and self.soa_s < 1 / SERIAL_MOST_HZ:
            raise ParadigmError(
                f"That is {1 / self.soa_s:.3g} symbols a second in one place, and the safety limit is "
                f"{SERIAL_MOST_HZ}: give a time between flashes (SOA) of {1 / SERIAL_MOST_HZ:g} s or more."
            )
        if self.iti_s < _SERIAL_LEAST_ITI_S:
            raise ParadigmError(
                f"A pause (ITI) of {self.iti_s:g} s is too short to read the text and the target in the centre: "
                f"give {_SERIAL_LEAST_ITI_S:g} s or more."
            )
        if self.spacing != 1:
            raise ParadigmError("These symbols all come in one place, so they have no spacing: leave it at 1.")

    def to_json(self) -> Any:
        """Three fields are left out unless in use, so that merging finds settings equal to those stored by 0.1.0."""
        stored = super().to_json()
        for name, unused in (("sound", None), ("large_print", False), ("flash", PLAIN)):
            if stored[name] == unused:
                del stored[name]
        return stored
