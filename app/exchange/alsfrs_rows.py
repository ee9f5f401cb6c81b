"""One row of an ALSFRS-R table: its item 5, and whether its items agree with its total and subscores."""

from collections.abc import Mapping, Sequence

from app.clinical import alsfrs, record_fields
from app.exchange.alsfrs_columns import ONE_FIVE
from app.record.clinical_facts import KINDS, Values, answered_items
from app.system import parsing
from app.system.errors import UserError

_NO_VALUE = ("na", "n/a", "nan", "null", "-", ".", "–")
_NAMING = ("code", "name", "first_name", "last_name")
_GASTROSTOMY = {"1": "q5b", "yes": "q5b", "y": "q5b", "true": "q5b"} | dict.fromkeys(
    ("", "0", "no", "n", "false"), "q5a"
)
_ENTRIES = {entry.name: entry for entry in record_fields.ALSFRS}
SCORES = (*alsfrs.ITEMS, ONE_FIVE, "total", *alsfrs.SUBSCALES, "old_item", "old_total")


def cells_of(columns: Mapping[str, int], cells: Sequence[str]) -> dict[str, str]:
    """The row's text for each field. Placeholders such as NA count as blank, except in a code or a name."""
    texts = {name: "".join(cells[index : index + 1]) for name, index in columns.items()}
    return {name: "" if name not in _NAMING and text.lower() in _NO_VALUE else text for name, text in texts.items()}


def title_of(field: str) -> str:
    if field in alsfrs.ITEMS or field == ONE_FIVE:
        return f"item {field[1:]} ({alsfrs.ITEMS.get(field, alsfrs.ITEMS['q5a'])[0].lower()})"
    if field in alsfrs.SUBSCALES:
        return f"{field.replace('_', ' ')} subscore, as a check"
    titles = {"old_item": "the older scale's item 10, not stored", "old_total": "the older scale's total, not stored"}
    return (titles | {"gastrostomy": "whether item 5 is 5b", "born": "birth date"}).get(field, field.replace("_", " "))


def read_score(field: str, text: str) -> record_fields.Entered:
    if field in alsfrs.SUBSCALES:
        return parsing.whole(text, f"The {field.replace('_', ' ')} subscore", 0, 12)
    if field == ONE_FIVE:
        return parsing.whole(text, "Item 5", 0, 4)
    if field == "gastrostomy" and text.lower() not in _GASTROSTOMY:
        raise UserError(f"Gastrostomy is {text!r}: give yes or no.")
    return _ENTRIES[field].read(text) if field in _ENTRIES else text


def assessment_in(read: Values) -> Values:
    """The items and total to store."""
    values: Values = {name: read.get(name) for name in (*alsfrs.ITEMS, "total")}
    if read.get(ONE_FIVE) is not None:
        item = _GASTROSTOMY[str(read.get("gastrostomy", "")).lower()]
        if values[item] not in (None, read[ONE_FIVE]):
            raise UserError(f"Item 5 is {read[ONE_FIVE]}, but item {item[1:]} is {values[item]}: correct one of them.")
        values[item] = read[ONE_FIVE]
    if (read.get("old_item") or read.get("old_total")) and values["total"] is None and values["q12"] is None:
        raise UserError("It is scored on the older 40-point scale, which cannot be compared: remove the row.")
    values = KINDS["alsfrs"].checked(values)
    if values["total"] == 0 and "q1" in read and not answered_items(values):
        raise UserError(
            "Every item is blank, and the total of 0 may be only the sum of the blanks: fill in the items, with 0 "
            "where that is meant, or remove the row."
        )
    items = {item.rstrip("ab"): score for item, score in answered_items(values).items()}
    for scale, names in alsfrs.SUBSCALES.items():
        given, added = read.get(scale), sum(items.get(name, 0) for name in names)
        if isinstance(given, int) and not added <= given <= added + 4 * len(set(names) - set(items)):
            first, _, last = (name[1:] for name in names)
            raise UserError(
                f"The {scale.replace('_', ' ')} subscore is {read[scale]}, but items {first} to {last} add up to "
                f"{added}: correct one of them, or map the columns (--map) if they are in another order."
            )
    return values


def add_up(texts: Mapping[str, str]) -> bool:
    try:
        assessment_in({field: read_score(field, text) for field, text in texts.items()})
    except UserError:
        return False
    return True
