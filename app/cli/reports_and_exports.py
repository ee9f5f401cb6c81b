"""Commands that write files: `report`, `cohort` and `export`."""

from pathlib import Path
from typing import Annotated

import typer

from app.cli.common import AsJson, Code, Output, Overwrite, answer, open_clinic, saved, table, tell_progress
from app.clinical.dates import optional_date

Paper = Annotated[str, typer.Option(help="a4 or letter.")]
Messages = Annotated[bool, typer.Option("--with-messages", help="Include what the patient wrote freely.")]


def report(
    context: typer.Context,
    code: Code,
    output: Output,
    since: Annotated[str | None, typer.Option("--from", help="The first date to report.")] = None,
    until: Annotated[str | None, typer.Option("--to", help="The last date to report.")] = None,
    visit: Annotated[str | None, typer.Option(help="A date, or today: that visit's one-page summary.")] = None,
    conclusion: Annotated[str, typer.Option(help="The therapist's conclusion.")] = "",
    paper: Paper = "a4",
    deidentify: Annotated[bool, typer.Option("--deidentify", help="Leave out names, dates and free text.")] = False,
    messages: Messages = False,
    overwrite: Overwrite = False,
    as_json: AsJson = False,
) -> None:
    """Write a patient's PDF report, or the summary of one visit."""
    from app.exchange.pdf.patient import ReportOptions, write_report

    days = (optional_date(since), optional_date(until, future=True), optional_date(visit))
    options = ReportOptions(*days, paper.lower(), conclusion, deidentify, messages)
    write_report(open_clinic(context), code, output, options, overwrite)
    saved(as_json, output)


def cohort(
    context: typer.Context,
    output: Annotated[Path | None, typer.Option("--output", "-o", help="Also write it as a PDF.")] = None,
    paper: Paper = "a4",
    overwrite: Overwrite = False,
    as_json: AsJson = False,
) -> None:
    """Summarise the clinic's patients by diagnosis group."""
    from app.assessment import cohort as cohorts
    from app.record.patients import left_out_lines

    clinic = open_clinic(context)
    found = cohorts.cohort(clinic, tell_progress("Reading"))
    lines = [found["mark"]] if found["mark"] else []
    for title, header, rows in cohorts.cohort_tables(found):
        lines += [title, *(table(header, rows) if rows else ["None."]), ""]
    lines += left_out_lines(found["left_out"])
    if output:
        from app.exchange.pdf.cohort import write_cohort

        write_cohort(clinic, found, output, paper.lower(), overwrite)
        lines.append(f"Saved {output.absolute()}")
    answer(as_json, found, lines)


def export(
    context: typer.Context,
    kind: Annotated[str, typer.Argument(metavar="csv|bids|fhir")],
    output: Output,
    codes: Annotated[
        list[str] | None, typer.Argument(metavar="[CODE]...", help="All who have not refused consent, by default.")
    ] = None,
    messages: Messages = False,
    identified: Annotated[bool, typer.Option("--identified", help="In BIDS, keep the codes and dates.")] = False,
    overwrite: Overwrite = False,
    as_json: AsJson = False,
) -> None:
    """Export CSV tables or EEG-BIDS into a new folder, or a FHIR bundle into a file."""
    from app.exchange import export_formats
    from app.record.patients import left_out_lines

    options = {"messages": messages, "identified": identified, "overwrite": overwrite}
    progress = tell_progress("Exporting")
    left_out = export_formats.export(open_clinic(context), kind, codes or (), output, progress=progress, **options)
    saved(as_json, output, left_out_lines(left_out), left_out=left_out)
