"""`p300clinic visit …`, `run …` and `display`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from app.cli.common import AsJson, Code, Encoding, FileUnit, Paradigm, RunId, answer, group, open_clinic, say
from app.cli.startup import unlock_folders_of
from app.clinical.dates import optional_date
from app.system.translation import _
from paradigms.registry import DEFAULT_PARADIGM

commands = group("Today's visit.")
run_commands = group("One stored run.")
_REASONS = "errors, discomfort, fatigue, pain, technical, eyes-closed, cannot-see, cannot-hear or other."
Why = Annotated[str, typer.Option(help=_REASONS)]


@commands.command("next")
def next_(context: typer.Context, code: Code, as_json: AsJson = False) -> None:
    """Say what the protocol suggests next."""
    from app.assessment.findings.finding import next_for
    from app.assessment.guide import step_wording
    from app.assessment.guide.visit_guide import is_closed, next_step
    from app.assessment.whole_record import patient_record

    record = patient_record(open_clinic(context), code)
    later = is_closed(record)
    step = next_for(record).step if later else next_step(record)
    told = step_wording.as_json(step)
    lines = [_("Today's visit is closed. At the next one: {why}") if later else "{why}"]
    if step.minutes:
        lines.append(_("It takes about {minutes} min."))
    lines.append(_('Say: "{say}"'))
    answer(as_json, {**told, "later": later}, [line.format_map(told) for line in lines])


@commands.command("plan")
def plan_(context: typer.Context, code: Code, as_json: AsJson = False) -> None:
    """List today's steps: those done, the current one, and those to come if each run goes well."""
    from app.assessment.guide import step_wording
    from app.assessment.guide.visit_guide import is_closed, plan
    from app.assessment.guide.visit_steps import State
    from app.assessment.whole_record import patient_record

    record = patient_record(open_clinic(context), code)
    closed = is_closed(record)
    rows = [
        {
            "state": each.state,
            "title": step_wording.title(each.step),
            **step_wording.as_json(each.step),
            "run": each.run["id"] if each.run else None,
        }
        for each in plan(record)
        if each.state == State.DONE or not closed
    ]
    lines = ["{state:<8} {minutes:>2} min  {why}".format_map(row) for row in rows]
    answer(as_json, rows, [*lines, _("Today's visit is closed.") if closed else step_wording.total_time(record)])


@commands.command()
def skip(context: typer.Context, code: Code, paradigm: Paradigm, reason: Why, detail: str = "") -> None:
    """Record that a paradigm was skipped, and why."""
    from app.record.visits import skip_run

    clinic = open_clinic(context)
    skip_run(clinic, clinic.patient(code), paradigm, reason, detail)


@commands.command()
def notes(context: typer.Context, code: Code, text: str) -> None:
    """Set the notes of today's visit."""
    from app.record.visits import edit_visit

    clinic = open_clinic(context)
    edit_visit(clinic, clinic.patient(code), None, {"notes": text})


@commands.command()
def minutes(
    context: typer.Context,
    code: Code,
    minutes: Annotated[int, typer.Argument(help="0 for no limit.")],
    as_json: AsJson = False,
) -> None:
    """Say how many minutes the patient has today, so that the plan fits them."""
    from app.assessment.guide.step_wording import total_time
    from app.assessment.guide.visit_guide import minutes_planned
    from app.assessment.whole_record import patient_record
    from app.record.visits import set_minutes

    clinic = open_clinic(context)
    set_minutes(clinic, clinic.patient(code), minutes or None)
    record = patient_record(clinic, code)
    answer(as_json, {"minutes": minutes or None, "planned": minutes_planned(record)}, [total_time(record)])


@commands.command()
def close(context: typer.Context, code: Code) -> None:
    """Close today's visit. Another run today opens it again."""
    from app.record.visits import close_visit

    clinic = open_clinic(context)
    close_visit(clinic, clinic.patient(code))


@run_commands.command()
def show(context: typer.Context, run: RunId, as_json: AsJson = False) -> None:
    """Show a run's figures, and where its recording lies."""
    from app.assessment import wording
    from app.assessment.runs.run_metrics import describe_run
    from app.record.audience import Reader, may_be_shown

    clinic = open_clinic(context)
    row = clinic.run(run)
    described, recording = (
        describe_run(row),
        str(clinic.recording_path(row.id)) if row.recorded and may_be_shown(row.audience, Reader.STAFF) else None,
    )
    lines = [*wording.run_lines(described), f"Recording  {recording or 'none'}"]
    answer(as_json, {**described, "recording": recording}, lines)


@run_commands.command()
def analyse(context: typer.Context, run: RunId, as_json: AsJson = False) -> None:
    """Measure a run's evoked responses. --json holds every curve."""
    from app.assessment import wording
    from app.assessment.runs.run_analysis import analyse_run

    found = analyse_run(open_clinic(context), run)
    lines = [wording.ORIGIN_MARKS[found["origin"]], *(f"{p['channel']}: {wording.peak(p)}" for p in found["peaks"])]
    answer(as_json, found, [*filter(None, lines), wording.error_places(found["errors"])])


@run_commands.command()
def decode(context: typer.Context, run: RunId, as_json: AsJson = False) -> None:
    """Decode a stored run again from its EEG, and say whether that gives the same selections."""
    from app.assessment.runs.redecoding import decode_again

    found = decode_again(open_clinic(context), run)
    differing = ", ".join(map(str, found["differing"]))
    verdict = f"It differs from the record in trials {differing}." if differing else "It agrees with the record."
    count = f"Selections decoded again{' (SIMULATED)' if found['simulated'] else ''}: {len(found['trials'])}."
    answer(as_json, found, [f"{count} {verdict}"])


