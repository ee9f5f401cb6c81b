import pytest

from app.clinical.questionnaires import parse_instrument, shipped_instruments
from app.system.errors import UserError

SHIPPED = {instrument.key: instrument for instrument in shipped_instruments()}


def scored(key, answers):
    instrument = SHIPPED[key]
    return instrument.scored({i.id: i.read(str(a)) for i, a in zip(instrument.items, answers, strict=False)})


@pytest.mark.parametrize(
    ("answers", "score"), [([5, 1] * 5, 100), ([1, 5] * 5, 0), ([4, 2, 5, 1, 3, 2, 4, 3, 4, 1], 77.5), ([3] * 9, None)]
)
def test_sus(answers, score):
    assert scored("sus", answers) == {"SUS": score}


def test_tlx_is_weighted_only_once_every_pair_is_answered():
    ratings = [90, 10, 50, 30, 70, 20]
    assert scored("nasa-tlx", [*ratings, *[1] * 14]) == {"raw": 45, "weighted": None}
    # The first of each pair wins: 5, 4, 3, 2, 1 and 0 times.
    assert scored("nasa-tlx", [*ratings, *[1] * 15])["weighted"] == pytest.approx((450 + 40 + 150 + 60 + 70) / 15)


def test_quest_and_vas():
    assert scored("quest", [5] * 4 + [3] * 4 + [1] * 4) == {"device": 4, "services": 1, "total": 3}
    assert scored("vas", ["7,5", 0]) == {"fatigue": 7.5, "satisfaction": 0, "motivation": None, "pain": None}


@pytest.mark.parametrize(("key", "answer"), [("sus", 0), ("sus", 2.5), ("vas", 10.1), ("comparison", "both")])
def test_an_answer_off_the_scale_is_refused(key, answer):
    with pytest.raises(UserError, match="The answer to"):
        scored(key, [answer])


@pytest.mark.parametrize(
    "source", ["key = ", 'key = "a"\ntitle = "A"', 'key="a"\ntitle="A"\nitems=[{id=1,text="?",range=[5,1]}]']
)
def test_a_bad_definition_is_explained(source):
    with pytest.raises(UserError, match="not valid"):
        parse_instrument(source)
