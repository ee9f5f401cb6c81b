"""What a trial showed is kept for the next try at the same place in the message."""

import pytest

from app.decoding.stopping import Leaning
from app.writing.conversation import Conversation
from app.writing.predictor_setup import predictor_for
from paradigms.registry import build_layout

LAYOUT = build_layout("rc", talking=True, words=True)


@pytest.fixture
def task():
    return Conversation(predictor_for(LAYOUT, ("prior", "completion"), "en"))


def choose(task, choice, attending=1.0, **posterior):
    task.leans(Leaning(dict.fromkeys(LAYOUT.symbols, 0.0) | (posterior or {choice: 1.0}), attending))
    task.accept(choice, 0.97 if choice else None)


def test_a_trial_that_selects_nothing_leaves_its_leader_ahead_unless_they_looked_away(task):
    usual = task.prior()
    choose(task, None, attending=0.0, Z=0.7, X=0.3)
    assert task.prior() == pytest.approx(usual)
    choose(task, None, Z=0.7, X=0.3)
    assert 0.5 < task.prior()["Z"] < 0.7
    assert all(task.prior()[cell] >= 0.14 * chance for cell, chance in usual.items())
    assert task.prior()["NEEDS"] >= 0.01


def test_after_an_undo_the_runner_up_leads_and_the_undone_cell_stays_in_reach(task):
    choose(task, "Q", Q=0.92, K=0.07, J=0.01)
    assert task.prior()["K"] < 0.05
    choose(task, "DEL")
    assert task.prior()["K"] > 0.5 and 0.05 < task.prior()["Q"] < 0.15


def test_undoing_a_sure_selection_is_taken_for_a_change_of_mind(task):
    choose(task, "Q", Q=0.9995, K=0.0005)
    choose(task, "DEL")
    assert task.prior()["K"] < 0.05


@pytest.mark.parametrize("then", [["A"], ["NEEDS", None], ["PAUSE", "PAUSE", "PAUSE", "PAUSE"]])
def test_nothing_is_kept_once_they_have_gone_on_to_something_else(task, then):
    choose(task, None, Z=1.0)
    for choice in then:
        task.accept(choice, 0.97)
    assert task.prior()["Z"] < 0.02


def test_a_selection_that_the_therapist_takes_back_leaves_nothing(task):
    usual = task.prior()
    choose(task, "Q", Q=0.9, K=0.1)
    task.take_back()
    assert task.prior() == usual
