"""Plans what the patient is given to do in a run, and checks its text."""

from dataclasses import dataclass

from app.decoding.training import MIN_TRIALS
from app.decoding.word_bias_correction import require_each_attended
from app.eeg.recording import Recording
from app.engine.task import Calibration, CorrectedCopy, OpenEnded, Task
from app.engine.yes_no_decision import QuestionTask
from app.run import question_setup
from app.run.options import RunOptions
from app.system import languages
from app.system.errors import UserError
from app.system.translation import _
from app.writing.all_day import AllDayConversation
from app.writing.conversation import Conversation
from app.writing.intended_message import script_text
from db.tables import Run
from db.terms import Mode
from paradigms.layout import DELETE, Layout
from paradigms.registry import CHECK_SYMBOLS, build_layout, default_text
from paradigms.settings import DisplaySettings
from paradigms.symbol_text import as_text, parse_text


@dataclass(frozen=True)
class TaskPlan:
    kind: type[Task]
    text: tuple[str | None, ...]  # the symbols to attend, or the characters of a message; None where one is not known


def plan_task(
    options: RunOptions,
    layout: Layout,
    settings: DisplaySettings,
    language: str,
    resumed: Run | None = None,
    replayed: Recording | None = None,
) -> TaskPlan:
    """The task that the options ask for, with its text checked against the layout."""
    given = tuple(resumed.intended) if resumed else ()
    if options.question:
        return TaskPlan(QuestionTask, (question_setup.answer_meant(options, layout),))
    if options.mode == Mode.COMMUNICATION:
        return _plan_message(options, "".join(given) or options.text, layout, settings, language)
    if options.text is not None:
        typed = languages.upper_within(options.text, layout.symbols, language)
        given = parse_text(typed, layout.symbols, options.paradigm)
    if replayed:
        return recorded_task(options.mode, replayed, given)
    if options.mode == Mode.FREE and options.live_amplifier:
        return TaskPlan(OpenEnded, given)
    text = given or usual_text(language, options.mode, layout, settings)
    if options.mode == Mode.CALIBRATION:
        return _plan_calibration(text, layout)
    mends_errors = options.correct and options.mode != Mode.CHECK and DELETE in layout.symbols
    return TaskPlan(CorrectedCopy if mends_errors else Task, text)


def usual_text(language: str, mode: Mode, layout: Layout, settings: DisplaySettings) -> tuple[str, ...]:
    calibration = mode in (Mode.CALIBRATION, Mode.CHECK)
    text = default_text(layout, settings, calibration=calibration, language=languages.tag_of(language))
    return text[:CHECK_SYMBOLS] if mode == Mode.CHECK else text


def _plan_calibration(text: tuple[str, ...], layout: Layout) -> TaskPlan:
    if len(text) < MIN_TRIALS:
        raise UserError(_("A calibration needs at least {least} symbols: give a longer text.").format(least=MIN_TRIALS))
    has_standards = () in layout.lanes[0]  # sounds that stand for no symbol
    if has_standards:
        require_each_attended(text, layout.symbols)
    return TaskPlan(Calibration, text)


def _plan_message(
    options: RunOptions, meant: str | None, layout: Layout, settings: DisplaySettings, language: str
) -> TaskPlan:
    """A simulated patient who is given nothing to write writes the usual sentence."""
    if meant is None and not options.live_amplifier:
        usual = usual_text(language, Mode.COPY, build_layout(options.paradigm, settings), settings)
        meant = as_text(usual, options.paradigm)
    script = script_text(meant, layout, language) if meant else ""
    return TaskPlan(AllDayConversation if options.home else Conversation, tuple(script))


def recorded_task(mode: Mode, recording: Recording, given: tuple[str, ...] | None) -> TaskPlan:
    """The recording's own targets, with a text that was `given` standing in for those that it does not name."""
    targets: tuple[str | None, ...] = tuple(trial.target for trial in recording.trials)
    values = {"name": recording.name, "count": len(targets), "least": MIN_TRIALS}
    if given:
        fits = len(given) == len(targets) and all(t in (None, g) for t, g in zip(targets, given, strict=True))
        if not fits:
            raise UserError(
                _("The text does not match the {count} symbols recorded in {name}: leave it out.").format(**values)
            )
        targets = given
    if mode != Mode.CALIBRATION:
        return TaskPlan(Task, targets)
    if len(targets) < MIN_TRIALS:
        why = _(
            "{name} has too few symbols for a calibration: it has {count} whole, and at least {least} are needed. "
            "Choose a longer recording."
        )
    elif not any(targets):
        why = _("{name} does not say which symbols were attended: give them as the text.")
    elif sum(target is not None for target in targets) < MIN_TRIALS:
        why = _("{name} names too few of the symbols that were attended: give them as the text.")
    else:
        return TaskPlan(Calibration, targets)
    raise UserError(why.format(**values))
