"""Importing a table: options, a preview, then all or nothing."""

from dataclasses import replace
from functools import partial
from itertools import zip_longest
from pathlib import Path
from typing import NamedTuple

from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import VerticalScroll

from app.clinical.dates import optional_date
from app.exchange.import_outcome import Outcome, place_of, worded
from app.exchange.import_target import DIFFERENT, SAME
from app.exchange.table_import import Options, import_table
from app.record.clinic import Clinic
from app.system.errors import AmbiguousError, UserError
from app.system.progress import Progress
from app.system.translation import _
from app.tui.base.form import YES_NO, Field, Form, Values
from app.tui.base.page import Page
from app.tui.base.save_dialog import typed_path
from app.tui.widgets.buttons import Buttons
from app.tui.widgets.panels import Panel
from app.tui.widgets.text_and_table import Plain

_MOST_SHOWN = 300


class Order(NamedTuple):
    kind: str
    path: Path
    options: Options


def _order(code: str | None, values: Values) -> Order:
    pairs = [pair.split("=", 1) for pair in values["map"].split(",") if pair.strip()]
    if any(len(pair) < 2 for pair in pairs):
        raise UserError("The mapping is not understood: write it as code=Bed, born=DOB.")
    options = Options(
        {field.strip(): header for field, header in pairs},
        values["order"] or None,
        values["encoding"].strip() or None,
        optional_date(values["zero"]),
        values.get("create") == "yes",
        values["skip"] == "yes",
        values["sheet"].strip() or None,
        near_matches=values["near"] or None,
        patient=code,
    )
    return Order(values.get("kind", "alsfrs"), typed_path(values["path"]), options)


class ImportForm(Form):
    """With a `code`, it is for that patient's own sheet of ALSFRS-R scores."""

    def __init__(self, clinic: Clinic, code: str | None = None) -> None:
        near = {"": _("stop, and name them"), SAME: _("are the same person"), DIFFERENT: _("are different people")}
        date_orders = {"": "as the file shows", "dmy": "day first (31/12/1960)", "mdy": "month first (12/31/1960)"}
        new_codes = "For an ALSFRS-R table: add a patient for each code that is new."
        fields = [
            Field("path", "File", hint="A spreadsheet (xlsx, CSV or TSV). You see a preview before anything is saved."),
            Field("kind", "It holds", choices={"patients": "patients", "alsfrs": "ALSFRS-R scores"}),
            Field("order", "Date order", choices=date_orders),
            Field("map", "Map columns", hint="For other headers, such as: code=Bed, born=DOB"),
            Field("zero", "Day zero", hint="The date of day 0, where dates are given as days (PRO-ACT)."),
            Field("sheet", "Sheet", hint="The name of one sheet of a workbook. Blank reads all that fit."),
            Field("encoding", "Encoding", hint=_("Usually blank. If names look wrong in the preview: cp1252, say.")),
            Field("create", "Create patients", choices=YES_NO, hint=new_codes),
            Field("near", _("Near matches"), choices=near, hint=_("Such as 17 in the file and 0017 on record.")),
            Field("skip", "Skip bad rows", choices=YES_NO, hint="Import the good rows alone."),
        ]
        title = _("{code} · Import ALSFRS-R scores").format(code=code) if code else "Import a table"
        asked = [field for field in fields if not (code and field.name in ("kind", "create"))]
        super().__init__(clinic, title, asked, partial(_order, code))

    def submitted(self, result: Order) -> None:
        def read(_progress: Progress) -> Outcome | AmbiguousError:
            try:
                return import_table(self.clinic, *result, preview=True)
            except AmbiguousError as doubt:
                return doubt

        def show(found: Outcome | AmbiguousError) -> None:
            if isinstance(found, Outcome):
                self.app.push_screen(_Preview(self, result, found))
            else:
                answered = {shown: _with(result, found.option, value) for value, shown in found.choices.items()}
                self.offer(found.question, {shown: partial(self.submitted, order) for shown, order in answered.items()})

        self.run_job("Reading the table…", read, show)


def _with(order: Order, option: str, value: str) -> Order:
    kind, path, options = order
    if option == "map":
        field, header = value.split("=", 1)
        return Order(kind, path, replace(options, mapping={**options.mapping, field: header}))
    return Order(kind, path, replace(options, reading=value))


def _side_by_side(lines: list[str], width: int) -> str:
    """In two columns, where they fit."""
    half = (len(lines) + 1) // 2
    left = max(map(len, lines[:half])) + 2
    paired = [f"{one:{left}}{other}".rstrip() for one, other in zip_longest(lines[:half], lines[half:], fillvalue="")]
    return "\n".join(paired if max(map(len, paired)) <= width else lines)


class _Preview(Page[None]):
    BINDINGS = [
        Binding("enter", "save", "Import"),
        Binding("l", "leave_out", "Leave a column out"),
        Binding("escape", "back", "Back to the options"),
    ]

    def __init__(self, form: ImportForm, order: Order, outcome: Outcome) -> None:
        super().__init__(form.clinic, f"Preview of {order.path.name}: nothing is saved yet")
        self._form, self._order, self._outcome = form, order, outcome

    def body(self) -> ComposeResult:
        outcome = self._outcome
        yield Plain(outcome.tally, id="state")
        with Panel("Preview"), VerticalScroll():
            if warnings := [*map(worded, outcome.problems[:_MOST_SHOWN]), *outcome.left_unread, *outcome.notes]:
                yield Plain("\n".join(warnings), classes="warning")
            for heading, pairs in outcome.columns_read.items():
                yield Plain(heading, classes="section")
                yield Plain(_side_by_side(pairs, self.app.size.width - 7), classes="line")
            yield Plain("What will be stored", classes="section")
            rows = [f"{place_of(r)}, {r['result']}: {r['code']}, {r['values']}" for r in outcome.rows[:_MOST_SHOWN]]
            if len(outcome.rows) > _MOST_SHOWN:
                rows.append(f"… and {len(outcome.rows) - _MOST_SHOWN} more.")
            yield Plain("\n".join(rows) or "Nothing.", classes="line")
        saving = [("Enter: import", "save")] if self.check_action("save", ()) else []
        yield Buttons(*saving, ("Esc: back to the options", "back"))

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return action != "save" or self._order.options.skip_bad_rows or not self._outcome.problems

    def action_leave_out(self) -> None:
        def read_without(field: str) -> None:
            self.dismiss()
            self._form.submitted(_with(self._order, "map", f"{field}="))

        columns = self._outcome.columns.items()
        self.offer(_("Leave out which column?"), {header: partial(read_without, field) for field, header in columns})

    def action_save(self) -> None:
        self.run_job("Importing…", lambda _progress: import_table(self.clinic, *self._order), self._saved)

    def _saved(self, outcome: Outcome) -> None:
        self.dismiss()
        if outcome.saved:
            self.app.pop_screen()
        said = "Imported" if outcome.saved else "Nothing was imported"
        self.tell("\n".join([f"{said}. {outcome.tally}", *outcome.left_unread]))
