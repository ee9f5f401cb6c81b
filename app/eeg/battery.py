"""An amplifier's battery, from the readings that come beside its EEG."""

from collections.abc import Sequence

from app.eeg.channel_map import StreamChannel
from app.eeg.recording import Array

_PERCENT = ("%", "percent", "percentage")


def battery_channel(channels: Sequence[StreamChannel]) -> int | None:
    """The index of a stream's channel that gives it in per cent. One with no unit could as well be volts or bars."""
    for index, channel in enumerate(channels):
        label = channel.label.casefold()
        is_in_percent = channel.unit.casefold() in _PERCENT or any(unit in label for unit in _PERCENT)
        if "batter" in label and is_in_percent:
            return index
    return None


def charge_after(readings_percent: Array, before: float | None) -> float | None:
    """The share of the charge that is left. Drivers and apps send 0 or -1 while they have no reading."""
    real = readings_percent[(readings_percent > 0) & (readings_percent <= 100)]
    return float(real[-1]) / 100 if len(real) else before
