"""Opens what the patient of a run works with: the task, and the window or the loudspeaker."""

from dataclasses import replace
from subprocess import Popen

from app.engine.presenter import Presenter, Windowless
from app.engine.task import Task
from app.engine.window_presenter import Window
from app.engine.yes_no_decision import QuestionTask
from app.record import pictures, vocabulary
from app.record.clinic import Clinic
from app.run import listening_sounds
from app.run.notices import About, RunNotice, notices
from app.run.plan import RunPlan
from app.system.translation import _
from app.writing.all_day import unpacked
from app.writing.conversation import Conversation
from app.writing.instructions.phrase_files import phrases_in
from app.writing.needs_choice import needs_of
from app.writing.needs_menu import menu_notice
from app.writing.predictor_setup import predictor_for
from db.tables import Patient
from db.terms import Origin
from paradigms.scene import describe_scene, rest_cells
from paradigms.typeface import require_drawable

_PREDICTING_SHARE, _MOST_PREDICTING_S = 0.3, 1.0  # of the pause; the rest is for reading the offers


def open_task(clinic: Clinic, patient: Patient, plan: RunPlan) -> tuple[Task, list[RunNotice]]:
    """The engine's task, as far on as a resumed run had got. A conversation must be closed."""
    options, kind = plan.options, plan.task.kind
    task: Task
    found: list[RunNotice] = []
    if issubclass(kind, Conversation):
        task = _conversation(kind, clinic, patient, plan)
        found = notices(About.WORDS, *task.notices, menu_notice(patient.language))
        if task.needs_left_out:
            found.append(RunNotice(About.NEEDS_LEFT_OUT, {"needs": ", ".join(task.needs_left_out)}))
    elif options.question:
        task = QuestionTask(plan.task.text, question=options.question.text)
    else:
        task = kind(plan.task.text)
    for selection in plan.earlier_selections:
        task.restore(selection.choice, selection.confidence, selection.label)
    return task, found


def _conversation(kind: type[Conversation], clinic: Clinic, patient: Patient, plan: RunPlan) -> Conversation:
    options = plan.options
    budget_s = None if options.hurried else min(_PREDICTING_SHARE * plan.settings.iti_s, _MOST_PREDICTING_S)
    own_words = vocabulary.own_language(clinic, patient, offered_in=plan.audience)
    return kind(
        predictor_for(plan.layout, plan.aids, patient.language, clinic.folder, own_words, budget_s),
        script="".join(filter(None, plan.task.text)),
        scripted=not options.live_amplifier,
        needs=needs_of(clinic, patient),
        phrases=phrases_in(patient.language, clinic.folder).said,
        begins_with=unpacked(options.begins_with),
    )


def with_sounds(clinic: Clinic, patient: Patient, plan: RunPlan) -> RunPlan:
    """The plan with the sounds that a listener is played, which are made if there are none yet.

    A patient at an amplifier always hears them. A hurried or replayed run plays nothing.
    """
    if plan.flashes:
        return plan
    options, earlier = plan.options, plan.settings.sound
    if not (options.live_amplifier or (options.window and options.speed == 1 and not plan.replayed)):
        return replace(plan, settings=replace(plan.settings, sound=None))
    sound, warnings = listening_sounds.for_run(clinic, patient, options.paradigm, plan.model, options.live_amplifier)
    if plan.resumed and earlier:
        sound = replace(earlier, volume=sound.volume)
    found = (*plan.notices, *notices(About.SOUNDS, *warnings))
    return replace(plan, settings=replace(plan.settings, sound=sound), notices=found)


def open_presenter(
    clinic: Clinic, patient: Patient, plan: RunPlan, task: Task, window_process: "Popen[str] | None"
) -> tuple[Presenter, list[RunNotice]]:
    """The loudspeaker, the window, or only a clock. `window_process` is one that has been launched already."""
    options, layout, rig = plan.options, plan.layout, plan.rig
    speed = 1.0 if options.live_amplifier else options.speed
    if plan.settings.sound:
        return listening_sounds.open_loudspeaker(clinic, layout, plan.settings.sound), []
    if not (plan.flashes and options.window):
        return Windowless(speed), []
    scene = describe_scene(layout, plan.settings, rig.photodiode)
    found = notices(About.PICTURE, *pictures.add_to_scene(scene, clinic, patient, options.paradigm))
    if isinstance(task, Conversation):
        scene["controls"] = task.controls
    scene["strip"] = options.home or isinstance(task, Conversation)
    if options.home:
        scene["rest_cells"] = rest_cells(layout)
        if plan.origin == Origin.SIMULATED:
            scene["mark"] = _("SIMULATED")
    require_drawable([*layout.symbols, *layout.grouped])
    window = Window(scene, layout.lit_fraction, speed, rig.screen, rig.fullscreen, window_process)
    window.watch(may_overlap=not options.live_amplifier)  # Nobody has to see a simulator's flashes.
    if not window.frames.vsync and speed == 1:
        found.append(RunNotice(About.NO_VSYNC))
    return window, found
