"""What a run needs in order to ask a question."""

from app.decoding.calibration_verdict import GOOD, WEAK, advice_for
from app.engine.yes_no_decision import ANSWERS, LONGEST_S
from app.run.options import RunOptions
from app.system.errors import NoResponseError, UserError
from app.system.translation import _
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


def answer_meant(options: RunOptions, layout: Layout) -> str | None:
    """What a simulated patient will try to answer, or else the answer that is known to be right."""
    assert options.question
    if not set(ANSWERS) <= set(layout.symbols):
        why = _("That paradigm has no YES and NO: choose from {choices}.")
        raise UserError(why.format(choices=", ".join(paradigms_that_ask())))
    if options.live_amplifier and options.text is not None:
        raise UserError(_("--text is what a simulated patient means: for an answer that you know, give --known."))
    return answer_named(options.text) or options.question.known


def require_response(model: StoredModel) -> None:
    if (advice := advice_for(model)).verdict not in (GOOD, WEAK):
        raise NoResponseError(
            f"The calibration's verdict is '{advice.verdict}', so no answer could be read and nothing was asked. "
            f"{advice.next_step}"
        )


def most_rounds(layout: Layout) -> int:
    return max(1, int(LONGEST_S / (layout.soa_s * layout.flashes_per_round)))
