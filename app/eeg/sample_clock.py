"""Works out when each sample was measured, from the sample count, the arrival times and the stream's timestamps.

An amplifier's app may count its timestamps, make them on arrival or let them jump, so they are never used as times. The
method is our own. Samples are measured at even intervals, so their times lie on a line, which is estimated as the lower
envelope of their arrivals (see `arrival_envelope`).

A delivery is one chunk of samples. One that arrives on the line proves that nothing before it was lost. A late one is
held back until one of two things happens: the stream catches up, so it was only delayed, or the stream stays behind, so
samples were lost. While the timestamps are evenly spaced, a gap in them says where the loss was.

A sample's position is its index in the stream, counting lost samples too.
"""

from collections import deque
from dataclasses import dataclass

import numpy as np

from app.eeg.arrival_envelope import Line, Point, lower_envelope
from app.eeg.recording import Array

# One row for each sample: its estimated time, the stream's own timestamp, when it arrived, and whether the estimate can
# be relied on.
TIMED = np.dtype([("time_s", "<f8"), ("stamp_s", "<f8"), ("arrival_s", "<f8"), ("sure", "?")])

_SLACK_S = 0.005  # a delivery is on the line if it is no later than this plus one sample period
_BIN_S = 0.25  # the line is fitted to the promptest delivery in each bin of this length
_WINDOW_S = 30.0  # over this much of the past
_LOCK_S = 1.5  # a new line is accepted once the deliveries on it span this long
_LOCK_WINDOW_S = 3.0  # how much of the past is searched for a new line
_LOCK_WINDOW_POINTS = 6  # this many points are kept however old they are, for a stream with few deliveries
_AGREEING = 4  # the fewest deliveries that can establish a line or a loss
_SHOWN_LOSS_S = 0.3  # how long a stream must stay behind before a gap in its timestamps is taken as a loss
_HIDDEN_LOSS_S = 2.0  # and how long, if its timestamps show no gap
_BUSY_S = 0.025  # a busy computer can make deliveries this late with nothing lost
_BUSY_FOR_S = 4.0  # so a lag as small as that must last this long
_GIVE_UP_S = 8.0  # after holding samples back for this long, the line is abandoned
_EVEN_FOR_S = 10.0  # timestamps are trusted to show gaps once they have been evenly spaced for this long
_RATE_TOLERANCE = 0.08  # the share by which the delivered rate may differ from the nominal one
_MOST_BEHIND = 0.025  # A stream that is slower than its nominal rate by more than this is taken to be backing up.

UNEVEN = (
    "The EEG arrives too unevenly to tell when it was measured. "
    "Close other programs, and move the amplifier nearer to its receiver."
)
_EARLY = "The amplifier's delay has changed, so the last seconds of EEG were mistimed. Check its link to the computer."


@dataclass(frozen=True)
class _Delivery:
    stamps_s: Array
    arrival_s: float
    skipped: Array  # before each sample, how many the stamps say are missing
    count: int  # the samples held back, up to and including this delivery
    all_skipped: float  # the sum of `skipped` over the same samples


