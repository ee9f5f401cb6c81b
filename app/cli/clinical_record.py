"""`p300clinic diagnosis …`, `alsfrs …`, `device …` and `questionnaire …`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from app.cli.common import AsJson, Code, Encoding, answer, group, open_clinic, pairs_in, table
from app.cli.generated_options import with_options
from app.cli.table_import import import_command
from app.clinical import record_fields

RowId = Annotated[str, typer.Argument(help="Its id from `patient show`.", metavar="ID")]
Answers = Annotated[list[str] | None, typer.Argument(metavar="[ITEM=ANSWER]...")]


def _fact_commands(kind: str, summary: str, form: Sequence[record_fields.Entry]) -> typer.Typer:
    commands = group(summary)

    @commands.command()
    @with_options(form)
    def add(context: typer.Context, code: Code, as_json: AsJson = False, **texts: str) -> None:
        """Add one to a patient."""
        from app.record.clinical_facts import add_fact

        row_id = add_fact(open_clinic(context), code, kind, texts)
        answer(as_json, {"id": row_id}, [f"Added, with the id {row_id[:8]}."])

    @commands.command()
    @with_options(form)
    def edit(context: typer.Context, row_id: RowId, **texts: str) -> None:
        """Correct one. The earlier values are kept."""
        from app.record.clinical_facts import edit_fact

        edit_fact(open_clinic(context), row_id, kind, texts)

    @commands.command()
    def remove(context: typer.Context, row_id: RowId) -> None:
        """Withdraw one that was entered by mistake."""
        from app.record.clinical_facts import KINDS, remove_fact

        remove_fact(open_clinic(context), KINDS[kind].table, row_id)

    return commands


diagnosis = _fact_commands("diagnosis", "A patient's diagnoses.", record_fields.DIAGNOSIS)
alsfrs = _fact_commands("alsfrs", "ALSFRS-R assessments.", record_fields.ALSFRS)
alsfrs.command("import")(import_command("alsfrs"))
device = _fact_commands("device", "Speeds with non-EEG interfaces.", record_fields.DEVICE)
questionnaire = group("Questionnaires.")


@diagnosis.command()
def search(text: str, as_json: AsJson = False) -> None:
    """Search the usual diagnoses and WHO ICD-10."""
    from app.clinical import diagnoses

    found = [{"icd": condition.code, "label": condition.label} for condition in diagnoses.search(text)]
    answer(as_json, found, table(["Code", "Diagnosis"], (list(row.values()) for row in found)))


@questionnaire.command("list")
def list_(context: typer.Context, key: Annotated[str | None, typer.Argument()] = None, as_json: AsJson = False) -> None:
    """List the questionnaires, or the items of one."""
    from app.record import questionnaire_responses

    clinic = open_clinic(context)
    if key:
        items = questionnaire_responses.instrument_named(clinic, key).items
        found = [{"item": item.id, "text": item.text, "answers": item.prompt} for item in items]
    else:
        found = [{"key": i.key, "title": i.title} for i in questionnaire_responses.instruments(clinic).values()]
    answer(as_json, found, table([name.capitalize() for name in found[0]], (list(row.values()) for row in found)))


@questionnaire.command()
def define(context: typer.Context, file: Path, encoding: Encoding = None, as_json: AsJson = False) -> None:
    """Add the clinic's own questionnaire from a TOML file."""
    from app.record.questionnaire_responses import add_instrument

    key = add_instrument(open_clinic(context), file, encoding).key
    answer(as_json, {"key": key}, [f"Added {key}."])


@questionnaire.command("answer")
def answer_(
    context: typer.Context,
    code: Code,
    key: str,
    answers: Answers = None,
    paradigm: Annotated[str | None, typer.Option(help="The paradigm that it is about.")] = None,
    answered_by: Annotated[str | None, typer.Option(help=", ".join(record_fields.ANSWERED_BY.choices))] = None,
    as_json: AsJson = False,
) -> None:
    """Begin or go on with a questionnaire in today's visit."""
    from app.record import questionnaire_responses

    clinic = open_clinic(context)
    instrument = questionnaire_responses.instrument_named(clinic, key)
    for item, text in pairs_in(answers).items():  # a mistake must not leave an empty response behind
        if text.strip():
            instrument.item(item).read(text)
    edit(context, questionnaire_responses.open_response(clinic, code, key, paradigm, answered_by), answers, as_json)


@questionnaire.command()
def edit(context: typer.Context, row_id: RowId, answers: Answers = None, as_json: AsJson = False) -> None:
    """Complete or correct an earlier response. A blank answer clears it."""
    from app.assessment import record_summary
    from app.record import questionnaire_responses

    clinic = open_clinic(context)
    questionnaire_responses.save_answers(clinic, row_id, pairs_in(answers))
    described = questionnaire_responses.load_response(clinic, row_id)[1]
    answer(as_json, described, [f"{record_summary.response_title(described)}: {record_summary.response(described)}"])


@questionnaire.command()
def remove(context: typer.Context, row_id: RowId) -> None:
    """Withdraw a response that was entered by mistake."""
    from app.record.clinical_facts import remove_fact
    from db.record import Response

    remove_fact(open_clinic(context), Response, row_id)
