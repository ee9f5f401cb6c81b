from datetime import date

import pytest

from app.clinical import dates
from app.system.errors import UserError


@pytest.mark.parametrize(
    "text",
    [
        "2021-04-23", "2021/4/23", "20210423", "23/04/2021", "4/23/21", "23.04.2021", "23-Apr-21", "April 23rd, 2021",
        "Friday, 23 April 2021", "23 de abril de 2021", "2021-04-23T10:00:00Z", "4/23/2021 12:00 AM", "44309",
    ],
)  # fmt: skip
def test_spellings_of_one_day(text):
    assert dates.full_date(text) == date(2021, 4, 23)


@pytest.mark.parametrize(
    ("text", "message"), [("03/04/2021", "day first"), ("2021-02-30", "not a date"), ("2999-01-01", "future")]
)
def test_dates_that_are_not_taken(text, message):
    with pytest.raises(UserError, match=message):
        dates.full_date(text)


def test_partial_dates():
    entered = ("2019", "March 2019", "3/2019", "Posnatal", "before 1990", "7 years ago")
    stored = ["2019", "2019-03", "2019-03", "postnatal", "before 1990", str(date.today().year - 7)]
    assert [dates.onset_date(text) for text in entered] == stored
    assert [dates.age("1960-04-23", date(2020, 4, day)) for day in (22, 23)] == ["59", "60"]
