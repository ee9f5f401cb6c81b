"""What a run needs in order to ask a question."""

from app.decoding.calibration_verdict import GOOD, WEAK, advice_for
from app.engine.yes_no_decision import ANSWERS, LONGEST_S, QuestionTask
from app.run.options import RunOptions
from app.system.errors import NoResponseError, UserError
from db.tables import StoredModel
from paradigms.layout import Layout
from paradigms.registry import PARADIGMS, build_layout
from paradigms.settings import DisplaySettings


def paradigms_that_ask() -> list[str]:
    return [name for name in PARADIGMS if set(ANSWERS) <= set(build_layout(name, DisplaySettings()).symbols)]


def answer_named(text: str | None) -> str | None:
    if text is not None and text.strip().upper() not in ANSWERS:
        raise UserError(f"{text!r} is no answer: give YES or NO.")
    return text and text.strip().upper()


def task_of(request: RunOptions, layout: Layout) -> QuestionTask:
    assert request.question
    if not set(ANSWERS) <= set(layout.symbols):
        raise UserError(f"That paradigm has no YES and NO: choose from {', '.join(paradigms_that_ask())}.")
    if request.live_amplifier and request.text is not None:
        raise UserError("--text is what a simulated patient means: for an answer that you know, give --known.")
    return QuestionTask([answer_named(request.text) or request.question.known], question=request.question.text)


def require_response(model: StoredModel) -> None:
    if (advice := advice_for(model)).verdict not in (GOOD, WEAK):
        raise NoResponseError(
            f"The calibration's verdict is '{advice.verdict}', so no answer could be read and nothing was asked. "
            f"{advice.next_step}"
        )


def most_rounds(layout: Layout) -> int:
    return max(1, int(LONGEST_S / (layout.soa_s * sum(map(len, layout.lanes)))))
