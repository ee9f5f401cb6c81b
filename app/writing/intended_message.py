"""Checks a message that somebody gives as meant, and puts it in the form that a draft would have."""

import re
import unicodedata

from app.system import languages
from app.system.parsing import is_letter
from app.writing import orthography
from app.writing.keyboard import Keyboard
from app.writing.message_draft import ASKING, REST
from paradigms.errors import ParadigmError
from paradigms.keys import SIGNS
from paradigms.layout import Layout
from paradigms.paradigm import MAX_SYMBOLS
from paradigms.registry import traits_of
from paradigms.symbol_text import parse_text

_ASKED = "\ue000"  # stands for a need while the rest of the script is checked
# The signs that open a Spanish sentence come by themselves.
_AS_ON_THE_CELLS = str.maketrans({"’": "'", "‘": "'", "“": '"', "”": '"', "–": "-", "…": "...", "¿": "", "¡": ""})


def message_text(text: str, layout: Layout, language: str = "") -> str:
    """In capitals. Raises if the layout cannot write it."""
    needs = iter(ASKING.findall(text))
    capitals = in_capitals(ASKING.sub(_ASKED, script_text(text, layout, language)), language)
    return re.sub(_ASKED, lambda _: f"[{next(needs)}]", capitals)


def script_text(text: str, layout: Layout, language: str = "") -> str:
    """The text as the layout can write it, keeping its case and its [needs], for a simulated patient to write."""
    needs, text = iter(ASKING.findall(text)), text.replace(_ASKED, "")
    if traits_of(layout.paradigm).commands:
        alphabet = [*layout.symbols, REST, _ASKED]
        message = " ".join(parse_text(ASKING.sub(f" {_ASKED} ", text), alphabet, layout.paradigm))
    else:
        message = _checked(ASKING.sub(_ASKED, text), Keyboard(layout, language))
    return re.sub(_ASKED, lambda _: f"[{next(needs)}]", message)


def in_capitals(text: str, language: str) -> str:
    """Letter for letter, so that a place in the one is the same place in the other."""
    return languages.upper(text.replace("ß", "ẞ"), language)


def _checked(text: str, keyboard: Keyboard) -> str:
    """The text with its spaces and signs tidied. Raises if it is empty, too long, or beyond the keyboard."""
    lines = unicodedata.normalize("NFC", text).translate(_AS_ON_THE_CELLS).strip().splitlines()
    message = re.sub(r" (?=[.?,!:;)])", "", "\n".join(" ".join(line.split()) for line in lines))
    message = "".join(_writable_form(character, keyboard) for character in message)
    plain = in_capitals(message, keyboard.language).replace(REST, "").replace(_ASKED, "")
    if not plain.strip():
        raise ParadigmError("The text is empty: give at least one symbol to write.")
    if len(plain) > MAX_SYMBOLS:
        raise ParadigmError(f"The text has {len(plain)} symbols: shorten it to {MAX_SYMBOLS} or fewer.")
    if missing := dict.fromkeys(character for character in plain if character not in keyboard.characters):
        signs = " ".join(sign for sign in SIGNS if sign in keyboard.characters)
        raise ParadigmError(
            f"This layout cannot spell {', '.join(map(repr, missing))}: use only {' '.join(keyboard.letters)}, "
            f"digits and {signs}"
        )
    return message


def _writable_form(character: str, keyboard: Keyboard) -> str:
    """A letter loses an accent that neither the layout nor its language has."""
    capital = in_capitals(character, keyboard.language)
    if capital in keyboard.characters or not is_letter(character):
        return character
    plain = "SS" if capital == "ẞ" else "".join(map(orthography.plain_letter, capital))
    if not set(plain) <= keyboard.characters:
        return character
    return plain if character == capital else languages.lower(plain, keyboard.language)
