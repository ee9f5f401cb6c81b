"""Which paradigms are worth a person's time in a visit, in what order, and why each has its turn."""

from collections import Counter
from collections.abc import Collection, Sequence

from app.assessment.findings import control_by_visit
from app.assessment.findings.control_by_visit import Attempt
from app.assessment.findings.paradigm_suitability import (
    Doubt,
    Obstacle,
    control_by_paradigm,
    doubt,
    flashes,
    is_speller,
    last_skipped,
    needs_gaze,
    obstacle,
)
from app.assessment.guide.visit_steps import Turn
from app.record.row_types import PatientRecord
from db.terms import Reason
from paradigms.registry import DEFAULT_PARADIGM, PARADIGMS, first_line, main_paradigms, traits_of

# Unlike tiredness, pain or a fault, these reasons for a skip may hold on another day too.
_SETS_ASIDE = (Reason.ERRORS, Reason.DISCOMFORT, Reason.OTHER)


def worth_trying(record: PatientRecord, earlier: Sequence[Attempt], working: Collection[str]) -> list[str]:
    """The paradigms to assess after the `earlier` attempts, given that those `working` give control.

    First come those that have not failed and would add something. Those that have failed come last.
    """
    before = control_by_paradigm(earlier)
    failures = _failures(record, earlier, working)
    offered = [name for name in PARADIGMS if name in working or name in main_paradigms()]
    in_order = dict.fromkeys([*_usual_spellers(record, earlier), *offered])
    possible = [name for name in in_order if not obstacle(record, name)]
    doubted = {name for name in possible if doubt(record, name) and not before.get(name)}
    if working and doubted.intersection(failures):  # The doubt has been borne out, and there is a way that works.
        possible = [name for name in possible if name not in doubted]
    safer = {name for name in possible if record["seizures"] == "yes" and not flashes(name)}
    working_speller = next((name for name in PARADIGMS if name in working and is_speller(name)), None)

    def adds_something(name: str) -> bool:
        if name in safer or name == working_speller or (traits_of(name).first_line and name not in doubted):
            return True
        if flashes(name):
            return working_speller is None
        # Whoever cannot aim their eyes may lose the screen too, so a way without one is tried once.
        can_aim = any(map(needs_gaze, working))
        known_reserve = working_speller and before.get(name)
        return not can_aim and not known_reserve

    fresh = [name for name in possible if name not in failures and adds_something(name)]
    fresh.sort(key=lambda name: (name not in safer, name in doubted))  # the safer first, and the doubted last
    if working_speller:
        return fresh

    # A failure may have been the day's. The one that failed least, and then asks least, is tried again first.
    again = [name for name in possible if name in failures]
    again.sort(key=lambda name: (failures[name], len(traits_of(name).needs)))
    if working:  # They have commands or yes and no, so one second try at letters is enough.
        again = [name for name in again if is_speller(name)][:1]
    return fresh + again


def _failures(record: PatientRecord, earlier: Sequence[Attempt], working: Collection[str]) -> Counter[str]:
    """How often each paradigm has failed, for those that have not worked since. A skip can count as one failure."""
    before = control_by_paradigm(earlier)
    failed = [attempt.paradigm for attempt in earlier if attempt.failed and not before[attempt.paradigm]]
    set_aside = [name for name, reason in last_skipped(record).items() if reason in _SETS_ASIDE]
    return Counter(failed + [name for name in set_aside if name not in before and name not in working])


def _usual_spellers(record: PatientRecord, earlier: Sequence[Attempt]) -> list[str]:
    """The usual spellers. The one that has worked best comes first."""
    spellers = first_line()
    # Half of the patients start with each, so that tiredness does not favour one of them.
    if sum(record["code"].encode()) % 2 == 1:
        spellers.reverse()
    still_works = control_by_paradigm(earlier)
    proven = [each for each in earlier if each.paradigm in spellers and each.proof and still_works[each.paradigm]]
    proven.sort(key=control_by_visit.strength, reverse=True)
    return list(dict.fromkeys([*(attempt.paradigm for attempt in proven), *spellers]))


def turn_of(
    record: PatientRecord, paradigm: str, earlier: Sequence[Attempt], working: Collection[str]
) -> tuple[Turn, tuple[Obstacle | Doubt, ...]]:
    """Why the paradigm is begun. If that is for a sense which the usual spellers lack, it says what they lack."""
    before = control_by_paradigm(earlier)
    if record["seizures"] == "yes" and not flashes(paradigm):
        return Turn.NO_FLASHES, ()
    if paradigm in before:
        return (Turn.WORKED_BEFORE if before[paradigm] else Turn.FAILED_BEFORE), ()
    if traits_of(paradigm).first_line:
        return Turn.USUAL_SPELLER, ()
    if not flashes(paradigm) and any(map(is_speller, working)):
        return Turn.SECOND_WAY, ()
    against_the_usual = obstacle(record, DEFAULT_PARADIGM) or doubt(record, DEFAULT_PARADIGM)
    if against_the_usual and not needs_gaze(paradigm):
        still_needs_it = against_the_usual == Doubt.POOR_VISION and flashes(paradigm)
        return (Turn.NO_SMALL_SYMBOLS if still_needs_it else Turn.SPARES_A_SENSE), (against_the_usual,)
    has_spelled = any(attempt.proof and is_speller(attempt.paradigm) for attempt in earlier)
    return (Turn.NO_SPELLER_TODAY if has_spelled else Turn.NO_SPELLER_EVER), ()
