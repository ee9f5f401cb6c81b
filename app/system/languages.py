"""Turns any name of a language into its BCP 47 tag, and changes the case of a text by that language's rules.

What a user enters goes through `require_tag`, and the record stores the tag. Releases up to 0.2.0 stored whatever was
typed, so every other function here takes any text for a language. Blank means English.

The commoner languages are listed in `languages.toml`. `langcodes` and its copy of the IANA subtag registry take about
0.1 s to load, and so are loaded only for what that file does not settle.
"""

import re
import tomllib
import unicodedata
from collections.abc import Collection
from functools import cache, lru_cache
from pathlib import Path

from app.system.errors import UserError
from app.system.parsing import clean, folded

ENGLISH = "en"
_LONGEST_NAME = 80
_LOCALE_ENDING = re.compile(r"(\.[\w-]+)?(@\w+)?$")  # as in de_DE.UTF-8@euro
_LINKING_WORD = re.compile("^d[aeou] ")  # as in "português do Brasil"
_SHORTER_NAMES = {  # than the registry's
    "Hans": "Simplified",
    "Hant": "Traditional",
    "419": "Latin America",
    "KR": "South Korea",
    "TW": "Taiwan",
}
_WITH_DOTLESS_I = ("tr", "az")
_ACUTE, _DIAERESIS = "\u0301", "\u0308"


def _key(name: str) -> str:
    """The form in which names are compared: without case, accents or punctuation."""
    return " ".join(re.sub(r"[-_,/()\[\]]", " ", folded(name)).split())


@cache
def _table() -> dict[str, dict[str, list[str]]]:
    return tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))


@cache
def _listed(section: str) -> dict[str, str]:
    """The tag or subtag for each name in a section of `languages.toml`."""
    return {_key(name): tag for tag, names in _table()[section].items() for name in names}


@cache
def _registry() -> dict[str, list[str]]:
    """The English names of each language, script and region, by subtag. Only a language's is in small letters."""
    from langcodes.registry_parser import parse_registry

    return {
        entry["Subtag"]: [name.removesuffix(" (macrolanguage)") for name in entry["Description"]]
        for entry in parse_registry()  # type: ignore[no-untyped-call]
        if entry["Type"] in ("language", "script", "region")
        # The other scopes are families of languages, and codes such as "undetermined".
        and entry.get("Scope", "macrolanguage") == "macrolanguage"
    }


@cache
def _registered_languages() -> dict[str, str]:
    """The code for each name. Of two languages with one name, the first in the registry gets it."""
    return {_key(name): code for code, names in reversed(_registry().items()) if code.islower() for name in names}


@cache
def _registered_qualifiers() -> dict[str, str]:
    """The subtag for each name or subtag of a script or region."""
    return {_key(name): tag for tag, names in _registry().items() if not tag.islower() for name in (tag, *names)}


def _english_name(subtag: str) -> str:
    if listed := _table()["languages"].get(subtag):
        return listed[0]
    return _SHORTER_NAMES.get(subtag) or _registry()[subtag][0].partition(" (")[0]


def _standard(tag: str) -> str | None:
    """The usual form of a tag or three-letter code, with only its language, script and region. None if it is none."""
    from langcodes import Language, standardize_tag

    try:
        parts = Language.get(standardize_tag(tag, macro=True))
    except ValueError:
        return None
    # Voices and word lists file written Norwegian under Bokmål.
    code = "nb" if parts.language == "no" else parts.language
    found = [subtag for subtag in (code, parts.script, parts.territory) if subtag]
    if not code or parts.extlangs or not parts.is_valid() or not all(subtag in _registry() for subtag in found):
        return None
    return "-".join(found)


def _by_name(name: str) -> str | None:
    if listed := _listed("languages").get(name):
        return listed
    registered = _registered_languages().get(name)
    return _standard(registered) if registered else None


def _qualifier(name: str) -> str | None:
    name = _LINKING_WORD.sub("", name)
    return _listed("qualifiers").get(name) or _registered_qualifiers().get(name)


def _by_qualified_name(name: str) -> str | None:
    """For a name with a region or script on either side: "Brazilian Portuguese", "Portuguese (Brazil)"."""
    words = name.split()
    for cut in range(1, len(words)):
        first, last = " ".join(words[:cut]), " ".join(words[cut:])
        # Two letters in front are no name, or "no English" would be Norway's English and "en, fr" one language.
        if len(first) <= 2 and first not in ("us", "uk"):
            continue
        for language, qualifier in ((first, last), (last, first)):
            if (tag := _by_name(language)) and (subtag := _qualifier(qualifier)):
                return _standard(f"{tag}-{subtag}")
    return None


