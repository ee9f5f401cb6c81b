"""A comparison of the speller with the usual device, in words."""

import math
from dataclasses import dataclass

from app.assessment import wording
from app.assessment.devices.device_timings import device_speed
from app.assessment.devices.like_with_like import Pairing, used_prediction
from paradigms.registry import traits_of

_ABOUT_AS_FAST = 1.1  # a ratio within this factor of 1


def device_name(kind: str) -> str:
    return "other device" if kind == "other" else kind


def speller_name(paradigm: str) -> str:
    return wording.way(paradigm).removeprefix("the ")


@dataclass(frozen=True)
class Compared:
    pairing: Pairing
    interface: str  # the specialist's name for the speller
    ratio: float | None  # the speller's speed over the device's
    interval: tuple[float, float] | None

    @property
    def _device(self) -> str:
        return f"the {device_name(self.pairing.timing.kind)}"

    @property
    def _speller(self) -> str:
        return f"the {speller_name(self.pairing.runs[0]['paradigm'])}"

    @property
    def _speeds(self) -> tuple[float, float]:
        return self.pairing.per_minute, device_speed(self.pairing.timing.pooled)

    @property
    def _device_leads(self) -> bool:
        return bool(self.ratio and self.ratio <= 1 / _ABOUT_AS_FAST)

    def _faster(self, speller: str, ratio: float) -> str:
        if self._device_leads:
            return f"{self._device} is {1 / ratio:.1f} times as fast as {speller}"
        if ratio < _ABOUT_AS_FAST:
            return f"{speller} is about as fast as {self._device}"
        return f"{speller} is {ratio:.1f} times as fast as {self._device}"

    def _limits(self, interval: tuple[float, float]) -> tuple[str, str]:
        """The interval, the same way up as the ratio is worded. It is rounded outwards, so it never seems surer."""
        low, high = (1 / interval[1], 1 / interval[0]) if self._device_leads else interval
        return f"{math.floor(10 * low) / 10:.1f}", f"{math.ceil(10 * high) / 10:.1f}"

    @property
    def for_specialist(self) -> str:
        (ours, theirs), speller, device = self._speeds, self.interface, self._device
        if too_little := self.pairing.too_little:
            return f"{speller} cannot be compared with {device} yet: {too_little}."
        if not ours and not theirs:
            return f"Neither {speller} nor {device} gives correct text."
        if not theirs:
            return f"{speller} gives {ours:.1f} correct characters a minute, where {device} gives none."
        if not ours:
            told = f"{speller} gives no correct text, where {device} gives {theirs:.1f} characters a minute."
        elif self.ratio is None:
            told = (
                f"{speller} gives {ours:.1f} correct {self._unit} a minute, and {device} {theirs:.1f}. "
                f"There is no ratio, as {self.pairing.unlike}."
            )
        else:
            limits = " (95% interval {} to {})".format(*self._limits(self.interval)) if self.interval else ""
            where = f"On {self._same_text}, " if self.pairing.is_race else ""
            told = wording.capitalised(f"{where}{self._faster(speller, self.ratio)}{limits}.")
        return told + self._errors_not_counted

    @property
    def plain(self) -> str:
        (ours, theirs), speller = self._speeds, self._speller
        device = f"their {device_name(self.pairing.timing.kind)}"
        if too_little := self.pairing.too_little:
            return f"{wording.capitalised(speller)} cannot be compared with {device} yet: {too_little}."
        aided = " and word prediction" if used_prediction(self.pairing.runs[0]) and not self.pairing.is_race else ""
        wrote = f"{ours:.1f} correct {self._unit} a minute" if ours else "no correct text"
        if not theirs:
            return f"With {speller}{aided} they wrote {wrote}. With {device} they wrote no correct text."
        if self.pairing.unlike:
            return (
                f"With {speller}{aided} they wrote {wrote}. With {device} they wrote {theirs:.1f} characters a minute. "
                f"These speeds cannot be compared, as {self.pairing.unlike}."
            )
        where = f"On {self._same_text}" if self._text_known else "Letter by letter"
        both = f"{where}, they wrote {wrote} with {speller} and {theirs:.1f} with {device}."
        return f"{both} So {self._faster(speller, self.ratio)}." if self.ratio else both

    @property
    def certainty(self) -> str:
        if not self.ratio:
            return ""
        if not self.interval:
            return "This is only a rough guide: the device's speed was noted, and not timed on the same text."
        told = "The true figure is probably between {} and {} times as fast".format(*self._limits(self.interval))
        told += ", so either may be the faster." if self.interval[0] <= 1 <= self.interval[1] else "."
        if not self._text_known:
            told += " It is only a rough guide, as nobody noted what they wrote with the device."
        return told + self._errors_not_counted

    @property
    def _unit(self) -> str:
        return "commands" if traits_of(self.pairing.runs[0]["paradigm"]).commands else "characters"

    @property
    def _text_known(self) -> bool:
        return self.pairing.timing.pooled.get("same_text_as") is not None

    @property
    def _same_text(self) -> str:
        count = len(self.pairing.runs)
        return "the same sentence" if count == 1 else f"the same {wording.counted(count, 'sentence')}"

    @property
    def _errors_not_counted(self) -> str:
        counted = self.pairing.timing.pooled["correct_per_minute"] is not None
        return "" if counted else f" {wording.capitalised(self._device)}'s errors were not counted."
