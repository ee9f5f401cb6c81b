"""The ways in which a header, taken as a whole, can hold the twelve items of the ALSFRS-R."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from app.clinical.alsfrs import ITEMS, SUBSCALES
from app.system.parsing import folded

Columns = dict[str, int]  # field: the index of its column
_Family = dict[tuple[int, str], int]  # (number, letter): the index of its column

ONE_FIVE = "q5"  # the one column of a file that does not tell 5a from 5b
_TWELVE = tuple(f"q{n}" for n in range(1, 13))
_FEW_ITEMS = 8
SUBSCALE_WORDS = {
    "bulbar": "bulbar",
    "fine_motor": "fine(?:motor)?",
    "gross_motor": "gross(?:motor)?",
    "respiratory": "resp(?:iratory|iration)?",
}
# How a word of each item's name starts, in English, Portuguese, Spanish, French and German.
_NAMES = {
    "q1": "speech|speak|fala|habla|lenguaje|parole|sprache|sprechen",
    "q2": "saliv|speichel",
    "q3": "swallow|deglu|schluck",
    "q4": "handwrit|writing|escrit|ecriture|handschrift",
    "q5": "cut|utensil|feeding|cortar|couper|schneiden",
    "q6": "dress|hygien|vestir|habill|ankleid",
    "q7": r"turn|bed\b|cama\b|bett\b",
    "q8": "walk|marcha|andar|caminar|marche|gehen",
    "q9": "stair|climb|escad|escaler|escalier|treppe",
    "q10": "d[yi]spn|disnea",
    "q11": "orth?opn",
    "q12": "insuff?i[cz]|insuffis|resp[a-z]* ?ins|ateminsuff|breathing support",
}
_NUMBER = re.compile(r"(\d{1,4})(?: ?([abc])\b|(?<=5) ([12])\b)?")


@dataclass(frozen=True)
class Scheme:
    columns: Columns
    prefix: str = ""
    sure: bool = True  # whether the header alone is reason enough to read it so

    @property
    def whole(self) -> bool:
        return {field.rstrip("ab") for field in self.columns} >= set(_TWELVE)


def schemes(headings: Mapping[int, str], mapped: Columns) -> list[Scheme]:
    """The readings of the header that account for all twelve items or, if none does, for the most items.

    `mapped` holds the columns that the user has assigned.
    """
    words = {index: _words(heading) for index, heading in headings.items()}
    named = {index: item for index, text in words.items() if (item := _item_named(text))}
    families = _families(words)
    found = [scheme for prefix, family in families for scheme in _numbered(prefix, family, families)]
    by_name = _by_name(named, words)
    # Names fill in what the numbers leave out, and cast doubt on numbers that they contradict.
    found = [
        replace(
            scheme,
            columns=_joined(_sided(scheme.columns, named), by_name[0].columns),
            sure=scheme.sure and all(_same(named.get(i, item), item) for item, i in scheme.columns.items()),
        )
        for scheme in found
    ]
    found = [replace(scheme, columns=_joined(mapped, scheme.columns)) for scheme in (*found, *by_name)]
    found = [scheme for scheme in found if scheme.whole] or _fullest(found, mapped)
    if any("als" in scheme.prefix for scheme in found):  # then other numbered columns are another questionnaire
        found = [scheme for scheme in found if "als" in scheme.prefix or scheme.prefix in ("", "q", "item")]
    distinct: dict[frozenset[tuple[str, int]], Scheme] = {}
    for scheme in sorted(found, key=lambda scheme: not scheme.sure):
        distinct.setdefault(frozenset(scheme.columns.items()), scheme)
    return list(distinct.values())


def _fullest(found: list[Scheme], mapped: Columns) -> list[Scheme]:
    """Of schemes that all lack some item, those with the most. A few columns count only under a usual prefix."""
    likely = [
        scheme
        for scheme in found
        if not scheme.prefix or len(scheme.columns) > _FEW_ITEMS or re.fullmatch("q|item|r|.*als.*", scheme.prefix)
    ]
    most = max(len(scheme.columns) for scheme in likely)
    fullest = [scheme for scheme in likely if len(scheme.columns) == most]
    by_name_alone = not any(scheme.prefix for scheme in fullest)
    if by_name_alone and len(mapped) < most <= _FEW_ITEMS:
        # A few names, such as "walking distance", need not be items at all.
        return [*(replace(scheme, sure=False) for scheme in fullest), Scheme(mapped)]
    return fullest


def _words(heading: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])|(?<=\d[abc])(?=[A-Z])|(?i:(?<=5[ab])(?=cut))", " ", heading)
    return " ".join(re.findall(r"\d+|[^\W\d_]+", folded(spaced)))


def _same(one: str, other: str) -> bool:
    return one.rstrip("ab") == other.rstrip("ab")


def _item_named(words: str) -> str | None:
    words = re.sub(r"\balsfrsr?", "", words)
    if re.search(r"\b(comments?|notes?|date|onset|therapy|therapist|aid|device)\b", words):
        return None
    for scale, pattern in SUBSCALE_WORDS.items():
        if match := re.fullmatch(rf"r?{pattern}(?:q|item)?([123])([ab]?)", words.replace(" ", "")):
            item = next(items for name, items in SUBSCALES.items() if name == scale)[int(match[1]) - 1]
            return item + match[2] if item == ONE_FIVE else item
    found = [item for item, pattern in _NAMES.items() if re.search(rf"\b(?:{pattern})", words)]
    if found == [ONE_FIVE]:
        if re.search(r"\b(without|no|non|wo|w o|sem|sin|sans|ohne) ?(a )?(gastr|peg|tube)|\b5 a\b| a$", words):
            return "q5a"
        if re.search(r"gastr|\bpeg|\btube|\b5 b\b| b$", words):
            return "q5b"
    return found[0] if len(found) == 1 else None


def _by_name(named: Mapping[int, str], words: Mapping[int, str]) -> list[Scheme]:
    """Where two columns have one item's name, one scheme takes the first of each and another the last."""
    first = {item: index for index, item in reversed(list(named.items()))}
    last = {item: index for index, item in named.items()}
    bare = [i for i, text in words.items() if re.fullmatch(r"(alsfrs ?r? )?(resp[a-z]*|breathing)", text)]
    twelfth = {"q12": bare[0]} if bare and {"q10", "q11"} <= set(first) else {}
    return [Scheme(_joined(_fives(each), twelfth), sure=first == last) for each in (first, last)]


