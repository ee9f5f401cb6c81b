"""Shows one patient's display as a still picture, with their own face and in their own language."""

from collections.abc import Callable

from app.record import pictures, rigs
from app.record.clinic import Clinic
from app.rig import rig_checks
from app.writing.conversation import Conversation
from app.writing.instructions.phrase_files import phrases_in
from app.writing.needs_choice import needs_of
from app.writing.predictor_setup import predictor_for
from db.tables import Patient
from paradigms.registry import build_layout
from paradigms.scene import describe_scene
from paradigms.settings import DisplaySettings


def preview_display(
    clinic: Clinic,
    patient: Patient,
    paradigm: str,
    settings: DisplaySettings,
    *,
    picture: str | None = None,
    writing: bool = False,
    warn: Callable[[str], object] = lambda _: None,
    tick: Callable[[], None] = lambda: None,
) -> None:
    """`picture` is one that is not saved yet. With `writing`, it shows the screen on which messages are written."""
    rig, layout = rigs.rig_in_use(clinic), build_layout(paradigm, settings, talking=writing, words=writing)
    scene, labels = describe_scene(layout, settings, rig.photodiode), {}
    if picture:
        scene["picture"] = picture
    else:
        for warning in pictures.add_to_scene(scene, clinic, patient, paradigm):
            warn(warning)
    if writing:
        predictor = predictor_for(layout, ("completion",), patient.language)
        phrases = phrases_in(patient.language, clinic.folder).said
        task = Conversation(predictor, needs=needs_of(clinic, patient), phrases=phrases)
        scene["strip"] = True  # as in a run, where it leaves the cells a little smaller
        scene["controls"], labels = task.controls, task.labels()
    rig_checks.show_still(scene, layout, rig, labels, tick)
