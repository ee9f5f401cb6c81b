"""`patient import` and `alsfrs import`."""

from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from app.cli.common import AsJson, Encoding, answer, open_clinic, pairs_in, say, table
from app.clinical.dates import full_date
from app.system.errors import UserError

_MOST_SHOWN = 50


def import_command(kind: str) -> Callable[..., None]:
    def command(
        context: typer.Context,
        file: Path,
        preview: Annotated[bool, typer.Option("--preview", help="Show what would happen, and save nothing.")] = False,
        mapping: Annotated[
            list[str] | None, typer.Option("--map", help="FIELD=HEADER, or FIELD= to leave it out. Repeatable.")
        ] = None,
        date_order: Annotated[str | None, typer.Option(help="dmy or mdy, for dates such as 03/04/2026.")] = None,
        encoding: Encoding = None,
        day_zero: Annotated[str | None, typer.Option(help="The date of day 0, where dates are days.")] = None,
        create_patients: Annotated[bool, typer.Option("--create-patients", help="Add unknown codes.")] = False,
        skip_bad_rows: Annotated[bool, typer.Option("--skip-bad-rows", help="Import the good rows alone.")] = False,
        sheet: Annotated[str | None, typer.Option(help="Read this sheet of a workbook alone.")] = None,
        reading: Annotated[
            str | None, typer.Option(help="The number of the right reading of an unclear header.")
        ] = None,
        near_matches: Annotated[
            str | None, typer.Option(help="same or different: whether 17 is the patient who is on record as 0017.")
        ] = None,
        patient: Annotated[
            str | None, typer.Option(metavar="CODE", help="Whose scores these are.", hidden=kind != "alsfrs")
        ] = None,
        as_json: AsJson = False,
    ) -> None:
        """Import a CSV, TSV or xlsx table: all or nothing, and nothing twice."""
        from app.exchange.import_outcome import place_of, worded
        from app.exchange.table_import import Options, import_table

        zero = full_date(day_zero, date_order) if day_zero else None
        options = Options(
            pairs_in(mapping),
            date_order,
            encoding,
            zero,
            create_patients,
            skip_bad_rows,
            sheet,
            reading,
            near_matches,
            patient,
        )
        outcome = import_table(open_clinic(context), kind, file, options, preview=preview)
        for problem in outcome.problems[:_MOST_SHOWN]:
            say(worded(problem))
        lines = []
        for heading, pairs in outcome.columns_read.items():
            lines += [f"{heading}:", *(f"  {pair}" for pair in pairs)]
        if preview:
            rows = ([place_of(row), row["code"], row["result"], row["values"]] for row in outcome.rows)
            lines += table(["Row", "Code", "Result", "Values"], rows)
        lines += [*outcome.left_unread, *outcome.notes, outcome.tally]
        failed = bool(outcome.problems) and not skip_bad_rows
        if as_json or preview or not failed:
            answer(as_json, asdict(outcome), [*lines, "Saved." if outcome.saved else "Nothing was saved."])
        if failed:
            raise UserError("Nothing was imported: mend what is listed above, and try again.")

    return command