class SampleClock:
    """Times the samples of one stream.

    trouble: why there is no line at present, or None. Samples are still returned meanwhile, with `sure` false.
    rate_hz: the measured sampling rate, once there has been a line.
    lost_s: the total duration of the samples found to be lost.
    """

    def __init__(self, nominal_hz: float, least_hidden_loss_s: float = 0.0) -> None:
        """A board's counter rules out a loss below `least_hidden_loss_s`, so a delivery that late is not held back."""
        self.nominal_hz = nominal_hz
        self.trouble: str | None = UNEVEN
        self.rate_hz: float | None = None
        self.lost_s = 0.0
        self._slack_s = 1 / nominal_hz + (_BUSY_S if least_hidden_loss_s else _SLACK_S)
        self._only_late_s = max(self._slack_s, least_hidden_loss_s - 2 * self._slack_s)
        self._line = Line(0.0, 0.0, 1 / nominal_hz)
        self._points: deque[Point] = deque()
        self._dropped: deque[float] = deque()  # at each point, the samples lost so far in gaps of one or two
        self._dropped_now = 0.0
        self._bin_s = self._uneven_at_s = self._last_s = -np.inf
        self._waiting: list[_Delivery] = []
        self._position = 0.0  # of the last sample returned
        self._stamp_s: float | None = None
        self._step_s = 1 / nominal_hz  # between even stamps

    def push(self, stamps_s: Array, arrival_s: float) -> Array:
        """Take a delivery's (n_samples,) timestamps and its arrival time.

        Returns a `TIMED` row for every sample held so far, this delivery's included, or no rows if they are all held
        back.
        """
        self._hold(stamps_s, arrival_s)
        if self.trouble:
            return self._search()
        last = self._waiting[-1]
        late_s = arrival_s - self._line.at(self._position + last.count)
        waited_s = arrival_s - self._waiting[0].arrival_s
        # The timestamps show a gap. It is believed only if its length explains how late this delivery is.
        if last.all_skipped and self._even:
            left_s = late_s - last.all_skipped * self._line.period_s
            if abs(left_s) <= self._slack_s and (late_s > self._slack_s or left_s > -_SLACK_S / 2):
                small = max(each.skipped.max() for each in self._waiting) * self._line.period_s <= self._slack_s
                return self._accept(shown=True) if small or waited_s >= _SHOWN_LOSS_S else np.empty(0, TIMED)
        if late_s <= self._only_late_s:
            return self._accept(shown=False)
        if waited_s >= _HIDDEN_LOSS_S and (rows := self._after_hidden_loss()) is not None:
            return rows
        return self.restart(UNEVEN) if waited_s > _GIVE_UP_S else np.empty(0, TIMED)

    def restart(self, trouble: str) -> Array:
        """Forget the line, as when the stream is opened again. Returns the samples held back, with `sure` false."""
        self.trouble, self._bin_s = trouble, -np.inf
        self._points.clear()
        self._dropped.clear()
        return self._release_untimed() if self._waiting else np.empty(0, TIMED)

    def _hold(self, stamps_s: Array, arrival_s: float) -> None:
        """Queue a delivery, note any gaps or unevenness in its timestamps, and update their usual step."""
        before_s = stamps_s[0] - self._step_s if self._stamp_s is None else self._stamp_s
        with np.errstate(invalid="ignore", over="ignore"):
            steps = np.diff(stamps_s, prepend=before_s) / self._step_s
            whole = np.abs(steps - np.round(steps)) < 0.1 + 0.002 * steps  # a loss is of whole samples
            usual, gaps = np.abs(steps - 1) < 0.15, whole & (steps > 1.5) & (steps < 1e9)
        if not (usual | gaps).all():
            self._uneven_at_s = arrival_s
        elif usual.all() and abs((step_s := self._step_s * float(steps.mean())) * self.nominal_hz - 1) < 0.15:
            self._step_s += 0.1 * (step_s - self._step_s)
        self._stamp_s = float(stamps_s[-1])
        skipped = np.where(gaps, steps - 1, 0.0)
        count, all_skipped = (self._waiting[-1].count, self._waiting[-1].all_skipped) if self._waiting else (0, 0.0)
        self._waiting.append(_Delivery(stamps_s, arrival_s, skipped, count + len(steps), all_skipped + skipped.sum()))

    @property
    def _even(self) -> bool:
        return self._waiting[-1].arrival_s - self._uneven_at_s > _EVEN_FOR_S

    def _positions(self, shown: bool) -> Array:
        """The positions of the samples held back. With `shown`, the gaps in their timestamps count as lost samples."""
        gaps = np.concatenate([each.skipped for each in self._waiting])
        skipped = gaps if shown else np.zeros_like(gaps)
        self._dropped_now += float(skipped[skipped < 2.5].sum())
        return np.asarray(self._position + np.cumsum(1 + skipped))

    def _search(self) -> Array:
        """Look for a line among the last seconds' deliveries, and return the held samples with `sure` false.

        A line is accepted when at least half of the points are on it, the newest among them, and its rate is right.
        """
        newest = (float(self._positions(self._even)[-1]), self._waiting[-1].arrival_s)
        self._add_point(newest)
        while len(self._points) > _LOCK_WINDOW_POINTS and newest[1] - self._points[0][1] > _LOCK_WINDOW_S:
            self._forget_oldest()
        if len(self._points) >= _AGREEING:
            line = lower_envelope(self._points)
            near = [point for point in self._points if line.lateness_s(point) <= self._slack_s]
            enough = len(near) >= max(_AGREEING, len(self._points) / 2) and near[-1][1] - near[0][1] >= _LOCK_S
            if enough and near[-1] == newest:
                self.trouble = self._wrong_rate(line)
                if not self.trouble:
                    self._line, self.rate_hz = line, 1 / line.period_s
        self._position = newest[0]
        return self._release_untimed()

    def _wrong_rate(self, line: Line) -> str | None:
        """A message if the rate of delivery is too far from the nominal one. Steady dropping of samples lowers it."""
        dropped_share = (self._dropped[-1] - self._dropped[0]) / (self._points[-1][0] - self._points[0][0])
        delivered_hz = (1 - dropped_share) / line.period_s
        claim = f"The amplifier's stream claims {self.nominal_hz:g} samples a second, but delivers {delivered_hz:.0f}"
        if abs(delivered_hz / self.nominal_hz - 1) > _RATE_TOLERANCE:
            return f"{claim}. Set the right rate in its app, or mend its link to the computer."
        # An app that cannot keep up looks just like a slow amplifier, unless even timestamps vouch for the slow rate.
        behind = 1 - 1 / (line.period_s * self.nominal_hz)
        if behind <= _MOST_BEHIND or (self._even and abs(self._step_s / line.period_s - 1) < _MOST_BEHIND / 2):
            return None
        return (
            f"{claim}, so it falls behind by {60 * behind:.1f} s a minute. Close other programs and restart its app, "
            "or set the right rate there."
        )

    def _accept(self, shown: bool) -> Array:
        """Refit the line with a delivery that was on time, and return the held samples timed by it.

        If the line moves earlier by more than the slack, the times given before were wrong, and the clock restarts.
        """
        positions, last = self._positions(shown), self._waiting[-1]
        newest = (float(positions[-1]), last.arrival_s)
        if self._add_point(newest) or self._line.lateness_s(newest) < 0:
            while len(self._points) > _LOCK_WINDOW_POINTS and newest[1] - self._points[0][1] > _WINDOW_S:
                self._forget_oldest()
            line = lower_envelope(self._points)
            if self._line.at(self._position) - line.at(self._position) > self._slack_s:
                return self.restart(_EARLY)
            if trouble := self._wrong_rate(line):
                return self.restart(trouble)
            self._line, self.rate_hz = line, 1 / line.period_s
        if shown:
            self.lost_s += last.all_skipped * self._line.period_s
        return self._release_on_line(positions, 0)

    def _after_hidden_loss(self) -> Array | None:
        """Detect a loss that the timestamps do not show, and return the held samples. None means to go on waiting.

        When deliveries have been late by the same amount for long enough, that much EEG was lost. It was lost somewhere
        before the end of the first of them, so it is spread over the samples up to there, and those are not `sure`.
        """
        counts, arrivals_s = np.array([(each.count, each.arrival_s) for each in self._waiting]).T
        late_s = arrivals_s - self._line.at(self._position) - counts * self._line.period_s
        least_s = np.minimum.accumulate(late_s[::-1])[::-1]
        agreeing = np.flatnonzero((late_s[-1] <= least_s + self._slack_s) & (late_s <= least_s + self._slack_s))
        patience_s = _BUSY_FOR_S if late_s[-1] < _BUSY_S else _HIDDEN_LOSS_S
        if len(agreeing) < _AGREEING or arrivals_s[-1] - arrivals_s[agreeing[0]] < patience_s:
            return None
        lost_s, doubtful = float(least_s[agreeing[0]]), int(counts[agreeing[0]])
        positions = self._positions(shown=False)
        positions += lost_s / self._line.period_s * np.minimum(1, np.arange(1, len(positions) + 1) / doubtful)
        self.lost_s += lost_s
        return self._release_on_line(positions, doubtful)

    def _add_point(self, point: Point) -> bool:
        """Keep the promptest delivery of each bin as a point for the line. Returns whether this one began a bin."""
        fresh = point[1] - self._bin_s >= _BIN_S
        if fresh:
            self._bin_s = point[1]
            self._points.append(point)
            self._dropped.append(self._dropped_now)
        elif self._line.lateness_s(point) < self._line.lateness_s(self._points[-1]):
            self._points[-1], self._dropped[-1] = point, self._dropped_now
        return fresh

    def _forget_oldest(self) -> None:
        self._points.popleft()
        self._dropped.popleft()

    def _release_on_line(self, positions: Array, doubtful: int) -> Array:
        self._position = float(positions[-1])
        return self._release(self._line.at(0) + positions * self._line.period_s, doubtful)

    def _release_untimed(self) -> Array:
        """Return the held samples as not `sure`, counting back from the last arrival at the nominal rate."""
        last = self._waiting[-1]
        return self._release(last.arrival_s - np.arange(last.count)[::-1] / self.nominal_hz, last.count)

    def _release(self, times_s: Array, doubtful: int) -> Array:
        """Empty the queue into `TIMED` rows, of which the first `doubtful` are not `sure`. Times never decrease."""
        rows = np.empty(len(times_s), TIMED)
        rows["time_s"] = np.maximum(times_s, self._last_s)
        rows["stamp_s"] = np.concatenate([each.stamps_s for each in self._waiting])
        rows["arrival_s"] = np.concatenate([np.full(len(each.stamps_s), each.arrival_s) for each in self._waiting])
        rows["sure"] = np.arange(len(rows)) >= doubtful
        self._last_s, self._waiting = float(rows["time_s"][-1]), []
        return rows


def retimed(stamps_s: Array, nominal_hz: float) -> Array | None:
    """`TIMED` rows for a file whose timestamps were made on arrival, or None if they can be used as they are.

    Such timestamps come in bunches, less than half a sample period apart. They are cut into deliveries at each gap and
    at least every 50 ms, and played through a `SampleClock` with each delivery's last timestamp as its arrival.
    """
    steps = np.diff(stamps_s) * nominal_hz
    if (steps < 0.5).sum() < _AGREEING:
        return None
    clock = SampleClock(nominal_hz)
    ends = np.flatnonzero((steps >= 1.5) | (np.arange(len(steps)) % max(1, int(nominal_hz / 20)) == 0)) + 1
    rows = [clock.push(part, float(part[-1])) for part in np.split(stamps_s, ends)]
    return np.concatenate([*rows, clock.restart(UNEVEN)])