@run_commands.command("import")
def import_(
    context: typer.Context,
    code: Code,
    file: Path,
    paradigm: Paradigm = DEFAULT_PARADIGM,
    mode: Annotated[str | None, typer.Option(help="calibration or copy. By default copy, if a model fits.")] = None,
    day: Annotated[str | None, typer.Option("--date", help="Needed if the file has no date, or a wrong one.")] = None,
    text: Annotated[str | None, typer.Option(help="The text attended, if the file does not say.")] = None,
    unit: FileUnit = None,
    as_json: AsJson = False,
) -> None:
    """Attach a recording from elsewhere to a patient, as a past run."""
    from app.assessment import wording
    from app.assessment.runs.run_metrics import describe_run
    from app.assessment.whole_record import patient_record
    from app.exchange.recording_import import attach_recording

    clinic = open_clinic(context)
    if clinic.folder not in file.absolute().parents:
        unlock_folders_of([file])
    run_id = attach_recording(clinic, code, file, paradigm, mode, optional_date(day), text, unit)
    models = patient_record(clinic, code)["models"]
    model = next((model for model in models if run_id in model["training_runs"]), None)
    run, recording = describe_run(clinic.run(run_id)), str(clinic.recording_path(run_id))
    lines = [*wording.run_lines(run), *(wording.model_lines(model) if model else ()), f"Recording  {recording}"]
    answer(as_json, {**(model or {}), **run, "recording": recording}, lines)


@run_commands.command()
def note(context: typer.Context, run: RunId, text: str) -> None:
    """Add a note to a run."""
    from app.record.visits import add_run_note

    add_run_note(open_clinic(context), run, text)


@run_commands.command()
def intended(context: typer.Context, run: RunId, text: str) -> None:
    """Enter what the patient meant to write in a message or a free run."""
    from app.assessment.runs.intended_text import set_intended

    set_intended(open_clinic(context), run, text)


@run_commands.command()
def withdraw(context: typer.Context, run: RunId, as_json: AsJson = False) -> None:
    """Stop a run from counting, with its models and learned words. Nothing is deleted."""
    from app.assessment.runs.run_corrections import set_withdrawn

    _corrected(as_json, set_withdrawn(open_clinic(context), run, True))


@run_commands.command()
def restore(context: typer.Context, run: RunId, as_json: AsJson = False) -> None:
    """Make a withdrawn run count again."""
    from app.assessment.runs.run_corrections import set_withdrawn

    _corrected(as_json, set_withdrawn(open_clinic(context), run, False))


@run_commands.command()
def move(context: typer.Context, run: RunId, code: Code, as_json: AsJson = False) -> None:
    """Give a run to the patient who really made it, with its models and learned words."""
    from app.assessment.runs.run_corrections import move_run

    _corrected(as_json, move_run(open_clinic(context), run, code))


def _corrected(as_json: bool, lines: list[str]) -> None:
    answer(as_json, {"ok": True, "notes": lines}, lines)


def display(
    context: typer.Context,
    code: Code,
    paradigm: Paradigm = DEFAULT_PARADIGM,
    soa: Annotated[float | None, typer.Option(help="Seconds between flashes.")] = None,
    iti: Annotated[float | None, typer.Option(help="Seconds between symbols.")] = None,
    size: Annotated[float | None, typer.Option(help="Symbol size; 1 is the usual.")] = None,
    spacing: Annotated[float | None, typer.Option(help="Distance between symbols; 1 is the usual.")] = None,
    palette: Annotated[str | None, typer.Option(help="paper, soft or no-red.")] = None,
    serif_i: Annotated[bool | None, typer.Option(help="Draw the letter I with serifs.")] = None,
    grid: Annotated[str | None, typer.Option(help="For RC: latin, cyrillic or a file.")] = None,
    encoding: Encoding = None,
    preview: Annotated[bool, typer.Option("--preview", help="Show a still picture until Esc.")] = False,
    flash: Annotated[
        str | None,
        typer.Option(
            metavar="plain|face|PICTURE",
            help="What a flashing cell shows: itself, a drawn face, or a picture's file. "
            "The word picture takes the one that the patient has already.",
        ),
    ] = None,
    large_print: Annotated[bool | None, typer.Option(help="Write messages on fewer, larger cells.")] = None,
    preview_writing: Annotated[
        bool, typer.Option("--preview-writing", help="Show the screen for messages until Esc.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Show or change how a paradigm is displayed to a patient."""
    from app.record import display_settings

    clinic = open_clinic(context)
    patient = clinic.patient(code)
    now = display_settings.settings_of(clinic, patient, paradigm)
    kind, picture = (now.flash, None) if flash is None else display_settings.load_flash(flash)
    settings = replace(
        now,
        soa_s=now.soa_s if soa is None else soa,
        iti_s=now.iti_s if iti is None else iti,
        size=now.size if size is None else size,
        spacing=now.spacing if spacing is None else spacing,
        palette=now.palette if palette is None else palette,
        serif_i=now.serif_i if serif_i is None else serif_i,
        grid=display_settings.load_grid(grid, encoding) if grid else now.grid,
        large_print=now.large_print if large_print is None else large_print,
        flash=kind,
    )
    display_settings.save_settings(clinic, patient, paradigm, settings, picture)
    described = {**settings.to_json(), "large_print": settings.large_print, "flash": settings.flash}
    shown = {**described, "soa_s": settings.soa_s or "the paradigm's own", "grid": settings.grid.name}
    answer(as_json, described, [f"{name}: {value}" for name, value in shown.items()])
    if preview or preview_writing:
        from app.rig.display_preview import preview_display

        preview_display(clinic, patient, paradigm, settings, writing=preview_writing, warn=say)
