"""Flashes never come faster than planned, whatever the screen's refresh does.

Xvfb has no refresh. So the window's own loop is run against a stand-in screen, by that screen's clock.
"""

import math
import queue
import random
from contextlib import closing, nullcontext
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from app.engine import calm_rest
from app.engine.flash_schedule import RandomSchedule, TrialPlan
from app.engine.presenter import FrameStatistics
from app.engine.window_presenter import Window
from paradigms.registry import PARADIGMS, build_layout
from paradigms.scene import describe_scene
from paradigms.settings import DisplaySettings
from paradigms.window import frame_pacing, trial_player
from tests.helpers import wait_for

SEEN = [name for name, paradigm in PARADIGMS.items() if paradigm.medium == "screen"]
RATES_HZ = (50, 53.5, 59.94, 60.05, 72, 75, 90, 120, 144, 165, 240)
NO_VSYNC, SLOW_NO_VSYNC = -0.0005, -0.006  # in place of a rate: how long a flip takes that waits for nothing


class Screen:
    """It stands in for the window, its renderer and the clock. `rate_at(time_s)` gives its refresh.

    Sleeps overrun, a flip returns some time after its refresh, and now and then one misses that.
    """

    size, strip_px, _hw_handle = (1280, 720), (1280, 0), 0
    winHandle = SimpleNamespace(push_handlers=lambda *_, **__: None, dispatch_events=lambda: None)

    def __init__(self, rate_at, seed=0, drops=0.01, stalls=0.0):
        self._rate_at, self._rng, self._drops, self._stalls = rate_at, random.Random(seed), drops, stalls
        self.now_s = self._refreshed_s = self.lit_s = 0.0
        self.dropped, self.n_dropped = False, 0  # the latest flip, and those of the trials

    def clock(self):
        self.now_s += 2e-5
        return self.now_s

    def sleep(self, seconds):
        self.now_s += seconds + self._rng.expovariate(1 / 2e-4)

    def draw(self, *_, **__):
        self.now_s += self._rng.uniform(2e-4, 6e-4)

    def flip(self):
        if self._rng.random() < self._stalls:
            self.now_s += self._rng.uniform(0.05, 1.0)
        if (rate_hz := self._rate_at(self.now_s)) < 0:
            self.lit_s = self.now_s = self.now_s - rate_hz * self._rng.uniform(0.95, 1.1)
            return
        self.dropped = self._rng.random() < self._drops
        frames = math.ceil((self.now_s + 5e-4 - self._refreshed_s) * rate_hz) + self.dropped
        self.lit_s = self._refreshed_s = self._refreshed_s + frames / rate_hz
        self.now_s = self.lit_s + self._rng.expovariate(1 / 2e-4)

    def places(self):
        return []

    def card_at(self, share):
        return None

    def clearBuffer(self):
        pass


@pytest.fixture
def play(monkeypatch):
    def play(screen, layout, plans, pause_s=2.5):
        """Each trial is ordered as the one before it ends. Gives the true onsets of each, and what is recorded."""
        clock = SimpleNamespace(sleep=screen.sleep, perf_counter=screen.clock)
        for module in (frame_pacing, trial_player):
            monkeypatch.setattr(module, "time", clock)
        monkeypatch.setattr(trial_player, "Renderer", lambda *_: screen)
        monkeypatch.setattr(trial_player, "high_priority", lambda _: nullcontext())
        orders, onsets_s, waiting = queue.Queue(), [], list(plans)
        frames = FrameStatistics()

        def order_the_next():
            if not waiting:
                return orders.put({"do": "quit"})
            plan = waiting.pop(0)
            onsets_s.append([])
            timing = {"start_s": screen.now_s + pause_s, "gaps_s": plan.gaps_s}
            timing["lit_fraction"] = plan.lit_fraction or layout.lit_fraction
            return orders.put({"do": "trial", "number": len(onsets_s), "groups": plan.groups, **timing})

        def hear(report):
            if report["is"] == "ready":
                order_the_next()
            elif report["is"] == "frame":
                frames.late += report["late"]
                frames.drawn += 1
                screen.n_dropped += screen.dropped
                if report["flash"] is not None:
                    frames.note_flash(report["refresh_hz"])
                    onsets_s[-1].append(screen.lit_s)
                    if len(onsets_s[-1]) == len(plans[len(onsets_s) - 1].gaps_s):
                        order_the_next()

        setup = {"scene": describe_scene(layout, DisplaySettings()), "speed": 1}
        trial_player.Player(screen, setup, orders, hear, screen.clock).run()
        return [np.array(each) for each in onsets_s], frames

    return play