@lru_cache(maxsize=256)
def find_tag(language: str) -> str | None:
    """The tag for a name, tag, three-letter code or locale, such as `pt-BR`. None if it names no language."""
    if not clean(language):
        return ENGLISH
    if len(language) > _LONGEST_NAME:
        return None
    typed = _LOCALE_ENDING.sub("", clean(language))
    name = _key(typed)
    if name in _table()["languages"]:
        return name
    if listed := _listed("languages").get(name) or _listed("varieties").get(name):
        return listed
    # Codes come before the registry's names, so that a stored tag is always read as itself.
    return _standard(typed.replace(" ", "-")) or _by_name(name) or _by_qualified_name(name)


def require_tag(language: str) -> str:
    if tag := find_tag(language):
        return tag
    from difflib import get_close_matches

    near = get_close_matches(_key(language), _listed("languages"), 1, cutoff=0.75)
    guess = f" (did you mean {name_of(_listed('languages')[near[0]])}?)" if near else ""
    raise UserError(
        f"The language {clean(language)[:_LONGEST_NAME]!r} is not known{guess}: give one language, by its English "
        "name, such as Portuguese, or by its code, such as pt or pt-BR."
    )


def _stored_tag(language: str) -> str | None:
    """Earlier releases went by how a value starts, as in "pt-Lisboa" or "Spanish and some English"."""
    if tag := find_tag(language):
        return tag
    start = re.split("[-_]", folded(language))[0]
    if start in _table()["languages"]:
        return start
    return _listed("languages").get(_key(language).partition(" ")[0])


def tag_of(language: str) -> str:
    """The tag for what a record holds. English stands in for a value that names no language: see `notice_for`."""
    return _stored_tag(language) or ENGLISH


def is_known(language: str) -> bool:
    return _stored_tag(language) is not None


def notice_for(language: str) -> str | None:
    """What to tell the therapist if the record names no language."""
    if is_known(language):
        return None
    return f"The language {language!r} is not known, so the patient gets English: correct it in their record."


def code_of(language: str) -> str:
    """The language without its region or script: `pt` for Brazilian Portuguese."""
    return tag_of(language).partition("-")[0]


def subtags(language: str) -> list[str]:
    """The parts of the tag in small letters: `["pt", "br"]`."""
    return tag_of(language).lower().split("-")


def same_language(one: str, other: str) -> bool:
    return (find_tag(one) or one) == (find_tag(other) or other)


def name_of(language: str) -> str:
    """The English name, such as "Portuguese (Brazil)". A value that names no language is given back as it is."""
    if not (tag := find_tag(language)):
        return language
    name, *qualifiers = map(_english_name, tag.split("-"))
    return f"{name} ({', '.join(qualifiers)})" if qualifiers else name


def described(language: str) -> str:
    """For a message about a missing file or voice, which is looked for by its code: `'pt' (Portuguese)`."""
    code = code_of(language)
    return f"{code!r} ({name_of(code)})"


def upper(text: str, language: str) -> str:
    """In capitals. Turkish and Azeri i keeps its dot, Greek loses its accents, and ß becomes SS as grids have no ẞ."""
    code = code_of(language)
    if code in _WITH_DOTLESS_I:
        return text.replace("i", "İ").upper()
    return _greek_upper(text) if code == "el" else text.upper()


def _greek_upper(text: str) -> str:
    letters = unicodedata.normalize("NFD", text).upper()
    # Where only the accent kept two vowels from being read as one sound, a diaeresis takes over: τσάι, ΤΣΑΪ.
    letters = re.sub(f"(?<=[ΑΕΟ]){_ACUTE}([ΙΥ])(?!{_DIAERESIS})", rf"\1{_DIAERESIS}", letters)
    return unicodedata.normalize("NFC", re.sub(f"(?<=[Α-Ω{_DIAERESIS}]){_ACUTE}", "", letters))


def lower(text: str, language: str) -> str:
    """In small letters. Turkish and Azeri I has no dot, and a Greek word ends in ς."""
    if code_of(language) in _WITH_DOTLESS_I:
        text = text.replace("I", "ı")
    return text.replace("İ", "i").lower()  # Python would give İ a second dot


def upper_within(text: str, symbols: Collection[str], language: str) -> str:
    """With a capital for each letter that a layout's `symbols` have only as a capital. The rest is left as it is."""
    pairs = ((letter, upper(letter, language)) for letter in text)
    return "".join(capital if letter not in symbols and capital in symbols else letter for letter, capital in pairs)
