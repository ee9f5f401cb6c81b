"""Chooses the task that a request asks for, and checks its text."""

from dataclasses import replace

from app.decoding.training import MIN_TRIALS
from app.decoding.word_bias_correction import require_each_attended
from app.eeg.recording import Recording
from app.eeg.replay import Replay
from app.engine.task import Calibration, CorrectedCopy, OpenEnded, Task
from app.record import vocabulary
from app.record.clinic import Clinic
from app.run.options import RunOptions
from app.system import languages
from app.system.errors import UserError
from app.writing.all_day import AllDayConversation, unpacked
from app.writing.conversation import Conversation
from app.writing.instructions.phrase_files import phrases_in
from app.writing.intended_message import script_text
from app.writing.needs_choice import needs_of
from app.writing.needs_menu import menu_notice
from app.writing.predictor_setup import predictor_for
from db.tables import Patient
from db.terms import Mode
from paradigms.layout import DELETE, Layout
from paradigms.registry import CHECK_SYMBOLS, build_layout, default_text
from paradigms.settings import DisplaySettings
from paradigms.symbol_text import as_text, parse_text

_PREDICTING_SHARE, _MOST_PREDICTING_S = 0.3, 1.0  # of the pause; the rest is for reading the offers


def task_for(
    clinic: Clinic,
    patient: Patient,
    request: RunOptions,
    layout: Layout,
    settings: DisplaySettings,
    replay: Replay | None,
    intended: tuple[str, ...] | None = None,
) -> Task:
    """`intended` is the text of a run that is being resumed."""
    if request.mode == Mode.COMMUNICATION:
        if replay:
            raise UserError("A recording cannot hold a conversation: use the amplifier or the simulator.")
        return _conversation(
            clinic, patient, replace(request, text="".join(intended)) if intended else request, layout, settings
        )
    given = intended
    if request.text is not None:
        typed = languages.upper_within(request.text, layout.symbols, patient.language)
        given = parse_text(typed, layout.symbols, request.paradigm)
    if replay:
        return recorded_task(request.mode, replay.recording, given)
    if request.mode == Mode.FREE and request.live_amplifier:
        return OpenEnded(given or ())
    text = given or usual_text(patient, request.mode, layout, settings)
    if request.mode == Mode.CHECK:
        return Task(text)
    if request.mode != Mode.CALIBRATION:
        return CorrectedCopy(text) if request.correct and DELETE in layout.symbols else Task(text)
    if len(text) < MIN_TRIALS:
        raise UserError(f"A calibration needs at least {MIN_TRIALS} symbols: give a longer text.")
    if () in layout.lanes[0]:
        require_each_attended(text, layout.symbols)
    return Calibration(text)


def usual_text(patient: Patient, mode: Mode, layout: Layout, settings: DisplaySettings) -> tuple[str, ...]:
    language = languages.tag_of(patient.language)
    text = default_text(layout, settings, calibration=mode in (Mode.CALIBRATION, Mode.CHECK), language=language)
    return text[:CHECK_SYMBOLS] if mode == Mode.CHECK else text


def recorded_task(mode: Mode, recording: Recording, given: tuple[str, ...] | None) -> Task:
    targets = [trial.target for trial in recording.trials]
    if given:
        if len(given) != len(targets) or any(t not in (None, g) for t, g in zip(targets, given, strict=True)):
            raise UserError(
                f"The text does not match the {len(targets)} symbols recorded in {recording.name}: leave it out."
            )
        targets = list(given)
    if mode != Mode.CALIBRATION:
        return Task(targets)
    if len(targets) < MIN_TRIALS:
        raise UserError(
            f"{recording.name} has too few symbols for a calibration: it has {len(targets)} whole, and at least "
            f"{MIN_TRIALS} are needed. Choose a longer recording."
        )
    if sum(target is not None for target in targets) < MIN_TRIALS:
        lack = "names too few of the symbols that" if any(targets) else "does not say which symbols"
        raise UserError(f"{recording.name} {lack} were attended: give them as the text.")
    return Calibration(targets)


def _conversation(
    clinic: Clinic, patient: Patient, request: RunOptions, layout: Layout, settings: DisplaySettings
) -> Task:
    own, text = vocabulary.own_language(clinic, patient), request.text
    budget_s = None if request.hurried else min(_PREDICTING_SHARE * settings.iti_s, _MOST_PREDICTING_S)
    predictor = predictor_for(layout, request.aids, patient.language, clinic.folder, own, budget_s)
    if notice := menu_notice(patient.language):
        predictor = replace(predictor, notices=[*predictor.notices, notice])
    if text is None and not request.live_amplifier:
        usual = usual_text(patient, Mode.COPY, build_layout(request.paradigm, settings), settings)
        text = as_text(usual, request.paradigm)
    script = script_text(text, layout, patient.language) if text else ""
    phrases = phrases_in(patient.language, clinic.folder).said
    kind, needs = AllDayConversation if request.home else Conversation, needs_of(clinic, patient)
    return kind(predictor, script, not request.live_amplifier, needs, phrases, unpacked(request.begins_with))
