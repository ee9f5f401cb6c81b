"""Which paradigms are worth a person's time, from what each needs, the record and the results so far."""

from collections import Counter
from collections.abc import Collection, Sequence
from enum import Enum, auto

from app.assessment.findings import control_by_visit
from app.assessment.findings.control_by_visit import Attempt
from app.record.row_types import PatientRecord
from db.terms import REAL_ORIGINS, Outcome, Reason
from paradigms.registry import PARADIGMS, build_layout, first_line, main_paradigms, traits_of


class Obstacle(Enum):
    """What rules a paradigm out."""

    SEIZURES = auto()  # It flashes, they have a seizure history, and nobody has agreed to go ahead.
    # A sense that the screening gives as absent
    NO_VISION = auto()
    NO_EYE_MOVEMENT = auto()
    NO_HEARING = auto()
    # A sense for want of which a run was skipped or stopped
    EYES_CLOSED = auto()
    CANNOT_SEE = auto()
    CANNOT_HEAR = auto()


class Doubt(Enum):
    """What puts a paradigm after the others: a sense that the screening gives as impaired."""

    POOR_VISION = auto()
    POOR_EYE_MOVEMENT = auto()
    POOR_HEARING = auto()


# By what a paradigm needs of the patient
_IF_ABSENT = {"vision": Obstacle.NO_VISION, "gaze": Obstacle.NO_EYE_MOVEMENT, "hearing": Obstacle.NO_HEARING}
_IF_IMPAIRED = {"vision": Doubt.POOR_VISION, "gaze": Doubt.POOR_EYE_MOVEMENT, "hearing": Doubt.POOR_HEARING}
# The reasons for skipping or stopping a run that are about the person, and the need that each leaves unmet
_LOST_SENSES: dict[Reason | None, tuple[str, Obstacle]] = {
    Reason.EYES_CLOSED: ("vision", Obstacle.EYES_CLOSED),
    Reason.CANNOT_SEE: ("vision", Obstacle.CANNOT_SEE),
    Reason.CANNOT_HEAR: ("hearing", Obstacle.CANNOT_HEAR),
}
_SETS_ASIDE = ("errors", "discomfort", "other")  # unlike tiredness, pain or a fault, these may hold on another day too


def is_speller(paradigm: str) -> bool:
    return not traits_of(paradigm).commands


def is_yes_no(paradigm: str) -> bool:
    return paradigm in PARADIGMS and not is_speller(paradigm) and len(build_layout(paradigm).symbols) == 2


def needs_gaze(paradigm: str) -> bool:
    return "gaze" in traits_of(paradigm).needs


def flashes(paradigm: str) -> bool:
    return traits_of(paradigm).medium == "screen"


def named(paradigm: str) -> str:
    """Its title, and what it is in plain words."""
    traits = traits_of(paradigm)
    plain = traits.plain.lower()
    return traits.title if not plain or plain.startswith(traits.title.lower()) else f"{traits.title} ({plain})"


def _screened_as(record: PatientRecord, state: str, needs: Collection[str]) -> str | None:
    """The first of the `needs` whose sense the screening gives as being in that state."""
    screening = {"vision": record["vision"], "gaze": record["eye_movement"], "hearing": record["hearing"]}
    return next((need for need, found in screening.items() if need in needs and found == state), None)


def _sense_found_lost(record: PatientRecord, paradigm: str) -> Obstacle | None:
    """Why a run was skipped or stopped, if the reason holds for this paradigm too.

    It holds until a run that needs the same sense is completed. Practice with the simulator does not end it.
    """
    needs = set(traits_of(paradigm).needs)
    found = None
    found_with = None  # the origin of the run that showed it
    for run in record["runs"]:
        unmet_need, lost = _LOST_SENSES.get(run["reason"], (None, None))
        is_evidence = record["fictional"] or run["origin"] in (*REAL_ORIGINS, found_with)
        uses_the_sense = not needs.isdisjoint(traits_of(run["paradigm"]).needs)
        if unmet_need in needs:
            found = lost
            found_with = run["origin"]
        elif run["outcome"] == Outcome.COMPLETED and is_evidence and uses_the_sense:
            found = None
    return found


