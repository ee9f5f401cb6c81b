import pytest

from app.assessment.runs.run_metrics import count_by_alignment, count_errors
from app.assessment.wording import counts_explained
from app.engine.task import CorrectedCopy


def symbols(text):
    return ["DEL" if c == "<" else c for c in text]


@pytest.mark.parametrize(
    ("choices", "targets", "terms"),
    [
        ("CAT", "CAT", (0, 3)),
        ("CX<AT", "CA<AT", (1, 4)),  # 1 − 1 / (3 + 1)
        ("CXY<<AT", "CA<<<AT", (2, 5)),
        ("C<CAT", "CACAT", (1, 4)),  # a wrong DEL, mended by retyping
    ],
)
def test_accuracy_terms_follow_equation_2(choices, targets, terms):
    task, asked = CorrectedCopy("CAT"), []
    for choice in symbols(choices):
        asked.append(task.intent)
        task.choices.append(choice)
    assert task.done
    assert asked == symbols(targets)
    assert count_errors(asked, task.choices) == terms


@pytest.mark.parametrize(
    ("choices", "terms"),
    [
        ("CX<ATS", (1, 5)),
        ("CXTS", (1, 4)),
        ("CXATS", (1, 5)),
        ("CTS", (1, 4)),
        ("XCATS", (1, 5)),
        ("CATSX", (1, 5)),
        ("CXAT<TS", (2, 6)),
        ("CA", (0, 2)),
    ],
)
def test_a_slip_in_free_spelling_is_one_error_whether_it_is_mended_or_left(choices, terms):
    assert count_by_alignment(symbols(choices), "CATS") == terms


def test_a_copy_run_says_how_its_counts_follow_from_its_rows():
    run = {"mode": "copy", "selections": [None] * 22, "errors": 4, "scored": 18}
    told = "22 selections, 4 of them wrong. Leaving out the 4 that only mended an error gives 14 of 18 right."
    assert (counts_explained(run), counts_explained(run | {"scored": 22})) == (told, "")
