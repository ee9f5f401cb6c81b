"""What the carer is told: one thing at a time, with what to do about it."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date

from app.eeg.electrode_positions import position_of
from app.eeg.signal_quality import GOOD, NO_REFERENCE
from app.home.day.state import DayState, Order, Stage, Trouble
from app.writing.instructions.phrase_files import Phrases
from app.writing.sending import KEYS
from paradigms.notices import Strip, Tone

_OFF_CENTRE = 0.15  # of the head's radius
_LOW_BATTERY = 0.2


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
    if NO_REFERENCE in verdicts.values():
        return words("ear_clips")
    if len(bad) > max(1, len(verdicts) / 2):
        return words("most_bad")
    if unplugged := [name for name in bad if verdicts[name] in ("flat", "missing")]:
        return words("plug_in", place=place_of(words, unplugged[0]))
    return words("add_gel", place=place_of(words, bad[0]))


def _cap_warnings(words: Phrases, state: DayState) -> list[str]:
    warnings = []
    if state.battery is not None and state.battery <= _LOW_BATTERY:
        warnings.append(words("battery_low"))
    if state.wear_limit_h and state.worn_h >= state.wear_limit_h:
        warnings.append(words("worn_too_long", hours=f"{state.wear_limit_h:g}"))
    if state.skin_is_due:
        warnings.append(words("skin"))
    return warnings


def _laptop_warnings(words: Phrases, state: DayState) -> list[str]:
    warnings = []
    if state.unheard:
        warnings.append(words("no_sound"))
    if state.muted:
        warnings.append(words("muted"))
    if state.disk_is_full or state.unsaved:
        warnings.append(words("disk_full"))
    if state.clock_is_wrong:
        warnings.append(words("wrong_date", date=date.today().isoformat()))
    return warnings


def lasting_warnings(words: Phrases, state: DayState) -> list[str]:
    """What is wrong with the cap or the laptop. These stay on the screen, beside whatever the advice is."""
    return [*_cap_warnings(words, state), *_laptop_warnings(words, state)]


def battery(words: Phrases, state: DayState) -> str:
    """It moves in steps of five, as a board's reading wavers."""
    return "" if state.battery is None else words("battery", percent=5 * round(20 * state.battery))


def question(words: Phrases, order: Order, name: str) -> str:
    """What the carer is asked before an order that takes the patient's call away."""
    return words("stop_question" if order == Order.STOP else "calibrate_question", name=name)


def keys(words: Phrases, *names: str) -> str:
    return "    ".join(words(f"key_{name}") for name in names)


def _progress(words: Phrases, state: DayState) -> str:
    """How far the check or the calibration has got."""
    phrase = "calibrating" if state.stage == Stage.CALIBRATION else "checking"
    return words(phrase, number=min(len(state.hits) + 1, state.symbols), all=state.symbols)


def _calibration_result(words: Phrases, state: DayState) -> str:
    return "" if state.calibrated is None else words("calibrated" if state.calibrated else "not_calibrated")


def _again(words: Phrases, state: DayState) -> str:
    return words("failed_again") if state.failed_checks > 1 else ""


def _doing(words: Phrases, state: DayState) -> str:
    return words("resting" if state.resting else "writing")


def _choosing(words: Phrases, state: DayState) -> str:
    if state.cannot_choose:
        return words("cannot_choose")
    return words("dozed") if state.dozed_in_mid_message else ""


def _sending(words: Phrases, state: DayState) -> str:
    """What to do if the last message did not go."""
    if not (state.last_sent and state.last_sent.problem):
        return ""
    if state.last_sent.unsure:
        return words("maybe_not_sent")
    return words("could_not_type" if state.options and state.options.send == KEYS else "not_delivered")


def advice(words: Phrases, state: DayState) -> list[str]:
    """What the carer's screen says at this stage of the day. Some of the sentences may be blank."""
    mend = electrode_advice(words, state.verdicts, state.swapped)
    if state.stage == Stage.CHECK_FAILED:
        return [
            _calibration_result(words, state),
            words("check_failed"),
            _again(words, state) or words("check_advice"),
            mend,
        ]
    stopped = words("stopped") if state.stopped else ""
    if state.trouble:
        return [stopped, words(state.trouble)]
    if state.stage in (Stage.CHECK, Stage.CALIBRATION):
        return [_calibration_result(words, state), _progress(words, state)]
    if state.stage != Stage.WRITING:
        return [stopped, mend or words("all_good" if state.verdicts else "listening")]
    return [_choosing(words, state) or _doing(words, state), mend, _sending(words, state)]


def strip(words: Phrases, state: DayState, name: str) -> Strip:
    """The one thing that the carer should read on the patient's screen. A call goes before it."""
    mend = electrode_advice(words, state.verdicts, state.swapped)
    if state.cut_off:
        text = f"{words('cannot_call', name=name)} {_fault(words, state) or mend or _choosing(words, state)}"
        return Strip(tone=Tone.CALL, text=text.strip(), keys=keys(words, "answer"))
    if state.stage == Stage.CHECK_FAILED:
        text = f"{words('check_failed')} {_calibration_result(words, state) or mend or _again(words, state)}".strip()
        return Strip(tone=Tone.BAD, text=text, keys=keys(words, "start", "calibrate", "write_anyway", "stop"))
    if fault := _fault(words, state):
        return Strip(tone=Tone.BAD, text=fault, keys=keys(words, "stop"))
    if state.stage != Stage.WRITING:
        return Strip(tone=Tone.CALM, text=" ".join(filter(None, advice(words, state))), keys=keys(words, "stop"))
    if state.cannot_choose:
        return Strip(tone=Tone.BAD, text=words("cannot_choose"), keys=keys(words, "calibrate", "stop"))
    not_sent = _sending(words, state)
    if state.skin_is_due:  # It comes first, as one key deals with it.
        return Strip(tone=Tone.NOTICE, text=words("skin"), keys=keys(words, "skin_seen", "stop"))
    graver = lasting_warnings(words, replace(state, muted=False))  # A family may keep the sound off all day.
    if notice := next(filter(None, (mend, _choosing(words, state), not_sent, *graver)), ""):
        return Strip(tone=Tone.NOTICE, text=notice, keys=keys(words, "stop"))
    tone, aside = (Tone.NOTICE, words("muted")) if state.muted else (Tone.CALM, battery(words, state))
    return Strip(tone=tone, text=f"{_doing(words, state)} {aside}".strip(), keys=keys(words, "stop"))


def _fault(words: Phrases, state: DayState) -> str:
    """The app's own cause is added only where the carer can do nothing but ring."""
    if state.trouble == Trouble.CANNOT_START:
        return f"{words(state.trouble)} {words('for_the_clinic', cause=state.cause)}"
    return words(state.trouble) if state.trouble.is_a_fault else ""
