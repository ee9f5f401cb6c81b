"""Commands that write files."""

import typer

from app.cli.common import AsJson, Code, Output, Overwrite, answer, open_clinic


def report(
    context: typer.Context, code: Code, output: Output, overwrite: Overwrite = False, as_json: AsJson = False
) -> None:
    """Write a patient's PDF report."""
    from app.session.reporting import write_report

    write_report(open_clinic(context), code, output, overwrite)
    answer(as_json, {"path": str(output)}, [f"Saved {output}"])