def last_skipped(record: PatientRecord) -> dict[str, str]:
    """The reason, for each paradigm that was skipped and has not been run since."""
    latest = {run["paradigm"]: run for run in record["runs"]}
    return {name: run["reason"] or "other" for name, run in latest.items() if run["outcome"] == Outcome.SKIPPED}


def obstacle(record: PatientRecord, paradigm: str) -> Obstacle | None:
    """What in the record rules the paradigm out, if anything."""
    if need := _screened_as(record, "absent", traits_of(paradigm).needs):
        return _IF_ABSENT[need]
    if lost := _sense_found_lost(record, paradigm):
        return lost
    agreed = any(visit["seizures_acknowledged_by"] for visit in record["sessions"])
    if flashes(paradigm) and record["seizures"] == "yes" and not agreed:
        return Obstacle.SEIZURES
    return None


def ruled_out(record: PatientRecord) -> list[str]:
    return [name for name in PARADIGMS if obstacle(record, name)]


def doubt(record: PatientRecord, paradigm: str) -> Doubt | None:
    """What in the record puts the paradigm after the others, if anything."""
    needs = set(traits_of(paradigm).needs)
    if not needs_gaze(paradigm):  # Poor sight counts only against small symbols that must be looked at.
        needs.discard("vision")
    need = _screened_as(record, "impaired", needs)
    return _IF_IMPAIRED[need] if need else None


def control_by_paradigm(attempts: Sequence[Attempt]) -> dict[str, bool]:
    """By paradigm, whether it gave control on the latest day on which that can be judged."""
    return {a.paradigm: bool(a.proof) for a in attempts if a.proof or control_by_visit.failed([a])}


def worth_trying(record: PatientRecord, earlier: Sequence[Attempt], working: Collection[str]) -> list[str]:
    """In order, for a visit after the `earlier` attempts, while those `working` give control."""
    before = control_by_paradigm(earlier)
    failures = Counter(a.paradigm for a in earlier if before.get(a.paradigm) is False and control_by_visit.failed([a]))
    failures.update(
        name
        for name, reason in last_skipped(record).items()
        if reason in _SETS_ASIDE and name not in {*before, *working}
    )
    # Half of the patients start with each speller, so that tiredness does not favour one of them. Once one
    # has worked, the better one comes first.
    spellers = first_line()[:: -1 if sum(record.get("code", "").encode()) % 2 else 1]
    proven = sorted((a for a in earlier if a.proof and before[a.paradigm]), key=control_by_visit.strength, reverse=True)
    spellers = list(dict.fromkeys([*(a.paradigm for a in proven if a.paradigm in spellers), *spellers]))
    offered = [name for name in PARADIGMS if name in working or name in main_paradigms()]
    possible = [name for name in dict.fromkeys([*spellers, *offered]) if not obstacle(record, name)]
    doubted = {name for name in possible if doubt(record, name) and not before.get(name)}
    if working and doubted & set(failures):  # The doubt has been borne out, and there is a way that works.
        possible = [name for name in possible if name not in doubted]
    safer = {name for name in possible if record.get("seizures") == "yes" and not flashes(name)}
    fresh = sorted((n for n in possible if n not in failures), key=lambda n: (n not in safer, n in doubted))
    writers = [name for name in PARADIGMS if name in working and is_speller(name)]

    def adds_something(name: str) -> bool:
        if name in safer or name in writers[:1] or (name in spellers and name not in doubted):
            return True
        if flashes(name):
            return not writers
        # Whoever cannot aim their eyes may lose the screen too, so a way without one is tried once.
        return not any(map(needs_gaze, working)) and not (writers and before.get(name))

    # A failure may have been the day's. While something works, one second try a visit is enough.
    again = [name for name in possible if name in failures and not writers and (is_speller(name) or not working)]
    again.sort(key=lambda name: (failures[name], len(traits_of(name).needs)))
    return [*filter(adds_something, fresh), *again[: 1 if working else None]]
