"""How well a stream has been arriving: its true rate, jitter and loss."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from app.eeg.recording import Array


@dataclass(frozen=True)
class Reception:
    rate_hz: float | None = None
    jitter_s: float | None = None  # the standard deviation of the samples' delays
    loss: float | None = None  # the share of the samples that never came

    def __str__(self) -> str:
        if self.rate_hz is None or self.jitter_s is None or self.loss is None:
            return ""
        return f"{self.rate_hz:.2f} Hz, jitter {1000 * self.jitter_s:.0f} ms, {self.loss:.1%} lost"


class ReceptionCounter:
    """Accumulates the delays from measurement to arrival in a `SampleClock`'s rows, in constant memory."""

    def __init__(self) -> None:
        self._sums = [0.0, 0.0, 0.0]  # the count, sum and sum of squares of the delays of `sure` samples
        self._count = 0

    def add(self, rows: "Array") -> None:
        self._count += len(rows)
        delays_s = (rows["arrival_s"] - rows["time_s"])[rows["sure"]]
        self._sums = [total + float((delays_s**power).sum()) for power, total in enumerate(self._sums)]

    def reception(self, rate_hz: float | None, lost_s: float, filled_s: float) -> Reception:
        """`lost_s` of samples have no rows. `filled_s` of them have, but were lost too, and made up."""
        count, total, squares = self._sums
        if rate_hz is None or not count:
            return Reception(rate_hz)
        jitter_s = max(0.0, squares / count - (total / count) ** 2) ** 0.5
        return Reception(rate_hz, jitter_s, min(1.0, (lost_s + filled_s) / (lost_s + self._count / rate_hz)))
