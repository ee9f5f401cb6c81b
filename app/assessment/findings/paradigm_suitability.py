"""What each paradigm gives and needs, and what in a person's record speaks against it."""

from collections.abc import Collection, Sequence
from enum import Enum, auto, unique

from app.assessment.findings.control_by_visit import Attempt
from app.record.row_types import PatientRecord
from app.system.translation import N_
from db.terms import REAL_ORIGINS, Outcome, Reason
from paradigms.registry import PARADIGMS, build_layout, traits_of


class Output(Enum):
    """What a paradigm lets the patient select."""

    LETTERS = auto()
    COMMANDS = auto()
    YES_NO = auto()


@unique
class Obstacle(Enum):
    """What rules a paradigm out."""

    # It flashes, they have a seizure history, and nobody has agreed to go ahead.
    SEIZURES = N_("flashes may provoke a seizure")
    # A sense that the screening gives as absent
    NO_VISION = N_("vision is absent")
    NO_EYE_MOVEMENT = N_("eye movement is absent")
    NO_HEARING = N_("hearing is absent")
    # A sense for want of which a run was skipped or stopped
    EYES_CLOSED = N_("the eyes stay closed")
    CANNOT_SEE = N_("they cannot see the screen")
    CANNOT_HEAR = N_("they cannot hear the words")


@unique
class Doubt(Enum):
    """What puts a paradigm after the others: a sense that the screening gives as impaired."""

    POOR_VISION = N_("vision is impaired")
    POOR_EYE_MOVEMENT = N_("eye movement is impaired")
    POOR_HEARING = N_("hearing is impaired")


# By what a paradigm needs of the patient
_IF_ABSENT = {"vision": Obstacle.NO_VISION, "gaze": Obstacle.NO_EYE_MOVEMENT, "hearing": Obstacle.NO_HEARING}
_IF_IMPAIRED = {"vision": Doubt.POOR_VISION, "gaze": Doubt.POOR_EYE_MOVEMENT, "hearing": Doubt.POOR_HEARING}
# The reasons for skipping or stopping a run that are about the person, and the need that each leaves unmet
_LOST_SENSES: dict[Reason | None, tuple[str, Obstacle]] = {
    Reason.EYES_CLOSED: ("vision", Obstacle.EYES_CLOSED),
    Reason.CANNOT_SEE: ("vision", Obstacle.CANNOT_SEE),
    Reason.CANNOT_HEAR: ("hearing", Obstacle.CANNOT_HEAR),
}


def is_speller(paradigm: str) -> bool:
    return not traits_of(paradigm).commands


def is_yes_no(paradigm: str) -> bool:
    return not is_speller(paradigm) and len(build_layout(paradigm).symbols) == 2


def output_of(paradigm: str) -> Output:
    if is_speller(paradigm):
        return Output.LETTERS
    return Output.YES_NO if is_yes_no(paradigm) else Output.COMMANDS


def needs_gaze(paradigm: str) -> bool:
    return "gaze" in traits_of(paradigm).needs


def flashes(paradigm: str) -> bool:
    return traits_of(paradigm).medium == "screen"


def _screened_as(record: PatientRecord, state: str, needs: Collection[str]) -> str | None:
    """The first of the `needs` whose sense the screening gives as being in that state."""
    screening = {"vision": record["vision"], "gaze": record["eye_movement"], "hearing": record["hearing"]}
    return next((need for need, found in screening.items() if need in needs and found == state), None)


def _sense_found_lost(record: PatientRecord, paradigm: str) -> Obstacle | None:
    """Why a run was skipped or stopped, if the reason holds for this paradigm too.

    It holds until a run that needs the same sense is completed. Practice with the simulator does not end it.
    """
    needs = set(traits_of(paradigm).needs)
    standing_obstacle = None
    origin_that_showed_it = None
    for run in record["runs"]:
        unmet_need, lost = _LOST_SENSES.get(run["reason"], (None, None))
        is_evidence = record["fictional"] or run["origin"] in (*REAL_ORIGINS, origin_that_showed_it)
        uses_the_sense = not needs.isdisjoint(traits_of(run["paradigm"]).needs)
        if unmet_need in needs:
            standing_obstacle = lost
            origin_that_showed_it = run["origin"]
        elif run["outcome"] == Outcome.COMPLETED and is_evidence and uses_the_sense:
            standing_obstacle = None
    return standing_obstacle


def last_skipped(record: PatientRecord) -> dict[str, Reason]:
    """The reason, for each paradigm that was skipped and has not been run since."""
    latest = {run["paradigm"]: run for run in record["runs"]}
    return {name: run["reason"] or Reason.OTHER for name, run in latest.items() if run["outcome"] == Outcome.SKIPPED}


def obstacle(record: PatientRecord, paradigm: str) -> Obstacle | None:
    """What in the record rules the paradigm out, if anything."""
    if need := _screened_as(record, "absent", traits_of(paradigm).needs):
        return _IF_ABSENT[need]
    if lost := _sense_found_lost(record, paradigm):
        return lost
    flashes_were_agreed = any(visit["seizures_acknowledged_by"] for visit in record["sessions"])
    if flashes(paradigm) and record["seizures"] == "yes" and not flashes_were_agreed:
        return Obstacle.SEIZURES
    return None


def ruled_out(record: PatientRecord) -> dict[str, Obstacle]:
    """The paradigms that the record rules out, each with its obstacle. They may be on offer, or only on record."""
    names = dict.fromkeys([*PARADIGMS, *(run["paradigm"] for run in record["runs"])])
    return {name: found for name in names if (found := obstacle(record, name))}


def doubt(record: PatientRecord, paradigm: str) -> Doubt | None:
    """What in the record puts the paradigm after the others, if anything."""
    needs = set(traits_of(paradigm).needs)
    if not needs_gaze(paradigm):  # Poor sight counts only against small symbols that must be looked at.
        needs.discard("vision")
    need = _screened_as(record, "impaired", needs)
    return _IF_IMPAIRED[need] if need else None


def control_by_paradigm(attempts: Sequence[Attempt]) -> dict[str, bool]:
    """By paradigm, whether it gave control, if only with the aids, on the latest day on which that can be judged."""
    judged = (attempt for attempt in attempts if attempt.proof or attempt.aided or attempt.failed)
    return {attempt.paradigm: bool(attempt.proof) or attempt.aided for attempt in judged}
