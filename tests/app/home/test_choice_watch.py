"""When a patient counts as unable to choose. In these scripts `.` is a trial that selected nothing, `z` one after which
the speller rested by itself, `W` the patient waking it, `A` an answer to a call, and any other letter a selection."""

from types import SimpleNamespace

import pytest

from app.engine import events
from app.home.day import choice_watch
from app.home.day.choice_watch import ChoiceWatch
from paradigms.keys import DOZE
from paradigms.layout import WAKE


def watched(script, failing=False, typed=""):
    watch = ChoiceWatch()
    watch.start_afresh(failing)
    for step in script.replace(" ", ""):
        if step == "A":
            watch.somebody_came()
        elif step not in "W":
            watch.hear(events.Prompted("", typed, None, {}))
        choice = {".": None, "z": None, "W": WAKE, "A": WAKE}.get(step, step)
        watch.hear(events.Selected(1, None, choice, DOZE if step == "z" else None, None, 1, 0, 1, 1))
    return watch


@pytest.mark.parametrize(
    ("script", "failing"),
    [
        ("hello ..z", False),
        ("..z W ..z", False),
        ("..z W ..z W ..z", True),
        ("W ..z W hi ..z W ..z", False),
        ("W h ..z W i ..z W j ..z W k ..z", False),
        ("A ..z A ..z A ..z A ..z", False),
        ("h. e.l .l o. t. h. e. r. e", False),
        ("hello ..z W ..h ..z W ..z", True),
    ],
)
def test_only_trying_in_vain_counts(script, failing):
    assert watched(script).failing == failing


@pytest.mark.parametrize(("script", "failing"), [("..z", True), (".h. .i. .j. .k. l", True), ("he.llo", False)])
def test_it_lasts_until_they_are_seen_to_choose(script, failing):
    assert watched(script, failing=True).failing == failing


@pytest.mark.parametrize(("typed", "noted"), [("", False), ("I am co", True)])
def test_a_message_that_is_left_half_written_is_mentioned_after_a_while(monkeypatch, typed, noted):
    clock = SimpleNamespace(now_s=0, monotonic=lambda: clock.now_s)
    monkeypatch.setattr(choice_watch, "time", clock)
    watch = watched("h..z", typed=typed)
    assert not watch.dozed_in_mid_message
    clock.now_s = 301
    assert watch.dozed_in_mid_message == noted
    watch.hear(events.Prompted("", typed, None, {}))
    assert not watch.dozed_in_mid_message
