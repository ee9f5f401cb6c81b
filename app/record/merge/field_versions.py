"""The versions of one field, which of them are current, and which value is used while they conflict.

A correction records the versions that it replaces, so which are current does not depend on the laptops' clocks. The
exception is a correction written by release 0.1.0, whose links are inferred.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Self, cast

from sqlalchemy import Column, Date

from app.record.merge.table_rules import LISTED, Row, TableRule, is_complete
from db.json_types import BeforeAfter, Json


@dataclass(frozen=True)
class Version:
    """One entry in a field's history.

    replaces: the ids of the versions that its author's laptop knew of. It is empty for a value as first entered, and
        None for a correction written by release 0.1.0.
    """

    id: str
    field: str
    before: Json
    value: Json
    replaces: Sequence[str] | None
    at: datetime
    author: str

    @classmethod
    def of(cls, change: Row) -> Self:
        values, replaces = cast(BeforeAfter, change["before_after"]), cast(list[str] | None, change["replaces"])
        at, author = cast(datetime, change["changed_at"]), str(change["author"])
        return cls(str(change["id"]), str(change["field"]), values["before"], values["after"], replaces, at, author)

    @property
    def is_first(self) -> bool:
        """Whether this is a value as first entered, rather than a correction."""
        return self.replaces is not None and not self.replaces


def is_blank(value: object) -> bool:
    return value is False or value in (None, "", "unknown", [])


def stored(column: Column[object], value: Json) -> Json | date:
    """A value from the history, where dates are ISO strings, in the type that its column holds."""
    return date.fromisoformat(value) if isinstance(column.type, Date) and isinstance(value, str) else value


def distinct(values: Iterable[Json]) -> list[Json]:
    found: list[Json] = []
    for value in values:
        if value not in found:
            found.append(value)
    return found


def is_safest(rule: TableRule, version: Version) -> bool:
    """Whether the version has the most cautious value of a field that has one, such as "yes" for seizures."""
    return version.value in rule.safest_first.get(version.field, ())[:1]


def _in_order(versions: Iterable[Version]) -> list[Version]:
    return sorted(versions, key=lambda version: (version.at, version.id))


def _inferred_replacements(versions: Sequence[Version]) -> dict[str, str]:
    """For corrections written by release 0.1.0, which did not record it, the id of the version that each replaced.

    Each is linked to a correction whose new value is its old value. Earlier ones are tried first, nearest first, and
    then later ones in case a clock was wrong. No version is replaced twice, and no cycle is made.
    """
    old = _in_order(version for version in versions if version.replaces is None)
    replaced: dict[str, str] = {}

    def leads_to(start: str | None, end: str) -> bool:
        return start is not None and (start == end or leads_to(replaced.get(start), end))

    for clock_was_right in (True, False):
        for place, version in enumerate(old):
            for other in old[:place][::-1] if clock_was_right else old[place + 1 :]:
                both_are_unlinked = version.id not in replaced and other.id not in replaced.values()
                if both_are_unlinked and other.value == version.before and not leads_to(other.id, version.id):
                    replaced[version.id] = other.id
    return replaced


def current_versions(rule: TableRule, row: Row, name: str, history: Sequence[Version]) -> list[Version]:
    """The versions of the field `name` that nothing has replaced, oldest first. `history` is the whole row's.

    There are two special fields. If `row` is a complete ALSFRS-R, a total that changed together with an item is left
    out, because it follows from the items. And if a row was withdrawn without knowledge of some change to it, a version
    `removed = False` is added for that change, so that the two conflict.
    """
    versions = [version for version in history if version.field == name]
    replaced_ids = {
        *_inferred_replacements(versions).values(),
        *(known for version in versions for known in version.replaces or ()),
    }
    old_values = [v.before for v in versions if not v.is_first] + [v.value for v in versions if v.id in replaced_ids]

    def is_current(version: Version) -> bool:
        # If the same wrong value was entered on two laptops, correcting it on one corrects both. The safest value is
        # the exception: it stays current until somebody who has seen that very entry replaces it.
        outdated = version.is_first and version.value in old_values and not is_safest(rule, version)
        return version.id not in replaced_ids and not outdated

    current = _in_order(filter(is_current, versions))
    is_alsfrs = "q12" in row
    if name == "total" and is_alsfrs and is_complete(row):
        return [version for version in current if not _came_with_items(version, history)]
    if name == "removed" and current and all(v.value and v.replaces for v in current):
        # A withdrawal replaces every version that its laptop knew of, so any other was made without its knowledge.
        unseen = _in_order(v for v in history if v.field != name and v.id not in replaced_ids)
        current += [Version(v.id, name, None, False, v.replaces, v.at, v.author) for v in unseen[-1:]]
    return current


def _came_with_items(total: Version, history: Sequence[Version]) -> bool:
    """Whether an ALSFRS-R total was changed by the same correction as one of its items."""
    # Release 0.1.0 gave each field of one correction a time of its own.
    slack = timedelta(seconds=1 if total.replaces is None else 0)
    items = (version for version in history if version.field.startswith("q"))
    return not total.is_first and any(abs(item.at - total.at) <= slack for item in items)


def in_use(rule: TableRule, versions: Sequence[Version]) -> Json:
    """The value to use, given a field's current versions, oldest first, until a therapist settles any conflict.

    If they differ, it is the safest value where the field has an order of safety, all of the texts where it is a
    text, and otherwise the latest value that is not blank.
    """
    name, values = versions[0].field, [version.value for version in versions]
    if len(distinct(values)) == 1:
        return values[0]
    safest_first: Mapping[str, Sequence[Json]] = {"removed": (False, True), **rule.safest_first}
    if safe := [value for value in safest_first.get(name, ()) if value in values]:
        return safe[0]
    if separator := rule.texts.get(name):
        return _joined(sorted(filter(None, map(str, values))), separator, [str(v.before) for v in versions if v.before])
    return next((value for value in reversed(values) if not is_blank(value)), values[-1])


def _joined(texts: Sequence[str], between: str, earlier: Sequence[str]) -> str:
    """The texts one after another, each whole, but without what would only be said twice.

    That is a text which another holds whole, an `earlier` version that several begin with, and in a list an item that
    is there already.
    """
    if between == LISTED:
        items: list[str] = []
        for text in texts:
            items += [item for item in text.split(between) if item not in items]
        return between.join(items)
    # With a separator at both ends, a text matches only whole lines of another.
    padded = list(dict.fromkeys(f"{between}{text}{between}" for text in texts))
    whole = [text for text in padded if not any(text in other for other in padded if other != text)]
    joined = whole[0]
    for text in whole[1:]:
        shared = (start for old in earlier if text.startswith(start := f"{between}{old}{between}") and start in joined)
        joined += text.removeprefix(max(shared, key=len, default=between))
    return joined.removeprefix(between).removesuffix(between)
