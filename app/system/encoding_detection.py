"""Bytes that do not say their code page: whether they are plainly Western, and what else they may say."""

import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from itertools import islice

# encoding: (what people call it, the languages whose words speak for it)
_PAGES = {
    "utf-8": ("Unicode", ""),
    "cp1252": ("Western", "fr pt es de da it"),
    "cp1250": ("Central European", "pl cs sk hu ro sh sl"),
    "cp1254": ("Turkish", "tr"),
    "cp1257": ("Baltic", "lt lv"),
    "cp1251": ("Cyrillic", "ru uk"),
    "cp1253": ("Greek", "el"),
    "gbk": ("Simplified Chinese", "zh"),
    "big5": ("Traditional Chinese", "zh"),
    "cp932": ("Japanese, Shift-JIS", "ja"),
    "cp949": ("Korean, EUC-KR", "ko"),
    "mac-roman": ("Western, Mac", "fr pt es de da it"),
    "cp850": ("Western, DOS", "fr pt es de da it"),
    "iso8859-2": ("Central European, ISO", "pl cs sk hu ro sh"),
    "cp1255": ("Hebrew", "he"),
    "cp1256": ("Arabic", "ar"),
    "koi8-r": ("Cyrillic, KOI8", "ru"),
    "cp866": ("Cyrillic, DOS", "ru"),
    "euc-jp": ("Japanese, EUC", "ja"),
    "cp874": ("Thai", ""),
}
_MOST_WEIGHED = 300
_SAMPLE_WIDTH = 36
_WORD = re.compile(r"[^\W\d_]+")
_FIELD = re.compile(r'[^,;\t|"=\r\n]+')
_LETTER = "A-Za-zÀ-ÖØ-öø-ÿŒœ"
_HIGH = "\x80-\U0010ffff"
# Signs where Western writers put them. Anywhere else, a sign is another code page's letter.
_PUNCTUATION = re.compile(
    "|".join(
        (
            rf"(?<![{_LETTER}{_HIGH}])[^\x00-\x7f{_LETTER}ŠšŽžŸ](?![{_LETTER}{_HIGH}])",
            r"(?<=\b[A-Za-z])[’´](?=[A-ZÀ-Ý])|(?<=\b[cdjlmnstLJC])[’´](?=[aeiouhàâéèêî])",
            r"(?:(?<=\b[Qq]u)|(?<=squ)|(?<=ll))[’´](?=[aeiouhàéA-Z])",
            rf"(?:(?<=[{_LETTER}]{{3}})|(?<=\b[Ii]t)|(?<=\b[HhWw]e)|(?<=\bI))[’´](?=(?:s|t|d|m|ll|re|ve)\b)",
            r"(?<=s)’(?= )",
            r"(?<=[a-zé])[–—](?=[A-Z])|(?<=[a-z]{3})…(?![^\W\d])|(?<=[a-z]{3})[®™](?!\w)|(?<=l)·(?=l)",
            r"(?<=[\d.])[ºª°]|(?<=\b[NnM])[ºª°](?![^\W\d])|°(?=[CF]\b)|µ(?=[VgmlLs]\b)|(?<=\bm)[²³](?!\w)",
            r"\xa0(?![a-z])|(?<![A-Za-z])\xa0",
        )
    )
)
_PAIRED = re.compile(
    r"(?<!\w)(?:[“„«]([^“”„«»\n]{1,500})[”“»]|‘([^‘\n]{1,500})’)(?!\w)|(?<!\w)[¿¡]([^\n?!]{1,500})[?!]"
)
_V = "aeiouyáàâãäåæéèêëíîïóôõöøúü"
# A letter that Western languages do not have, or not in that place.
_MISSPELT = re.compile(
    "|".join(
        (
            "[ðþýÿ]",
            f"ñ(?![{_V}])|(?<![{_V}])ñ",
            "õ(?!e)|ã(?![oeis]|$)",
            f"^ç(?![{_V}])|[^{_V}]ç[^{_V}]",
            f"ì.|^ò|[{_V}]ò.|ò[{_V}]|(?<!o)ù.",
            f"[aeo]è|iè$|è[{_V}]|è(?!$|s$|[^{_V}]{{1,3}}[eéiau])",
            "ê(?![mnstvlcaop]|$)",
            f"(?<![{_V}])[ëï]",
            "(?<![ao])î(?!le|te)",
            "(?<![aoe])û(?![rl]|te|ch|$)",
            f"[{_V}]æ|(?!i)[{_V}]ø|iø(?![rs])|ø[aouáéí]|æ[aou]",
            "à(?![a-z]|$)",
            "œ(?!u|il|d)",
            f"^ß|[^{_V}]ß",
            "(?!ää|öö|öä|éé|éâ|éï)[^a-zçñß]{2}",
        )
    )
)
_CHANGES_IN_THE_EAST = set("àáâãåæçèêëìíîïñòõøùû")


