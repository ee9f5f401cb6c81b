"""Earlier releases stored a language's name, where this one stores its tag."""

import pytest

from app.record.merge.conflicts import list_conflicts
from app.system import languages
from tests.app.record.laptops import record, send
from tests.helpers import store_language


@pytest.mark.parametrize(("stored", "options"), [("Portuguese", []), ("German", ["German", "Portuguese"])])
def test_only_another_language_is_a_conflict(laptop, stored, options):
    here, there = laptop("here", language="pt"), laptop("there", name="Ana")
    store_language(there, "P1", stored)
    send(there, here)
    send(here, there)
    for clinic in (here, there):
        assert sorted(option["text"] for each in list_conflicts(clinic) for option in each["options"]) == options
    assert languages.same_language(record(here)["language"], record(there)["language"])
