"""Rewording any sentence changes nothing but the words."""

import random
import re
from gettext import NullTranslations

from app.assessment.findings import answer_wording, finding_wording
from app.assessment.findings.finding import finding_for
from app.assessment.guide import step_wording
from app.assessment.guide.agenda import agenda
from app.assessment.guide.visit_guide import plan
from app.system import translation
from app.tui.visit import plan_rows
from tests.app.assessment.made_up import any_record


class Reworded(NullTranslations):
    """It keeps a sentence's places, and none of its words."""

    def gettext(self, message):
        return " ".join(["¶", *re.findall(r"\{.*?\}", message)])

    def ngettext(self, singular, plural, count):
        return self.gettext(plural)


def values_and_words(record):
    finding, rows = finding_for(record), agenda(record)
    told, answer = finding_wording.as_json(finding), answer_wording.as_json(record, finding)
    speeds = [{**speed, "name": ""} for speed in told["speeds"]]
    values = (plan(record), rows, finding, answer["level"], answer["rank"], {**told["next"], "title": ""}, speeds)
    words = [told["headline"], told["how_sure"], told["next"]["title"], answer["short"], *answer["sentences"]]
    words += [sentence for key in ("seen", "how_fast", "what_next", "cautions") for sentence in told[key]]
    words += [text for row in rows for text in (step_wording.heading(row.step), plan_rows.explanation(row))]
    return values, words


def test_the_guide_and_the_finding_do_not_depend_on_their_words(monkeypatch):
    chance = random.Random(29)
    records = [any_record(chance) for _ in range(300)]
    in_english = [values_and_words(record) for record in records]
    monkeypatch.setattr(translation, "catalogue", Reworded())
    for record, (values, _) in zip(records, in_english, strict=True):
        same_values, words = values_and_words(record)
        assert same_values == values
        assert [sentence for sentence in words if "¶" not in sentence] == []
