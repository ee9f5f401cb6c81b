"""Rewording a sentence changes no behaviour, and the marks for translation work."""

import ast
import re
from gettext import NullTranslations
from pathlib import Path

import pytest

from app.assessment.whole_record import patient_record
from app.record.deidentification import without_messages
from app.run.notices import About
from app.system import translation
from tests.helpers import hurried, prepared

ROOT = Path(__file__).parents[1]
SOURCES = [path for top in ("app", "paradigms", "reports") for path in (ROOT / top).rglob("*.py")]
CUTTING = {
    "startswith",
    "endswith",
    "removeprefix",
    "removesuffix",
    "partition",
    "rpartition",
    "split",
    "find",
    "index",
}
# The words of the language registry and of PulseAudio, a key of ours, and a note that is only kept from being doubled.
NOT_OUR_PROSE = ("(macrolanguage)", " 1ch ", "<group ", "_ONE_FIVE_NOTE not in", "Simple mixer", "output muted")
MARKS = {"_", "N_", "ngettext"}


def is_prose(node, sentences):
    if isinstance(node, ast.Call):
        return isinstance(node.func, ast.Name) and node.func.id in MARKS
    if isinstance(node, ast.Constant):
        return isinstance(node.value, str) and bool(re.search(r"[a-z]{2,} |( [a-z]{2,})", node.value))
    return getattr(node, "id", getattr(node, "attr", None)) in sentences


def sentence_names(trees):
    """The constants that hold a sentence."""
    assigned = (node for tree in trees for node in tree.body if isinstance(node, ast.Assign))
    texts = ((node.targets[0], ast.unparse(node.value)) for node in assigned if is_prose(node.value, ()))
    return {name.id for name, text in texts if isinstance(name, ast.Name) and text.count(" ") > 3}


def looks_into_prose(tree, sentences):
    """Searches within a sentence, and cuts of one."""
    for node in ast.walk(tree):
        searches = isinstance(node, ast.Compare) and isinstance(node.ops[0], ast.In | ast.NotIn)
        if searches and is_prose(node.left, sentences):
            yield ast.unparse(node)
        cuts = isinstance(node, ast.Call) and getattr(node.func, "attr", "") in CUTTING
        if cuts and node.args and is_prose(node.args[0], sentences):
            yield ast.unparse(node)


def test_the_search_for_looks_into_prose_can_find_one():
    tree = ast.parse('GONE = "The cap has come off."\nx = "is muted" in a or GONE in b or c.removeprefix("the ")')
    assert len(list(looks_into_prose(tree, sentence_names([tree])))) == 3


def test_no_code_looks_into_a_sentence_of_ours():
    trees = [ast.parse(path.read_text(encoding="utf-8")) for path in SOURCES]
    sentences = sentence_names(trees)
    found = [test for tree in trees for test in looks_into_prose(tree, sentences)]
    assert [test for test in found if not any(words in test for words in NOT_OUR_PROSE)] == []


def test_no_function_hides_the_mark_behind_a_throwaway_name():
    hidden = []
    for path in SOURCES:
        functions = (ast.FunctionDef, ast.AsyncFunctionDef, ast.Lambda)
        for function in (node for node in ast.walk(ast.parse(path.read_bytes())) if isinstance(node, functions)):
            names = [node for node in ast.walk(function) if isinstance(node, ast.Name) and node.id == "_"]
            takes_it = any(isinstance(node, ast.arg) and node.arg == "_" for node in ast.walk(function.args))
            binds_it = takes_it or any(isinstance(name.ctx, ast.Store) for name in names)
            if binds_it and any(isinstance(name.ctx, ast.Load) for name in names):
                hidden.append(f"{path.name}:{function.lineno}")
    assert hidden == []


class Reworded(NullTranslations):
    def gettext(self, message):
        return " ".join(["reworded", *re.findall(r"{.*?}", message)])


@pytest.mark.parametrize("catalogue", [NullTranslations(), Reworded()], ids=["as written", "reworded"])
def test_a_call_stays_private_and_a_missing_loudspeaker_is_known(calibrated, no_loudspeaker, monkeypatch, catalogue):
    monkeypatch.setattr(translation, "catalogue", catalogue)
    with prepared(calibrated, hurried("P1", "communication", text="[help]a", strength=3)) as run:
        about = [notice.about for notice in run.summary().notices]
        run.execute()
    record = patient_record(calibrated, "P1")
    of_the_call = [note for note in record["runs"][-1]["notes"] if re.search(r"\d\d:\d\d:\d\d", note["text"])]
    assert (About.ALARM_UNHEARD in about, len(of_the_call)) == (True, 2)
    assert not any(note in of_the_call for note in without_messages(record)["runs"][-1]["notes"])
