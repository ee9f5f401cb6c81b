"""The columns of a list of patients as they really come: headers in six languages, a name in parts, and the sex."""

import re
from collections.abc import Iterable, Mapping

from app.clinical.record_fields import SEX
from app.system.parsing import folded

NAME_PARTS = ("first_name", "middle_name", "last_name")
# field: a pattern for its header, once that is in small letters and digits alone
HEADERS = {
    "name": "(full|patient)?name|(nome|nombre|nom)(complet[oa]?)?|nome(do)?(doente|paciente|utente)",
    "first_name": "(patient)?(first|given|fore|f)(names?)|first|given|prenoms?|vorname|nomeproprio|primeironome",
    "middle_name": "middle(names?)?|segundonombre",
    "last_name": "(patient)?(last|family|sur|l)name|last|family|nomdefamille|(nach|familien)name|apell?idos?|sobrenome"
    "|cognome",
    "born": "(born|dob|birthdate|birthday|dateofbirth|(datade|fechade)?nas?cimi?ento|datedenaissance|geburtsdatum"
    "|datadinascita)([dmyajt]{6,8})?",
    "sex": r"(patient|birth)?(sex[oe]?|sexatbirth|gender|gener[oe]|genre|geschlecht|sesso)([a-z]*\d\w*|mf|fm)?",
    "diagnosis": "diagnosis|diagnostico?|diagnose|diagnosi",
}
_LEGEND = (r"(?P<number>\d)\s*[=:]\s*(?P<word>[a-z]+)", r"(?P<word>[a-z]+)\s*[=:]\s*(?P<number>\d)")
_MEN_BESIDE_M = {"h", "v", "homem", "hombre", "varon"}  # where M stands for mulher or mujer


def whole_name(texts: Mapping[str, str]) -> str:
    """Beside a column of first or last names alone, one that is headed Name, Nome or Nom holds the other part."""
    name, first, middle, last = (texts.get(field, "") for field in ("name", *NAME_PARTS))
    has_both_parts = "first_name" in texts and "last_name" in texts
    if name and (has_both_parts or _words(f"{first} {last}") <= _words(name)):
        return name
    return " ".join(filter(None, (first or name, middle, last or (name if first else ""))))


def _words(name: str) -> set[str]:
    return set(re.findall(r"\w+", folded(name)))


class SexColumn:
    """Reads a column's values in the light of its header and of one another."""

    def __init__(self, heading: str, cells: Iterable[str]) -> None:
        heading, seen = folded(heading), set(map(folded, cells))
        legends = ({found["number"]: found["word"] for found in re.finditer(form, heading)} for form in _LEGEND)
        self._legend = max(legends, key=len)  # as in "Sex (1=M, 2=F)"
        seen |= set(self._legend.values())
        has_female_letter, has_other_male = bool(seen & {"f", "w"}), bool(seen & _MEN_BESIDE_M)
        self._m: str | None = "male"
        if has_other_male:
            self._m = None if has_female_letter else "female"
        elif heading.startswith(("sexo", "genero")) and not has_female_letter:
            self._m = None

    def read(self, text: str) -> str | None:
        """None if it is not plain. A number alone never is: 1 is a man in one list, and a woman in the next."""
        word = re.sub(r"^\d+\W+(?=[a-z])|\.$", "", folded(text))  # as in "1 - Male" and "Fem."
        word = self._legend.get(word, word)
        return self._m if word == "m" else SEX.choice_named(word)
