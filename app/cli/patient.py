"""`p300clinic patient …`"""

from typing import Annotated

import typer

from app.cli.common import AsJson, Code, answer, group, open_clinic, table

commands = group("Add, list and show patients.")


@commands.command()
def add(
    context: typer.Context,
    code: Code,
    name: Annotated[str, typer.Option(help="Full name.")] = "",
    born: Annotated[str, typer.Option(help="Birth date, as 1960-04-23.")] = "",
    as_json: AsJson = False,
) -> None:
    """Add a patient."""
    from app.session.patients import add_patient, describe_patient

    patient = add_patient(open_clinic(context), code, name, born)
    answer(as_json, describe_patient(patient), [f"Added {patient.code}."])


@commands.command("list")
def list_(context: typer.Context, as_json: AsJson = False) -> None:
    """List the patients."""
    from app.session.patients import list_patients

    patients = list_patients(open_clinic(context))
    answer(as_json, patients, table(["Code", "Name", "Born"], ([p["code"], p["name"], p["born"]] for p in patients)))


@commands.command()
def show(context: typer.Context, code: Code, as_json: AsJson = False) -> None:
    """Show a patient's record."""
    from app.session import wording
    from app.session.patients import patient_record

    record = patient_record(open_clinic(context), code)
    rows = (
        [r["id"][:8], wording.when(r["started"]), wording.heading(r), wording.accuracy(r), wording.number(r["pbr"])]
        for r in record["runs"]
    )
    lines = [f"{record['code']}  {record['name']}", *table(["Id", "Started", "Run", "Accuracy", "PBR"], rows)]
    answer(as_json, record, lines)