def _sided(columns: Columns, named: Mapping[int, str]) -> Columns:
    """Takes a column 5 whose heading says "with gastrostomy" for item 5b."""
    if ONE_FIVE in columns and named.get(columns[ONE_FIVE]) in ("q5a", "q5b"):
        return {named[index] if item == ONE_FIVE else item: index for item, index in columns.items()}
    return columns


def _fives(columns: Columns) -> Columns:
    """A plain column 5 is item 5a if there is a column 5b, and is dropped if there are both 5a and 5b."""
    if ONE_FIVE not in columns or "q5b" not in columns:
        return columns
    return {"q5a": columns[ONE_FIVE], **{item: index for item, index in columns.items() if item != ONE_FIVE}}


def _joined(first: Columns, rest: Columns) -> Columns:
    """The `first` columns, and those of the `rest` whose item and column are both still free."""
    fives = {ONE_FIVE, "q5a"}
    taken = set(first) | (fives if fives & set(first) else set())
    free = {item: index for item, index in rest.items() if item not in taken and index not in first.values()}
    return _fives(free | first)


def _families(words: Mapping[int, str]) -> list[tuple[str, _Family]]:
    """Columns that differ in a number alone, or in a number and the words after it."""
    members: dict[str, list[tuple[tuple[int, str], str, int]]] = defaultdict(list)
    for index, text in words.items():
        for match in _NUMBER.finditer(text):
            place = int(match[1]), match[2] or {"1": "a", "2": "b", None: ""}[match[3]]
            members[text[: match.start()].replace(" ", "")].append((place, text[match.end() :], index))
    families = []
    for prefix, found in members.items():
        alike = len({place for place, _, _ in found}) == len(found)
        endings: dict[str, _Family] = defaultdict(dict)
        twins: dict[str, _Family] = defaultdict(dict)  # a heading that stands twice gives a second family
        for place, ending, index in found:
            ending = "" if alike else ending
            (twins if place in endings[ending] else endings)[ending][place] = index
        families += [(prefix, family) for family in endings.values()]
        families += [(prefix, {**endings[ending], **family}) for ending, family in twins.items()]
    return families


def _numbered(prefix: str, family: _Family, families: list[tuple[str, _Family]]) -> Iterator[Scheme]:
    """The ways in which one family's numbers can stand for items, perhaps with another family for items 10 to 12."""
    numbers = sorted({number for number, _ in family})
    low = numbers[0]
    consecutive = numbers[-1] - low + 1 == len(numbers)
    direct = _counted(family, 0)
    if numbers == [1, 2, 3] and prefix.endswith("r"):  # are the revised scale's names for items 10 to 12
        yield Scheme(_counted(family, 9), prefix, sure=False)
        yield Scheme(direct, prefix, sure=False)
        return
    if consecutive and len(family) == len(numbers) == 13:  # 5a and 5b may each have a number
        yield Scheme({item: family[low + n, ""] for n, item in enumerate(ITEMS) if (low + n, "") in family}, prefix)
    if consecutive and len(numbers) == 12 and low != 1:
        yield Scheme(_counted(family, 1 - low), prefix, sure=low % 100 in (0, 1))
        return
    if {(10, "a"), (10, "b"), (10, "c")} <= set(family):
        direct |= {f"q{10 + n}": family[10, letter] for n, letter in enumerate("abc")}
    if "q11" not in direct and "q9" in direct:
        for other, three in families:
            if three is not family and sorted(three) == [(1, ""), (2, ""), (3, "")]:
                breathing = bool(re.search(r"(r|resp[a-z]*)$", other)) and "bulbar" not in other
                yield Scheme({**direct, **_counted(three, 9)}, prefix, breathing)
    if direct:
        yield Scheme(direct, prefix, sure=len(numbers) <= 12 and not {ONE_FIVE, "q5a"} <= set(direct))


def _counted(family: _Family, shift: int) -> Columns:
    """Takes each column for the item that has its number plus `shift`."""
    found = {f"q{number + shift}{letter}": index for (number, letter), index in family.items()}
    return _fives({item: index for item, index in found.items() if item in ITEMS or item == ONE_FIVE})