def planned(name, soa_s=None, n_trials=6):
    """The layout, its trials, and the least gap that is safe."""
    if name == "calm rest":
        layout = build_layout("rc", talking=True)
        return layout, [calm_rest.CalmRest(layout, np.random.default_rng(0)).plan(0)] * 2, 1 / 3
    layout = build_layout(name, DisplaySettings(soa_s=soa_s))
    plan = RandomSchedule(layout, 6, 0, random.Random(0)).plan(0, 0, afresh=True)
    plan = replace(plan, groups=plan.groups[:60], gaps_s=plan.gaps_s[:60])
    return layout, [plan] * n_trials, 0.125 if layout.serial else 0


def changing(seed, rates_hz=RATES_HZ):
    """Another rate every few seconds."""
    rates = random.Random(seed).choices(rates_hz, k=1000)
    return lambda time_s: rates[int(time_s / 3.3)]


def assert_never_faster(trials, soa_s, least_s):
    for onsets_s in trials:
        assert np.diff(onsets_s).min() > max(least_s, soa_s - 0.04) - 1e-9
        ahead_s = np.arange(len(onsets_s)) * soa_s - onsets_s  # over any stretch of flashes: two of the longest frames
        assert (ahead_s - np.minimum.accumulate(ahead_s)).max() < 0.04


def pace(trials, soa_s):
    return np.concatenate([np.diff(onsets_s) for onsets_s in trials]).mean() / soa_s


CASES = [*((name, None) for name in (*SEEN, "calm rest")), ("rsvp", 0.125), ("rc", 0.125), ("lsc", 0.05)]


@pytest.mark.parametrize(("name", "soa_s"), CASES)
@pytest.mark.parametrize("rates_hz", [RATES_HZ, (50, 240), (*RATES_HZ, NO_VSYNC, SLOW_NO_VSYNC)], ids=str)
def test_the_limit_and_the_pace_hold_while_the_refresh_changes(play, name, soa_s, rates_hz):
    layout, plans, least_s = planned(name, soa_s)
    trials, _ = play(Screen(changing(name, rates_hz)), layout, plans)
    assert_never_faster(trials, plans[0].gaps_s[0], least_s)
    assert 0.999 < pace(trials, plans[0].gaps_s[0]) < 1.1


@pytest.mark.parametrize(("name", "soa_s"), [("rc", 0.2), ("rc", 0.125), ("lsc", 0.075), ("lsc", 0.05), ("rsvp", 0.2)])
def test_the_pace_holds_at_every_steady_rate_and_without_vsync(play, name, soa_s):
    layout, plans, least_s = planned(name, soa_s, n_trials=1)
    for rate_hz in (*RATES_HZ, NO_VSYNC, SLOW_NO_VSYNC):
        trials, frames = play(Screen(lambda _: rate_hz), layout, plans)  # noqa: B023
        assert_never_faster(trials, soa_s, least_s)
        assert 0.998 < pace(trials, soa_s) < 1.1, rate_hz
        assert frames.vsync == (rate_hz > 0)


@pytest.mark.parametrize(
    ("name", "soa_s", "rate_hz", "gap_s"),
    [
        ("rsvp", 0.125, 50, 7 / 50),  # Six frames would pass the limit, so this alone is over 10 % slow.
        ("rsvp", 0.125, 75, 10 / 75),
        ("rc", 0.125, 75, 10 / 75),
        ("rc", 0.2, 59.94, 12 / 59.94),
        ("rsvp", 0.2, 60, 0.2),
    ],
)
def test_the_gaps_are_even_where_whole_frames_allow(play, name, soa_s, rate_hz, gap_s):
    layout, plans, _ = planned(name, soa_s, n_trials=1)
    (onsets_s,), _ = play(Screen(lambda _: rate_hz, drops=0), layout, plans)
    assert np.diff(onsets_s) == pytest.approx(gap_s)


