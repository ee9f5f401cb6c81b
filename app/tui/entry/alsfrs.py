"""The ALSFRS-R, filled in with twelve digit keys."""

from datetime import date

from textual import events
from textual.app import ComposeResult
from textual.binding import Binding

from app.clinical import alsfrs, record_fields
from app.record.clinic import Clinic
from app.record.clinical_facts import answered_items
from app.record.row_types import AlsfrsRow, PatientRecord
from app.tui.base.form import Form, Values
from app.tui.base.page import Page
from app.tui.entry.record_forms import fields_for, save_fact
from app.tui.widgets.text_and_table import Plain, Table


class AlsfrsPage(Page[None]):
    BINDINGS = [
        Binding("enter,ctrl+s", "save", "Save", priority=True),
        Binding("backspace", "clear", "Clear"),
        Binding("g", "gastrostomy", "Gastrostomy"),
        Binding("d", "date", "Date"),
        Binding("t", "total", "Total only"),
        Binding("escape", "cancel", "Cancel"),
    ]

    def __init__(self, clinic: Clinic, record: PatientRecord, row: AlsfrsRow | None) -> None:
        """`row` is the assessment to correct, if any."""
        super().__init__(clinic, f"{record['code']} · ALSFRS-R")
        self._code, self._row = record["code"], dict(row or {})
        self._day = row["date"] if row else date.today().isoformat()
        self._taken = {other["date"] for other in record["alsfrs"] if other is not row}
        self._previous = next((a for a in reversed(record["alsfrs"]) if a["date"] < self._day), None)
        self._before = answered_items(self._previous) if self._previous else {}
        given = answered_items(row) if row else {}
        self._tube = "q5b" in (given if row else self._before)
        self._scores = [given.get(item) for item in self._items]
        self._at_first = self._texts()

    @property
    def _items(self) -> list[str]:
        return [item for item in alsfrs.ITEMS if item != ("q5a" if self._tube else "q5b")]

    def _texts(self) -> Values:
        given = {item: str(score) for item, score in zip(self._items, self._scores, strict=True) if score is not None}
        return {**dict.fromkeys(alsfrs.ITEMS, ""), **given, "day": self._day}

    @property
    def unsaved(self) -> bool:
        return self._texts() != self._at_first

    def body(self) -> ComposeResult:
        yield Plain(id="state")
        earlier = [f"Score on {self._previous['date']}"] if self._previous else []
        yield Table("Item", "Score", "Which means", *earlier)
        yield Plain(id="cues", classes="line")

    def on_mount(self) -> None:
        self._show()

    def _cue(self, item: str, score: int | None) -> str:
        return "" if score is None else alsfrs.ITEMS[item][1].split("|")[4 - score]

    def _cells(self, item: str, score: int | None) -> tuple[object, ...]:
        earlier = [self._before.get(item, "–")] if self._previous else []
        return f"{item[1:]} {alsfrs.ITEMS[item][0]}", score, self._cue(item, score), *earlier

    def _show(self) -> None:
        answers = enumerate(zip(self._items, self._scores, strict=True))
        self.query_one(Table).fill((str(row), self._cells(item, score)) for row, (item, score) in answers)
        given = [score for score in self._scores if score is not None]
        before = f" · on {self._previous['date']}: {self._previous['total']}/48" if self._previous else ""
        now = f"total {sum(given)}/48" if len(given) == 12 else f"{len(given)} of 12 answered; press 0 to 4"
        taken = "There is already an ALSFRS-R on this day. Press D for another date, or Esc to go back."
        self.part("state").show(f"{self._day} · {now}{before}", *([taken] if self._day in self._taken else []))
        self.part("state").set_class(self._day in self._taken, "warning")

    def on_data_table_row_highlighted(self) -> None:
        item = self._items[self.query_one(Table).cursor_row]
        cues = (f"{score}  {self._cue(item, score)}" for score in range(4, -1, -1))
        self.part("cues").show(f"{alsfrs.ITEMS[item][0]}, compared with before the illness:", *cues)

    def on_key(self, event: events.Key) -> None:
        if event.key in ("0", "1", "2", "3", "4"):
            self._scores[self.query_one(Table).cursor_row] = int(event.key)
            self.action_move(1)
            self._show()

    def action_clear(self) -> None:
        table = self.query_one(Table)
        if self._scores[table.cursor_row] is None:
            self.action_move(-1)
        self._scores[table.cursor_row] = None
        self._show()

    def action_gastrostomy(self) -> None:
        self._tube = not self._tube
        self._show()

    def action_date(self) -> None:
        def change(values: Values) -> None:
            self._day = record_fields.DAY.read(values["day"]).isoformat()
            self._show()

        fields = fields_for([record_fields.DAY], {"date": self._day})
        self.app.push_screen(Form(self.clinic, self.heading, fields, change))

    def action_total(self) -> None:
        def save(values: Values) -> None:
            save_fact(self.clinic, self._code, "alsfrs", self._row, {**self._texts(), **values})

        fields = fields_for([record_fields.TOTAL, record_fields.DAY], {**self._row, "date": self._day})
        self.app.push_screen(Form(self.clinic, f"{self.heading} total", fields, save, lambda _: self.action_back()))

    def action_save(self) -> None:
        with self.explained():
            save_fact(self.clinic, self._code, "alsfrs", self._row, self._texts())
            self.dismiss()
