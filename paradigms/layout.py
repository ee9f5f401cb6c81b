"""A paradigm is symbols, their positions, and the groups in which they flash."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

SPACE = "SPC"
DELETE = "DEL"
PAUSE, SAY, TURN_PAGE = "PAUSE", "SAY", "123"
NEEDS = "NEEDS"  # opens the menu of what cannot wait, and closes it
SEND = "SEND"  # passes the message to another program
REST_CELLS = WAKE, CALL = "<wake>", "<help>"  # They are in no layout: a calm rest shows them in place of it.
WORD_CELLS = tuple(f"WORD{number}" for number in range(1, 11))
LIT_GROWTH = 1.15
CONTROL_HEIGHT = 1.35  # in cell sizes: a picture as tall as a letter, with a word under it
REPEAT_GAP = 4  # in a serial layout, the fewest flashes from a symbol to its return
SCATTERED_GAP = 7  # in a checkerboard, the same: six other flashes come between

Group = tuple[str, ...]
# A flash is "aimed" if the gaze must be turned to its symbol, and "central" if all symbols appear in one place.
# A sound is a frequent "standard" tone or a "rare" word.
Stimulus = Literal["aimed", "central", "standard", "rare"]


@dataclass(frozen=True)
class Cell:
    """A symbol's place, in screen heights from the centre, y up."""

    symbol: str
    x: float
    y: float
    width: float = 1.0  # in the layout's cell sizes, as is the next
    height: float = 1.0


@dataclass(frozen=True)
class Layout:
    """Lanes take turns: each gives one of its groups, then the next lane does."""

    paradigm: str
    cells: tuple[Cell, ...]
    lanes: tuple[tuple[Group, ...], ...]
    cell_size: float
    text_y: float
    text_width: float
    soa_s: float
    lit_fraction: float
    serial: bool = False  # the cells share one place, and each is drawn only while it is lit
    alike: tuple[Group, ...] = ()  # symbols of one of these sets never follow each other
    reading_s: float = 0.0  # added to the pause between symbols
    scattered: bool = False  # each lane is one colour of a checkerboard, whose groups are drawn anew for each round
    rows: int = 0  # If given, so many of the lane's groups are rows, and each round flashes those before the columns.
    text_height: float = 0.12
    writing: bool = False  # it is a screen for messages, and not one of the papers' layouts
    grouped: tuple[str, ...] = ()  # in large print, the letters, which are reached through `GROUP_CELLS`
    has_enter: bool = False  # its second page has a key that presses Enter in another program

    @cached_property
    def symbols(self) -> tuple[str, ...]:
        return tuple(cell.symbol for cell in self.cells)

    @cached_property
    def look_alikes(self) -> dict[str, frozenset[str]]:
        return {
            symbol: frozenset(s for kin in self.alike if symbol in kin for s in kin if s in self.symbols) - {symbol}
            for symbol in self.symbols
        }

    @property
    def flashes_per_round(self) -> int:
        return sum(len(lane) for lane in self.lanes)
