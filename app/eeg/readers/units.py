"""Turns a file's numbers into microvolts. The unit that it states is checked against the size of the EEG."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from app.eeg.channel_map import MICROVOLTS_PER, unit_named
from app.eeg.electrode_positions import position_of
from app.eeg.recording import Array, Recording
from app.eeg.trigger_detection import without_channels
from app.system.errors import UserError
from app.system.translation import _

_APART_S = 0.1  # a whole number of cycles of either mains frequency, so that hum does not count
# How much EEG changes in that time. Real recordings are at about 10 µV. These limits are our own rules of thumb.
_POSSIBLE_UV = (0.2, 2000.0)  # Within these, the file is believed.
_USUAL_UV = (1.0, 200.0)  # Within these, the size alone tells the unit.
_MOST_SAMPLES = 20_000
_WRITTEN = {"uV": "µV"}


def checked_unit(typed: str | None) -> str | None:
    if typed and not unit_named(typed):
        raise UserError(_("There is no unit {unit!r}: give uV, mV, V or nV.").format(unit=typed))
    return unit_named(typed or "")


def in_microvolts(recording: Recording, stated: Sequence[str], given: str | None) -> Recording:
    """`recording` holds the file's own numbers, and `stated` is each channel's unit as the file spells it.

    `given` is the user's word on a unit that is missing or cannot be right. Channels of one unit are judged together.
    Besides the main ones, those that are no electrodes by their names must be in a voltage, or are left out.
    """
    by_unit: dict[str | None, list[int]] = {}
    for index, spelling in enumerate(stated):
        by_unit.setdefault(unit_named(spelling), []).append(index)
    n_electrodes = {unit: sum(bool(position_of(recording.channels[i])) for i in by_unit[unit]) for unit in by_unit}
    main = max(by_unit, key=lambda unit: (n_electrodes[unit], len(by_unit[unit])), default=None)
    factors, notes, others = np.ones(len(stated), np.float32), [], []
    for unit, indices in by_unit.items():
        size = _size(recording, indices)
        if unit and (not size or _is_within(size * MICROVOLTS_PER[unit], _POSSIBLE_UV)):
            factors[indices] = MICROVOLTS_PER[unit]
        elif unit == main or n_electrodes[unit]:
            taken = given or _unit_by_size(recording.name, unit, size)
            factors[indices] = MICROVOLTS_PER[taken]
            notes += [] if given else [_note(unit, taken)]
        else:
            others += [recording.channels[index] for index in indices]
    with np.errstate(over="ignore"):
        scaled = replace(recording, samples_uv=recording.samples_uv * factors)
    return without_channels(scaled.noting(*notes), others)


def _size(recording: Recording, indices: list[int]) -> float:
    """The usual change in a tenth of a second, over the channels that change at all. 0 if none does."""
    apart, numbers = round(_APART_S * recording.rate_hz), recording.samples_uv
    step = 1 + len(numbers) // _MOST_SAMPLES
    with np.errstate(invalid="ignore", over="ignore"):
        changes: Array = np.abs(numbers[apart::step, indices] - numbers[:-apart:step, indices])
    sizes = np.median(np.nan_to_num(changes), axis=0) if len(changes) else np.zeros(0)
    return float(np.median(sizes[sizes > 0])) if sizes.any() else 0.0


def _is_within(size_uv: float, limits_uv: tuple[float, float]) -> bool:
    return limits_uv[0] <= size_uv <= limits_uv[1]


def _unit_by_size(name: str, stated: str | None, size: float) -> str:
    if not size:
        return "uV"
    # Microvolts that are a thousand times too large may be nanovolts, or a cap that was off.
    possible = (unit for unit in MICROVOLTS_PER if (stated, unit) != ("uV", "nV"))
    if found := next((unit for unit in possible if _is_within(size * MICROVOLTS_PER[unit], _USUAL_UV)), None):
        return found
    if stated:
        why = _("{file} says that its EEG is in {unit}, but its size is not that of EEG: give the true unit (--unit).")
    else:
        why = _("{file} does not say in which unit its EEG is, and its size does not tell: give the unit (--unit).")
    raise UserError(why.format(file=name, unit=_WRITTEN.get(stated or "", stated)))


def _note(stated: str | None, taken: str) -> str:
    if stated:
        note = _("The file says that its EEG is in {stated}, which its size rules out. It is read as {taken}.")
    else:
        note = _("The file does not say in which unit its EEG is. By its size, it is read as {taken}.")
    return note.format(stated=_WRITTEN.get(stated or "", stated), taken=_WRITTEN.get(taken, taken))
