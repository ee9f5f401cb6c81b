"""The column names that an import knows: ours, PRO-ACT's and Answer ALS's."""

import re
from collections.abc import Mapping, Sequence

from app.clinical.alsfrs import ITEMS
from app.clinical.entries import PATIENT
from app.errors import UserError
from app.parsing import folded

_CODE = r"(patient|subject|participant)?(code|id)"
# field: a pattern for its header, once that is in small letters and digits alone
FIELDS = {
    "patients": {
        **{entry.name: entry.name.replace("_", "") for entry in PATIENT},
        "code": _CODE,
        "name": "(full|patient)?name",
        "born": "born|dob|birthdate|dateofbirth",
        "sex": "sex|gender",
        "diagnosis": "diagnosis",
    },
    "alsfrs": {
        "code": _CODE,
        "date": "(visit|assessment)?date|alsfrsdt|alsfrsdelta",
        **{item: f"{item}([a-z]{{4,}})?|alsfrs{item[1:]}" for item in list(ITEMS)[:10]},
        **{f"q{9 + n}": f"q{9 + n}((?!respiratory$)[a-z]{{4,}})?|r{n}[a-z]+|alsfrsr{n}" for n in (1, 2, 3)},
        "total": "total|alsfrsr(total)?|alsfrst",
        "old_item": "q10respiratory",
        "old_total": "alsfrstotal",
    },
}


def _key(header: str) -> str:
    return re.sub(r"[\W_]", "", folded(header))


def matches(kind: str, header: Sequence[str], mapping: Mapping[str, str]) -> dict[str, list[int]]:
    """The columns that fit each field. A mapping, field to header, overrules the known names."""
    if unknown := set(mapping) - set(FIELDS[kind]):
        raise UserError(f"There is no field {min(unknown)!r} to map: choose from {', '.join(FIELDS[kind])}.")
    mapped = {_key(name): field for field, name in mapping.items()}
    known = {field: pattern for field, pattern in FIELDS[kind].items() if field not in mapping}
    found: dict[str, list[int]] = {}
    for index, key in enumerate(map(_key, header)):
        field = mapped.get(key) or next((f for f, pattern in known.items() if re.fullmatch(pattern, key)), None)
        if field:
            found.setdefault(field, []).append(index)
    return found


def columns_of(kind: str, header: Sequence[str], mapping: Mapping[str, str]) -> dict[str, int]:
    found = matches(kind, header, mapping)
    if named_code := [index for index in found["code"] if _key(header[index]) != "id"]:
        found["code"] = named_code  # a bare id beside a code is a row number
    for field in (*mapping, *["date"] * (kind == "alsfrs")):
        if field not in found:
            raise UserError(
                f"There is no column {mapping.get(field, field)!r}: add it, or map it (--map {field}=NAME)."
            )
    for field, indices in found.items():
        if len(indices) > 1:
            names = " and ".join(repr(header[index]) for index in indices)
            raise UserError(f"The columns {names} both give the {field}: remove or rename one.")
    return {field: indices[0] for field, indices in found.items()}
