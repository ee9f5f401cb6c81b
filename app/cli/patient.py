"""`p300clinic patient …`"""

from dataclasses import asdict
from typing import Annotated

import typer

from app.cli.common import AsJson, Code, answer, group, open_clinic, table
from app.cli.generated_options import with_options
from app.cli.table_import import import_command
from app.clinical.record_fields import PATIENT
from app.system.translation import _

commands = group("Add, find, correct and import patients.")
commands.command("import")(import_command("patients"))
Phrases = Annotated[list[str] | None, typer.Argument(metavar="[PHRASE]...", help="These replace the earlier ones.")]
Needs = Annotated[list[str] | None, typer.Argument(metavar="[NEED]...", help="These replace the earlier ones.")]


@commands.command()
@with_options(PATIENT)
def add(context: typer.Context, code: Code, as_json: AsJson = False, **texts: str) -> None:
    """Add a patient."""
    from app.record.patients import add_patient, describe_patient

    patient = add_patient(open_clinic(context), code, fictional=False, **texts)
    answer(as_json, describe_patient(patient), [f"Added {patient.code}."])


@commands.command()
@with_options(PATIENT)
def edit(
    context: typer.Context, code: Code, new_code: str | None = None, as_json: AsJson = False, **texts: str
) -> None:
    """Correct a patient. The earlier values are kept."""
    from app.record.patients import describe_patient, edit_patient

    patient = edit_patient(open_clinic(context), code, texts if new_code is None else {**texts, "code": new_code})
    answer(as_json, describe_patient(patient), [f"Saved {patient.code}."])


@commands.command("list")
def list_(
    context: typer.Context,
    search: Annotated[str, typer.Option(help="Part of a code or name.")] = "",
    archived: Annotated[bool, typer.Option("--archived", help="List the archived patients instead.")] = False,
    as_json: AsJson = False,
) -> None:
    """List the patients."""
    from app.record.patients import list_patients

    patients = list_patients(open_clinic(context), search, archived)
    answer(as_json, patients, table(["Code", "Name", "Born"], ([p["code"], p["name"], p["born"]] for p in patients)))


@commands.command()
def show(context: typer.Context, code: Code, as_json: AsJson = False) -> None:
    """Show a patient's record."""
    from app.assessment import record_summary
    from app.assessment.devices import comparison_wording
    from app.assessment.findings import answer_wording, finding_wording
    from app.assessment.findings.finding import finding_for
    from app.assessment.whole_record import patient_record
    from app.home import home_use_wording
    from app.home.home_finding import finding_at_home
    from app.home.home_use import days_of_use
    from app.record.merge.conflicts import conflict_lines, list_conflicts

    record = patient_record(open_clinic(context), code)
    found = finding_for(record)
    lines = [record_summary.identity(record), *(f"{label:<10} {text}" for label, text in record_summary.facts(record))]
    lines += ["", answer_wording.headline(found.answer), *finding_wording.seen(found), *finding_wording.how_fast(found)]
    lines += [finding_wording.how_sure(found), *finding_wording.cautions(found), *finding_wording.what_next(found)]
    days_at_home = days_of_use(open_clinic(context), code)
    lines += home_use_wording.warnings(days_at_home)
    lines += ["", *answer_wording.details(record, found)]
    if speeds := comparison_wording.speed_rows(record):
        lines += ["", *table(comparison_wording.SPEED_COLUMNS, speeds), _(comparison_wording.RATES_NOTE)]
    moments = ([m.id[:8], m.day, m.what, m.result] for m in record_summary.timeline(record))
    conflicts = list_conflicts(open_clinic(context), code)
    lines += [*conflict_lines(conflicts), "", *table(["Id", "Date", "What", "Result"], moments)]
    results = {"answer": answer_wording.as_json(record, found), "finding": finding_wording.as_json(found)}
    at_home = asdict(finding_at_home(days_at_home))
    answer(as_json, {**record, **results, "conflicts": conflicts, "at_home": at_home}, lines)


@commands.command()
def history(context: typer.Context, code: Code, as_json: AsJson = False) -> None:
    """List the corrections made to a patient's record."""
    from app.record import corrections

    changes = corrections.history(open_clinic(context), code)
    answer(as_json, changes, table(corrections.HISTORY_COLUMNS, map(corrections.history_row, changes)))


@commands.command()
def archive(context: typer.Context, code: Code) -> None:
    """Take a patient off the list. Nothing is deleted."""
    from app.record.patients import set_archived

    set_archived(open_clinic(context), code, True)


@commands.command()
def restore(context: typer.Context, code: Code) -> None:
    """Put an archived patient back on the list."""
    from app.record.patients import set_archived

    set_archived(open_clinic(context), code, False)


@commands.command()
def keep(context: typer.Context, code: Code) -> None:
    """Keep a patient whom another laptop has erased. This ends the reminders."""
    from app.record.patients import keep_patient

    keep_patient(open_clinic(context), code)


@commands.command()
def phrases(
    context: typer.Context,
    code: Code,
    texts: Phrases = None,
    forget_words: Annotated[bool, typer.Option("--forget-words", help="Clear the learned vocabulary.")] = False,
    as_json: AsJson = False,
) -> None:
    """Show or set the phrases offered in communication mode."""
    from app.record import vocabulary

    clinic = open_clinic(context)
    patient = clinic.patient(code)
    if texts:
        vocabulary.set_phrases(clinic, patient, texts)
    if forget_words:
        vocabulary.forget(clinic, patient)
    found, learned = vocabulary.phrases_of(clinic, patient), len(vocabulary.words_of(clinic, patient))
    answer(as_json, {"phrases": found, "learned_words": learned}, [*found, f"Learned words: {learned}"])


@commands.command()
def needs(
    context: typer.Context,
    code: Code,
    texts: Needs = None,
    usual: Annotated[bool, typer.Option("--usual", help="Go back to the usual ones of their language.")] = False,
    urgent: Annotated[
        list[str] | None, typer.Option(metavar="NEED", help="Let it sound the alarm, as HELP does. Repeatable.")
    ] = None,
    not_urgent: Annotated[
        list[str] | None, typer.Option(metavar="NEED", help="Let it only be spoken and shown. Repeatable.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Show or set the needs that follow YES, NO and HELP on the patient's menu, and which of them are urgent."""
    from app.writing.needs_choice import needs_of, set_needs
    from app.writing.needs_menu import menu_notice

    clinic = open_clinic(context)
    patient = clinic.patient(code)
    marks = [*((need, True) for need in urgent or ()), *((need, False) for need in not_urgent or ())]
    if texts or usual:
        set_needs(clinic, patient, texts or (), marks)
    elif marks:
        set_needs(clinic, patient, needs_of(clinic, patient).own, marks)
    menu = needs_of(clinic, patient)
    calling = [need for need in menu.listed if menu.is_urgent(need)]
    lines = [_("{need} (urgent)").format(need=need) if need in calling else need for need in menu.listed]
    notes = [f"Note: {notice}"] if (notice := menu_notice(patient.language)) else []
    answer(as_json, {"needs": menu.listed, "urgent": calling}, [*lines, *notes])
