"""The answer to the referral, by fixed rules. docs/reports.md states them, and `answer_wording` words the answer."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, StrEnum, unique
from itertools import groupby

from app.assessment.devices import device_comparison
from app.assessment.devices.like_with_like import Pairing
from app.assessment.findings import control_by_visit, paradigm_suitability
from app.assessment.findings.aided_writing import AidedWriting, aided_writing
from app.assessment.findings.control_by_visit import Attempt
from app.assessment.findings.paradigm_suitability import is_speller, is_yes_no
from app.record.row_types import PatientRecord, RunRow
from app.system.translation import N_
from db.terms import REAL_ORIGINS, Origin
from paradigms.registry import main_paradigms

Day = Sequence[Attempt]  # the attempts of one day's visit


class Level(StrEnum):
    """The answer, from the least favourable. The question is about writing, so letters rank above commands.

    Compare levels by their `rank`, which SLOWLY shares with PROBABLY.
    """

    NOT_SO_FAR = "not_so_far"
    NOT_KNOWN = "not_known"
    COMMANDS_EARLIER = "commands_earlier"
    COMMANDS_PROBABLY = "commands_probably"
    COMMANDS = "commands"
    EARLIER = "earlier"
    SLOWLY = "slowly"  # with the aids only
    PROBABLY = "probably"
    YES = "yes"

    @property
    def rank(self) -> int:
        ranked = [level for level in Level if level != Level.SLOWLY]
        return ranked.index(Level.PROBABLY if self == Level.SLOWLY else self)


@unique
class Shortfall(Enum):
    """Why no control has been shown, as the answer's headline."""

    NOT_ASSESSED = N_("Not yet assessed: no test has been completed.")
    NOTHING_TO_JUDGE = N_("Not yet known: nothing so far can be judged.")
    NEEDS_A_SENTENCE = N_("Not yet known: a whole sentence has still to be copied.")
    NEEDS_MORE_ANSWERS = N_("Not yet known: more answers are needed.")
    NEEDS_THE_AIDS = N_("Not yet known: the response is weak, and a sentence with the aids has still to be tried.")
    ONE_WEAK_VISIT = N_("Not yet known: the response was weak, and one weak visit settles nothing.")
    WRONG_CHARACTERS = N_("Not so far. It did not work {by_ways}: too many characters were wrong.")
    WRONG_CHOICES = N_("Not so far. It did not work {by_ways}: too many choices were wrong.")
    CALIBRATION_FAILED = N_("Not so far. It did not work {by_ways}: the computer could not pick out their choices.")


@dataclass(frozen=True)
class Control:
    """The control that has been shown with letters, or with commands."""

    level: Level
    lead: Attempt  # the attempt that the answer rests on
    shown: tuple[Attempt, ...]  # all that showed control
    standing: tuple[Attempt, ...]  # those of them since the last failure, unless they are now ruled out
    lost_at_latest_visit: bool


@dataclass(frozen=True)
class ReferralAnswer:
    """Whether this person can write with a brain-computer interface, with the evidence."""

    level: Level
    shortfall: Shortfall | None = None
    letters: Control | None = None
    commands: Control | None = None
    aided: AidedWriting | None = None  # Where the answer rests on this, it has no `letters` and no `commands`.
    spelling_may_work: bool = False  # Letters have neither failed nor been ruled out.
    attempts: tuple[Attempt, ...] = ()  # all that count as evidence
    best: Mapping[str, RunRow] = field(default_factory=dict)  # by paradigm, the fastest run that showed control
    no_control: tuple[str, ...] = ()  # paradigms that failed and never gave control
    compared: tuple[Pairing, ...] = ()  # the comparisons with devices that still hold
    origin: Origin = Origin.AMPLIFIER  # of the evidence
    exercise: Level | None = None  # where no run is the person's own, the level that the runs would have given

    @property
    def control(self) -> Control | None:
        return self.letters or self.commands

    @property
    def lead(self) -> Attempt | None:
        return self.control.lead if self.control else None

    @property
    def way(self) -> str | None:
        """The paradigm that the answer rests on."""
        attempt = self.aided.latest if self.aided else self.lead
        return attempt.paradigm if attempt else None

    @property
    def standing(self) -> tuple[Attempt, ...]:
        return self.control.standing if self.control else ()

    @property
    def is_lost(self) -> bool:
        return self.aided.is_lost if self.aided else self.control is not None and not self.standing

    @property
    def writes(self) -> bool:
        """Whether the runs show control of letters that still stands, though it may be only in an exercise."""
        return bool(self.letters and self.letters.standing) or bool(self.aided and not self.aided.is_lost)


def by_day(attempts: Sequence[Attempt]) -> list[Day]:
    return [list(group) for _day, group in groupby(attempts, lambda attempt: attempt.day)]


