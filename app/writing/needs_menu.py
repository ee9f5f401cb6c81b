"""The menu of needs: YES, NO, HELP and a patient's own, in their language."""

import re
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

from app.system import languages
from app.system.errors import UserError
from app.system.parsing import folded
from paradigms.communication import MENU_SIZE

MOST_OWN = MENU_SIZE - 3
NOT_A_NURSE_CALL = "HELP is no substitute for a nurse call."
NO_CALL_IN_A_PAUSE = "The patient cannot call for HELP during a pause: stay with them."


@dataclass(frozen=True)
class Needs:
    yes: str
    no: str
    help: str
    own: Sequence[str]
    urgent: Sequence[str]  # those that sound the alarm until somebody answers, as HELP does
    back: str

    @property
    def listed(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys((self.yes, self.no, self.help, *self.own)))

    def is_urgent(self, need: str) -> bool:
        return need == self.help or need in self.urgent

    def named(self, name: str) -> str:
        """The need of that name, as the menu writes it. YES, NO and HELP also go by their English names."""
        known = {"yes": self.yes, "no": self.no, "help": self.help} | {folded(need): need for need in self.listed}
        if (key := folded(" ".join(name.split()))) not in known:
            raise UserError(f"There is no need [{name}]: choose from {', '.join(self.listed)}.")
        return known[key]


@cache
def _shipped() -> dict[str, Needs]:
    tables = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
    return {language: Needs(**table) for language, table in tables.items()}


def is_urgent_by_default(need: str) -> bool:
    """Whether it has a word such as SUCTION or PAIN, in any language that is shipped. So CHEST PAIN is urgent too."""
    urgent_words = {folded(word) for needs in _shipped().values() for word in needs.urgent}
    return not urgent_words.isdisjoint(re.findall(r"\w+", folded(need)))


def needs_in(language: str, own: Sequence[str] = (), marks: Mapping[str, bool] = {}) -> Needs:
    """A language that is not shipped gets English: see `menu_notice`. `own` takes the place of the usual ones.

    `marks` says of a need whether it is urgent, where a therapist has decided that.
    """
    usual = _shipped().get(languages.code_of(language), _shipped()[languages.ENGLISH])
    own = own or usual.own
    return replace(usual, own=own, urgent=[need for need in own if marks.get(need, is_urgent_by_default(need))])


def menu_notice(language: str) -> str | None:
    """What to tell the therapist if the patient gets the English menu for want of their own."""
    if languages.code_of(language) in _shipped():
        return languages.notice_for(language)
    return (
        f"There is no menu of needs in {languages.name_of(language)}, so YES, NO and HELP are in English: "
        "explain them to the patient, and give their own needs in their language."
    )
