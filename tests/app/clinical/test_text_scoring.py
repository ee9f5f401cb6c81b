from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.assessment.runs.run_metrics import assisted_figures
from app.clinical.text_scoring import score_text
from app.writing.forecast import writing_speed
from paradigms.registry import build_layout


@pytest.mark.parametrize(
    ("written", "intended", "matched", "errors"),
    [
        ("HELLO WORLD TODAY", "HELLO WORLD TODAY", 17, 0),
        ("HXELLO WORLD TODAY", "HELLO WORLD TODAY", 17, 1),
        ("HLLO WORLD TODAY", "HELLO WORLD TODAY", 16, 1),
        ("HXLLO WORLD TODAZ", "HELLO WORLD TODAY", 15, 2),
        ("HELLO", "HELLO WORLD TODAY", 5, 12),
        ("KITTEN", "SITTING", 4, 3),
        ("BA", "AB", 1, 2),
        ("", "AB", 0, 2),
        ("AB", "", 0, 2),
        (["UP", "LEFT", "UP"], ["UP", "UP"], 2, 1),
    ],
)
def test_known_scores(written, intended, matched, errors):
    score = score_text(written, intended)
    assert (score.matched, score.errors) == (matched, errors)


def test_the_right_start_ends_at_the_first_error():
    assert [score_text(written, "ABC").before_first_error for written in ("XABC", "AXC", "AB", "ABCX")] == [0, 1, 2, 3]


def test_a_simulated_writer_with_no_control_writes_next_to_nothing(monkeypatch):
    def at_random(way, model, responder, task, rng):
        while not (task.done or task.hopeless):
            task.accept(str(rng.choice(way.layout.symbols)), 1.0)
        return 1.0

    monkeypatch.setattr(writing_speed, "write", at_random)
    writer = writing_speed.SimulatedWriter(None, SimpleNamespace(soa_s=0.2))
    totals = writer.copying(["THE QUICK BROWN FOX"] * 50, build_layout("rc"), 1, np.random.default_rng(0))
    assert totals.characters / totals.selections < 0.03


@cache
def every_alignment(written, intended):
    if not (written and intended):
        return {(len(written + intended), 0)}
    same = written[0] == intended[0]
    skipping = every_alignment(written[1:], intended) | every_alignment(written, intended[1:])
    paired = {(errors + (not same), matched + same) for errors, matched in every_alignment(written[1:], intended[1:])}
    return paired | {(errors + 1, matched) for errors, matched in skipping}


@given(st.text("ABC", max_size=7), st.text("ABC", max_size=7))
def test_no_alignment_is_better(written, intended):
    errors, matched = min(every_alignment(written, intended), key=lambda pair: (pair[0], -pair[1]))
    score = score_text(written, intended)
    assert (score.matched, score.errors) == (matched, errors)


def test_a_message_is_scored_by_its_best_alignment():
    """Taking the longest shared stretch first, NO, would leave two characters right."""
    made = [SimpleNamespace(choice=letter, label=None, active_s=8.0, iti_s=2.0) for letter in "NOAXBC"]
    assert assisted_figures(made, "ZZAYBWCNO", "rc")[1].correct_per_minute == pytest.approx(3)
