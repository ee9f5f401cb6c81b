"""Which paradigms are worth a person's time, from what each needs, the record and the results so far."""

from collections import Counter
from collections.abc import Collection, Sequence

from app.assessment.findings import control_by_visit
from app.assessment.findings.control_by_visit import Attempt
from app.record.row_types import PatientRecord
from db.terms import REAL_ORIGINS, Outcome
from paradigms.registry import PARADIGMS, build_layout, first_line, main_paradigms, traits_of

UNSAFE = "flashes may provoke a seizure"
# A reason for skipping or stopping a run that is about the person: the sense that it takes away, and its words.
_LOST_SENSES = {
    "eyes closed": ("vision", "the eyes stay closed"),
    "cannot see": ("vision", "they cannot see the screen"),
    "cannot hear": ("hearing", "they cannot hear the words"),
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


def _senses(record: PatientRecord, needs: Collection[str], state: str) -> str:
    senses = {
        "vision": ("vision", record.get("vision")),
        "gaze": ("eye movement", record.get("eye_movement")),
        "hearing": ("hearing", record.get("hearing")),
    }
    return next(
        (f"{word} is {state}" for need, (word, found) in senses.items() if need in needs and found == state), ""
    )


def _sense_found_lost(record: PatientRecord, paradigm: str) -> str:
    """Why a run was skipped or stopped, if the reason holds for this paradigm too.

    It holds until a run that needs the same sense is completed. Practice with the simulator does not end it.
    """
    needs, found, origin = traits_of(paradigm).needs, "", ""
    for run in record["runs"]:
        sense, words = _LOST_SENSES.get(run["reason"] or "", ("", ""))
        counts = record.get("fictional") or run["origin"] in (*REAL_ORIGINS, origin)
        if sense in needs:
            found, origin = words, run["origin"]
        elif run["outcome"] == Outcome.COMPLETED and counts and set(needs) & set(traits_of(run["paradigm"]).needs):
            found = ""
    return found


def last_skipped(record: PatientRecord) -> dict[str, str]:
    """The reason, for each paradigm that was skipped and has not been run since."""
    latest = {run["paradigm"]: run for run in record["runs"]}
    return {name: run["reason"] or "other" for name, run in latest.items() if run["outcome"] == Outcome.SKIPPED}


def obstacle(record: PatientRecord, paradigm: str) -> str:
    """What in the record rules it out, if anything."""
    agreed = any(visit["seizures_acknowledged_by"] for visit in record["sessions"])
    unsafe = flashes(paradigm) and record.get("seizures") == "yes" and not agreed
    absent = _senses(record, traits_of(paradigm).needs, "absent")
    return absent or _sense_found_lost(record, paradigm) or (UNSAFE if unsafe else "")


def ruled_out(record: PatientRecord) -> list[str]:
    return [name for name in PARADIGMS if obstacle(record, name)]


def doubt(record: PatientRecord, paradigm: str) -> str:
    """What in the record puts it after the others. Poor sight counts against small symbols that must be looked at."""
    needs = set(traits_of(paradigm).needs)
    return _senses(record, needs if needs_gaze(paradigm) else needs - {"vision"}, "impaired")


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
