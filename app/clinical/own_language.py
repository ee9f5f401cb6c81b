"""A patient's own phrases, words and sentences, as the record keeps them and prediction uses them."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from app.system import languages
from app.system.parsing import clean

# Python's patterns do not count marks as letters, but Indian scripts write their vowels with them.
_MARKS = "".join(c for c in map(chr, range(0x300, 0x1100)) if unicodedata.category(c)[0] == "M")
LETTER = rf"(?:[^\W\d_]|[{_MARKS}])"
WORD = re.compile(rf"{LETTER}+(?:'{LETTER}+)*")
_LONGEST_WORD = 30


@dataclass(frozen=True)
class OwnLanguage:
    phrases: Sequence[str] = ()
    words: Mapping[str, int] = field(default_factory=dict)
    sentences: Sequence[str] = ()  # as `sentences_in` gives them; their words are among `words`


def words_in(text: str, language: str = "") -> list[str]:
    return WORD.findall(languages.upper(text, language).replace("’", "'"))


def sentences_in(text: str, language: str = "") -> list[str]:
    """Each sentence as its words in capitals, with a space between. Numbers and addresses are left out."""
    plain = re.sub(r"(?<!\S)\S*(?:@|://|www\.|\d)\S*?(?=[.?!]*(?:\s|$))", " ", clean(text))
    sentences = (words_in(part, language) for part in re.split(r"[.?!…\n]", plain))
    found = ([word for word in words if len(word) <= _LONGEST_WORD] for words in sentences)
    return [" ".join(words) for words in found if words]
