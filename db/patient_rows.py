"""Which rows belong to a patient, followed through the keys that cascade."""

from collections.abc import Sequence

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


def rows_of(session: Session, table: Table, patient_id: str | None) -> list[dict[str, object]]:
    """That patient's rows, or with None the whole clinic's own, in a fixed order."""
    owned = belongs_to(table, [patient_id or ""])
    if (owned is None) != (patient_id is None):
        return []
    order = [
        table.c[name]
        for name in ("day", "started_at", "changed_at", "run_id", "trial", "created_at", "id")
        if name in table.c
    ]
    query = select(table).order_by(*order)
    return [dict(row) for row in session.execute(query if owned is None else query.where(owned)).mappings()]


def rows_by_id(session: Session, patient_ids: Sequence[str]) -> dict[str, dict[str, dict[str, object]]]:
    """All those patients' rows, by the table's name and then by the row's id."""
    return {t.name: {str(row["id"]): row for each in patient_ids for row in rows_of(session, t, each)} for t in TABLES}
