"""The patient's layout in characters."""

from rich.text import Text
from textual.widget import Widget

from app.engine.events import Prompted
from app.tui.widgets.themes import colour
from paradigms.keys import in_words
from paradigms.layout import NEEDS, WORD_CELLS, Group, Layout
from paradigms.symbol_text import glyph

_FEWEST_ROWS = 6


class Mirror(Widget):
    _layout_shown: Layout | None = None
    _lit: Group = ()
    _prompt = Prompted("", "", None, {})

    def show(self, layout: Layout, lit: Group, prompt: Prompted) -> None:
        if (layout, lit, prompt) != (self._layout_shown, self._lit, self._prompt):
            self._layout_shown, self._lit, self._prompt = layout, lit, prompt
            self.refresh()

    @property
    def _wanted(self) -> str:
        return f"bold {colour(self.app, 'accent')} underline"

    def render(self) -> Text:
        layout = self._layout_shown
        if layout is None:
            return Text()
        if NEEDS in self._prompt.labels:  # the menu is open, and its labels are too long for their places
            shown = [(symbol, label) for symbol, label in self._prompt.labels.items() if label]
            entries = (Text(label, "bold reverse" if symbol in self._lit else "") for symbol, label in shown)
            return Text("Menu of needs: ") + Text(" · ").join(entries)
        if layout.serial:
            return self._in_one_place(layout)
        xs, ys = sorted({c.x for c in layout.cells}), sorted({c.y for c in layout.cells}, reverse=True)
        width = min(self.size.width, 56) - 3 - round(2 * max(c.width for c in layout.cells))
        height = max(1, min(self.size.height, 21))
        if height < min(len(ys), _FEWEST_ROWS):
            return Text("There is no room for the symbols here.", "dim")
        lines = [Text() for _ in range(height)]
        for cell in sorted(layout.cells, key=lambda cell: cell.x):
            if len(ys) <= height:
                line = lines[ys.index(cell.y) * max(1, (height - 1) // max(1, len(ys) - 1))]
            else:
                line = lines[round((ys[0] - cell.y) / (ys[0] - ys[-1]) * (height - 1))]
            name = in_words(self._prompt.labels.get(cell.symbol, glyph(cell.symbol, layout.paradigm)))
            label = f" {name} " if len(name) == 1 else f" {name[: max(round(3 * cell.width), 5)]}"
            column = round((cell.x - xs[0]) / (xs[-1] - xs[0] or 1) * width) + 2 - len(label) // 2
            line.append(" " * (column - len(line)))
            style = "bold reverse" if cell.symbol in self._lit else ""
            line.append(label, f"{style} {self._wanted}" if cell.symbol == self._prompt.target else style or "dim")
        return Text("\n", no_wrap=True).join(lines)

    def _in_one_place(self, layout: Layout) -> Text:
        labels, target = self._prompt.labels, self._prompt.target
        lit = " ".join(in_words(labels.get(symbol, glyph(symbol, layout.paradigm))) for symbol in self._lit)
        lines = [Text.assemble(("In the centre  ", "dim"), (f" {lit} " if lit else "", "bold reverse"))]
        if target:
            lines.append(Text.assemble(("Waiting for     ", "dim"), (glyph(target, layout.paradigm), self._wanted)))
        if offers := [in_words(labels[cell]) for cell in WORD_CELLS if labels.get(cell)]:
            lines.append(Text.assemble(("On offer        ", "dim"), " · ".join(offers)))
        return Text("\n\n").join(lines)
