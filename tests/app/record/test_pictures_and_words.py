"""A family's picture, and a forgotten word, between laptops."""

import pytest
from sqlalchemy import select

from app.record import vocabulary
from app.record.backup.erasure import erase_patient
from app.record.display_settings import save_settings
from app.record.merge.conflicts import list_conflicts, settle
from db.tables import Picture
from paradigms.settings import DisplaySettings
from tests.app.record.laptops import send


def show(clinic, picture=None, **settings):
    flash = "picture" if picture else "plain"
    save_settings(clinic, clinic.patient("P1"), "rc", DisplaySettings(flash=flash, **settings), picture)


def kept(clinic):
    with clinic.store.reading() as session:
        return list(session.scalars(select(Picture.png)))


@pytest.fixture
def pair(laptop):
    a, b = laptop("a", learn_words="yes"), laptop("b")
    send(a, b)
    return a, b


def test_a_picture_travels_with_the_patient_and_is_erased_with_them(pair):
    a, b = pair
    show(a, "the first picture")
    show(b, "the later picture")
    send(b, a)
    send(a, b)
    assert kept(a) == kept(b) == ["the later picture"]
    erase_patient(a, "P1")
    assert b"later picture" not in b"".join(path.read_bytes() for path in a.folder.glob("clinic.db*"))


def test_a_merge_brings_back_no_picture_that_is_out_of_use(pair):
    a, b = pair
    show(a, "first")
    send(a, b)
    show(a)
    show(b, "second")
    send(b, a)
    send(a, b)
    assert kept(a) == kept(b) == []


@pytest.mark.parametrize(("flash", "left"), [("picture", ["first"]), (None, [])])
def test_a_picture_waits_for_a_conflict_to_be_settled(pair, flash, left):
    a, b = pair
    show(a)
    send(a, b)
    show(a, "first")
    show(b, iti_s=4)
    send(b, a)
    assert kept(a) == ["first"]
    (conflict,) = list_conflicts(a)
    settle(a, conflict["id"], 1 + [option["value"].get("flash") for option in conflict["options"]].index(flash))
    assert kept(a) == left


def test_forgotten_words_stay_forgotten_until_they_are_written_again(pair):
    a, b = pair
    vocabulary.learn(a, a.patient("P1"), ["my glassses plaese", "glassses"])
    send(a, b)
    vocabulary.learn(b, b.patient("P1"), ["clean glassses"])
    vocabulary.forget_word(a, a.patient("P1"), "glassses")
    vocabulary.forget_word(b, b.patient("P1"), "plaese")
    send(b, a)
    send(a, b)
    for clinic in pair:
        assert sorted(vocabulary.own_language(clinic, clinic.patient("P1")).sentences) == ["CLEAN", "MY"]
    vocabulary.learn(b, b.patient("P1"), ["glassses"])
    send(b, a)
    assert vocabulary.words_of(a, a.patient("P1")) == {"MY": 1, "CLEAN": 1, "GLASSSES": 1}
