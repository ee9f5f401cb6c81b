"""The sections that the patient report and the visit summary are put together from."""

from collections import Counter
from collections.abc import Sequence
from datetime import date

from app.assessment import questions, record_summary, wording
from app.assessment.devices import comparison_wording, device_comparison
from app.assessment.findings import answer_wording, control_by_visit, paradigm_suitability
from app.assessment.findings.finding import Finding
from app.assessment.questions import QuestionRow
from app.assessment.runs.evoked_cache import evoked_response_of
from app.assessment.runs.run_metrics import grid_is_known, layout_of_run, wrong_selections
from app.assessment.wording import day, number
from app.clinical.alsfrs import SUBSCALES
from app.record.clinic import Clinic
from app.record.row_types import AlsfrsRow, ModelRow, PatientRecord, ResponseRow, RunRow
from app.system.errors import UserError
from app.system.translation import _
from db.terms import Mode, Origin, Outcome
from paradigms.error_positions import error_places
from reports import charts, erp_charts
from reports.document import Block, block, heading, table

_MOST_ERRORS_DRAWN = 40
# Pires et al. 2012, Tables 3 to 5, with the pause between symbols.
_PAPER_COLUMNS = (
    "Pires et al. 2012, group means",
    "RC symbols/min",
    "accuracy",
    "ITR",
    "LSC symbols/min",
    "accuracy",
    "ITR",
)
_PAPER = (
    ("Able-bodied", "4.49", "89%", "18.94", "5.48", "92%", "22.16"),
    ("ALS", "4.14", "92%", "17.82", "4.97", "91%", "19.95"),
    ("Cerebral palsy, Duchenne, cord injury", "3.30", "85%", "13.04", "3.51", "82%", "11.62"),
)


_RULES = (
    "The rules: control means 70% right or more over at least 10 symbols, and better than chance. The answer is Yes if "
    "the whole 95% interval is at 70% or more, and Probably if not. It stands until a later visit fails. Two speeds "
    "get a ratio only on like text with like aids. A message counts only once its meaning has been confirmed."
)


def paper_context() -> list[Block]:
    note = "For context only: each person's best run, among those who gained control, with the pause between symbols."
    return [table(_PAPER_COLUMNS, _PAPER), block("note", note)]


def speeds(record: PatientRecord) -> list[Block]:
    """Accuracy, ITR and PBR beside the speeds of the usual devices."""
    if not (rows := comparison_wording.speed_rows(record, bit_rates=True)):
        return []
    paradigms = dict.fromkeys(run["paradigm"] for run in device_comparison.shown_runs(record["runs"]))
    notes = [_(comparison_wording.RATES_NOTE), _("ITR and PBR are in bits a minute.")]
    notes += filter(None, map(comparison_wording.commands_note, paradigms))
    return [
        heading("The speller beside other interfaces"),
        table((*comparison_wording.SPEED_COLUMNS, "ITR", "PBR"), rows),
        block("note", " ".join(notes)),
    ]


def grounds(record: PatientRecord, finding: Finding) -> list[Block]:
    return [
        heading("What the answer rests on"),
        *(block("paragraph", sentence) for sentence in answer_wording.details(record, finding)),
        block("note", _RULES),
    ]


def _alsfrs_table(assessments: Sequence[AlsfrsRow]) -> Block:
    subscales = (name.replace("_", " ").capitalize() for name in SUBSCALES)
    rows = []
    for row in assessments:
        scores = (row["total"], *(row[name] for name in SUBSCALES))
        stages = (row["kings_stage"], row["mitos_stage"])
        rows.append((day(row["date"]), *scores, *stages, number(row["progression_rate"])))
    return table(("ALSFRS-R", "Total", *subscales, "King's (est.)", "MiToS", "Loss/month"), rows)


def over_time(record: PatientRecord) -> list[Block]:
    """The ALSFRS-R as a table, under a figure of the trends if those have two days or more."""
    scale = [_alsfrs_table(record["alsfrs"])] if record["alsfrs"] else []
    stamps = [row["date"] for key in ("alsfrs", "sessions") for row in record[key]]
    if not stamps:
        return scale
    first_day = date.fromisoformat(min(stamps))
    plots = [(title, series, top) for title, series, top in record_summary.trends(record, first_day) if series]
    every_series = [series for _title, series, _top in plots]
    days_shown = {when for series in every_series for days, _values in series.values() for when in days}
    if len(days_shown) < 2:
        return scale
    ticks = record_summary.date_ticks(every_series, first_day, 5)
    caption = (
        "A speller's point is that day's best run with those settings. Only runs with the same settings are joined."
    )
    figure = block("figure", caption, svg=charts.over_time(plots, "", ticks))
    return [heading("Over time"), figure, *scale]


