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
    """The paradigms to assess after the `earlier` attempts, given that those `working` give control or should.

    First come those that have not failed and would add something. Those that have failed come last.
    """
    controlled_before = control_by_paradigm(earlier)
    failures = _failures(record, earlier, working)
    offered = [name for name in PARADIGMS if name in working or name in main_paradigms()]
    in_order = dict.fromkeys([*_usual_spellers(record, earlier), *offered])
    possible = [name for name in in_order if not obstacle(record, name)]
    doubted = {name for name in possible if doubt(record, name) and not controlled_before.get(name)}
    # Once any doubted paradigm has failed and something works, all the doubted ones are dropped, to spare the patient.
    if working and doubted.intersection(failures):
        possible = [name for name in possible if name not in doubted]
    # Only with a seizure history are the ways without flashes set apart, and put first.
    flash_free = {name for name in possible if record["seizures"] == "yes" and not flashes(name)}
    working_speller = next((name for name in PARADIGMS if name in working and is_speller(name)), None)

    def deserves_a_turn(name: str) -> bool:
        """Whether it is the working speller, a safer or first-line way, or would add to the working ones."""
        if name in flash_free or name == working_speller or (traits_of(name).first_line and name not in doubted):
            return True
        if flashes(name):
            return working_speller is None
        # Whoever cannot aim their eyes may lose the screen too, so a way without one is tried once.
        can_aim_eyes = any(map(needs_gaze, working))
        is_proven_reserve = working_speller and controlled_before.get(name)
        return not can_aim_eyes and not is_proven_reserve

    fresh = [name for name in possible if name not in failures and deserves_a_turn(name)]
    fresh.sort(key=lambda name: (name not in flash_free, name in doubted))  # flash-free first, doubted last
    if working_speller:
        return fresh

    # A failure may have been the day's. The one that failed least, and then asks least, is tried again first.
    again = [name for name in possible if name in failures]
    again.sort(key=lambda name: (failures[name], len(traits_of(name).needs)))
    if working:  # They have commands or yes and no, so one second try at letters is enough.
        again = [name for name in again if is_speller(name)][:1]
    return fresh + again


def _failures(record: PatientRecord, earlier: Sequence[Attempt], working: Collection[str]) -> Counter[str]:
    """How often each paradigm has failed, for those that have not worked since. A skip can count as one failure.

    A speller whose weak response has settled nothing has not failed.
    """
    controlled_before = control_by_paradigm(earlier)
    failed = [attempt.paradigm for attempt in earlier if attempt.failed and not controlled_before[attempt.paradigm]]
    set_aside = [name for name, reason in last_skipped(record).items() if reason in _SETS_ASIDE]
    failed += [name for name in set_aside if name not in controlled_before and name not in working]
    return Counter(name for name in failed if name not in control_by_visit.still_open(earlier))


def _usual_spellers(record: PatientRecord, earlier: Sequence[Attempt]) -> list[str]:
    """The usual spellers. The one that has worked best comes first."""
    spellers = first_line()
    # Half of the patients start with each, so that tiredness does not favour one of them.
    code_is_odd = sum(record["code"].encode()) % 2 == 1
    if code_is_odd:
        spellers.reverse()
    still_works = control_by_paradigm(earlier)
    proven = [each for each in earlier if each.paradigm in spellers and each.proof and still_works[each.paradigm]]
    proven.sort(key=control_by_visit.strength, reverse=True)
    with_aids = [name for name in spellers if still_works.get(name)]
    weak = [name for name in spellers if name in control_by_visit.still_open(earlier)]
    return list(dict.fromkeys([*(attempt.paradigm for attempt in proven), *with_aids, *weak, *spellers]))


def turn_of(
    record: PatientRecord, paradigm: str, earlier: Sequence[Attempt], working: Collection[str]
) -> tuple[Turn, tuple[Obstacle | Doubt, ...]]:
    """Why the paradigm is begun, and what speaks against the usual spellers where that is the reason.

    `earlier` are the attempts before today, and `working` the paradigms that give control today.
    """
    controlled_before = control_by_paradigm(earlier)
    if record["seizures"] == "yes" and not flashes(paradigm):
        return Turn.NO_FLASHES, ()
    if paradigm in control_by_visit.still_open(earlier):
        return Turn.WEAK_BEFORE, ()
    if paradigm in controlled_before:
        return (Turn.WORKED_BEFORE if controlled_before[paradigm] else Turn.FAILED_BEFORE), ()
    if traits_of(paradigm).first_line:
        return Turn.USUAL_SPELLER, ()
    if not flashes(paradigm) and any(map(is_speller, working)):
        return Turn.SECOND_WAY, ()
    against_the_usual = obstacle(record, DEFAULT_PARADIGM) or doubt(record, DEFAULT_PARADIGM)
    if against_the_usual and not needs_gaze(paradigm):
        still_needs_vision = against_the_usual == Doubt.POOR_VISION and flashes(paradigm)
        return (Turn.NO_SMALL_SYMBOLS if still_needs_vision else Turn.SPARES_A_SENSE), (against_the_usual,)
    has_spelled = any(attempt.proof and is_speller(attempt.paradigm) for attempt in earlier)
    return (Turn.NO_SPELLER_TODAY if has_spelled else Turn.NO_SPELLER_EVER), ()
