"""Which rows belong to a patient, followed through the keys that cascade."""

from collections.abc import Collection, Sequence

from sqlalchemy import ColumnElement, Table, select
from sqlalchemy.orm import Session

from db.record import Fact

# Parents before children. Every table is declared once `db.record` has been imported.
TABLES = tuple(Fact.metadata.sorted_tables)


def belongs_to(table: Table, patient_ids: Sequence[str]) -> ColumnElement[bool] | None:
    """None for a table of the whole clinic."""
    if table.name == "patients":
        return table.c.id.in_(patient_ids)
    for key in sorted(table.foreign_keys, key=lambda key: key.parent.name):
        parent = key.column.table
        if key.ondelete == "CASCADE" and (owned := belongs_to(parent, patient_ids)) is not None:
            return key.parent.in_(select(parent.c.id).where(owned))
    return None


def rows_of(
    session: Session, table: Table, patient_id: str | None, *conditions: ColumnElement[bool]
) -> list[dict[str, object]]:
    """That patient's rows, or with None the whole clinic's own, in a fixed order."""
    owned = belongs_to(table, [patient_id or ""])
    if (owned is None) != (patient_id is None):
        return []
    order = [
        table.c[name]
        for name in ("day", "started_at", "changed_at", "run_id", "trial", "created_at", "id")
        if name in table.c
    ]
    query = select(table).where(*conditions).order_by(*order)
    return [dict(row) for row in session.execute(query if owned is None else query.where(owned)).mappings()]


def rows_by_id(
    session: Session, patient_ids: Sequence[str], selections_of: Collection[str] | None = None
) -> dict[str, dict[str, dict[str, object]]]:
    """Those patients' rows, by the table's name and then by the row's id.

    A year at home makes a million selections, so they can be held to the runs `selections_of`.
    """
    found = {}
    for table in TABLES:
        is_held = table.name == "selections" and selections_of is not None
        conditions = [table.c.run_id.in_(selections_of or ())] if is_held else []
        rows = (row for patient_id in patient_ids for row in rows_of(session, table, patient_id, *conditions))
        found[table.name] = {str(row["id"]): row for row in rows}
    return found