def _remarks(run: RunRow, model: ModelRow | None) -> str:
    verdict = [f"{model['verdict']}, AUC {number(model['auc'])}; expect {wording.expected(model)}"] if model else []
    said = [f"“{wording.typed(run)}”"] if run["text"] and run["mode"] != Mode.CALIBRATION else []
    parts = (
        [wording.outcome(run)] if run["outcome"] != Outcome.COMPLETED else [],
        [run["detail"].removesuffix(".")] if run["detail"] else [],
        verdict,
        [wording.counts_explained(run).removesuffix(".") or f"{run['scored']} scored"] if run["scored"] else [],
        ["read with another person's model"] if run.get("foreign_model") else [],
        ["no speed, as nobody has confirmed what was meant"] if wording.is_unconfirmed(run) else [],
        [f"aids: {', '.join(run['aids']) or 'none'}"] if run["mode"] == Mode.COMMUNICATION else [],
        [f"{run['redone']} redone"] if run["redone"] else [],
        said,
        [note["text"] for note in run["notes"]],
    )
    return "; ".join(text for part in parts for text in part)


def _name(run: RunRow) -> str:
    return f"{wording.title(run['paradigm'])} {run['mode']}\n{wording.ORIGIN_MARKS[run['origin']]}".strip()


def run_table(runs: Sequence[RunRow], models: Sequence[ModelRow], longest_remark: int = 2000) -> Block:
    by_age = sorted(models, key=lambda model: model["created"])
    trained = {model["training_runs"][0]: model for model in by_age if len(model["training_runs"]) == 1}
    header = ("Date", "Run", "Rep.", "Symbols\n/min", "Accuracy\n(95%)", "ITR", "PBR", "Correct\n/min", "Remarks")
    rows = []
    for run in runs:
        rates = (number(run[key]) for key in ("itr", "pbr", "correct_per_minute"))
        figures = (run["repetitions"], number(run["spm"]), wording.accuracy(run), *rates)
        remarks = wording.cut_to(_remarks(run, trained.get(run["id"])), longest_remark)
        rows.append((day(run["started"]), _name(run), *figures, remarks))
    return table(header, rows, wide=(8,))


def evoked_response(clinic: Clinic, runs: Sequence[RunRow]) -> list[Block]:
    """From the latest calibration of the best paradigm, or of any."""
    leading = device_comparison.leading_run(runs)
    best = leading["paradigm"] if leading else None
    counted_runs = device_comparison.evidence_runs(runs)
    calibrations = [run for run in counted_runs if run["mode"] == Mode.CALIBRATION and len(run["selections"]) > 1]
    if not calibrations:
        return []
    run = max(reversed(calibrations), key=lambda r: (r["outcome"] == Outcome.COMPLETED, r["paradigm"] == best))
    try:
        found = evoked_response_of(clinic, run["id"])
    except UserError as error:
        why = f"It cannot be shown. {error}".replace(str(clinic.folder), "")
        return [heading("Evoked response"), block("paragraph", why)]
    peaks = "; ".join(f"{peak['channel']} {wording.peak(peak)}" for peak in found["peaks"])
    counts = found["epochs"]
    if paradigm_suitability.flashes(run["paradigm"]):
        counted = _("{target} attended and {other} other flashes")
        about_maps = _("Darker cells mark where and when the attended flash stands out.")
    else:
        counted = _("{target} attended and {other} other sounds")
        about_maps = _("Darker cells mark where and when the attended sound stands out.")
    source = f"{wording.heading(run)}, {day(run['started'])}: {counted.format_map(counts)}."
    caution = "Peaks are the largest deflections in their windows, whether or not there is a response."
    return [
        heading("Evoked response"),
        block("figure", f"{source} {peaks}. {caution}", svg=erp_charts.waveforms(found)),
        block("figure", about_maps, svg=erp_charts.maps(found)),
    ]


