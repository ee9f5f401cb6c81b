"""What the carer is told: one thing at a time, with what to do about it."""

from collections.abc import Mapping
from datetime import date

from app.eeg.electrode_positions import position_of
from app.eeg.signal_quality import GOOD
from app.home.day_state import DayState, Stage
from app.writing.instructions.phrase_files import Phrases
from paradigms.registry import CHECK_SYMBOLS

_OFF_CENTRE = 0.15  # of the head's radius


def place_of(words: Phrases, electrode: str) -> str:
    """Left and right are the patient's own."""
    if not (position := position_of(electrode)):
        return words("at_unknown", name=electrode)
    along = "front" if position.row > 1 else "back" if position.row < -1 else "top"
    across = "middle" if abs(position.right) < _OFF_CENTRE else "right" if position.right > 0 else "left"
    return f"{words(f'at_{along}')}, {words(f'on_{across}')} ({electrode})"


def electrode_advice(words: Phrases, verdicts: Mapping[str, str], swapped: tuple[str, ...] = ()) -> str:
    """The one thing to mend first, or blank. `verdicts` are by electrode, and `swapped` is a pair that seem swapped."""
    if swapped:
        return words("swapped", one=swapped[0], other=swapped[1])
    if not (bad := [name for name, verdict in verdicts.items() if verdict != GOOD]):
        return ""
    if len(bad) > max(1, len(verdicts) / 2):
        return words("most_bad")
    if unplugged := [name for name in bad if verdicts[name] in ("flat", "missing")]:
        return words("plug_in", place=place_of(words, unplugged[0]))
    return words("add_gel", place=place_of(words, bad[0]))


def laptop_warnings(words: Phrases, state: DayState) -> list[str]:
    """What is wrong with the laptop itself. These stay on the screen, beside whatever the advice is."""
    warnings = []
    if state.unheard:
        warnings.append(words("no_sound"))
    if state.disk_is_full or state.unsaved:
        warnings.append(words("disk_full"))
    if state.clock_is_wrong:
        warnings.append(words("wrong_date", date=date.today().isoformat()))
    return warnings


def advice(words: Phrases, state: DayState, sends_keys: bool) -> list[str]:
    """What the carer's screen says at this stage of the day. Some of the sentences may be blank.

    `sends_keys` is whether messages are typed into another program.
    """
    mend = electrode_advice(words, state.verdicts, state.swapped)
    if state.stage == Stage.CHECK_FAILED:
        return [words("check_failed"), words("check_advice"), mend]
    stopped = words("stopped") if state.stopped else ""
    if state.trouble:
        return [stopped, words(state.trouble)]
    if state.stage == Stage.CHECK:
        return [words("checking", number=min(len(state.hits) + 1, CHECK_SYMBOLS), all=CHECK_SYMBOLS)]
    if state.stage != Stage.WRITING:
        return [stopped, mend or words("all_good" if state.verdicts else "listening")]
    sending = words("typed" if state.has_sent else "click") if sends_keys else ""
    if state.not_sent:
        sending = words("not_typed" if sends_keys else "not_delivered")
    return [words("resting" if state.resting else "writing"), mend, sending]