@pytest.mark.parametrize("rate_hz", [60, 144, SLOW_NO_VSYNC])
@pytest.mark.parametrize("name", ["rc", "rsvp", "calm rest"])
def test_nothing_is_caught_up_after_a_stall(play, name, rate_hz):
    layout, plans, _ = planned(name)
    trials, frames = play(Screen(lambda _: rate_hz, stalls=0.03), layout, plans)
    gaps_s = np.concatenate([np.diff(onsets_s) for onsets_s in trials]) - plans[0].gaps_s[0]
    assert gaps_s.min() > -0.004
    assert frames.late >= np.count_nonzero(gaps_s > 0.05) > 3


@pytest.mark.parametrize(("name", "soa_s"), CASES)
def test_a_trial_or_a_reserve_that_is_ordered_at_once_waits_out_the_last_gap(play, name, soa_s):
    layout, (plan, *_), least_s = planned(name, soa_s)
    short = replace(plan, groups=plan.groups[:2], gaps_s=plan.gaps_s[:2])
    trials, _ = play(Screen(changing(1)), layout, [short] * 30, pause_s=-1)
    assert_never_faster([np.concatenate(trials)], plan.gaps_s[0], least_s)


@pytest.mark.parametrize(("first_hz", "then_hz"), [(60, 120), (240, 50), (60, 60)])
def test_the_rate_on_record_is_that_of_most_flashes_and_only_dropped_frames_are_late(play, first_hz, then_hz):
    layout, plans, _ = planned("rc")
    screen = Screen(lambda time_s: first_hz if time_s < 25 else then_hz)
    _, frames = play(screen, layout, plans)
    assert (frames.refresh_hz, frames.vsync) == (pytest.approx(then_hz, rel=0.01), True)
    assert 30 < 0.9 * screen.n_dropped < frames.late <= screen.n_dropped + 1


@pytest.mark.parametrize("without", [NO_VSYNC, SLOW_NO_VSYNC])
def test_a_vsync_that_goes_is_on_record_and_one_that_comes_back_is_followed_again(play, without):
    layout, plans, _ = planned("rc", n_trials=8)
    trials, frames = play(Screen(lambda time_s: without if 20 < time_s < 65 else 75, drops=0), layout, plans)
    assert (frames.refresh_hz, frames.vsync) == (pytest.approx(75, rel=0.01), False)
    assert np.diff(trials[-1]) == pytest.approx(0.2)
    assert frames.drawn > 3 * 60 * 15


REFRESHING = """
import os, sys, time
def with_a_refresh(event, arguments):
    if event == "import" and arguments[0] == "pylsl" and "psychopy.visual" in sys.modules:
        window = sys.modules["psychopy.visual"].Window
        def flip(self, real=window.flip):
            real(self)
            period_s = 1 / (50, 240, 75)[int(time.monotonic() / 1.7) % 3 if os.path.exists(GO) else 0]
            time.sleep(period_s - time.monotonic() % period_s)
        window.flip = flip
sys.addaudithook(with_a_refresh)
"""


@pytest.mark.real_time
@pytest.mark.lasts(15)
@pytest.mark.parametrize(("name", "soa_s", "least_s"), [("rsvp", 0.14, 0.125), ("lsc", 0.075, 0.03)])
@pytest.mark.parametrize("refreshes", [True, False])
def test_the_real_window_keeps_the_limit_and_the_pace(display, tmp_path, monkeypatch, name, soa_s, least_s, refreshes):
    if refreshes:
        (tmp_path / "sitecustomize.py").write_text(f"GO = {str(tmp_path / 'go')!r}{REFRESHING}")
        monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    layout, count = build_layout(name), round(6 / soa_s)
    with closing(Window(describe_scene(layout, DisplaySettings()), layout.lit_fraction)) as window:
        assert window.frames.vsync == refreshes
        (tmp_path / "go").touch()
        window.play(1, TrialPlan((("A",), ("N",)) * count, window.now_s + 0.3, (soa_s,) * count))
        onsets_s = []
        while len(onsets_s) < count:
            onsets_s += [flash.onset_s for flash in wait_for(window.poll)]
    assert np.diff(onsets_s).min() >= least_s
    assert 0.995 < np.diff(onsets_s).mean() / soa_s < 1.1
