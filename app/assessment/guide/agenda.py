"""The visit as its screen lists it: the guide's plan, with what may be offered beside it and after it."""

from collections.abc import Collection, Iterator
from dataclasses import replace

from app.assessment.guide import visit_guide
from app.assessment.guide.visit_steps import MODES, Action, Cause, Planned, State, Step, with_minutes
from app.record.row_types import PatientRecord
from app.record.visits import counts_as_today
from db.terms import Outcome


def agenda(record: PatientRecord, passed: Collection[tuple[Action, str | None]] = ()) -> list[Planned]:
    """Every row of today's visit. `passed` holds the keys of steps that the therapist went past without a trace."""
    *rows, finish = (replace(row, state=_state_of(row)) for row in visit_guide.plan(record))
    # The finish has a row only where it says why there are no more runs. Otherwise the paperwork stands for it.
    has_runs = any(row.step.action in MODES for row in rows)
    finish_has_a_row = finish.step.cause in (Cause.NEEDS_REST, Cause.CONSENT_REFUSED, Cause.TIME_IS_UP) or not has_runs
    if finish_has_a_row:
        rows.append(finish)
    if record["consent"] != "no":
        to_come = {row.step.action for row in rows if row.state in (State.TO_COME, State.NO_TIME)}
        offers = (Step(action, cause=Cause.IF_WANTED) for action in (Action.WRITE, Action.ASK) if action not in to_come)
        rows += [Planned(State.OPTIONAL, with_minutes(record, offer)) for offer in offers]
    rows += _paperwork(record, None if finish_has_a_row else finish.step)

    rows = [replace(r, state=State.SKIPPED) if r.state == State.TO_COME and r.key in passed else r for r in rows]
    if visit_guide.is_closed(record):
        rows = [row for row in rows if row.step.action != Action.FINISH]
        return [replace(row, state=State.OPTIONAL) if row.state == State.TO_COME else row for row in rows]
    first_to_come = next((row for row in rows if row.state == State.TO_COME), None)
    return [replace(row, state=State.CURRENT) if row is first_to_come else row for row in rows]


def _state_of(row: Planned) -> State:
    """The state of a row of the plan, with runs told apart by how they ended, and no row current yet."""
    if row.run is None:
        return State.TO_COME if row.state == State.CURRENT else row.state
    return {Outcome.COMPLETED: State.DONE, Outcome.SKIPPED: State.SKIPPED}.get(row.run["outcome"], State.STOPPED)


def _paperwork(record: PatientRecord, finish: Step | None) -> Iterator[Planned]:
    """The steps after the runs. The first takes over the cautions of a `finish` that has no row."""
    visits = visit_guide.todays_visits(record)
    answered = any(counts_as_today(response["date"]) for response in record["questionnaires"])
    for step, is_done in (
        (Step(Action.QUESTIONNAIRES, against=finish.against if finish else ()), answered),
        (Step(Action.NOTES), any(visit["notes"] for visit in visits)),
        (Step(Action.REPORT), any(visit["reported"] for visit in visits)),
    ):
        yield Planned(State.DONE if is_done else State.TO_COME, with_minutes(record, step))
