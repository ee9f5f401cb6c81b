import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests import parallel

HERE = Path(__file__).parent
SAMPLE = """
import pytest

def helper(): return lambda: Ward
@pytest.fixture
def amplifier(): helper()

@pytest.mark.real_time
def test_marked(): pass
def test_through_a_helper(): helper()
def test_through_a_fixture(amplifier): pass
def test_cheap(): pass
def test_costly(): hurried
def test_costly_too(): hurried
@pytest.mark.lasts(20)
def test_slow(): pass
"""


@pytest.mark.parametrize(
    ("part", "chosen"),
    [
        ("real-time", ["marked", "through_a_helper", "through_a_fixture"]),
        ("computing", ["slow", "cheap", "costly", "costly_too"]),
        ("quick", ["cheap", "costly"]),
    ],
)
def test_each_part_has_its_tests_with_the_longest_first(tmp_path, part, chosen):
    (tmp_path / "test_it.py").write_text(SAMPLE)
    command = [sys.executable, "-m", "pytest", "-p", "tests.parallel", "--part", part, "--collect-only", "-q"]
    listed = subprocess.check_output([*command, "--rootdir", tmp_path, tmp_path], cwd=HERE.parent, text=True)
    assert re.findall(r"::test_(\w+)", listed) == chosen


def test_the_names_that_sort_the_tests_are_all_still_in_use():
    """A helper that was renamed would silently move its tests to another part."""
    sources = [path.read_text("utf-8") for path in HERE.rglob("*.py") if not path.stem.endswith("parallel")]
    in_use = set(re.findall(r"\w+", "\n".join(sources)))
    assert (parallel.IN_REAL_TIME | parallel.NEVER_QUICK | parallel.COSTLY) - in_use == set()