def accuracy_and_errors(record: PatientRecord) -> list[Block]:
    """A figure of accuracy by repetitions for each paradigm, with a map of the errors of the best one."""
    runs = device_comparison.evidence_runs(record["runs"])
    days = control_by_visit.days_of(record)
    models = {a.paradigm: a.calibration for a in control_by_visit.attempts_in(record, runs) if a.calibration}
    curves = {
        f"{wording.title(name)}, {day(max(days[run] for run in model['training_runs']))}": (
            range(1, len(model["accuracy_by_repetitions"]) + 1),
            [100 * share for share in model["accuracy_by_repetitions"]],
        )
        for name, model in models.items()
    }
    if not curves:
        return []
    run = device_comparison.leading_run(runs) or next(r for r in reversed(runs) if r["outcome"] != Outcome.SKIPPED)
    title = wording.title(run["paradigm"])
    layout = layout_of_run(run)
    cells = {cell.symbol: (cell.x, cell.y) for cell in layout.cells}
    same_paradigm = [other for other in runs if other["paradigm"] == run["paradigm"] and grid_is_known(other)]
    same_grid = [each for each in same_paradigm if each["settings"]["grid"]["rows"] == run["settings"]["grid"]["rows"]]
    errors = [pair for pair in wrong_selections(same_grid) if set(pair) <= set(cells)]
    if grid_is_known(run) and not layout.serial:
        commonest = dict(Counter(errors).most_common(_MOST_ERRORS_DRAWN))
        svg = charts.accuracy_and_errors(curves, cells, commonest, f"{title} errors, from target to choice")
        told = [
            _("Left: each paradigm's best model of its latest calibration day. Right: the scored {name} runs alone.")
        ]
    else:
        svg = charts.accuracy_and_errors(curves, {}, {}, "")
        no_map = _("There is no map of errors, as the recording does not say where its symbols stood.")
        if grid_is_known(run):
            no_map = _("{name} shows every symbol in one place, so there is no map.")
        told = [_("Each paradigm's best model of its latest calibration day."), no_map]
    caption = " ".join(told).format(name=title)
    if grid_is_known(run):
        caption += f" {wording.error_places(error_places(layout, errors))}"
    return [heading("Repetitions and errors"), block("figure", caption, svg=svg)]


def questions_asked(asked: Sequence[QuestionRow], runs: Sequence[RunRow], messages: bool) -> list[Block]:
    """Only `runs` are reported, and under their dates, which may have been moved."""
    started = {run["id"]: run["started"][:10] for run in runs}
    if not (rows := [row for row in asked if row["run"] in started]):
        return []

    def marked_day(row: QuestionRow) -> str:
        return f"{wording.day(started[row['run']])} {wording.ORIGIN_MARKS[row['origin']]}".strip()

    blocks = [heading("Questions answered with yes or no"), block("banner", wording.NO_GROUND)]
    counts = []
    for check in questions.answer_checks(rows):
        group = [row for row in rows if row["run"] in check["runs"]]
        when, way = marked_day(group[0]), wording.plain(check["paradigm"])
        contradicted = questions.contradictions_text(check["contradictions"]) if check["contradictions"] else "none"
        counts.append((when, way, check["open"], questions.score_text(questions.score_of(group)), contradicted))
    header = ("Day", "Answered by", "Open questions", "Questions with known answers", "Contradictions")
    blocks.append(table(header, counts, (3, 4)))
    if not messages:
        return [*blocks, block("note", "The questions and their answers are private, and are left out.")]
    cells = []
    for row in rows:
        asked_and_answered = (questions.question_text(row), questions.answer_text(row), questions.check_text(row))
        cells.append((marked_day(row), wording.plain(row["paradigm"]), *asked_and_answered))
    return [*blocks, table(("Day", "Answered by", "Question", "Answer", "Check"), cells, (2,))]


def questionnaires(responses: Sequence[ResponseRow], longest: int = 10_000) -> list[Block]:
    def result(row: ResponseRow) -> str:
        worded = [item for item in row["answers"] if not row["scores"] or item in row["free_text"]]
        answers = [
            f"{row['topics'][item]}: {row['answers'][item] or 'missing'}"
            for item in worded
            if row["answers"][item] or item in row["missing"]
        ]
        scores = [record_summary.response(row)] if row["scores"] else []
        return wording.cut_to("; ".join(scores + answers), longest)

    rows = ((day(r["date"]), record_summary.response_title(r), r["answered_by"], result(r)) for r in responses)
    return [heading("Questionnaires"), table(("Date", "Questionnaire", "Answered by", "Result"), rows, wide=(1, 3))]


def quality(runs: Sequence[RunRow]) -> list[Block]:
    rows = []
    for run in filter(wording.timing, runs):
        untroubled = "not checked" if run["origin"] == Origin.IMPORTED else "good"
        rows.append((day(run["started"]), _name(run), wording.timing(run), wording.troubles(run) or untroubled))
    return [heading("Signal and timing"), table(("Date", "Run", "Timing", "Channels"), rows, wide=(2,))]
