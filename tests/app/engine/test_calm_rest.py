"""The test that ends a calm rest, and the draft that outlasts a run."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.decoding.evidence import Evidence
from app.decoding.model import Model
from app.decoding.preprocessing import ChainSettings
from app.engine.calm_rest import SOA_S, CalmRest, RestRule
from app.writing.all_day import AllDayConversation, packed, unpacked
from app.writing.message_draft import drafts
from app.writing.prediction import Predictor
from paradigms.layout import CALL, DELETE, PAUSE, REST_CELLS, WAKE
from paradigms.registry import build_layout

LAYOUT = build_layout("rc", talking=True)
MODEL = Model("auto", {}, ChainSettings(), spread=1.5)


def rest(score, hours, seed=0):
    """The (seconds, cell) of each selection. `score(rng, cells)` gives each flash's score."""
    rng, seconds, made = np.random.default_rng(seed), 0.0, []
    calm = CalmRest(LAYOUT, rng)
    while seconds < 3600 * hours:
        groups, evidence = calm.plan(0).groups, Evidence(MODEL, REST_CELLS)
        evidence.add_scores(groups, score(rng, np.array([cell for (cell,) in groups])))
        decision = calm.rule.decide(evidence, 2, len(groups))
        seconds += decision.epochs * SOA_S
        if not calm.goes_on_after(evidence, decision):
            made.append((seconds, decision.symbol))
    return made


@pytest.mark.parametrize(
    "score",
    [
        lambda rng, cells: rng.normal(-1.1, 1.5, len(cells)),
        lambda rng, cells: 5 + np.cumsum(rng.normal(0, 2, len(cells))),
        lambda rng, cells: 20 * rng.standard_cauchy(len(cells)),
        lambda rng, cells: np.resize([6.0, -6.0], len(cells)),
    ],
    ids=["as calibrated", "drifting", "artefacts", "in step with the flashes"],
)
def test_hours_of_anything_but_attention_seldom_select(score):
    made = [cell for _, cell in rest(score, 30)]
    assert made.count(WAKE) <= 3 and CALL not in made


@pytest.mark.parametrize("cell", REST_CELLS)
@pytest.mark.parametrize(("response", "within_s"), [(2.25, 60), (1.3, 240)])
def test_attention_selects_its_own_cell_even_across_trials(cell, response, within_s):
    made = rest(lambda rng, cells: rng.normal(-1.1, 1.5, len(cells)) + response * (cells == cell), 1)
    assert {chosen for _, chosen in made} == {cell} and 3600 / len(made) < within_s


def test_the_statistic_follows_its_recursion():
    evidence = Evidence(MODEL, REST_CELLS)
    evidence.add_scores([(WAKE,), (CALL,), (), (WAKE,), (CALL,), (WAKE,)], np.array([90, 0, 0, 90, 0, 90]))
    statistics, ends = RestRule(carried=(3, 7)).statistics(evidence, 6)
    assert ends.tolist() == [2, 6]  # The second pair lost an epoch.
    assert statistics.ravel() == pytest.approx([4 * 1.9, 8 * 0.1, (4 * 1.9 + 1) * 1.9, (8 * 0.1 + 1) * 0.1])


@pytest.mark.parametrize("way_in", [[PAUSE, PAUSE], [None] * 3, ["NEEDS", None, None, None], ["123", None, None, None]])
def test_a_rest_hides_the_message_and_leaves_only_waking_and_help(way_in):
    task = AllDayConversation(Predictor(LAYOUT))
    for choice in ["H", "I", None, None, "SPC", *way_in]:
        assert not task.rests_calmly
        task.accept(choice, 0.9)
    assert task.labels() == {WAKE: "WAKE", CALL: "HELP"} and task.urgent_need(CALL).urgent
    notice, typed = task.lines("rc", False)
    assert notice.startswith("Resting") and not typed
    task.accept(CALL, None)
    assert task.rests_calmly
    task.accept(WAKE, None)
    assert (task.lines("rc", False)[1], task.labels().get("A")) == ("Hi ", None)


@given(st.lists(st.sampled_from([("A", None), (".", None), ("SAY", None), (DELETE, None), ("B", "<capital>")])))
def test_a_draft_and_its_undo_pass_to_the_next_run(selections):
    draft = drafts(selections)[-1]
    carried = unpacked(packed(draft))
    for _ in range(5):
        assert replace(carried, before=None) == replace(draft.with_last_message_only(), before=None)
        carried, draft = carried.after(DELETE, None), draft.after(DELETE, None)
