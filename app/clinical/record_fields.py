"""What can be entered in the clinical record. The TUI's forms, the CLI's options and the import all read this."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial
from typing import Any

from app.clinical import alsfrs, dates
from app.system import languages, parsing
from app.system.errors import UserError

Entered = str | int | float | date | None

_SPELLINGS = {  # in the six languages of the patient's screen, without accents
    "female": ("f", "w", "fem", "woman", "girl", "feminino", "mulher", "femenino", "mujer", "feminin", "femme",
               "weiblich", "frau", "femminile", "femmina", "donna"),
    "male": ("m", "h", "v", "masc", "man", "boy", "masculino", "homem", "hombre", "varon", "masculin", "homme",
             "mannlich", "maennlich", "mann", "maschile", "maschio", "uomo"),
    "other": ("x", "o", "non binary", "nonbinary", "intersex", "outro", "otro", "autre", "divers", "altro"),
    "yes": ("y", "true", "sim", "si", "oui", "ja"),
    "no": ("n", "false", "nao", "non", "nein"),
    "unknown": ("u", "n/a", "na", "?", "desconhecido", "desconocido", "inconnu", "unbekannt", "sconosciuto"),
    **{numeral: (str(level),) for level, numeral in enumerate(("I", "II", "III", "IV", "V"), 1)},
}  # fmt: skip


@dataclass(frozen=True)
class Entry:
    name: str
    label: str
    hint: str = ""
    choices: tuple[str, ...] = ()  # the first is what a blank means
    parse: Callable[[str], Entered] | None = None
    blank: Callable[[], Entered] = lambda: None  # what a blank means where there is a `parse`

    def read(self, text: str) -> Any:
        text = parsing.within_limit(parsing.clean(text), self.label)
        if self.choices:
            if (choice := self.choice_named(text)) is not None:
                return choice
            raise UserError(f"{self.label} is {text!r}: choose from {', '.join(filter(None, self.choices))}.")
        if self.parse:
            return self.parse(text) if text else self.blank()
        return text

    def choice_named(self, text: str) -> str | None:
        key = parsing.folded(text).replace("-", " ")
        return next((each for each in self.choices if key in ("", each.casefold(), *_SPELLINGS.get(each, ()))), None)


def read_entries(entries: Sequence[Entry], texts: Mapping[str, str], *, only_given: bool = False) -> dict[str, Entered]:
    return {e.name: e.read(texts.get(e.name, "")) for e in entries if e.name in texts or not only_given}


def patient_code(text: str) -> str:
    code = parsing.clean(text)
    if not any(map(str.isalnum, code)) or not code.isprintable() or len(code) > 40:
        raise UserError("The code must be up to 40 characters with a letter or digit, such as P001.")
    return code


def _whole(name: str, label: str, most: int, hint: str = "") -> Entry:
    return Entry(name, label, hint, parse=partial(parsing.whole, what=label, low=0, high=most))


def _seconds(text: str) -> float | None:
    if clock := re.fullmatch(r"(\d{1,3}):([0-5]\d(?:[.,]\d+)?)", text):
        text = f"{60 * int(clock[1]) + float(clock[2].replace(',', '.')):g}"
    return parsing.number(text, "Seconds taken", 0.1, 36_000)


_ASKED = ("unknown", "no", "yes")
_SENSE = ("unknown", "normal", "impaired", "absent")
_LEVELS = ("", "I", "II", "III", "IV", "V")
_WHEN = "2019-03-14, 2019-03, 2019, '7 years ago', 'before 1990' or perinatal."
DAY = Entry("day", "Date", "Blank for today.", parse=dates.full_date, blank=date.today)
LANGUAGE = Entry(
    "language",
    "Language",
    "A name or code, such as Portuguese or pt-BR. Blank for English.",
    parse=languages.require_tag,
    blank=lambda: "",
)
SEX = Entry("sex", "Sex", choices=("unknown", "female", "male", "other"))

PATIENT = (
    Entry("name", "Name"),
    Entry("born", "Birth date", "1960-04-23, a year alone, or an age such as '67 years'.", parse=dates.partial_date),
    SEX,
    LANGUAGE,
    Entry("consent", "Consent given", choices=_ASKED),
    Entry("consent_date", "Date of consent", parse=dates.full_date),
    Entry("signs", "Main signs"),
    Entry("movement", "Remaining movement"),
    Entry("devices", "Assistive devices"),
    Entry("seizures", "Seizure history", "Any seizure or photosensitivity.", _ASKED),
    Entry("vision", "Vision", "With their glasses. Absent: cannot make out one large letter.", _SENSE),
    Entry("eye_movement", "Eye movement", "Their gaze. Absent: cannot aim their eyes and hold them there.", _SENSE),
    Entry("hearing", "Hearing", "With their hearing aid. Absent: cannot tell a spoken yes from no.", _SENSE),
    Entry("aphasia", "Aphasia", choices=_ASKED),
    Entry(
        "learn_words",
        "May learn their words",
        "Only if the patient agrees. The words come from their messages.",
        _ASKED,
    ),
    Entry("notes", "Notes"),
)
CONCLUSION = Entry(
    "conclusion", "Your conclusion", "Printed above your signature, and kept. Blank leaves room to write by hand."
)
DIAGNOSIS = (
    Entry("label", "Diagnosis", "A name, an abbreviation such as ALS, an ICD-10 code, or free text."),
    Entry("icd", "Code", "Left blank, a common diagnosis gets its usual code."),
    Entry("system", "Code system", "Blank for WHO ICD-10."),
    Entry("onset", "First symptoms", _WHEN, parse=dates.onset_date),
    Entry("diagnosed", "Diagnosed", _WHEN, parse=dates.onset_date),
    Entry("onset_site", "ALS onset site", choices=("", "bulbar", "spinal", "respiratory")),
    Entry("gmfcs", "GMFCS level", choices=_LEVELS),
    Entry("cfcs", "CFCS level", choices=_LEVELS),
    Entry("notes", "Notes"),
)
TOTAL = _whole("total", "Total", 48, "Out of 48.")
ALSFRS = (DAY, *(_whole(item, f"Item {item[1:]}", 4, name) for item, (name, _) in alsfrs.ITEMS.items()), TOTAL)
DEVICE_KINDS = (
    "scanning switch",
    "head tracker",
    "head pointer",
    "foot mouse",
    "keyboard grid",
    "eye tracker",
    "other",
)
DEVICE = (
    Entry("kind", "Device", choices=DEVICE_KINDS),
    DAY,
    Entry("text", "Text to write", "Speeds are compared only on the same text, so use the speller's."),
    Entry(
        "prediction",
        "With its own prediction",
        "Yes: the device as they use it every day, even if it predicts nothing. No: letter by letter.",
        _ASKED,
    ),
    _whole("characters", "Characters written", 10_000, "Spaces count. Blank takes the length of the text."),
    Entry("seconds", "Seconds taken", "For the whole sentence: 190, or 3:10.", parse=_seconds),
    _whole("errors", "Errors", 10_000, "Wrong characters left in the text. Blank if not counted."),
    Entry(
        "spm",
        "Or characters a minute",
        "Only if nothing but the speed is known. 0 counts as a speed.",
        parse=partial(parsing.number, what="Characters a minute", low=0, high=2_000),
    ),
    Entry("notes", "Notes"),
)
ANSWERED_BY = Entry("answered_by", "Who answers", choices=("patient", "helped by a relative", "helped by a therapist"))
