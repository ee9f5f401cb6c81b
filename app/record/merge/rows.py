"""Merges two laptops' rows of one patient, in memory.

Both laptops reach the same result, except that each keeps its own ids, and its own code for the patient until that is
corrected.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import cast

from sqlalchemy import DateTime, Table, UniqueConstraint

from app.record.corrections import first_version_id, plain
from app.record.merge.field_versions import Version, current_versions, distinct, in_use, is_blank, is_safest, stored
from app.record.merge.table_rules import Row, Rows, is_complete, rule_for
from db.json_types import Json
from db.patient_rows import TABLES

_BOOKKEEPING = ("changes", "aliases", "deletions")


@dataclass(frozen=True)
class _Copy:
    """A row as one laptop has it."""

    ours: bool
    row: Row
    corrected: set[str]  # the fields of which that laptop has a history

    @property
    def id(self) -> str:
        return str(self.row["id"])


@dataclass(frozen=True)
class _Joined:
    """One merged row, and the copies that it was made from."""

    copies: list[_Copy]
    row: Row  # the merged values
    as_entered: Row  # the same, with each corrected field as it was before its first correction
    firsts: list[Version]  # values as first entered that must be added to the history


class _RowMerger:
    """Does the whole merge when it is constructed, and leaves the result in `rows`.

    Tables are merged parents first, so that a child's foreign keys can be translated to the ids that its parents keep.
    """

    def __init__(self, ours: Rows, theirs: Rows, patient_id: str) -> None:
        self._sides, self._patient_id = {True: ours, False: theirs}, patient_id
        self._deleted = {*ours["deletions"], *theirs["deletions"]}
        self._equivalent_ids: dict[str, set[str]] = {}  # from an id to all the ids of the same row
        self._local_id: dict[str, str] = {}  # from any id of a merged row to the one that it keeps here
        self._changes: dict[str, list[Row]] = defaultdict(list)
        self._corrected: dict[tuple[bool, str], set[str]] = defaultdict(set)
        self._first_created_at = min(
            cast(datetime, row["created_at"]) for row in (ours["patients"] | theirs["patients"]).values()
        )
        self.rows: Rows = {table.name: {} for table in TABLES}
        self._link(patient_id, *ours["patients"], *theirs["patients"])
        for is_ours, rows in self._sides.items():
            for alias in rows["aliases"].values():
                self._link(str(alias["id"]), str(alias["row_id"]))
            for change in rows["changes"].values():
                row_id = str(change["row_id"])
                if change["table_name"] == "patients" and row_id not in rows["patients"]:
                    self._link(row_id, patient_id)  # release 0.1.0 merged two records without keeping an alias
                    row_id = min(rows["patients"])
                self._changes[row_id].append(change)
                self._corrected[is_ours, row_id].add(str(change["field"]))
        for table in TABLES:
            if table.name not in _BOOKKEEPING:
                self._merge_table(table)
        self._merge_bookkeeping()

    def _link(self, *ids: str) -> None:
        """Record that these ids, and all that are linked to any of them, name the same row."""
        equivalent = set[str]().union(*map(self._ids, ids))
        self._equivalent_ids.update(dict.fromkeys(equivalent, equivalent))

    def _ids(self, row_id: str) -> set[str]:
        return self._equivalent_ids.get(row_id) or {row_id}

    def _merge_table(self, table: Table) -> None:
        """Merge one table: match copies by id or alias, then by unique key, then by the table's test of sameness.

        A row that either laptop has deleted is dropped, and so are the rows that it owns.
        """
        copies: dict[str, list[_Copy]] = defaultdict(list)
        for is_ours, rows in self._sides.items():
            for row_id, row in rows[table.name].items():
                owners = [row[key.parent.name] for key in table.foreign_keys if key.ondelete == "CASCADE"]
                if self._deleted & self._ids(row_id) or any(owner not in self._local_id for owner in owners):
                    continue
                references = [key.parent.name for key in table.foreign_keys]
                translated = row | {name: self._local_id.get(str(row[name])) for name in references}
                copies[min(self._ids(row_id))].append(_Copy(is_ours, translated, self._corrected[is_ours, row_id]))
        found = [self._join(table, copies[key]) for key in sorted(copies)]
        for joined in self._by_likeness(table, self._by_key(table, found)):
            row_id = str(joined.row["id"])
            self._local_id.update(dict.fromkeys(self._ids(row_id), row_id))
            self.rows[table.name][row_id] = joined.row
            self._changes[row_id] += [
                {
                    "id": first.id,
                    "changed_at": first.at,
                    "author": first.author,
                    "table_name": table.name,
                    "field": first.field,
                    "before_after": {"before": None, "after": first.value},
                    "replaces": [],
                }
                for first in joined.firsts
            ]

    def _by_key(self, table: Table, found: list[_Joined]) -> list[_Joined]:
        """Merge the rows that agree in the table rule's key, or in the columns of any unique constraint."""
        unique = (tuple(c.columns.keys()) for c in table.constraints if isinstance(c, UniqueConstraint))
        for key in filter(None, (rule_for(table.name).key, *unique)):
            alike: dict[object, list[_Joined]] = defaultdict(list)
            for joined in found:
                alike[tuple(joined.row[name] for name in key)].append(joined)
            found = [self._as_one(table, group) if len(group) > 1 else group[0] for group in alike.values()]
        return found

    def _by_likeness(self, table: Table, found: list[_Joined]) -> list[_Joined]:
        """Pair rows that only we have with rows that only they have, where the table rule finds them the same fact.

        Two similar rows on one laptop were entered as two facts, so they are never paired. Rows are compared as they
        are now, and then the rest also as first entered, in case one has been corrected since.
        """
        if not (same := rule_for(table.name).same):
            return found
        in_force = [joined for joined in found if not joined.row.get("removed")]
        ours = [joined for joined in in_force if all(copy.ours for copy in joined.copies)]
        theirs = [joined for joined in in_force if not any(copy.ours for copy in joined.copies)]

        def same_now(our: _Joined, their: _Joined) -> bool:
            return same(our.row, their.row)

        def same_now_or_at_first(our: _Joined, their: _Joined) -> bool:
            return any(same(one, other) for one in (our.row, our.as_entered) for other in (their.row, their.as_entered))

        for alike in (same_now, same_now_or_at_first):
            for our in list(ours):
                if twin := next((their for their in theirs if alike(our, their)), None):
                    ours.remove(our)
                    theirs.remove(twin)
                    found = [joined for joined in found if joined not in (our, twin)]
                    found.append(self._as_one(table, [our, twin]))
        return found

    def _as_one(self, table: Table, group: Sequence[_Joined]) -> _Joined:
        copies = [copy for joined in group for copy in joined.copies]
        self._link(*(copy.id for copy in copies))
        return self._join(table, copies)

    def _history(self, row_id: str) -> list[Version]:
        changes = (change for known in self._ids(row_id) for change in self._changes[known])
        return [Version.of(change) for change in _once_each(changes)]

    def _first_versions(self, table: Table, name: str, copies: Sequence[_Copy]) -> Iterable[Version]:
        """A version for each copy whose field `name` was filled in and never corrected on its laptop.

        Such a value has no entry in the history, and needs one to compete with the other laptop's. Its id is derived
        from the row, the field and the value, so every laptop makes the same one.
        """
        for copy in copies:
            value = plain(cast(Json | date, copy.row[name]))
            # Two values get no version. Each laptop keeps its own code for a patient until one is corrected, and
            # the total of a complete ALSFRS-R follows from its items.
            is_code = (table.name, name) == ("patients", "code")
            is_sum = (table.name, name) == ("alsfrs", "total") and is_complete(copy.row)
            history = map(Version.of, self._changes[copy.id])
            corrected_by_0_1_0 = any(v.replaces is None and v.field == name and v.before == value for v in history)
            if not (is_code or is_sum or is_blank(value) or name in copy.corrected or corrected_by_0_1_0):
                at = cast(datetime, copy.row.get("created_at", self._first_created_at))
                yield Version(first_version_id(copy.id, name, value), name, None, value, [], at, "as first entered")

    def _join(self, table: Table, copies: list[_Copy]) -> _Joined:
        """Merge the copies of one row, column by column.

        The row keeps our id if it has one. A foreign key or a timestamp takes the least of its values, which is the
        same on every laptop. The table rule combines the columns that have no history. Every other column takes the
        value in use among its current versions, and then the rule's derived columns are recomputed.
        """
        rule = rule_for(table.name)
        rows = [copy.row for copy in copies]
        keeps_its_id = min(copies, key=lambda copy: (copy.id != self._patient_id, not copy.ours, copy.id))
        row = dict(keeps_its_id.row)
        history = self._history(copies[0].id)
        if not history and all(other == row for other in rows):
            return _Joined(copies, row, row, [])
        combined = rule.combined(rows)
        tracked = []
        for column in table.c:
            values = [other[column.name] for other in rows if other[column.name] is not None]
            if column.foreign_keys or isinstance(column.type, DateTime):
                row[column.name] = min(values, key=str, default=None)
            elif column.name not in ("id", "removed", *combined):
                tracked.append(column.name)
        row |= combined
        firsts = self._settle(table, row, tracked, copies, history)
        corrections = sorted((v for v in history if not v.is_first and v.field in tracked), key=lambda v: v.at)
        before_corrections = {v.field: stored(table.c[v.field], v.before) for v in reversed(corrections)}
        return _Joined(copies, row, row | before_corrections, firsts)

    def _settle(
        self, table: Table, row: Row, tracked: Sequence[str], copies: Sequence[_Copy], history: Sequence[Version]
    ) -> list[Version]:
        """Sets each `tracked` field of `row` to its value in use. Returns the first values to add to the history."""
        rule = rule_for(table.name)
        recorded = {version.id for version in history}
        firsts = {
            v.id: v for name in tracked for v in self._first_versions(table, name, copies) if v.id not in recorded
        }
        versions = [*history, *firsts.values()]
        current = {name: current_versions(rule, {}, name, versions) for name in tracked}
        row |= {name: stored(table.c[name], in_use(rule, found)) for name, found in current.items() if found}
        row |= rule.derived(row)

        def must_be_kept(first: Version) -> bool:
            """Whether a first value must enter the history, because the merged row alone would lose track of it."""
            of_field = [version for version in versions if version.field == first.field]
            values = distinct([plain(cast(Json | date, row[first.field])), *(version.value for version in of_field)])
            is_disputed = len(values) > 1 or any(version.id in recorded for version in of_field)
            return first in current[first.field] and (is_disputed or (is_safest(rule, first) and len(of_field) > 1))

        kept = list(filter(must_be_kept, firsts.values()))
        # Only first values that enter the history can count as changes that a withdrawal did not know of.
        if withdrawals := current_versions(rule, {}, "removed", [*history, *kept]):
            row["removed"] = in_use(rule, withdrawals)
        return kept

    def _merge_bookkeeping(self) -> None:
        """Build the merged history, aliases and deletions, with every reference translated to the ids kept here."""
        owner: Row = {"patient_id": self._patient_id}
        changes = (
            change | owner | {"row_id": self._local_id.get(row_id, row_id)}
            for row_id, found in self._changes.items()
            for change in found
        )
        self.rows["changes"] = {str(change["id"]): change for change in _once_each(changes)}
        self.rows["aliases"] = {
            alias: {"id": alias, "row_id": row_id, **owner}
            for alias, row_id in self._local_id.items()
            if alias != row_id
        }
        gone = (known for row_id in self._deleted for known in self._ids(row_id))
        self.rows["deletions"] = {row_id: {"id": row_id, **owner} for row_id in gone}


def _once_each(changes: Iterable[Row]) -> list[Row]:
    """The changes without duplicates. Two laptops can date one first value differently, so the earlier is kept.

    A change that has been home on a stick has lost its author and its earlier value, and gives way to the original.
    """
    latest_first = sorted(changes, key=lambda it: (cast(datetime, it["changed_at"]), not it["author"]), reverse=True)
    return list({change["id"]: change for change in latest_first}.values())


def merged_rows(ours: Rows, theirs: Rows, patient_id: str) -> Rows:
    """All of one patient's rows after the merge, by table and id. Rows that are already here keep their ids.

    `patient_id` is the id that the patient will have here. Runs must have been through `align_runs` first.
    """
    return _RowMerger(ours, theirs, patient_id).rows
