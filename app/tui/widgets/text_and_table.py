"""Small widgets. None of them reads markup, so what users type is shown as typed."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from rich.table import Table as Grid
from rich.text import Text
from textual import events
from textual.coordinate import Coordinate
from textual.widgets import DataTable, Static


def literal(value: object, style: str = "") -> Text:
    """Text without control characters, which a terminal would obey."""
    return Text("".join(c if c.isprintable() or c == "\n" else " " for c in str(value)), style)


def one_line(value: object) -> Text:
    return literal("" if value is None else " ".join(str(value).split()))


def dotted(*parts: str | None) -> str:
    """Those that are not blank, with a dot between them."""
    return " · ".join(filter(None, parts))


def labelled(facts: Iterable[tuple[str, str]], style: str = "bold") -> Grid:
    """Each text beside its label, which has the `style`."""
    grid = Grid.grid(padding=(0, 2))
    for label, text in facts:
        grid.add_row(literal(label, style), literal(text))
    return grid


class Plain(Static):
    def __init__(self, text: str = "", **options: Any) -> None:
        super().__init__(literal(text), markup=False, **options)

    def show(self, *lines: str) -> None:
        self.update(literal("\n".join(lines)))

    def show_or_hide(self, *lines: str) -> None:
        """With nothing to say, it takes no room."""
        self.show(*lines)
        self.display = any(lines)


class Table(DataTable[Text]):
    """Rows picked by key. The cursor stays on its row when the table is filled again."""

    def __init__(self, *header: str, opens_on_click: bool = False, **options: Any) -> None:
        super().__init__(cursor_type="row", **options)
        self._header, self._opens_on_click = header, opens_on_click

    def on_click(self, event: events.Click) -> None:
        """Textual selects only on a click in the cursor's own cell, so the cursor goes there first."""
        row, column = event.style.meta.get("row", -1), event.style.meta.get("column", -1)
        if min(row, column) >= 0 and (self._opens_on_click or row == self.cursor_row):
            self.cursor_coordinate = Coordinate(row, column)

    def fill(self, rows: Iterable[tuple[str, Sequence[object]]]) -> None:
        """Each row is (key, cells), and each column is as wide as its widest cell."""
        shown = {key: [one_line(cell) for cell in cells] for key, cells in rows}
        # Left to itself, the table may draw before it has measured, and then keeps the cells cut to the header's width.
        columns = []
        for place, label in enumerate(self._header):
            widths = (cells[place].cell_len for cells in shown.values() if place < len(cells))
            columns.append((label, max([literal(label).cell_len, *widths])))
        self.lay_out(columns, shown)

    def lay_out(self, columns: Iterable[tuple[str, int]], rows: Mapping[str, list[Text]], wrap: bool = False) -> None:
        """Each column is (label, width)."""
        before = self.key
        self.clear(columns=True)
        for label, width in columns:
            self.add_column(label, width=width)
        for key, cells in rows.items():
            self.add_row(*cells, key=key, height=None if wrap else 1)
        self.pick(before)

    def pick(self, key: str | None) -> None:
        if key is not None and key in self.rows:
            self.move_cursor(row=self.get_row_index(key))

    @property
    def key(self) -> str | None:
        return self.coordinate_to_cell_key(self.cursor_coordinate).row_key.value if self.row_count else None
