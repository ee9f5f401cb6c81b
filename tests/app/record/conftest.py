import shutil
from contextlib import ExitStack

import pytest

from app.record.clinic import Clinic
from app.record.patients import add_patient


@pytest.fixture
def laptop(filled_once, tmp_path):
    """Opens another laptop, on which P1 has been entered with these details, if any are given."""
    empty = filled_once("empty", lambda clinic: None)
    with ExitStack() as opened:

        def another(folder, like=empty, **details):
            clinic = opened.enter_context(Clinic(shutil.copytree(like, tmp_path / folder)))
            if details:
                add_patient(clinic, "P1", **details)
            return clinic

        yield another