def answer_for(record: PatientRecord) -> ReferralAnswer:
    """The answer that the record gives. A good run never lowers its level, and a failed one never raises it."""
    runs = device_comparison.evidence_runs(record["runs"])
    if not any(run["selections"] for run in runs):
        return ReferralAnswer(Level.NOT_KNOWN, Shortfall.NOT_ASSESSED)
    attempts = control_by_visit.attempts_in(record, runs)
    days = by_day(attempts)
    barred = paradigm_suitability.ruled_out(record)
    letters = _control(days, barred, of_letters=True)
    commands = _control(days, barred, of_letters=False)
    aided = None if letters and letters.standing else aided_writing(attempts, barred)
    if aided and aided.is_lost and (letters or (commands and commands.standing)):
        aided = None  # What they can still do, or did without the aids, says more.
    if aided:
        letters = commands = None
        level, shortfall = Level.EARLIER if aided.is_lost else Level.SLOWLY, None
    elif control := letters or commands:
        level, shortfall = control.level, None
    else:
        level, shortfall = _without_control(days, barred)

    origin = attempts[0].runs[0]["origin"]
    # Simulated or replayed runs say nothing of a real person. For a fictional one, nobody could be misled.
    is_exercise = origin not in REAL_ORIGINS and not record["fictional"]
    best = device_comparison.best_runs([run for attempt in attempts for run in attempt.proof])
    failed_paradigms = dict.fromkeys(attempt.paradigm for attempt in attempts if attempt.failed)
    with_aids = {attempt.paradigm for attempt in attempts if attempt.aided}
    return ReferralAnswer(
        level=Level.NOT_KNOWN if is_exercise else level,
        shortfall=shortfall,
        letters=letters,
        commands=commands,
        aided=aided,
        spelling_may_work=_spelling_may_work(attempts, barred),
        attempts=tuple(attempts),
        best=best,
        no_control=tuple(name for name in failed_paradigms if name not in best and name not in with_aids),
        compared=tuple(device_comparison.pairings_that_hold(record)),
        origin=origin,
        exercise=level if is_exercise else None,
    )


def _control(days: Sequence[Day], barred: Collection[str], of_letters: bool) -> Control | None:
    """The control shown with letters, or else with commands. It is None if there never was any.

    Control holds until a later visit fails, or until the paradigm is among those `barred` by the record.
    """
    shown: list[Attempt] = []
    since_failure: list[Attempt] = []
    failed_that_day = False
    for day in days:
        of_this_kind = [attempt for attempt in day if is_speller(attempt.paradigm) == of_letters]
        nothing_worked = control_by_visit.failed(day) and not any(attempt.proof for attempt in day)
        failed_that_day = control_by_visit.failed(of_this_kind) or nothing_worked
        if failed_that_day:
            since_failure = []
        proven = [attempt for attempt in of_this_kind if attempt.proof]
        shown += proven
        since_failure += proven
    if not shown:
        return None

    standing = [attempt for attempt in since_failure if attempt.paradigm not in barred]
    if not standing:
        lead = max(shown, key=lambda attempt: (attempt.day, attempt.best_run["pbr"]))
        level = Level.EARLIER if of_letters else Level.COMMANDS_EARLIER
    elif (lead := max(standing, key=control_by_visit.strength)).sure:
        level = Level.YES if of_letters else Level.COMMANDS
    else:
        level = Level.PROBABLY if of_letters else Level.COMMANDS_PROBABLY
    lost_at_latest_visit = failed_that_day and not since_failure  # The loop ended on the latest day.
    return Control(level, lead, tuple(shown), tuple(standing), lost_at_latest_visit)


def _without_control(days: Sequence[Day], barred: Collection[str]) -> tuple[Level, Shortfall]:
    """The answer where nothing has given control. It stays open if anything is promising since the last failure."""
    last_failed_index = max((index for index, day in enumerate(days) if control_by_visit.failed(day)), default=None)
    days_since = days[last_failed_index:]  # with the day of the failure; all of them if there was none
    promising = [attempt.paradigm for day in days_since for attempt in day if attempt.promising]
    if promising:
        only_yes_no = all(map(is_yes_no, promising))
        return Level.NOT_KNOWN, Shortfall.NEEDS_MORE_ANSWERS if only_yes_no else Shortfall.NEEDS_A_SENTENCE
    if last_failed_index is None:
        return Level.NOT_KNOWN, Shortfall.NOTHING_TO_JUDGE
    weak = control_by_visit.still_open([attempt for day in days for attempt in day if attempt.paradigm not in barred])
    if weak:
        aids_were_tried = any(attempt.failed_with_aids for attempt in weak.values())
        return Level.NOT_KNOWN, Shortfall.ONE_WEAK_VISIT if aids_were_tried else Shortfall.NEEDS_THE_AIDS
    too_many_errors = [attempt.paradigm for day in days for attempt in day if attempt.runs_failed]
    if any(map(is_speller, too_many_errors)):
        return Level.NOT_SO_FAR, Shortfall.WRONG_CHARACTERS
    return Level.NOT_SO_FAR, Shortfall.WRONG_CHOICES if too_many_errors else Shortfall.CALIBRATION_FAILED


def _spelling_may_work(attempts: Sequence[Attempt], barred: Collection[str]) -> bool:
    """Whether some speller is allowed, and spelling has either never failed or was promising when last tried."""
    if all(name in barred for name in main_paradigms() if is_speller(name)):
        return False
    spelling = [attempt for attempt in attempts if is_speller(attempt.paradigm)]
    if not any(attempt.failed for attempt in spelling) or control_by_visit.still_open(spelling):
        return True
    return any(attempt.promising for attempt in by_day(spelling)[-1])
