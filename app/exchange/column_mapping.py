"""Which column gives which field. A header is read as a whole, and checked against the rows under it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from app.clinical.alsfrs import ITEMS, SUBSCALES
from app.clinical.record_fields import PATIENT
from app.exchange import alsfrs_rows, patient_columns
from app.exchange.alsfrs_columns import ONE_FIVE, SUBSCALE_WORDS, Columns, Scheme, schemes
from app.system.errors import AmbiguousError, UserError
from app.system.parsing import folded

_OTHER_NUMBERS = (  # by which a hospital knows a patient
    "mrn|identifier|(patient|subject|hospital|medicalrecord|record|case|nhs)(no|nr|num|number)|patientenn(r|ummer)"
    "|patientenid|codigo|codice|ipp|nhc|(n|no|numero)?(de|do)?(processo|utente|historia|dossier)"
)
_CODE = rf"(patient|subject|participant|record|study)?(code|id)|{_OTHER_NUMBERS}"
_SUM = "(total|sum|score|totalscore|sumscore|subscore|subtotal|subscale|domain)"
_RANGE = re.compile(r"(?i)(0 ?[-–] ?|/ ?|max\.? ?|out of )(12|48)\b")  # as in "Total (0-48)"
_ROWS_TRIED = 500
# field: a pattern for its header, once that is in small letters and digits alone. Items have none: see alsfrs_columns.
FIELDS = {
    "patients": {
        **{entry.name: entry.name.replace("_", "") for entry in PATIENT},
        "code": _CODE,
        **patient_columns.HEADERS,
    },
    "alsfrs": {
        "code": _CODE,
        "date": "(visit|assessment|alsfrsr?)?date|dateof(visit|assessment)|alsfrsr?dt|alsfrsdelta",
        **dict.fromkeys((*ITEMS, ONE_FIVE), "(?!)"),
        "total": f"total(score)?|sum|alsfrsr{_SUM}?|totalalsfrsr|alsfrst",
        **{scale: f"(alsfrsr?)?{_SUM}?{words}{_SUM}?(score)?" for scale, words in SUBSCALE_WORDS.items()},
        "gastrostomy": "(alsfrsr?)?(has)?(gastrostomy|peg|feedingtube)(yn)?",
        "old_item": "q10respiratory",
        "old_total": f"alsfrs{_SUM}?|totalalsfrs",
    },
}
# Headers that give way to any other for the same field, the weakest first: a bare id beside a code is a row number.
_WEAK = {
    "code": (_OTHER_NUMBERS, "(record|study)?id"),
    "date": ("(?!alsfrs).*",),
    "total": ("(?!.*alsfrs).*",),
    "sex": ("(patient)?gen.*",),
    "first_name": ("first|given",),
    "last_name": ("last|family",),
}


def _key(header: str) -> str:
    return re.sub(r"[\W_]", "", folded(header))


def _is_item(field: str) -> bool:
    return field in ITEMS or field == ONE_FIVE


def _by_heading(kind: str, header: Sequence[str], mapping: Mapping[str, str]) -> dict[str, list[int]]:
    if unknown := set(mapping) - set(FIELDS[kind]):
        raise UserError(f"There is no field {min(unknown)!r} to map: choose from {', '.join(FIELDS[kind])}.")
    mapped = {_key(name): field for field, name in mapping.items() if name.strip()}
    known = {field: pattern for field, pattern in FIELDS[kind].items() if field not in mapping}
    found: dict[str, list[int]] = {}
    for index, key in enumerate(map(_key, header)):
        bare = _key(_RANGE.sub("", header[index]))
        field = mapped.get(key) or next((f for f, pattern in known.items() if re.fullmatch(pattern, bare)), None)
        if field:
            found.setdefault(field, []).append(index)
    return found


def _schemes(header: Sequence[str], found: Mapping[str, list[int]], mapping: Mapping[str, str]) -> list[Scheme]:
    # "Respiratory" is a subscore, or the name of an item.
    taken = {i for field, indices in found.items() for i in indices if field != "respiratory" or field in mapping}
    free = {index: heading for index, heading in enumerate(header) if index not in taken}
    return schemes(free, {field: indices[0] for field, indices in found.items() if _is_item(field)})


def matches(kind: str, header: Sequence[str], mapping: Mapping[str, str]) -> dict[str, list[int]]:
    """The columns that fit each field, in the likeliest reading. A mapping, field to header, overrules known names."""
    found = _by_heading(kind, header, mapping)
    if kind == "alsfrs" and found.keys() & {"code", "date"}:
        return {item: [index] for item, index in _schemes(header, found, mapping)[0].columns.items()} | found
    return found


def columns_of(
    kind: str,
    header: Sequence[str],
    mapping: Mapping[str, str],
    required: Sequence[str],
    rows: Sequence[Sequence[str]] = (),
    reading: str | None = None,
) -> Columns:
    """`rows` rule out readings that their totals contradict. `reading` answers the question that is left."""
    found = _by_heading(kind, header, mapping)
    for field in (*(field for field in mapping if mapping[field].strip()), *required):
        if field not in found:
            raise UserError(
                f"There is no column {mapping.get(field) or field!r}: add it, or map it (--map {field}=NAME)."
            )
    columns = {field: _only(field, indices, header) for field, indices in found.items()}
    if kind != "alsfrs":
        return _without_lone_parts(columns, header, mapping)
    rows = rows[:_ROWS_TRIED]
    readings = [_completed(scheme, columns, header, rows) for scheme in _schemes(header, found, mapping)]
    chosen = _chosen(readings, header, rows, reading)
    if not any(_is_item(field) or "total" in field for field in chosen):
        raise UserError("No column is an ALSFRS-R item or total: name them q1 to q12, or map them (--map total=NAME).")
    return {field: chosen[field] for field in FIELDS[kind] if field in chosen}


def _only(field: str, indices: list[int], header: Sequence[str]) -> int:
    for weak in _WEAK.get(field, ()):
        indices = [index for index in indices if not re.fullmatch(weak, _key(header[index]))] or indices
    if len(indices) == 1:
        return indices[0]
    clash = f"The columns {' and '.join(repr(header[index]) for index in indices)} both give the {field}"
    if len({_key(header[index]) for index in indices}) < len(indices):
        raise UserError(f"{clash}: remove or rename one.")
    choices = {f"{field}={header[index]}": f"read {header[index]}" for index in indices}
    raise AmbiguousError(f"{clash}. Which is meant?", "map", choices, "Give one of these:", "--map")


def _without_lone_parts(columns: Columns, header: Sequence[str], mapping: Mapping[str, str]) -> Columns:
    """A column that is headed only First, Last or Family is a name if the other part has a column too."""
    parts = {field for field in ("first_name", "last_name") if field in columns}
    if (
        len(parts) == 1
        and (part := parts.pop()) not in mapping
        and re.fullmatch(_WEAK[part][0], _key(header[columns[part]]))
    ):
        return {field: index for field, index in columns.items() if field != part}
    return columns


def _completed(scheme: Scheme, others: Columns, header: Sequence[str], rows: Sequence[Sequence[str]]) -> Scheme:
    """Adds the columns of the totals and subscores that belong to these items."""
    columns = {f: i for f, i in others.items() if not _is_item(f) and i not in scheme.columns.values()} | scheme.columns
    stem = re.sub("(q|item)$", "", scheme.prefix)
    for field, words in {"total": "", **SUBSCALE_WORDS}.items():
        pattern = f"({re.escape(scheme.prefix)}|{re.escape(stem)}){words}{_SUM}{'?' if words else ''}"
        own = [i for i, name in enumerate(header) if re.fullmatch(pattern, _key(name)) and i not in columns.values()]
        if own and scheme.columns and (field not in columns or stem):
            columns[field] = own[0]
    sure = scheme.sure
    # The revised scale's total is often headed "ALSFRS total", as the older scale's is.
    has_old_item = "old_item" in columns or any(
        re.search(r"(?<!\d)10(?!\d)", name) and index not in columns.values() for index, name in enumerate(header)
    )
    if "old_total" in columns and "total" not in columns and not has_old_item:
        columns["total"] = columns.pop("old_total")
        revised = "48" in header[columns["total"]]
        totals = (alsfrs_rows.cells_of({"total": columns["total"]}, row)["total"] for row in rows)
        sure = sure and (bool(scheme.columns) or revised or any(re.match("4[1-8]", total) for total in totals))
    for scale, items in SUBSCALES.items():  # a subscore can only be checked, never stored
        if not set(items) <= {field.rstrip("ab") for field in scheme.columns}:
            columns.pop(scale, None)
    if ONE_FIVE not in columns:
        columns.pop("gastrostomy", None)
    return replace(scheme, columns=columns, sure=sure)


def _chosen(
    readings: list[Scheme], header: Sequence[str], rows: Sequence[Sequence[str]], answer: str | None
) -> Columns:
    if len(readings) > 1:
        fits = [sum(alsfrs_rows.add_up(alsfrs_rows.cells_of(each.columns, row)) for row in rows) for each in readings]
        readings = [each for each, fit in zip(readings, fits, strict=True) if 2 * fit >= max(fits)]
    if len(readings) == 1 and readings[0].sure:
        return readings[0].columns
    numbered = {str(number): each.columns for number, each in enumerate(readings, 1)}
    if answer in numbered:
        return numbered[answer]
    question = "The header can be read in more than one way. Which is right?"
    if len(readings) == 1:
        question = "The header leaves in doubt what these columns hold. Is this right?"
    choices = {number: _described(columns, header, readings) for number, columns in numbered.items()}
    raise AmbiguousError(question, "reading", choices, "Give one of these, or --map FIELD=HEADER:", "--reading")


def _described(columns: Columns, header: Sequence[str], readings: list[Scheme]) -> str:
    items = [field for field in FIELDS["alsfrs"] if _is_item(field) and field in columns]
    differing = [item for item in items if any(each.columns.get(item) != columns[item] for each in readings)] or items
    if not differing and (len(readings) > 1 or "total" not in columns):
        return "no column is an item"
    if not differing:
        return f"{header[columns['total']]} is the ALSFRS-R total out of 48, not the older scale's out of 40"

    def said(item: str) -> str:
        heading = header[columns[item]]
        if header.count(heading) > 1:
            heading += f" (column {columns[item] + 1})"
        return f"{heading} is {alsfrs_rows.title_of(item)}"

    return ", ".join(map(said, differing if len(differing) < 5 else [*differing[:2], differing[-1]]))