def is_plainly_western(raw: bytes) -> bool:
    """Whether, as Windows-1252, every word is spelt as in Western Europe and none is better known in the east."""
    try:
        text = raw.decode("cp1252")
    except UnicodeDecodeError:
        return False
    lines = "\n".join(line for line in dict.fromkeys(text.splitlines()) if not line.isascii())
    lines = _PUNCTUATION.sub(" ", _PAIRED.sub(lambda match: f" {match[match.lastindex or 0]} ", lines))
    if re.search(rf"[^\x00-\x7f{_LETTER}]", lines):
        return False
    return all(_spelt_western(word) and not _known_in_the_east(word) for word in _odd_words(lines))


def is_utf8_by_chance(text: str) -> bool:
    """A short Chinese or Korean name can be valid UTF-8. It then reads as a jumble of alphabets."""
    if re.search("[\u0800-\U0010ffff]", text):
        return False
    runs = re.findall("(?<![A-Za-z])[\x80-\u07ff]{2,}(?![A-Za-z])", text)
    scripts = [{unicodedata.name(c, "?").split()[0] for c in run if c.isalpha()} for run in runs]
    return bool(scripts) and all(len(found) > 1 for found in scripts)


def line_that_breaks_utf8(raw: bytes) -> int | None:
    """The first such line, where most letters are good UTF-8: the file is damaged, or pasted together from two."""
    text = raw.decode("utf-8", "replace")
    bad = text.count("\ufffd")
    mostly_good = 0 < 3 * bad <= sum(not c.isascii() for c in text)
    return text.count("\n", 0, text.index("\ufffd")) + 1 if mostly_good else None


def likely_readings(raw: bytes) -> dict[str, str]:
    """Encoding: a sample of what the bytes then say. The likeliest comes first."""
    texts: dict[str, str] = {}
    for encoding in _PAGES:
        with suppress(UnicodeDecodeError):
            if not re.search("[\x80-\x9f\ue000-\uf8ff]", text := raw.decode(encoding)):
                texts.setdefault(text, encoding)
    weighed = []
    for text, encoding in texts.items():
        found = (match[0].strip() for match in _FIELD.finditer(text) if not match[0].isascii())
        fields = list(dict.fromkeys(islice(found, _MOST_WEIGHED)))
        odd = [c for c in "".join(fields) if not c.isascii()] or [" "]
        words = _odd_words(" ".join(fields)) or [""]
        letters = sum(map(str.isalpha, odd)) / len(odd)
        weight = letters + sum(_weight(word, encoding) for word in words) / len(words)
        weighed.append((weight, encoding, f"{_sample(fields)} ({_PAGES[encoding][0]})"))
    return {encoding: shown for _, encoding, shown in sorted(weighed, key=lambda each: -each[0])}


def _sample(fields: Iterable[str]) -> str:
    """Short fields whole; of long ones, the words that differ."""
    parts = (field if len(field) <= 24 else " ".join(w for w in field.split() if not w.isascii()) for field in fields)
    text = ", ".join(parts)
    return text if len(text) <= _SAMPLE_WIDTH else text[: _SAMPLE_WIDTH - 1] + "…"


def _odd_words(text: str) -> list[str]:
    return [word for word in dict.fromkeys(_WORD.findall(text)) if not word.isascii()]


def _spelt_western(word: str) -> bool:
    if len(word) == 1:  # a short word, an initial, or a key of a grid
        return word.lower() not in "ðþýÿì"
    has_plain_letter = re.search("[A-Za-z]", word)
    return bool(has_plain_letter) and not re.search("[a-zà-ÿ][À-ÞŒ]", word) and not _MISSPELT.search(word.lower())


def _known_in_the_east(word: str) -> bool:
    """`Jânis` could be Portuguese, but the same bytes are the Latvian `Jānis`."""
    if len(word) < 2 or not _CHANGES_IN_THE_EAST & set(word.lower()):
        return False
    rivals = ((word.encode("cp1252").decode(page, "replace"), page) for page in ("cp1250", "cp1257"))
    return any(rival != word and _known(rival, page) for rival, page in rivals) and not _known(word, "cp1252")


def _weight(word: str, encoding: str) -> float:
    if _PAGES[encoding][1] in ("zh", "ja", "ko"):
        return sum(not c.isascii() and _known(c, encoding) for c in word) / len(word) if len(word) > 1 else 0
    scripts = {unicodedata.name(c, "?").split()[0] for c in word}
    well_formed = len(scripts) == 1 and (word.istitle() or word.islower() or word.isupper())
    if not well_formed or (scripts == {"LATIN"} and not re.search("[A-Za-z]", word)):
        return 0
    return 1.1 if len(word) > 2 and _known(word, encoding) else 0.4


def _known(word: str, encoding: str) -> bool:
    return any(word.casefold() in _vocabulary(language) for language in _PAGES[encoding][1].split())


@cache
def _vocabulary(language: str) -> frozenset[str]:
    import wordfreq

    return frozenset(word for word in wordfreq.iter_wordlist(language, "small") if not word.isascii())
